"""How fast the 150 kW tractor's standard campaign is, beside release 0.1 in the same run; and how that scales.

    python benchmarks/campaign_speed.py [RUNS]

Campaigns are timed as a user meets them: the whole command, from start-up to the written report, with warm caches.
It needs a git checkout and an idle machine.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

from commands import RELEASE_0_1, ROOT, checked_out


def campaign(source, scratch, runs, workers=1, flags=()):
    with tempfile.TemporaryDirectory() as out:
        words = ["campaign", "row-crop-150kw", "--runs", str(runs), "--workers", str(workers), "--out", out, *flags]
        variables = os.environ | {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": scratch}
        started_s = time.perf_counter()
        command = [sys.executable, "-P", "-m", "slipwork", *words, "--json"]
        with subprocess.Popen(command, env=variables, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
            summary = json.load(child.stdout)
            usage = os.wait4(child.pid, 0)[2]
        return SimpleNamespace(
            runs=runs,
            workers=workers,
            wall_s=time.perf_counter() - started_s,
            speed=summary["simulated_s"] / (usage.ru_utime + usage.ru_stime),
            megabytes=usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
            digest=summary["digest"],
        )


def main(runs="20000"):
    runs = int(runs)
    with tempfile.TemporaryDirectory() as scratch:
        release = checked_out(RELEASE_0_1, Path(scratch, "source"))
        for source, flags in ((release, ()), (ROOT, ()), (ROOT, ["--ideal"])):
            campaign(source, scratch, 200, flags=flags)  # fills the caches
        rows = {
            "0.1": (then := campaign(release, scratch, runs)),
            "ideal": campaign(ROOT, scratch, runs, flags=["--ideal"]),
            "real": (one := campaign(ROOT, scratch, runs)),
            "real, two": (two := campaign(ROOT, scratch, runs, 2)),
            "real, tenth": (tenth := campaign(ROOT, scratch, runs // 10)),
        }
    print("                runs  workers  wall s  x real time per core  x 0.1  largest process MB  digest")
    for name, row in rows.items():
        print(
            f"{name:12} {row.runs:7}  {row.workers:7}  {row.wall_s:6.1f}  {row.speed:20.0f}  "
            f"{row.speed / then.speed:5.2f}  {row.megabytes:18.0f}  {row.digest}"
        )
    print(f"two workers give {one.wall_s / two.wall_s:.2f} times one")
    print(f"ten times the runs take {one.wall_s / tenth.wall_s:.1f} times as long")


if __name__ == "__main__":
    main(*sys.argv[1:])

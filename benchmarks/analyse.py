"""Time and memory of `slipwork analyse` on an hour at 100 Hz, beside what it takes only to read the same file."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.hil.recordings.drives import WRITERS, drive

BASELINES = {
    "csv": "import pandas, sys; pandas.read_csv(sys.argv[1])",
    "mf4": "import asammdf, sys; list(asammdf.MDF(sys.argv[1]).iter_channels())",
    "log": "import can, sys; sum(1 for _ in can.LogReader(sys.argv[1]))",
    "blf": "import can, sys; sum(1 for _ in can.LogReader(sys.argv[1]))",
}


def cost(*arguments: object) -> tuple[str, bytes]:
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.PIPE)
    printed = process.stdout.read()
    usage = os.wait4(process.pid, 0)[2]
    return f"{usage.ru_utime + usage.ru_stime:.1f} CPU s, {usage.ru_maxrss / 1024:.0f} MB", printed


if __name__ == "__main__":
    ratios = [3.5, 2.4, 1.7, 2.4] * 150 + [3.5]
    hour = drive(ratios, lock_s=5.5, noise_rpm=2)
    with tempfile.TemporaryDirectory() as folder:
        for suffix, baseline in BASELINES.items():
            path = WRITERS[suffix](Path(folder, f"hour.{suffix}"), hour)
            ours, printed = cost("-m", "slipwork", "analyse", path, "--out", Path(folder, suffix), "--json")
            found = len(json.loads(printed)["shifts"])
            print(f"{suffix}: {found} of {len(ratios) - 1} shifts, {ours}; read only: {cost('-c', baseline, path)[0]}")

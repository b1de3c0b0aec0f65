"""The standard campaign with external controllers, beside `--target c`, on the 150 kW tractor.

    python benchmarks/external_speed.py [RUNS]

Each is the whole command with one worker, in simulated seconds for each second of processor time. The FMU is stepped
from Python, and makes a tenth of the runs.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

VEHICLE = "row-crop-150kw"
OF_0_1 = Path(__file__).parents[1] / "tests/format_1/real_law/generated.tar.xz"


def command(*words):
    """What it prints, and the processor time of it and its workers."""
    with subprocess.Popen([sys.executable, "-m", "slipwork", *words, "--json"], stdout=subprocess.PIPE) as child:
        document = json.load(child.stdout)
        usage = os.wait4(child.pid, 0)[2]
    return document, usage.ru_utime + usage.ru_stime


def main():
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 5000
    with tempfile.TemporaryDirectory() as folder:
        command("init", "--external", f"{folder}/example", "--vehicle", VEHICLE)
        command("generate", VEHICLE, "--out", f"{folder}/today")
        command("export", VEHICLE, "--fmu", "controller", "--out", f"{folder}/tcu.fmu")
        shutil.unpack_archive(OF_0_1, folder, filter="data")
        rows = {
            "--target c": ("c", runs),
            "the example": (f"external:{folder}/example", runs),
            "the C of 0.1": (f"external:{folder}/generated", runs),
            "today's C": (f"external:{folder}/today", runs),
            "today's FMU": (f"external:{folder}/tcu.fmu", runs // 10),
        }
        print("controller     runs  failed  unsafe  simulated s  processor s  x real time  x --target c")
        baseline = None
        for name, (target, count) in rows.items():
            command("run", VEHICLE, "--shift", "F3:F4", "--target", target)  # fills the caches
            words = "--runs", str(count), "--workers", "1", "--out", f"{folder}/out", "--target", target
            made, processor_s = command("campaign", VEHICLE, *words)
            speed = made["simulated_s"] / processor_s
            baseline = baseline or speed
            print(
                f"{name:12} {count:6} {made['failed']:7} {made['unsafe']:7} {made['simulated_s']:12.0f} "
                f"{processor_s:12.1f} {speed:12.0f} {speed / baseline:13.2f}",
                flush=True,
            )


if __name__ == "__main__":
    main()

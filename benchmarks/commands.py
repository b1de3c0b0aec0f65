"""How long each command takes, cold and warm, beside an earlier release in the same run.

    python benchmarks/commands.py [COMMIT] [VEHICLE]

Cold is with an empty cache, as on the first call after installing. Warm is the median of five further calls, the two
releases in turn. Each time is the whole process's. It needs a git checkout and an idle machine.
"""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
RELEASE_0_1 = "52bcfa7"
WARM_CALLS = 5
COMMANDS = (
    "check {vehicle}",
    "calc launch {vehicle} --gear F1",
    "dcm export {vehicle} --out all.dcm",
    "generate {vehicle} --out c",
    "build {vehicle} --mcu cortex-m4 --out image",
    "run {vehicle} --shift F1:F2 --load 0.5",
    "campaign {vehicle} --runs 100 --out results",
    "replay results 0",
)


def checked_out(commit, folder):
    folder.mkdir()
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder


def seconds(source, words, folder, cache):
    variables = {"PYTHONPATH": str(source), "SLIPWORK_CACHE": str(cache), "NUMBA_CACHE_DIR": str(cache / "numba")}
    started_s = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-P", "-m", "slipwork", *words], cwd=folder, env=os.environ | variables, capture_output=True
    )
    assert done.returncode in (0, 1) and b"Traceback" not in done.stderr, done.stderr.decode()
    return time.perf_counter() - started_s


def main(commit=RELEASE_0_1, vehicle="row-crop-150kw"):
    vehicle = Path(vehicle).absolute() if Path(vehicle).exists() else vehicle
    with tempfile.TemporaryDirectory() as scratch:
        sources = {"then": checked_out(commit, Path(scratch, "source")), "now": ROOT}
        for name, source in sources.items():
            Path(scratch, name).mkdir()
            for package in source.glob("*/__init__.py"):
                compileall.compile_dir(package.parent, quiet=1)  # as pip does when it installs
        print(f"{'seconds':12}{'cold then':>11}{'cold now':>11}{'warm then':>11}{'warm now':>11}{'warm ratio':>12}")
        for number, command in enumerate(COMMANDS):
            words = [word.format(vehicle=vehicle) for word in command.split()]
            times = {name: [] for name in sources}
            for _ in range(1 + WARM_CALLS):
                for name, source in sources.items():
                    times[name].append(seconds(source, words, Path(scratch, name), Path(scratch, f"{name}-{number}")))
            cold = [each[0] for each in times.values()]
            warm = [statistics.median(each[1:]) for each in times.values()]
            figures = "".join(f"{figure:11.2f}" for figure in (*cold, *warm))
            print(f"{words[0]:12}{figures}{warm[1] / warm[0]:12.2f}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])

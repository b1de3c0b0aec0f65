"""How fast a campaign is on the 150 kW tractor, beside the same plant interpreted; and how that scales.

    python benchmarks/campaign_speed.py [RUNS]

Campaigns are timed as a user meets them: the whole command, from start-up to the written report. Use an idle machine.
"""

import ctypes
import json
import os
import subprocess
import sys
import tempfile
import time
from types import SimpleNamespace

from hil.bench.advance import interpreted_advance
from hil.campaign.runner import Runner
from slipwork.simulation import campaign_job

VEHICLE = "row-crop-150kw"
BASELINE_RUNS = 25


def plain(value):
    """Records as ordinary objects and lists, which is the fastest form for the interpreter."""
    if isinstance(value, ctypes.Structure):
        return SimpleNamespace(**{name: plain(getattr(value, name)) for name, _ in value._fields_})
    return [plain(item) for item in value] if isinstance(value, ctypes.Array) else value


def interpreted_speed():
    """Simulated seconds for each second of processor time, in the loop alone, over the campaign's first runs."""
    runner = Runner(campaign_job(VEHICLE, None, 0, "c", None))
    compiled, spent_s, simulated_s, digests = runner.bench.advance, 0.0, 0.0, []

    def both(rigs, cues, shifts, inputs, outputs, *recorded):
        nonlocal spent_s
        records = [plain(array.base) for array in (rigs, cues, shifts)]
        state, words = runner.bench.target.state_words.copy(), outputs.copy()
        started_s = time.process_time()
        interpreted_advance(*records, inputs.copy(), words, *recorded)
        spent_s += time.process_time() - started_s
        digests.append(f"{records[0][0].digest:016x}")
        runner.bench.target.state_words[:] = state
        return compiled(rigs, cues, shifts, inputs, outputs, *recorded)

    runner.bench.advance = both
    for run in range(BASELINE_RUNS):
        result = runner.run(run)
        simulated_s += result.simulated_s
        assert digests[-1] == result.output_digest, f"run {run}: the two plants disagree"
    return simulated_s / spent_s


def campaign(runs, workers):
    with tempfile.TemporaryDirectory() as out:
        command = ["campaign", VEHICLE, "--runs", str(runs), "--workers", str(workers), "--out", out, "--json"]
        started_s = time.perf_counter()
        with subprocess.Popen([sys.executable, "-m", "slipwork", *command], stdout=subprocess.PIPE) as child:
            summary = json.load(child.stdout)
            usage = os.wait4(child.pid, 0)[2]
        return SimpleNamespace(
            runs=runs,
            workers=workers,
            wall_s=time.perf_counter() - started_s,
            processor_s=usage.ru_utime + usage.ru_stime,
            megabytes=usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
            simulated_s=summary["simulated_s"],
            digest=summary["digest"],
        )


def main():
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 30_000
    campaign(1, 1)  # fills the caches
    tenth, one, two = campaign(runs // 10, 1), campaign(runs, 1), campaign(runs, 2)
    baseline = interpreted_speed()
    print(f"interpreted plant, calling the C each tick: {baseline:.1f} x real time")
    print("   runs  workers  wall s  processor s  x real time per core  x interpreted  largest process MB  digest")
    for row in (tenth, one, two):
        speed = row.simulated_s / row.processor_s
        print(
            f"{row.runs:7}  {row.workers:7}  {row.wall_s:6.1f}  {row.processor_s:11.1f}  {speed:20.0f}  "
            f"{speed / baseline:13.0f}  {row.megabytes:18.0f}  {row.digest}"
        )
    print(f"two workers give {one.wall_s / two.wall_s:.2f} times one")
    print(f"ten times the runs take {one.wall_s / tenth.wall_s:.1f} times as long")


if __name__ == "__main__":
    main()

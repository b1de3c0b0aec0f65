"""However the runs are spread, stopped or resumed, the results are the same."""

import json
import subprocess
import sys
import time
from functools import partial

import pyarrow.parquet as pq
import pytest

from controller.errors import InputWarning
from hil.campaign.conduct import Options, conduct
from hil.campaign.replay import replay
from hil.campaign.runner import Runner
from hil.results.folder import Parts
from hil.results.tables import unpack
from hil.workers.pool import Worker

SOME_TRAP = """format = 1
[[scenario]]
name = "shifts"
shift = "F3:F4"
[[scenario]]
name = "drives on"
weight = 3
start = { gear = "F3" }
events = [{ after_s = 1 }]
"""


def stop_after(runs):
    def progress(done, total):
        if done >= runs:
            raise KeyboardInterrupt

    return progress


def test_an_interrupted_campaign_resumes_on_two_workers_to_the_same_results(finished, job_of, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        conduct(job_of(), tmp_path, Options(workers=1, progress=stop_after(200)))
    assert json.loads((tmp_path / "campaign.json").read_text())["unfinished"]
    (torn,) = tmp_path.glob(".unfinished-*/100-200")
    torn.write_bytes(torn.read_bytes()[:-9])
    document = conduct(job_of(), tmp_path, Options(workers=2))
    assert (document["resumed_runs"], document["digest"]) == (100, finished[1]["digest"])
    assert pq.read_table(tmp_path / "shifts.parquet") == pq.read_table(finished[0] / "shifts.parquet")


@pytest.mark.parametrize(
    "change", [{"seed": 1}, {"ramp_ms": 900}, {"text": SOME_TRAP}, {"target": "python"}], ids=lambda c: next(iter(c))
)
def test_chunks_of_other_inputs_are_never_taken(job_of, tmp_path, change):
    Parts(tmp_path, job_of()).write(range(100), b"results")
    assert Parts(tmp_path, job_of()).read(range(100)) == b"results"
    with pytest.warns(InputWarning, match="other inputs"):
        assert Parts(tmp_path, job_of(**change)).read(range(100)) is None


@pytest.mark.parametrize(
    ("trap", "target", "cause"),
    [
        (1, "c", "the controller crashed with SIG"),
        pytest.param(1, "python", "spring_trap failed", marks=pytest.mark.slow),
        pytest.param(2, "c", "the controller hung", marks=pytest.mark.slow),
    ],
)
def test_a_controller_that_crashes_or_hangs_fails_its_run_and_no_other(job_of, tmp_path, trap, target, cause):
    document = conduct(job_of(SOME_TRAP, target=target, trap=trap), tmp_path, Options())
    (failure,) = document["failures"]
    assert (document["runs"], document["failed"], failure["scenario"]) == (4, 1, "shifts")
    assert cause in failure["failures"][0]
    if trap == 2:
        assert cause in str(replay(tmp_path, failure["run"], "c").result)


@pytest.mark.slow
def test_a_worker_killed_from_outside_is_not_blamed_on_the_controller(job_of):
    worker, task = Worker(partial(Runner.from_text, job_of().text)), (Runner.chunk, (range(5),))
    before = worker.answer(task)
    worker._child.kill()
    assert unpack(worker.answer(task)) == unpack(before)
    worker.close()


@pytest.mark.slow
def test_a_campaign_killed_outright_resumes_to_the_same_digest(tmp_path):
    from slipwork import run_campaign

    command = [
        sys.executable,
        "-m",
        "slipwork",
        "campaign",
        "compact-40kw",
        "--runs",
        "1200",
        "--out",
        str(tmp_path / "a"),
    ]
    with subprocess.Popen([*command, "--workers", "1"]) as campaign:
        while not list(tmp_path.glob("a/.unfinished-*/100-200")) and campaign.poll() is None:
            time.sleep(0.02)
        campaign.kill()
    resumed = run_campaign("compact-40kw", runs=1200, out=tmp_path / "a")
    assert 0 < resumed["resumed_runs"] < 1200
    assert resumed["digest"] == run_campaign("compact-40kw", runs=1200, out=tmp_path / "b")["digest"]

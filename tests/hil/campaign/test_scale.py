"""However the runs are spread, stopped or resumed, the results are the same."""

import os
import signal
import subprocess
import sys
import time

import pyarrow.parquet as pq
import pytest

from controller.errors import InputError, InputWarning
from hil.campaign.conduct import Options, conduct
from hil.campaign.single import replay
from hil.results.folder import Parts
from hil.results.tables import unpack
from hil.workers import pools
from hil.workers.sandbox import Sandbox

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
    assert not (tmp_path / "campaign.json").exists()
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
        assert cause in str(replay(tmp_path, failure["run"], None, None, None, False).result)


@pytest.mark.slow
def test_a_worker_killed_from_outside_is_not_blamed_on_the_controller(job_of):
    sandbox = Sandbox(job_of().text)
    before = sandbox.run(range(5))
    sandbox._child.kill()
    assert unpack(sandbox.run(range(5))) == unpack(before)
    sandbox.close()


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


@pytest.mark.slow
def test_dask_gives_the_same_digest_with_a_worker_killed_and_nothing_prepared(job_of, tmp_path):
    distributed = pytest.importorskip("distributed")
    local = conduct(job_of(), tmp_path / "local", Options(runs=2500))
    empty = {"SLIPWORK_CACHE": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": str(tmp_path / "numba")}
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            env=empty,
            local_directory=tmp_path / "dask",
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        victims = list(client.run(os.getpid).values())[:1]

        def kill_one(done, total):
            if done >= 300 and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        remote = conduct(
            job_of(), tmp_path / "remote", Options(2500, scheduler=cluster.scheduler_address, progress=kill_one)
        )
    assert not victims
    assert remote["digest"] == local["digest"]
    assert list((tmp_path / "cache").rglob("*.so"))


def test_a_scheduler_address_that_is_none_is_bad_input(job_of):
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="no Dask scheduler"):
        next(pools.run_on_dask(job_of(), [range(1)], "nonsense://127.0.0.1:1"))

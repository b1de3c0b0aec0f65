"""Campaigns on a Dask cluster, which these tests start on the loopback address."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

from controller.errors import InputError
from hil.campaign.conduct import Options, conduct

distributed = pytest.importorskip("distributed")


def local_cluster(folder, workers, **more):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=folder / "dask",
        **more,
    )


@pytest.mark.slow
def test_dask_gives_the_same_digest_with_a_worker_killed_and_nothing_prepared(job_of, tmp_path):
    local = conduct(job_of(), tmp_path / "local", Options(runs=2500))
    with (
        local_cluster(tmp_path, 2, env={"SLIPWORK_CACHE": str(tmp_path / "cache")}) as cluster,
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


def test_a_scheduler_address_that_is_none_is_bad_input_and_leaves_earlier_results_alone(finished, job_of, tmp_path):
    out = shutil.copytree(finished[0], tmp_path / "out")
    with pytest.raises(InputError, match="no Dask scheduler"):
        conduct(job_of(), out, Options(scheduler="nonsense://127.0.0.1:1"))
    assert (out / "campaign.json").read_bytes() == (finished[0] / "campaign.json").read_bytes()


@pytest.mark.slow
def test_a_scheduler_without_workers_is_not_waited_for_in_silence(command, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("hil.workers.cluster.NO_WORKER_S", 1)
    with local_cluster(tmp_path, 0) as cluster:
        words = ["--runs", 5, "--scheduler", cluster.scheduler_address, "--out", tmp_path / "out"]
        (error,) = command("campaign", "compact-40kw", *words, exits=(2,))["errors"]
    assert "has had no worker" in error and "resumes" in error
    assert "waiting for a worker" in caplog.text


@pytest.mark.slow
def test_when_the_scheduler_goes_away_the_finished_runs_are_kept_and_resumed(job_of, tmp_path):
    dask, contact = [sys.executable, "-m", "dask"], ["--scheduler-file", tmp_path / "scheduler.json"]
    quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", *contact]
    scheduler = subprocess.Popen([*dask, "scheduler", "--port", "0", *quiet], cwd=tmp_path)
    worker = subprocess.Popen([*dask, "worker", "--nthreads", "1", "--no-nanny", *quiet], cwd=tmp_path)
    try:
        while scheduler.poll() is None and not (contact[1].exists() and contact[1].read_text().endswith("}")):
            time.sleep(0.1)
        address = json.loads(contact[1].read_text())["address"]
        options = Options(3000, scheduler=address, progress=lambda done, _: done >= 200 and scheduler.kill())
        with pytest.raises(InputError, match=r"has gone away; [\d,]+ of 3,000 runs are kept"):
            conduct(job_of(), tmp_path / "out", options)
    finally:
        for process in (scheduler, worker):
            process.kill()
            process.wait()
    assert conduct(job_of(), tmp_path / "out", Options(3000))["resumed_runs"] >= 200

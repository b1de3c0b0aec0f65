"""Campaigns of an external controller: what goes wrong in it stays in one run, and none of it runs unasked."""

import json
import os
import shlex
import sys

import pyarrow.parquet as pq
import pytest

from hil.campaign.conduct import Options, conduct
from slipwork.simulation import campaign_job

TRACTOR = "row-crop-150kw"
STEP = "    const Gear *pto_lever ="
MISCHIEF = """
    printf("a tick\\n");
    switch (in->gear) {
    case 2: *(volatile int *)8 = 1;
    case 3: assert(in->gear != 3);
    case 4: exit(0);
    case 5: for (volatile int ever = 1; ever;) {}
    case 6: sleep(1000);
    case 7: out->engine_torque_limit = sqrtf(-in->engine_speed);
    }
"""
CAUSES = {2: "SIGSEGV", 3: "SIGABRT", 4: "exit(0)", 5: "one tick had not returned", 6: "slept", 7: "not a number"}


def plan_of(*shifts):
    return {"format": 1, "scenario": [{"name": shift, "shift": shift} for shift in shifts]}


def job_of(folder, plan=None):
    return campaign_job(TRACTOR, plan, None, f"external:{folder}", None)


@pytest.fixture
def mischievous(example, edit):
    headers = "".join(f"#include <{name}.h>\n" for name in ("assert", "stdio", "stdlib", "unistd"))
    edit(example / "controller.c", "#include <math.h>\n", f"#include <math.h>\n{headers}")
    edit(example / "controller.c", STEP, MISCHIEF + STEP)
    return example


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="the causes are signals")
def test_each_way_to_die_fails_one_run_with_its_cause(mischievous, tmp_path):
    plan = plan_of(*(f"N:F{gear}" for gear in (1, *CAUSES)))
    conduct(job_of(mischievous, plan), tmp_path / "out", Options(workers=1))
    runs = {run["scenario"]: run for run in pq.read_table(tmp_path / "out/runs.parquet").to_pylist()}
    assert runs["N:F1"]["final_gear"] == "F1" and not runs["N:F1"]["crashed"]
    for gear, cause in CAUSES.items():
        assert runs[f"N:F{gear}"]["crashed"] and cause in str(runs[f"N:F{gear}"]["failures"])


@pytest.mark.slow
def test_printing_spoils_no_json_and_replay_runs_its_code_only_when_it_is_named(command, mischievous, tmp_path):
    plan, out = tmp_path / "plan.toml", tmp_path / "out"
    plan.write_text('format = 1\n[[scenario]]\nname = "reversal"\nshift = "F1:R1"')
    made = command("campaign", TRACTOR, "--plan", plan, "--out", out, "--target", f"external:{mischievous}", exits=(1,))
    assert made["made_by"]["target"] == "external:mine"
    assert made["made_by"]["law_digest"] == job_of(mischievous).controller.digest[:16]
    for file in out.glob("*.*"):
        assert os.fsencode(tmp_path) not in file.read_bytes() and b"slipwork_step" not in file.read_bytes()

    inputs = json.loads((out / "inputs.json").read_bytes())
    (out / "inputs.json").write_text(json.dumps(inputs | {"target": f"external:{mischievous}"}))
    assert "name it again" in command("replay", out, 0, exits=(2,))["errors"][0]
    words = shlex.split(made["failures"][0]["replay"], posix=os.name != "nt")[1:]
    assert command(*words, "--trace", tmp_path / "trace.csv", exits=(1,))["same_as_recorded"]
    assert not command("replay", out, 0, "--target", "c", exits=(0, 1))["same_as_recorded"]


@pytest.mark.slow
def test_an_interrupted_campaign_resumes_unless_a_source_has_changed(example, edit, tmp_path):
    def interrupt(done, total):
        if done:
            raise KeyboardInterrupt

    def after_an_interruption(change):
        with pytest.raises(KeyboardInterrupt):
            conduct(job_of(example, plan_of("F3:F4")), tmp_path / "out", Options(101, workers=1, progress=interrupt))
        edit(example / "controller.c", "TORQUE_PHASE_MS 300", change)
        return conduct(job_of(example, plan_of("F3:F4")), tmp_path / "out", Options(101, workers=1))

    same = after_an_interruption("TORQUE_PHASE_MS 300")
    with pytest.warns(match="had other inputs"):
        changed = after_an_interruption("TORQUE_PHASE_MS 350")
    assert (same["resumed_runs"], changed["resumed_runs"]) == (100, 0)
    assert same["digest"] != changed["digest"]


@pytest.mark.slow
def test_a_cluster_needs_none_of_its_files(example, tmp_path):
    distributed = pytest.importorskip("distributed")
    job = job_of(example, plan_of("F3:F4", "N:F2"))
    example.rename(tmp_path / "gone")
    local = conduct(job, tmp_path / "local", Options(workers=1))
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(n_workers=1, host="127.0.0.1", local_directory=tmp_path, **quiet) as cluster:
        remote = conduct(job, tmp_path / "remote", Options(scheduler=cluster.scheduler_address))
    assert (remote["digest"], remote["shifts"]) == (local["digest"], 2)

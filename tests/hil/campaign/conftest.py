import pytest

from controller.files.document import parse_toml, validate
from hil.campaign.conduct import Options, conduct
from hil.results.job import Job
from hil.scenario.plan import Plan

# With the blind ramp controller the light loads pass, and the heavy ones flare and jerk.
PLAN = """
format = 1
name = "Ramp <b>&amp;</b> </script>"
runs = 260

[spread]
"pack.*.friction_dynamic" = { percent = 3 }
"vehicle.driveline_damping_ratio" = { range = [0.199, 0.201] }

[[scenario]]
name = "up <img src=x onerror=alert(1)>"
shift = "$shift"
start = { load = "$load" }
grid = { shift = ["F3:F4", "F7:F8"] }
spread = { load = { range = [0.1, 0.7] } }

[[requirement]]
name = "flare"
measure = "flare_rpm"
max = 100

[[requirement]]
name = "mostly cool"
measure = "slip_work_j"
max = 9000
share = 0.5
"""


@pytest.fixture(scope="session")
def job_of(ideal_tractor, ramp_law, ramp_calibration):
    def make(text=PLAN, seed=0, target="c", **settings):
        gentle = {"top_ma": 800, "ramp_ms": 1400, "overlap_ms": 480, "done_ms": 1700}
        return Job(
            ideal_tractor,
            validate(Plan, parse_toml(text)),
            seed,
            ramp_law,
            ramp_calibration(**gentle | settings),
            target,
        )

    return make


@pytest.fixture(scope="session")
def finished(job_of, tmp_path_factory):
    """One campaign on one worker: its folder and its summary."""
    out = tmp_path_factory.mktemp("campaign") / "résultats d'essai"
    return out, conduct(job_of(), out, Options(workers=1))

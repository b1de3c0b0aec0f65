import warnings
from pathlib import Path

import pytest

import slipwork
from controller.timing.fingerprint import fingerprint

TEXT = "The forward clutch shall carry <no> torque & none 50 ms after neutral."
SPECIFICATION = {
    "format": 1,
    "runs": 8,
    "scenario": [
        {"name": "up", "shift": "F4:F5", "start": {"load": "$load"}, "grid": {"load": [0.3, 0.5, 0.68]}},
        {"name": "out", "start": {"gear": "F3", "load": 0.2}, "events": [{"gear": "N"}, {"after_s": 0.2}]},
        {"name": "open", "shift": "F1:F2", "start": {"load": 0.4}, "faults": ["solenoid-open@fill"]},
    ],
    "requirement": [
        {
            "id": "REQ-12",
            "name": "no drive/in #neutral+",
            "text": TEXT,
            "signal": "forward_torque_nm",
            "after": {"gear": "N"},
            "within_s": 0.05,
            "max": 10,
        },
        {"id": "REQ-21", "measure": "slip_work_j", "kinds": ["upshift"], "max": 90_000},
        {"name": "droop", "measure": "engine_droop_rpm", "max": 900},
        {"name": "flare", "measure": "flare_rpm", "max": 900},
    ],
}


@pytest.fixture(scope="package")
def files(tmp_path_factory, tractor):
    """A folder with a DCM file and a timing file."""
    folder = tmp_path_factory.mktemp("traced")
    (folder / "firm.dcm").write_text("FESTWERT cal.machine.jerk_limit\nWERT 40\nEND\n")
    timing = '[[timing]]\nshifts = "F4:F5"\nplateau_percent = [100, 100, 130, 150]\nlanding_percent = 120\n'
    (folder / "timing.toml").write_text(f'format = 1\nfingerprint = "{fingerprint(tractor)}"\n{timing}')
    return folder


def campaign(out, **options):
    """Its folder and its summary."""
    with warnings.catch_warnings(action="ignore"):
        return Path(out), slipwork.run_campaign("row-crop-150kw", SPECIFICATION, out=out, **options)


@pytest.fixture(scope="package")
def earlier(files):
    return campaign(files / "earlier")


@pytest.fixture(scope="package")
def later(files, earlier):
    """With both files, and the earlier campaign as its baseline."""
    return campaign(files / "later", calibration=files / "firm.dcm", timing=files / "timing.toml", baseline=earlier[0])

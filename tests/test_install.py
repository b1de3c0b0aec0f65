"""slipwork works once installed, away from its checkout, on a machine with no compiler."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.manual import ROOT, exit_codes, follow

pytestmark = pytest.mark.slow


def output_of(*command, exits=(0,), **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=1800, **options)
    assert done.returncode in exits, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def wheel(folder):
    output_of(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    return next(folder.glob("slipwork-*.whl"))


def git_url(_):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.fixture(scope="module", params=[wheel, git_url])
def scripts(request, tmp_path_factory):
    """The scripts folder of a new environment that holds slipwork and its dependencies only."""
    tmp_path = tmp_path_factory.mktemp("install")
    environment = tmp_path / "environment"
    folder = environment / ("Scripts" if os.name == "nt" else "bin")
    output_of(sys.executable, "-m", "venv", environment)
    output_of(folder / "python", "-m", "pip", "install", "-c", ROOT / "constraints.txt", request.param(tmp_path))
    yield folder
    shutil.rmtree(environment)  # over a gigabyte


@pytest.fixture
def user(scripts, tmp_path):
    """An empty home folder, and a function that runs the installed command there."""
    home = tmp_path / "données d'essai"
    home.mkdir()
    variables = dict.fromkeys(("HOME", "USERPROFILE", "LOCALAPPDATA"), str(home)) | {"PATH": str(scripts)}
    variables |= {name: os.environ[name] for name in ("SYSTEMROOT", "TEMP") if name in os.environ}
    assert not any(shutil.which(compiler, path=scripts) for compiler in ("cc", "gcc", "clang"))
    return home, lambda words: output_of(scripts / "slipwork", *words, exits=exit_codes(words), cwd=home, env=variables)


def test_the_installed_command_runs_the_demo_with_no_system_compiler(user):
    home, run = user

    def slipwork(*arguments):
        return json.loads(run([*arguments, "--json"]))

    slipwork("init", "tractor.toml")
    assert slipwork("check", "tractor.toml")["warnings"] == []
    demo = slipwork("demo")
    assert demo["runs"] > 0
    assert demo["failed"] == 0
    assert list(home.glob("slipwork-demo/**/*.c"))
    assert list(home.glob("slipwork-demo/**/*.html"))


@pytest.mark.parametrize("scripts", [wheel], indirect=True)
def test_the_demo_passes_on_a_planetary_gearbox_and_a_copy_of_the_law_drives_it_alike(user):
    _, run = user

    def slipwork(*arguments):
        return json.loads(run([*arguments, "--json"]))

    assert slipwork("demo", "--vehicle", "planetary-hauler-260kw")["failed"] == 0
    slipwork("init", "--controller", "law")
    digests = []
    for record, law in (("shipped.json", []), ("copy.json", ["--controller", "law"])):
        hauler = ["planetary-hauler-260kw", "--learned", record, *law]
        slipwork("commission", *hauler)
        digests.append(slipwork("run", *hauler, "--shift", "F2:F3")["output_digest"])
    assert digests[0] == digests[1]


def test_a_vehicle_with_a_curve_file_is_checked_generated_built_and_is_safe_in_a_campaign(user):
    home, run = user

    def slipwork(*arguments):
        return json.loads(run([*arguments, "--json"]))

    slipwork("init", "tractor.toml", "--example", "row-crop-150kw")
    points = [(600, 480), (850, 610), (1200, 870), (1600, 880), (1900, 810), (2100, 730), (2400, 0)]
    rows = "".join(f"{rpm},{nm},{-rpm / 20},0.6\r\n" for rpm, nm in points)
    (home / "engine.vfld").write_text("n [1/min],Mfull [Nm],Mdrag [Nm],PT1 [s]\r\n" + rows, "utf-8-sig", newline="")
    text = (home / "tractor.toml").read_text("utf-8")
    (home / "tractor.toml").write_text(re.sub("(?m)^full_load = .*", 'full_load = "engine.vfld"', text), "utf-8")
    assert slipwork("check", "tractor.toml")["engine"]["peak_torque_nm"] == 880
    assert all(Path(source).is_file() for source in slipwork("generate", "tractor.toml", "--out", "c")["sources"])
    assert slipwork("build", "tractor.toml", "--mcu", "cortex-m4", "--out", "image")["flash_bytes"] > 0
    campaign = slipwork("campaign", "tractor.toml", "--runs", "300", "--out", "results")
    assert (campaign["unsafe"], campaign["runs"]) == (0, 300)


@pytest.mark.parametrize("scripts", [wheel], indirect=True)
def test_the_tutorial_works_as_written(user):
    home, run = user
    assert follow(ROOT / "docs/tutorial.md", home, run) > 10
    assert (home / "firmware/tcu.hex").read_text().endswith(":00000001FF\n")
    assert (home / "results/report.html").is_file()
    assert (home / "timing-report/report.html").is_file()

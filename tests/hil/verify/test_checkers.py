"""Each checker passes a sound law, catches planted faults, and never passes what it could not check."""

import shutil
from pathlib import Path

import pytest

from codegen.c.files import c_files
from codegen.law import load_law
from hil.verify import misra
from hil.verify.coverage import check_coverage
from hil.verify.eva import check_eva
from hil.verify.misra import check_misra
from hil.verify.noise import noisy_life

TINY_LAW = (Path(__file__).parent / "tiny_law" / "cycle.py").read_text()
SMALL_LAWS = Path(__file__).parents[2] / "codegen"
STEP = f"cycle.py:{TINY_LAW.split('def step')[0].count(chr(10)) + 1}"


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


@pytest.fixture
def planted(tmp_path):
    """The law and its C, with one piece of the Python replaced."""

    def build(old="", new=""):
        assert old in TINY_LAW
        (tmp_path / "cycle.py").write_text(TINY_LAW.replace(old, new, 1))
        law = load_law(tmp_path)
        return law, c_files(law, law.flatten(law.new("Calibration")), "tiny")

    return build


@pytest.fixture
def packaged(tmp_path):
    """The law of two components and its C, with one piece of valve/flow.py replaced."""

    def build(old="", new=""):
        path = shutil.copytree(SMALL_LAWS / "packaged_law", tmp_path / "law") / "valve" / "flow.py"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new, 1))
        law = load_law(tmp_path / "law")
        return law, c_files(law, law.flatten(law.new("Calibration")), "small")

    return build


def coverage_of(law):
    def noise(target):
        for inputs in noisy_life([target], law.flatten(law.new("Calibration")), 2000, 0):
            target.step(inputs, law.layout("Outputs").zeros())

    return check_coverage(law, {"nothing": lambda target: None, "noise": noise})


@pytest.mark.parametrize("name", ["small_law", "packaged_law"])
def test_misra_passes_the_c_of_every_construct_of_the_subset(name):
    law = load_law(SMALL_LAWS / name)
    evidence = check_misra(c_files(law, law.flatten(law.new("Calibration")), "small"))
    assert (evidence.status, evidence.findings) == ("passed", [])
    assert "15.5" in [deviation["rule"] for deviation in evidence.details["deviations"]]


def test_misra_catches_planted_faults_also_of_rules_that_have_a_deviation(planted):
    files = planted()[1]
    files["tcu.c"] = files["tcu.c"].replace("if (change > 0) {", "if (change) {\n change = (change >> 3) + 1l;")
    evidence = check_misra(files)
    assert evidence.status == "failed"
    assert {(f"rule {rule}", STEP) for rule in ("14.4", "10.1", "7.3")} <= {
        (f.message, f.source) for f in evidence.findings
    }


def test_a_cppcheck_that_reports_nothing_is_not_a_pass(planted, monkeypatch):
    monkeypatch.setattr(misra, "_run", lambda *_: [])
    assert check_misra(planted()[1]).status == "not checked"


@needs("frama-c")
def test_eva_proves_a_sound_law(planted):
    evidence = check_eva(*planted())
    assert (evidence.status, evidence.findings) == ("passed", [])


@pytest.mark.slow
@needs("frama-c")
@pytest.mark.parametrize(
    ("old", "new", "message", "source"),
    [
        ("clamp(state.kept.total + change, -5000, 5000)", "state.kept.total + 1", "signed overflow", STEP),
        ("change > 0", "7 // state.seen.gear > 0", "division by zero", STEP),
        ("[state.seen.gear]", "[state.seen.gear + 1]", "out of bounds", STEP),
        ("    clear(state)\n", "", "reset_sets_all", ""),
        ("    outputs.level", "        outputs.level", "sets_every_output", ""),
    ],
)
def test_eva_catches_a_planted_fault(planted, old, new, message, source):
    evidence = check_eva(*planted(old, new))
    assert evidence.status == "failed"
    assert [found.source for found in evidence.findings if message in found.message][:1] == [source]


@pytest.mark.slow
@needs("frama-c")
def test_eva_knows_that_sixteen_results_of_the_primitives_add_up(planted):
    sixteen = "8 * scale(a, b) + 7 * mul_div(a, b, a) - root_of_product(a, b)"
    function = f"from .fixed import root_of_product, scale\ndef add(a: int, b: int) -> int:\n    return {sixteen}\n"
    step = TINY_LAW[TINY_LAW.index("def step") : TINY_LAW.index("def save")]
    law, files = planted(step, f"{function}{step}    outputs.level = add(inputs.speed, inputs.gear)\n")
    assert check_eva(law, files).status == "passed"


@needs("frama-c")
def test_eva_names_the_state_that_it_cannot_hold_in_its_range(planted):
    evidence = check_eva(*planted("change, -5000, 5000)", "change, -5000, 5001)"))
    assert (evidence.status, evidence.details["unproved_ranges"]) == ("passed", ["kept.total"])


@needs("frama-c")
def test_eva_proves_that_a_look_up_stays_within_its_values(packaged):
    evidence = check_eva(*packaged("(settings.flow, temperature)", "(settings.flow, temperature) * 4000 // 1000"))
    assert (evidence.status, evidence.details["unproved_ranges"]) == ("passed", [])


@needs("frama-c")
def test_eva_traces_a_fault_to_its_component(packaged):
    evidence = check_eva(*packaged("(settings.flow, temperature)", "(settings.flow, abs(temperature))"))
    assert [(found.file, found.source) for found in evidence.findings] == [("tcu_valve.c", "valve/flow.py:10")]


@needs("gcov")
def test_coverage_traces_a_dead_line_to_its_component(packaged):
    evidence = coverage_of(packaged("if shift.locked", "if index > 4")[0])
    assert ("tcu_valve.c", "never reached", "valve/flow.py:10") in [
        (f.file, f.message, f.source) for f in evidence.findings
    ]


@needs("gcov")
def test_coverage_passes_a_law_that_is_wholly_reached(planted):
    evidence = coverage_of(planted()[0])
    assert (evidence.status, evidence.details["branches_taken"]) == ("passed", 2)
    assert evidence.details["after_stage"]["nothing"]["lines_reached"] == 0


@needs("gcov")
@pytest.mark.parametrize(
    ("condition", "message"), [("change > 501", "never reached"), ("change > -501", "a branch is never taken")]
)
def test_coverage_catches_a_dead_line_and_a_dead_branch(planted, condition, message):
    evidence = coverage_of(planted("change > 0", condition)[0])
    assert (evidence.status, evidence.findings[0].source) == ("failed", STEP)
    assert message in [found.message for found in evidence.findings]


def test_a_missing_tool_is_reported_as_not_checked(planted, monkeypatch):
    law, files = planted()
    monkeypatch.setattr(shutil, "which", lambda *_, **__: None)
    assert {e.status for e in (check_misra(files), check_eva(law, files), coverage_of(law))} == {"not checked"}

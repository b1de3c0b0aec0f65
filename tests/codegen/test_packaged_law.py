"""Packages, enumerations, flags, curves and maps mean the same on every target."""

import math
import pickle
import shutil
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

from codegen.c.files import controller_files, sources_in
from codegen.law import SHIPPED, SUPPLIED, checked_law, load_law
from controller.errors import InputError
from hil.targets import TARGETS, open_target
from hil.targets.target import TargetError

LOWEST, HIGHEST = -(2**31), 2**31 - 1
NEEDS = {"python": "ast", "c": "cffi", "micropython": "micropython_unix"}


@pytest.fixture(params=TARGETS)
def target(request, packaged_law):
    pytest.importorskip(NEEDS.get(request.param, "unicorn"))
    with open_target(request.param, packaged_law) as opened:
        opened.reset(packaged_law.flatten(packaged_law.new("Calibration")))
        yield opened


def tick(target, asked=0, wish=0, x=0, y=0):
    outputs = target.law.layout("Outputs").zeros()
    target.step(np.array([asked, wish, x, y], np.int32), outputs)
    return target.law.unflatten("Outputs", outputs)


def state_word(target, path):
    return target.state()[target.law.layout("State").offset(path)]


def test_an_enumeration_steps_through_its_members_on_any_true_word(target):
    seen = [tick(target, asked=-7, wish=3) for _ in range(5)]
    assert [(each.phase, each.bound) for each in seen] == [(0, 0), (3, 4), (4, 0), (0, 0), (3, 4)]
    assert (state_word(target, "seen.asked"), state_word(target, "shift.timer.expired")) == (1, 1)
    tick(target)
    assert (state_word(target, "seen.asked"), state_word(target, "shift.timer.expired")) == (0, 0)


def test_a_word_that_is_no_member_is_clamped_to_the_member_that_is_zero(target):
    for wish, kept in [(3, 3), (4, 4), (1, 0), (5, 0), (LOWEST, 0)]:
        tick(target, asked=2, wish=wish)
        assert target.save().tolist() == [1, kept, 0, 0]


def test_a_curve_and_a_map_are_linear_between_their_points_and_held_beyond(target):
    flows = {LOWEST: 300, -200: 300, -100: 375, 0: 450, 4: 453, 600: 850, 800: 1000, HIGHEST: 1000}
    assert {x: tick(target, x=x).flow for x in flows} == flows
    gains = {(-5, 0): 10, (0, 900): 20, (500, 300): 28, (1000, 500): 50, (1500, 100): -20, (9999, 200): -25}
    assert {at: tick(target, x=at[0], y=at[1]).gain for at in gains} == gains


def test_a_curve_is_exact_and_safe_for_any_contents(target):
    random, layout = np.random.default_rng(1), target.law.layout("Calibration")
    pool = [LOWEST, LOWEST + 1, -1, 0, 0, 1, HIGHEST, *random.integers(LOWEST, HIGHEST, 6).tolist()]
    calibration, at = layout.zeros(), layout.offset("valve.leak.x")
    for _ in range(150):
        x, *contents = random.choice(pool, 7).tolist()
        calibration[at : at + 6] = contents
        points, values = contents[:3], contents[3:]
        target.reset(calibration)
        found = tick(target, x=x).leak
        assert min(values) <= found <= max(values)
        if points[0] < points[1] < points[2]:
            i, x = int(x >= points[1]), min(max(x, points[0]), points[2])
            change = Fraction((values[i + 1] - values[i]) * (x - points[i]), points[i + 1] - points[i])
            assert found == values[i] + int(math.copysign(math.floor(abs(change) + Fraction(1, 2)), change))


def test_every_word_is_as_on_cpython(target):
    random, law = np.random.default_rng(2), target.law
    with open_target("python", law) as reference:
        for _ in range(10):
            calibration = random.integers(-3, 4, len(law.layout("Calibration")), np.int32) * 300
            calibration[:2] = 1, 3
            stored = random.integers(-1, 6, 4, np.int32)
            reference.reset(calibration, stored)
            target.reset(calibration, stored)
            for _ in range(20):
                inputs = [*random.integers(0, 6, 2), *random.integers(-1000, 1000, 2)]
                assert vars(tick(target, *inputs)) == vars(tick(reference, *inputs))
                assert target.state().tolist() == reference.state().tolist()


def test_a_fault_on_cpython_names_the_components_file(packaged_folder):
    path = packaged_folder / "valve" / "flow.py"
    path.write_text(path.read_text().replace("look_up(settings.flow, temperature)", "1 // temperature"))
    with (
        open_target("python", load_law(packaged_folder)) as target,
        pytest.raises(TargetError, match=r"^valve/flow.py:12: "),
    ):
        tick(target)


def test_a_law_carries_its_packages_without_its_folder(packaged_folder):
    law = load_law(packaged_folder)
    shutil.rmtree(packaged_folder)
    assert {"shift.__init__", "shift.phases", "valve.state", "timer"} <= law.sources.keys()
    assert pickle.loads(pickle.dumps(law)).digest == law.digest
    assert controller_files(checked_law("elsewhere", dict(reversed(law.sources.items())))) == controller_files(law)


def test_each_component_has_its_own_c_and_offers_only_what_others_use(packaged_law):
    files = packaged_law.c_files
    assert sources_in(files) == ["tcu.c", "tcu_shift.c", "tcu_valve.c", "tcu_fixed.c"]
    assert "static int32_t tcu_following(" in files["tcu_shift.c"] and "following" not in files["tcu_shift.h"]
    assert "extern bool tcu_debounce(" in files["tcu_shared.h"] and "debounce" not in files["tcu.h"]
    assert "#define TCU_PHASE_FILL 3 /* the piston moves */" in files["tcu.h"]
    assert "#define TCU_BOUND_ENGINE_TORQUE 4 " in files["tcu.h"]
    assert packaged_law.constants("codes") == {"BOUND_NONE": 0, "BOUND_ENGINE_TORQUE": 4}


def test_a_layout_tells_tuning_values_from_those_of_the_vehicle(packaged_law):
    layout, calibration = packaged_law.layout("Calibration"), packaged_law.new("Calibration")
    assert [word.default for word in layout] == packaged_law.flatten(calibration).tolist()
    assert [
        (layout[f"valve.{path}"].has_default, layout[f"valve.{path}"].default)
        for path in ("flow.x[1]", "gain.z[2]", "leak.y[0]")
    ] == [(True, 0), (True, 30), (False, 0)]
    assert packaged_law.flatten(calibration.shift).tolist() == [1, 3]
    assert len(packaged_law.flatten(calibration.valve)) == len(layout) - 2
    calibration.shift.first = 2
    with pytest.raises(InputError, match=r"shift.first \(2\) is no member"):
        packaged_law.check_ranges(calibration)


def test_declared_gives_each_fields_scale_and_range(packaged_law):
    declared, modules = packaged_law.modules["declare"].declared, packaged_law.modules
    assert declared(modules["shift.state"].Shift) == {"phase": ("", 1, 0, 4), "locked": ("", 1, 0, 1)}
    found = declared(modules["valve.state"].Settings)
    assert (found["flow.x"], found["flow.y"]) == (("degC", 10, -600, 2000), ("%", 10, 0, 4000))
    assert (found["gain.y"], found["gain.z"]) == (("bar", 100, 0, 3000), ("", 100, -1000, 1000))


@pytest.mark.slow
def test_mypy_accepts_the_law_and_checks_its_enumerations_and_flags(packaged_folder):
    law = packaged_folder.rename(packaged_folder.with_name("law"))
    for name in ("__init__", *SUPPLIED):
        shutil.copy(SHIPPED / f"{name}.py", law)
    (law / "planted.py").write_text(
        "from .codes import Bound\nfrom .shift.state import Shift\nShift().phase = Bound.NONE\nShift().locked = 1\n"
    )
    command = [sys.executable, "-m", "mypy", "--strict", "law"]
    report = subprocess.run(command, cwd=law.parent, capture_output=True, text=True).stdout
    places = [line.split(": error")[0] for line in report.replace("\\", "/").splitlines() if ": error" in line]
    assert places == ["law/planted.py:3", "law/planted.py:4"]

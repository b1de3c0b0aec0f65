"""A user's own C, as a folder and as a library, with the map in legacy/."""

import shutil
import sys

import numpy as np
import pytest

from codegen.toolchain.compiler import build_library
from controller.errors import InputError
from hil.bench import Bench
from hil.scenario.model import Scenario
from hil.targets import TargetError, load_controller


def drive(*events, gear="F1"):
    return Scenario.model_validate({"start": {"gear": gear}, "events": [*events, {"at_s": 1}]})


def run_on(vehicle, path, scenario=None):
    with Bench(vehicle, f"external:{path}") as bench:
        return bench.run(scenario or drive(), trace=True)


def library_of(legacy, *flags):
    """Beside it are only its header and its map."""
    files = {"gearbox.c": (legacy / "src/gearbox.c").read_text(), "gearbox.h": (legacy / "inc/gearbox.h").read_text()}
    built = build_library(files, ["gearbox.c"], ["-I.", "-DFIRST_START=7", *flags])
    shutil.rmtree(legacy / "src")
    (legacy / "slipwork.toml").rename(legacy / "gearbox.toml")
    return shutil.copy(built, legacy / f"gearbox{built.suffix}")


def test_the_controller_sees_the_plant_in_its_own_units_and_at_its_own_tick(compact, legacy):
    trace = run_on(compact, legacy).trace
    assert trace["output.overlap_ms"][-1] == pytest.approx(trace["engine_rpm"][-1], abs=10)
    assert trace["output.predicted_power_w"][-1] == 80 + 40
    assert trace["output.predictions"][-1] == pytest.approx(trace["time_s"][-1] / 0.010, abs=1)


@pytest.mark.parametrize(("gear", "closed", "open_"), [("F1", "forward", "reverse"), ("R1", "reverse", "forward")])
def test_its_codes_and_its_order_of_valves_reach_the_plant(compact, legacy, gear, closed, open_):
    run = run_on(compact, legacy, drive(gear=gear))
    assert [run.trace[f"output.solenoid_ma[{name}]"][-1] for name in (closed, open_, "first")] == [2000, 0, 2000]
    assert run.final_gear == gear
    assert list(run.fault_codes) == [8]
    assert run.trace["output.engine_torque_limit"][[0, -1]].tolist() == [100000, 150]


def test_static_variables_pass_neither_to_the_next_run_nor_through_a_restart_but_the_stored_one_does(compact, legacy):
    with Bench(compact, f"external:{legacy}") as bench:
        first, again = (bench.run(drive({"at_s": 0.5, "restart": True}), trace=True) for _ in range(2))
    assert first.output_digest == again.output_digest
    assert np.count_nonzero(np.diff(again.trace["output.predictions"]) < 0) == 1
    assert again.trace["output.ramp_ms"][[0, -1]].tolist() == [8, 9]


def test_a_library_does_what_its_sources_do(compact, legacy):
    scenario = drive({"at_s": 0.5, "restart": True})
    from_sources = run_on(compact, legacy, scenario).output_digest
    with Bench(compact, f"external:{library_of(legacy)}") as bench:
        assert [bench.run(scenario).output_digest for _ in range(2)] == [from_sources] * 2


@pytest.mark.skipif(sys.platform != "linux", reason="the flag is that of Linux's linkers")
def test_a_library_that_cannot_be_unloaded_is_refused_before_its_second_run(compact, legacy):
    with Bench(compact, f"external:{library_of(legacy, '-Wl,-z,nodelete')}") as bench:
        bench.run(drive())
        with pytest.raises(InputError, match="stays in memory"):
            bench.run(drive())


def test_a_library_that_is_not_for_this_machine_or_lacks_a_name_says_so(compact, legacy):
    library = library_of(legacy, "-DGbx_Init=Gbx_Start")
    with pytest.raises(InputError, match="exports no Gbx_Init"):
        run_on(compact, library)
    library.write_bytes(b"for another machine" * 10)
    with pytest.raises(InputError, match="cannot be loaded"):
        run_on(compact, library)


def test_line_ends_and_code_pages_do_not_make_it_another_controller_but_an_edit_does(compact, legacy, edit):
    source = legacy / "src/gearbox.c"
    edit(source, "It holds", "Der Gang wird über die Ventile geschaltet, bei 80 °C. It holds")
    before = load_controller(f"external:{legacy}", compact).digest
    text = source.read_text("utf-8")
    source.write_bytes(text.replace("\n", "\r\n").encode("cp1252"))
    assert load_controller(f"external:{legacy}", compact).digest == before
    source.write_text(text.replace("150", "151"), "utf-8")
    assert load_controller(f"external:{legacy}", compact).digest != before


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("src/gearbox.c", "++ticks;", "++tocks;", r"src/gearbox.c:\d+:\d+: error: .*tocks"),
        ("slipwork.toml", "Gbx_In.t_oil", "Gbx_In.t_sump", r"the map's inputs.oil_temperature:.*t_sump"),
        ("slipwork.toml", "engine_speed", "engine_sped", "inputs.engine_sped is no signal; did you mean engine_speed"),
        ("slipwork.toml", '"rpm"', '"km/h"', 'inputs.engine_speed: is in "km/h"; give its unit as "rad/s", "rpm"'),
        ("slipwork.toml", 'gear = "Gbx_In.gear"', "", "inputs.gear is missing"),
        ("slipwork.toml", '"", ""], unit', '""], unit', "has 8 names; give one, or .* for each of forward, reverse"),
        ("slipwork.toml", '"Gbx_In.gear"', '"x; abort()"', "inputs.gear: .* must be a variable in C"),
        ("slipwork.toml", "step(&out)", "step(&out); abort()", "c.step.* must be a call"),
        ("slipwork.toml", "inc/gearbox.h", "../gearbox.h", "must lie in the map's folder"),
        ("slipwork.toml", "[c]", '[c]\nsources = ["app/*.c"]', "which no .c file matches"),
        ("slipwork.toml", "[c]", "[fmu]\n[c]", r"\[fmu\] is for another kind"),
        ("slipwork.toml", "0.125", "0", "scale must not be 0"),
        ("slipwork.toml", 'step = "step(&out)"', "", "defines no slipwork_step"),
    ],
)
def test_a_mistake_is_named_with_its_place(compact, legacy, edit, file, old, new, cause):
    edit(legacy / file, old, new)
    with pytest.raises(InputError, match=cause):
        Bench(compact, f"external:{legacy}")


def test_a_lever_that_its_variable_cannot_hold_is_not_taken_for_neutral(compact, legacy, edit):
    edit(legacy / "slipwork.toml", ", codes = { -1 = 2 }", "")
    with pytest.raises(TargetError, match="lever cannot hold direction"):
        run_on(compact, legacy, drive(gear="R1"))


@pytest.mark.parametrize("flag", ["--timing", "--calibration", "--controller"])
def test_flags_that_are_for_our_law_are_refused(command, legacy, flag):
    file = "tests/format_1/real_law/timing.toml"
    words = "run", "row-crop-150kw", "--shift", "F1:F2", "--target", f"external:{legacy}", flag, file
    (legacy / "slipwork.toml").write_text(
        "[c]\nstep = 'step'\n[inputs]\ngear = 'a'\ndirection = 'b'\n[outputs]\nsolenoid_ma = 'c'"
    )
    assert "brings its own law and calibration" in command(*words, exits=(2,))["errors"][0]


def test_a_learned_file_is_never_replaced_by_another_controllers_memory(command, example, tmp_path):
    shift = "run", "row-crop-150kw", "--shift", "F3:F4", "--load", 0.5, "--learned", tmp_path / "learned.json"
    command(*shift)
    before = (tmp_path / "learned.json").read_bytes()
    assert "stores nothing" in command(*shift, "--target", f"external:{example}", exits=(2,))["errors"][0]
    assert (tmp_path / "learned.json").read_bytes() == before

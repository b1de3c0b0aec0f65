"""The controller's FMU, as FMPy sees and runs it."""

import io
import math
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree
from zipfile import ZipFile

import fmpy
import numpy as np
import pytest
from fmpy.fmi1 import FMICallException
from fmpy.fmi2 import FMU2Slave
from fmpy.validation import validate_fmu

from codegen.calibration.words import calibration_words, with_overrides
from codegen.fmu.archive import fmu_bytes
from codegen.fmu.units import base_unit
from codegen.law import load_law
from controller.vehicle import load_vehicle
from hil.bench import Bench
from hil.scenario.commissioning import commissioning_scenario, warm_oil
from hil.scenario.model import Event, Scenario, Start
from hil.targets import Target, open_target
from hil.verify.noise import noisy_life

TRACTOR, TICK_S = "row-crop-150kw", 0.005
PACKAGED_LAW = Path(__file__).parents[1] / "packaged_law"
SHIFT_AND_RESTART = Scenario(start=Start(gear="F3", load=0.6), events=(Event(gear="F4"), Event(restart=True)))


class Unpacked:
    def __init__(self, archive, folder):
        ZipFile(io.BytesIO(archive)).extractall(folder)
        self.folder, self.description = folder, fmpy.read_model_description(folder, validate=False)
        self.variables = {variable.name: variable for variable in self.description.modelVariables}


class Imported(Target):
    """An instance, with each signal found by its documented name."""

    def __init__(self, fmu, law=None, parameters=None, start_s=0.0):
        super().__init__(law or load_law())
        self.variables, self.parameters, self.start_s = fmu.variables, parameters or {}, start_s
        about = fmu.description
        self.fmi = FMU2Slave(
            guid=about.guid, unzipDirectory=fmu.folder, modelIdentifier=about.coSimulation.modelIdentifier
        )
        self.fmi.instantiate()
        records = {"inputs": "Inputs", "outputs": "Outputs", "stored": "Stored", "saved": "Stored"}
        self._wires = {prefix: list(self._wired(prefix, record)) for prefix, record in records.items()}

    def _wired(self, prefix, record):
        words = {
            word: self.variables[re.sub(r"\[(\d+)", lambda n: f"[{int(n[1]) + 1}", f"{prefix}.{word.path}")]
            for word in self.law.layout(record)
        }
        for kind in ("Real", "Integer"):
            if found := [(w.offset, w.counts_per_unit, v.valueReference) for w, v in words.items() if v.type == kind]:
                offsets, scales, references = map(list, zip(*found, strict=True))
                yield kind, offsets, np.array(scales), references

    def give(self, prefix, words):
        for kind, offsets, scales, references in self._wires[prefix]:
            values = words[offsets] / scales if kind == "Real" else words[offsets]
            getattr(self.fmi, f"set{kind}")(references, values.tolist())

    def take(self, prefix, words):
        for kind, offsets, scales, references in self._wires[prefix]:
            words[offsets] = np.rint(getattr(self.fmi, f"get{kind}")(references) * scales)
        return words

    def __setitem__(self, name, value):
        getattr(self.fmi, f"set{self.variables[name].type}")([self.variables[name].valueReference], [value])

    def __getitem__(self, name):
        return getattr(self.fmi, f"get{self.variables[name].type}")([self.variables[name].valueReference])[0]

    def _reset(self, calibration, stored):
        self.fmi.reset()
        self.fmi.setupExperiment(startTime=self.start_s)
        self.give("stored", stored)
        for name, value in self.parameters.items():
            self[name] = value
        self.fmi.enterInitializationMode()
        self.fmi.exitInitializationMode()
        self.now_s = self.start_s

    def advance(self, step_s):
        self.fmi.doStep(self.now_s, step_s)
        self.now_s += step_s
        return self.take("outputs", self.law.layout("Outputs").zeros())

    def _step(self, inputs, outputs):
        self.give("inputs", inputs)
        outputs[:] = self.advance(TICK_S)

    def save(self):
        return self.take("saved", self.law.layout("Stored").zeros())

    def state(self):
        raise NotImplementedError

    def close(self):
        self.fmi.freeInstance()


@pytest.fixture(scope="module")
def tractor():
    return load_vehicle(TRACTOR)


@pytest.fixture(scope="module")
def words(tractor):
    return calibration_words(tractor, load_law())


@pytest.fixture(scope="module")
def archive(tractor, words):
    return fmu_bytes(load_law(), words, tractor)


@pytest.fixture(scope="module")
def fmu(archive, tmp_path_factory):
    if fmpy.platform not in ("linux64", "win64"):
        pytest.skip("the FMU has no binary for this computer")
    return Unpacked(archive, tmp_path_factory.mktemp("fmu"))


@pytest.fixture(scope="module")
def counter(fmu, tractor, tmp_path_factory):
    """Of a law whose output `leak` counts its ticks."""
    folder = shutil.copytree(PACKAGED_LAW, tmp_path_factory.mktemp("counter") / "law")
    cycle = folder / "cycle.py"
    cycle.write_text(cycle.read_text("utf-8").replace("leak = look_up(", "leak += 1 + 0 * look_up("), "utf-8")
    words = calibration_words(tractor, law := load_law(folder))
    return Unpacked(fmu_bytes(law, words, tractor), folder.with_name("fmu")), law, words


def idling(target, words):
    """A running engine in neutral. No current is measured, so the outputs change as the law finds that out."""
    target.reset(words)
    given = {"engine_speed": 150, "supply_ok": 1, "oil_temperature": 80, "gear": 3, "throttle": 50}
    for name, value in given.items():
        target[f"inputs.{name}"] = value
    return target


def agree_on_noise(imported, words, ticks):
    c, layout = open_target("c", imported.law), imported.law.layout("Outputs")
    for tick, inputs in enumerate(noisy_life([imported, c], words, ticks, seed=1)):
        found, expected = layout.zeros(), layout.zeros()
        imported.step(inputs, found)
        c.step(inputs, expected)
        assert found.tolist() == expected.tolist(), tick
        assert imported.take("inputs", inputs * 0).tolist() == inputs.tolist()
        if tick % 50 == 0:  # saving changes the C's state; reading the FMU's record must change nothing
            state = c.state()
            assert imported.save().tolist() == c.save().tolist()
            c.state_words[:] = state


def test_it_agrees_with_the_c_tick_by_tick_on_any_inputs_and_records(fmu, words):
    with Imported(fmu) as imported:
        agree_on_noise(imported, words, 2000)


def test_on_the_bench_it_gives_the_digest_and_record_of_the_c_through_a_restart(fmu, tractor):
    with Bench(tractor, "c") as c, Bench(tractor, Imported(fmu)) as bench:
        expected, found = c.run(SHIFT_AND_RESTART), bench.run(SHIFT_AND_RESTART)
    assert (found.output_digest, found.stored, found.final_gear) == (expected.output_digest, expected.stored, "F4")


def test_a_parameter_acts_as_the_same_value_in_the_calibration(fmu, tractor, words):
    changed = with_overrides(load_law(), words, {"planning.steepest_ms": 900})
    imported = Imported(fmu, parameters={"calibration.planning.steepest_ms": 900})
    benches = Bench(tractor), Bench(tractor, calibration=changed), Bench(tractor, imported)
    plain, expected, found = (bench.run(SHIFT_AND_RESTART).output_digest for bench in benches)
    assert found == expected != plain


@pytest.mark.parametrize(("start_s", "step_s"), [(0, 0.001), (0, 0.0073), (0, 0.1), (86400.003, 0.0025)])
def test_each_instance_ticks_at_its_own_period_at_any_step(counter, start_s, step_s):
    fmu, law, words = counter
    with Imported(fmu, law) as by_ticks, Imported(fmu, law, start_s=start_s) as other:
        by_ticks.reset(words), other.reset(words)
        for step in range(1, 300):
            by_ticks.advance(TICK_S), other.advance(step_s)
            assert by_ticks["outputs.leak"] == step
            assert other["outputs.leak"] == math.ceil(round(step * step_s / TICK_S, 6))


def test_a_snapshot_goes_on_in_another_instance_and_a_damaged_one_is_refused(fmu, words):
    with Imported(fmu) as first, Imported(fmu) as second:
        idling(first, words).advance(0.01)
        snapshot = first.fmi.getFMUstate()
        serialised = first.fmi.serializeFMUstate(snapshot)
        expected = [first.advance(TICK_S).tolist() for _ in range(100)]
        for target, state in (first, snapshot), (second, second.fmi.deSerializeFMUstate(serialised)):
            target.fmi.setFMUstate(state)
            target.fmi.freeFMUstate(state)
            target.now_s = 0.01
            assert [target.advance(TICK_S).tolist() for _ in range(100)] == expected
        assert expected[0] != expected[-1]
        for damaged in serialised[:-1], serialised[:99] + b"\x55" + serialised[100:]:
            with pytest.raises(FMICallException):
                second.fmi.deSerializeFMUstate(damaged)


def test_before_the_first_tick_the_engine_has_no_limit_and_no_solenoid_has_current(fmu, words):
    with idling(Imported(fmu), words) as imported:
        names = "engine_torque_limit", "engine_speed_limit", "solenoid_ma[1]"
        assert [imported[f"outputs.{name}"] for name in names] == [200_000, 3000, 0]


def test_an_input_is_rounded_held_to_32_bits_and_keeps_its_value_through_nan(fmu, words, capfd):
    with idling(Imported(fmu), words) as imported:
        for given, taken in (-1.006, -1.01), (math.inf, 21474836.47), (-1e300, -21474836.48), (7, 7), (math.nan, 7):
            imported["inputs.engine_torque"] = given
            assert imported["inputs.engine_torque"] == taken
    assert "inputs.engine_torque is NaN" in capfd.readouterr().out


@pytest.mark.parametrize(
    ("name", "value", "complaint"),
    [
        ("calibration.planning.timing.overlap_ms", 1e9, "from its min to its max"),
        ("calibration.planning.timing.overlap_ms", math.nan, "from its min to its max"),
        ("calibration.machine.engine.full_load.x[2]", 0, "full_load.x[1] begins an axis"),
        ("outputs.gear", 1, "can only be read"),
        ("stored.version", 1, "is read at power-up"),
    ],
)
def test_what_the_law_must_not_be_given_is_an_error(fmu, words, capfd, name, value, complaint):
    with idling(Imported(fmu), words) as imported, pytest.raises(FMICallException):
        imported[name] = value
        imported.advance(TICK_S)
    assert complaint in capfd.readouterr().out


@pytest.mark.parametrize(("now_s", "step_s"), [(1, 0.005), (0, -0.005), (0, math.inf), (math.nan, 0.005)])
def test_a_step_that_leaps_goes_back_or_never_ends_is_an_error(fmu, words, now_s, step_s):
    with idling(Imported(fmu), words) as imported, pytest.raises(FMICallException):
        imported.fmi.doStep(now_s, step_s)


def test_variables_have_units_ranges_and_the_vehicles_names_and_the_gearbox_is_no_parameter(fmu):
    oil, current = fmu.variables["inputs.oil_temperature"], fmu.variables["outputs.solenoid_ma[2]"]
    assert (oil.unit, float(oil.min), float(oil.max), oil.description) == ("degC", -60, 200, "Sump temperature")
    assert current.description.startswith("reverse: ")
    assert "calibration.machine.element.forward.capacity" in fmu.variables
    assert "calibration.machine.clutch_count" not in fmu.variables
    assert all(unit.baseUnit for unit in fmu.description.unitDefinitions)


def test_units_are_given_in_si():
    assert base_unit("Nm s/rad") == {"kg": 1, "m": 2, "s": -1, "rad": -1}
    assert base_unit("Nm/%") == {"kg": 1, "m": 2, "s": -2, "factor": 100}
    assert base_unit("degC") == {"K": 1, "offset": 273.15}
    assert base_unit("m/s3") == {"m": 1, "s": -3}
    assert base_unit("furlong/s") is None


def test_the_command_writes_it_and_replaces_only_its_own(command, archive, tmp_path):
    export = "export", TRACTOR, "--fmu", "controller", "--out"
    assert Path(command(*export, tmp_path / "tcu.fmu")["fmu"]).read_bytes() == archive
    (tmp_path / "tcu.fmu").write_text("another's")
    for name in ("tcu.fmu", "tcu.zip"):
        command(*export, tmp_path / name, exits=(2,))
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("tcu.fmu", "another's")]


@pytest.mark.slow
def test_it_passes_fmpys_validation_and_simulates_from_its_start_values(archive, fmu):
    assert validate_fmu(io.BytesIO(archive)) == []
    assert len(fmpy.simulate_fmu(fmu.folder, stop_time=0.1, output_interval=0.01, validate=False)) == 11


@pytest.mark.slow
def test_it_is_commissioned_as_the_c_is(fmu, tractor):
    with Bench(tractor, "c") as c, Bench(tractor, Imported(fmu)) as imported:
        expected, found = (bench.run(commissioning_scenario(), warm_oil(tractor)) for bench in (c, imported))
    assert (found.output_digest, found.stored) == (expected.output_digest, expected.stored)


@pytest.mark.slow
@pytest.mark.skipif(fmpy.platform != "linux64" or not shutil.which("gcc"), reason="it needs gcc on Linux")
def test_it_builds_from_its_listed_sources_with_the_standards_headers(archive, words, tmp_path):
    fmu = Unpacked(archive, tmp_path)
    sources = fmu.description.buildConfigurations[0].sourceFileSets[0].sourceFiles
    flags = ["-std=c99", "-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror", "-shared", "-fPIC"]
    flags += ["-fsanitize=undefined,float-cast-overflow", "-fsanitize-undefined-trap-on-error"]
    flags += ["-I", Path(fmpy.__file__).with_name("c-code"), "-o", tmp_path / "binaries/linux64/slipwork_tcu.so"]
    subprocess.run(["gcc", *flags, *sources], cwd=tmp_path / "sources", check=True)
    with Imported(fmu) as imported:
        agree_on_noise(imported, words, 1000)


@pytest.mark.slow
def test_another_law_and_any_name_give_a_valid_fmu_and_the_same_bytes_from_any_cache(tractor, tmp_path, monkeypatch):
    name = '<a b="c">&amp; ]]> */ %s Ünï\x01'
    law, vehicle = load_law(PACKAGED_LAW), tractor.model_copy(update={"name": name})
    words = calibration_words(vehicle, law)
    archive = fmu_bytes(law, words, vehicle)
    monkeypatch.setenv("SLIPWORK_CACHE", str(tmp_path / "cache"))
    assert fmu_bytes(law, words, vehicle) == archive
    assert validate_fmu(io.BytesIO(archive)) == []
    fmu = Unpacked(archive, tmp_path / "fmu")
    assert ElementTree.parse(fmu.folder / "modelDescription.xml").getroot().get("modelName") == name[:-1] + " "
    with Imported(fmu, law) as imported:
        agree_on_noise(imported, words, 500)

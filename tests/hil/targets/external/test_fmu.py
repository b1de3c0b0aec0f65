"""FMUs as external controllers: the one that `export` writes, and one of FMI 3 with names of its own."""

import zipfile

import pytest

from codegen.toolchain.compiler import build_library
from controller.errors import InputError
from hil.bench import Bench
from hil.scenario.model import Scenario
from hil.targets import TargetError

fmpy = pytest.importorskip("fmpy")

DESCRIPTION = """<fmiModelDescription fmiVersion="3.0" modelName="m" instantiationToken="t">
<CoSimulation modelIdentifier="m"/><UnitDefinitions><Unit name="rpm"/><Unit name="A"/></UnitDefinitions>
<DefaultExperiment stepSize="0.02"/>
<ModelVariables>
<Float64 name="n" valueReference="0" causality="input" unit="rpm" start="0"/>
<Float64 name="current" valueReference="1" causality="parameter" variability="fixed" start="1"/>
<Float64 name="stored.starts" valueReference="2" causality="parameter" variability="fixed" start="0.5"/>
<Float64 name="saved.starts" valueReference="3" causality="local"/>
<Float64 name="seen" valueReference="4" causality="output"/>
<Float64 name="predictions" valueReference="5" causality="output"/>
<Float64 name="valves" valueReference="6" causality="output" unit="A"><Dimension start="9"/></Float64>
<Int8 name="direction" valueReference="20" causality="input" start="0"/>
<Int8 name="gear" valueReference="21" causality="input" start="1"/>
</ModelVariables><ModelStructure/></fmiModelDescription>"""
CODE = """
typedef __SIZE_TYPE__ size;
static double v[22] = {0, 1, 0.5};
void *fmi3InstantiateCoSimulation(void) { return v; }
int fmi3SetFloat64(void *m, unsigned *at, size n, double *x) { while (n--) v[*at++] = *x++; return 0; }
int fmi3SetInt8(void *m, unsigned *at, size n, signed char *x) { while (n--) v[*at++] = *x++; return 0; }
int fmi3GetFloat64(void *m, unsigned *at, size n, double *x)
{
    for (; n--; at++) for (int i = 0; i < (*at == 6 ? 9 : 1); i++) *x++ = v[*at + i];
    return 0;
}
int fmi3DoStep(void)
{
    v[3] = v[2] + 1, v[4] = v[0], v[5]++, v[6] = v[20] > 0 ? v[1] : 0, v[8] = v[1];
    return v[20] < 0 ? 3 : 0;
}
"""
MAP = """
fmu.parameters = { current = 1.75 }
inputs.engine_speed = "n"
outputs = { solenoid_ma = "valves", overlap_ms = "seen", ramp_ms = { name = "saved.starts", scale = 10 } }
"""


@pytest.fixture
def own_fmu(tmp_path):
    others = (name for name in dir(fmpy.fmi3.FMU3Slave) if name.startswith("fmi3") and f"{name}(" not in CODE)
    library = build_library({"m.c": CODE + "".join(f"int {name}(void) {{ return 0; }}\n" for name in others)}, ["m.c"])
    with zipfile.ZipFile(tmp_path / "m.fmu", "w") as archive:
        archive.writestr("modelDescription.xml", DESCRIPTION)
        archive.write(library, f"binaries/{fmpy.platform_tuple}/m{fmpy.sharedLibraryExtension}")
    (tmp_path / "m.toml").write_text(MAP)
    return tmp_path / "m.fmu"


def drive(gear="F1"):
    return Scenario.model_validate({"start": {"gear": gear}, "events": [{"at_s": 0.5, "restart": True}, {"at_s": 1}]})


@pytest.mark.slow
def test_the_exported_fmu_gives_the_output_digest_of_target_c(command, compact, tmp_path):
    command("export", "compact-40kw", "--fmu", "controller", "--out", tmp_path / "tcu.fmu")
    target, shift = f"external:{tmp_path / 'tcu.fmu'}", ("run", "compact-40kw", "--shift", "F3:F4", "--load", 0.5)
    assert command(*shift, "--target", target)["output_digest"] == command(*shift, "--target", "c")["output_digest"]
    events = [{"gear": "R2"}, {"restart": True}, {"gear": "N"}, {"fault": "solenoid-open", "place": "second"}]
    hard = Scenario.model_validate({"start": {"gear": "F2"}, "events": events})
    with Bench(compact, target) as bench:
        theirs, ours = bench.run(hard), Bench(compact).run(hard)
    assert (theirs.output_digest, theirs.stored) == (ours.output_digest, ours.stored)


def test_an_fmu_has_its_own_names_units_arrays_tick_and_memory_and_starts_afresh(compact, own_fmu):
    with Bench(compact, f"external:{own_fmu}") as bench:
        first, run = (bench.run(drive(), trace=True) for _ in range(2))
    trace = run.trace
    assert run.output_digest == first.output_digest
    assert [trace[f"output.solenoid_ma[{name}]"][-1] for name in ("forward", "reverse", "first")] == [1750, 0, 1750]
    assert trace["output.overlap_ms"][-1] == pytest.approx(trace["engine_rpm"][-1], abs=10)
    assert trace["output.predictions"][-1] == pytest.approx((trace["time_s"][-1] - 0.5) / 0.02, abs=1.5)
    assert trace["output.ramp_ms"][[0, -1]].tolist() == [15, 25]


def test_an_error_status_fails_the_run_and_not_the_next(compact, own_fmu):
    with Bench(compact, f"external:{own_fmu}") as bench:
        with pytest.raises(TargetError, match="fmi3DoStep failed"):
            bench.run(drive("R1"))
        assert bench.run(drive()).final_gear == "F1"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"valves"', '"valve"', r'outputs.solenoid_ma: the FMU has no output "valve\[1\]"; did you mean valves'),
        ("current", "currant", "which the FMU lacks; did you mean current"),
        ("engine_speed", "engine_torque", 'inputs.engine_torque: is in "rpm"'),
    ],
)
def test_a_mistake_in_its_map_is_named(compact, own_fmu, edit, old, new, cause):
    edit(own_fmu.with_suffix(".toml"), old, new)
    with pytest.raises(InputError, match=cause):
        Bench(compact, f"external:{own_fmu}")


def test_an_fmu_that_cannot_run_here_is_refused(compact, own_fmu):
    own_fmu.write_bytes(own_fmu.read_bytes()[:500])
    with pytest.raises(InputError, match="cannot be read as an FMU"):
        Bench(compact, f"external:{own_fmu}")
    with zipfile.ZipFile(own_fmu, "w") as archive:
        archive.writestr("modelDescription.xml", DESCRIPTION)
        archive.writestr("binaries/x86-windows/m.dll", "")
    with pytest.raises(InputError, match=r"has code for .*; export it for"):
        Bench(compact, f"external:{own_fmu}")

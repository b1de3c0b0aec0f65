import re
import shutil
import subprocess

import pytest
from elftools.elf.elffile import ELFFile

from codegen.c.files import c_files, controller_files, sources_in
from codegen.law import load_law
from codegen.toolchain.compiler import write_sources, zig
from controller.calibration import calibrate
from controller.vehicle import load_vehicle
from tests.codegen.probe import Probe

STRICT = ["-std=c99", "-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-pedantic", "-Werror"]
HOSTILE = '*/ int x; /* "q" ??/ // Трактор \u202e \\\n#error \\'


def compile_strictly(compiler, files, folder, *flags):
    """The object files. zig's compiler is clang."""
    if compiler == "gcc" and not shutil.which("gcc"):
        pytest.skip("gcc is not installed")
    write_sources(folder, files)
    for name in sources_in(files):
        arguments = [*STRICT, *flags, "-c", name, "-o", f"{name}.o"]
        if compiler == "gcc":
            subprocess.run(["gcc", *arguments], cwd=folder, check=True)
        else:
            zig().run([*arguments, "-fno-sanitize=undefined"], folder)
    return [folder / f"{name}.o" for name in sources_in(files)]


def small_files(law, name="small"):
    return c_files(law, law.flatten(law.new("Calibration")), name)


@pytest.fixture(params=["small_law", "packaged_law", "shipped"])
def files(request):
    if request.param != "shipped":
        return small_files(request.getfixturevalue(request.param))
    return c_files(load_law(), load_law().flatten(calibrate(load_vehicle("row-crop-150kw"))), "tractor")


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_the_c_has_no_warning_no_global_state_and_no_library_call(files, compiler, tmp_path):
    defined, needed = set(), set()
    for path in compile_strictly(compiler, files, tmp_path, "-O2", "-ffreestanding", "-fno-stack-protector"):
        with path.open("rb") as stream:
            elf = ELFFile(stream)
            writable = [s.name for s in elf.iter_sections() if s["sh_flags"] & 1 and s["sh_size"]]
            assert writable == []
            for symbol in elf.get_section_by_name(".symtab").iter_symbols():
                if symbol["st_info"]["bind"] == "STB_GLOBAL":
                    (needed if symbol["st_shndx"] == "SHN_UNDEF" else defined).add(symbol.name)
    assert needed <= defined
    assert {"tcu_reset", "tcu_step", "tcu_save", "tcu_calibration"} <= defined
    assert all(name.startswith("tcu_") for name in defined)


def test_the_c_has_no_floating_point(files):
    code = re.sub(r"/\*.*?\*/", "", "".join(files.values()), flags=re.DOTALL)
    assert re.findall(r"\b(?:float|double|\d+\.\d*)\b", code) == []


def test_the_c_keeps_names_docstrings_and_comments_and_points_back(small_law):
    files = controller_files(small_law)
    line = small_law.sources["cycle"].split("def follow")[0].count("\n") + 1
    assert (
        f"/*\n * Move toward the speed. True if that changed the sign.\n *\n * cycle.py:{line}\n */\n"
        "static bool tcu_follow(tcu_Filter *smoothed, int32_t speed, int32_t gain_given)\n"
    ) in files["tcu.c"]
    assert "    smoothed->level += tcu_scale(speed - smoothed->level, gain); /* never overshoots */\n" in files["tcu.c"]
    assert "tcu_strongest(const tcu_Filter *filters, " in files["tcu.c"]
    assert "/* A speed. [1/100 rad/s a count; -1000000 to 1000000, that is -10000 to 10000 rad/s] */" in files["tcu.h"]


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_any_text_stays_a_comment(law_folder, compiler, tmp_path):
    for path in law_folder.iterdir():
        text = path.read_text().replace('"A curve"', repr(HOSTILE)).replace('"Nm"', repr(HOSTILE))
        text = text.replace('"""Start from what was kept."""', repr(HOSTILE)).replace("never overshoots", "*/ x ??/")
        path.write_text(text, encoding="utf-8")
    files = small_files(load_law(law_folder), HOSTILE)
    assert all("Трактор" in files[name] for name in ("tcu.h", "tcu.c", "tcu_calibration.c"))
    compile_strictly(compiler, files, tmp_path)


def test_names_that_c_reserves_or_that_would_collide_stay_apart(law_with, law_folder):
    (law_folder / "other.py").write_text("TURN = 7\n\ndef _part() -> int:\n    return TURN\n")
    law = law_with("""
        from .other import _part as other_part
        def part() -> int:
            return TURN
        def floor_div(double: int, double_: int, int32_t: int, TCU_TURN: int, tcu_part: int) -> int:
            _ = double // double_ + int32_t * 10 + TCU_TURN * 100 + tcu_part * 1000
            return _ + part() * 10000 + other_part() * 10000000
    """)
    assert Probe(law).call("cycle.floor_div", 9, 4, 3, 4, 5) == 72565432


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_what_a_law_leaves_unused_raises_no_warning(law_folder, compiler, tmp_path):
    cycle = law_folder / "cycle.py"
    unused = "    count = 1\n    count += 2\n    alias = state.spare\n    follow(state.spare, 0, 0)\n    return\n"
    cycle.write_text(cycle.read_text().replace("    clear(outputs)\n", unused))
    compile_strictly(compiler, small_files(load_law(law_folder)), tmp_path)


def test_a_probe_acts_as_the_python_call_does(small_law):
    smoothed, result = small_law.new("Filter"), [0] * 16
    probe = Probe(small_law)
    assert probe.call("cycle.follow", smoothed, -100, 32768) is True
    assert (smoothed.level, smoothed.signed) == (-50, 1)
    seen = small_law.new("Inputs")
    seen.raw[:] = [-7, 2, 3]
    probe.call("cycle.operators", seen, result)
    assert (result[0], result[3], result[4], result[5], result[6]) == (-5, 1, -4, -1, 993)

import json
import shutil
import struct
import subprocess
from io import BytesIO
from pathlib import Path

import pytest
from elftools.elf.elffile import ELFFile

from codegen.firmware import links, stack
from codegen.firmware.boards import Board, emulated_board
from codegen.firmware.image import build_image, link
from codegen.toolchain.compiler import build, zig
from codegen.toolchain.mcus import CODE_FLAGS, MCUS, controller_elf
from controller.errors import InputError
from controller.vehicle import shipped_vehicles
from slipwork.cli import main
from tests.firmware_c.ecu import firmware_of

EVERY_MCU = ["cortex-m0plus", *(pytest.param(mcu, marks=pytest.mark.slow) for mcu in ("cortex-m4", "rv32imc"))]


def build_command(capsys, out, mcu="cortex-m0plus", *flags):
    code = main(["build", "row-crop-150kw", "--mcu", mcu, "--out", str(out), "--json", *map(str, flags)])
    return code, json.loads(capsys.readouterr().out)


def hex_memory(text):
    memory, base = {}, 0
    for line in text.split():
        record = bytes.fromhex(line[1:])
        assert sum(record) % 256 == 0
        if record[3] in (2, 4):
            base = int.from_bytes(record[4:6]) << (4 if record[3] == 2 else 16)
        elif record[3] == 0:
            memory |= dict(enumerate(record[4:-1], base + int.from_bytes(record[1:3])))
    return memory


@pytest.mark.parametrize("mcu", EVERY_MCU)
def test_the_reported_sizes_are_those_of_the_files(capsys, tmp_path, mcu):
    code, built = build_command(capsys, tmp_path / "mon dépôt", mcu)
    assert code == 0
    elf = ELFFile(BytesIO(Path(built["elf"]).read_bytes()))
    variables = sum(section["sh_size"] for section in elf.iter_sections() if section["sh_flags"] & 3 == 3)
    assert built["ram_bytes"] == pytest.approx(variables + built["stack_bytes"], abs=8)
    assert built["flash_bytes"] == pytest.approx(len(hex_memory(Path(built["hex"]).read_text())), abs=16)


@pytest.mark.parametrize("mcu", EVERY_MCU)
def test_the_tractors_image_fits_160_kib_of_flash_and_16_kib_of_ram(production, mcu):
    image = build_image(production, mcu, emulated_board(mcu))
    assert image.flash_bytes <= 160 * 1024
    assert image.ram_bytes <= 16 * 1024


@pytest.mark.slow
@pytest.mark.parametrize("name", shipped_vehicles())
def test_each_shipped_vehicles_image_fits_the_guard_rails_even_with_xcp(name):
    image = build_image(firmware_of(name, xcp=True), "cortex-m4", emulated_board("cortex-m4"))
    assert image.flash_bytes <= 160 * 1024
    assert image.ram_bytes <= 16 * 1024


def test_the_emulated_core_runs_the_functions_of_the_image(production):
    def sizes(path):
        symbols = ELFFile(BytesIO(path.read_bytes())).get_section_by_name(".symtab").iter_symbols()
        return {(each.name, each["st_size"]) for each in symbols if each.name.startswith("tcu_")}

    mcu = "cortex-m0plus"
    emulated, shipped = (
        sizes(controller_elf(production.cut.law, mcu)),
        sizes(link(production, mcu, emulated_board(mcu))),
    )
    assert len(emulated) > 50
    assert emulated <= shipped


def test_without_xcp_the_a2l_offers_no_value_to_change(production):
    a2l = build_image(production, "cortex-m0plus", emulated_board("cortex-m0plus")).files["tcu.a2l"]
    assert a2l.count("READ_ONLY") == a2l.count("/begin CHARACTERISTIC") > 0


def test_the_a2l_points_at_the_calibration_in_the_hex_file(capsys, tmp_path):
    _, built = build_command(capsys, tmp_path)
    memory, words = hex_memory(Path(built["hex"]).read_text()), Path(built["a2l"]).read_text().split()
    for name, counts in (
        ("cal.machine.jerk_limit", 1500),
        ("cal.machine.element.a.max_temperature", 2000),
        ("cal.machine.gear.R8.number", -8),
    ):
        address = int(next(word for word in words[words.index(name) :] if word.startswith("0x")), 16)
        assert bytes(memory[address + place] for place in range(4)) == struct.pack("<i", counts)


def test_a_production_image_has_neither_rig_frames_nor_xcp(production):
    image = build_image(production, "cortex-m0plus", emulated_board("cortex-m0plus"))
    symbols = ELFFile(BytesIO(image.files["tcu.elf"])).get_section_by_name(".symtab").iter_symbols()
    assert [name for name in (*image.files, *(each.name for each in symbols)) if "xcp" in name or "rig_" in name] == []
    flash = bytes(hex_memory(image.files["tcu.hex"]).values())
    assert not any(struct.pack("<I", identifier) in flash for identifier in (links.RIG_TO_BOARD, links.XCP_COMMAND))
    assert "XCP" not in image.files["tcu.a2l"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["cortex-m3"], "there is no MCU 'cortex-m3'"), (["cortex-m4", "--board", "."], "no board here (no memory.ld)")],
)
def test_bad_input_writes_nothing(capsys, tmp_path, flags, message):
    code, answer = build_command(capsys, tmp_path / "out", *flags)
    assert code == 2
    assert message in answer["errors"][0]
    assert not (tmp_path / "out").exists()


def test_an_edited_source_is_not_overwritten(capsys, tmp_path):
    build_command(capsys, tmp_path)
    (tmp_path / "board" / "window.c").write_text("mine")
    assert build_command(capsys, tmp_path)[0] == 2
    assert (tmp_path / "board" / "window.c").read_text() == "mine"


@pytest.mark.parametrize("order", [1, -1], ids=["generate into a build", "build into a generate"])
def test_build_and_generate_keep_out_of_each_others_folders(capsys, tmp_path, order):
    commands = ["build", "--mcu", "cortex-m0plus"], ["generate"]
    first, second = ([*words, "row-crop-150kw", "--out", str(tmp_path)] for words in commands[::order])
    assert main(first) == main(first) == 0
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    assert main(second) == 2
    assert f"holds what `slipwork {first[0]}` wrote" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before
    assert main([*second, "--force"]) == 0


@pytest.mark.slow
def test_a_users_board_may_divide_and_its_memory_must_hold_the_stack(capsys, tmp_path, production):
    built = build_command(capsys, tmp_path / "first")[1]
    port = Path(shutil.copytree(tmp_path / "first" / "board", tmp_path / "my board"))
    source = (port / "window.c").read_text()
    (port / "window.c").write_text(
        source.replace("window.serial_number;", "window.serial_number / board_window.spare;")
    )
    assert build_command(capsys, tmp_path / "second", "cortex-m0plus", "--board", port)[1]["board"] == "my board"
    files = dict(emulated_board("cortex-m0plus").files)
    files["memory.ld"] = files["memory.ld"].replace("32K", str(built["ram_bytes"] - 16))
    with pytest.raises(InputError, match="more for its stack"):
        build_image(production, "cortex-m0plus", Board("small", files))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mcu", "flags"), [("cortex-m0plus", []), ("cortex-m4", ["--rig", "--xcp"]), ("rv32imc", ["--xcp"])]
)
def test_the_folder_builds_with_cmake_and_gcc_without_a_warning(capsys, tmp_path, tractor_rig_digest, mcu, flags):
    for tool in ("cmake", "riscv64-unknown-elf-gcc" if mcu == "rv32imc" else "arm-none-eabi-gcc"):
        if not shutil.which(tool):
            pytest.skip(f"{tool} is not installed")
    folder = tmp_path / "with space"
    build_command(capsys, folder, mcu, *flags)
    for command in (["-B", "build", "-DCMAKE_C_FLAGS=-Werror"], ["--build", "build"]):
        done = subprocess.run(["cmake", *command], cwd=folder, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
    assert len(hex_memory((folder / "build" / "tcu.hex").read_text())) > 20_000
    assert bytes(tmp_path) not in (folder / "build" / "tcu.elf").read_bytes()
    if "--rig" in flags:
        assert tractor_rig_digest(folder / "build" / "tcu.elf") == tractor_rig_digest(None)


@pytest.fixture
def tractor_rig_digest(production, monkeypatch):
    """Of a shift, on this rig image with XCP in QEMU, or else on the host."""
    from codegen.firmware.sources import Firmware
    from hil.bench import Bench
    from hil.scenario.model import shift_scenario

    def digest(elf):
        if not shutil.which("qemu-system-arm"):
            pytest.skip("qemu-system-arm is not installed")
        monkeypatch.setattr("codegen.firmware.image.link", lambda *_: elf)
        monkeypatch.setattr("hil.targets.rig.target.Firmware", lambda *given, rig: Firmware(*given, rig=rig, xcp=True))
        with Bench(production.vehicle, "qemu" if elf else "c") as bench:
            return bench.run(shift_scenario(production.vehicle, "F3:F4", 0.6)).output_digest

    return digest


def stack_of(source, mcu):
    flags = [*MCUS[mcu], *CODE_FLAGS, "-nostdlib", "-r", "t.c"]
    head = "volatile int at;\n#define FRAME(name, size) __attribute__((noinline)) static void name(void) { "
    head += "volatile char a[size]; a[at] = 0;\n"
    elf = ELFFile(BytesIO(build(zig(), {"t.c": head + source}, flags, ".o").read_bytes()))
    return stack.worst_stack(elf, "start", {"handler"})


@pytest.mark.parametrize("mcu", MCUS)
def test_the_stack_is_the_deepest_chain_plus_what_a_pointer_may_call(mcu):
    found = stack_of(
        """
        FRAME(leaf, 400) }
        FRAME(wide, 480) }
        FRAME(middle, 200) leaf(); a[1] = 0; }
        FRAME(handler, 100) }
        void (*const table[1])(void) = {handler};
        void start(void) { wide(); middle(); }
        """,
        mcu,
    )
    assert found.deepest[:3] == ("start", "middle", "leaf")
    assert 700 <= found.bytes <= 800


@pytest.mark.parametrize("mcu", ["cortex-m4", "rv32imc"])
def test_recursion_is_refused_and_a_frame_of_unknown_size_is_named(mcu):
    with pytest.raises(InputError, match="again is recursive"):
        stack_of("FRAME(again, 8) if (a[1]) again(); a[2] = 0; } void start(void) { again(); }", mcu)
    assert stack_of("void elsewhere(void); void start(void) { elsewhere(); }", mcu).guessed == ("elsewhere",)

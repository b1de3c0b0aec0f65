"""Other people's boards: one written for 0.1, one in C++, and one whose flash has ECC."""

import shutil
import subprocess
from pathlib import Path

import pytest

from codegen.firmware.boards import emulated_board, load_board
from codegen.firmware.image import build_image
from codegen.toolchain.compiler import write_sources
from tests.codegen.firmware.test_boot import (
    CLAIM,
    DRIVEN,
    ETC2,
    KEY_OFF,
    POWERED_OFF,
    SPARE,
    STORAGE,
    Machine,
)
from tests.firmware_c.ecu import tractor_firmware

pytestmark = pytest.mark.slow

PORT_0_1 = Path(__file__).with_name("port_0_1")  # the emulated board as that release wrote it; never edit it
SLOT_WORDS = 512
RAISE_NMI = '*(volatile uint32_t *)0xE000ED04U = 0x80000000U; __asm__ volatile("dsb; isb");'


@pytest.fixture(scope="module")
def production():
    return tractor_firmware()


def run(folder, *command):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def boots(production, folder, elf):
    """True if it claims its address, and its law drives the solenoids."""
    machine = Machine(production, "cortex-m4", folder)
    (folder / "tcu.elf").write_bytes(elf)
    with machine.boot("-no-reboot"):
        machine.run_until(lambda: machine.count(ETC2) == 20)
    return machine.frames[0][0] == CLAIM and machine.window[DRIVEN].any()


@pytest.mark.parametrize("development", [False, True])
def test_a_port_for_0_1_builds_unchanged(production, development, tmp_path):
    image = build_image(tractor_firmware(rig=development, xcp=development), "cortex-m4", load_board(PORT_0_1))
    if not development:
        assert image.ram_bytes <= 8 * 1024  # what the porting guide of 0.1 gave it
        assert boots(production, tmp_path, image.files["tcu.elf"])


def test_a_port_for_0_1_builds_unchanged_with_cmake_and_gcc(production, tmp_path):
    run(tmp_path, "arm-none-eabi-gcc", "--version")
    write_sources(tmp_path, production.files("cortex-m4", load_board(PORT_0_1)))
    run(tmp_path, "cmake", "-B", "build", "-DCMAKE_C_FLAGS=-Werror")
    run(tmp_path, "cmake", "--build", "build")
    assert boots(production, tmp_path, (tmp_path / "build/tcu.elf").read_bytes())


def test_c_plus_plus_can_call_fw_main_and_be_the_board(production, tmp_path):
    files = production.files("cortex-m4", emulated_board("cortex-m4"))
    write_sources(tmp_path, files)
    flags = ["-mcpu=cortex-m4", "-mthumb", "-Os", "-ffreestanding", "-Ilaw", "-Ifirmware", "-Iboard"]
    sources = [name for name in files if name.endswith(".c")]
    as_cxx = [name for name in sources if name.startswith("board/") or name == "firmware/start.c"]
    run(tmp_path, "arm-none-eabi-g++", *flags, "-fno-exceptions", "-Wall", "-Werror", "-x", "c++", "-c", *as_cxx)
    objects = [Path(name).with_suffix(".o").name for name in as_cxx]
    as_c = [name for name in sources if name not in as_cxx]
    run(
        tmp_path, "arm-none-eabi-gcc", *flags, "-nostdlib", "-T", "link.ld", *as_c, *objects, "-lgcc", "-o", "mixed.elf"
    )
    assert boots(production, tmp_path, (tmp_path / "mixed.elf").read_bytes())


@pytest.mark.parametrize(
    ("mcu", "exception", "restarts"),
    [
        ("cortex-m4", RAISE_NMI, False),
        ("cortex-m4", f"for (;;) {{ {RAISE_NMI} }}", True),
        ("cortex-m4", "__builtin_trap();", True),
        ("rv32imc", "__builtin_trap();", True),
    ],
    ids=["an NMI", "an NMI that never stops", "a hard fault", "a RISC-V trap"],
)
def test_an_ecc_error_in_a_slot_makes_it_damaged_and_the_firmware_starts(
    production, tmp_path, mcu, exception, restarts
):
    """The window's spare word has a bit for each slot with an ECC error, which lasts until that is erased."""
    reading, erasing = "uint8_t unit[BOARD_STORAGE_UNIT])\n{\n", "void board_storage_erase(uint32_t slot)\n{\n"
    fails = f"if ((((board_window.spare >> slot) & 1U) != 0U) && (offset == 48U)) {{ {exception} }}\n"
    edits = [
        ("window.c", f"offset, {reading}", f"offset, {reading}{fails}"),
        ("window.c", erasing, f"{erasing}board_window.spare &= ~(1U << slot);\n"),
    ]
    if mcu == "cortex-m4":  # as a port that has no handler of its own
        edits.append(("mps2_an386.c", "void board_nmi(void)", "void unused(void)"))
    machine = Machine(production, mcu, tmp_path, edits)
    with machine.boot("-no-reboot"):
        machine.run_until(lambda: machine.count(ETC2) == 8)
        machine.window[KEY_OFF] = 1
        machine.run_until(lambda: machine.window[POWERED_OFF])
    storage = machine.window[STORAGE : STORAGE + 4 * SLOT_WORDS]
    kept = storage.copy()
    written = [slot for slot in range(4) if kept[slot * SLOT_WORDS]]
    assert len(written) > 1
    for slots, damaged in (written[1:], False), (written, True):
        storage[:], machine.window[KEY_OFF], machine.window[SPARE] = kept, 0, sum(1 << slot for slot in slots)
        with machine.boot(*([] if restarts else ["-no-reboot"])):
            machine.run_until(lambda: machine.count(ETC2) == 25)
        assert ((630, 13) in machine.codes()) == damaged
        assert machine.count(CLAIM) == 1


def test_the_emulated_board_reports_its_watchdogs_reset(production, tmp_path):
    hang = "if (board_window.spare == 1U) { board_window.spare = 0U; for (;;) {} }\ninputs->supply_ok ="
    machine = Machine(production, "cortex-m4", tmp_path, [("window.c", "inputs->supply_ok =", hang)])
    with machine.boot():
        machine.run_until(lambda: machine.count(ETC2) == 20)
        assert (629, 31) not in machine.codes()
        machine.window[SPARE] = 1
        machine.run_until(lambda: (629, 31) in machine.codes())

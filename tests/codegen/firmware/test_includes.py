"""A port whose files reach outside its folder."""

import shutil
import struct
import subprocess
from pathlib import Path

import pytest

from codegen.firmware.boards import emulated_board, load_board
from codegen.firmware.includes import with_included
from codegen.toolchain.compiler import write_sources
from controller.errors import InputError
from tests.codegen.firmware.test_image import build_command, hex_memory

# The linker keeps this section, so the number shows in the HEX file.
MARK = '__attribute__((section(".vectors.board"), used)) static const pin_t mark = PIN;\n'


@pytest.fixture
def port(tmp_path):
    write_sources(tmp_path / "port", emulated_board("cortex-m0plus").files)
    write_sources(tmp_path, {"my sdk/pins.h": '#include "chip/pins.h"\ntypedef unsigned pin_t;\n'})
    write_sources(tmp_path, {"my sdk/chip/pins.h": "#define PIN 0x5EED0001U\n"})
    return tmp_path / "port"


def built(capsys, port, out="out"):
    return build_command(capsys, port.parent / out, "cortex-m0plus", "--board", port)


def holds(hex_file, number):
    return struct.pack("<I", number) in bytes(hex_memory(Path(hex_file).read_text()).values())


@pytest.mark.parametrize("spelling", ['"../my sdk/pins.h"', '"{sdk}/pins.h"', "<{sdk}/pins.h>"])
def test_an_edit_of_a_header_outside_the_port_is_built(capsys, tmp_path, port, spelling):
    (port / "mark.c").write_text(f"#include {spelling.format(sdk=tmp_path / 'my sdk')}\n{MARK}")
    assert holds(built(capsys, port)[1]["hex"], 0x5EED0001)
    (tmp_path / "my sdk" / "chip" / "pins.h").write_text("#define PIN 0x5EED0002U\n")
    answer = built(capsys, port)[1]
    assert holds(answer["hex"], 0x5EED0002)
    assert [path for path in (tmp_path / "out").rglob("*.*") if bytes(tmp_path) in path.read_bytes()] == []


@pytest.mark.slow
@pytest.mark.skipif(not (shutil.which("cmake") and shutil.which("arm-none-eabi-gcc")), reason="no CMake, or no gcc")
def test_the_build_folder_needs_neither_the_port_nor_what_it_includes(capsys, tmp_path, port):
    (port / "mark.c").write_text(f'#include "../my sdk/pins.h"\n{MARK}')
    built(capsys, port)
    shutil.rmtree(port)
    shutil.rmtree(tmp_path / "my sdk")
    for command in (["-B", "build"], ["--build", "build"]):
        subprocess.run(["cmake", *command], cwd=tmp_path / "out", check=True, capture_output=True)
    assert holds(tmp_path / "out" / "build" / "tcu.hex", 0x5EED0001)


def test_a_header_outside_that_only_a_macro_names_is_refused(capsys, tmp_path, port):
    (port / "mark.c").write_text(f'#define PINS "{tmp_path}/my sdk/pins.h"\n#include PINS\n{MARK}')
    code, answer = built(capsys, port)
    assert code == 2
    assert f'write #include "{tmp_path}/my sdk/pins.h" instead' in "".join(answer["errors"])


def test_the_copy_of_a_port_is_the_same_port(tmp_path, port):
    write_sources(port, {"mark.c": '#include "../my sdk/pins.h"\n#include "hal/uart.h"\n'})
    write_sources(port, {"hal/uart.h": '#include "../uart.h"\n#include "uart.h"\n'})
    files = with_included(load_board(port), ())
    assert files["mark.c"] == '#include "included/pins.h"\n#include "included/uart_2.h"\n'
    assert files["included/uart_2.h"] == '#include "../uart.h"\n#include "uart_2.h"\n'
    write_sources(copy := tmp_path / "copy", files)
    assert with_included(load_board(copy), ()) == files


def test_a_port_inside_a_build_folder_gets_the_new_law_and_not_the_one_lying_there(tmp_path, port):
    write_sources(tmp_path, {"law/tcu.h": "stale", "port/mark.c": '#include "../law/tcu.h"\n'})
    assert with_included(load_board(port), {"law/tcu.h"}) == load_board(port).files


def test_a_memory_map_takes_in_the_scripts_that_it_includes(tmp_path, port):
    write_sources(tmp_path, {"port/memory.ld": 'INCLUDE "../my sdk/part.ld"\n', "my sdk/part.ld": "MEMORY {}"})
    assert with_included(load_board(port), ())["memory.ld"] == "MEMORY {}\n"
    write_sources(tmp_path, {"my sdk/part.ld": "INCLUDE ../port/memory.ld"})
    with pytest.raises(InputError, match="includes itself"):
        with_included(load_board(port), ())

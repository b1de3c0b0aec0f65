"""The hand-written C under the sanitizers, two compilers' warnings, and MISRA."""

import random
import shutil
import struct
import subprocess
from itertools import islice

import numpy as np
import pytest

from codegen.calibration.parameters import is_fixed
from codegen.firmware.sources import c_sources
from codegen.toolchain.compiler import Compiler, build
from hil.verify.misra import check_misra
from tests.firmware_c.ecu import INCLUDES, STRICT, TRUCK_LOG, on_the_fake_board, tractor_firmware, truck_frames

pytestmark = pytest.mark.slow

XCP, RIG = 0x18EF03F9, 0x1CFF10FA
KNOWN = [0x0CF00400, 0x0CF00300, 0x0C010305, 0x18EA03F9, 0x18EAFFF9, 0x0CF00203, 0x1CECFF00, 0x1CEBFF00]
KNOWN += [0x18FEDF00, 0x18EEFF05]
ANSWERED = [65226, 65227, 65228, 65230, 65235, 65242, 65259, 60928, 61442]
XCP_COMMANDS = bytes.fromhex("FF FD FC FA F6 F6 F5 F4 F3 F0 F0 F0 EB EA E4 E3 E2 E1 E1 E0 DF DE DD DA D9 D7 D5 D4 D3")

# What MISRA finds beside the deviations of the generated C: (rule, file) and the reason.
DEVIATIONS = {
    "rule 2.5": "Generated headers name every message, and one configuration does not use them all.",
    "rule 7.3": "A false report: cppcheck reads the name `pedal` as a number with the suffix l.",
    "rule 8.7": "The functions are called from start-up code, or only in another configuration.",
    "rule 8.9 in fw_main.c": "The A2L's addresses are found from this variable's symbol, so it is at file scope.",
    "rule 11.4 in xcp_memory.c": "XCP names memory by number. No number is ever turned back into a pointer.",
}


@pytest.fixture(scope="module", params=[False, True], ids=["machine", "rig"])
def firmware(request):
    return tractor_firmware(rig=request.param, xcp=True)


@pytest.fixture(scope="module")
def sanitized(firmware):
    if not shutil.which("gcc"):
        pytest.skip("the address sanitizer needs gcc")
    files = on_the_fake_board(firmware, "fuzz.c")
    flags = ["-std=c99", "-g", "-fsanitize=address,undefined,bounds-strict", "-fno-sanitize-recover=all", "-no-pie"]
    program = build(Compiler(("gcc",), "gcc"), files, [*flags, *STRICT, *INCLUDES, *c_sources(files)], ".exe")

    def run(frames, *arguments):
        packed = b"".join(struct.pack("<IB8s3x", identifier, len(data), data) for identifier, data in frames)
        return subprocess.run(
            [program, *arguments], input=packed, capture_output=True, env={"ASAN_OPTIONS": "detect_leaks=0"}
        )

    return run


def random_frames(count, calibration_bytes):
    """Mostly near enough to right to get past the first guard."""
    chance = random.Random(1939)

    def byte():
        return chance.choice((0, 0, 0, 1, 1, 2, 4, 0xFF, 0xFE, chance.randrange(8), chance.randrange(256)))

    for _ in range(count):
        data, kind = bytearray(byte() for _ in range(8)), chance.random()
        if kind < 0.5:
            identifier, data[0] = XCP, 0xD6 if kind < 0.002 else chance.choice(XCP_COMMANDS)
            if data[0] in (0xF6, 0xF4, 0xE1):
                offset = chance.randrange(0, calibration_bytes + 32, chance.choice((1, 4, 4)))
                data[4:] = struct.pack("<I", chance.choice((0xC0, 0xC0, 0x51)) << 24 | offset)
            if data[0] == 0xE1:
                data[1] = 0xFF
        elif kind < 0.65:
            identifier, data[0] = RIG, chance.choice((1, 2, 3, 4, 5, 5, 6, 9))
            data[4:] = bytes(4) if data[0] > 2 else data[4:]
        else:
            identifier = chance.choice(KNOWN) if kind < 0.9 else chance.getrandbits(29)
            if identifier >> 16 == 0x18EA and chance.random() < 0.5:
                data[:3] = chance.choice(ANSWERED).to_bytes(3, "little")
            elif identifier == 0x1CECFF00:
                data[0], data[5:] = 32, (65251).to_bytes(3, "little")
                yield identifier, bytes(data)
                yield from ((0x1CEBFF00, bytes([number]) + chance.randbytes(7)) for number in range(1, byte() % 9))
        yield identifier, bytes(data[: 8 if chance.random() < 0.8 else chance.randrange(9)])


def test_random_frames_do_no_harm(firmware, sanitized):
    done = sanitized(islice(random_frames(300_000, firmware.cut.calibration.nbytes), 300_000))
    assert (done.returncode, done.stderr) == (0, b"")
    frames, answers, misuses, _, *page = map(int, done.stdout.split())
    assert (frames, misuses) == (300_000, 0)
    assert answers > 100_000
    layout, page = firmware.cut.law.layout("Calibration"), np.array(page, np.int32)
    layout.check_ranges(page)
    changed = [layout.words[offset].path for offset in np.flatnonzero(page != firmware.cut.calibration)]
    assert changed
    assert not any(map(is_fixed, changed))


@pytest.mark.skipif(not TRUCK_LOG.exists(), reason="the truck's log belongs to others, and is not here")
def test_a_real_trucks_bus_does_no_harm(sanitized):
    frames = [frame[1:] for frame in truck_frames()]
    done = sanitized(frames)
    assert (done.returncode, done.stderr, int(done.stdout.split()[0])) == (0, b"", len(frames))


def test_the_sanitizer_catches_a_planted_overflow(sanitized):
    assert b"AddressSanitizer: global-buffer-overflow" in sanitized([], "x").stderr


def test_misra_finds_nothing_that_is_not_explained(firmware):
    portable = firmware.portable_files()
    files = {
        name.partition("/")[2]: text for name, text in portable.items() if not name.endswith(".c") or "law/" not in name
    }
    evidence = check_misra(files)
    if evidence.status == "not checked":
        pytest.skip(evidence.summary)
    assert [
        each for each in evidence.findings if not {each.message, f"{each.message} in {each.file}"} & set(DEVIATIONS)
    ] == []
    assert all("pedal" in each.code for each in evidence.findings if each.message == "rule 7.3")

"""The production image on its emulated board, running on that board's own clock.

QEMU counts instructions for time, so a busy host changes nothing. Its RAM is a file, in which the tests find the
board's window.
"""

import shutil
import time
from contextlib import closing

import numpy as np
import pytest

from codegen.firmware.boards import Board, emulated_board
from codegen.firmware.image import build_image
from controller.interface import codes
from controller.tcu.sizes import MAX_CLUTCHES
from hil.targets.rig.link import LinkError
from hil.targets.rig.qemu import QemuLink
from tests.firmware_c.ecu import dm1_messages, trouble_codes

KEY_OFF, HAS_LEVERS, SERIAL_NUMBER, POWERED_OFF, OIL, SUPPLY_OK, DIRECTION, GEAR = range(8)
SPARE, DRIVEN = 11, slice(28 + MAX_CLUTCHES, 28 + 2 * MAX_CLUTCHES)
STORAGE = DRIVEN.stop
PARK_BRAKE, COMMISSION, COMMISSIONING = (STORAGE + 2048 + place for place in (1, 4, 7))
ETC1, ETC2, CLAIM = 0x0CF00203, 0x18F00503, 0x18EEFF03
PAINT = 0x5A5A5A5A
SOUND_SOLENOIDS = ("window.c", "= board_window.measured_ma", "= board_window.driven_ma")
EVERY_MCU = ["cortex-m0plus", *(pytest.param(mcu, marks=pytest.mark.slow) for mcu in ("cortex-m4", "rv32imc"))]


class Machine:
    def __init__(self, firmware, mcu, folder, edits=()):
        if not shutil.which("qemu-system-riscv32" if mcu == "rv32imc" else "qemu-system-arm"):
            pytest.skip("QEMU is not installed")
        files = dict(emulated_board(mcu).files)
        for name, old, new in (*edits, SOUND_SOLENOIDS):
            files[name] = files[name].replace(old, new)
        self.image, self.mcu, self.folder = build_image(firmware, mcu, Board("test", files)), mcu, folder
        (folder / "tcu.elf").write_bytes(self.image.files["tcu.elf"])
        self.memory = np.memmap(folder / "ram", np.int32, "w+", shape=2**22)
        self.window = self.memory[0x200000 // 4 if mcu == "rv32imc" else 0 :]
        self.window[[HAS_LEVERS, SERIAL_NUMBER, OIL, SUPPLY_OK, GEAR]] = 1, 77, 800, 1, 1

    def boot(self, *arguments):
        backend = f"memory-backend-file,id=ram,size=16M,share=on,mem-path={self.folder / 'ram'}"
        shared = ["-m", "16M", "-object", backend, "-machine", "memory-backend=ram", "-icount", "shift=4,sleep=off"]
        self.link, self.frames = QemuLink(self.folder / "tcu.elf", self.mcu, [*shared, *arguments]), []
        return closing(self.link)

    def run_until(self, done):
        deadline = time.monotonic() + 60
        while not done():
            assert time.monotonic() < deadline
            self.frames += filter(None, [self.link.receive(0.1)])

    def count(self, identifier):
        return sum(frame[0] == identifier for frame in self.frames)

    def codes(self):
        return {code for each in dm1_messages((0, *frame) for frame in self.frames) for code in trouble_codes(each)}


@pytest.mark.parametrize("mcu", EVERY_MCU)
def test_it_boots_claims_its_address_drives_a_solenoid_and_keeps_its_record_over_a_power_cut(production, mcu, tmp_path):
    machine = Machine(production, mcu, tmp_path)
    with machine.boot("-no-reboot"):
        machine.run_until(lambda: machine.count(ETC2) == 16 and (91, 9) in machine.codes())
        assert machine.frames[0] == (CLAIM, bytes.fromhex("4D00000000030000"))
        assert machine.count(ETC1) == 151
        assert (629, 12) not in machine.codes()
        assert machine.window[DRIVEN].any()
        machine.link.send([(0x18EA03F9, bytes.fromhex("00EE00"))])
        machine.run_until(lambda: machine.count(CLAIM) == 2)
        machine.window[KEY_OFF] = 1
        machine.run_until(lambda: machine.window[POWERED_OFF])
    machine.window[KEY_OFF] = 0
    kept = machine.window[STORAGE : STORAGE + 2048].copy()
    for damage, reported in (0, False), (1, True):
        machine.window[STORAGE : STORAGE + 2048] = kept
        machine.window[STORAGE + 5 : STORAGE + 2048 : 512] ^= damage
        with machine.boot("-no-reboot"):
            machine.run_until(lambda: machine.count(ETC2) == 20)
        assert ((630, 13) in machine.codes()) == reported


def test_a_port_can_ask_for_commissioning_and_hear_the_answer(production, tmp_path):
    machine = Machine(production, "cortex-m0plus", tmp_path)
    with machine.boot("-no-reboot"):
        machine.run_until(lambda: machine.count(ETC2) >= 10)
        assert machine.window[COMMISSIONING] == 0
        machine.window[[PARK_BRAKE, COMMISSION]] = 1
        machine.run_until(lambda: machine.window[COMMISSIONING])
        assert codes.COMMISSIONING[machine.window[COMMISSIONING]] == "not ready"  # its engine stands


@pytest.mark.slow
@pytest.mark.parametrize("mcu", ["cortex-m0plus", "rv32imc"])
def test_a_slow_tick_a_hang_and_a_crash_each_cut_the_solenoids(production, mcu, tmp_path):
    trouble = """
        const uint32_t began_us = board_now_us();
        while ((board_window.spare == 1U) && ((board_now_us() - began_us) < 6000U)) {}
        while ((board_window.spare == 0U) && ((board_now_us() - began_us) < 3000U)) {}
        while (board_window.spare == 2U) {}
        if (board_window.spare == 3U) { __builtin_trap(); }
        inputs->supply_ok ="""
    machine = Machine(production, mcu, tmp_path, [("window.c", "inputs->supply_ok =", trouble)])
    for kind in (1, 2, 3):
        machine.window[SPARE], machine.window[DRIVEN] = 0, 0
        with machine.boot("-no-reboot"):
            machine.run_until(lambda: machine.count(ETC2) == 5)
            assert machine.window[DRIVEN].any()  # 3 ms, with the law's own time on top, is in time
            machine.window[SPARE] = kind
            if kind == 1:
                machine.run_until(lambda: (629, 12) in machine.codes())
            else:
                with pytest.raises(LinkError, match="has restarted"):
                    machine.run_until(lambda: False)
            assert not machine.window[DRIVEN].any()


@pytest.mark.slow
@pytest.mark.parametrize("mcu", ["cortex-m0plus", "cortex-m4", "rv32imc"])
def test_a_painted_stack_is_used_no_deeper_than_the_build_says(production, mcu, tmp_path, monkeypatch):
    """The rig image, because the plant can then take the law through its deepest calls."""
    from dataclasses import replace

    from hil.bench import Bench
    from hil.scenario.model import shift_scenario
    from hil.targets.rig.target import RigTarget

    edits = [("memory.ld", "0x20000000", "0x21100000"), ("memory.ld", "32K", "16K")]
    machine = Machine(replace(production, rig=True), mcu, tmp_path, edits)
    ram = machine.memory[0x100000 // 4 :][:4096]
    ram[:] = PAINT
    backend = f"memory-backend-file,id=ram,size=16M,share=on,mem-path={tmp_path / 'ram'}"
    arguments = ["-m", "16M", "-object", backend, "-machine", "memory-backend=ram"]
    monkeypatch.setattr(RigTarget, "_open", lambda _: QemuLink(tmp_path / "tcu.elf", mcu, arguments))
    with Bench(production.vehicle, "qemu,j1939") as bench:
        for shift in ("F4:F5", "N:F3"):
            bench.run(shift_scenario(production.vehicle, shift, 0.5))
    used = 4 * (1024 - int(np.argmax(ram[3072:] != PAINT)))
    unused_frames = 0 if mcu == "rv32imc" else 2 * 36  # that the core would push for a fault and for an NMI
    assert 0.6 * (machine.image.stack.bytes - unused_frames) < used <= machine.image.stack.bytes

"""The production firmware, with XCP, compiled for this machine on a fake board."""

import math
from functools import cache
from pathlib import Path

import cantools
import cffi
import numpy as np

from codegen.can.dbc import dbc_text
from codegen.firmware.sources import Firmware, c_sources
from codegen.law import load_law
from codegen.toolchain.compiler import build_library
from controller.calibration import calibrate
from controller.vehicle import load_vehicle

HERE = Path(__file__).parent
TRUCK_LOG = HERE.parents[2] / "shared" / "data" / "eti_truck_engine_off.candump.log"
STRICT = ["-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror"]
INCLUDES = ["-I.", "-Ilaw", "-Ifirmware"]
TICK_MS = 5
EEC1, EEC2, EEC3, TC1 = 0x0CF00400, 0x0CF00300, 0x18FEDF00, 0x0C010305
REQUEST, GLOBAL_REQUEST = 0x18EA03F9, 0x18EAFFF9
DM1, DM2 = 65226, 65227
DBC = cantools.database.load_string(dbc_text(), "dbc")

ffi = cffi.FFI()
ffi.cdef(
    (HERE / "fake_board.h").read_text()
    + """
    void power_up(void), tick(void), tick_bus(uint32_t), load(void), set_sequence(uint32_t), fw_report(uint32_t);
    void *signals(void), *stored(void), *calibration_in_use(void);
    int save(void), is_running(void);
    extern const int32_t tcu_calibration[1];
    """
)


def firmware_of(name, **options):
    vehicle, law = load_vehicle(name), load_law()
    return Firmware(law, vehicle, law.flatten(calibrate(vehicle)), **options)


def tractor_firmware(**options):
    return firmware_of("row-crop-150kw", **options)


def on_the_fake_board(firmware, main):
    files = firmware.portable_files() | {name: (HERE / name).read_text() for name in ("fake_board.h", "fake_board.c")}
    del files["firmware/fw_main.c"]
    return files | {main: (HERE / main).read_text()}


@cache
def _library(name):
    firmware = firmware_of(name, xcp=True)
    files = on_the_fake_board(firmware, "harness.c")
    return firmware, ffi.dlopen(str(build_library(files, c_sources(files), [*INCLUDES, *STRICT])))


def truck_frames():
    for line in TRUCK_LOG.read_text().splitlines():
        stamp, _, frame = line.split()
        identifier, data = frame.split("#")
        yield float(stamp.strip("()")), int(identifier, 16), bytes.fromhex(data)


def tc1(gear, inhibit=0, disengage=0, slip=0xFF, launch=15):
    return bytes([0xCC | inhibit | disengage << 4, slip, gear + 125, 0xFF, 0xFF, 0xFF, 0xC3 | launch << 2, 0xFF])


def eec1(percent, rpm=1800):
    return bytes([0xFF, 0xFF, percent + 125]) + (8 * rpm).to_bytes(2, "little") + b"\xff" * 3


def eec3(friction_percent, parasitic_byte=0xFF):
    return bytes([friction_percent + 125, 0xFF, 0xFF, 0xFF, parasitic_byte, 0xFF, 0xFF, 0xFF])


class Record:
    """A record in the firmware's memory, by path."""

    def __init__(self, layout, pointer):
        self.layout, self.address = layout, int(ffi.cast("uintptr_t", pointer))
        self.words = np.frombuffer(ffi.buffer(pointer, 4 * len(layout)), np.int32)

    def __getitem__(self, path):
        return int(self.words[self.layout[path].offset])

    def __setitem__(self, path, value):
        self.words[self.layout[path].offset] = value

    def address_of(self, path):
        return (self.address + 4 * self.layout[path].offset) % 2**32


class Ecu:
    """`traffic` holds the frames that the other nodes send on every tick."""

    def __init__(self, vehicle="row-crop-150kw"):
        self.firmware, self.c = _library(vehicle)
        self.fake = ffi.addressof(self.c, "fake")
        ffi.buffer(self.fake)[:] = bytes(ffi.sizeof("Fake"))
        self.storage = np.frombuffer(ffi.buffer(self.fake.storage), np.uint8).reshape(4, -1)
        self.storage[:] = 0xFF
        self.fake.slots, self.fake.bytes_until_power_loss, self.fake.oil_temperature = 4, -1, 800
        layout, pointer = self.firmware.cut.law.layout, ffi.cast("int32_t *", self.c.signals())
        self.inputs = Record(layout("Inputs"), pointer)
        self.outputs = Record(layout("Outputs"), pointer + len(layout("Inputs")))
        self.stored = Record(layout("Stored"), self.c.stored())
        self.flash = Record(layout("Calibration"), ffi.cast("void *", self.c.tcu_calibration))
        self.traffic = {EEC1: eec1(10), EEC2: bytes.fromhex("FFFAFFFFFFFFFFFF"), TC1: tc1(0)}
        self._read = 0
        self.c.power_up()

    @property
    def calibration(self):
        return Record(self.flash.layout, self.c.calibration_in_use())

    @property
    def currents(self):
        return list(self.fake.driven_ma)

    def turn_shaft(self, sensor, rad_s):
        self.fake.teeth_per_us[sensor] = rad_s * 60 / (2 * math.pi) / 1e6

    def drive_in(self, name):
        """The machine is on the move in this gear, and the console asks for it."""
        vehicle, speed = self.firmware.vehicle, 200.0
        self.turn_shaft(0, speed)
        for group, clutch in enumerate(vehicle.gear(name).clutches, 1):
            speed /= vehicle.clutches[clutch].ratio
            self.turn_shaft(group, speed)
        self.traffic[TC1] = tc1(vehicle.gear(name).number)

    def hear(self, identifier, data):
        frame = self.fake.inbox[self.fake.inbox_in % 64]
        frame.identifier, frame.length, frame.data = identifier, len(data), data.ljust(8, b"\0")
        self.fake.inbox_in += 1

    def ask(self, pgn, identifier=REQUEST):
        self.hear(identifier, pgn.to_bytes(3, "little"))

    def codes(self, pgn=DM1):
        """(SPN, FMI) of each fault in the answer to a request, once what is under way has been sent."""
        self.run(500)
        self.ask(pgn)
        return trouble_codes(messages(pgn, self.run(600))[-1])

    def run(self, ms=TICK_MS):
        for _ in range(ms // TICK_MS):
            for frame in self.traffic.items():
                self.hear(*frame)
            self.c.tick()
        return self.take_sent()

    def run_bus(self, ms=TICK_MS, own_faults=0):
        """Without the law, so that `outputs` stay as the test has set them."""
        for _ in range(ms // TICK_MS):
            self.c.tick_bus(own_faults)
        return self.take_sent()

    def take_sent(self):
        """Each as (time in ms, identifier, data)."""
        places = [count % 4096 for count in range(self._read, self.fake.sent_count)]
        self._read = self.fake.sent_count
        frames = ((self.fake.sent_us[place] / 1000, self.fake.sent[place]) for place in places)
        return [(time_ms, frame.identifier, bytes(frame.data)[: frame.length]) for time_ms, frame in frames]


def only(name, sent):
    return [(ms, data) for ms, identifier, data in sent if identifier == DBC.get_message_by_name(name).frame_id]


def decoded(name, sent):
    return [DBC.decode_message(name, data, decode_choices=False) for _, data in only(name, sent)]


def messages(pgn, sent):
    """Each whole message, from one frame or put together from a broadcast."""
    whole, size, parts = [], 0, b""
    for _, identifier, data in sent:
        if identifier == 0x18000003 | pgn << 8:
            whole.append(data)
        elif identifier == 0x1CECFF03:
            assert not size, "a broadcast began before the last was over"
            size, parts, announced = int.from_bytes(data[1:3], "little"), b"", int.from_bytes(data[5:], "little")
        elif identifier == 0x1CEBFF03 and size:
            assert data[0] == len(parts) // 7 + 1
            parts += data[1:]
            if len(parts) >= size:
                whole += [parts[:size]] if announced == pgn else []
                size = 0
    return whole


def dm1_messages(sent):
    return messages(DM1, sent)


def trouble_codes(message):
    """(SPN, FMI) of each."""
    codes = [message[at : at + 4] for at in range(2, len(message) - 3, 4)]
    return [(low | middle << 8 | top >> 5 << 16, top & 31) for low, middle, top, _ in codes if low or middle or top]

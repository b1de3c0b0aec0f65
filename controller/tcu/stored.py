"""The record that outlives a power cycle: what has been learned, how hot the clutches may be, and past faults."""

from .codes import FAULT_STORED_RECORD, PHASE_IDLE
from .declare import array, clear, field
from .faults import raise_fault
from .fixed import clamp
from .settings import Calibration
from .sizes import CLUTCH_SLOTS, MAX_CLUTCHES, MAX_TEMPERATURE
from .state import ENOUGH_SAMPLES, LEAST_LEARNED, MOST_LEARNED, NOMINAL, State
from .thermal import SAVED_HEADROOM, temperature

VERSION = 1
UNKNOWN_RISE = 1000  # 0.1 K: with no record to trust, a clutch is taken to be this much hotter than the oil
CRC_START = 0xFFFF


class Stored:
    """Write it when `wants_save` says so, and at key-off. All zero is a memory that has never been written."""

    def __init__(self) -> None:
        self.version = field("", 1, 0, 65535, "Of this layout")
        self.hardware = field("", 1, 0, 65535, "The clutch hardware that it belongs to")
        self.faults = field("", 1, 0, 65535, "One bit for each fault that has ever been raised")
        self.fill_time = array(MAX_CLUTCHES, "%", 10, 0, MOST_LEARNED, "Of the calibrated")
        self.kiss_point = array(MAX_CLUTCHES, "%", 10, 0, MOST_LEARNED, "Of the calibrated")
        self.friction = array(MAX_CLUTCHES, "%", 10, 0, MOST_LEARNED, "Of the calibrated")
        self.samples = array(MAX_CLUTCHES, "", 1, 0, 255, "Engagements learned from: 16 * fill time + torque")
        self.rise = array(MAX_CLUTCHES, "K", 10, 0, MAX_TEMPERATURE, "The most that it may be over the oil")
        self.checksum = field("", 1, 0, 65535, "CRC-16/CCITT of the words above, each as four bytes, lowest first")


def _crc(start: int, word: int) -> int:
    """Take one word into the checksum."""
    crc = start & 65535
    for place in range(4):
        top = ((crc >> 8) ^ (word >> (8 * place))) & 255
        top = top ^ (top >> 4)
        crc = ((crc << 8) ^ (top << 12) ^ (top << 5) ^ top) & 65535
    return crc


def _crc_of(start: int, words: list[int]) -> int:
    """Take one word for each clutch into the checksum."""
    crc = start
    for index in range(MAX_CLUTCHES):
        crc = _crc(crc, words[index])
    return crc


def _checksum(stored: Stored) -> int:
    """Of all but the last word."""
    crc = _crc(_crc(_crc(CRC_START, stored.version), stored.hardware), stored.faults)
    crc = _crc_of(_crc_of(_crc_of(crc, stored.fill_time), stored.kiss_point), stored.friction)
    return _crc_of(_crc_of(crc, stored.samples), stored.rise)


def _is_blank(stored: Stored) -> bool:
    """True if nothing has ever been written."""
    bits = stored.version | stored.hardware | stored.faults | stored.checksum
    for index in range(MAX_CLUTCHES):
        bits = bits | stored.fill_time[index] | stored.kiss_point[index] | stored.friction[index]
        bits = bits | stored.samples[index] | stored.rise[index]
    return bits == 0


def restore(cal: Calibration, state: State, stored: Stored) -> None:
    """Take over a sound record. A damaged one, or one for other clutches, gives defaults and a fault code."""
    blank = _is_blank(stored)
    sound = stored.version == VERSION and stored.hardware == cal.hardware and stored.checksum == _checksum(stored)
    for index in range(CLUTCH_SLOTS):
        if index >= cal.clutch_count:
            continue
        clutch = state.clutch[index]
        clutch.fill_time = clamp(stored.fill_time[index], LEAST_LEARNED, MOST_LEARNED) if sound else NOMINAL
        clutch.kiss_point = clamp(stored.kiss_point[index], LEAST_LEARNED, MOST_LEARNED) if sound else NOMINAL
        clutch.friction = clamp(stored.friction[index], LEAST_LEARNED, MOST_LEARNED) if sound else NOMINAL
        if sound:
            clutch.fill_samples = clamp(stored.samples[index] >> 4, 0, ENOUGH_SAMPLES)
            clutch.torque_samples = min(stored.samples[index] & 15, ENOUGH_SAMPLES)
            # There is no clock to say how long the power was off, so no cooling is credited.
            clutch.saved_rise = clamp(stored.rise[index], 0, MAX_TEMPERATURE)
        elif not blank:
            clutch.saved_rise = UNKNOWN_RISE
    if sound:
        state.health.history = stored.faults & 65535
    elif not blank:
        raise_fault(state, FAULT_STORED_RECORD, 0)


def record(cal: Calibration, state: State, stored: Stored) -> None:
    """Fill in the record. In mid-manoeuvre it keeps allowing for the heat that is still to come."""
    clear(stored)
    stored.version = VERSION
    stored.hardware = cal.hardware
    stored.faults = state.health.history
    for index in range(cal.clutch_count):
        clutch = state.clutch[index]
        if state.phase == PHASE_IDLE and state.started == 1:
            rise = max(temperature(clutch) - state.inputs.oil_temperature, 0)
            clutch.saved_rise = clamp(rise + SAVED_HEADROOM, 0, MAX_TEMPERATURE)
        stored.fill_time[index] = clutch.fill_time
        stored.kiss_point[index] = clutch.kiss_point
        stored.friction[index] = clutch.friction
        stored.samples[index] = clutch.fill_samples * 16 + clutch.torque_samples
        stored.rise[index] = clutch.saved_rise
    stored.checksum = _checksum(stored)
    state.unsaved = 0

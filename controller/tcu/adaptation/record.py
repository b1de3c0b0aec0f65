"""Reading and writing the stored record, and deciding when it is worth an erase of the flash."""

from ..diagnostics.records import Diagnosis
from ..estimation.records import Estimates
from ..fixed import ONE, clamp, mul_div
from ..inputs.records import Sensed
from ..machine import Actuator, Machine
from ..sizes import MAX_TEMPERATURE
from ..stored import (
    LOOP_AT,
    LOOP_UNIT,
    NOMINAL,
    SAMPLE_BITS,
    SAMPLE_MASK,
    VERSION,
    WORD_MASK,
    Stored,
    checksum,
    is_blank,
)
from .learned import as_factor, count_samples
from .records import LONGEST_UNSAVED_MS, MOST_LOOP, AdaptationTuning, Learned, Learning


def _take_defaults(actuator: Actuator, learned: Learned) -> None:
    learned.kiss = ONE
    learned.friction = ONE
    learned.fill_time = ONE
    learned.loop = min(actuator.half_loop, MOST_LOOP)


def _take_over(learned: Learned, stored: Stored, index: int) -> None:
    learned.kiss = as_factor(mul_div(stored.kiss_point[index], ONE, NOMINAL))
    learned.friction = as_factor(mul_div(stored.friction[index], ONE, NOMINAL))
    learned.fill_time = as_factor(mul_div(stored.fill_time[index], ONE, NOMINAL))
    learned.saved_rise = clamp(stored.rise[index], 0, MAX_TEMPERATURE)
    samples = stored.samples[index]
    count_samples(learned, (samples >> SAMPLE_BITS) & SAMPLE_MASK, samples & SAMPLE_MASK)
    if samples >> LOOP_AT > 0:
        learned.loop = clamp(((samples >> LOOP_AT) - 1) * LOOP_UNIT, 0, MOST_LOOP)


def restore(machine: Machine, learning: Learning, stored: Stored) -> None:
    """Take over a sound record. A damaged one, or one for other clutches, gives defaults and hot packs."""
    sound = stored.version == VERSION and stored.hardware == machine.hardware and stored.checksum == checksum(stored)
    learning.record_damaged = not sound and not is_blank(stored)
    learning.history = stored.faults & WORD_MASK if sound else 0
    learning.accessory_torque = machine.engine.accessory_torque
    for index in range(machine.clutch_count):
        learned = learning.element[index]
        _take_defaults(machine.actuator[index], learned)
        if sound:
            _take_over(learned, stored, index)
        elif learning.record_damaged:
            learned.saved_rise = machine.element[index].max_temperature // 2
    if learning.record_damaged:
        save_soon(learning)


def _rise(machine: Machine, estimates: Estimates, index: int) -> int:
    return min(estimates.pack[index].heat // machine.element[index].heat_capacity, MAX_TEMPERATURE)


def _note_heat(machine: Machine, tuning: AdaptationTuning, learning: Learning, estimates: Estimates) -> None:
    """Under hard work the record allows for more heat in every pack, so that a day of it needs only a few writes."""
    allowance = 0
    for index in range(machine.clutch_count):
        allowance = max(allowance, min(_rise(machine, estimates, index) + tuning.hot_rise, MAX_TEMPERATURE))
    for index in range(machine.clutch_count):
        rise = allowance if learning.hotter_than_saved else _rise(machine, estimates, index)
        learning.element[index].saved_rise = max(rise, 0)


def write_record(
    machine: Machine, tuning: AdaptationTuning, learning: Learning, estimates: Estimates, stored: Stored
) -> None:
    _note_heat(machine, tuning, learning, estimates)
    stored.version = VERSION
    stored.hardware = machine.hardware
    stored.faults = learning.history
    for index in range(machine.clutch_count):
        learned = learning.element[index]
        stored.fill_time[index] = mul_div(learned.fill_time, NOMINAL, ONE)
        stored.kiss_point[index] = mul_div(learned.kiss, NOMINAL, ONE)
        stored.friction[index] = mul_div(learned.friction, NOMINAL, ONE)
        loop = 0 if learned.loop == machine.actuator[index].half_loop else 1 + learned.loop // LOOP_UNIT
        stored.samples[index] = (loop << LOOP_AT) | (learned.fill_samples << SAMPLE_BITS) | learned.torque_samples
        stored.rise[index] = learned.saved_rise
    stored.checksum = checksum(stored)
    learning.unsaved_ms = 0
    learning.hotter_than_saved = False
    learning.wants_save = False


def save_soon(learning: Learning) -> None:
    learning.unsaved_ms = LONGEST_UNSAVED_MS


def save_some_time(learning: Learning) -> None:
    learning.unsaved_ms = max(learning.unsaved_ms, 1)


def watch_record(
    machine: Machine,
    tuning: AdaptationTuning,
    learning: Learning,
    sensed: Sensed,
    estimates: Estimates,
    diagnosis: Diagnosis,
) -> None:
    """A fault that has never been seen and a hot pack cannot wait for the key-off."""
    if diagnosis.faults & ~learning.history != 0:
        learning.history = (learning.history | diagnosis.faults) & WORD_MASK
        save_soon(learning)
    if learning.unsaved_ms > 0:
        learning.unsaved_ms = min(learning.unsaved_ms + machine.tick_ms, LONGEST_UNSAVED_MS)
    learning.hotter_than_saved = False
    for index in range(machine.clutch_count):
        rise = estimates.pack[index].temperature - sensed.oil_temperature
        if rise > max(learning.element[index].saved_rise, tuning.hot_rise):
            learning.hotter_than_saved = True
    learning.wants_save = learning.hotter_than_saved or learning.unsaved_ms >= tuning.save_after_ms

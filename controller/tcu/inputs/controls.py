"""Levers, switches and pedals. No decision rests on one sample."""

from ..fixed import clamp, mul_div
from ..sizes import FULL_TRAVEL
from ..units import lasted_ms
from .records import InputTuning, Lever, Pedal, Sensed


def _debounce(lever: Lever, reading: int, settle_ms: int, tick_ms: int) -> None:
    lever.steady_ms = lasted_ms(lever.steady_ms, reading == lever.reading, tick_ms)
    lever.reading = reading
    if lever.steady_ms >= max(settle_ms, 1):
        lever.position = reading


def _follow_pedal(tuning: InputTuning, pedal: Pedal, reading: int, tick_ms: int) -> None:
    """The zero follows a lower reading at once, and a higher one step by step, as far as a sensor can be off."""
    steady = min(reading, pedal.reading)
    pedal.reading = reading
    pedal.above_ms = lasted_ms(pedal.above_ms, pedal.zero < steady <= tuning.pedal_offset, tick_ms)
    if pedal.above_ms >= tuning.lever_ms:
        pedal.zero = min(pedal.zero + 1, FULL_TRAVEL)
        pedal.above_ms = 0
    pedal.zero = min(pedal.zero, steady)
    start = pedal.zero + tuning.pedal_dead_band
    pedal.travel = clamp(mul_div(steady - start, FULL_TRAVEL, FULL_TRAVEL - start), 0, FULL_TRAVEL)


def _take_lever(lever: Lever, reading: int) -> None:
    lever.position = reading
    lever.reading = reading


def _take_pedal(tuning: InputTuning, pedal: Pedal, reading: int) -> None:
    pedal.reading = reading
    pedal.zero = min(reading, tuning.pedal_offset)


def take_controls(tuning: InputTuning, sensed: Sensed) -> None:
    """After a reset there is no earlier sample, so the first one stands until it is contradicted."""
    raw = sensed.raw
    _take_lever(sensed.drive, raw.direction * raw.gear)
    _take_lever(sensed.gear_lever, raw.gear)
    _take_lever(sensed.pto, raw.pto_gear)
    _take_lever(sensed.park_brake, raw.park_brake)
    _take_lever(sensed.seat_empty, raw.seat_empty)
    _take_lever(sensed.commission, raw.commission)
    _take_pedal(tuning, sensed.clutch_pedal, raw.clutch_pedal)
    _take_pedal(tuning, sensed.brake_pedal, raw.brake_pedal)


def read_controls(tuning: InputTuning, sensed: Sensed, tick_ms: int) -> None:
    raw = sensed.raw
    bounces_on_seat = raw.seat_empty != 0 and not sensed.at_rest
    _debounce(sensed.drive, raw.direction * raw.gear, tuning.lever_ms, tick_ms)
    _debounce(sensed.gear_lever, raw.gear, tuning.lever_ms, tick_ms)
    _debounce(sensed.pto, raw.pto_gear, tuning.lever_ms, tick_ms)
    _debounce(sensed.park_brake, raw.park_brake, tuning.lever_ms, tick_ms)
    _debounce(sensed.seat_empty, raw.seat_empty, tuning.seat_ms if bounces_on_seat else tuning.lever_ms, tick_ms)
    _debounce(sensed.commission, raw.commission, tuning.lever_ms, tick_ms)
    _follow_pedal(tuning, sensed.clutch_pedal, raw.clutch_pedal, tick_ms)
    _follow_pedal(tuning, sensed.brake_pedal, raw.brake_pedal, tick_ms)

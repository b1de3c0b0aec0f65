"""What one speed signal says of its own health. A doubt is no fault: it only keeps a reading out of use."""

from ..diagnostics.records import SensorHealth
from ..fixed import clamp, mul_div, scale
from ..machine import Sensor
from ..sizes import MAX_SPEED
from ..units import lasted_ms
from .records import FINE, InputTuning, Signal


def _follow_roughness(tuning: InputTuning, signal: Signal, reading: int, step: int, tick_ms: int) -> None:
    """No shaft turns its acceleration round from one sample to the next. Turns are capped: a spike is nothing."""
    turn = min(abs(step), abs(signal.step)) if (step < 0) != (signal.step < 0) else 0
    allowed = tuning.roughness + scale(abs(reading), tuning.roughness_share)
    change = mul_div(min(turn, 2 * (allowed + allowed)) * FINE - signal.roughness, tick_ms, tuning.signal_ms)
    signal.roughness = clamp(signal.roughness + change, 0, MAX_SPEED * FINE)
    signal.noisy = signal.roughness * (2 if signal.noisy else 1) > allowed * FINE


def check_signal(
    tuning: InputTuning, sensor: Sensor, health: SensorHealth, signal: Signal, reading: int, tick_ms: int
) -> None:
    """A sensor that loses its teeth drops at once, and then dies away. One that loses its direction flips its sign."""
    last = signal.last
    step = reading - last
    fall = max(abs(last), abs(last - signal.step)) - abs(reading)
    # The knock at the end of the backlash is as abrupt, but it ends only a short swing.
    drops = fall > max(tuning.jump, abs(reading)) and signal.turning_ms >= tuning.doubt_ms
    flips = last < -tuning.jump and abs(reading + last) < tuning.jump
    signal.dropped = drops or (signal.dropped and abs(reading) <= abs(last))
    signal.dropped_ms = lasted_ms(signal.dropped_ms, signal.dropped, tick_ms)
    signal.flipped = flips or (signal.flipped and reading > sensor.creep_speed)
    signal.silent = abs(reading) <= sensor.creep_speed
    signal.turning_ms = lasted_ms(signal.turning_ms, abs(last) > sensor.creep_speed, tick_ms)
    signal.frozen_ms = lasted_ms(signal.frozen_ms, step == 0 and 2 * abs(reading) > sensor.creep_speed, tick_ms)
    _follow_roughness(tuning, signal, reading, step, tick_ms)
    signal.last = reading
    signal.step = clamp(step, -MAX_SPEED, MAX_SPEED)
    signal.usable = not (health.failed or signal.noisy or 0 < signal.dropped_ms < tuning.doubt_ms)
    signal.has_direction = sensor.signed and not (health.lost_direction or signal.flipped)
    signal.lively = signal.usable and signal.frozen_ms < tuning.signal_ms

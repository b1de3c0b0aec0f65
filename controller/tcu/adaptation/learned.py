"""What commissioning and learning on the move share: conditions, bounds and confidence."""

from ..codes import Fault, Phase
from ..diagnostics.records import Diagnosis
from ..fixed import ONE, clamp
from ..shift.records import Shift
from ..sizes import NEUTRAL
from ..units import over
from .records import COMMISSIONED, LEAST_FACTOR, MOST_FACTOR, Learned


def is_sound(diagnosis: Diagnosis) -> bool:
    """No fault is active, except for a lost record: that is when there is most to learn."""
    return diagnosis.faults & ~(1 << int(Fault.STORED_RECORD)) == 0


def is_open(shift: Shift) -> bool:
    return shift.gear == NEUTRAL and shift.phase == Phase.IDLE


def as_factor(factor: int) -> int:
    return clamp(factor, LEAST_FACTOR, MOST_FACTOR)


def is_within(factor: int, most: int) -> bool:
    return over(ONE, most) <= factor <= most


def count_samples(learned: Learned, fill_samples: int, torque_samples: int) -> None:
    learned.fill_samples = clamp(fill_samples, 0, COMMISSIONED)
    learned.torque_samples = clamp(torque_samples, 0, COMMISSIONED)
    learned.fill_confidence = learned.fill_samples * ONE // COMMISSIONED
    learned.confidence = learned.torque_samples * ONE // COMMISSIONED

"""Which gears the faults have left."""

from ..gears import closes
from ..machine import Machine, Role
from .records import Diagnosis


def is_usable(machine: Machine, diagnosis: Diagnosis, gear: int, role: Role) -> bool:
    """It needs no element that cannot close, and closes each one in its path that cannot open."""
    for index in range(machine.clutch_count):
        health = diagnosis.element[index]
        own_role = machine.element[index].role
        in_path = own_role == role or (role == Role.PTO and own_role == Role.PTO_BRAKE)
        if health.cannot_close if closes(machine, gear, index) else health.cannot_open and in_path:
            return False
    return True

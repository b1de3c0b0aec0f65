"""Only what an injected fault itself does is excused, and only for its documented reaction time."""

from hil.judge.state import Safety
from hil.plant.compiled import kernel
from hil.plant.state import Plant


@kernel
def is_excused(safety: Safety, plant: Plant, by_fault: bool) -> bool:
    """A rule is being broken in this step. If a fault does it, the step is taken from the reaction time."""
    if not by_fault or safety.grace_steps <= 0:
        return False
    if safety.grace_used_step != plant.step:
        safety.grace_steps, safety.grace_used_step = safety.grace_steps - 1, plant.step
    return True

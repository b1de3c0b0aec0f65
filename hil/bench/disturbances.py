"""A scenario's events on the bus. The closed loop says when each is due, and the target does it."""

from hil.scenario.model import Event
from hil.scenario.script import Script
from hil.targets import Target
from hil.targets.tap.disturbance import Disturbance


def _disturbance(event: Event) -> Disturbance:
    assert event.bus and event.message
    message, _, signal = event.message.partition(".")
    return Disturbance(message, event.bus, event.duration_s, event.share, event.delay_ms, signal or None, event.value)


class Disturbances:
    """One run's. Making them refuses those that the target cannot do."""

    def __init__(self, script: Script, target: Target) -> None:
        self._cues, self._target = script.cues, target
        self._waiting = {cue: _disturbance(event) for cue, event in enumerate(script.events) if event.bus}
        self.begun_steps: list[int] = []
        for disturbance in self._waiting.values():
            target.check_disturbance(disturbance)

    def begin_those_due(self) -> None:
        for cue in [cue for cue in self._waiting if self._cues[cue].fired_step >= 0]:
            self._target.disturb(self._waiting.pop(cue))
            self.begun_steps.append(self._cues[cue].fired_step)

"""One run: the closed loop, the driver, and the wiring between the plant and the controller."""

from hil.bench.bench import Bench, TraceSink, heartbeat, longest_wait_s, prepare_plant
from hil.bench.machine import Machine

__all__ = ["Bench", "Machine", "TraceSink", "heartbeat", "longest_wait_s", "prepare_plant"]

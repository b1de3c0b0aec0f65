"""One run: the closed loop, the driver, and the wiring between the plant and the controller."""

from hil.bench.bench import Bench, heartbeat, longest_wait_s, prepare_plant
from hil.bench.machine import Machine
from hil.bench.recorder import TraceSink

__all__ = ["Bench", "Machine", "TraceSink", "heartbeat", "longest_wait_s", "prepare_plant"]

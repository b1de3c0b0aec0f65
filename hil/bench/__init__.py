"""One run: the closed loop, the driver, and the wiring between the plant and the controller."""

from hil.bench.bench import Bench, Machine, TraceSink, heartbeat, prepare_plant

__all__ = ["Bench", "Machine", "TraceSink", "heartbeat", "prepare_plant"]

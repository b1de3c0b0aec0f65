"""The timing file: what `slipwork tune` writes, and `--timing` reads. docs/timing-file.md is its reference."""

from controller.timing.fingerprint import fingerprint
from controller.timing.model import BAND_TOPS, Pace, Paces, TimedShift, TimingFile, load_timing, timed_shift

__all__ = ["BAND_TOPS", "Pace", "Paces", "TimedShift", "TimingFile", "fingerprint", "load_timing", "timed_shift"]

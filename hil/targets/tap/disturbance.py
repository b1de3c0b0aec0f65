"""What can be done to a message on its way."""

from dataclasses import dataclass
from typing import Literal

from controller.errors import InputError

MAX_DELAY_MS = 60_000


@dataclass(frozen=True)
class Disturbance:
    """`message` is a message of the DBC, or a node: then it is all that the node sends.

    It strikes `share` of the messages, evenly and beginning with the next, for `for_s` or else to the end of the run.
    "corrupt" gives `signal` the `value`, in its own unit. With no value it inverts the signal's bits, and with no
    signal all of the data. No checksum is made good. A later disturbance of the same message and signal replaces it.
    """

    message: str
    kind: Literal["drop", "delay", "corrupt"]
    for_s: float | None = None
    share: float = 1.0
    delay_ms: float = 0.0
    signal: str | None = None
    value: float | Literal["error", "not available"] | None = None

    def __post_init__(self) -> None:
        if self.for_s is not None and not self.for_s > 0:
            raise InputError(f"for_s ({self.for_s:g}) must be above 0")
        if not 0 < self.share <= 1:
            raise InputError(f"share ({self.share:g}) must be above 0 and at most 1")
        if self.kind == "delay" and not 0 < self.delay_ms <= MAX_DELAY_MS:
            raise InputError(f"delay_ms ({self.delay_ms:g}) must be above 0 and at most {MAX_DELAY_MS}")
        if self.kind != "delay" and self.delay_ms:
            raise InputError(f"delay_ms is for a delay, not for {self.kind}; leave it out")
        if self.kind != "corrupt" and self.signal is not None:
            raise InputError(f"a signal can only be corrupted; to {self.kind} its message, leave it out")
        if self.signal is None and self.value is not None:
            raise InputError("value needs the signal that is to have it")

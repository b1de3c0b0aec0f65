"""What the user is told besides the result: that the input is wrong or doubtful, or why they are kept waiting."""

import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

PROGRESS = logging.getLogger("slipwork")
PATIENCE_S = 1.0


class InputError(ValueError):
    """Bad input. Each problem is one sentence that names the place, the cause and, where there is one, the remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)

    def within(self, source: object) -> "InputError":
        """The same problems, each led by the file, row or flag that they came from."""
        return InputError(*(f"{source}: {problem}" for problem in self.problems))


class InputWarning(UserWarning):
    """Input was read under an assumption that its author should know of."""


def note(assumption: str) -> None:
    warnings.warn(assumption, InputWarning, stacklevel=2)


def quietly() -> AbstractContextManager[object]:
    """For reading something a second time."""
    return warnings.catch_warnings(action="ignore", category=InputWarning)


@contextmanager
def waiting(doing: str) -> Iterator[None]:
    """Log what is being done, such as "compiling the plant", unless it is soon over."""
    timer = threading.Timer(PATIENCE_S, PROGRESS.info, ["%s ...", doing])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()

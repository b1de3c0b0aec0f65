"""What means that the input is wrong or doubtful, and not the program."""

import warnings
from contextlib import AbstractContextManager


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

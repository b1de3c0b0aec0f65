"""The one error that means: the input is wrong, not the program."""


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

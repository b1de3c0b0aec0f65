"""What the inputs of every method share."""

from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import AfterValidator, ValidationError

from controller.errors import InputError
from controller.files.mistakes import sentences
from controller.files.sections import Section, between

MAX_DURATION_S = 1000.0

Torque = Annotated[float, between(1e-6, 1e7)]
Inertia = Annotated[float, between(1e-9, 1e7)]
Speed = Annotated[float, between(1e-3, 1e5)]
# A vanishing time counts as none, because a rate divided by it would overflow.
Duration = Annotated[float, between(0, MAX_DURATION_S), AfterValidator(lambda s: s if s > 1e-15 else 0.0)]


class Case(Section):
    """The inputs of a method, by keyword. Bad ones raise `InputError`, all at once."""

    if not TYPE_CHECKING:  # the type checker keeps the signature that it derives from the fields

        def __init__(self, **values):
            try:
                super().__init__(**values)
            except ValidationError as error:
                raise InputError(*sentences(error, values)) from None

    def replace(self, **changes: Any) -> Self:
        """The same case with some inputs changed."""
        return type(self)(**(self.model_dump(exclude_unset=True) | changes))


class NoAnswerError(InputError):
    """Each input is valid, but together they describe something that never ends, or that ends in a stall."""

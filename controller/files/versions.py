"""Every stored format has a version, and this is where one that cannot be read is refused."""

from controller.errors import InputError
from controller.files.mistakes import shown


def refuse_unknown_format(found: object, newest: int, place: object = None) -> None:
    """Call it before reading anything else: the other mistakes of a file from a later version would only mislead."""
    digits = str(found).removesuffix(".0") if isinstance(found, int | float | str) else ""
    version = int(digits) if digits.isdecimal() and len(digits) < 10 else 0
    if version > newest:
        problem = InputError(f"format ({version}) is newer than this slipwork reads ({newest}); upgrade slipwork")
    elif version == 0:
        problem = InputError(f"format ({shown(found)}) is not a version; this slipwork writes {newest}")
    else:
        return
    raise problem if place is None else problem.within(place)

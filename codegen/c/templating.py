"""The jinja2 templates, and the hand-written C that goes beside what they make."""

from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING

from codegen.c import text

if TYPE_CHECKING:
    import jinja2


@cache
def _environment() -> "jinja2.Environment":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("codegen"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {
        "comment": lambda words, indent="": "\n".join(text.comment(words, indent)),
        "wrapped": lambda code, indent="": "\n".join(text.wrapped(code, indent)),
        "literal": text.literal,
        "is_member": text.is_member,
        "described": text.described,
    }
    return environment


def render(template: str, **values: object) -> str:
    return _environment().get_template(f"{template}.j2").render(values)


def firmware_text(path: str) -> str:
    """A file of firmware_c/, such as "fixed/tcu_fixed.h"."""
    return files("firmware_c").joinpath(path).read_text(encoding="utf-8")

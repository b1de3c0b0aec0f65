"""TOML files into validated models, with every mistake reported at once."""

import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from controller.errors import InputError
from controller.files.mistakes import sentences, shown
from controller.files.text import read_text
from controller.files.versions import refuse_unknown_format

MAX_TOML_BYTES = 2**20
MAX_NESTING = 16
WINDOWS_PATH = "write a Windows path with / or in 'single quotes'"
_MAX_SYNTAX_ERRORS = 10

Model = TypeVar("Model", bound=BaseModel)

_STRING_OR_COMMENT = re.compile(
    r'''"""(?s:.*?)(?:"""|\Z)|\'\'\'(?s:.*?)(?:\'\'\'|\Z)|"(?:\\.|[^"\\\n])*+"?|'[^'\n]*+'?|#.*'''
)
_DEEP_KEY = re.compile(rf"(?:\.[\w \t-]*+){{{MAX_NESTING}}}")
_HINTS = (  # a pattern in the line, without its strings and comment, and what to write instead
    (r"=\s*[-+]?\d+,\d+\s*(?:,\s*[^\W\d]|}|$)", "write a number with a decimal point and no thousands separator"),
    (r"=\s*[-+]?\d+[ ']\d{3}", "write a number with no thousands separator"),
    (r"=\s*[-+]?\d[\d.]*\s*[/*:]\s*\d", "write the result as one number; TOML has no arithmetic"),
    (r"[=\[,]\s*[-+]?(?:\.\d|\d+\.(?!\d))", "a decimal point needs a digit on each side"),
    (r"=\s*[-+]?\d[\d.]*\s*[^\W\d_eE]", "write the number alone; its unit is in the key's name"),
    (r"=\s*(?:True|TRUE|False|FALSE)\b", "write true or false in lower case"),
    (r"=\s*[^\W\d]", "put text in double quotes"),
    (r"=\s*$", "give the key a value, or remove the line"),
    (r"^\s*[^\s\[\]{=][^=]*$", "write key = value, or begin a comment with #"),
)


def load_document(path: Path, model: type[Model]) -> Model:
    """Read a TOML file as `model`. Validators find the file's folder in their context, under "folder"."""
    text = read_text(path, MAX_TOML_BYTES)
    try:
        table = parse_toml(text)
        _read_format(table, model)
        return validate(model, table, folder=path.parent)
    except InputError as error:
        raise error.within(path) from None


def validate(model: type[Model], table: dict[str, Any], folder: Path = Path()) -> Model:
    try:
        return model.model_validate(table, context={"folder": folder})
    except ValidationError as error:
        raise InputError(*sentences(error, table)) from None


def json_schema(model: type[BaseModel]) -> dict[str, Any]:
    """For editors, which then complete keys and mark wrong values."""
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **model.model_json_schema()}


def parse_toml(text: str) -> dict[str, Any]:
    """The tables in a text. After a faulty line that stands by itself, the search for mistakes goes on."""
    _refuse_deep_nesting(text)
    lines = text.split("\n")
    problems: list[str] = []
    while len(problems) < _MAX_SYNTAX_ERRORS:
        try:
            table = tomllib.loads("\n".join([*lines, ""]))  # so that a fault in the last line has its number too
        except tomllib.TOMLDecodeError as error:
            place = re.search(r" \(at line (\d+), column \d+\)$", str(error))
            if place is None:
                raise InputError(*problems, f"{error}; a quote or bracket is not closed") from None
            number = int(place[1])
            line, lines[number - 1] = lines[number - 1], ""
            bare = _STRING_OR_COMMENT.sub('""', line).removesuffix('""' if "#" in line else "")
            problems.append(f"line {number}: {_syntax_remedy(str(error)[: place.start()], line, bare)}")
            if "=" not in bare or bare.count("[") != bare.count("]") or "array" in str(error):
                break
        except ValueError:
            raise InputError(*problems, "a number has thousands of digits") from None
        else:
            if not problems and not table:
                raise InputError("holds no keys")
            if not problems:
                return table
            break
    raise InputError(*problems)


def _syntax_remedy(cause: str, line: str, bare: str) -> str:
    remedy = next((hint for pattern, hint in _HINTS if re.search(pattern, bare[:500])), "")
    odd = next((c for c in bare if not c.isascii()), None)
    if "overwrite" in cause or "twice" in cause or "Duplicate" in cause:
        remedy = "this key or table is already given; keep one"
    elif "\\" in line and ("nescaped" in cause or "hex" in cause or "scalar" in cause):
        remedy = WINDOWS_PATH
    elif "array" in cause and not remedy.startswith("a decimal"):
        remedy = "a comma or a closing bracket is missing here, or on the line before"
    elif odd and odd.isalpha():
        remedy = "put a name or text with such letters in double quotes"
    elif odd:
        remedy = f"replace the {unicodedata.name(odd, 'special character').lower()} with its plain form"
    return f"{shown(line.strip())} is not TOML ({cause[0].lower()}{cause[1:100]}){'; ' if remedy else ''}{remedy}"


def _refuse_deep_nesting(text: str) -> None:
    """Before parsing, because the parser recurses into brackets and takes quadratic time over a dotted key."""
    bare = _STRING_OR_COMMENT.sub("", text)
    depth = 0
    for bracket in re.findall(r"[\[\]{}]", bare):
        depth = max(depth + (1 if bracket in "[{" else -1), 0)
        if depth > MAX_NESTING:
            break
    if depth > MAX_NESTING or _DEEP_KEY.search(bare):
        raise InputError(f"nests lists, tables or dotted keys deeper than the limit of {MAX_NESTING}")


def _read_format(table: dict[str, Any], model: type[BaseModel]) -> None:
    known = get_args(model.model_fields["format"].annotation) if "format" in model.model_fields else ()
    for key in table:
        if known and key.lower() == "format":
            refuse_unknown_format(table[key], max(known))
            table[key] = int(float(table[key]))  # like any other number, it may stand in quotes

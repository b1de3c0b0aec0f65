"""What a check found, and where in the Python."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True, order=True)
class Finding:
    """`source` is the function of the law that the line was translated from, as in "shift/fill.py:12", or empty."""

    file: str
    line: int
    message: str
    code: str
    source: str


@dataclass(frozen=True)
class Evidence:
    """`details` are the check's own figures, for the JSON document."""

    status: Literal["passed", "failed", "not checked"]
    summary: str
    findings: list[Finding] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)


def not_checked(reason: str) -> Evidence:
    return Evidence("not checked", reason)


def finding(files: Mapping[str, str], file: str, line: int, message: str) -> Finding:
    lines = files.get(file, "").split("\n")[:line]
    origins = (
        re.search(r"^(?: \*|/\*).* ([\w/]+\.py:\d+)(?: \*/)?$|^ \* ([\w/]+\.py:\d+)$", text) for text in lines[::-1]
    )
    origin = next((match[1] or match[2] for match in origins if match), "")
    return Finding(file, line, message, lines[-1].strip() if lines else "", origin)

"""The texts of a law's modules, by dotted name: the shipped ones, or those in a user's folder."""

import ast
import hashlib
import re
from functools import lru_cache
from pathlib import Path

import controller.tcu
from codegen.law.modules import MAX_MODULES, imported_name
from codegen.law.source import Source, file_of, without_docstring
from controller.errors import InputError
from controller.files.text import read_text

SHIPPED = Path(controller.tcu.__file__).parent
MAX_MODULE_BYTES = 2**19
_IMPORT = re.compile(r"\bfrom((?:[\s\\]*\.)+)[\s\\]*(\w+)(?:[\s\\]*\.[\s\\]*(\w+))?")
# The code of the supplied modules as released before. Today's do all that those did, so a user's copy may stay.
_RELEASED = {"declare": ("69548759f46e0837",)}


def shipped_files() -> list[str]:
    """The shipped law's paths within its folder."""
    paths = [*SHIPPED.glob("*.py"), *SHIPPED.glob("*/*.py")]
    return sorted(path.relative_to(SHIPPED).as_posix() for path in paths if path != SHIPPED / "__init__.py")


@lru_cache(maxsize=1)
def shipped_sources() -> dict[str, str]:
    return {file[:-3].replace("/", "."): (SHIPPED / file).read_text("utf-8") for file in shipped_files()}


def folder_sources(folder: Path) -> dict[str, str]:
    """cycle.py and what it may import. A file that no module mentions in an import is none of our business."""
    if not (folder / "cycle.py").is_file():
        raise InputError(f"{folder}: no control law here (no cycle.py); `slipwork init --controller DIR` makes one")
    texts: dict[str, str] = {}
    wanted = ["cycle"]
    for name in wanted:
        if name not in texts and (path := folder / file_of(name)).is_file() and len(texts) <= 2 * MAX_MODULES:
            texts[name] = read_text(path, MAX_MODULE_BYTES)
            for dots, *parts in _IMPORT.findall(texts[name]):
                if other := imported_name(name, dots.count("."), ".".join(filter(None, parts))):
                    first = other.partition(".")[0]
                    wanted += [other, first, f"{first}.__init__"]
    return texts


def supplied_source(name: str, copy: str | None, folder: Path) -> str:
    """The shipped text of a module whose C is not translated from it. A copy may differ only in comments."""
    text = shipped_sources()[name]
    if copy is None or copy == text:
        return text
    if _code_digest(folder, name, copy) not in (_code_digest(folder, name, text), *_RELEASED.get(name, ())):
        raise InputError(
            f"{folder / name}.py: differs from the one in this version of slipwork, and its C would not follow it. "
            "Delete the file, as slipwork supplies it, and keep your own functions in another module"
        )
    return text


def _code_digest(folder: Path, name: str, text: str) -> str:
    tree = Source(str(folder), name, text).tree
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = without_docstring(node.body)
    return hashlib.sha256(ast.unparse(tree).encode()).hexdigest()[:16]

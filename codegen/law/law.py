"""A control law: the shipped one, or a user's copy."""

import ast
import hashlib
import json
from functools import cached_property, lru_cache
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

import controller.tcu
from codegen.law.interpret import import_law
from codegen.law.layout import Layout, Words
from codegen.law.modules import SUPPLIED, read_program
from codegen.law.program import Program, Record
from codegen.law.source import Source, without_docstring
from controller.errors import InputError
from controller.files.text import read_text

if TYPE_CHECKING:
    from codegen.c.functions import Translation

SHIPPED = Path(controller.tcu.__file__).parent
MAX_MODULE_BYTES = 2**19


class Law:
    """A law's text, and all that follows from it. It pickles as its text, so a worker needs none of its files.

    `sources` maps each module that cycle.py needs to its text, and `digest` hashes them.
    """

    def __init__(self, folder: str, sources: dict[str, str]) -> None:
        self.folder = folder
        self.sources = sources
        self.digest = hashlib.sha256(json.dumps(sources, sort_keys=True).encode()).hexdigest()
        self._layouts: dict[str, Layout] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return _law, (self.folder, tuple(self.sources.items()))

    @cached_property
    def program(self) -> Program:
        return read_program(self.folder, self.sources.get)

    @cached_property
    def translation(self) -> "Translation":
        from codegen.c.functions import Translation

        return Translation(self.program)

    @cached_property
    def modules(self) -> dict[str, ModuleType]:
        """The law's Python modules by name, such as "cycle". A negative index raises IndexError in them."""
        sources = (module.source for module in self.program.modules.values())
        return import_law(f"slipwork_law_{self.digest[:16]}_{id(self):x}", sources)

    def _record(self, name: str) -> Record:
        records = (item for item in self.program.definitions if isinstance(item, Record) and item.name == name)
        record = self.program.interface.get(name) or next(records, None)
        if record is None:
            raise InputError(f"{self.folder}: the control law has no record {name}")
        return record

    def layout(self, name: str) -> Layout:
        """The words of "Calibration", "State", "Stored", "Inputs", "Outputs" or any other record."""
        if name not in self._layouts:
            self._layouts[name] = Layout(self._record(name))
        return self._layouts[name]

    def new(self, name: str) -> Any:
        """A record of this law, with every field at its default."""
        return getattr(self.modules[self._record(name).place.file.removesuffix(".py")], name)()

    def flatten(self, record: object) -> Words:
        """A record's words.

        It may be a record of the shipped law, such as the one that `calibrate` fills. Its values then go to this
        law's fields of the same path, and any other field takes its default.
        """
        layout = self.layout(type(record).__name__)
        if type(record).__module__.startswith(controller.tcu.__name__) and self.folder != str(SHIPPED):
            shipped = load_law().layout(layout.name)
            return self._carried_over(shipped.flatten(record), shipped, layout)
        return layout.flatten(record)

    def unflatten(self, name: str, words: Words) -> Any:
        record = self.new(name)
        self.layout(name).fill(record, words)
        return record

    def check_ranges(self, record: object) -> None:
        """Raise an error that names each field outside its declared range."""
        self.layout(type(record).__name__).check_ranges(self.flatten(record))

    def _carried_over(self, values: Words, shipped: Layout, layout: Layout) -> Words:
        words = layout.zeros()
        for word in layout:
            words[word.offset] = word.default
        for old in shipped:
            if old.path in layout:
                new = layout[old.path]
                if new.counts_per_unit != old.counts_per_unit:
                    raise InputError(
                        f"{self.folder}: {layout.name}.{old.path} is filled at {old.counts_per_unit} counts per unit, "
                        f"not {new.counts_per_unit}; restore its scale, or declare a new field with a default"
                    )
                words[new.offset] = values[old.offset]
        return words


@lru_cache(maxsize=16)
def _law(folder: str, sources: tuple[tuple[str, str], ...]) -> Law:
    return Law(folder, dict(sources))


def load_law(directory: Path | None = None) -> Law:
    """The shipped law, or the copy in `directory`. A copy is checked in full before any of it runs."""
    if directory is None:
        return _shipped_law()
    law = _read_law(directory)
    _ = law.translation
    return law


@lru_cache(maxsize=1)
def _shipped_law() -> Law:
    return _read_law(SHIPPED)


def _read_law(folder: Path) -> Law:
    if not (folder / "cycle.py").is_file():
        raise InputError(f"{folder}: no control law here (no cycle.py); `slipwork init --controller DIR` makes one")
    sources: dict[str, str] = {}

    def text_of(name: str) -> str | None:
        path = folder / f"{name}.py"
        text = read_text(path, MAX_MODULE_BYTES) if path.is_file() else None
        if name in SUPPLIED:
            text = _supplied(name, text, folder)
        if text is not None:
            sources[name] = text
        return text

    program = read_program(str(folder), text_of)
    law = _law(str(folder), tuple(sources.items()))
    law.__dict__.setdefault("program", program)
    return law


def _supplied(name: str, copy: str | None, folder: Path) -> str:
    """The shipped text of a module whose C is not translated from it. A copy may differ only in comments."""
    text = read_text(SHIPPED / f"{name}.py")
    if copy is not None and copy != text and _code(folder, name, copy) != _code(folder, name, text):
        raise InputError(
            f"{folder / name}.py: differs from the one in this version of slipwork, and its C would not follow it. "
            "Delete the file, as slipwork supplies it, and keep your own functions in another module"
        )
    return text


def _code(folder: Path, name: str, text: str) -> str:
    tree = Source(str(folder), name, text).tree
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.FunctionDef):
            node.body = without_docstring(node.body)
    return ast.dump(tree)

"""A control law: the shipped one, or a user's copy."""

import hashlib
import json
from collections.abc import Mapping
from functools import cached_property, lru_cache
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

import controller.tcu
from codegen.law.folders import SHIPPED, folder_sources, shipped_sources, supplied_source
from codegen.law.interpret import import_law
from codegen.law.layout import Layout, Words
from codegen.law.modules import SUPPLIED, read_program
from codegen.law.program import Constant, Program, Record
from controller.errors import InputError, waiting
from controller.files.cache import remembered, source_digest

if TYPE_CHECKING:
    from codegen.c.functions import Translation


class Law:
    """A law that has passed the subset's check, and all that follows from its text. `checked_law` makes one.

    `sources` maps each module that cycle.py needs, such as "shift.phases", to its text, and `digest` hashes them.
    `records` holds the declarations by name, and as "shift.state.Timers" where that name is taken.
    It pickles as its text, so a worker needs none of its files.
    """

    def __init__(self, folder: str, sources: dict[str, str], records: dict[str, Record]) -> None:
        self.folder, self.sources, self.records = folder, sources, records
        self.digest = hashlib.sha256(json.dumps(sources, sort_keys=True).encode()).hexdigest()
        self._layouts: dict[str, Layout] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return checked_law, (self.folder, self.sources)

    @cached_property
    def c_files(self) -> dict[str, str]:
        """The controller's C, by file name."""

        def write() -> dict[str, str]:
            from codegen.c.files import controller_files

            return controller_files(self)

        return remembered("c", [_translator_digest(), source_digest("firmware_c/fixed"), self.digest], write)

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

    def constants(self, module: str) -> dict[str, int]:
        """Those that a module such as "codes" defines, by name. It is empty if the law has no such module."""

        def read() -> dict[str, int]:
            found = self.program.modules.get(module)
            return {item.name: item.value for item in (found.own if found else ()) if isinstance(item, Constant)}

        return remembered("constants", [_translator_digest(), self.digest, module], read)

    def _record(self, name: str) -> Record:
        if name not in self.records:
            raise InputError(f"{self.folder}: the control law has no record {name}")
        return self.records[name]

    def layout(self, name: str) -> Layout:
        """The words of "Calibration", "State", "Stored", "Inputs", "Outputs" or any other record."""
        if name not in self._layouts:
            self._layouts[name] = Layout(self._record(name))
        return self._layouts[name]

    def new(self, name: str) -> Any:
        """A record of this law, with every field at its default."""
        record = self._record(name)
        return getattr(self.modules[record.place.module], record.name)()

    def _name_of(self, record: object) -> str:
        """Several modules may have a record of one name."""
        kind = type(record)
        module = kind.__module__.removeprefix("controller.").partition(".")[2]
        return name if (name := f"{module}.{kind.__name__}") in self.records else kind.__name__

    def flatten(self, record: object) -> Words:
        """A record's words.

        It may be a record of the shipped law, such as the one that `calibrate` fills. Its values then go to this
        law's fields of the same path, and any other field takes its default.
        """
        layout = self.layout(self._name_of(record))
        if type(record).__module__.startswith(controller.tcu.__name__) and self.folder != str(SHIPPED):
            shipped = load_law().layout(load_law()._name_of(record))
            return self._carried_over(shipped.flatten(record), shipped, layout)
        return layout.flatten(record)

    def unflatten(self, name: str, words: Words) -> Any:
        record = self.new(name)
        self.layout(name).fill(record, words)
        return record

    def check_ranges(self, record: object) -> None:
        """Raise an error that names each field outside its declared range."""
        self.layout(self._name_of(record)).check_ranges(self.flatten(record))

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


def _translator_digest() -> str:
    return source_digest("codegen/law", "codegen/c", "codegen/templates")


def load_law(directory: Path | None = None) -> Law:
    """The shipped law, or the copy in `directory`."""
    return _shipped_law() if directory is None else checked_law(str(directory), folder_sources(directory))


@lru_cache(maxsize=1)
def _shipped_law() -> Law:
    return checked_law(str(SHIPPED), shipped_sources())


def checked_law(folder: str, texts: Mapping[str, str]) -> Law:
    """The law that starts at the module "cycle" of `texts`. All of it is checked before any can run.

    A module that it does not import is left out, and the supplied ones are the installation's. `folder` names the law
    in messages.
    """
    return _checked_law(folder, tuple(texts.items()))


@lru_cache(maxsize=16)
def _checked_law(folder: str, given: tuple[tuple[str, str], ...]) -> Law:
    texts = dict(given)
    texts |= {name: supplied_source(name, texts.get(name), Path(folder)) for name in SUPPLIED}
    worked_out: dict[str, object] = {}

    def check() -> tuple[list[str], dict[str, Record]]:
        from codegen.c.functions import Translation

        with waiting("checking the control law"):
            program = read_program(folder, texts.get)
            worked_out.update(program=program, translation=Translation(program))
        declared = [item for item in reversed(program.definitions) if isinstance(item, Record) and not item.axes]
        records = {item.name: item for item in declared} | program.interface
        records |= {f"{item.place.module}.{item.name}": item for item in declared if records[item.name] is not item}
        return list(program.modules), records

    used, records = remembered("law", [_translator_digest(), sorted(texts.items())], check)
    law = Law(folder, {name: texts[name] for name in used}, records)
    law.__dict__.update(worked_out)
    return law

"""A user's own C, as sources or as a shared library. The map becomes C, so the compiler checks its names and types."""

import re
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath

from codegen.c.templating import render
from controller.errors import InputError
from controller.files.mistakes import refuse, shown
from controller.files.text import read_bytes
from controller.vehicle import Vehicle
from hil.targets.external.connections import wire, with_memory
from hil.targets.external.controller import MAX_BINARY_BYTES, digest_of, note_other_vehicle
from hil.targets.external.mapping import C_VARIABLE, MAP, Code, Signal, Signals, load_mapping
from hil.targets.external.native import GLUE, Native
from hil.targets.external.sources import INCLUDED, names_below, read_sources

HEADER = "slipwork.h"
LIBRARY_SUFFIX = re.compile(r"\.(?:so[.\d]*|dll|dylib)$", re.I)
_IN, _OUT = "slipwork_in", "slipwork_out"
_NAME = re.compile(r"(?<![\w.>\[])[A-Za-z_]\w*")  # that is no member and no index


def load_folder(folder: Path, vehicle: Vehicle) -> Native:
    return _load(folder, folder / MAP, vehicle, b"")


def load_library(path: Path, vehicle: Vehicle) -> Native:
    if not (library := read_bytes(path, MAX_BINARY_BYTES)):
        raise InputError(f"{path}: is empty; build it again")
    return _load(path, path.with_name(LIBRARY_SUFFIX.sub(".toml", path.name)), vehicle, library)


def _load(path: Path, map_path: Path, vehicle: Vehicle, library: bytes) -> Native:
    mapping = load_mapping(map_path, "c")
    code, folder = mapping.c, map_path.parent
    note_other_vehicle(path, mapping.vehicle, vehicle)
    names = _headers_of_library(folder, code) if library else names_below(folder, (".c", *INCLUDED))
    files = {HEADER: render(f"external/{HEADER}")} | read_sources(folder, names)
    sources = [] if library else _sources(names, code, map_path)
    own: tuple[Signals, Signals] = {}, {}
    if not code.step:
        if not library and not any("slipwork_step" in files[name] for name in sources):
            raise InputError(
                f"{path}: defines no slipwork_step, and no {MAP} there names a step function of its own; "
                "`slipwork init --external DIR` writes an example"
            )
        code, own = _with_header(code), _header_signals(files[HEADER])
    try:
        wiring = wire(mapping, own, vehicle, (_find, _find))
    except InputError as error:
        raise error.within(map_path) from None
    connections = (*wiring.inputs, *wiring.outputs)
    used = (*code.reset, *code.step, *code.save, code.stored or "", *(each.name for each in connections))
    roots = {name for text in used for name in _NAME.findall(text)} - {*code.variables, "NULL"}
    symbols = tuple(sorted(roots)) if library else ()

    def reached(text: str) -> str:
        return _NAME.sub(lambda name: f"(*slipwork_at_{name[0]})" if name[0] in symbols else name[0], text)

    glue = render("external/mapped.c", code=code, wiring=wiring, symbols=symbols, reached=reached, header=any(own))
    folders = code.include_dirs or sorted({str(PurePosixPath(name).parent) for name in files if name not in sources})
    flags = [*(f"-I./{name}" for name in (*folders, ".")), *(f"-D{define}" for define in code.defines)]
    troubles = [f"the controller's {each.name} cannot hold {each.word.path}; give it codes" for each in wiring.inputs]
    troubles += [f"the controller's {each.name} was not a number" for each in wiring.outputs]
    records = with_memory(wiring.records, 1 + (code.stored_bytes + 3) // 4 if code.stored else 0)
    digest = digest_of(mapping.model_dump_json(), files, library)
    return Native(
        str(path),
        digest,
        records,
        mapping.tick_ms,
        files | {GLUE: glue},
        sources,
        flags,
        library,
        symbols,
        (*troubles,),
    )


def _headers_of_library(folder: Path, code: Code) -> list[str]:
    """Its folder may hold much else."""
    beside = [path.name for path in folder.glob("*.h")] if code.headers else []
    below = (f"{place}/{name}" for place in code.include_dirs for name in names_below(folder / place, INCLUDED))
    named = (name for name in code.headers if (folder / name).exists())
    return sorted({str(PurePosixPath(name)) for name in (*beside, *below, *named)})


def _sources(names: list[str], code: Code, map_path: Path) -> list[str]:
    found = [name for name in names if name.lower().endswith(".c")]
    if not found:
        raise InputError(f"{map_path.parent}: holds no .c file; name a folder of C, a shared library or an FMU")

    def matches(pattern: str) -> Iterator[str]:
        return (name for name in found if fnmatchcase(name, str(PurePosixPath(pattern))))

    refuse(
        f"{map_path}: c.sources has {shown(each)}, which no .c file matches"
        for each in code.sources
        if not any(matches(each))
    )
    return sorted({name for pattern in code.sources or ("*",) for name in matches(pattern)})


def _with_header(code: Code) -> Code:
    """What a map would have to say of slipwork.h."""
    own = {
        "headers": (HEADER, *code.headers),
        "variables": {_IN: "slipwork_inputs", _OUT: "slipwork_outputs"} | code.variables,
        "reset": code.reset or ("slipwork_reset",),
        "step": (f"slipwork_step(&{_IN}, &{_OUT})",),
    }
    return code.model_copy(update=own)


def _header_signals(header: str) -> tuple[Signals, Signals]:
    """Read from the controller's own copy, which may be an earlier release's."""

    def members(struct: str, variable: str) -> Signals:
        body = re.search(rf"\{{([^{{}}]*)\}}\s*{struct}\s*;", re.sub(r"(?s)/\*.*?\*/", "", header))
        names = re.findall(r"(\w+)\s*(?:\[\w+\])?\s*;", body[1] if body else "")
        return {name: Signal(name=f"{variable}.{name}") for name in names}

    return members("slipwork_inputs", _IN), members("slipwork_outputs", _OUT)


def _find(name: str, index: int | None) -> tuple[str, str]:
    if not re.fullmatch(C_VARIABLE, name):
        raise InputError(f'{shown(name)} must be a variable in C, such as "lever" or "Gbx_In.speed[1]"')
    return name if index is None else f"{name}[{index}]", ""

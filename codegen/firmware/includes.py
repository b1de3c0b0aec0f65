"""What a port includes from outside its own folder, copied in.

So the build folder is whole wherever it goes, and an edit of any such file is an edit of the port.
"""

import posixpath
import re
from collections.abc import Collection
from itertools import count
from os.path import isfile
from pathlib import Path

from codegen.firmware.boards import Board
from controller.errors import InputError
from controller.files.text import read_text

INCLUDED = "included"
_C_INCLUDE = re.compile(r"""^([ \t]*#[ \t]*include[ \t]*)("[^"\n]+"|<(?:/|\w:)[^>\n]+>)""", re.M)
_SCRIPT_INCLUDE = re.compile(r"""^[ \t]*INCLUDE[ \t]+("[^"\n]+"|\S+)""", re.M)


def with_included(board: Board, beside: Collection[str]) -> dict[str, str]:
    """The files of board/: the port's, and a copy of each that it includes, with each #include pointed at that copy.

    `beside` names the rest of the build folder, which a port may reach as "../law/tcu.h".
    """
    own, folder = board.files, board.folder
    if folder is None:
        return dict(own)
    copies = {(folder / name).resolve(): name for name in own}
    pending = [(name, folder / name, text) for name, text in own.items()]

    def copy_of(path: Path) -> str:
        if path.resolve() not in copies:
            # A copy lies beside the others, so it must not answer to a name that they expect the compiler to find.
            taken = {posixpath.basename(name).lower() for name in (*copies.values(), *beside)}
            names = (f"{path.stem}{f'_{number}' * (number > 1)}{path.suffix}" for number in count(1))
            copies[path.resolve()] = f"{INCLUDED}/{next(name for name in names if name.lower() not in taken)}"
            pending.append((copies[path.resolve()], path, read_text(path)))
        return copies[path.resolve()]

    def redirected(name: str, origin: Path, text: str) -> str:
        def line(found: re.Match[str]) -> str:
            spelling = found[2][1:-1]
            is_ours = name in own and (spelling in own or posixpath.normpath(f"board/{spelling}") in beside)
            if is_ours or not isfile(origin.parent / spelling):  # then it is for the compiler to find
                return found[0]
            return f'{found[1]}"{posixpath.relpath(copy_of(origin.parent / spelling), posixpath.dirname(name) or ".")}"'

        return _whole_script(origin, text) if name.endswith(".ld") else _C_INCLUDE.sub(line, text)

    return {name: redirected(name, origin, text) for name, origin, text in pending}  # which grows meanwhile


def _whole_script(origin: Path, text: str, within: tuple[Path, ...] = ()) -> str:
    """A linker script with the text of each that it includes in the place of the command."""
    if origin.resolve() in within:
        raise InputError(f"{origin}: includes itself; remove that INCLUDE")

    def included(found: re.Match[str]) -> str:
        path = origin.parent / found[1].strip('"')
        return _whole_script(path, read_text(path), (*within, origin.resolve())) if isfile(path) else found[0]

    return _SCRIPT_INCLUDE.sub(included, text)

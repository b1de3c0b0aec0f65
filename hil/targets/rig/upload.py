"""Fetches the calibration that a running board has, over XCP."""

import re
import time
from collections.abc import Container
from contextlib import closing

import numpy as np

from codegen.calibration.a2l import WORD_BYTES
from codegen.calibration.dcm import Pages
from codegen.calibration.slots import CUT
from codegen.firmware.cut_down import cut_down, offsets_in
from codegen.firmware.links import XCP_ANSWER, XCP_COMMAND, XCP_ID_CALIBRATION, XCP_OPTIONAL_COMMANDS
from codegen.firmware.xcp import ID_SEPARATOR, law_name
from codegen.law import Law, Words
from controller.errors import InputError
from controller.files.mistakes import shown
from hil.targets.rig.address import is_one_board, parse_address
from hil.targets.rig.link import Link, LinkError, open_board

TIMEOUT_S = 2.0
_CONNECT, _DISCONNECT, _POSITIVE, _NEGATIVE = 0xFF, 0xFE, 0xFF, 0xFE
_GET_ID, _UPLOAD, _SET_CAL_PAGE = (XCP_OPTIONAL_COMMANDS[name] for name in ("GET_ID", "UPLOAD", "SET_CAL_PAGE"))
_ID_TEXT, _FOR_TOOL, _WORKING_PAGE, _FLASH_PAGE = 0, 2, 0, 1
_MOST_AT_ONCE = 7
_LONGEST_ID = 255


def upload_calibration(name: str, law: Law, derived: Words) -> Pages:
    """Both pages of the board at `name`, which must run this law. `derived` fills the slots that its tables lack."""
    if not is_one_board(name):
        raise InputError(f"{shown(name)} must have the form can:INTERFACE:CHANNEL or serial:PORT")
    address = parse_address(name)
    try:
        with closing(open_board(address)) as link:
            _ask(link, _CONNECT, 0)
            identification = _upload(link, _ID_TEXT, range(_LONGEST_ID + 1)).decode("ascii", "replace")
            runs, origin, lengths, *_ = *identification.split(ID_SEPARATOR), "", ""
            if runs != law_name(law):
                raise LinkError("runs another control law; name it with --controller")
            offsets = offsets_in(law, cut_down(law, _lengths(lengths)), "Calibration")
            flash, working = derived.copy(), derived.copy()
            flash[offsets], working[offsets] = (
                _page(link, len(offsets), each) for each in (_FLASH_PAGE, _WORKING_PAGE)
            )
            _ask(link, _DISCONNECT)
    except LinkError as error:
        raise InputError(f"the board at {address.name} {error}") from None
    return Pages(working, flash, origin or None)


def _lengths(text: str) -> dict[str, int]:
    """0 stands for a table that was not cut down."""
    numbers = map(int, re.findall(r"[0-9]{3}", text))
    return {table: length for table, length in zip(CUT, numbers, strict=False) if length}


def _page(link: Link, words: int, page: int) -> Words:
    _ask(link, _SET_CAL_PAGE, _FOR_TOOL, 0, page)
    data = _upload(link, XCP_ID_CALIBRATION, [WORD_BYTES * words])
    return np.frombuffer(data, "<i4").astype(np.int32)


def _upload(link: Link, kind: int, sizes: Container[int]) -> bytes:
    size = int.from_bytes(_ask(link, _GET_ID, kind)[3:7], "little")
    if size not in sizes:
        raise LinkError("runs other firmware than slipwork's for this control law")
    counts = (min(size - start, _MOST_AT_ONCE) for start in range(0, size, _MOST_AT_ONCE))
    data = b"".join(_ask(link, _UPLOAD, count)[:count] for count in counts)
    if len(data) != size:
        raise LinkError("has mixed our answers with another tool's; disconnect that one first")
    return data


def _ask(link: Link, *command: int) -> bytes:
    link.send([(XCP_COMMAND, bytes(command))])
    deadline = time.monotonic() + TIMEOUT_S
    while (left_s := deadline - time.monotonic()) > 0:
        identifier, data = link.receive(left_s) or (0, b"")
        if identifier == XCP_ANSWER and data[:1] == bytes([_POSITIVE]):
            return data[1:]
        if identifier == XCP_ANSWER and data[:1] == bytes([_NEGATIVE]):
            raise LinkError(f"refuses XCP command {command[0]:#04x} with error 0x{data[1:2].hex()}")
    raise LinkError("does not answer XCP; it must be on, and run an image from `slipwork build --xcp`")

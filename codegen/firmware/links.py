"""The numbers that a development image and the programs that talk to it agree on: the rig's, and XCP's."""

from enum import IntEnum

from codegen.c.templating import render

RIG_VERSION = 1
# Proprietary broadcasts of the lowest priority, so that a tick's J1939 frames are never overtaken by its last frame.
RIG_TO_BOARD = 0x1CFF10FA
RIG_FROM_BOARD = 0x1CFF1103
RIG_NO_INDEX = 0xFF


class Kind(IntEnum):
    """The first byte of a rig frame."""

    WORD = 1
    PAIR = 2
    IDENTIFY = 3
    RESET = 4
    STEP = 5
    SAVE = 6
    DUMP = 7
    DONE = 8


class Record(IntEnum):
    INPUTS = 0
    OUTPUTS = 1
    STORED = 2
    STATE = 3
    IDENTITY = 4


class Status(IntEnum):
    OK = 0
    FRAMES_LOST = 1
    NOT_RESET = 2


RIG_ON_J1939 = 1  # the option of a RESET

# Proprietary A, between the service tool's address and the transmission's.
XCP_COMMAND = 0x18EF03F9
XCP_ANSWER = 0x18EFF903
XCP_LISTS, XCP_PACKETS, XCP_ENTRIES = 4, 24, 48
XCP_ID_CALIBRATION = 128  # GET_ID with this offers the calibration for upload
# fmt: off
XCP_OPTIONAL_COMMANDS = {
    "GET_ID": 0xFA, "SET_MTA": 0xF6, "UPLOAD": 0xF5, "SHORT_UPLOAD": 0xF4, "BUILD_CHECKSUM": 0xF3,
    "SET_CAL_PAGE": 0xEB, "GET_CAL_PAGE": 0xEA, "COPY_CAL_PAGE": 0xE4,
    "CLEAR_DAQ_LIST": 0xE3, "GET_DAQ_LIST_MODE": 0xDF,
    "SET_DAQ_PTR": 0xE2, "WRITE_DAQ": 0xE1, "SET_DAQ_LIST_MODE": 0xE0, "START_STOP_DAQ_LIST": 0xDE,
    "START_STOP_SYNCH": 0xDD, "GET_DAQ_PROCESSOR_INFO": 0xDA, "GET_DAQ_RESOLUTION_INFO": 0xD9,
    "GET_DAQ_EVENT_INFO": 0xD7, "FREE_DAQ": 0xD6, "ALLOC_DAQ": 0xD5, "ALLOC_ODT": 0xD4, "ALLOC_ODT_ENTRY": 0xD3,
}
# fmt: on


def rig_protocol(identity: tuple[int, int]) -> str:
    numbers = {f"RIG_{each.name}": int(each) for each in (*Kind, *Record, *Status)}
    numbers |= {name: value for name, value in globals().items() if name.startswith("RIG_")}
    numbers["RIG_LAW"], numbers["RIG_SETTINGS"] = identity
    return render("firmware/rig_protocol.h", numbers=numbers)

"""Tells the kinds of external controller apart."""

import os
from pathlib import Path

from controller.errors import InputError
from controller.vehicle import Vehicle
from hil.targets.external.controller import External
from hil.targets.external.generated import is_generated, load_generated
from hil.targets.external.mapped_c import LIBRARY_SUFFIX, load_folder, load_library
from hil.targets.external.mapping import MAP

_KINDS = "name a folder of C, a shared library (.so, .dll or .dylib) or an .fmu"


def load_external(path: Path, on_a_bus: bool, vehicle: Vehicle) -> External:
    """None of its code runs yet."""
    if on_a_bus:
        from hil.targets.external.ecu import load_ecu

        return load_ecu(path, vehicle)
    if not os.path.exists(path):
        raise InputError(f"{path}: no such file or folder; {_KINDS}")
    if path.is_dir():
        own = (path / MAP).exists() or not is_generated(path)
        return load_folder(path, vehicle) if own else load_generated(path, vehicle)
    if path.suffix.lower() == ".fmu":
        try:
            from hil.targets.external.fmu import load_fmu
        except ModuleNotFoundError as error:
            raise InputError(f"an FMU needs {error.name}; run `pip install 'slipwork[fmu]'`") from None
        return load_fmu(path, vehicle)
    if LIBRARY_SUFFIX.search(path.name):
        return load_library(path, vehicle)
    raise InputError(f"{path}: is no controller; {_KINDS}. An ECU's map goes in can:INTERFACE:CHANNEL,ecu=MAP")

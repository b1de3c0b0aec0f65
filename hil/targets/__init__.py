"""The places where a controller can run. All have one interface, and a law gives the same bits on each."""

from pathlib import Path

from codegen.law import Words, load_law
from codegen.toolchain.mcus import MCUS
from controller.errors import InputError
from controller.vehicle import Vehicle
from hil.targets.external.address import FORM, bus_of, external_path
from hil.targets.external.controller import External
from hil.targets.rig.address import FORMS, is_rig, parse_address
from hil.targets.target import BoardError, Deadlines, Target, TargetError
from hil.targets.under_test import Controller, law_of

__all__ = [
    "TARGETS",
    "BoardError",
    "Controller",
    "Deadlines",
    "Target",
    "TargetError",
    "law_of",
    "load_controller",
    "open_target",
]

TARGETS = ("python", "c", "micropython", *MCUS)


def load_controller(target: str, vehicle: Vehicle, folder: Path | None = None) -> Controller:
    """The external controller that the target names; else the law in `folder`, or the shipped one."""
    if (path := external_path(target)) is None:
        return load_law(folder)
    from hil.targets.external.load import load_external

    external = load_external(path, bus_of(target) is not None, vehicle)
    return law_of(external) if folder else external


def open_target(
    name: str, controller: Controller, vehicle: Vehicle | None = None, calibration: Words | None = None
) -> Target:
    """Start a controller, building it if need be. Close it after use, or use it in a `with`.

    An external controller needs the vehicle. A rig target is whole firmware, and so needs the calibration too.
    """
    if isinstance(controller, External) and vehicle is not None:
        return controller.open(name, vehicle)
    law = law_of(controller)
    if is_rig(name) and vehicle is not None and calibration is not None:
        from hil.targets.rig.target import RigTarget

        return RigTarget(law, vehicle, calibration, parse_address(name))
    if name == "python":
        from hil.targets.python import PythonTarget

        return PythonTarget(law)
    if name == "c":
        from hil.targets.c import CTarget

        return CTarget(law)
    if name == "micropython":
        from hil.targets.micropython import MicroPythonTarget

        return MicroPythonTarget(law)
    if name in MCUS:
        try:
            from hil.targets.emulated import EmulatedTarget
        except ModuleNotFoundError as error:
            raise InputError(f"the {name} target needs {error.name}; run `pip install 'slipwork[mcu]'`") from None
        return EmulatedTarget(law, name)
    raise InputError(f"there is no target {name!r}; choose from {', '.join((*TARGETS, *FORMS.values(), FORM))}")

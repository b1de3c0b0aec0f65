"""The places where the control law can run. All have one interface, and give the same outputs bit for bit."""

from codegen.law import Law, Words
from codegen.toolchain.mcus import MCUS
from controller.errors import InputError
from controller.vehicle import Vehicle
from hil.targets.rig.address import FORMS, is_rig, parse_address
from hil.targets.target import BoardError, Deadlines, Target, TargetError

__all__ = ["TARGETS", "BoardError", "Deadlines", "Target", "TargetError", "open_target"]

TARGETS = ("python", "c", "micropython", *MCUS)


def open_target(name: str, law: Law, vehicle: Vehicle | None = None, calibration: Words | None = None) -> Target:
    """Start the law on one of TARGETS, building it if need be. Close it after use, or use it in a `with`.

    A rig target is whole firmware, and so needs the vehicle and the calibration too.
    """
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
    raise InputError(f"there is no target {name!r}; choose from {', '.join((*TARGETS, *FORMS.values()))}")

"""The places where the control law can run. All have one interface, and give the same outputs bit for bit."""

from codegen import Law
from codegen.mcus import MCUS
from controller.errors import InputError
from hil.targets.target import Target, TargetError

__all__ = ["TARGETS", "Target", "TargetError", "open_target"]

TARGETS = ("python", "c", "micropython", *MCUS)


def open_target(name: str, law: Law) -> Target:
    """Start the law on one of TARGETS, building it if need be. Close it after use, or use it in a `with`."""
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
    raise InputError(f"there is no target {name!r}; choose from {', '.join(TARGETS)}")

"""The places where the control law can run. All have one interface, and give the same outputs bit for bit."""

from codegen import Law
from controller.errors import InputError
from hil.targets.target import Target, TargetError

__all__ = ["TARGETS", "Target", "TargetError", "open_target"]

TARGETS = ("python", "c")


def open_target(name: str, law: Law) -> Target:
    """Start the law on one of TARGETS, building it if need be. Close it after use, or use it in a `with`."""
    if name == "python":
        from hil.targets.python import PythonTarget

        return PythonTarget(law)
    if name == "c":
        from hil.targets.c import CTarget

        return CTarget(law)
    raise InputError(f"there is no target {name!r}; choose from {', '.join(TARGETS)}")

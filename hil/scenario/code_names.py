"""The controller's codes in words."""

from controller.tcu import codes


def _names(prefix: str) -> dict[int, str]:
    return {
        code: name.removeprefix(prefix).lower()
        for name, code in vars(codes).items()
        if name.startswith(prefix) and name != "FAULT_COUNT"
    }


PHASE_NAMES = _names("PHASE_")
MODE_NAMES = _names("MODE_")
FAULT_NAMES = _names("FAULT_")
BOUND_WORDS = {code: name.replace("_", " ") for code, name in _names("BOUND_").items()} | {
    codes.BOUND_JERK: "the jerk limit",
    codes.BOUND_CLUTCH_TORQUE: "the clutch's torque capacity",
    codes.BOUND_POWER: "the pack's power limit",
    codes.BOUND_ENERGY: "the pack's energy limit",
    codes.BOUND_TEMPERATURE: "the pack's temperature limit",
    codes.BOUND_ENGINE_TORQUE: "the engine's torque",
    codes.BOUND_PTO_OVERSPEED: "PTO overspeed",
    codes.BOUND_FAULT: "a fault",
    codes.BOUND_LEVER_NOT_NEUTRAL: "the lever has not been in neutral",
}

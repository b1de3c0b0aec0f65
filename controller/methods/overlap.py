"""While both clutches are closed: how they share the torque, and the power that circulates between them."""

from dataclasses import dataclass
from itertools import product
from typing import Literal

from controller.errors import InputError
from controller.methods.shift import ShiftCase, overlap_shortfall

Shaft = Literal["input", "output"]
_SHAFTS: tuple[Shaft, ...] = ("input", "output")


@dataclass(frozen=True)
class TorqueSplit:
    """One layout of the node, just before the offgoing clutch lets go. Torques are at each clutch's own shaft."""

    oncoming_shaft: Shaft
    offgoing_shaft: Shaft
    oncoming_torque_nm: float
    oncoming_slip_rad_s: float
    offgoing_start_torque_nm: float  # before the shift
    offgoing_torque_nm: float  # negative where power circulates
    engine_torque_nm: float  # with the side load
    circulating_power_w: float  # back to the input, through the offgoing clutch
    slip_power_w: float  # the same in every layout


def torque_splits(case: ShiftCase, new_ratio: float = 1.0) -> list[TorqueSplit]:
    """The four layouts, for a case given at the node's input shaft and a new gear of this ratio. A launch has none."""
    if not 1e-3 <= new_ratio <= 1e3:
        raise InputError(f"new_ratio ({new_ratio:g}) must be from 0.001 to 1000")
    if case.ratio_step == 0:
        return []
    oncoming_nm = case.clutch_torque_nm(case.release_s).value
    offgoing_nm = 0.0 if case.release_s == case.handover_s else case.offgoing_torque_nm(case.release_s)
    slip_rad_s = case.speed_rad_s * (1 - case.ratio_step)
    splits = []
    for oncoming, offgoing in product(_SHAFTS, repeat=2):
        new = new_ratio if oncoming == "output" else 1
        old = new_ratio / case.ratio_step if offgoing == "output" else 1
        splits.append(
            TorqueSplit(
                oncoming_shaft=oncoming,
                offgoing_shaft=offgoing,
                oncoming_torque_nm=oncoming_nm * new,
                oncoming_slip_rad_s=slip_rad_s / new,
                offgoing_start_torque_nm=case.ratio_step * case.load * case.nominal_torque_nm * old,
                offgoing_torque_nm=offgoing_nm * old,
                engine_torque_nm=case.held_engine_torque_nm(case.release_s),
                circulating_power_w=max(0.0, -offgoing_nm) * case.speed_rad_s,
                slip_power_w=oncoming_nm * slip_rad_s,
            )
        )
    return splits


def overlap_warnings(case: ShiftCase) -> list[str]:
    """Where the flywheel must briefly help the engine to hold its speed. More than that is a case with no answer."""
    return [overlap_shortfall(case)] if case.overlap_speed_loss else []

"""While both clutches are closed: how they share the torque, and the power that circulates between them."""

from dataclasses import dataclass
from itertools import product
from typing import Literal

from controller.errors import InputError
from controller.methods.shift import ShiftCase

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


def offgoing_torque_nm(case: ShiftCase, time_s: float) -> float:
    """What the offgoing clutch carries while it holds, seen from the input."""
    return case.ratio_step * (case.load * case.nominal_torque_nm - case.clutch_torque_nm(time_s).value)


def held_engine_torque_nm(case: ShiftCase, time_s: float) -> float:
    """What the engine gives while the offgoing clutch holds: both clutches' torque, and the side load."""
    through_nm = case.clutch_torque_nm(time_s).value + offgoing_torque_nm(case, time_s)
    return through_nm + case.side_load * case.nominal_torque_nm


def torque_splits(case: ShiftCase, new_ratio: float = 1.0) -> list[TorqueSplit]:
    """The four layouts, for a case given at the node's input shaft and a new gear of this ratio. A launch has none."""
    if not 1e-3 <= new_ratio <= 1e3:
        raise InputError(f"new_ratio ({new_ratio:g}) must be from 0.001 to 1000")
    if case.ratio_step == 0:
        return []
    oncoming_nm = case.clutch_torque_nm(case.release_s).value
    offgoing_nm = 0.0 if case.release_s == case.handover_s else offgoing_torque_nm(case, case.release_s)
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
                engine_torque_nm=held_engine_torque_nm(case, case.release_s),
                circulating_power_w=max(0.0, -offgoing_nm) * case.speed_rad_s,
                slip_power_w=oncoming_nm * slip_rad_s,
            )
        )
    return splits


def overlap_warnings(case: ShiftCase) -> list[str]:
    """Where the method's assumption fails that the engine holds its speed during the overlap."""
    needed_nm, most_nm = held_engine_torque_nm(case, case.release_s), case.adaptability * case.nominal_torque_nm
    if case.release_s <= case.handover_s or needed_nm <= most_nm or case.engine_inertia_kgm2 == float("inf"):
        return []
    return [
        f"holding its speed to the end of this overlap takes {needed_nm:.0f} N·m of an engine that gives "
        f"{most_nm:.0f}; the method assumes that it holds, but a real one would slow"
    ]

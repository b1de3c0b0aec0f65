"""For each subcommand: which inputs it takes, and how the methods' results become one document."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, fields
from functools import partial
from typing import Any

from controller.errors import InputError
from controller.methods.case import Case
from controller.methods.diagrams import Point, heat_diagram, shift_diagram, slip_diagram
from controller.methods.heat import HeatCase, solve_heat
from controller.methods.launch import LaunchCase, launch_inputs, solve_launch
from controller.methods.limits import ShiftLimits, longest_ramp_s
from controller.methods.magnet import MagnetCase, MagnetForces, balance_magnet, solve_magnet
from controller.methods.overlap import overlap_warnings, torque_splits
from controller.methods.shift import ShiftCase, solve_shift
from controller.methods.stages import Stage
from controller.vehicle import load_vehicle

Values = dict[str, Any]


@dataclass(frozen=True)
class Answer:
    inputs: Values
    results: Values
    diagram: Callable[[], list[Point]] | None = None


@dataclass(frozen=True)
class Question:
    cases: tuple[type[Case], ...]  # their fields are the inputs
    solve: Callable[[Values], Answer]
    defaults: Values  # inputs that a flag or a table's cell overrides
    columns: tuple[str, ...]  # the results shown for several cases


class _NewGear(Case):
    new_ratio: float = 1.0


def _figures(result: Any) -> Values:
    figures = {field.name: getattr(result, field.name) for field in fields(result)}
    if "stages" in figures:
        figures["stages"] = [_corner(stage) for stage in result.stages]
    return figures


def _corner(stage: Stage) -> Values:
    """Where a stage ends."""
    return {
        "stage": stage.name,
        "end_s": stage.end_s,
        "clutch_torque_nm": round(stage.torque_nm(stage.duration_s), 9) + 0.0,
        "drive_speed_rad_s": stage.drive_rad_s(stage.duration_s),
        "driven_speed_rad_s": round(stage.driven_rad_s(stage.duration_s), 9) + 0.0,
        "slip_work_j": stage.work_j,
    }


def _own(case: type[Case], values: Values) -> Values:
    return {name: value for name, value in values.items() if name in case.model_fields}


def shift(flags: Values, columns: Sequence[str]) -> Question:
    inverse = flags["longest_ramp"]
    if inverse and "ramp_s" in flags:
        raise InputError("--longest-ramp finds ramp_s; do not also give or sweep it")

    def solve(values: Values) -> Answer:
        case, limits = ShiftCase(**_own(ShiftCase, values)), ShiftLimits(**_own(ShiftLimits, values))
        gear = _NewGear(**_own(_NewGear, values))
        if inverse:
            case = case.replace(ramp_s=longest_ramp_s(case, limits))
        result = solve_shift(case)
        warnings = overlap_warnings(case)
        if result.acceleration_time_s is None:
            warnings.append("the engine has no torque to spare after lock, so it never reaches the settled speed")
        results = ({"longest_ramp_s": case.ramp_s} if inverse else {}) | _figures(result)
        results["layouts"] = [asdict(split) for split in torque_splits(case, gear.new_ratio)]
        results |= {"warnings": warnings, "failures": limits.failures(result)}
        return Answer(dict(case) | dict(limits) | dict(gear), results, partial(shift_diagram, case, result))

    shown = ("diagram", "slip_time_s", "slip_work_j", "peak_power_w", "lock_speed_rad_s", "acceleration_time_s")
    return Question(
        (ShiftCase, ShiftLimits, _NewGear), solve, {"ramp_s": 0} if inverse else {}, ("longest_ramp_s", *shown)
    )


def launch(flags: Values, columns: Sequence[str]) -> Question:
    vehicle, gear = flags.get("vehicle"), flags.get("gear")
    if gear is not None and vehicle is None:
        raise InputError("--gear names a gear of a VEHICLE; without one, give --gear-ratio")

    def solve(values: Values) -> Answer:
        result = solve_launch(case := LaunchCase(**values))
        return Answer(dict(case), _figures(result), partial(slip_diagram, result.stages))

    defaults = {} if vehicle is None else launch_inputs(load_vehicle(vehicle), gear)
    return Question((LaunchCase,), solve, defaults, ("slip_time_s", "slip_work_j", "lock_rpm", "energy_j_per_cm2"))


def magnet(flags: Values, columns: Sequence[str]) -> Question:
    """A switching, a force balance or both, as the inputs ask. The balance gives the switching its torque."""
    balancing = bool(_own(MagnetForces, flags)) or any(
        name in columns for name in MagnetForces.model_fields if "force" in name
    )
    switching = bool(_own(MagnetCase, flags)) or "mode" in columns or "ramp_s" in columns or not balancing

    def solve(values: Values) -> Answer:
        inputs: Values = {}
        results: Values = {}
        if balancing:
            balance = balance_magnet(forces := MagnetForces(**_own(MagnetForces, values)))
            inputs, results = dict(forces), _figures(balance)
            if balance.failures or not switching:
                return Answer(inputs, results)
            if "max_torque_nm" in values:
                raise InputError("max_torque_nm follows from the forces; give one or the other")
            values = values | {"max_torque_nm": balance.max_torque_nm}
        result = solve_magnet(case := MagnetCase(**_own(MagnetCase, values)))
        return Answer(inputs | dict(case), results | _figures(result), partial(slip_diagram, result.stages))

    cases = (MagnetForces,) * balancing + (MagnetCase,) * switching
    shown = ("holding_force_n", "closing_force_n", "torque_nm", "duration_s", "slip_work_j", "peak_power_w")
    return Question(cases, solve, {}, shown)


def heat(flags: Values, columns: Sequence[str]) -> Question:
    def solve(values: Values) -> Answer:
        case = HeatCase(**values)
        return Answer(dict(case), _figures(solve_heat(case)), partial(heat_diagram, case))

    shown = ("single_rise_k", "steady_mean_rise_k", "peak_temperature_c", "max_engagements_per_hour")
    return Question((HeatCase,), solve, {}, shown)


QUESTIONS = {"shift": shift, "launch": launch, "magnet": magnet, "heat": heat}

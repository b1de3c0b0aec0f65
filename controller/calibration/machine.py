"""The calibration of the whole machine."""

import math
from itertools import accumulate, combinations
from operator import truediv

from controller.calibration.clutches import CLAMP_LAG_MS, calibrate_clutch, hardware_hash, lag_ms, valve_lead
from controller.calibration.engine import PER_RPM, calibrate_engine
from controller.calibration.scaling import Scaler, lag_step
from controller.calibration.series import Series, driven_series
from controller.tcu.fixed import ONE
from controller.tcu.settings import CLUTCH_BITS, OIL_TABLE_SPACING, OIL_TABLE_START, Calibration
from controller.tcu.sizes import (
    MAX_FACTOR,
    MAX_GROUPS,
    MAX_INERTIA,
    MAX_SPEED,
    MAX_TORQUE,
    NO_CLUTCH,
    OIL_POINTS,
)
from controller.timing import BAND_TOPS
from controller.units import GRAVITY_M_S2, RAD_S_PER_RPM
from controller.vehicle import Gear, HydraulicPack, Vehicle
from controller.vehicle.kinematics import swapped
from controller.vehicle.points import interpolate

JERK_SHARE = 0.49  # of the jerk limit, for the ramps of a driveline that is at least
WELL_DAMPED = 0.2
CREEP_TOOTH_MS = 15.0  # a tooth that takes longer than this gives a speed too stale to check
FEEDBACK_PER_DAMPING = 1.35  # the highest loop gain, over ζω, that leaves the driveline's swing damped
MOST_FEEDBACK = 9.0  # 1/s
FEEDBACK_PER_DELAY = 0.32
COLDEST_FILLS = 20  # fill times, for a slow piston that creeps through oil at -50 °C
OPENING_S = 2.5
FASTEST_FLOW = 8.0  # of the flow at 80 °C: the top of the law's table


def calibrate(vehicle: Vehicle) -> Calibration:
    """The calibration that follows from a vehicle file.

    A gearbox that the law cannot drive, or a value that its scaling cannot hold, is an `InputError`.
    """
    series, cal, scaler = driven_series(vehicle.layout), Calibration(), Scaler()
    _layout(vehicle, series, cal)
    _mechanics(vehicle, series, cal, scaler)
    _times(vehicle, cal, scaler)
    _time_outs(vehicle, cal, scaler)
    calibrate_engine(vehicle.engine, cal.engine, scaler)
    for clutch in series.clutches:
        calibrate_clutch(vehicle, series, clutch, cal.clutch[clutch.index], scaler)
    for unused in cal.clutch[len(vehicle.clutches) :]:
        vars(unused).update(vars(cal.clutch[0]) | {"open_ma": 0, "full_ma": 0})
    scaler.fill(cal, "band_tops", [top * vehicle.engine.rated_torque_nm for top in BAND_TOPS], 100, "[engine]")
    _check_gears(vehicle, series, scaler)
    scaler.finish()
    return cal


def _layout(vehicle: Vehicle, series: Series, cal: Calibration) -> None:
    roles = [clutch.role for clutch in vehicle.clutches]
    cal.hardware = hardware_hash(vehicle)
    cal.group_count, cal.launch_group, cal.clutch_count = len(series.shafts) - 1, series.launch_group or 0, len(roles)
    cal.forward_gears = sum(gear.number > 0 for gear in vehicle.gears)
    cal.reverse_gears = len(vehicle.gears) - cal.forward_gears
    for entry, gear in enumerate(vehicle.gears):
        cal.gear_clutches[entry] = sum(c.index << CLUTCH_BITS * n for n, c in enumerate(series.closed_in(gear)))
    cal.several_followers = int(_most_groups_changed(vehicle) > 2)
    cal.pto_gears, cal.first_pto_clutch = roles.count("pto"), roles.count("gear")
    cal.pto_brake = roles.index("pto_brake") if "pto_brake" in roles else NO_CLUTCH
    cal.protection = int(vehicle.controller.thermal_protection)


def _most_groups_changed(vehicle: Vehicle) -> int:
    pairs = (pair for pair in combinations(vehicle.gears, 2) if pair[0].number * pair[1].number > 0)
    return max((len(swapped(old, new)[0]) for old, new in pairs), default=0)


def _swing_rad_s(vehicle: Vehicle) -> float:
    return math.sqrt(vehicle.vehicle.driveline_stiffness_nm_per_rad / vehicle.vehicle.inertia_kgm2)


def _drag_nm(vehicle: Vehicle, series: Series, gear: Gear) -> float:
    """The engine torque that a gear's open clutches take at rated speed."""
    speeds = list(accumulate((clutch.ratio for clutch in series.closed_in(gear)), truediv, initial=1.0))
    nm_per_rad_s = 0.0
    for clutch in series.clutches:
        if (group := series.group_of(clutch)) is not None:
            slip = speeds[group] - speeds[group + 1] * clutch.ratio
            nm_per_rad_s += (
                clutch.pack.drag_nm_per_rad_s * (slip / clutch.ratio if clutch.shaft == "output" else slip) ** 2
            )
    return nm_per_rad_s * vehicle.engine.rated_rpm * RAD_S_PER_RPM


def _mechanics(vehicle: Vehicle, series: Series, cal: Calibration, scaler: Scaler) -> None:
    inertias = [vehicle.layout.shafts[shaft].inertia_kgm2 for shaft in series.shafts]
    inertias += [0.0] * (1 + MAX_GROUPS - len(inertias)) + [vehicle.pto.inertia_kgm2 if vehicle.pto else 0.0]
    scaler.fill(cal, "shaft_inertia", inertias, 10000, "an inertia_kgm2")
    wheels = "vehicle.wheel_radius_m with final_drive_ratio"
    scaler.set(cal, "vehicle_inertia", vehicle.vehicle.inertia_kgm2, 10000, f"{wheels} and mass_kg")
    scaler.set(cal, "travel", vehicle.vehicle.travel_m_per_rad, 1e6, wheels)
    rolling_n = vehicle.vehicle.rolling_resistance * vehicle.vehicle.mass_kg * GRAVITY_M_S2
    scaler.set(cal, "rolling_torque", rolling_n * vehicle.vehicle.travel_m_per_rad, 100, "vehicle.rolling_resistance")
    drag_nm = max(_drag_nm(vehicle, series, gear) for gear in vehicle.gears)
    scaler.set(cal, "open_drag", min(drag_nm, vehicle.engine.rated_torque_nm), 100, "drag_nm_per_rad_s")
    spring = "vehicle.driveline_stiffness_nm_per_rad"
    scaler.set(cal, "stiffness", vehicle.vehicle.driveline_stiffness_nm_per_rad, 10, spring)
    scaler.set(cal, "swing_ms", max(1000 / _swing_rad_s(vehicle), 1), 1, spring)
    scaler.set(cal, "pto_max_speed", vehicle.pto.max_rpm if vehicle.pto else 0, PER_RPM, "pto.max_rpm")
    scaler.set(cal, "max_oil_temperature", vehicle.controller.max_oil_temperature_c, 10, "[controller]")
    oil_c = [(OIL_TABLE_START + point * OIL_TABLE_SPACING) / 10 for point in range(OIL_POINTS)]
    flows = [math.exp(-interpolate(vehicle.oil.log_viscosity, temperature)) for temperature in oil_c]
    scaler.fill(cal, "oil_flow", [min(max(flow, 1 / ONE), FASTEST_FLOW) for flow in flows], ONE, "the oil")


def _jerk_share(damping_ratio: float) -> float:
    """A ramp that turns round makes the driveline overshoot by twice its slope, less what the damper takes."""

    def peak(ratio: float) -> float:
        return 1 + 2 * math.exp(-math.pi * ratio)

    return JERK_SHARE * peak(WELL_DAMPED) / peak(min(damping_ratio, WELL_DAMPED))


def _times(vehicle: Vehicle, cal: Calibration, scaler: Scaler) -> None:
    tick_ms = vehicle.controller.tick_ms
    sensing_ms = vehicle.sensors.delay_ms + tick_ms / 2
    valve_ms = max(lag_ms(c) / (1 + valve_lead(c, tick_ms)) for c in vehicle.clutches if c.role != "pto_brake")
    delay_ms = sensing_ms + valve_ms + CLAMP_LAG_MS
    damping = FEEDBACK_PER_DAMPING * vehicle.vehicle.driveline_damping_ratio * _swing_rad_s(vehicle)
    timing = "controller.tick_ms with sensors.delay_ms and the valve lags"
    values = {
        "tick_ms": (tick_ms, 1),
        "tick": (tick_ms / 1000, ONE),
        "delay_ms": (delay_ms, 1),
        "fast_filter": (lag_step(tick_ms, 15), ONE),
        "slow_filter": (lag_step(tick_ms, 60), ONE),
        "lag_filter": (lag_step(tick_ms, sensing_ms), ONE),
        "loop_filter": (lag_step(tick_ms, delay_ms), ONE),
        "damped_feedback": (min(damping, 500), ONE),
        "most_feedback": (min(MOST_FEEDBACK, 1000 * FEEDBACK_PER_DELAY / delay_ms), ONE),
    }
    for field, (value, per_unit) in values.items():
        scaler.set(cal, field, value, per_unit, timing)
    teeth = min(sensor.teeth for sensor in vehicle.layout.sensors)
    scaler.set(cal, "creep_speed", 2000 * math.pi / (teeth * CREEP_TOOTH_MS), 100, "sensors.teeth")
    scaler.set(cal, "jerk_limit", vehicle.limits.jerk_m_s3, 100, "limits.jerk_m_s3")
    scaler.set(cal, "jerk_share", _jerk_share(vehicle.vehicle.driveline_damping_ratio), ONE, "the damping ratio")
    scaler.set(cal, "shift_time_ms", vehicle.limits.shift_time_s, 1000, "limits.shift_time_s")
    scaler.set(cal, "launch_time_ms", vehicle.limits.launch_time_s, 1000, "limits.launch_time_s")


def _time_outs(vehicle: Vehicle, cal: Calibration, scaler: Scaler) -> None:
    """Twice the comfort limits, which is what an off-nominal machine is allowed, and room for a fill in cold oil."""
    fills_ms = [each.pack.fill_time_ms for each in vehicle.clutches if isinstance(each.pack, HydraulicPack)]
    shift_s = max(2 * vehicle.limits.shift_time_s, 3.0, COLDEST_FILLS * max(fills_ms, default=0) / 1000)
    seconds = {
        "shift_timeout_ms": shift_s,
        "launch_timeout_ms": max(2 * vehicle.limits.launch_time_s, 8.0),
        "overlap_ms": 2 * shift_s,
        "opening_ms": OPENING_S,
    }
    for field, value in seconds.items():
        scaler.set(cal, field, value, 1000, "[limits] with fill_time_ms")


def _check_gears(vehicle: Vehicle, series: Series, scaler: Scaler) -> None:
    """What the law works out from the calibration must fit its ranges too, in every gear."""
    top_rad_s = vehicle.engine.max_rpm * RAD_S_PER_RPM
    found: dict[str, str] = {}
    for gear in vehicle.gears:
        ratios = [abs(clutch.ratio) for clutch in series.closed_in(gear)]
        before = [math.prod(ratios[:group]) for group in range(len(ratios) + 1)]
        inertia = vehicle.vehicle.inertia_kgm2 / gear.ratio**2
        checks = (
            ("a shaft speed", top_rad_s / min(before), "rad/s", 0, MAX_SPEED / 100),
            ("a shaft torque", 2 * vehicle.engine.peak_torque_nm * max(before), "N·m", 0, MAX_TORQUE / 100),
            ("a ratio", max(before), "", 0, MAX_FACTOR / ONE),
            ("a vehicle inertia, at the engine,", inertia, "kg·m²", 0.001, MAX_INERTIA / 40000),
        )
        for name, value, unit, low, high in checks:
            if not low <= value <= high:
                found.setdefault(
                    name,
                    f"gear {gear.name} has {name} of {value:.6g} {unit}".rstrip()
                    + f", and the controller's fixed-point scaling holds {low:g} to {high:.6g}",
                )
    for problem in found.values():
        scaler.refuse(problem)

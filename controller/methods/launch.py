"""The instant launch: the least heat that moving off can make, judged by the work on each cm² of lining."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from controller.errors import InputError
from controller.files.sections import ANY_CASE, between
from controller.methods.case import Case, Inertia, NoAnswerError, Torque
from controller.methods.shift import ShiftCase, solve_shift
from controller.methods.stages import Stage
from controller.units import GRAVITY_M_S2, RAD_S_PER_RPM
from controller.vehicle import Vehicle
from controller.vehicle.kinematics import swap_node

USUAL_J_PER_CM2 = {  # for dry clutches, by the kind of vehicle or by the clutch's design
    "car": (50, 70),
    "truck": (50, 120),
    "road-train": (10, 40),
    "single-disc": (196, 245),
    "twin-disc": (147, 167),
}
_LAUNCH_SPEED_SHARE = {"diesel": 0.75, "petrol": 0.5}  # of the speed at maximum power


class LaunchCase(Case):
    """A vehicle that moves off on level ground, its clutch and engine at full torque from the first instant."""

    mass_kg: Annotated[float, between(10, 1e7)]
    wheel_radius_m: Annotated[float, between(0.05, 3)]
    gear_ratio: Annotated[float, between(1e-3, 1e4)]
    """Of the starting gear: first for a car, second for a truck."""
    final_drive_ratio: Annotated[float, between(0.1, 1000)]
    road_resistance: Annotated[float, between(0, 1)] = 0.02
    """As a share of the weight."""
    efficiency: Annotated[float, between(0.1, 1)] = 1.0
    """Of the driveline; it raises the resisting torque."""
    shaft_inertia_kgm2: Annotated[float, between(0, 1e5)] = 0.0
    """Driven shafts and wheels, seen from the engine."""
    engine: Annotated[Literal["diesel", "petrol"], ANY_CASE] = "diesel"
    peak_torque_nm: Torque
    max_power_rpm: Annotated[float, between(100, 30000)]
    engine_inertia_kgm2: Inertia
    reserve: Annotated[float, between(1e-3, 1000)]
    """β: the clutch's torque / the engine's peak torque."""
    lining_area_cm2: Annotated[float, between(0.1, 1e7)]
    """Of all surfaces together."""
    limit_class: Annotated[Literal["car", "truck", "road-train", "single-disc", "twin-disc"], ANY_CASE] | None = None
    """Whose published limit applies."""
    max_energy_j_per_cm2: Annotated[float, between(1e-3, 1e5)] | None = None
    """A limit of your own, as a wet clutch needs."""
    stall_rpm: Annotated[float, between(0, 30000)] | None = None
    """A launch that drags the engine below this has no answer."""


@dataclass(frozen=True)
class LaunchResult:
    """The launch, seen from the engine."""

    launch_rpm: float
    driven_inertia_kgm2: float
    load_torque_nm: float
    slip_time_s: float
    slip_work_j: float
    lock_rpm: float
    energy_j_per_cm2: float
    usual_j_per_cm2: tuple[int, int] | None  # the published range for the class
    limit_j_per_cm2: float | None  # the top of that range or the case's own limit, whichever is lower
    failures: tuple[str, ...]
    stages: tuple[Stage, ...] = field(repr=False, compare=False)


def solve_launch(case: LaunchCase) -> LaunchResult:
    """A shift with no ramp, from standstill, with no engine torque beyond the peak."""
    travel_m_per_rad = case.wheel_radius_m / (case.gear_ratio * case.final_drive_ratio)
    inertia_kgm2 = case.mass_kg * travel_m_per_rad**2 + case.shaft_inertia_kgm2
    load_nm = case.road_resistance * case.mass_kg * GRAVITY_M_S2 * travel_m_per_rad / case.efficiency
    if load_nm > case.peak_torque_nm:
        raise NoAnswerError(
            f"the engine stalls: the road needs {load_nm:.0f} N·m in this gear, and it gives {case.peak_torque_nm:g}"
        )
    if case.reserve < 1:
        raise NoAnswerError(
            f"the clutch can never hold the engine: its reserve ({case.reserve:.3g}) must be at least 1"
        )
    launch_rpm = _LAUNCH_SPEED_SHARE[case.engine] * case.max_power_rpm
    shift = solve_shift(
        ShiftCase(
            nominal_torque_nm=case.peak_torque_nm,
            reserve=case.reserve,
            load=load_nm / case.peak_torque_nm,
            engine_inertia_kgm2=case.engine_inertia_kgm2,
            driven_inertia_kgm2=inertia_kgm2,
            speed_rad_s=launch_rpm * RAD_S_PER_RPM,
            ratio_step=0,
            ramp_s=0,
        )
    )
    lock_rpm = shift.lock_speed_rad_s / RAD_S_PER_RPM
    if case.stall_rpm is not None and lock_rpm < case.stall_rpm:
        raise NoAnswerError(
            f"the engine stalls: the clutch would lock at {lock_rpm:.0f} rpm, below the stall speed of "
            f"{case.stall_rpm:g}; start in a lower gear"
        )
    energy = shift.slip_work_j / case.lining_area_cm2
    usual = USUAL_J_PER_CM2[case.limit_class] if case.limit_class else None
    limit = min(filter(None, (usual[1] if usual else None, case.max_energy_j_per_cm2)), default=None)
    too_much = limit is not None and energy > limit
    return LaunchResult(
        launch_rpm=launch_rpm,
        driven_inertia_kgm2=inertia_kgm2,
        load_torque_nm=load_nm,
        slip_time_s=shift.slip_time_s,
        slip_work_j=shift.slip_work_j,
        lock_rpm=lock_rpm,
        energy_j_per_cm2=energy,
        usual_j_per_cm2=usual,
        limit_j_per_cm2=limit,
        failures=(f"the lining takes {energy:.1f} J/cm²; the limit is {limit:g}",) if too_much else (),
        stages=shift.stages,
    )


def launch_inputs(vehicle: Vehicle, gear_name: str | None = None) -> dict[str, Any]:
    """The inputs of a `LaunchCase` for a vehicle file's launch clutch, with that pack's own energy limit.

    The default gear is the first that has a launch clutch.
    """
    if vehicle.converter:
        raise InputError(
            "this vehicle moves off on its converter, and the method is for a clutch that slips against the engine; "
            "give the inputs as flags, without a VEHICLE"
        )
    gear = next(filter(vehicle.layout.launch_clutch, vehicle.gears)) if gear_name is None else vehicle.gear(gear_name)
    node = swap_node(vehicle, None, gear)
    clutch, (driving_kgm2, driven_kgm2) = node.oncoming, node.uncoupled_kgm2
    engine, chassis = vehicle.engine, vehicle.vehicle
    governed_rpm = [engine.rated_rpm, *(rpm for rpm, _ in engine.full_load if rpm < engine.rated_rpm)]
    return {
        "mass_kg": chassis.mass_kg,
        "wheel_radius_m": chassis.wheel_radius_m,
        "gear_ratio": abs(gear.ratio),
        "final_drive_ratio": chassis.final_drive_ratio,
        "road_resistance": chassis.rolling_resistance,
        "shaft_inertia_kgm2": max(driven_kgm2 - node.vehicle_kgm2, 0.0),  # a coupling may take more than shafts add
        "peak_torque_nm": engine.peak_torque_nm,
        "max_power_rpm": max(governed_rpm, key=lambda rpm: rpm * engine.full_load_nm(rpm)),
        "engine_inertia_kgm2": driving_kgm2,
        "reserve": clutch.pack.capacity_nm / abs(node.oncoming_share) / engine.peak_torque_nm,
        "lining_area_cm2": clutch.pack.lining_area_cm2,
        "max_energy_j_per_cm2": clutch.pack.max_energy_j_per_cm2,
        "stall_rpm": engine.stall_rpm,
    }

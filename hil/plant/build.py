"""The plant's constants, from a vehicle."""

import math

from controller import vehicle as file
from controller.tcu.sizes import MAX_GEARS
from controller.units import GRAVITY_M_S2, RAD_S_PER_RPM
from controller.vehicle import HydraulicPack, Vehicle
from hil.plant.friction import Joint
from hil.plant.state import (
    CURVE_POINTS,
    ENGINE,
    FIRST_CLUTCH,
    GROUND,
    IMPLEMENT,
    PTO,
    PTO_GROUP,
    SPRING,
    STEP_S,
    TRACTION,
    WHEELS,
    Clutch,
    Engine,
    Plant,
)

_UNLIMITED = 1e30


def build_plant(plant: Plant, vehicle: Vehicle) -> None:
    """Fill a record that is zero, but for its gears. The plant then stands still, with every clutch open."""
    plant.group_count, plant.clutch_count = len(vehicle.group), len(vehicle.clutches)
    plant.supply, plant.viscosity, plant.oil_floor_c = 1.0, 1.0, -_UNLIMITED
    _build_engine(plant.engine, vehicle.engine)
    shafts = plant.shafts
    shafts[ENGINE].inverse_inertia = 1 / vehicle.engine.inertia_kgm2
    for shaft, group in enumerate(vehicle.group, 1):
        shafts[shaft].inverse_inertia = 1 / group.output_inertia_kgm2
    plant.pto_overspeed = vehicle.pto.max_rpm * RAD_S_PER_RPM if vehicle.pto else _UNLIMITED
    shafts[PTO].inverse_inertia = 1 / vehicle.pto.inertia_kgm2 if vehicle.pto else 0.0
    _join(plant.joints[IMPLEMENT], PTO, GROUND)
    _build_chassis(plant, vehicle)
    for clutch in vehicle.clutches:
        _build_clutch(plant, clutch)
    sensors = plant.sensors
    sensors.teeth_per_rad = vehicle.sensors.teeth / math.tau
    sensors.delay_steps = round(vehicle.sensors.delay_ms / 1000 / STEP_S)
    sensors.torque_gain = 1 + vehicle.sensors.torque_error
    sensors.torque_count_nm = vehicle.engine.reference_torque_nm / 100
    sensors.noise = 20140511


def build_gears(plant: Plant, vehicle: Vehicle) -> None:
    """The table of gears, which most draws of a plant share."""
    for gear in vehicle.gears:
        plant.gear_mask[MAX_GEARS + gear.number] = sum(1 << clutch for clutch in gear.clutches)
        plant.gear_ratio[MAX_GEARS + gear.number] = gear.ratio
    for clutch in vehicle.clutches:
        plant.group_mask[PTO_GROUP if clutch.group is None else clutch.group] |= 1 << clutch.index
    for number, clutch in enumerate((clutch for clutch in vehicle.clutches if clutch.role == "pto"), 1):
        plant.pto_clutch[number] = clutch.index
        plant.pto_mask |= 1 << clutch.index
    plant.launch_group = vehicle.launch_group


def _lag_share(time_constant_ms: float) -> float:
    return -math.expm1(-1000 * STEP_S / time_constant_ms) if time_constant_ms > 0 else 1.0


def _join(joint: Joint, a: int, b: int, lever_a: float = 1.0, lever_b: float = 1.0) -> None:
    joint.a, joint.b, joint.lever_a, joint.lever_b, joint.static_factor = a, b, lever_a, lever_b, 1.0


def _build_engine(engine: Engine, table: file.Engine) -> None:
    engine.idle, engine.high_idle = table.idle_rpm * RAD_S_PER_RPM, table.high_idle_rpm * RAD_S_PER_RPM
    engine.stall, engine.overspeed = table.stall_rpm * RAD_S_PER_RPM, table.max_rpm * RAD_S_PER_RPM
    engine.rated_nm, engine.peak_nm = table.rated_torque_nm, table.peak_torque_nm
    engine.governor_nm_s = engine.rated_nm / (engine.high_idle - table.rated_rpm * RAD_S_PER_RPM)
    engine.drag_nm = table.drag_nm(0)
    engine.drag_nm_s = table.drag_nm(1 / RAD_S_PER_RPM) - engine.drag_nm
    engine.lag_share = _lag_share(table.torque_lag_ms)
    engine.torque_limit_nm = engine.speed_limit = _UNLIMITED
    rpms = [rpm for rpm, _ in table.full_load]
    if len(rpms) >= CURVE_POINTS:
        spans = CURVE_POINTS - 5
        even = [rpms[0] + (rpms[-1] - rpms[0]) * point / spans for point in range(spans + 1)]
        rpms = [*even, table.rated_rpm, max(rpms, key=table.full_load_nm)]
    points = [(rpm * RAD_S_PER_RPM, table.full_load_nm(rpm)) for rpm in sorted({0.0, *rpms})]
    engine.curve_points = len(points)
    for index, (speed, nm) in enumerate(points):
        engine.curve_speed[index], engine.curve_nm[index] = speed, nm
        if index and speed > points[index - 1][0]:
            engine.curve_slope[index - 1] = (nm - points[index - 1][1]) / (speed - points[index - 1][0])


def _build_chassis(plant: Plant, vehicle: Vehicle) -> None:
    chassis = vehicle.vehicle
    plant.metres_per_rad = chassis.wheel_radius_m / chassis.final_drive_ratio
    inertia_kgm2 = chassis.mass_kg * plant.metres_per_rad**2
    plant.shafts[WHEELS].inverse_inertia = 1 / inertia_kgm2
    plant.weight_nm = chassis.mass_kg * GRAVITY_M_S2 * plant.metres_per_rad
    plant.rolling_resistance = chassis.rolling_resistance
    plant.stiffness_nm = chassis.driveline_stiffness_nm_per_rad
    damping_nm_s = 2 * chassis.driveline_damping_ratio * math.sqrt(plant.stiffness_nm * inertia_kgm2)
    _join(plant.joints[TRACTION], WHEELS, GROUND)
    spring = plant.joints[SPRING]
    _join(spring, plant.group_count, WHEELS)
    spring.capacity_nm = _UNLIMITED
    spring.softness = 1 / (plant.stiffness_nm * STEP_S / 4 + damping_nm_s / 2)


def _build_clutch(plant: Plant, entry: file.Clutch) -> None:
    clutch, joint, pack = plant.clutches[entry.index], plant.joints[FIRST_CLUTCH + entry.index], entry.pack
    ends = (ENGINE, PTO) if entry.group is None else (entry.group, entry.group + 1)
    if entry.role == "pto_brake":
        _join(joint, GROUND, PTO)
    elif entry.shaft == "input":
        _join(joint, *ends, 1.0, entry.ratio)
    else:
        _join(joint, *ends, 1 / entry.ratio, 1.0)
    clutch.group = PTO_GROUP if entry.group is None else entry.group
    clutch.gain = 0.0 if entry.role == "pto_brake" else 1 / entry.ratio
    mobility = joint.lever_a**2 * plant.shafts[joint.a].inverse_inertia
    mobility += joint.lever_b**2 * plant.shafts[joint.b].inverse_inertia
    clutch.stable_drag_nm_s = 1 / (plant.clutch_count * STEP_S * mobility)
    joint.static_factor = pack.friction_static / pack.friction_dynamic
    _build_pack(clutch, pack)


def _build_pack(clutch: Clutch, pack: file.Pack) -> None:
    clutch.torque_per_n_nm, clutch.full_nm = pack.torque_per_n_nm, pack.capacity_nm
    clutch.drag_nm_s = pack.drag_nm_per_rad_s
    clutch.k_per_j = 1 / pack.heat_capacity_j_per_k
    clutch.cooling_w_per_k = min(pack.cooling_w_per_k, pack.heat_capacity_j_per_k / STEP_S)
    clutch.max_temperature_c = pack.max_temperature_c
    area_cm2 = pack.lining_area_cm2
    clutch.max_energy_j, clutch.max_power_w = pack.max_energy_j_per_cm2 * area_cm2, pack.max_power_w_per_cm2 * area_cm2
    if isinstance(pack, HydraulicPack):
        piston = clutch.piston
        piston.bar_per_ma = pack.max_pressure_bar / pack.max_current_ma
        piston.kiss_bar = piston.clamp_bar = pack.kiss_pressure_bar
        piston.max_bar = pack.max_pressure_bar
        piston.open_valve_bar = pack.fill_pressure_bar - pack.kiss_pressure_bar
        piston.n_per_bar = 10 * pack.piston_area_cm2
        piston.fill_s = pack.fill_time_ms / 1000
        piston.lag_share = _lag_share(pack.valve_lag_ms)
    else:
        clutch.electromagnetic = 1
        magnet = clutch.magnet
        magnet.magnet_n, magnet.magnet_open_n = pack.magnet_force_n, pack.magnet_force_open_n
        magnet.spring_n, magnet.spring_open_n = pack.spring_force_n, pack.spring_force_open_n
        magnet.release_ma = 1000 * pack.release_current_a
        magnet.stroke_s = pack.stroke_time_ms / 1000
        magnet.lag_share = _lag_share(pack.coil_time_constant_ms)

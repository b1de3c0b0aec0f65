"""The plant's constants, from a vehicle."""

import math
from random import Random

from controller import vehicle as file
from controller.units import GRAVITY_M_S2, RAD_S_PER_RPM
from controller.vehicle import Layout, Vehicle
from controller.vehicle.effects import AS_ITS_PACK, REFERENCE_OIL_C
from controller.vehicle.points import interpolate
from hil.plant.build_clutches import build_clutch, lag_share
from hil.plant.curves import LONG_POINTS, set_curve
from hil.plant.friction import UNLIMITED
from hil.plant.state import ENGINE, STEP_S, STEPS_PER_S, TONES, WHEELS, Chassis, Engine, Plant, Supply
from hil.plant.supply import SUMP_STEPS

DRAUGHT_HZ = (0.3, 3.0)
OVERHEATED_BY_K = 15.0
COLD_K = 100.0  # below 80 °C, where cold_viscosity_percent holds


def build_plant(plant: Plant, vehicle: Vehicle, layout: Layout) -> None:
    """Fill a record that is zero, but for `build_gearbox`. The plant then stands still, with every clutch open.

    Its three parts are built apart for a campaign, whose draws all share the first, and many the second.
    """
    build_frame(plant, vehicle, layout)
    build_clutches(plant, vehicle, layout)
    build_conditions(plant, vehicle)


def build_frame(plant: Plant, vehicle: Vehicle, layout: Layout) -> None:
    """What depends on none of the keys that `quickly_varied` takes."""
    for number, shaft in enumerate(layout.shafts, ENGINE):
        plant.shafts[number].inverse_inertia = 1 / shaft.inertia_kgm2
    _build_engine(plant.engine, vehicle)
    if vehicle.converter:
        table, per_nm = vehicle.converter.table, (1000 * RAD_S_PER_RPM) ** -2
        set_curve(plant.converter.pump_nm_s2, [(ratio, pump_nm * per_nm) for ratio, _, pump_nm in table])
        set_curve(plant.converter.torque_ratio, [(ratio, gain) for ratio, gain, _ in table])
        plant.converter.top_ratio = table[-1][0]
    plant.mesh_loss = vehicle.vehicle.mesh_loss_percent / 100
    plant.pto_overspeed = vehicle.pto.max_rpm * RAD_S_PER_RPM if vehicle.pto else UNLIMITED
    plant.pto_bearing_nm = vehicle.pto.bearing_loss_percent / 100 * plant.engine.rated_nm if vehicle.pto else 0.0
    _build_sensors(plant, vehicle, layout)


def build_clutches(plant: Plant, vehicle: Vehicle, layout: Layout) -> None:
    """`layout` is the vehicle's, or that of one which differs from it only in its packs."""
    for clutch in layout.clutches:
        build_clutch(plant, clutch.index, vehicle.pack[clutch.pack_name], vehicle.clutch.get(clutch.name, AS_ITS_PACK))


def build_conditions(plant: Plant, vehicle: Vehicle) -> None:
    """What a campaign draws anew for each run."""
    engine, table, sensors = plant.engine, vehicle.engine, plant.sensors
    engine.high_idle = max(table.high_idle_rpm + table.governor_offset_rpm, table.idle_rpm) * RAD_S_PER_RPM
    engine.accessory_nm = table.accessory_percent / 100 * engine.rated_nm
    engine.lag_share = lag_share(table.torque_lag_ms)
    sensors.delay_steps = round(vehicle.sensors.delay_ms / 1000 / STEP_S)
    sensors.torque_gain = 1 + vehicle.sensors.torque_error
    sensors.torque_offset_nm = vehicle.sensors.torque_offset * table.reference_torque_nm
    sensors.seed = sensors.current_noise = vehicle.vehicle.seed
    _build_chassis(plant, vehicle)
    _build_supply(plant.supply, vehicle)


def _build_engine(engine: Engine, vehicle: Vehicle) -> None:
    table = vehicle.engine
    engine.idle = table.idle_rpm * RAD_S_PER_RPM
    engine.stall, engine.overspeed = table.stall_rpm * RAD_S_PER_RPM, table.max_rpm * RAD_S_PER_RPM
    engine.rated_nm, engine.peak_nm = table.rated_torque_nm, table.peak_torque_nm
    engine.governor_nm_s = engine.rated_nm / (table.high_idle_rpm * RAD_S_PER_RPM - table.rated_rpm * RAD_S_PER_RPM)
    engine.drag_nm = table.drag_nm(0)
    engine.drag_nm_s = table.drag_nm(1 / RAD_S_PER_RPM) - engine.drag_nm
    engine.crank_steps = round(vehicle.supply.crank_time_s * STEPS_PER_S)
    engine.torque_limit_nm = engine.speed_limit = UNLIMITED
    set_curve(engine.full_load, [(rpm * RAD_S_PER_RPM, table.full_load_nm(rpm)) for rpm in _curve_rpms(table)])


def _curve_rpms(table: file.Engine) -> list[float]:
    rpms = [rpm for rpm, _ in table.full_load]
    if len(rpms) >= LONG_POINTS:
        spans = LONG_POINTS - 5
        even = [rpms[0] + (rpms[-1] - rpms[0]) * point / spans for point in range(spans + 1)]
        rpms = [*even, table.rated_rpm, max(rpms, key=table.full_load_nm)]
    return sorted(set(rpms))


def _build_chassis(plant: Plant, vehicle: Vehicle) -> None:
    chassis, table = plant.chassis, vehicle.vehicle
    chassis.metres_per_rad = table.wheel_radius_m / table.final_drive_ratio
    inertia_kgm2 = table.mass_kg * chassis.metres_per_rad**2
    plant.shafts[WHEELS].inverse_inertia = 1 / inertia_kgm2
    chassis.weight_nm = table.mass_kg * GRAVITY_M_S2 * chassis.metres_per_rad
    chassis.rolling_resistance = table.rolling_resistance
    chassis.park_brake_nm = table.park_brake_percent / 100 * chassis.weight_nm
    chassis.stiffness_nm = table.driveline_stiffness_nm_per_rad
    chassis.damping_nm_s = 2 * table.driveline_damping_ratio * math.sqrt(chassis.stiffness_nm * inertia_kgm2)
    chassis.half_lash_rad = table.backlash_mm / 2000 / chassis.metres_per_rad
    if table.tyre_slip:
        chassis.grip_nm = chassis.weight_nm * 0.88 * -math.expm1(-0.1 * table.tyre_mobility_number)
    if table.draught_variation_percent:
        _build_tones(chassis, table.draught_variation_percent / 100, Random(table.seed))


def _build_tones(chassis: Chassis, rms: float, random: Random) -> None:
    """One tone in each equal part of the band's octaves. All begin at zero, so that a run starts steady."""
    chassis.tone_share, (low_hz, high_hz) = rms * math.sqrt(2 / TONES), DRAUGHT_HZ
    for tone in range(TONES):
        chassis.tone_rad[tone] = math.tau * STEP_S * low_hz * (high_hz / low_hz) ** ((tone + random.random()) / TONES)
        chassis.cosine[tone] = math.copysign(1, random.random() - 0.5)


def _build_supply(supply: Supply, vehicle: Vehicle) -> None:
    oil, table = vehicle.oil, vehicle.supply
    supply.given_c = vehicle.vehicle.oil_temperature_c
    supply.overheated_c = vehicle.controller.max_oil_temperature_c + OVERHEATED_BY_K
    supply.k_per_j, supply.cooler_share = oil.warming_k_per_mj / 1e6, lag_share(1000 * oil.cooler_time_s / SUMP_STEPS)
    curve, per_k = oil.log_viscosity, math.log1p(oil.cold_viscosity_percent / 100) / COLD_K
    points_c = sorted({REFERENCE_OIL_C, *(celsius for celsius, _ in curve)})
    set_curve(
        supply.log_viscosity, [(c, interpolate(curve, c) + per_k * max(REFERENCE_OIL_C - c, 0)) for c in points_c]
    )
    supply.pressure, supply.priming_steps = 1.0, round(table.oil_pressure_delay_s * STEPS_PER_S)
    supply.nominal_v, supply.cranking_share, supply.voltage_share = table.voltage_v, table.cranking_percent / 100, 1.0


def _build_sensors(plant: Plant, vehicle: Vehicle, layout: Layout) -> None:
    sensors, table, engine = plant.sensors, vehicle.sensors, vehicle.engine
    sensors.count = len(layout.sensors)
    for sensor, entry in zip(sensors.speed, layout.sensors, strict=False):
        sensor.shaft, sensor.signed = ENGINE + entry.shaft, entry.direction
        sensor.teeth, sensor.teeth_per_rad = entry.teeth, entry.teeth / math.tau
    sensors.torque_count_nm = engine.reference_torque_nm / 100
    sensors.tooth_error, sensors.runout = table.tooth_error_percent / 100, table.runout_percent / 100
    sensors.ripple, sensors.firings = engine.firing_ripple_rad_s, engine.cylinders / 2
    sensors.noise = 20140511

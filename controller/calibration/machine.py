"""The calibration of the whole machine."""

import math

from controller.calibration.actuators import calibrate_actuator, kiss_margin_bar, response_ms
from controller.calibration.engine import calibrate_converter, calibrate_engine
from controller.calibration.gears import calibrate_elements, calibrate_gears
from controller.calibration.hardware import hardware_hash
from controller.calibration.scaling import Scaler
from controller.calibration.sensors import calibrate_sensors, pump_gain, shipped_law_refusal
from controller.errors import InputError
from controller.tcu.declare import copy_clamped
from controller.tcu.fixed import ONE
from controller.tcu.machine import OIL_POINTS, Machine, Role
from controller.tcu.settings import Calibration
from controller.timing import BAND_TOPS
from controller.units import GRAVITY_M_S2, RAD_S_PER_RPM
from controller.vehicle import HydraulicPack, Vehicle
from controller.vehicle.points import interpolate

COLDEST_C, OIL_STEP_K = -45, 25
THINNEST, THICKEST = 1 / 16, 1000  # of the oil at 80 °C


def calibrate(vehicle: Vehicle) -> Calibration:
    """The calibration that follows from a vehicle file.

    A gearbox that the law cannot drive, or a value that its scaling cannot hold, is an `InputError`.
    """
    if refusal := shipped_law_refusal(vehicle.layout):
        raise InputError(refusal)
    cal, scaler = Calibration(), Scaler()
    machine = cal.machine
    machine.hardware, machine.clutch_count = hardware_hash(vehicle), len(vehicle.clutches)
    _times_and_limits(vehicle, machine, scaler)
    _chassis_and_oil(vehicle, machine, scaler)
    calibrate_engine(vehicle.engine, machine.engine, scaler)
    calibrate_converter(vehicle, pump_gain(vehicle.layout), machine.converter, scaler)
    calibrate_elements(vehicle, machine, scaler)
    calibrate_sensors(vehicle, machine, scaler)
    calibrate_gears(vehicle, machine, scaler)
    for clutch in vehicle.clutches:
        calibrate_actuator(clutch, machine.actuator[clutch.index], vehicle.controller.tick_ms, scaler)
    _kiss_margins(vehicle, machine, scaler)
    for unused in range(len(vehicle.clutches), len(machine.element)):  # so that they too are within their ranges
        copy_clamped(machine.element[unused], machine.element[unused])
        copy_clamped(machine.actuator[unused], machine.actuator[unused])
    band_tops = [top * vehicle.engine.rated_torque_nm for top in BAND_TOPS]
    scaler.fill(cal.planning.timings, "band_tops", band_tops, "[engine]")
    scaler.finish()
    return cal


def _kiss_margins(vehicle: Vehicle, machine: Machine, scaler: Scaler) -> None:
    for clutch in vehicle.clutches:
        shares = [gear.share[clutch.index] / ONE for gear in machine.gear if gear.share[clutch.index]]
        if machine.element[clutch.index].role == Role.DRIVE and shares and isinstance(clutch.pack, HydraulicPack):
            level = 100 * kiss_margin_bar(vehicle, clutch, min(shares)) / clutch.pack.max_pressure_bar
            scaler.set(machine.actuator[clutch.index], f"pack.{clutch.pack_name}", kiss_margin=level)


def _times_and_limits(vehicle: Vehicle, machine: Machine, scaler: Scaler) -> None:
    tick_ms, limits = vehicle.controller.tick_ms, vehicle.limits
    valve_ms = max(response_ms(clutch, tick_ms) for clutch in vehicle.clutches if clutch.role != "pto_brake")
    scaler.set(
        machine,
        "controller.tick_ms with sensors.delay_ms and the valve lags",
        tick_ms=tick_ms,
        tick=tick_ms / 1000,
        delay_ms=vehicle.sensors.delay_ms + tick_ms + valve_ms,
    )
    scaler.set(
        machine,
        "[limits]",
        jerk_limit=limits.jerk_m_s3,
        shift_time_ms=1000 * limits.shift_time_s,
        launch_time_ms=1000 * limits.launch_time_s,
        neutral_time_ms=1000 * limits.neutral_time_s,
    )
    machine.protection = vehicle.controller.thermal_protection


def _chassis_and_oil(vehicle: Vehicle, machine: Machine, scaler: Scaler) -> None:
    chassis = vehicle.vehicle
    scaler.set(
        machine,
        "vehicle.wheel_radius_m with final_drive_ratio and mass_kg",
        vehicle_inertia=chassis.inertia_kgm2,
        rolling_torque=chassis.rolling_resistance * chassis.mass_kg * GRAVITY_M_S2 * chassis.travel_m_per_rad,
        speed_per_m_s=1 / chassis.travel_m_per_rad,
    )
    scaler.set(machine, "pto.max_rpm", pto_max_speed=vehicle.pto.max_rpm * RAD_S_PER_RPM if vehicle.pto else 0)
    scaler.set(
        machine,
        "an oil temperature or supply.voltage_v",
        usual_oil_temperature=chassis.oil_temperature_c,
        max_oil_temperature=vehicle.controller.max_oil_temperature_c,
        supply_voltage=vehicle.supply.voltage_v,
    )
    oil_c = [COLDEST_C + point * OIL_STEP_K for point in range(OIL_POINTS)]
    viscosity = [min(max(math.exp(interpolate(vehicle.oil.log_viscosity, c)), THINNEST), THICKEST) for c in oil_c]
    scaler.draw(machine, "viscosity", zip(oil_c, viscosity, strict=True), "the oil")

"""The tables of gears and elements, from the kinematics."""

from controller.calibration.scaling import Scaler, lag_step
from controller.tcu import machine as tables
from controller.tcu.fixed import ONE
from controller.tcu.sizes import MAX_SPEED, MAX_TORQUE
from controller.units import RAD_S_PER_RPM
from controller.vehicle import ENGINE, HOUSING, Clutch, Gear, Layout, Vehicle
from controller.vehicle.kinematics import torque_shares
from controller.vehicle.kinematics.motions import motions_with, per_turn, ratio_with, slip_terms, speed_terms
from controller.vehicle.kinematics.node import inertia_ahead_kgm2

_ROLES = {
    "gear": tables.Role.DRIVE,
    "lockup": tables.Role.LOCKUP,
    "pto": tables.Role.PTO,
    "pto_brake": tables.Role.PTO_BRAKE,
}


def _reached_from_output(layout: Layout, without: int) -> set[int]:
    links = [
        *(clutch.between for clutch in layout.clutches if clutch.role == "gear"),
        *(mesh.between for mesh in layout.meshes),
        *((planetary.sun, planetary.ring, planetary.carrier) for planetary in layout.planetaries),
        *filter(None, [layout.converter]),
    ]
    reached = {layout.output} - {without}
    for _ in layout.shafts:
        reached |= {shaft for link in links if reached.intersection(link) for shaft in link} - {HOUSING, without}
    return reached


def stages(layout: Layout) -> list[int]:
    """For each clutch: how many shafts that carry all the power lie between it and the engine."""
    behind = [_reached_from_output(layout, shaft) for shaft in range(len(layout.shafts))]
    cuts = [reached for shaft, reached in enumerate(behind) if shaft != ENGINE and ENGINE not in reached]
    return [sum(not reached.isdisjoint(clutch.between) for reached in cuts) for clutch in layout.clutches]


def _ratio_factor(layout: Layout, stage: list[int], clutch: Clutch) -> float:
    """Against the first gear's element in its stage. 0 unless every gear closes just one there."""
    in_stage = [[index for index in gear.clutches if stage[index] == stage[clutch.index]] for gear in layout.gears]
    if clutch.role != "gear" or any(len(closed) != 1 for closed in in_stage):
        return 0.0
    first = layout.gears[0]
    ratio = ratio_with(layout, sorted({*first.clutches} - {*in_stage[0]} | {clutch.index}))
    return abs(ratio / first.ratio) if ratio else 0.0


def calibrate_elements(vehicle: Vehicle, machine: tables.Machine, scaler: Scaler) -> None:
    stage = stages(vehicle.layout)
    for clutch in vehicle.clutches:
        element, pack = machine.element[clutch.index], clutch.pack
        element.role, element.stage = _ROLES[clutch.role], stage[clutch.index]
        cooling_ms = 1000 * pack.heat_capacity_j_per_k / pack.cooling_w_per_k
        scaler.set(
            element,
            f'pack.{clutch.pack_name}, in clutch "{clutch.name}",',
            ratio=_ratio_factor(vehicle.layout, stage, clutch),
            capacity=pack.capacity_nm,
            heat_capacity=pack.heat_capacity_j_per_k,
            cooling=int(lag_step(vehicle.controller.tick_ms, cooling_ms) * ONE) / ONE,  # down, to the safe side
            max_temperature=pack.max_temperature_c,
            max_energy=pack.max_energy_j_per_cm2 * pack.lining_area_cm2,
            max_power_w=pack.max_power_w_per_cm2 * pack.lining_area_cm2,
        )


def _calibrate_gear(vehicle: Vehicle, gear: Gear, table: tables.Gear, scaler: Scaler) -> None:
    layout, chassis, source = vehicle.layout, vehicle.vehicle, f"gear {gear.name}"
    motions, launch = motions_with(layout, gear.clutches), layout.launch_clutch(gear)
    speeds = [per_turn(motions, speed_terms(shaft)) or 0.0 for shaft in range(len(layout.shafts))]
    shares = {index: abs(share) for index, share in torque_shares(layout, gear).items() if index in gear.clutches}
    own_kgm2 = sum(shaft.inertia_kgm2 * speed**2 for shaft, speed in zip(layout.shafts[1:], speeds[1:], strict=True))
    table.number, table.launches = gear.number, launch is not None
    table.parting = launch.index if launch else next(index for index, share in shares.items() if share)
    scaler.set(
        table,
        source,
        ratio=gear.ratio,
        inertia=own_kgm2 + chassis.inertia_kgm2 / gear.ratio**2,
        carried_inertia=chassis.inertia_kgm2 / gear.ratio**2,
        torque_per_m_s2=min(chassis.mass_kg * chassis.travel_m_per_rad / abs(gear.ratio), 1e5),
        drag=sum(c.pack.drag_nm_per_rad_s * (per_turn(motions, slip_terms(c)) or 0) ** 2 for c in layout.clutches),
    )
    # An element that is closed only to be ready carries nothing, but must still count as closed.
    listed = [max(shares[c.index], 1 / ONE) if c.index in shares else 0 for c in layout.clutches]
    scaler.fill(table, "share", listed, source)
    ahead = [inertia_ahead_kgm2(layout, gear, c.index) if shares.get(c.index) else 0 for c in layout.clutches]
    scaler.fill(table, "ahead", ahead, source)
    for name, value, unit, most in (
        ("a shaft speed", max(map(abs, speeds)) * vehicle.engine.max_rpm * RAD_S_PER_RPM, "rad/s", MAX_SPEED / 100),
        ("a torque", 2 * vehicle.engine.peak_torque_nm * max(abs(gear.ratio), *listed), "N·m", MAX_TORQUE / 100),
    ):
        if value > most:
            scaler.refuse(f"{source} has {name} of {value:.6g} {unit}, and the controller's scaling holds {most:.6g}")


def _calibrate_pto_gear(vehicle: Vehicle, clutch: Clutch, number: int, table: tables.Gear, scaler: Scaler) -> None:
    assert vehicle.pto
    source, inertia_kgm2 = f'PTO clutch "{clutch.name}"', vehicle.pto.inertia_kgm2 / clutch.ratio**2
    table.number, table.parting, table.launches = number, clutch.index, True
    scaler.set(table, source, ratio=clutch.ratio, inertia=inertia_kgm2, carried_inertia=inertia_kgm2)
    scaler.fill(table, "share", [1 / clutch.levers[0] if c is clutch else 0 for c in vehicle.clutches], source)


def calibrate_gears(vehicle: Vehicle, machine: tables.Machine, scaler: Scaler) -> None:
    ptos = [clutch for clutch in vehicle.clutches if clutch.role == "pto"]
    machine.forward_gears = sum(gear.number > 0 for gear in vehicle.gears)
    machine.reverse_gears, machine.pto_gears = len(vehicle.gears) - machine.forward_gears, len(ptos)
    for table in machine.gear:
        table.inertia = table.carried_inertia = 1
    for gear in vehicle.gears:
        _calibrate_gear(vehicle, gear, machine.gear[slot_of(vehicle, gear)], scaler)
    for number, clutch in enumerate(ptos, 1):
        _calibrate_pto_gear(vehicle, clutch, number, machine.gear[len(vehicle.gears) + number], scaler)


def slot_of(vehicle: Vehicle, gear: Gear) -> int:
    """In the law's table of gears, which begins with neutral."""
    return 1 + vehicle.gears.index(gear)

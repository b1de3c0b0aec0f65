"""One stretch on the plant: its start, its load, and what its sensors would have read."""

import ctypes
from enum import IntEnum

import numpy as np
from scipy.linalg import null_space

from controller.units import GRAVITY_M_S2
from controller.vehicle import Layout, Vehicle
from hil.bench import playback
from hil.judge.trace import Column
from hil.plant import state
from hil.plant.actuators import preset
from hil.plant.build import DRAUGHT_HZ, build_plant
from hil.plant.build_gearbox import build_gearbox
from hil.plant.chassis import FULL_BRAKE, traction_nm, wind_up
from hil.plant.compiled import Table, allocate
from hil.plant.engine import demand_nm
from hil.plant.friction import lever_on
from hil.plant.gears import pto_gain_of
from hil.plant.state import ENGINE, STEP_S, Plant
from hil.recordings.fit.stretches import Stretch

SLOWEST_DRAUGHT_HZ = 0.1
ROUGH_GROUND = 0.001  # of the weight: the least by which the load varies
UNSEEN_RAD_S = 30.0  # the doubt of a speed that no sensor tells


class Own(IntEnum):
    """What is unknown about each stretch, in units of its doubt. Its shafts' speeds follow, and then its draught."""

    PULL = 0
    SLOPE = 1
    BRAKE = 2
    IMPLEMENT = 3
    PLATES = 4
    ENGINE_TORQUE = 5
    OUTPUT_TORQUE = 6
    GROUND_SPEED = 7


def bare_plant(layout: Layout) -> Plant:
    plant = Plant()
    build_gearbox(plant, layout)
    return plant


class Machine:
    """A vehicle's plant, standing still."""

    def __init__(self, vehicle: Vehicle, bare: Plant) -> None:
        self.vehicle, self.plant = vehicle, Plant.from_buffer_copy(bare)
        build_plant(self.plant, vehicle, vehicle.layout)
        self.plant.chassis.tone_share = 0.0  # the draught is each stretch's own
        self.plant.supply.k_per_j = 0.0  # the oil's temperature is logged
        self.plant.engine.stall = 0.0  # a guess that pulls it down must still give an answer


class Simulation:
    """Loads are in units of the file's weight, so that trying another mass does not change them."""

    def __init__(self, stretch: Stretch, vehicle: Vehicle, bare: Plant) -> None:
        self.stretch, self._bare, table = stretch, bare, vehicle.vehicle
        self._weight_nm = table.mass_kg * GRAVITY_M_S2 * table.travel_m_per_rad
        self._rolling, self._variation = table.rolling_resistance, table.draught_variation_percent / 100
        self._gear = next((gear for gear in vehicle.gears if stretch.closed >= set(gear.clutches)), None)
        self._speeds, self._motions = _starting_speeds(stretch, bare)
        self._tones = np.zeros((0, stretch.steps)) if stretch.standing else _draught_shapes(stretch.steps)
        self._time_s = (np.arange(stretch.steps) + 1) * STEP_S
        self._plants, self._array = allocate(Plant, 1)
        self._answer = np.empty((len(vehicle.layout.shafts) + 1, stretch.steps))
        self.steady_count = len(Own) + self._motions.shape[1]
        self.count = self.steady_count + len(self._tones)
        self.draught = 0.0
        self.matters = np.ones(self.count, bool)
        self.matters[[Own.PULL, Own.SLOPE, Own.GROUND_SPEED]] = not stretch.standing
        self.matters[Own.OUTPUT_TORQUE] = bool(self._gear) and not stretch.standing
        self.matters[Own.BRAKE], self.matters[Own.IMPLEMENT] = stretch.brake.any(), vehicle.pto is not None

    def expect_draught(self, own: Column) -> None:
        """Its size follows the pull that has been found so far. The course that has been found for it is kept."""
        before, self.draught = self.draught, self._variation * max(self._pull(own), 0) + ROUGH_GROUND
        own[self.steady_count :] *= before / self.draught

    def _pull(self, own: Column) -> float:
        return 0.1 + 0.25 * float(own[Own.PULL])

    def _ground_nm(self, own: Column) -> Column:
        share = self._rolling + self._pull(own) + self.draught * (own[self.steady_count :] @ self._tones)
        return self._weight_nm * np.maximum(share, 0)

    def _gravity_nm(self, own: Column) -> float:
        return -0.05 * self._weight_nm * float(own[Own.SLOPE])

    def load_nm(self, own: Column) -> float:
        """The mean of what ground and slope take at the output, in the way that it turned when last simulated."""
        way = np.copysign(1, self._answer[self._bare.gearbox.output - ENGINE, -1])
        return float(self._ground_nm(own).mean() - way * self._gravity_nm(own))

    def read(self, machine: Machine, own: Column) -> list[Column]:
        """Each signal, at its samples."""
        stretch, sensors = self.stretch, machine.plant.sensors
        brake_nm = FULL_BRAKE * self._weight_nm * np.exp(0.6 * own[Own.BRAKE])
        resistance_nm = self._ground_nm(own) + brake_nm * stretch.brake
        ctypes.memmove(self._array.ctypes.data, ctypes.byref(machine.plant), ctypes.sizeof(Plant))
        self._start(self._plants[0], own, float(resistance_nm[0]))
        playback.play(self._array, stretch.commands, resistance_nm, self._answer)
        time_s, found = self._time_s + machine.vehicle.sensors.delay_ms / 1000, []
        for signal in stretch.signals:
            values = np.interp(signal.true_time_s, time_s, self._answer[signal.row])
            if signal.is_torque:
                values = values * sensors.torque_gain + sensors.torque_offset_nm
            found.append(values if signal.signed else np.abs(values))
        return found

    def _start(self, plant: Plant, own: Column, resistance_nm: float) -> None:
        stretch, engine, chassis = self.stretch, plant.engine, plant.chassis
        first = stretch.commands[-stretch.steps].tolist()
        speeds = (self._speeds + self._motions @ own[len(Own) : self.steady_count]).tolist()
        for shaft, speed in enumerate(speeds, ENGINE):
            plant.shafts[shaft].speed = speed
        for c in range(plant.gearbox.clutch_count):
            clutch = plant.clutches[c]
            preset(plant, c, c in stretch.closed_at_lead)
            clutch.temperature_c = first[playback.OIL] + 10 * own[Own.PLATES]
            if c in stretch.past_the_coil:
                clutch.coil_share = 1.0
        engine.torque_limit_nm, engine.speed_limit = first[playback.TORQUE_LIMIT], first[playback.SPEED_LIMIT]
        engine.torque_nm = demand_nm(engine, speeds[0], first[playback.THROTTLE])
        engine.torque_nm += 0.2 * engine.rated_nm * own[Own.ENGINE_TORQUE]
        if plant.gearbox.pto != state.GROUND:
            implement_nm = (0.2 + 0.4 * own[Own.IMPLEMENT]) * engine.rated_nm / pto_gain_of(plant, 1)
            plant.joints[state.IMPLEMENT].capacity_nm = max(implement_nm, 0)
        chassis.gravity_nm, chassis.parked = self._gravity_nm(own), float(first[playback.PARK_BRAKE] > 0.5)
        output_nm = 0.0
        if self._gear and not stretch.standing:
            output_nm = np.copysign(resistance_nm, self._gear.ratio) - chassis.gravity_nm
            output_nm += 0.05 * self._weight_nm * own[Own.OUTPUT_TORQUE]
        most_nm = traction_nm(chassis, 0.6)
        wind_up(plant, min(max(output_nm, -most_nm), most_nm))
        plant.shafts[state.WHEELS].speed *= 1 + 0.02 * own[Own.GROUND_SPEED]
        if self._gear and chassis.tyre_slip:
            chassis.tyre_slip = speeds[plant.gearbox.output - ENGINE] - plant.shafts[state.WHEELS].speed


def _starting_speeds(stretch: Stretch, bare: Plant) -> tuple[Column, Table]:
    """The shafts' speeds that suit the closed clutches and the first samples; and how they may be off, by column."""
    gearbox = bare.gearbox
    shafts, first_mesh = range(ENGINE, gearbox.shaft_count), state.FIRST_CLUTCH + gearbox.clutch_count
    rigid = [*(state.FIRST_CLUTCH + c for c in stretch.closed), *range(first_mesh, gearbox.joint_count)]

    def motions_with(joints: list[int]) -> Table:
        levers = [[lever_on(bare.joints[joint], shaft) for shaft in shafts] for joint in joints]
        return np.asarray(null_space(levers) if joints else np.eye(len(shafts)))

    sensed = [signal for signal in stretch.signals if not signal.is_torque]
    rows, read = [each.row for each in sensed], np.array([each.values[: each.bins[1]].mean() for each in sensed])
    # A sensor without direction has the sign that the engine gives its shaft.
    geared = motions_with(rigid + [state.CONVERTER] * bare.converter.present)
    backward = (geared @ geared[0] < -1e-9)[rows] & ~np.array([each.signed for each in sensed])
    motions = motions_with(rigid)
    speeds = motions @ np.linalg.lstsq(motions[rows], np.where(backward, -read, read), rcond=1e-9)[0]
    told, ways = np.linalg.eigh(motions[rows].T @ motions[rows] + np.eye(motions.shape[1]) / UNSEEN_RAD_S**2)
    return speeds, motions @ ways / np.sqrt(told)


def _draught_shapes(steps: int) -> Table:
    """The few courses that a draught of 1 rms is a sum of, each weighted by a normal draw. Each octave is as strong."""
    coarse = np.linspace(0, steps, steps // 30 + 2)
    apart = STEP_S * np.subtract.outer(coarse, coarse)
    hertz = np.geomspace(SLOWEST_DRAUGHT_HZ, 1.1 * DRAUGHT_HZ[1], 120)
    covariance = sum(np.cos(2 * np.pi * each * apart) for each in hertz) / len(hertz)
    powers, shapes = np.linalg.eigh(1.4 * covariance)
    kept = np.flatnonzero(powers > 2e-4 * powers.sum())
    return np.array([np.interp(np.arange(steps), coarse, shapes[:, k] * np.sqrt(powers[k])) for k in kept])

"""One shift on the plant, beside SciPy's solve_ivp at equal accuracy.

    python benchmarks/shift_against_scipy.py

SciPy is given the easier task: only the three masses and two clutches that move in this shift, with no sensors,
measures or controller, replaying the commands that the controller gave. It must stop at every tick, as a closed loop
would make it. Its answer at a tight tolerance is the reference, so this also checks the plant against a second model.
"""

import math
import time

import numpy as np
from scipy.integrate import solve_ivp

from controller.units import RAD_S_PER_RPM
from controller.vehicle import load_vehicle
from hil.bench import Bench
from hil.scenario.model import shift_scenario

TRACTOR = load_vehicle("row-crop-150kw")
ENGINE, CHASSIS, PACK = TRACTOR.engine, TRACTOR.vehicle, TRACTOR.pack["speed"]
RATIOS = (1.2, 1.0)  # clutches c and d, both on the speed group's output shaft
RANGE = 2.074
INPUT_KGM2, OUTPUT_KGM2 = 1.8 + 0.08, 0.12 + 0.3 / RANGE**2
VEHICLE_KGM2 = CHASSIS.mass_kg * (CHASSIS.wheel_radius_m / CHASSIS.final_drive_ratio) ** 2
STIFFNESS = CHASSIS.driveline_stiffness_nm_per_rad
DAMPING = 2 * CHASSIS.driveline_damping_ratio * math.sqrt(STIFFNESS * VEHICLE_KGM2)
GOVERNOR = ENGINE.rated_torque_nm / ((ENGINE.high_idle_rpm - ENGINE.rated_rpm) * RAD_S_PER_RPM)
KISS, NM_PER_BAR, STATIC = PACK.kiss_pressure_bar, PACK.torque_per_bar_nm, PACK.friction_static / PACK.friction_dynamic
TICK_STEPS = TRACTOR.controller.tick_ms


def drag_matrix():
    """Each open clutch's slip is linear in the two speeds; so, then, is its drag on each."""
    levers = [(2, 0), (1, -1.728), (1, -1.44), (1 / 1.2, -1), (1, -1), (0, 1 - 1 / RANGE), (1, 0), (1, 0)]
    open_clutches = [c for c in TRACTOR.clutches if c.name not in ("forward", "low")]
    return sum(c.pack.drag_nm_per_rad_s * np.outer(k, k) for c, k in zip(open_clutches, levers, strict=True)).tolist()


DRAG = drag_matrix()


class Model:
    """y: engine, shaft and vehicle speeds, twist, engine torque, slip work; then valve, stroke and clamp twice."""

    def __init__(self, load_nm):
        self.load_nm, self.stuck, self.direction = load_nm, 0, [1.0, 1.0]
        self.commands = None

    def torques(self, y):
        spring_nm = STIFFNESS * y[3] + DAMPING * (y[1] / RANGE - y[2])
        drive_nm = y[4] - DRAG[0][0] * y[0] - DRAG[0][1] * y[1]
        resist_nm = spring_nm / RANGE + DRAG[1][0] * y[0] + DRAG[1][1] * y[1]
        capacity = [NM_PER_BAR * max(min(y[6 + 3 * c], y[8 + 3 * c]) - KISS, 0) for c in (0, 1)]
        clutch = [self.direction[c] * capacity[c] for c in (0, 1)]
        if (c := self.stuck) is not None:
            free = (drive_nm - clutch[1 - c] / RATIOS[1 - c]) / (INPUT_KGM2 * RATIOS[c])
            free -= (clutch[1 - c] - resist_nm) / OUTPUT_KGM2
            clutch[c] = free / (1 / (INPUT_KGM2 * RATIOS[c] ** 2) + 1 / OUTPUT_KGM2)
        return spring_nm, drive_nm, resist_nm, capacity, clutch

    def rates(self, _, y):
        y = y.tolist()
        spring_nm, drive_nm, resist_nm, _, clutch = self.torques(y)
        *currents, limit_nm, limit_speed = self.commands
        rpm = y[0] / RAD_S_PER_RPM
        wanted_nm = GOVERNOR * (min(ENGINE.high_idle_rpm * RAD_S_PER_RPM, limit_speed) - y[0])
        wanted_nm = max(min(wanted_nm, limit_nm, ENGINE.full_load_nm(rpm)), -ENGINE.drag_nm(rpm))
        rates = [
            (drive_nm - clutch[0] / RATIOS[0] - clutch[1] / RATIOS[1]) / INPUT_KGM2,
            (clutch[0] + clutch[1] - resist_nm) / OUTPUT_KGM2,
            (spring_nm - self.load_nm) / VEHICLE_KGM2,
            y[1] / RANGE - y[2],
            1000 * (wanted_nm - y[4]) / ENGINE.torque_lag_ms,
            sum(clutch[c] * (y[0] / RATIOS[c] - y[1]) for c in (0, 1)),
        ]
        for c in (0, 1):
            valve, stroke, clamp = y[6 + 3 * c : 9 + 3 * c]
            rising = 1000 * (PACK.max_pressure_bar * currents[c] / PACK.max_current_ma - valve) / PACK.valve_lag_ms
            surplus = valve - KISS * (0.7 + 0.3 * min(stroke, 1))
            flow = math.copysign(min(1, math.sqrt(abs(surplus) / (PACK.fill_pressure_bar - KISS))), surplus)
            at_end = stroke >= 1 if surplus > 0 else stroke <= 0
            pressing = stroke >= 1 and valve > KISS
            squeeze = ((valve - clamp) / 0.01 if valve > clamp else min(rising, 0)) if pressing else 0
            rates += [rising, 0 if at_end else 1000 * flow / PACK.fill_time_ms, squeeze]
        return rates

    def events(self):
        def breaks_away(_, y):
            *_, capacity, clutch = self.torques(y)
            return STATIC * capacity[self.stuck] - abs(clutch[self.stuck])

        def slip_ends(c):
            return lambda _, y: self.direction[c] * (y[0] / RATIOS[c] - y[1])

        events = [breaks_away if c == self.stuck else slip_ends(c) for c in (0, 1)]
        for event in events:
            event.terminal, event.direction = True, -1
        return events

    def switch(self, c, y):
        was_stuck, self.stuck = self.stuck == c, c
        *_, capacity, clutch = self.torques(y)
        if was_stuck or abs(clutch[c]) > STATIC * capacity[c]:
            self.stuck, self.direction[c] = None, math.copysign(1, clutch[c])


def integrate(trace, method, tolerance):
    """The slip work, and the engine's speed at the end of each tick."""
    speed, output_nm = trace["engine_rpm"][0] * RAD_S_PER_RPM, trace["output_nm"][0]
    y = [
        speed,
        speed / 1.2,
        speed / 1.2 / RANGE,
        output_nm / STIFFNESS,
        trace["engine_net_nm"][0],
        0,
        18,
        1,
        18,
        0,
        0,
        KISS,
    ]
    names = ("solenoid_ma[c]", "solenoid_ma[d]", "engine_torque_limit", "engine_speed_limit")
    model, speeds = Model(output_nm), []
    for commands in np.transpose([trace[f"output.{name}"][::TICK_STEPS] for name in names]).tolist():
        model.commands, time_s = commands, 0.0
        while time_s < TICK_STEPS / 1000:
            span = (time_s, TICK_STEPS / 1000)
            step = solve_ivp(model.rates, span, y, method, events=model.events(), rtol=tolerance, atol=tolerance)
            time_s, y = step.t[-1], step.y[:, -1]
            if step.status == 1:
                model.switch(0 if step.t_events[0].size else 1, y)
        speeds.append(y[0])
    return y[5], np.array(speeds)


def timed(work, repeats):
    best_s = math.inf
    for _ in range(repeats):
        started_s = time.process_time()
        answer = work()
        best_s = min(best_s, time.process_time() - started_s)
    return best_s, answer


def main():
    scenario = shift_scenario(TRACTOR, "F3:F4", 0.6)
    with Bench(TRACTOR) as bench:
        run = bench.run(scenario, trace=True)
        plant_s, _ = timed(lambda: bench.run(scenario), 200)
    work_j, speeds = integrate(run.trace, "DOP853", 1e-10)

    def errors(other_j, other_speeds):
        return abs(other_j / work_j - 1), np.abs(other_speeds - speeds).max()

    def show(name, spent_s, error):
        print(f"{name:26}{1000 * spent_s:9.2f}{spent_s / plant_s:9.0f}{100 * error[0]:14.3f}{error[1]:14.3f}")

    print(f"F3:F4 at load 0.6: {run.simulated_s:.2f} s simulated, {work_j:.0f} J of slip work")
    print(f"{'':26}{'ms':>9}{'x plant':>9}{'work error %':>14}{'rad/s error':>14}")
    allowed = errors(run.slip_work_j, run.trace["engine_rpm"][TICK_STEPS - 1 :: TICK_STEPS] * RAD_S_PER_RPM)
    show("plant, closed loop, 1 ms", plant_s, allowed)
    for method in ("RK23", "RK45", "LSODA"):
        for tolerance in 10.0 ** -np.arange(1, 9):  # the loosest that is as accurate as the plant
            spent_s, answer = timed(lambda m=method, t=tolerance: integrate(run.trace, m, t), 3)
            if all(np.less_equal(errors(*answer), allowed)):
                break
        show(f"solve_ivp {method}, {tolerance:.0e}", spent_s, errors(*answer))


if __name__ == "__main__":
    main()

"""What a recorded shift did to the ride and to its clutches."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, sosfilt, sosfilt_zi

from controller.errors import InputError
from controller.units import RAD_S_PER_RPM
from controller.vehicle.kinematics import swap_node
from controller.vehicle.layout import ENGINE, Gear
from controller.vehicle.model import Vehicle
from hil.judge.trace import Column
from hil.recordings.recording import Channel, Recording
from hil.recordings.shifts import Drive, Shift
from hil.recordings.speeds import STEP_S, Speeds, noise_of, resampled, steps

CUTOFFS_HZ = (10, 5, 3, 2)  # the first is that of a simulated run
_SHAFT_CUTOFF_HZ = 3  # above it the driveline winds up, and the machine does not follow its output shaft
LONGEST_TORQUE_PHASE_S = 0.6
AFTER_S = 0.5  # the lock-up's jerk comes in this time
_RISE_S = 0.1
_FILL_MA = 50  # a fill pulse stands so far above what follows it
CLEAR_OF_NOISE = 3


@dataclass(frozen=True)
class Jerk:
    values: Column  # on the clock of the speeds
    unit: str
    of: str  # the channel whose second derivative it is
    cutoff_hz: int
    noise: float  # its usual peak in the locked gear before a shift


def jerk_of(recording: Recording, drive: Drive, vehicle: Vehicle | None) -> Jerk:
    """Through the widest low-pass that leaves the shifts clear of the noise."""
    speeds, (speed, unit, source) = drive.speeds, _road_speed(recording, drive.speeds, vehicle)
    calm = []  # noise changes with the speed, so it is taken just before each shift, once the one before has died away
    for shift in drive.shifts:
        end = speeds.between(-np.inf, shift.start_s - LONGEST_TORQUE_PHASE_S).stop
        if (start := max(drive.locks[shift.from_lock].during.start + steps(1), end - steps(1))) < end:
            calm.append(slice(start, end))
    white = noise_of(speed, max(steps(source.period_s), 1))
    highest_hz = min(0.3 / source.period_s, _SHAFT_CUTOFF_HZ if source is recording["output_rpm"] else np.inf)
    for cutoff_hz in [each for each in CUTOFFS_HZ[:-1] if each <= highest_hz] + [CUTOFFS_HZ[-1]]:
        values = _second_derivative(speed, cutoff_hz)
        if calm:
            noise = np.median([np.abs(values[each]).max() for each in calm])
        else:  # every lock is short; white noise peaks at about 2.5 deviations in a second
            noise = 2.5 * white * np.linalg.norm(_second_derivative(np.eye(1, steps(3), steps(1))[0], cutoff_hz))
        jerk = Jerk(values, unit, source.name, cutoff_hz, float(noise))
        peaks = [peak for shift in drive.shifts if (peak := peak_jerk(jerk, speeds, shift)) is not None]
        if not peaks or np.median(peaks) >= CLEAR_OF_NOISE * noise:
            break
    return jerk


def _road_speed(recording: Recording, speeds: Speeds, vehicle: Vehicle | None) -> tuple[Column, str, Channel]:
    """In m/s, or failing that the output's in rpm; the unit of its jerk; and the channel that it comes from."""
    output, road = recording["output_rpm"], recording.roles.get("vehicle_speed_kmh")
    m_s_per_rpm = vehicle.speed_kmh(vehicle.gears[0], vehicle.gears[0].ratio) / 3.6 if vehicle else 0
    if road and len(road.values) > 1:
        road_m_s, known = resampled(road, speeds.time_s) / 3.6, road.covers(speeds.time_s) & speeds.moving
        if road.period_s <= 1.5 * output.period_s and known.sum() >= 0.99 * speeds.moving.sum() and road_m_s.any():
            return road_m_s if road_m_s.min() < 0 else np.copysign(road_m_s, speeds.output_rpm), "m/s³", road
        if not vehicle and known.any():
            m_s_per_rpm = float(np.median(np.abs(road_m_s[known] / speeds.output_rpm[known])))
    return speeds.output_rpm * (m_s_per_rpm or 1), "m/s³" if m_s_per_rpm else "rpm/s²", output


def _second_derivative(speed: Column, cutoff_hz: int) -> Column:
    """The filter starts on the speed's own slope, and the time in which it settles is left out."""
    low_pass, slope = butter(2, cutoff_hz, fs=1 / STEP_S, output="sos"), np.diff(speed, prepend=speed[0])
    smooth = sosfilt(low_pass, slope, zi=sosfilt_zi(low_pass) * slope[: steps(0.2)].mean())[0]
    values: Column = np.diff(smooth, prepend=0) / STEP_S**2
    values[: steps(1 / cutoff_hz)] = 0
    return values


def peak_jerk(jerk: Jerk, speeds: Speeds, shift: Shift) -> float | None:
    """None across a gap."""
    during = speeds.between(shift.start_s - LONGEST_TORQUE_PHASE_S, shift.end_s + AFTER_S)
    return float(np.abs(jerk.values[during]).max()) if speeds.logged[during].all() else None


@dataclass(frozen=True)
class Work:
    inertia_work_j: float | None = None  # what the same shift would take with no torque on either side
    slip_work_j: float | None = None
    torque_phase_s: float | None = None


def work_of(
    recording: Recording, speeds: Speeds, shift: Shift, vehicle: Vehicle, old: Gear, new: Gear, request_s: float | None
) -> Work:
    """From the driving side's balance: its torque, less what its inertia takes, goes through the slipping clutch."""
    by_turbine = bool(vehicle.converter) and "input_rpm" in recording
    try:
        node = swap_node(vehicle, old, new, locked=not by_turbine)
    except InputError:  # in a double swap the clutches also work against each other, which the two speeds do not show
        return Work()
    driving_kgm2, driven_kgm2 = node.uncoupled_kgm2
    during = speeds.between(shift.start_s - 0.2, shift.end_s + 0.1)
    time_s = speeds.time_s[during]
    driving, output = (
        uniform_filter1d(x[during], 5, mode="nearest") * RAD_S_PER_RPM for x in (speeds.driving_rpm, speeds.output_rpm)
    )
    slip_old, slip_new = driving - shift.from_ratio * output, driving - shift.to_ratio * output
    first_slip = float(np.interp(shift.start_s, time_s, slip_new))
    inertia_work_j = first_slip**2 / 2 / (1 / driving_kgm2 + 1 / driven_kgm2)
    torque_nm = _driving_torque_nm(recording, vehicle, time_s, driving, by_turbine)
    if torque_nm is None or not speeds.logged[during].all():
        return Work(inertia_work_j)
    through_nm = torque_nm - driving_kgm2 * np.gradient(driving, STEP_S)
    power_w = through_nm * slip_new
    if old.ratio * new.ratio > 0:  # a clutch passes torque only the way that it slips, which tells which one it is
        power_w = np.maximum(np.maximum(power_w, through_nm * slip_old), 0)
    work_j = max(float(power_w[(time_s >= shift.start_s) & (time_s <= shift.end_s)].sum()) * STEP_S, 0)
    load_nm = float(through_nm[time_s <= shift.start_s].mean())
    if load_nm <= 0 or first_slip <= 0 or shift.inertia_from_s > shift.start_s or old.ratio * new.ratio < 0:
        return Work(inertia_work_j, work_j)
    lasts_s = _by_current_s(recording, shift, node.oncoming.name) or _by_slope_s(shift, time_s, through_nm, load_nm)
    # Where neither shows it, it and the fill are taken to share the time since the request.
    taken_s = lasts_s or (0 if request_s is None else min((shift.start_s - request_s) / 2, LONGEST_TORQUE_PHASE_S))
    return Work(inertia_work_j, work_j + load_nm * first_slip * taken_s / 2, lasts_s)


def _by_current_s(recording: Recording, shift: Shift, oncoming: str) -> float | None:
    """A torque phase lasts from when the oncoming clutch's current, low after the fill, begins to rise."""
    current = recording.roles.get(f"command_ma.{oncoming}") or recording.roles.get(f"current_ma.{oncoming}")
    before_s = np.arange(0, LONGEST_TORQUE_PHASE_S, STEP_S)
    if not current or not current.covers(shift.start_s - before_s).all():
        return None
    back_ma = uniform_filter1d(current.at(shift.start_s - before_s), 3, mode="nearest")
    fill = np.flatnonzero(back_ma > np.minimum.accumulate(back_ma) + _FILL_MA)
    back_ma = back_ma[: fill[0] if len(fill) else None]
    low = np.flatnonzero(back_ma <= back_ma.min() + 0.1 * (back_ma[0] - back_ma.min()))
    return float(before_s[low[0]]) / 0.9 or None


def _by_slope_s(shift: Shift, time_s: Column, through_nm: Column, load_nm: float) -> float | None:
    """The oncoming torque rises along one ramp, so its slope past the load tells when it began."""
    rising = (time_s >= shift.start_s - 0.03) & (time_s <= min(shift.start_s + _RISE_S, shift.end_s))
    rate_nm_s = float(np.polyfit(time_s[rising] - shift.start_s, through_nm[rising], 1)[0]) if rising.sum() > 3 else 0
    return load_nm / rate_nm_s if rate_nm_s * LONGEST_TORQUE_PHASE_S > load_nm else None


def _driving_torque_nm(
    recording: Recording, vehicle: Vehicle, time_s: Column, driving_rad_s: Column, by_turbine: bool
) -> Column | None:
    """The engine's net torque less its accessories, or what it gives a turbine."""

    def logged(role: str) -> Column | None:
        known = role in recording and recording[role].covers(time_s).all()
        return resampled(recording[role], time_s) if known else None

    engine_nm, engine_rpm, pto_rpm = map(logged, ("engine_torque_nm", "engine_rpm", "pto_rpm"))
    if pto_rpm is not None and np.abs(pto_rpm).mean() > 50 + 4 * noise_of(pto_rpm):
        engine_nm = None  # an implement takes an unknown share
    if engine_nm is not None:
        engine_nm = engine_nm - vehicle.engine.accessory_percent / 100 * vehicle.engine.rated_torque_nm
    if not vehicle.converter:
        return engine_nm
    if not by_turbine or engine_rpm is None:
        return None
    engine_rpm = np.maximum(uniform_filter1d(engine_rpm, 5, mode="nearest"), 1)
    speed_ratios = np.maximum(driving_rad_s / RAD_S_PER_RPM / engine_rpm, 0)
    pump_nm, turbine_nm = np.array(list(map(vehicle.converter.torques_nm, engine_rpm, speed_ratios))).T
    if not any(clutch.role == "lockup" for clutch in vehicle.clutches):
        return np.asarray(turbine_nm)
    if engine_nm is None:
        return None
    # What neither the pump nor the engine's inertia takes goes through the lock-up clutch.
    gaining_nm = vehicle.layout.shafts[ENGINE].inertia_kgm2 * np.gradient(engine_rpm * RAD_S_PER_RPM, STEP_S)
    return np.asarray(turbine_nm + engine_nm - gaining_nm - pump_nm)

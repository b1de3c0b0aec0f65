"""The documented reaction to each fault that the plant can be given. docs/faults.md prints this table."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from controller.interface.codes import FAULTS, MODES
from controller.interface.sizes import PTO_SENSOR
from controller.vehicle import Vehicle
from hil.judge.outcome import Aftermath, InjectedFault, RunResult
from hil.judge.symptoms import REACTING_STEPS
from hil.plant.faults import FAULT_KINDS
from hil.plant.state import STEPS_PER_S

# What a fault strikes. A parting clutch is a launch clutch or the PTO's; a magnet closes without current.
Struck = Literal["any", "PTO sensor", "parting magnet", "parting clutch", "PTO clutch"]

DEFAULT_TICK_S, DEFAULT_DELAY_S = 0.005, 0.010
SLOWER_TICKS = 12  # the most that a check counts


@dataclass(frozen=True)
class Reaction:
    kind: str
    struck: Struck
    codes: tuple[str, ...]  # one of these, and no other
    mode: str  # what the plant must then show; the mode that a controller reports is not judged
    within_s: float  # for how long in all the fault may show before its code is raised
    engaging_s: float | None = None  # the same for a clutch that fails while it is being engaged


_SENSOR, _STUCK, _OPEN, _SHORT = ("speed_sensor",), ("clutch_stuck",), ("solenoid_open",), ("solenoid_short",)
_WEAK = ("clutch_slips", "shift_timeout")
_NORMAL, _TIMED, _LIMP, _DOWN = MODES

# Of a kind's rows, the first that fits the place applies.
REACTIONS = (
    Reaction("speed-sensor-lost", "PTO sensor", _SENSOR, _TIMED, 1.0),
    Reaction("speed-sensor-lost", "any", _SENSOR, _TIMED, 0.6),
    Reaction("speed-sensor-stuck", "PTO sensor", _SENSOR, _TIMED, 1.0),
    Reaction("speed-sensor-stuck", "any", _SENSOR, _TIMED, 0.6),
    Reaction("speed-sensor-noisy", "any", _SENSOR, _TIMED, 0.5),
    Reaction("speed-sensor-no-direction", "any", _SENSOR, _TIMED, 0.6),
    Reaction("engine-data-stale", "any", ("engine_data_stale",), _TIMED, 0.25),
    Reaction("engine-ignores-limit", "any", ("engine_ignores_limit",), _NORMAL, 0.5),
    Reaction("solenoid-open", "parting magnet", _OPEN, _DOWN, 0.05),
    Reaction("solenoid-open", "any", _OPEN, _LIMP, 0.05),
    Reaction("solenoid-short", "parting magnet", _SHORT, _DOWN, 0.05),
    Reaction("solenoid-short", "any", _SHORT, _LIMP, 0.05),
    Reaction("clutch-slips", "any", _WEAK, _LIMP, 0.3, 3.0),
    Reaction("clutch-never-fills", "any", _WEAK, _LIMP, 0.3, 3.0),
    Reaction("clutch-stuck", "PTO clutch", _STUCK, _DOWN, 2.5),
    Reaction("clutch-stuck", "parting clutch", _STUCK, _DOWN, 1.0),
    Reaction("clutch-stuck", "any", _STUCK, _LIMP, 0.6),
    Reaction("oil-pressure-low", "any", ("oil_pressure",), _DOWN, 0.25),
    Reaction("oil-hot", "any", ("oil_hot",), _LIMP, 1.1),
    Reaction("oil-sensor-open", "any", ("oil_sensor",), _NORMAL, 1.5),
)


def _descriptions(kind: str, place: int, plant: Vehicle) -> set[Struck]:
    role = FAULT_KINDS[kind].place
    if role in ("", "sensor"):
        return {"any", "PTO sensor"} if role and place == PTO_SENSOR else {"any"}
    clutch = plant.clutches[place]
    parting = clutch.role == "pto" or place in plant.layout.launch
    holds: dict[Struck, bool] = {
        "any": True,
        "PTO clutch": clutch.role == "pto",
        "parting clutch": parting,
        "parting magnet": parting and clutch.pack.actuator == "electromagnetic",
    }
    return {name for name, true in holds.items() if true}


def reaction_to(kind: str, place: int, plant: Vehicle) -> Reaction:
    struck = _descriptions(kind, place, plant)
    return next(row for row in REACTIONS if row.kind == kind and row.struck in struck)


def _slower_s(plant: Vehicle) -> float:
    """The table's times are for the default tick and signal delay. Slower ones add to them."""
    slower_s = SLOWER_TICKS * max(plant.controller.tick_ms / 1000 - DEFAULT_TICK_S, 0)
    return slower_s + 2 * max(plant.sensors.delay_ms / 1000 - DEFAULT_DELAY_S, 0)


def reaction_time_s(kind: str, place: int, plant: Vehicle) -> float:
    """From the moment that a fault shows until the plant must have followed its code."""
    return reaction_to(kind, place, plant).within_s + _slower_s(plant) + REACTING_STEPS / STEPS_PER_S


def _lateness(row: Reaction, seen: Aftermath, plant: Vehicle) -> Iterator[str]:
    for shown_s, within_s in ((seen.shown_s, row.within_s), (seen.engaging_s, row.engaging_s)):
        if within_s is not None and shown_s > (limit_s := within_s + _slower_s(plant)):
            yield f"showed for {shown_s:.3f} s with no code; the limit is {limit_s:g}"


def _misnaming(row: Reaction, fault: InjectedFault, run: RunResult, raised: list[int]) -> Iterator[str]:
    for code in raised:
        if FAULTS[code] not in row.codes:
            yield f"raised {FAULTS[code]}, not {' or '.join(row.codes)}"
        elif run.fault_places.get(code, fault.place) != fault.place:
            yield f"was reported at place {run.fault_places[code]}, not {fault.place}"


def _misconduct(mode: str, run: RunResult, seen: Aftermath, struck_s: float, noticed_s: float) -> Iterator[str]:
    """What the true plant did that the mode rules out."""
    if mode == _DOWN and seen.driven_s > 0:
        yield f"left a drive closed for {seen.driven_s:.3f} s after the shutdown"
    if seen.misused_s > 0:
        yield f"left the failed clutch in use, or another one against it, for {seen.misused_s:.3f} s"
    for shift in run.shifts:
        power_shift = shift.kind in ("upshift", "downshift") and shift.outcome == "engaged"
        if shift.ended_s <= struck_s:
            continue
        if shift.outcome == "unfinished":
            yield f"left {shift.name} unsettled"
        elif mode in (_LIMP, _DOWN) and power_shift and shift.requested_s > noticed_s:
            yield f"did not prevent the power shift {shift.name}"
        elif mode in (_NORMAL, _TIMED) and shift.outcome == "refused" and shift.obstacle is None:
            yield f"led to {shift.name} being refused although it was feasible"


def _shortfalls(fault: InjectedFault, run: RunResult, seen: Aftermath, plant: Vehicle) -> Iterator[str]:
    row = reaction_to(fault.kind, fault.place, plant)
    yield from _lateness(row, seen, plant)
    if seen.cut_short:
        return
    raised = [code for code, time_s in run.fault_codes.items() if time_s >= fault.time_s]
    if raised:
        yield from _misnaming(row, fault, run, raised)
    noticed_s = min((run.fault_codes[code] for code in raised), default=run.simulated_s)
    yield from _misconduct(row.mode if raised else _NORMAL, run, seen, fault.time_s, noticed_s)


def judge_reaction(run: RunResult, plant: Vehicle) -> Iterator[str]:
    """Each way in which the controller fell short of the reaction to the run's first fault.

    A second fault, a restart or the fault's passing may rightly change the reaction, and leaves only safety to judge.
    """
    fault = min(run.injected, key=lambda fault: fault.time_s)
    for shortfall in _shortfalls(fault, run, run.aftermath, plant):
        yield f"{fault.kind} at {fault.time_s:.3f} s ({fault.phase}) {shortfall}"

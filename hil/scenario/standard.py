"""The plans that follow from a vehicle alone: the standard campaign, and the demo's."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from controller.files.document import validate
from controller.units import GRAVITY_M_S2
from controller.vehicle import Gear, Vehicle
from hil.plant.faults import FAULT_KINDS
from hil.plant.presets import with_preset
from hil.scenario.model import pto_gear_name, sensor_names
from hil.scenario.plan import Plan
from hil.scenario.tolerances import HEAVIEST, MOST_ACCESSORY, always_drawn, conditions

Table = dict[str, Any]

PART_THROTTLE = 0.5
_SHIFT_PHASES = ["plan", "fill", "take_up", "handover", "synchronise", "lock"]
_PREDICTED = ["upshift", "downshift", "lugged downshift", "skip shift", "launch", "reversal", "PTO", "PTO economy"]


def _between(low: float, high: float) -> Table:
    return {"range": [round(min(low, high), 3), round(high, 3)]}


def _written(gear: Gear) -> str:
    """Its name in a scenario's own text, where a dollar sign would begin a variable."""
    return gear.name.replace("$", "$$")


def _names(pairs: list[tuple[Gear, Gear]]) -> list[str]:
    return [f"{old.name}:{new.name}" for old, new in pairs]


class _Reach:
    """What this vehicle has and can do, so that every scenario starts from a state that exists."""

    def __init__(self, vehicle: Vehicle) -> None:
        self.vehicle, engine = vehicle, vehicle.engine
        self.forward = [gear for gear in vehicle.gears if gear.number > 0]
        self.reverse = [gear for gear in vehicle.gears if gear.number < 0]
        rows = [self.forward, self.reverse]
        self.up = [pair for row in rows for pair in pairwise(row)]
        self.down = [(new, old) for old, new in self.up]
        self.skips = [pair for row in rows for a, b in zip(row, row[2:], strict=False) for pair in ((a, b), (b, a))]
        self.low = [gear for row in rows for gear in row[: max(len(row) // 2, 1)]]
        self.reversals = [pair for a, b in zip(*rows, strict=False) for pair in ((a, b), (b, a))]
        self.ptos = sorted((c for c in vehicle.clutches if c.role == "pto"), key=lambda clutch: -clutch.ratio)
        part_rpm = engine.idle_rpm + PART_THROTTLE * (engine.high_idle_rpm - engine.idle_rpm)
        self.overrun = -min(0.1, 0.8 * engine.drag_nm(part_rpm) / engine.rated_torque_nm)
        weakest_nm = min(
            engine.full_load_nm(engine.idle_rpm + step * 10)
            for step in range(max(int(engine.rated_rpm - engine.idle_rpm) // 10, 1))
        )
        unseen = MOST_ACCESSORY * engine.accessory_percent / 100  # the gearbox never gets this
        self.pull = min(0.8, weakest_nm / engine.rated_torque_nm - unseen)  # at any throttle
        self.lugged = min(1.3, 0.97 * engine.peak_torque_nm / engine.rated_torque_nm - unseen)
        step = max((old.ratio / new.ratio for old, new in self.up), default=1)
        easy = (0.96 * engine.max_rpm / step - engine.idle_rpm) / (engine.high_idle_rpm - engine.idle_rpm)
        # The most throttle at which every adjacent downshift stays clear of overspeed.
        self.easy = round(min(max(easy, PART_THROTTLE), 1), 2)

    def slope_percent(self, gear: Gear) -> float:
        """The steepest that the heaviest machine both climbs and is held back on, in this gear."""
        chassis, engine = self.vehicle.vehicle, self.vehicle.engine
        weight_nm = HEAVIEST * chassis.mass_kg * GRAVITY_M_S2 * chassis.wheel_radius_m / chassis.final_drive_ratio
        per_nm = abs(gear.ratio) / weight_nm
        climbs = self.pull * engine.rated_torque_nm * per_nm - chassis.rolling_resistance
        held = 0.8 * engine.drag_torque_nm * per_nm + chassis.rolling_resistance
        return 100 * max(min(climbs, held, 0.2), 0.0)

    def pto_throttle(self, ratio: float) -> float:
        """The most at which a PTO gear stays 5 % under the implement's limit; below 0 if even idle is too fast."""
        engine = self.vehicle.engine
        most_rpm = 0.95 * (self.vehicle.pto.max_rpm if self.vehicle.pto else 0) * ratio
        return min((most_rpm - engine.idle_rpm) / (engine.high_idle_rpm - engine.idle_rpm), 1.0)


def _single(name: str, shifts: list[str], load: Table, throttle: Table | None = None, **more: Any) -> Table:
    start = {"load": "$load"} | ({"throttle": "$throttle"} if throttle else {})
    spread = {"load": load} | ({"throttle": throttle} if throttle else {}) | more.pop("spread", {})
    grid = {"shift": shifts} | more.pop("grid", {})
    return {
        "name": name,
        "shift": "$shift",
        "start": start | more.pop("start", {}),
        "grid": grid,
        "spread": spread,
    } | more


def _shifts(reach: _Reach) -> Iterator[Table]:
    part, light = _between(PART_THROTTLE, 1), _between(0.1, 0.5)
    for name, pairs in (("upshift", reach.up), ("downshift", reach.down)):
        yield _single(name, _names(pairs), _between(reach.overrun, 0.8), weight=3)
        yield _single(name, _names(pairs), _between(reach.overrun, reach.pull), part, weight=2)
    if reach.lugged >= 1.1:
        yield _single("lugged downshift", _names(reach.down), _between(1.1, reach.lugged))
        yield _single("upshift beyond the engine", _names(reach.up), _between(1.0, reach.lugged))
    yield _single("skip shift", _names(reach.skips), light, part)
    mid_shift = {"when": {"values": _SHIFT_PHASES}, "delay": _between(0, 0.1)}
    moment, easy = {"when": "$when", "after_s": "$delay"}, {"throttle": reach.easy}
    for first, then in ((0.4, reach.overrun), (reach.overrun, 0.4)):
        change = moment | {"load": round(then, 3), "ramp_s": 0.3}
        yield _single(
            "load changes sign",
            _names(reach.up + reach.down),
            _between(first, first),
            start=easy,
            spread=mid_shift,
            events=[change],
        )
    turns = [
        {"shift": f"{old.name}:{new.name}", "then": then}
        for old, new in reach.up + reach.down
        for then in (old.name, "N")
    ]
    turns += [{"shift": f"{a.name}:{b.name}", "then": c.name} for (a, b), (same, c) in pairwise(reach.up) if same is b]
    yield _single(
        "change of mind",
        [],
        light,
        grid={"shift": turns},
        start=easy,
        spread=mid_shift,
        events=[moment | {"gear": "$then"}],
    )
    coasts = [{"shift": f"{gear.name}:N", "then": gear.name} for gear in reach.low]
    back = {"after_s": "$pause", "gear": "$then"}
    yield _single(
        "neutral and back", [], light, part, grid={"shift": coasts}, spread={"pause": _between(0, 2)}, events=[back]
    )
    if len(reach.forward) > 2:
        slow_down = [{"throttle": 0.1, "ramp_s": 2}, {"after_s": 2}]
        top = reach.forward[-1]
        too_low = [gear for gear in reach.forward if 1.3 < gear.ratio / top.ratio < 2]
        drops = _names([(top, gear) for gear in too_low])
        yield _single("downshift held back", drops, light, events=slow_down)
        # A load slows the machine during the shift; only without one would the engine really be dragged past its limit.
        yield _single("downshift into overspeed", drops, _between(reach.overrun, 0), weight=2)


def _moving_off(reach: _Reach) -> Iterator[Table]:
    launches, light = [f"N:{gear.name}" for gear in reach.low], _between(0.1, 0.4)
    yield _single("launch", launches, _between(0.1, 0.8), weight=3)
    yield _single("launch", launches, _between(0.1, 0.8 * reach.pull), _between(0.2, 1), weight=3)
    for gear in reach.low:
        steepest = reach.slope_percent(gear)
        start, spread = {"slope_percent": "$slope"}, {"slope": _between(-steepest, steepest)}
        yield {
            "name": "launch on a slope",
            "shift": f"N:{_written(gear)}",
            "start": start,
            "spread": spread,
            "weight": 2,
        }
    yield _single("reversal", _names(reach.reversals), light, _between(PART_THROTTLE, 1), weight=2)
    in_gear = {
        "grid": {"gear": [gear.name for gear in reach.low]},
        "spread": {"load": light, "throttle": _between(0.2, 0.6)},
    }
    in_gear["start"] = {"gear": "$gear", "load": "$load", "throttle": "$throttle"}
    inch = [
        {"clutch_pedal": 1, "ramp_s": 0.3},
        {"after_s": 1.5, "clutch_pedal": 0.5, "ramp_s": 1},
        {"after_s": 1, "clutch_pedal": 0, "ramp_s": 1},
    ]
    yield {"name": "inching", "events": inch} | in_gear
    overload = round(1.3 * reach.vehicle.engine.peak_torque_nm / reach.vehicle.engine.rated_torque_nm, 2)
    bog_down = [
        {"load": overload, "ramp_s": 1},
        {"when": "previous", "after_s": 3, "load": "$load", "ramp_s": 0.5},
        {"when": "previous", "after_s": 4},
    ]
    yield {"name": "anti-stall", "events": bog_down} | in_gear
    middle = reach.reversals[len(reach.reversals) // 2 :][:1]
    shuttle = [{"shift": f"{old.name}:{new.name}", "back": old.name, "there": new.name} for old, new in middle]
    again = [{"restart": True}, {"gear": "$there"}, {"gear": "$back"}]
    yield _single("hot clutch", [], _between(0.1, 0.3), grid={"shift": shuttle}, repeat=8, events=again, weight=2)


def _pto(reach: _Reach) -> Iterator[Table]:
    driving = {"gear": _written(reach.forward[0]), "pto_load": "$pto_load"}
    load, pto_load = _between(0.1, 0.3), {"pto_load": _between(0.05, 0.35)}
    usable = [(clutch, most) for clutch in reach.ptos if (most := reach.pto_throttle(clutch.ratio)) > 0.2]
    for clutch, most in usable:
        shifts = [f"pto:off:{pto_gear_name(clutch)}", f"pto:{pto_gear_name(clutch)}:off"]
        yield _single("PTO", shifts, load, _between(0.2, most), start=driving, spread=pto_load, weight=4)
    for (fast, _), (economy, most) in pairwise(usable):
        one, other = pto_gear_name(fast), pto_gear_name(economy)
        shifts = [f"pto:{one}:{other}", f"pto:{other}:{one}"]
        yield _single("PTO economy", shifts, load, _between(0.2, most), start=driving, spread=pto_load, weight=4)
        if reach.pto_throttle(fast.ratio) > 0.95 > most:
            ease_off = [{"throttle": round(0.8 * most, 2), "ramp_s": 1.5}, {"after_s": 1}]
            flat_out = _between(0.95, reach.pto_throttle(fast.ratio))
            yield _single(
                "PTO held back", shifts[:1], load, flat_out, start=driving, spread=pto_load, events=ease_off, weight=2
            )


def _ploughing(reach: _Reach) -> Table:
    """Three furrows: a hard patch takes a gear, and each headland a three-point turn."""
    place = (len(reach.forward) - 1) // 2
    work, lower = _written(reach.forward[place]), _written(reach.forward[max(place - 1, 0)])
    back = _written(reach.reverse[min(max(place - 1, 0), len(reach.reverse) - 1)]) if reach.reverse else "N"
    furrow: list[Table] = [
        {"throttle": 1, "load": "$draught", "ramp_s": 2},
        {"gear": work},
        {"after_s": 8, "load": round(min(1.1, reach.lugged), 2), "ramp_s": 1.5},
        {"gear": lower},
        {"after_s": 3, "load": "$draught", "ramp_s": 1.5},
        {"gear": work},
        {"after_s": 8, "load": 0.2, "throttle": 0.6, "ramp_s": 2},
        {"gear": lower},
        {"after_s": 2, "gear": back},
        {"after_s": 2, "gear": lower},
    ]
    start = {"load": 0.2, "load_gear": work, "throttle": 0.6}
    events = [{"gear": lower}, *furrow * 3]
    return {
        "name": "ploughing",
        "start": start,
        "events": events,
        "spread": {"draught": _between(0.55, 0.8)},
        "weight": 4,
    }


def _loader_work(reach: _Reach) -> Table:
    """Four times: into the pile with a kick-down, back out, inch up to the trailer, and back again."""
    travel, dig = _written(reach.forward[min(1, len(reach.forward) - 1)]), _written(reach.forward[0])
    back = _written(reach.reverse[min(1, len(reach.reverse) - 1)]) if reach.reverse else "N"
    bucket: list[Table] = [
        {"gear": travel},
        {"after_s": 1.5, "load": "$crowd", "throttle": 1, "ramp_s": 1},
        {"gear": dig},
        {"after_s": 1.5, "load": 0.2, "throttle": 0.7, "ramp_s": 0.7},
        {"gear": back},
        {"after_s": 2, "gear": travel},
        {"after_s": 1.5, "clutch_pedal": 1, "brake": 0.3, "ramp_s": 0.8},
        {"after_s": 2, "gear": back, "brake": 0},
        {"after_s": 0.5, "clutch_pedal": 0, "ramp_s": 1},
        {"after_s": 2},
    ]
    start = {"load": 0.2, "load_gear": travel, "throttle": 0.7}
    return {
        "name": "loader work",
        "start": start,
        "events": bucket * 4,
        "spread": {"crowd": _between(0.7, 1)},
        "weight": 4,
    }


def _faults(reach: _Reach) -> Iterator[Table]:
    """There, back and there again, so that a fault which strikes late in a shift still shows itself."""
    vehicle = reach.vehicle
    shifts = [{"back": old.name, "there": new.name} for old, new in reach.up if old.number > 0]
    shifts += [{"back": "N", "there": gear.name} for gear in reach.low[:2]]
    sensors = sensor_names(vehicle)
    for kind, fault in FAULT_KINDS.items():
        spread = {"shift": {"values": shifts}, "load": _between(0.3, 0.6), "delay": _between(0, 0.05)}
        event = {"when": "$when", "after_s": "$delay", "fault": kind}
        if fault.place == "sensor":
            spread["sensor"], event["place"] = {"values": sensors}, "$sensor"
        yield {
            "name": f"fault: {kind}",
            "start": {"gear": "$back", "load": "$load", "throttle": reach.easy},
            "events": [{"gear": "$there"}, event, {"gear": "$back"}, {"gear": "$there"}],
            "grid": {"when": ["previous", *_SHIFT_PHASES, "settled"]},
            "spread": spread,
            "weight": 3,
        }


def _possible(scenarios: list[Table]) -> list[Table]:
    """A machine with one gear, no reverse or no PTO has nothing to put in some grids."""
    return [scenario for scenario in scenarios if all(scenario.get("grid", {}).values())]


def standard_plan(vehicle: Vehicle) -> Plan:
    vehicle = with_preset(vehicle, None)
    reach = _Reach(vehicle)
    healthy = _possible([*_shifts(reach), *_moving_off(reach), *_pto(reach), _ploughing(reach), _loader_work(reach)])
    scenarios = [s | {"spread": s["spread"] | condition} for s in healthy for condition in conditions(vehicle)]
    predicted = [name for name in _PREDICTED if any(s["name"] == name for s in healthy)]
    prediction = {"measure": "prediction_error", "max": 0.25, "share": 0.95, "scenarios": predicted}
    table = {
        "format": 1,
        "name": "standard campaign",
        "spread": always_drawn(vehicle),
        "scenario": scenarios + list(_faults(reach)),
        "requirement": [
            prediction | {"name": "predicted slip work", "min_shifts": 400, "unvaried": ["vehicle.mass_kg"]},
            # An unknown mass leaves little margin, so it takes many shifts to tell a miss from chance.
            prediction | {"name": "predicted slip work at any mass", "min_shifts": 5000},
        ],
    }
    return validate(Plan, table)


def demo_plan(vehicle: Vehicle) -> Plan:
    """Each kind of shift on the machine as its file describes it, at a few loads."""
    reach = _Reach(vehicle)
    up = [pair for pair in reach.up if pair[0].number > 0]
    low = [gear for gear in reach.low if gear.number > 0]
    families = (
        ("upshift", _names(up), [0.2, 0.5, 0.8]),
        ("downshift", _names([(new, old) for old, new in up]), [round(reach.overrun, 2), 0.4, 0.8]),
        ("launch", [f"N:{gear.name}" for gear in low], [0.2, 0.5, 0.8]),
        ("reversal", _names([pair for pair in reach.reversals if pair[0] in low]), [0.2]),
    )
    scenarios: list[Table] = [
        {"name": name, "shift": "$shift", "start": {"load": "$load"}, "grid": {"shift": shifts, "load": loads}}
        for name, shifts, loads in families
    ]
    names = ["off", *(pto_gear_name(c) for c in reach.ptos if reach.pto_throttle(c.ratio) >= PART_THROTTLE)]
    start = {"gear": _written(reach.forward[0]), "load": 0.3, "pto_load": 0.3, "throttle": PART_THROTTLE}
    grid = {"shift": [f"pto:{old}:{new}" for old, new in pairwise(names)]}
    scenarios.append({"name": "PTO", "shift": "$shift", "start": start, "grid": grid})
    return validate(Plan, {"format": 1, "name": "demo", "scenario": _possible(scenarios)})

"""The plans that follow from a vehicle alone: the standard campaign, and the demo's."""

from collections.abc import Iterator
from itertools import pairwise

from controller.files.document import validate
from controller.vehicle import Vehicle
from hil.plant.faults import FAULT_KINDS, SENSOR_NO_DIRECTION
from hil.scenario.entries import SHIFT_PHASES, Table, one_shift, shift_names, span, written
from hil.scenario.hard_driving import hard_driving
from hil.scenario.model import pto_gear_name, sensor_names
from hil.scenario.plan import Plan
from hil.scenario.reach import PART_THROTTLE, Reach
from hil.scenario.tolerances import always_drawn, conditions

COMMISSIONED = 0.8
_PREDICTED = ["upshift", "downshift", "lugged downshift", "skip shift", "launch", "reversal", "PTO", "PTO economy"]


def _shifts(reach: Reach) -> Iterator[Table]:
    part, light = span(PART_THROTTLE, 1), span(0.1, 0.5)
    for name, pairs in (("upshift", reach.up), ("downshift", reach.down)):
        yield one_shift(name, shift_names(pairs), span(reach.overrun, 0.8), weight=3)
        yield one_shift(name, shift_names(pairs), span(reach.overrun, reach.pull), part, weight=2)
    if reach.lugged >= 1.1:
        yield one_shift("lugged downshift", shift_names(reach.down), span(1.1, reach.lugged))
        yield one_shift("upshift beyond the engine", shift_names(reach.up), span(1.0, reach.lugged))
    yield one_shift("skip shift", shift_names(reach.skips), light, part)
    mid_shift = {"when": {"values": SHIFT_PHASES}, "delay": span(0, 0.1)}
    moment, easy = {"when": "$when", "after_s": "$delay"}, {"throttle": reach.easy}
    for first, then in ((0.4, reach.overrun), (reach.overrun, 0.4)):
        change = moment | {"load": round(then, 3), "ramp_s": 0.3}
        yield one_shift(
            "load changes sign",
            shift_names(reach.up + reach.down),
            span(first, first),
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
    yield one_shift(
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
    yield one_shift(
        "neutral and back", [], light, part, grid={"shift": coasts}, spread={"pause": span(0, 2)}, events=[back]
    )
    if len(reach.forward) > 2:
        slow_down = [{"throttle": 0.1, "ramp_s": 2}, {"after_s": 2}]
        top = reach.forward[-1]
        too_low = [gear for gear in reach.forward if 1.3 < gear.ratio / top.ratio < 2]
        drops = shift_names([(top, gear) for gear in too_low])
        yield one_shift("downshift held back", drops, light, events=slow_down)
        # A load slows the machine during the shift; only without one would the engine really be dragged past its limit.
        yield one_shift("downshift into overspeed", drops, span(reach.overrun, 0), weight=2)


def _moving_off(reach: Reach) -> Iterator[Table]:
    launches, light = [f"N:{gear.name}" for gear in reach.low], span(0.1, 0.4)
    yield one_shift("launch", launches, span(0.1, 0.8), weight=3)
    yield one_shift("launch", launches, span(0.1, 0.8 * reach.pull), span(0.2, 1), weight=3)
    for gear in reach.low:
        steepest = min(reach.climbs_percent(gear), reach.held_percent(gear))
        start, spread = {"slope_percent": "$slope"}, {"slope": span(-steepest, steepest)}
        yield {
            "name": "launch on a slope",
            "shift": f"N:{written(gear)}",
            "start": start,
            "spread": spread,
            "weight": 2,
        }
    yield one_shift("reversal", shift_names(reach.reversals), light, span(PART_THROTTLE, 1), weight=2)
    in_gear = {
        "grid": {"gear": [gear.name for gear in reach.low]},
        "spread": {"load": light, "throttle": span(0.2, 0.6)},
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
    yield one_shift("hot clutch", [], span(0.1, 0.3), grid={"shift": shuttle}, repeat=8, events=again, weight=2)


def _pto(reach: Reach) -> Iterator[Table]:
    driving = {"gear": written(reach.forward[0]), "pto_load": "$pto_load"}
    load, pto_load = span(0.1, 0.3), {"pto_load": span(0.05, 0.35)}
    usable = [(clutch, most) for clutch in reach.ptos if (most := reach.pto_throttle(clutch.ratio)) > 0.2]
    for clutch, most in usable:
        shifts = [f"pto:off:{pto_gear_name(clutch)}", f"pto:{pto_gear_name(clutch)}:off"]
        yield one_shift("PTO", shifts, load, span(0.2, most), start=driving, spread=pto_load, weight=4)
    for (fast, _), (economy, most) in pairwise(usable):
        one, other = pto_gear_name(fast), pto_gear_name(economy)
        shifts = [f"pto:{one}:{other}", f"pto:{other}:{one}"]
        yield one_shift("PTO economy", shifts, load, span(0.2, most), start=driving, spread=pto_load, weight=4)
        if reach.pto_throttle(fast.ratio) > 0.95 > most:
            ease_off = [{"throttle": round(0.8 * most, 2), "ramp_s": 1.5}, {"after_s": 1}]
            flat_out = span(0.95, reach.pto_throttle(fast.ratio))
            yield one_shift(
                "PTO held back", shifts[:1], load, flat_out, start=driving, spread=pto_load, events=ease_off, weight=2
            )


def _ploughing(reach: Reach) -> Table:
    """Three furrows: a hard patch takes a gear, and each headland a three-point turn."""
    place = (len(reach.forward) - 1) // 2
    work, lower = written(reach.forward[place]), written(reach.forward[max(place - 1, 0)])
    back = written(reach.reverse[min(max(place - 1, 0), len(reach.reverse) - 1)]) if reach.reverse else "N"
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
        "spread": {"draught": span(0.55, 0.8)},
        "weight": 4,
    }


def _loader_work(reach: Reach) -> Table:
    """Four times: into the pile with a kick-down, back out, inch up to the trailer, and back again."""
    travel, dig = written(reach.forward[min(1, len(reach.forward) - 1)]), written(reach.forward[0])
    back = written(reach.reverse[min(1, len(reach.reverse) - 1)]) if reach.reverse else "N"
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
        "spread": {"crowd": span(0.7, 1)},
        "weight": 4,
    }


def _shifts_that_need_direction(reach: Reach) -> list[Table]:
    """Those in which the output turns backwards, if its sensor can tell."""
    layout = reach.vehicle.layout
    if not any(sensor.shaft == layout.output and sensor.direction for sensor in layout.sensors):
        return []
    shifts = [{"back": old.name, "there": new.name} for old, new in reach.up if old.number < 0]
    for gear in reach.reverse[:1]:
        shifts += [{"back": name, "there": gear.name} for name in ("N", reach.forward[0].name)]
    return shifts


def _faults(reach: Reach) -> Iterator[Table]:
    """There, back and there again, so that a fault which strikes late in a shift still shows itself."""
    vehicle = reach.vehicle
    shifts = [{"back": old.name, "there": new.name} for old, new in reach.up if old.number > 0]
    shifts += [{"back": "N", "there": gear.name} for gear in reach.low[:2]]
    sensors = sensor_names(vehicle)
    for kind, fault in FAULT_KINDS.items():
        spread = {"shift": {"values": shifts}, "load": span(0.3, 0.6), "delay": span(0, 0.05)}
        event = {"when": "$when", "after_s": "$delay", "fault": kind}
        if fault.code == SENSOR_NO_DIRECTION:
            if not (backwards := _shifts_that_need_direction(reach)):
                continue
            spread["shift"] = {"values": backwards}
        elif fault.place == "sensor":
            spread["sensor"], event["place"] = {"values": sensors}, "$sensor"
        yield {
            "name": f"fault: {kind}",
            "start": {"gear": "$back", "load": "$load", "throttle": reach.easy},
            "events": [{"gear": "$there"}, event, {"gear": "$back"}, {"gear": "$there"}],
            "grid": {"when": ["previous", *SHIFT_PHASES, "settled"]},
            "spread": spread,
            "weight": 3,
        }


def _possible(scenarios: list[Table]) -> list[Table]:
    """A machine with one gear, no reverse or no PTO has nothing to put in some grids."""
    return [scenario for scenario in scenarios if all(scenario.get("grid", {}).values())]


def standard_plan(vehicle: Vehicle) -> Plan:
    reach = Reach(vehicle)
    work = _ploughing(reach), _loader_work(reach)
    healthy = _possible([*_shifts(reach), *_moving_off(reach), *_pto(reach), *work, *hard_driving(reach)])
    scenarios = [s | {"spread": s["spread"] | condition} for s in healthy for condition in conditions(vehicle)]
    predicted = [name for name in _PREDICTED if any(s["name"] == name for s in healthy)]
    prediction = {"measure": "prediction_error", "max": 0.25, "share": 0.95, "scenarios": predicted}
    table = {
        "format": 1,
        "name": "standard campaign",
        "commissioned": COMMISSIONED,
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
    """Each kind of shift at a few loads, on the machine as its file describes it, once it has been commissioned."""
    reach = Reach(vehicle)
    up = [pair for pair in reach.up if pair[0].number > 0]
    low = [gear for gear in reach.low if gear.number > 0]
    families = (
        ("upshift", shift_names(up), [0.2, 0.5, 0.8]),
        ("downshift", shift_names([(new, old) for old, new in up]), [round(reach.overrun, 2), 0.4, 0.8]),
        ("launch", [f"N:{gear.name}" for gear in low], [0.2, 0.5, 0.8]),
        ("reversal", shift_names([pair for pair in reach.reversals if pair[0] in low]), [0.2]),
    )
    scenarios: list[Table] = [
        {"name": name, "shift": "$shift", "start": {"load": "$load"}, "grid": {"shift": shifts, "load": loads}}
        for name, shifts, loads in families
    ]
    names = ["off", *(pto_gear_name(c) for c in reach.ptos if reach.pto_throttle(c.ratio) >= PART_THROTTLE)]
    start = {"gear": written(reach.forward[0]), "load": 0.3, "pto_load": 0.3, "throttle": PART_THROTTLE}
    grid = {"shift": [f"pto:{old}:{new}" for old, new in pairwise(names)]}
    scenarios.append({"name": "PTO", "shift": "$shift", "start": start, "grid": grid})
    return validate(Plan, {"format": 1, "name": "demo", "commissioned": 1, "scenario": _possible(scenarios)})

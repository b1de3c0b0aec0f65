"""`slipwork check`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from slipwork.cli.options import ForceFlag, JsonFlag, TimingOption, VehicleArgument
from slipwork.cli.output import finish, print_table, printable

if TYPE_CHECKING:
    from controller.vehicle import Vehicle


_Plot = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Draw the gearbox, its elements and its tractive force, as .html or .svg."),
]


def check(
    vehicle: VehicleArgument,
    plot: _Plot = None,
    timing: TimingOption = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Validate a vehicle file; show its gears and clutch reserves."""
    from slipwork.chosen import chosen_timing, chosen_vehicle

    machine = chosen_vehicle(vehicle)
    summary: dict[str, Any] = {**_summary(machine), "plot": plot}
    if timed := chosen_timing(machine, timing):
        shifts = [name for entry in timed.timing for name in entry.shifts]
        summary["timing"] = {"file": timing, "fingerprint": timed.fingerprint, "shifts": shifts}
    if plot:
        from slipwork.drawing.sheet import write_sheet

        write_sheet(plot, machine, _facts(summary), summary["warnings"], force=force)
    finish(summary, as_json, lambda: _show(summary), passed=summary["passed"])


def _summary(vehicle: "Vehicle") -> dict[str, Any]:
    from controller.calibration.sensors import shipped_law_refusal
    from controller.calibration.tick import longest_tick_ms, tick_problems
    from controller.timing.fingerprint import fingerprint
    from controller.vehicle.review import clutch_duties, design_warnings, driveline_mode_hz

    engine, problems = vehicle.engine, tick_problems(vehicle)
    return {
        "passed": not problems,
        "name": vehicle.name,
        "fingerprint": fingerprint(vehicle),
        "engine": {
            "rated_rpm": engine.rated_rpm,
            "rated_power_kw": engine.rated_power_kw,
            "rated_torque_nm": engine.rated_torque_nm,
            "peak_torque_nm": engine.peak_torque_nm,
        },
        "converter": _stall(vehicle),
        "driveline_mode_hz": driveline_mode_hz(vehicle),
        "longest_tick_ms": longest_tick_ms(vehicle),
        "gears": [
            {
                "name": gear.name,
                "ratio": gear.ratio,
                "speed_kmh": vehicle.speed_kmh(gear, engine.rated_rpm),
                "clutches": [vehicle.clutches[index].name for index in gear.clutches],
                "launch_clutch": launch.name if (launch := vehicle.layout.launch_clutch(gear)) else None,
            }
            for gear in vehicle.gears
        ],
        "clutches": [
            {
                "name": duty.clutch.name,
                "role": duty.clutch.role,
                "pack": duty.clutch.pack_name,
                "capacity_nm": duty.clutch.pack.capacity_nm,
                "worst_gear": duty.worst_gear.name if duty.worst_gear else None,
                "torque_nm": duty.torque_nm,
                "reserve": duty.reserve,
            }
            for duty in clutch_duties(vehicle)
        ],
        "warnings": [*problems, *design_warnings(vehicle)],
        "shipped_law_refusal": shipped_law_refusal(vehicle.layout),
    }


def _stall(vehicle: "Vehicle") -> dict[str, Any] | None:
    """In the first gear that drives through a converter."""
    from controller.vehicle.traction import stall_point

    for gear in vehicle.gears:
        if stall := stall_point(vehicle, gear):
            return {
                "stall_rpm": stall.engine_rpm,
                "stall_engine_torque_nm": stall.engine_torque_nm,
                "stall_turbine_torque_nm": stall.turbine_torque_nm,
                "stall_gear": gear.name,
                "stall_force_n": stall.force_n,
            }
    return None


def _facts(summary: dict[str, Any]) -> list[str]:
    engine = summary["engine"]
    facts = [
        f"Engine: {engine['rated_power_kw']:.0f} kW and {engine['rated_torque_nm']:.0f} N·m at "
        f"{engine['rated_rpm']:g} rpm; peak {engine['peak_torque_nm']:.0f} N·m. "
        f"Driveline mode: {summary['driveline_mode_hz']:.1f} Hz. Longest tick: {summary['longest_tick_ms']} ms."
    ]
    if stall := summary["converter"]:
        facts.append(
            f"Converter: stalls at {stall['stall_rpm']:.0f} rpm and {stall['stall_engine_torque_nm']:.0f} N·m; the "
            f"turbine then gives {stall['stall_turbine_torque_nm']:.0f} N·m, and {stall['stall_gear']} pulls "
            f"{stall['stall_force_n'] / 1000:.0f} kN."
        )
    return facts


def _show_elements(summary: dict[str, Any]) -> None:
    names = [clutch["name"] for clutch in summary["clutches"] if clutch["role"] == "gear"]

    def row(gear: dict[str, Any]) -> list[str]:
        marks = ("L" if name == gear["launch_clutch"] else "x" if name in gear["clutches"] else "." for name in names)
        return [gear["name"], f"{gear['ratio']:.3f}", f"{gear['speed_kmh']:.1f}", *marks]

    print_table(["gear", "ratio", "km/h at rated rpm", *names], map(row, summary["gears"]))
    print("x: closed. L: closed, and slips to move off.\n")


def _show(summary: dict[str, Any]) -> None:
    print(printable("\n".join([summary["name"], *_facts(summary), ""])))
    _show_elements(summary)
    columns = {"name": "", "pack": "", "capacity_nm": ".0f", "torque_nm": ".0f", "worst_gear": "", "reserve": ".2f"}
    print_table(
        ["clutch", "pack", "holds N·m", "peak N·m", "in gear", "reserve"],
        (
            ["-" if c[key] is None else format(c[key], form) for key, form in columns.items()]
            for c in summary["clutches"]
        ),
        left=(0, 1),
    )
    print()
    for warning in summary["warnings"]:
        print(f"warning: {printable(warning)}")
    if refusal := summary["shipped_law_refusal"]:
        print(f"note: {printable(refusal)}")
    if timing := summary.get("timing"):
        print(printable(f"{timing['file']} is valid, and times {', '.join(timing['shifts']) or 'no shift'}."))
        if not timing["fingerprint"]:
            print("It names no vehicle. To have it refused for any other, put the next line above its first table.")
    print(f'fingerprint = "{summary["fingerprint"]}"')
    if summary["plot"]:
        print(f"Drawn in {printable(str(summary['plot']))}")
    print(
        "The file is valid." if summary["passed"] else "FAILED: it can be simulated, but no firmware is made from it."
    )

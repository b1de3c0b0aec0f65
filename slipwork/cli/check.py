"""`slipwork check`."""

from typing import TYPE_CHECKING, Any

from slipwork.cli.options import JsonFlag, VehicleArgument
from slipwork.cli.output import finish, print_table, printable

if TYPE_CHECKING:
    from controller.vehicle import Vehicle


def check(vehicle: VehicleArgument, as_json: JsonFlag = False) -> None:
    """Validate a vehicle file; show its gears and clutch reserves."""
    from slipwork.chosen import chosen_vehicle

    summary = _summary(chosen_vehicle(vehicle))
    finish(summary, as_json, lambda: _show(summary), passed=summary["passed"])


def _summary(vehicle: "Vehicle") -> dict[str, Any]:
    from controller.calibration.tick import longest_tick_ms, tick_problems
    from controller.vehicle.review import clutch_duties, design_warnings, driveline_mode_hz

    engine, problems = vehicle.engine, tick_problems(vehicle)
    return {
        "passed": not problems,
        "name": vehicle.name,
        "engine": {
            "rated_rpm": engine.rated_rpm,
            "rated_power_kw": engine.rated_power_kw,
            "rated_torque_nm": engine.rated_torque_nm,
            "peak_torque_nm": engine.peak_torque_nm,
        },
        "driveline_mode_hz": driveline_mode_hz(vehicle),
        "longest_tick_ms": longest_tick_ms(vehicle),
        "gears": [
            {
                "name": gear.name,
                "ratio": gear.ratio,
                "speed_kmh": vehicle.speed_kmh(gear, engine.rated_rpm),
                "clutches": [vehicle.clutches[index].name for index in gear.clutches],
            }
            for gear in vehicle.gears
        ],
        "clutches": [
            {
                "name": duty.clutch.name,
                "pack": duty.clutch.pack_name,
                "capacity_nm": duty.clutch.pack.capacity_nm,
                "worst_gear": duty.worst_gear.name if duty.worst_gear else None,
                "torque_nm": duty.torque_nm,
                "reserve": duty.reserve,
            }
            for duty in clutch_duties(vehicle)
        ],
        "warnings": [*problems, *design_warnings(vehicle)],
    }


def _show(summary: dict[str, Any]) -> None:
    engine = summary["engine"]
    print(printable(summary["name"]))
    print(
        f"Engine: {engine['rated_power_kw']:.0f} kW and {engine['rated_torque_nm']:.0f} N·m at "
        f"{engine['rated_rpm']:g} rpm; peak {engine['peak_torque_nm']:.0f} N·m. "
        f"Driveline mode: {summary['driveline_mode_hz']:.1f} Hz. Longest tick: {summary['longest_tick_ms']} ms.\n"
    )
    print_table(
        ["gear", "ratio", "km/h at rated rpm", "closed clutches"],
        ([g["name"], f"{g['ratio']:.3f}", f"{g['speed_kmh']:.1f}", ", ".join(g["clutches"])] for g in summary["gears"]),
        left=(0, 3),
    )
    print()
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
    print(
        "The file is valid." if summary["passed"] else "FAILED: it can be simulated, but no firmware is made from it."
    )

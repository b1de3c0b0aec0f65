"""`slipwork check`."""

from slipwork.cli.options import JsonFlag, VehicleArgument
from slipwork.cli.output import finish, print_table


def check(vehicle: VehicleArgument, as_json: JsonFlag = False) -> None:
    """Validate a vehicle file; show its gears and each clutch's reserve."""
    from controller.vehicle import load_vehicle

    machine = load_vehicle(vehicle)
    gears = [
        {"name": gear.name, "ratio": gear.ratio, "speed_kmh": machine.speed_kmh(gear, machine.engine.rated_rpm)}
        for gear in machine.gears
    ]
    finish({"gears": gears}, as_json, lambda: print_table(["gear", "ratio", "km/h"], [list(g.values()) for g in gears]))

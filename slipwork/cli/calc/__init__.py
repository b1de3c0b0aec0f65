"""`slipwork calc`: the flags of its four subcommands. A flag for an input has the name of that input."""

from collections.abc import Callable
from inspect import Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from slipwork.cli.options import ForceFlag, JsonFlag

calc = typer.Typer(help="Size a clutch by the published methods.", rich_markup_mode=None)

Number = float | None
_TABLE_HELP = "A case in each row (CSV or xlsx); a flag sets its whole column."
_SWEEP_HELP = "Vary one input: ramp_s=0.2,0.5,1 or ramp_s=FROM:TO:COUNT."
_PLOT_HELP = "Draw the answer, as an offline HTML page."


def _shared(
    table: Annotated[Path | None, typer.Option(metavar="FILE", help=_TABLE_HELP)] = None,
    sweep: Annotated[str | None, typer.Option(metavar="INPUT=VALUES", help=_SWEEP_HELP)] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help=_PLOT_HELP)] = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """The flags that follow each subcommand's own."""


def _subcommand(own: Callable[..., None]) -> Callable[..., None]:
    """Make a subcommand of a function that only declares its name, its help and its flags."""

    def run(**flags: Any) -> None:
        from slipwork.cli.calc.cases import answer

        answer(own.__name__, {name: value for name, value in flags.items() if value is not None})

    parameters = [each for function in (own, _shared) for each in signature(function).parameters.values()]
    run.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = own.__annotations__ | _shared.__annotations__
    return calc.command(own.__name__, help=own.__doc__)(run)


def _input(meaning: str) -> Any:
    return typer.Option(metavar="X", help=meaning)


@_subcommand
def shift(
    nominal_torque_nm: Annotated[Number, _input("M: the engine's rated torque.")] = None,
    reserve: Annotated[Number, _input("The clutch's full torque / M.")] = None,
    adaptability: Annotated[Number, _input("The engine's most torque at these speeds / M. Default: 1.")] = None,
    load: Annotated[Number, _input("The resisting torque in the new gear / M.")] = None,
    side_load: Annotated[Number, _input("Engine load that bypasses the clutch / M. Default: 0.")] = None,
    engine_inertia_kgm2: Annotated[Number, _input("The driving mass; inf is a bench drive.")] = None,
    driven_inertia_kgm2: Annotated[Number, _input("The driven mass, at the clutch.")] = None,
    speed_rad_s: Annotated[Number, _input("The engine's speed at the start.")] = None,
    settled_speed_rad_s: Annotated[Number, _input("Its speed once settled in the new gear. Default: the same.")] = None,
    ratio_step: Annotated[Number, _input("New ratio / old ratio; 0 is a launch or a bench test.")] = None,
    ramp_s: Annotated[Number, _input("The time in which the clutch reaches full torque.")] = None,
    overlap_s: Annotated[Number, _input("When the offgoing clutch lets go. Default: the optimum.")] = None,
    new_ratio: Annotated[Number, _input("The new gear's ratio, for torques on the output shaft. Default: 1.")] = None,
    max_slip_work_j: Annotated[Number, _input("A limit.")] = None,
    max_slip_time_s: Annotated[Number, _input("A limit.")] = None,
    max_peak_power_w: Annotated[Number, _input("A limit.")] = None,
    longest_ramp: Annotated[
        bool, typer.Option("--longest-ramp", help="Find the longest ramp within the limits.")
    ] = False,
) -> None:
    """A shift with overlap, a PTO shift, a launch or a bench test."""


@_subcommand
def launch(
    vehicle: Annotated[
        str | None, typer.Argument(metavar="[VEHICLE]", help="Take the inputs from this vehicle; flags override them.")
    ] = None,
    gear: Annotated[
        str | None, typer.Option(metavar="NAME", help="That vehicle's starting gear. Default: its first.")
    ] = None,
    mass_kg: Annotated[Number, _input("With load and trailer.")] = None,
    wheel_radius_m: Annotated[Number, _input("Rolling radius.")] = None,
    gear_ratio: Annotated[Number, _input("Of the starting gear: first for a car, second for a truck.")] = None,
    final_drive_ratio: Annotated[Number, _input("Gearbox output turns per wheel turn.")] = None,
    road_resistance: Annotated[Number, _input("As a share of the weight. Default: 0.02.")] = None,
    efficiency: Annotated[Number, _input("Of the driveline. Default: 1.")] = None,
    shaft_inertia_kgm2: Annotated[Number, _input("Driven shafts and wheels, at the engine. Default: 0.")] = None,
    engine: Annotated[str | None, typer.Option(metavar="KIND", help="diesel (the default) or petrol.")] = None,
    peak_torque_nm: Annotated[Number, _input("Of the engine.")] = None,
    max_power_rpm: Annotated[Number, _input("The engine's speed at maximum power.")] = None,
    engine_inertia_kgm2: Annotated[Number, _input("With the flywheel.")] = None,
    reserve: Annotated[Number, _input("The clutch's torque / the peak torque.")] = None,
    lining_area_cm2: Annotated[Number, _input("Of all surfaces together.")] = None,
    limit_class: Annotated[
        str | None,
        typer.Option(metavar="CLASS", help="A dry clutch's: car, truck, road-train, single-disc, twin-disc."),
    ] = None,
    max_energy_j_per_cm2: Annotated[Number, _input("A limit of your own.")] = None,
    stall_rpm: Annotated[Number, _input("The engine stalls below this speed.")] = None,
) -> None:
    """The instant launch, against the wear limit of its class."""


@_subcommand
def magnet(
    mode: Annotated[str | None, typer.Option("--mode", metavar="MODE", help="close, open, brake or reverse.")] = None,
    max_torque_nm: Annotated[Number, _input("The clutch's full torque. Default: from the forces.")] = None,
    load_torque_nm: Annotated[Number, _input("It opposes the driven shaft's motion.")] = None,
    inertia_kgm2: Annotated[Number, _input("The driven mass.")] = None,
    speed_rad_s: Annotated[Number, _input("The drive's speed.")] = None,
    ramp_s: Annotated[Number, _input("The time in which the torque rises or falls.")] = None,
    magnet_force_n: Annotated[Number, _input("Force balance: the magnet's pull when closed.")] = None,
    spring_force_n: Annotated[Number, _input("The spring's push when closed.")] = None,
    magnet_force_open_n: Annotated[Number, _input("The magnet's pull when open.")] = None,
    spring_force_open_n: Annotated[Number, _input("The spring's push when open.")] = None,
    coil_force_n: Annotated[Number, _input("The pull that the coil cancels. Default: 0.")] = None,
    friction: Annotated[Number, _input("The coefficient.")] = None,
    mean_radius_m: Annotated[Number, _input("Of the lining.")] = None,
    surfaces: Annotated[int | None, _input("Friction surfaces. Default: 1.")] = None,
) -> None:
    """An electromagnetic clutch: a switching, its force balance, or both."""


@_subcommand
def heat(
    slip_work_j: Annotated[Number, _input("Of one engagement.")] = None,
    heat_capacity_j_per_k: Annotated[Number, _input("Of the parts that take the heat.")] = None,
    cooling_w_per_k: Annotated[Number, _input("To the oil or air.")] = None,
    engagements_per_hour: Annotated[Number, _input("For repeated cycling.")] = None,
    ambient_c: Annotated[Number, _input("Of the oil or air. Default: 20.")] = None,
    max_temperature_c: Annotated[Number, _input("A limit; gives the most engagements an hour.")] = None,
) -> None:
    """The temperature after one engagement and in repeated cycling."""

"""`slipwork run`."""

from contextlib import suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from slipwork.cli.options import (
    ActualOption,
    BusLogOption,
    CalibrationOption,
    ControllerOption,
    ForceFlag,
    IdealFlag,
    JsonFlag,
    TargetOption,
    TimingOption,
    TraceOption,
    VehicleArgument,
    refuse_other_than_page,
    refuse_shared_file,
)
from slipwork.cli.output import finish

SHIFT_HELP = "F3:F4; N:F3 is a launch, F3:R3 a reversal, and pto:off:NAME works the PTO."
LOAD_HELP = "The share of rated torque that driving takes in the starting gear, or a launch's gear. Default: no pull."
RAMP_HELP = "Fix t_m, the time in which the oncoming clutch's torque rises to its plateau."
OVERLAP_HELP = "Fix t_n, from the start of that ramp until the offgoing clutch lets go. Default: t_m."
FAULT_HELP = "Inject a fault, such as solenoid-open@fill or speed-sensor-lost:engine@0.8."


def run(
    vehicle: VehicleArgument,
    shift: Annotated[str, typer.Option(metavar="FROM:TO", help=SHIFT_HELP, show_default=False)],
    load: Annotated[float | None, typer.Option(metavar="SHARE", help=LOAD_HELP)] = None,
    throttle: Annotated[float, typer.Option(metavar="SHARE", help="From 0, idle, to 1, high idle.")] = 1.0,
    slope: Annotated[float, typer.Option(metavar="PERCENT", help="Uphill forward; it adds to the load.")] = 0.0,
    gear: Annotated[str | None, typer.Option(metavar="NAME", help="The gear to drive in during a PTO shift.")] = None,
    pto: Annotated[str | None, typer.Option(metavar="NAME", help="The PTO clutch that is engaged at first.")] = None,
    pto_load: Annotated[float, typer.Option(metavar="SHARE", help="The implement's share of rated torque.")] = 0.0,
    repeat: Annotated[int, typer.Option(metavar="N", help="Make N shifts, there and back in turn.")] = 1,
    actual: ActualOption = None,
    fault: Annotated[list[str] | None, typer.Option(metavar="KIND[:PLACE][@WHEN]", help=FAULT_HELP)] = None,
    target: TargetOption = "c",
    controller: ControllerOption = None,
    calibration: CalibrationOption = None,
    timing: TimingOption = None,
    ramp_ms: Annotated[int | None, typer.Option(metavar="N", help=RAMP_HELP, min=1, max=4095)] = None,
    overlap_ms: Annotated[int | None, typer.Option(metavar="N", help=OVERLAP_HELP, min=0, max=4095)] = None,
    learned: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The controller's memory: read if it exists, and written back.")
    ] = None,
    trace: TraceOption = None,
    bus_log: BusLogOption = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the run, as an .html page.")] = None,
    ideal: IdealFlag = False,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Run a shift on the simulated machine, and judge it."""
    from controller.timing.by_hand import fixed_times, with_fixed_times
    from controller.vehicle import parse_assignments
    from hil.judge.outcome import RunResult
    from hil.results.fixed_times import FixedTimes
    from hil.results.learned import read_learned, refuse_other_memory, write_learned
    from hil.results.run_document import run_document, traced
    from hil.scenario.model import shift_scenario
    from hil.workers.bus_frames import logging_bus
    from hil.workers.single import run_once
    from slipwork.chosen import chosen_controller, chosen_timing, simulated_vehicle
    from slipwork.cli.run_output import show_run

    machine = simulated_vehicle(vehicle, ideal)
    refuse_shared_file({"--learned": learned, "--trace": trace, "--bus-log": bus_log, "--plot": plot})
    refuse_other_than_page("--plot", plot)
    start = {"throttle": throttle, "slope_percent": slope, "pto_load": pto_load, "gear": gear, "pto": pto}
    given = {key: value for key, value in start.items() if value is not None}
    stored = read_learned(learned, machine, force=force) if learned else None
    scenario = shift_scenario(machine, shift, load, repeat=repeat, faults=fault or (), stored=stored, **given)
    plant = parse_assignments(actual or ())
    filed = chosen_timing(machine, timing)
    timed = with_fixed_times(machine, filed, shift, ramp_ms, overlap_ms)
    tested, words = chosen_controller(machine, target, controller, timed, calibration)
    refuse_other_memory(learned, scenario.start.stored, tested)
    make = partial(run_once, machine, tested, words, scenario, plant, target)
    watch = FixedTimes(machine, fixed_times(machine, timed, shift))
    result = traced(watch.over(logging_bus(make, bus_log, force)), trace, force)
    document = run_document(result)
    if watch.made:
        document["fixed_times"] = asdict(watch.made)
    if plot and isinstance(result, RunResult):
        from hil.results.report.page import run_page, write_page
        from hil.results.report.recording import Recorder
        from hil.results.report.shown_run import Draw
        from hil.targets import TargetError

        untouched, notes = None, watch.made.sentences() if watch.made else []
        if ramp_ms:
            before = partial(run_once, machine, *chosen_controller(machine, target, controller, filed, calibration))
            with suppress(TargetError):
                before(scenario, plant, target, recorder := Recorder(machine, result.simulated_s))
                untouched = recorder.finish()
                notes.append("The baseline's run is the same without --ramp-ms and --overlap-ms.")
        write_page(plot, run_page(machine, Draw(scenario.name, plant), result, make, None, untouched, notes), force)
        document["plot"] = plot
    if learned and isinstance(result, RunResult):
        write_learned(learned, machine, result.stored)
    finish(document, as_json, lambda: show_run(result, watch.made), passed=document["passed"])

"""`slipwork demo`."""

from pathlib import Path
from typing import Annotated

import typer

from slipwork.cli.options import ForceFlag, JsonFlag
from slipwork.cli.output import figure, finish, print_table, printable


def demo(
    vehicle: Annotated[
        str, typer.Option(metavar="NAME", help="A shipped vehicle, or a vehicle file.")
    ] = "row-crop-150kw",
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")] = Path("slipwork-demo"),
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Generate and compile a vehicle's controller, try each kind of shift, and write a report."""
    from codegen.calibration.words import calibration_words
    from codegen.firmware.generate import generated_files, is_of_a_component
    from codegen.law import load_law
    from controller.files.write import write_folder
    from hil.bench import prepare_plant
    from hil.campaign.conduct import Options, conduct
    from hil.results.columns import Columns
    from hil.results.folder import SHIFTS, refuse_losses
    from hil.results.job import Job
    from hil.scenario.standard import demo_plan
    from slipwork.chosen import firmware_vehicle
    from slipwork.cli.campaign_output import progress_bar, show_verdict

    machine = firmware_vehicle(vehicle)
    prepare_plant()
    law = load_law()
    job = Job(machine, demo_plan(machine), 0, law, calibration_words(machine, law))
    refuse_losses(out, machine, force)
    write_folder(out / "firmware", generated_files(law, job.calibration, machine), force=force, owns=is_of_a_component)
    with progress_bar(as_json) as progress:
        document = conduct(job, out, Options(force=force, plot_every_run=True, progress=progress))

    def show() -> None:
        shifts = Columns(out / SHIFTS)
        failed = {failure["run"] for failure in document["failures"]}
        rows = [
            [
                row["shift"],
                figure(job.deck.values(row["run"])[1].get("load"), 1),
                figure(row["shift_time_s"], 2),
                figure(row["peak_jerk_m_s3"], 1),
                figure(row["slip_work_j"], 2, 1e-3),
                figure(row["predicted_slip_work_j"], 2, 1e-3),
                figure(row["peak_temperature_c"], 0),
                "FAILED" if row["run"] in failed or not row["passed"] else "refused" if row["reason"] else "passed",
            ]
            for row in sorted(shifts.rows(list(range(shifts.count))), key=lambda row: job.deck.place(row["run"]))
        ]
        print_table(
            ["shift", "load", "time s", "jerk m/s³", "work kJ", "predicted", "°C", "verdict"], rows, left=(0, 7)
        )
        show_verdict(document)
        print(printable(f"Generated C: {(out / 'firmware').absolute()}"))

    finish(document | {"firmware": (out / "firmware").absolute()}, as_json, show, passed=document["passed"])

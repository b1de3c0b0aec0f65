"""`slipwork fit`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from slipwork.cli.analyse import DbcOption, SignalOption
from slipwork.cli.options import ForceFlag, JsonFlag, VehicleArgument, refuse_other_than_page, refuse_shared_file
from slipwork.cli.output import figure, finish, print_table, printable

_Recordings = Annotated[
    list[Path], typer.Argument(metavar="RECORDING...", help="Logs of one machine at one mass.", show_default=False)
]
_Out = Annotated[Path, typer.Option(metavar="FILE", help="The vehicle file to write.", show_default=False)]
_Report = Annotated[Path | None, typer.Option(metavar="FILE", help="The page of overlays. Default: --out as .html.")]


def fit(
    vehicle: VehicleArgument,
    recordings: _Recordings,
    out: _Out,
    report: _Report = None,
    signal: SignalOption = None,
    dbc: DbcOption = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Find the values with which the simulated machine follows your recordings."""
    from controller.calibration.tick import tick_problems
    from controller.errors import InputError, note, quietly
    from controller.files.outputs import is_untouched_output, replacing_output
    from controller.files.write import encoded, refuse_overwrite
    from controller.vehicle import shipped_vehicles
    from hil.recordings.fit.conduct import fit_vehicle
    from hil.recordings.fit.read import read_recordings
    from hil.recordings.fit.report import fit_document, fit_page
    from hil.recordings.fit.vehicle_file import fitted_text
    from hil.results.report.page import write_page
    from slipwork.chosen import chosen_vehicle

    machine = chosen_vehicle(vehicle)
    source = Path(vehicle) if Path(vehicle).is_file() else shipped_vehicles()[str(Path(vehicle))]
    refuse_overwrite(out, force=force or is_untouched_output(out))
    report = report or out.with_suffix(".html")
    refuse_other_than_page("--report", report)
    refuse_overwrite(report, force=force or is_untouched_output(report))
    for recording in recordings:
        refuse_shared_file({"--out": out, "--report": report, "RECORDING": recording})
    found = fit_vehicle(machine, read_recordings(recordings, signal or (), dbc, machine))
    document: dict[str, Any] = fit_document(found) | {"out": out, "report": report}
    write_page(report, fit_page(machine, found, document), force)
    with replacing_output(out, force=force) as scratch, quietly():
        scratch.write_bytes(encoded(fitted_text(source, machine, found.values, scratch.parent)))
        try:
            fitted = chosen_vehicle(scratch)
        except InputError as error:
            causes = (problem.removeprefix(f"{scratch}: ") for problem in error.problems)
            raise InputError(*(f"{out}: is not written, as {cause}; see {report}" for cause in causes)) from None
    for problem in tick_problems(fitted):
        note(f"{out}: {problem}")
    finish(document, as_json, lambda: _show(document), passed=document["passed"])


def _range(found: dict[str, Any]) -> str:
    return f"{found['low']:g} to {found['high']:g}"


def _show(document: dict[str, Any]) -> None:
    values, shifts, left_out = document["values"], document["shifts"], document["left_out"]
    rows = [[key, f"{v['was']:g}", f"{v['value']:g}", _range(v)] for key, v in values.items() if v["identified"]]
    print_table(["key", "was", "now", "95 % range"], rows)
    kept = {key: found["confused_with"] for key, found in values.items() if not found["identified"]}
    lines = [f"  {key} cannot be told from {', '.join(others)}" for key, others in kept.items() if others]
    if unseen := [key for key, others in kept.items() if not others]:
        lines.append(f"  too little is seen of {', '.join(unseen)}")
    print(printable("\n".join(["\nThese keep the file's value:", *lines, ""])))
    rows = [
        [
            shift["shift"] + (", left out" if shift is left_out else "" if shift["follows"] else ", NOT FOLLOWED"),
            shift["recording"],
            figure(shift["start_s"], 1),
            figure((shift.get("load_kn") or {}).get("value"), 1),
            figure(shift["miss_before_rpm"], 1),
            figure(shift["miss_rpm"], 1),
        ]
        for shift in [*shifts, *filter(None, [left_out])]
    ]
    print_table(["shift", "recording", "at s", "load kN", "rms rpm before", "after"], rows, left=(0, 1))
    verdict = "PASSED" if document["passed"] else "FAILED: the model does not follow, so do not trust its values"
    print(printable(f"\n{verdict}; wrote {document['out']} and {document['report']}"))

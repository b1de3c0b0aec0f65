"""`slipwork analyse`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from slipwork.cli.options import ForceFlag, JsonFlag
from slipwork.cli.output import figure, finish, print_table, printable

DbcOption = Annotated[Path | None, typer.Option(metavar="FILE", help="Decodes a CAN log. Default: plain J1939.")]
SignalOption = Annotated[
    list[str] | None,
    typer.Option(metavar="ROLE=NAME", help="The channel for a role, such as output_rpm=n_out, or n_out:rad/s."),
]
_LISTED = 10


def analyse(
    recording: Annotated[
        Path, typer.Argument(metavar="RECORDING", help="MDF, CSV, Parquet or a CAN log.", show_default=False)
    ],
    vehicle: Annotated[str | None, typer.Option(metavar="FILE", help="Names the gears, and allows slip work.")] = None,
    dbc: DbcOption = None,
    signal: SignalOption = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The folder for a report and a table.")] = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Find the shifts of a recording, and measure each."""
    from controller.errors import waiting
    from controller.files.write import refuse_edited, write_folder
    from controller.vehicle import load_vehicle
    from hil.recordings import analysis
    from hil.recordings.naming import parse_signals
    from hil.recordings.read import read_recording

    signals, machine = parse_signals(signal or ()), load_vehicle(vehicle) if vehicle else None
    if out:
        refuse_edited(out, ("report.html", "shifts.csv"), force=force)
    with waiting(f"reading {printable(str(recording))}"):
        found = analysis.analyse(read_recording(recording, signals, dbc, machine), machine)
    document = found.document | {"report": None}
    if out:
        from hil.recordings.report import analysis_page, shifts_table

        files = {"report.html": analysis_page(found), "shifts.csv": shifts_table(found.document["shifts"])}
        document["report"] = write_folder(out, files, force=force)[0]
    finish(document, as_json, lambda: _show(document))


def _show(document: dict[str, Any]) -> None:
    from hil.recordings.analysis import COMPARED

    shifts, signals = document["shifts"], document["signals"]
    columns = {
        "start_s": ("start s", 2, 1.0),
        "from_ratio": ("from ratio", 3, 1),
        "to_ratio": ("to ratio", 3, 1),
        "inertia_phase_s": ("inertia phase s", 2, 1),
        "duration_s": ("duration s", 2, 1),
        "flare_rpm": ("flare rpm", 0, 1),
        "peak_jerk_m_s3": ("jerk m/s³", 1, 1),
        "peak_jerk_rpm_s2": ("jerk rpm/s²", 0, 1),
        "slip_work_j": ("work kJ", 2, 0.001),
    }
    columns = {key: column for key, column in columns.items() if any(shift[key] is not None for shift in shifts)}
    if shifts:
        rows = ([shift["name"], *(figure(shift[key], *each[1:]) for key, each in columns.items())] for shift in shifts)
        print_table(["shift", *(each[0] for each in columns.values())], rows)
        print()
    lines = []
    for outlier in document["outliers"][:_LISTED]:
        shift, (label, unit, _) = shifts[outlier["shift"]], COMPARED[outlier["measure"]]
        values = f"{label} {outlier['value']:.4g} {unit}, usually {outlier['usual']:.4g}"
        lines.append(f"outlier: {shift['name']} at {shift['start_s']:.2f} s: {values}")
    lines += [
        f"not measured: {x['name']} at {x['time_s']:.2f} s: {x['reason']}" for x in document["unmeasured"][:_LISTED]
    ]
    if more := sum(len(document[key][_LISTED:]) for key in ("outliers", "unmeasured")):
        lines.append(f"and {more:,} more, which --json lists")
    if document["output_lag_s"]:
        lines.append(
            f"The output's speed was logged {1000 * document['output_lag_s']:.0f} ms late, which is allowed for."
        )
    lines.append(
        f"{len(shifts):,} shift{'s' * (len(shifts) != 1)} in {document['logged_s']:,.1f} s, "
        f"from {signals[document['driving']]} over {signals['output_rpm']}"
    )
    print(printable("\n".join(lines + ([f"Report: {document['report']}"] if document["report"] else []))))

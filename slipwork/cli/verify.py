"""`slipwork verify`."""

from dataclasses import asdict
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from slipwork.cli.options import CalibrationOption, ControllerOption, JsonFlag, TimingOption, VehicleArgument
from slipwork.cli.output import finish, printable

if TYPE_CHECKING:
    from hil.verify.evidence import Evidence

MAX_SHOWN = 40


class Check(StrEnum):
    MISRA = "misra"
    EVA = "eva"
    COVERAGE = "coverage"


def verify(
    vehicle: VehicleArgument,
    only: Annotated[list[Check] | None, typer.Option(help="Make just this check; may be repeated.")] = None,
    controller: ControllerOption = None,
    calibration: CalibrationOption = None,
    timing: TimingOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Check the C that `build` compiles: MISRA, a proof by Eva, and coverage."""
    from codegen.calibration.words import calibration_words
    from codegen.law import load_law
    from hil.verify.checks import check
    from slipwork.chosen import chosen_timing, firmware_vehicle

    machine, law = firmware_vehicle(vehicle), load_law(controller)
    words, results = calibration_words(machine, law, chosen_timing(machine, timing), calibration), {}
    for name in dict.fromkeys(only or Check):
        results[name.value] = check(name, law, machine, words)
        if not as_json:
            _show(name, results[name])
    passed = all(evidence.status == "passed" for evidence in results.values())
    checks = {
        name: {
            "status": each.status,
            "summary": each.summary,
            "findings": [*map(asdict, each.findings)],
            **each.details,
        }
        for name, each in results.items()
    }
    document = {"passed": passed, "law_digest": law.digest, **checks}
    finish(document, as_json, lambda: print("Passed." if passed else "Not passed."), passed=passed)


def _show(name: str, evidence: "Evidence") -> None:
    print(printable(f"{name}: {evidence.status}: {evidence.summary}"))
    for found in evidence.findings[:MAX_SHOWN]:
        source = f" (from {found.source})" if found.source else ""
        print(printable(f"  {found.file}:{found.line}{source}: {found.message}\n      {found.code}"))
    if len(evidence.findings) > MAX_SHOWN:
        print(f"  and {len(evidence.findings) - MAX_SHOWN} more; --json lists all")
    if evidence.findings and (strays := evidence.details.get("unproved_ranges")):
        print(f"  State that may leave its declared range, the likely causes first: {', '.join(strays)}")
    for deviation in evidence.details.get("deviations", []):
        print("  rule {rule} ({category}, {places} places): {reason}".format(**deviation))
    print(flush=True)

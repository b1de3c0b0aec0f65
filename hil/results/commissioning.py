"""What a commissioning run found, as the plain data that `commission --json` prints."""

from typing import Any

from controller.vehicle import Clutch, HydraulicPack, Vehicle
from hil.judge.outcome import RunResult
from hil.targets import Controller, TargetError


def commissioning_document(run: RunResult | TargetError, vehicle: Vehicle, controller: Controller) -> dict[str, Any]:
    """It has passed if the controller says so, and the judge has seen no rule broken."""
    if isinstance(run, TargetError):
        unknown = dict.fromkeys(("outcome", "simulated_s"))
        return {"passed": False, "failures": [str(run)], "unsafe": False, "clutches": []} | unknown
    assert run.commissioning
    outcome, results = run.commissioning.outcome, run.commissioning.results
    return {
        "passed": outcome == "passed" and run.passed,
        "outcome": outcome,
        "failures": run.failures,
        "unsafe": run.unsafe,
        "simulated_s": run.simulated_s,
        "clutches": [
            {"name": clutch.name, "result": results[clutch.name]} | _learned(clutch, run.stored, controller)
            for clutch in vehicle.clutches
        ],
    }


def _learned(clutch: Clutch, stored: tuple[int, ...], controller: Controller) -> dict[str, float | None]:
    """The record holds shares of the vehicle file's values. A magnet has no kiss pressure; its stroke is its fill."""
    words, pack = controller.layout("Stored"), clutch.pack

    def scaled(name: str, value: float) -> float | None:
        if (path := f"{name}[{clutch.index}]") not in words:
            return None
        word = words.words[words.offset(path)]
        return round(value * stored[word.offset] / word.counts_per_unit / 100, 5)

    return {
        "kiss_pressure_bar": scaled("kiss_point", pack.kiss_pressure_bar) if isinstance(pack, HydraulicPack) else None,
        "fill_time_ms": scaled(
            "fill_time", pack.fill_time_ms if isinstance(pack, HydraulicPack) else pack.stroke_time_ms
        ),
        "friction": scaled("friction", pack.friction_dynamic),
    }

"""What a fit has to say: its JSON document, and its page."""

from dataclasses import asdict
from typing import Any

import numpy as np

from controller.units import RPM_PER_RAD_S
from controller.vehicle import Vehicle
from hil.bench.playback import CURRENTS
from hil.judge.trace import Column
from hil.plant.state import STEP_S
from hil.recordings.fit.conduct import Fit, Overlay
from hil.recordings.fit.signals import Signal
from hil.results.report.page import render

_CURRENT_STEPS = 10  # from one drawn point to the next


def fit_document(fit: Fit) -> dict[str, Any]:
    return {
        "passed": all(overlay.follows for overlay in fit.overlays),
        "values": {key: asdict(found) for key, found in fit.values.items()},
        "clutches": {name: {key: asdict(each) for key, each in own.items()} for name, own in fit.clutches.items()},
        "shifts": [
            _shift(overlay) | {"load_kn": load and asdict(load), "follows": overlay.follows}
            for overlay, load in zip(fit.overlays, fit.loads_kn, strict=True)
        ],
        "left_out": _shift(fit.left_out) if fit.left_out else None,
    }


def _shift(overlay: Overlay) -> dict[str, Any]:
    stretch = overlay.stretch
    return {
        "recording": str(stretch.path),
        "shift": stretch.name,
        "start_s": round(stretch.start_s, 3),
        "end_s": round(stretch.start_s + stretch.steps * STEP_S, 3),
        "miss_before_rpm": round(overlay.miss_rpm(overlay.before), 2),
        "miss_rpm": round(overlay.miss_rpm(overlay.after), 2),
    }


def fit_page(vehicle: Vehicle, fit: Fit, document: dict[str, Any]) -> str:
    overlays = [*([fit.left_out] if fit.left_out else []), *fit.overlays]
    data = {"overlays": [_curves(vehicle, overlay) for overlay in overlays]}
    return render("fit.html.j2", "hil.recordings.fit", vehicle=vehicle.name, fit=document, data=data)


def _curves(vehicle: Vehicle, overlay: Overlay) -> dict[str, Any]:
    stretch = overlay.stretch

    def drawn(signal: Signal, before: Column, after: Column) -> dict[str, Any]:
        scale = 1 if signal.is_torque else RPM_PER_RAD_S
        curves = {"measured": signal.values, "before": before, "after": after}
        return {
            "name": signal.name,
            "torque": signal.is_torque,
            "time_s": np.round(stretch.start_s + signal.binned(signal.time_s), 3).tolist(),
        } | {key: np.round(scale * signal.binned(values), 1).tolist() for key, values in curves.items()}

    signals = zip(stretch.signals, overlay.before, overlay.after, strict=True)
    currents = np.rint(stretch.commands[-stretch.steps :: _CURRENT_STEPS, CURRENTS:])
    return {
        "signals": [drawn(*each) for each in signals if each[0].values.any()],
        "currents": [
            {"name": vehicle.clutches[c].name, "x0": stretch.start_s, "dx": _CURRENT_STEPS * STEP_S, "y": ma.tolist()}
            for c, ma in enumerate(currents.T)
            if c in stretch.worked
        ],
    }

"""Everything that decides a campaign's results, as one text. Of an external controller it has only a digest."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from importlib.metadata import version
from typing import Any, Self

import numpy as np

from codegen.law import SUPPLIED, Law, Words, checked_law, load_law
from controller.errors import InputError, quietly
from controller.files.document import validate
from controller.files.versions import refuse_unknown_format
from controller.timing import TimingFile
from controller.vehicle import Vehicle
from hil.plant.presets import idealised, with_defaults
from hil.scenario.deck import Deck
from hil.scenario.plan import Plan
from hil.targets import Controller, law_of
from hil.targets.external.address import placeless
from hil.targets.external.controller import Absent, External
from hil.workers.cluster import code_digest

FORMAT = 2  # in 1, the plant had none of its effects, and the vehicle did not say so
KIND = "slipwork campaign inputs"
_WAIVED_IN_FORMAT_1 = {"neutral time": "the campaign was made before there was such a rule"}


@dataclass(frozen=True)
class Job:
    vehicle: Vehicle
    plan: Plan
    seed: int
    controller: Controller
    calibration: Words
    target: str = "c"
    plan_file: str | None = None  # only for naming it in errors
    timing: TimingFile | None = None  # already in the calibration; kept for calibrating another law
    overrides: Mapping[str, float] = field(default_factory=dict)  # likewise: what a DCM changed, by path, in its unit
    curves: Mapping[str, Any] = field(default_factory=dict)  # the points of each curve file that the plan names
    waived: Mapping[str, str] = field(default_factory=dict)  # the built-in requirements that it is not held to, and why

    @property
    def law(self) -> Law:
        return law_of(self.controller)

    @property
    def external(self) -> External | None:
        """What `from_text` needs beside the text, to give a job that can be run."""
        return self.controller if isinstance(self.controller, External) else None

    @cached_property
    def deck(self) -> Deck:
        return Deck(self.plan, self.vehicle, self.seed)

    @cached_property
    def _table(self) -> dict[str, Any]:
        vehicle, controller = with_defaults(self.vehicle), self.controller
        return {
            "kind": KIND,
            "format": FORMAT,
            "slipwork": version("slipwork"),
            "code": code_digest(),
            "seed": self.seed,
            "target": placeless(self.target),
            "vehicle": vehicle.model_dump(mode="json", exclude_unset=True),
            "plan": self.plan.model_dump(mode="json", exclude_unset=True),
            "calibration": self.calibration.tolist(),
            "timing": self.timing.model_dump(mode="json", exclude_none=True) if self.timing else None,
            "overrides": dict(self.overrides),
            "curves": dict(self.curves),
            "waived": dict(self.waived),
        } | ({"law": controller.sources} if isinstance(controller, Law) else {"external": controller.digest})

    @cached_property
    def text(self) -> str:
        return json.dumps(self._table) + "\n"

    @cached_property
    def fingerprint(self) -> str:
        return _digest(self._table)

    @property
    def provenance(self) -> dict[str, Any]:
        """What made the results, in short."""
        table = self._table
        drawn = {key: table["plan"].get(key) for key in ("grid", "spread", "scenario")}
        drawn |= {"commissioned": self.plan.commissioned} if self.plan.commissioned else {}
        return {
            "slipwork": table["slipwork"],
            "vehicle": self.vehicle.name,
            "plan": self.plan.name,
            "seed": self.seed,
            "target": table["target"],
            "vehicle_digest": _digest(table["vehicle"]),
            "scenarios_digest": _digest(drawn),
            "calibration_digest": _digest(table["calibration"]),
            "timing_digest": _digest(table["timing"]) if self.timing else "untuned",
            "law_digest": self.controller.digest[:16],
            "code_digest": table["code"],
        }

    @classmethod
    def from_text(cls, text: str, external: External | None = None) -> Self:
        try:
            table = json.loads(text)
            if table["kind"] != KIND:
                raise KeyError
            refuse_unknown_format(table["format"], FORMAT)
            controller: Controller
            if "external" in table:
                controller, words = external or Absent(str(table["target"]), str(table["external"])), 0
            else:
                controller = _recorded_law({str(name): str(code) for name, code in table["law"].items()})
                words = len(controller.layout("Calibration"))
            calibration = np.array(table["calibration"], np.int32).reshape(words)
            with quietly():
                vehicle, plan = validate(Vehicle, table["vehicle"]), validate(Plan, table["plan"])
                waived = {str(name): str(why) for name, why in table.get("waived", {}).items()}
                if int(table["format"]) == 1:
                    vehicle, waived = idealised(vehicle), _WAIVED_IN_FORMAT_1
            timing = validate(TimingFile, table["timing"]) if table.get("timing") else None
            overrides = {path: float(value) for path, value in table.get("overrides", {}).items()}
            seed, target = int(table["seed"]), str(table["target"])
            curves = dict(table.get("curves", {}))
            return cls(vehicle, plan, seed, controller, calibration, target, None, timing, overrides, curves, waived)
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
            raise InputError("is not a campaign's inputs, or is damaged; run the campaign again") from None


def _recorded_law(sources: dict[str, str]) -> Law:
    """Results are data, and may come from anyone: the supplied modules are ours, and the others must pass the check."""
    shipped = load_law()
    own = {name: text for name, text in sources.items() if name not in SUPPLIED}
    if own == {name: text for name, text in shipped.sources.items() if name not in SUPPLIED}:
        return shipped
    if "cycle" not in own:
        raise KeyError
    return checked_law("the campaign's control law", own)


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]

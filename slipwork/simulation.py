"""Runs and campaigns from Python. Each function returns what its command prints with --json."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from codegen.calibration.words import overrides
from controller.errors import InputError
from controller.files.document import validate
from controller.files.mistakes import shown
from hil.campaign.conduct import Options, conduct
from hil.results.folder import read_job
from hil.results.job import Job
from hil.results.run_document import run_document, traced
from hil.scenario.model import Scenario, shift_scenario
from hil.scenario.plan import MAX_SEED, Plan, load_plan
from hil.scenario.standard import standard_plan
from hil.targets import law_of
from hil.workers.single import run_once
from slipwork.chosen import chosen_controller, chosen_timing, simulated_vehicle
from slipwork.plain import plain

Place = str | os.PathLike[str]


def run_scenario(
    vehicle: Place,
    scenario: str | Mapping[str, Any],
    *,
    load: float | None = None,
    actual: Mapping[str, Any] | None = None,
    target: str = "c",
    controller: Place | None = None,
    calibration: Place | None = None,
    timing: Place | None = None,
    trace: Place | None = None,
    force: bool = False,
    ideal: bool = False,
) -> dict[str, Any]:
    """Run a shift such as "F3:F4" at `load`, or a table of `start` and `events` as in a plan file, and judge it.

    `actual` changes keys of the plant without telling the controller. `trace` names a .csv or .mf4 file to write.
    `ideal` takes a real machine's effects out of the plant.
    """
    machine = simulated_vehicle(vehicle, ideal)
    if isinstance(scenario, str):
        script = shift_scenario(machine, scenario, load)
    elif load is None:
        script = validate(Scenario, plain(dict(scenario)))
    else:
        raise InputError("load goes with a shift; in a scenario's table, put it under start")
    tuned = chosen_timing(machine, _path(timing))
    tested, words = chosen_controller(machine, target, _path(controller), tuned, _path(calibration))
    run = partial(run_once, machine, tested, words, script, plain(actual or {}), target)
    return run_document(traced(run, _path(trace), force))


def run_campaign(
    vehicle: Place,
    plan: Place | Mapping[str, Any] | None = None,
    *,
    out: Place,
    runs: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    baseline: Place | None = None,
    target: str = "c",
    controller: Place | None = None,
    calibration: Place | None = None,
    timing: Place | None = None,
    force: bool = False,
    ideal: bool = False,
) -> dict[str, Any]:
    """Run a plan file, a table with its keys, a results folder's plan, or else the standard campaign, into `out`."""
    runs, seed, workers = _whole("runs", runs), _whole("seed", seed), _whole("workers", workers)
    options = Options(runs, workers, scheduler, _path(baseline), force)
    job = campaign_job(vehicle, plan, seed, target, _path(controller), _path(calibration), _path(timing), ideal)
    return conduct(job, Path(out), options)


def campaign_job(
    vehicle: Place,
    plan: Place | Mapping[str, Any] | None,
    seed: int | None,
    target: str,
    controller: Path | None,
    dcm: Path | None = None,
    timing: Path | None = None,
    ideal: bool = False,
) -> Job:
    if seed is not None and not 0 <= seed <= MAX_SEED:
        raise InputError(f"seed ({seed}) must be from 0 to {MAX_SEED}")
    machine = simulated_vehicle(vehicle, ideal)
    curves: Mapping[str, Any] = {}
    if plan is None:
        chosen = standard_plan(machine)
    elif isinstance(plan, Mapping):
        chosen = validate(Plan, plain(plan))
    elif os.path.isdir(plan):
        earlier = read_job(Path(plan))
        chosen, curves, seed = earlier.plan, earlier.curves, earlier.seed if seed is None else seed
    else:
        chosen = load_plan(Path(plan))
    machine = chosen.limits.laid_over(machine)
    source = None if plan is None or isinstance(plan, Mapping) else os.fspath(plan)
    tuned = chosen_timing(machine, timing)
    tested, words = chosen_controller(machine, target, controller, tuned, dcm)
    changed = overrides(machine, law_of(tested), tuned, words) if dcm else {}
    seed = chosen.seed if seed is None else seed
    return Job(machine, chosen, seed, tested, words, target, source, tuned, changed, curves)


def _whole(name: str, value: object) -> int | None:
    """1e4 and numpy's integers will do."""
    number = plain(value)
    if number is None or isinstance(number, int) or (isinstance(number, float) and number.is_integer()):
        return None if number is None else int(number)
    raise InputError(f"{name} ({shown(number)}) must be a whole number")


def _path(place: Place | None) -> Path | None:
    return None if place is None else Path(place)

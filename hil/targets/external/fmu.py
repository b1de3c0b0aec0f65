"""A co-simulation FMU of FMI 2 or 3, run by FMPy."""

import io
import math
import os
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import fmpy
import numpy as np

from codegen.law import Words, load_law
from controller.errors import InputError
from controller.files.cache import cache_folder
from controller.files.mistakes import listing, refuse, shown, suggestion
from controller.files.text import read_bytes
from controller.vehicle import Vehicle
from hil.targets.external.connections import Connection, known_signals, wire, with_memory
from hil.targets.external.controller import MAX_BINARY_BYTES, External, ExternalTarget, digest_of, note_other_vehicle
from hil.targets.external.fmu_variables import Access, Variables
from hil.targets.external.mapping import Signal, Signals, load_mapping
from hil.targets.external.native import refuse_if_loaded
from hil.targets.target import BoardError, TargetError

_MAX_UNPACKED_BYTES = 2**31


@dataclass(frozen=True, eq=False)
class Fmu(External):
    """`memory` has what follows `stored.` and `saved.` in the names of what outlives a restart.

    `memory_scales` has their counts for one unit if they are the shipped law's Stored. Otherwise each is a double.
    """

    archive: bytes
    description: Any
    inputs: list[Connection]
    outputs: list[Connection]
    parameters: dict[str, float]
    memory: list[str]
    memory_scales: list[int]

    def open(self, target: str, vehicle: Vehicle) -> "FmuTarget":
        folder = cache_folder() / f"fmu-{self.digest[:24]}"
        if not folder.exists():
            with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
                ZipFile(io.BytesIO(self.archive)).extractall(Path(scratch, "whole"))
                with suppress(OSError):  # another worker was first
                    os.rename(Path(scratch, "whole"), folder)
        return FmuTarget(self, folder, (self.tick_ms or vehicle.controller.tick_ms) / 1000)


def load_fmu(path: Path, vehicle: Vehicle) -> Fmu:
    archive, map_path = read_bytes(path, MAX_BINARY_BYTES), path.with_suffix(".toml")
    description, mapping = _description(path, archive), load_mapping(map_path, "fmu")
    note_other_vehicle(path, mapping.vehicle, vehicle)
    variables = Variables(description)
    own = _own_signals(variables, "Inputs"), _own_signals(variables, "Outputs")
    try:
        wiring = wire(mapping, own, vehicle, (variables.finder("input"), variables.finder("output", "local")))
        settable = variables.of("parameter", "input")
        refuse(
            f"fmu.parameters has {shown(name)}, which the FMU lacks; {suggestion(name, settable)}"
            for name in mapping.fmu.parameters
            if name not in settable
        )
    except InputError as error:
        raise error.within(map_path) from None
    names = (name.removeprefix("stored.") for name in settable if name.startswith("stored."))
    memory, ours = [name for name in names if f"saved.{name}" in variables.by_name], load_law().layout("Stored")
    if [re.sub(r"\[\d+\]", "", name) for name in memory] == [re.sub(r"\[\d+\]", "", word.path) for word in ours]:
        records, scales = wiring.records | {"Stored": load_law().records["Stored"]}, [w.counts_per_unit for w in ours]
    else:
        records, scales = with_memory(wiring.records, 2 * len(memory)), []
    digest, parameters = digest_of(mapping.model_dump_json(), {}, archive), dict(mapping.fmu.parameters)
    tick_ms = mapping.tick_ms or _own_tick_ms(description)
    parts = archive, description, wiring.inputs, wiring.outputs, parameters, memory, scales
    return Fmu(str(path), digest, records, tick_ms, *parts)


def _description(path: Path, archive: bytes) -> Any:
    try:
        unpacked_bytes = sum(entry.file_size for entry in ZipFile(io.BytesIO(archive)).infolist())
        if unpacked_bytes > _MAX_UNPACKED_BYTES:
            raise ValueError(f"it unpacks to over {_MAX_UNPACKED_BYTES >> 30} GiB")
        if damaged := ZipFile(io.BytesIO(archive)).testzip():
            raise ValueError(f"{damaged} is damaged")
        description = fmpy.read_model_description(io.BytesIO(archive), validate=False)
        platforms = fmpy.supported_platforms(io.BytesIO(archive))
    except Exception as error:  # FMPy raises the bare Exception
        raise InputError(f"{path}: cannot be read as an FMU ({str(error)[:200]}); export it again") from None
    if description.coSimulation is None or description.fmiVersion.startswith("1"):
        raise InputError(f"{path}: export it again for co-simulation, in FMI 2 or 3")
    if fmpy.platform not in platforms and fmpy.platform_tuple not in platforms:
        raise InputError(f"{path}: has code for {listing(platforms or ['no machine'])}; export it for {fmpy.platform}")
    return description


def _own_signals(variables: Variables, record: str) -> Signals:
    """Those that are named as the bench names them, alone or after `inputs.` or `outputs.`."""
    stems = {name.partition("[")[0] for name in variables.of(record.lower().removesuffix("s"))}
    names = ((name, stem) for name in known_signals(record) for stem in (name, f"{record.lower()}.{name}"))
    return {name: Signal(name=stem) for name, stem in names if stem in stems}


def _own_tick_ms(description: Any) -> int | None:
    step_ms = 1000 * float(getattr(description.defaultExperiment, "stepSize", None) or 0)
    return next((tick_ms for tick_ms in range(1, 51) if math.isclose(step_ms, tick_ms)), None)


class FmuTarget(ExternalTarget):
    """Each reset loads the FMU afresh. A tick sets its inputs, steps it by the tick's time, and reads its outputs."""

    def __init__(self, fmu: Fmu, folder: Path, tick_s: float) -> None:
        super().__init__(fmu)
        self._fmu, self._folder, self._tick_s = fmu, folder, tick_s
        self._variables = Variables(fmu.description).by_name
        self._instance: Any = None
        self._library: Path | None = None
        self._ticks = 0
        self._last_numbers, self._answer = [math.nan] * len(fmu.outputs), fmu.layout("Outputs").zeros()
        self._inputs, self._outputs = (self._access(each.name for each in side) for side in (fmu.inputs, fmu.outputs))
        self._stored, self._saved = (self._access(f"{at}.{name}" for name in fmu.memory) for at in ("stored", "saved"))
        self._parameters = self._access(fmu.parameters)

    def _access(self, names: Iterable[str]) -> Access:
        return Access([self._variables[name] for name in names])

    @contextmanager
    def _calling(self) -> Iterator[Any]:
        try:
            yield self._instance
        except fmpy.fmi1.FMICallException as error:
            raise TargetError(f"the FMU failed after {self._ticks * self._tick_s:.3f} s: {error}") from None

    def _reset(self, calibration: Words, stored: Words) -> None:
        self.close()
        if self._library:
            refuse_if_loaded(self._library, self._fmu.folder)
        try:
            self._instance = fmpy.instantiate_fmu(str(self._folder), self._fmu.description, "CoSimulation")
        except Exception as error:
            raise BoardError(f"{self._fmu.folder}: cannot be started: {error}") from None
        self._library, self._ticks, scales = Path(self._instance.dll._name), 0, self._fmu.memory_scales
        with self._calling() as instance:
            self._parameters.set(instance, list(self._fmu.parameters.values()))
            if stored.any():
                self._stored.set(instance, (stored / scales if scales else stored.view(np.float64)).tolist())
            if self._fmu.description.fmiVersion.startswith("2"):
                instance.setupExperiment()
            instance.enterInitializationMode()
            instance.exitInitializationMode()

    def _step(self, inputs: Words, outputs: Words) -> None:
        counts = inputs.tolist()
        with self._calling() as instance:
            self._inputs.set(instance, [each.number(counts[each.word.offset]) for each in self._fmu.inputs])
            instance.doStep(self._ticks * self._tick_s, self._tick_s)
            numbers = self._outputs.get(instance)
        self._ticks += 1
        for each, number, last in zip(self._fmu.outputs, numbers, self._last_numbers, strict=True):
            if number != last:
                if math.isnan(number):
                    raise TargetError(f"the controller's {each.name} was not a number")
                self._answer[each.word.offset] = each.counts(number)
        self._last_numbers, outputs[:] = numbers, self._answer

    def save(self) -> Words:
        with self._calling() as instance:
            values, scales = np.array(self._saved.get(instance), np.float64), self._fmu.memory_scales
        return np.rint(values * scales).astype(np.int32) if scales else values.view(np.int32)

    def close(self) -> None:
        if self._instance:
            self._instance.freeInstance()
            self._instance = None

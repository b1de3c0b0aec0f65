"""modelDescription.xml."""

from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import version
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from codegen.fmu.units import base_unit
from codegen.fmu.variables import Record, Variable
from controller.units import RPM_PER_RAD_S
from controller.vehicle import Vehicle

MODEL_IDENTIFIER = "slipwork_tcu"  # fmu.c has it too, as its functions' prefix
_ROLES: dict[Record, dict[str, str]] = {
    "inputs": {"causality": "input"},
    "outputs": {"causality": "output", "variability": "discrete", "initial": "calculated"},
    "stored": {"causality": "parameter", "variability": "fixed"},
    "saved": {"causality": "local", "variability": "discrete", "initial": "calculated"},
    "calibration": {"causality": "parameter", "variability": "tunable"},
}
_ABILITIES = ("canHandleVariableCommunicationStepSize", "canGetAndSetFMUstate", "canSerializeFMUstate")


def model_description(
    vehicle: Vehicle, law_digest: str, guid: str, variables: Sequence[Variable], sources: Iterable[str]
) -> bytes:
    tick_ms = vehicle.controller.tick_ms
    about = {
        "fmiVersion": "2.0",
        "modelName": vehicle.name,
        "guid": guid,
        "description": f"Transmission controller with control law {law_digest[:16]}. It ticks every {tick_ms} ms.",
        "generationTool": f"slipwork {version('slipwork')}",
        "variableNamingConvention": "structured",
    }
    root = Element("fmiModelDescription", _text(about))
    kind = _add(root, "CoSimulation", {"modelIdentifier": MODEL_IDENTIFIER} | dict.fromkeys(_ABILITIES, "true"))
    _add_list(kind, "SourceFiles", "File", [{"name": name} for name in sources])
    if units := sorted({variable.word.unit for variable in variables} - {""}):
        _add_units(SubElement(root, "UnitDefinitions"), units)
    _add_list(root, "LogCategories", "Category", [{"name": "logStatusWarning"}, {"name": "logStatusError"}])
    _add(root, "DefaultExperiment", {"startTime": 0, "stepSize": tick_ms / 1000})
    listed = SubElement(root, "ModelVariables")
    for reference, variable in enumerate(variables):
        _add_variable(listed, reference, variable)
    # An output changes only in a step, so it closes no algebraic loop with an input.
    outputs = [{"index": n, "dependencies": ""} for n, each in enumerate(variables, 1) if each.record == "outputs"]
    structure = SubElement(root, "ModelStructure")
    for name in ("Outputs", "InitialUnknowns"):
        _add_list(structure, name, "Unknown", outputs)
    indent(root)
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, "unicode").encode() + b"\n"


def _add_units(definitions: Element, units: Iterable[str]) -> None:
    for unit in units:
        definition = _add(definitions, "Unit", {"name": unit})
        if (base := base_unit(unit)) is not None:
            _add(definition, "BaseUnit", base)
        if unit == "rad/s":
            _add(definition, "DisplayUnit", {"name": "rpm", "factor": RPM_PER_RAD_S})


def _add_variable(listed: Element, reference: int, variable: Variable) -> None:
    word, role = variable.word, _ROLES[variable.record]
    about = {"name": variable.name, "valueReference": reference, "description": variable.description, **role}
    counts = {"min": min(word.low, variable.start), "max": max(word.high, variable.start)}
    if "initial" not in role:
        counts["start"] = variable.start
    if variable.is_real:
        unit = {"unit": word.unit} if word.unit else {}
        unit |= {"relativeQuantity": "true"} if word.unit == "K" else {}  # the law has temperatures in degC
        values = {key: count / word.counts_per_unit for key, count in counts.items()}
        _add(_add(listed, "ScalarVariable", about), "Real", {**unit, **values})
    else:
        _add(_add(listed, "ScalarVariable", {"variability": "discrete", **about}), "Integer", counts)


def _add(parent: Element, tag: str, attributes: Mapping[str, object]) -> Element:
    return SubElement(parent, tag, _text(attributes))


def _add_list(parent: Element, tag: str, item: str, items: Iterable[Mapping[str, object]]) -> None:
    listed = SubElement(parent, tag)
    for attributes in items:
        _add(listed, item, attributes)


def _text(attributes: Mapping[str, object]) -> dict[str, str]:
    """XML has no way to write a control character."""
    return {key: "".join(c if c.isprintable() else " " for c in str(value)) for key, value in attributes.items()}

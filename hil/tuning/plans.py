"""The standard campaign, narrowed to some of its shifts."""

from collections.abc import Collection, Iterator
from typing import Any

from controller.files.mistakes import refuse, shown
from controller.vehicle import Vehicle
from hil.bench import Bench
from hil.bench.recorder import lacking_a_bus, misnamed
from hil.scenario.plan import Plan, PlanScenario
from hil.scenario.requirements import Requirement
from hil.scenario.standard import standard_plan
from hil.tuning.rows import shift_name

ADJACENT = ("upshift", "downshift")
ENGAGEMENTS = ("launch", "reversal")
PREDICTION = "prediction_error"


def full_plan(vehicle: Vehicle, own: Collection[Requirement]) -> Plan:
    """The standard campaign, with a user's requirements added to its own."""
    plan = standard_plan(vehicle)
    names = dict.fromkeys(table.name for table in plan.scenario)
    refuse(
        f"requirement {shown(requirement.name)} cannot be judged: it is for the scenario {shown(name)}, and a tuning "
        f"runs only those of the standard campaign. Use kinds in place of scenarios, or choose from {', '.join(names)}"
        for requirement in own
        for name in requirement.scenarios
        if name not in names
    )
    requirements = {each.name: each for each in (*plan.requirement, *own)}
    return _with(plan, plan.name, plan.scenario, requirements.values())


def refuse_unjudgeable(own: Plan, bench: Bench, file: object) -> None:
    """What a tuning could never judge is refused before its work begins, and none of it is dropped."""
    busless = lacking_a_bus(own.requirement, bench.columns)
    problems = [f"requirement {shown(name)} cannot be judged: a tuning runs without a bus" for name in busless]
    problems += [
        f"the expect of scenario {shown(table.name)} cannot be judged: a tuning runs only the standard campaign's"
        for table in own.scenario
        if table.expect
    ]
    problems = [f"{problem}. Leave it out here, and run the whole plan with campaign --timing" for problem in problems]
    problems += misnamed(own.requirement, bench.columns, bench.levers)
    refuse(f"{file}: {problem}" for problem in problems)


def narrowed_plan(plan: Plan, vehicle: Vehicle, families: Collection[str], shifts: Collection[str]) -> Plan | None:
    """A requirement may find no shift here. It is the whole campaign's to see that each is judged."""
    tables = [table for table in narrowed(plan, vehicle, shifts) if table.name in families]
    name = "adjacent shifts" if families == ADJACENT else "launches and reversals"
    excused = [each.model_copy(update={"min_shifts": each.min_shifts}) for each in plan.requirement]
    return _with(plan, name, tables, excused) if tables else None


def without_prediction(plan: Plan) -> Plan:
    """A conventional controller predicts nothing, so the baseline is not held to that."""
    return _with(plan, plan.name, plan.scenario, [each for each in plan.requirement if each.measure != PREDICTION])


def narrowed(plan: Plan, vehicle: Vehicle, shifts: Collection[str]) -> Iterator[PlanScenario]:
    """The scenarios that begin with one of these shifts, or come back from neutral by it."""

    def wanted(case: Any) -> bool:
        if not isinstance(case, dict):
            return shift_name(vehicle, case) in shifts
        return wanted(f"N:{case['then']}" if case["shift"].endswith(":N") else case["shift"])

    for table in plan.scenario:
        if cases := tuple(filter(wanted, table.grid.get("shift", ()))):
            yield table.model_copy(update={"grid": table.grid | {"shift": cases}})
        elif table.shift and wanted(table.shift.replace("$$", "$")):
            yield table


def _with(plan: Plan, name: str, tables: Collection[PlanScenario], requirements: Collection[Requirement]) -> Plan:
    names = {table.name for table in tables}
    kept = []
    for requirement in requirements:
        scope = tuple(scenario for scenario in requirement.scenarios if scenario in names)
        if scope or not requirement.scenarios:
            kept.append(requirement.model_copy(update={"scenarios": scope}))
    return plan.model_copy(update={"name": name, "scenario": tuple(tables), "requirement": tuple(kept)})

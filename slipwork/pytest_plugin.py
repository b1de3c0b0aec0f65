"""Fixtures for a user's own test suite. pytest finds them once slipwork is installed."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest

import slipwork

Simulate = Callable[..., dict[str, Any]]


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("slipwork")
    group.addoption("--slipwork-target", default="c", metavar="NAME", help="Where the controller runs.")
    group.addoption("--slipwork-controller", metavar="DIR", help="Your copy of the control law.")


def _chosen(config: pytest.Config) -> dict[str, Any]:
    return {name: config.getoption(f"--slipwork-{name}") for name in ("target", "controller")}


def _not_met(requirement: dict[str, Any]) -> str:
    reason = f"; {requirement['reason']}" if requirement.get("reason") else ""
    name = " ".join(dict.fromkeys(filter(None, (requirement["id"], requirement["name"]))))
    return f"not met: {name}: {requirement['limit']}{reason}"


def _record(request: pytest.FixtureRequest, summary: dict[str, Any]) -> None:
    """As the test's properties in pytest's JUnit file. Those of a suite would be lost under pytest-xdist."""
    from hil.results.provenance import properties, standing_properties

    facts = list(properties(summary))
    for standing in summary.get("requirements", ()):
        if standing["id"] or standing["text"] or standing["verdict"] == "failed":
            name = standing["id"] or standing["name"]
            facts += [(f"{name}.{key}", value) for key, value in standing_properties(standing)]
    request.node.user_properties += [(f"slipwork.{name}", value) for name, value in facts]


def _origin_of_run(vehicle: Any, *_: Any, **options: Any) -> dict[str, Any]:
    """A run's result is the same on any target, and so does not say what made it. A campaign's would say this."""
    from controller.errors import quietly
    from hil.results.provenance import origin
    from slipwork.simulation import campaign_job

    files = [Path(options[name]) if options.get(name) else None for name in ("controller", "calibration", "timing")]
    with quietly():
        job = campaign_job(
            vehicle, None, None, options["target"], files[0], files[1], files[2], options.get("ideal", False)
        )
    made_by = {key: value for key, value in job.provenance.items() if key not in ("plan", "seed", "scenarios_digest")}
    return origin(job) | {"made_by": made_by}


@pytest.fixture
def slipwork_run(pytestconfig: pytest.Config, request: pytest.FixtureRequest) -> Simulate:
    """`slipwork.run_scenario`, which fails the test unless the run passes. With `check=False` it only returns."""

    def run(*arguments: Any, check: bool = True, **options: Any) -> dict[str, Any]:
        result = slipwork.run_scenario(*arguments, **_chosen(pytestconfig) | options)
        if pytestconfig.getoption("xmlpath", None):
            _record(request, _origin_of_run(*arguments, **_chosen(pytestconfig) | options))
        if check and not result["passed"]:
            pytest.fail("\n".join(result["failures"]), pytrace=False)
        return result

    return run


@pytest.fixture
def slipwork_campaign(
    pytestconfig: pytest.Config, tmp_path_factory: pytest.TempPathFactory, request: pytest.FixtureRequest
) -> Simulate:
    """`slipwork.run_campaign` into a temporary folder; it fails the test with the commands that replay the failures."""

    def run(*arguments: Any, check: bool = True, **options: Any) -> dict[str, Any]:
        defaults: dict[str, Any] = _chosen(pytestconfig) | {"out": tmp_path_factory.mktemp("campaign")}
        result = slipwork.run_campaign(*arguments, **defaults | options)
        _record(request, result)
        if check and not result["passed"]:
            lines = [_not_met(each) for each in result["requirements"] if each["verdict"] == "failed"]
            lines += [f"{failure['failures'][0]}\n  {failure['replay']}" for failure in result["failures"]]
            pytest.fail("\n".join([*lines, *result["regressions"], f"report: {result['report']}"]), pytrace=False)
        return result

    return run

"""Fixtures for a user's own test suite. pytest finds them once slipwork is installed."""

from collections.abc import Callable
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
    return f"not met: {requirement['name']}: {requirement['limit']}{reason}"


@pytest.fixture
def slipwork_run(pytestconfig: pytest.Config) -> Simulate:
    """`slipwork.run_scenario`, which fails the test unless the run passes. With `check=False` it only returns."""

    def run(*arguments: Any, check: bool = True, **options: Any) -> dict[str, Any]:
        result = slipwork.run_scenario(*arguments, **_chosen(pytestconfig) | options)
        if check and not result["passed"]:
            pytest.fail("\n".join(result["failures"]), pytrace=False)
        return result

    return run


@pytest.fixture
def slipwork_campaign(pytestconfig: pytest.Config, tmp_path_factory: pytest.TempPathFactory) -> Simulate:
    """`slipwork.run_campaign` into a temporary folder; it fails the test with the commands that replay the failures."""

    def run(*arguments: Any, check: bool = True, **options: Any) -> dict[str, Any]:
        defaults: dict[str, Any] = _chosen(pytestconfig) | {"out": tmp_path_factory.mktemp("campaign")}
        result = slipwork.run_campaign(*arguments, **defaults | options)
        if check and not result["passed"]:
            lines = [_not_met(each) for each in result["requirements"] if each["verdict"] == "failed"]
            lines += [f"{failure['failures'][0]}\n  {failure['replay']}" for failure in result["failures"]]
            pytest.fail("\n".join([*lines, *result["regressions"], f"report: {result['report']}"]), pytrace=False)
        return result

    return run

import json
import shutil

import pytest

from slipwork.cli import main


def test_without_its_tools_nothing_is_checked_and_nothing_passes(capsys, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda *_, **__: None)
    assert main(["verify", "compact-40kw", "--json"]) == 1
    document = json.loads(capsys.readouterr().out)
    assert document["passed"] is False
    assert [document[name]["status"] for name in ("misra", "eva", "coverage")] == ["not checked"] * 3


@pytest.mark.slow
def test_only_the_check_asked_for_is_made_and_its_deviations_are_shown(capsys):
    assert main(["verify", "compact-40kw", "--only", "misra"]) == 0
    shown = capsys.readouterr().out
    assert shown.startswith("misra: passed")
    assert "rule 15.5 (advisory" in shown
    assert "coverage:" not in shown


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("gcov"), reason="gcov is not installed")
def test_coverage_reaches_every_line_and_95_percent_of_the_branches(capsys):
    main(["verify", "row-crop-150kw", "--only", "coverage", "--json"])
    coverage = json.loads(capsys.readouterr().out)["coverage"]
    assert coverage["branches_taken"] >= 0.95 * coverage["branches"] > 0
    assert coverage["lines_reached"] == coverage["lines"], coverage["findings"]

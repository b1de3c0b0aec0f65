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

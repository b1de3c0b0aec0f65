import pytest

import slipwork


def test_a_requirement_that_was_judged_on_nothing_fails_the_test_with_its_reason(slipwork_campaign, monkeypatch):
    requirement = {"name": "cool", "limit": "at most 150", "verdict": "failed", "reason": "no run has such a shift"}
    summary = {"passed": False, "requirements": [requirement], "failures": [], "regressions": [], "report": "r.html"}
    monkeypatch.setattr(slipwork, "run_campaign", lambda *arguments, **options: summary)
    with pytest.raises(pytest.fail.Exception, match="not met: cool: at most 150; no run has such a shift"):
        slipwork_campaign("row-crop-150kw")

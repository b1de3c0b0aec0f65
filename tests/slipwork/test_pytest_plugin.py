import pytest


def test_a_requirement_that_was_judged_on_nothing_fails_the_test_with_its_reason(slipwork_campaign):
    requirement = {"name": "cool", "measure": "slip_work_j", "max": 1, "kinds": ["downshift"]}
    plan = {"format": 1, "scenario": [{"name": "up", "shift": "F3:F4"}], "requirement": [requirement]}
    with pytest.raises(pytest.fail.Exception, match=r"not met: cool: .*no shift was of the kind downshift"):
        slipwork_campaign("row-crop-150kw", plan)

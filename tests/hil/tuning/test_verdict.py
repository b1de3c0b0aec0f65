import pytest

from hil.tuning.verdict import headline, shortfalls, unjudged

UNMET = "Tuned, but not every requirement is met"


def campaign(failed=0, verdict="passed"):
    mine = {"name": "mine", "verdict": verdict, "failed_runs": 0, "reason": None, "limit": "jerk at most 9"}
    return {"runs": 500, "failed": failed, "requirements": [mine]}


@pytest.mark.parametrize(
    ("failing", "expected"),
    [
        ([], "The tuned controller passed"),
        (["fixed_ramp"], "The tuned controller passed; the fixed ramp did not"),
        (["after"], UNMET),
        (["before", "after"], f"{UNMET}; the untuned controller failed too"),
    ],
)
@pytest.mark.parametrize("failure", [{"failed": 1}, {"verdict": "failed"}])
def test_the_headline_leaves_out_no_campaign_that_failed(failing, failure, expected):
    names = ("before", "after", "fixed_ramp")
    groups = {"upshifts": {name: campaign(**failure) if name in failing else campaign() for name in names}}
    assert headline({name: list(shortfalls(name, groups, [])) for name in names}, []) == expected


def test_lost_comfort_is_a_shortfall_though_every_run_passed():
    hole = {"measure": "torque_hole", "most_added": 0.1, "after": {"passed": False, "added": 0.49, "shift": "F2:F3"}}
    found = shortfalls("after", {"upshifts": {"after": campaign()}}, [hole])
    assert list(found) == ["added torque hole in F2:F3 is 0.490, over 0.100"]


def test_the_headline_names_a_requirement_that_no_campaign_had_enough_shifts_for():
    too_few, enough = {"after": campaign(verdict="not judged")}, {"after": campaign()}
    assert unjudged(["mine"], {"one": too_few, "other": enough}) == []
    names = unjudged(["mine"], {"one": too_few, "other": too_few})
    assert headline({"before": [], "after": [], "fixed_ramp": []}, names).endswith("for too few shifts: mine")

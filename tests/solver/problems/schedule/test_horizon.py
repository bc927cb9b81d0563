"""The derived horizon under public holidays. England's only 105 days without one run from September to December."""

import pytest

import solver


def campaign(id, days, **rest):
    return {"id": id, "duration": days, "uses": ["kiln"], **rest}


def chain(link):
    return [campaign(f"t{at}", 15, after=[{"task": f"t{at - 1}", **link}] * bool(at)) for at in range(7)]


def closed_by_a_negative_lag():
    first, *others = chain({})
    return [first | {"after": [{"task": "t6", "min_lag": -105}]}, *others]


@pytest.mark.parametrize(
    ("start", "tasks"),
    [
        ("2027-01-04", [campaign("a", 105), campaign("b", 105)]),
        ("2027-10-01", chain({"max_lag": 0})),
        ("2027-10-01", closed_by_a_negative_lag()),
    ],
)
def test_work_that_cannot_be_broken_may_wait_for_a_time_without_holidays(start, tasks):
    problem = {"kind": "schedule", "start": start, "time_unit": "day", "tasks": tasks}
    problem |= {"calendars": {"works": {"holidays": "GB-ENG"}}, "calendar": "works"}
    result = solver.solve(problem, options={"threads": 1, "conflict": False})
    assert result["outcome"] == "optimal"
    assert max(placed["start_at"] for placed in result["solution"]["tasks"].values()) >= "2028-08-29"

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


def test_tasks_that_fit_only_on_the_night_when_the_clocks_go_back_take_a_year_each():
    nights = {"weekly": [{"days": ["sat"], "from": "22:00", "to": "06:00"}]}
    problem = {"kind": "schedule", "start": "2027-10-01", "timezone": "Europe/London", "time_unit": "hour"}
    problem |= {"calendars": {"nights": nights}, "calendar": "nights", "tasks": [campaign("a", 9), campaign("b", 9)]}
    result = solver.solve(problem, options={"threads": 1, "conflict": False})
    assert result["outcome"] == "optimal"
    starts = sorted(placed["start_at"][:10] for placed in result["solution"]["tasks"].values())
    assert starts == ["2027-10-30", "2028-10-28"]


def test_tasks_that_a_stock_with_no_room_ties_together_wait_for_a_time_without_holidays():
    flows = [{"consumes": {f"s{at - 1}": 1}} if at else {} for at in range(7)]
    tasks = [campaign(f"t{at}", 15, **flows[at], produces={f"s{at}": 1}) for at in range(7)]
    problem = {"kind": "schedule", "start": "2027-10-01", "time_unit": "day", "tasks": tasks}
    problem |= {"calendars": {"works": {"holidays": "GB-ENG"}}, "calendar": "works"}
    problem["stocks"] = {f"s{at}": {"max": 0} for at in range(6)} | {"s6": {}}
    result = solver.solve(problem, options={"threads": 1, "conflict": False})
    assert (result["outcome"], result["solution"]["tasks"]["t0"]["start_at"][:10]) == ("optimal", "2028-08-29")

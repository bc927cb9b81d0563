"""What is left out means what people expect, no rule is dropped for a slip, and dates are read as they are written."""

import pytest

from solver.problems.kinds import load_problem
from solver.problems.schedule.rules.windows import Windows
from tests.solver.problems.schedule.plans import assert_refused, on_m, schedule, times
from tests.solving import solve

HOURS = {"start": "2027-03-01T08:00", "time_unit": "hour"}
MINUTES = {"start": "2027-03-01T07:00:00Z", "time_unit": "minute"}


def test_the_default_objective_is_tardiness_then_makespan_then_cost():
    priced = {"modes": [{"duration": 5, "cost": 1000}, {"duration": 5, "cost": 1}, {"duration": 9}]}
    result = solve(schedule(on_m(5), on_m(1, due=1), priced))
    assert (result["objectives"], times(result)["b"]) == ([0, 6, 1], (0, 1))
    assert solve(schedule(on_m(5)))["objectives"] == [5]


def test_only_the_cost_of_skips_goes_before_the_stated_objective():
    priced = {"modes": [{"duration": 1, "cost": 2}, {"duration": 100, "cost": 1}]}
    assert solve(schedule(priced, {"duration": 1, "skip_cost": 5}, objective="makespan"))["objectives"] == [0, 1]
    assert solve(schedule(priced, {"duration": 7, "skip_cost": 5}))["objectives"] == [0, 7, 2]


def test_a_tasks_weight_is_its_jobs():
    tasks = on_m(2, job="x", due=2), on_m(5, job="y", due=5)
    result = solve(schedule(*tasks, jobs={"y": {"weight": 100}}, objective="tardiness"))
    assert (result["objective"], times(result)["b"]) == (5, (0, 5))


@pytest.mark.parametrize(
    ("link", "start"), [("b", 5), ({"task": "b", "min_lag": 9}, 5), ({"task": "b", "min_lag": -1}, 0)], ids=str
)
def test_order_passes_through_a_skipped_task_without_its_lag(link, start):
    sand = {"duration": 50, "after": ["a"], "skip_cost": 1}
    problem = schedule({"duration": 5}, sand, {"duration": 5, "after": [link], "deadline": 12}, objective="completion")
    assert times(solve(problem))["c"][0] == start


def test_a_conflict_names_both_links_of_an_order_through_a_skip():
    problem = schedule({"duration": 5}, on_m(1, after=["a"], skip_cost=1), on_m(1, after=["b"], deadline=3))
    conflict = [rule["pointer"] for rule in solve(problem, conflict=True)["conflict"]]
    assert sorted(conflict) == ["/tasks/1/after/0", "/tasks/2/after/0", "/tasks/2/deadline"]


def test_a_cycle_through_a_skipped_task_does_not_bind_a_task_to_itself():
    result = solve(schedule(on_m(2, after=["b"]), on_m(1, after=["a"], skip_cost=4)))
    assert result["objectives"] == [4, 2]


@pytest.mark.parametrize(
    ("dates", "calendar", "span"),
    [
        ({"release": "2027-03-02", "deadline": "2027-03-02"}, HOURS, (16, 40)),
        ({"deadline": "2027-03-01T24:00"}, HOURS, (0, 16)),
        ({"deadline": "2027-03-05"}, {"start": "2027-03-01", "time_unit": "day"}, (0, 5)),
        ({"release": "2027-03-01T09:00+01:00[Europe/Paris]", "deadline": "2027-03-01"}, MINUTES, (60, 1020)),
        ({"release": "2027-03-01 09:30:00 +0100 CET", "deadline": "20270301T1000z"}, MINUTES, (90, 180)),
        ({"release": "2027-03-01T08:30", "deadline": "2027-03-01T11:59"}, HOURS, (1, 3)),
    ],
)
def test_a_date_alone_is_the_whole_day_and_a_time_rounds_so_that_its_rule_holds(dates, calendar, span):
    (earliest,), (latest,) = load_problem(schedule(on_m(1, **dates), **calendar)).workload[Windows].spans()
    assert (earliest, latest) == span


@pytest.mark.parametrize("holiday", [["2027-03-01", "2027-03-01"], "2027-03-01"], ids=str)
def test_a_holiday_of_one_day_closes_that_day(holiday):
    assert times(solve(schedule(on_m(2), resources={"m": {"unavailable": [holiday]}}, **HOURS))) == {"a": (16, 18)}


def test_json_is_read_as_programs_write_it():
    tasks = [{"id": 1, "duration": 2.0, "uses": [7], "job": "", "family": "", "due": 0, "weight": 0.1 + 0.2}]
    tasks.append({"id": 2, "duration": 3, "uses": {"7": 1}, "after": [1], "release": None})
    result = solve({"kind": "schedule", "tasks": tasks, "resources": {"7": []}, "jobs": []})
    assert (result["objective_exact"], times(result)) == ("0.6", {"1": (0, 2), "2": (2, 5)})
    assert "rounded" in result["notes"][0]


def test_unused_entries_and_twins_that_are_both_declared_are_fine():
    resources = {"m": {"setups": {"rye": {"spelt": 9}, "mix 1": {"rye": 9}}}, "M": {}}
    tasks = on_m(1, family="rye", job="Order 1"), on_m(1, family="mix 2"), {"duration": 2, "uses": ["M"]}
    assert solve(schedule(*tasks, resources=resources, jobs={"Order 2": {"deadline": 0}}))["objective"] == 2


def with_setups(*families, **resource):
    return schedule(*(on_m(1, family=family) for family in families), resources={"m": resource})


@pytest.mark.parametrize(
    ("problem", "pointer", "cause"),
    [
        (schedule({"duration": 1, "uses": ["Saw"]}, {"duration": 1, "uses": ["saw "]}), "/tasks/1/uses", "'Saw'"),
        (schedule(on_m(1, job="Hotel"), jobs={"hotel": {"deadline": 3}}), "/tasks/0/job", "'hotel'"),
        (schedule(on_m(1, job="hotel"), on_m(1, job="hotel.")), "/tasks/1/job", "full stop"),
        (schedule(on_m(1, job="hotel"), jobs={"hotle": {"deadline": 3}}), "/jobs/hotle", "'hotel'"),
        (with_setups("Rye", "bun", setups={"rye": {"bun": 2}}), "/resources/m/setups/rye", "'Rye'"),
        (with_setups("rye", "brioche", setups={"rye": {"broche": 2}}), "/resources/m/setups/rye/broche", "'brioche'"),
        (with_setups("rye", "bun", setup_costs={"Bun": {"rye": 2}}), "/resources/m/setup_costs/Bun", "'bun'"),
        (with_setups("bun", setups={"rye": {"bun": 2}}, initial_family="Rye"), "/resources/m/setups/rye", "'Rye'"),
        (with_setups("rye", "RYE"), "/tasks/1/family", "case"),
        (schedule(resources={"A": {"skills": ["weld"]}, "B": {"skills": ["Weld"]}}), "/resources/B/skills", "case"),
        (schedule(on_m(1, job="x", weight=9), jobs={"x": {"due": 1}}), "/tasks/0/weight", "no due"),
        (schedule(on_m(1, deadline=1803888000000), **MINUTES), "/tasks/0/deadline", "timestamp"),
        (schedule(on_m(1, due=1803888000), **HOURS), "/tasks/0/due", "timestamp"),
        (schedule(on_m(1, release="20270302"), **MINUTES), "/tasks/0/release", "dashes"),
        (schedule(on_m(1), horizon=20270302, **HOURS), "/horizon", "dashes"),
        (schedule(on_m(1, due=46450), start="2027-03-01", time_unit="day"), "/tasks/0/due", "spreadsheet"),
        (schedule(on_m(1, due="2027-03-01T10.5"), **HOURS), "/tasks/0/due", "date-time like"),
        (schedule(on_m(1, due="2027-03-01T10:30.5"), **HOURS), "/tasks/0/due", "date-time like"),
        (schedule(on_m(1, due="2027-03-01+01:00"), **HOURS), "/tasks/0/due", "date-time like"),
    ],
)
def test_a_slip_is_refused_with_its_place_and_cause(problem, pointer, cause):
    assert_refused(problem, pointer, cause)

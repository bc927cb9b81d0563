"""Re-planning from what really happened: `now`, `actual` and a frozen window."""

import os
import random

import pytest

from solver.model.errors import Invalid
from solver.problems.kinds import load_problem
from tests.solver.problems.schedule.plans import assert_refused, on_m, schedule, times
from tests.solver.problems.schedule.random_schedules import PLANT_RULES, random_schedule
from tests.solving import solve

SCALE = int(os.environ.get("ARCWISE_TEST_SEEDS", 1))
QUEUE = {"tasks": {"a": {"start": 0}, "b": {"start": 4}, "c": {"start": 8}}}
CHANGE = {"x": {"y": 3, "x": 1}, "y": {"x": 3}}


@pytest.fixture(params=["auto", "cpsat"])
def replan(request):
    def solved(problem, before=None, **options):
        result = solve(problem, algorithm=request.param, **({"start_from": before} if before else {}), **options)
        assert result["outcome"] == "infeasible" or load_problem(problem).check(result["solution"])["feasible"]
        return result

    return solved


def test_a_breakdown_in_the_middle_of_a_task_pauses_it(replan):
    problem = schedule(*[on_m(4)] * 3, resources={"m": {"unavailable": [[5, 9]]}}, now=6, objective="displacement")
    result = replan(problem, QUEUE)
    assert (times(result), result["objective"]) == ({"a": (0, 4), "b": (4, 12), "c": (12, 16)}, 4)
    assert result["solution"]["tasks"]["b"]["resumes"] == 9


def test_actual_overrides_the_old_plan(replan):
    tasks = on_m(4, actual={"start": 1, "remaining": 2}), on_m(4, actual={}), on_m(1)
    assert times(replan(schedule(*tasks, now=6, objective="completion"), QUEUE)) == {
        "a": (1, 8),
        "c": (8, 9),
        "b": (9, 13),
    }


def test_the_past_breaks_no_rule(replan):
    done = {"actual": {"start": 0, "end": 5}, "consumes": {"bar": 3}, "job": "j"}
    tasks = [{"duration": 1, "uses": {"m": 1, "cash": 9}, **done}, on_m(1, after=["a"], release=3, deadline=4, **done)]
    tasks.append(on_m(1, after=[{"task": "b", "min_lag": 0, "max_lag": 1}]))
    resources = {"m": {"unavailable": [[0, 2]]}, "cash": {"consumable": True}}
    problem = schedule(*tasks, resources=resources, stocks={"bar": {}}, jobs={"j": {"deadline": 2}}, now=7, horizon=9)
    result = replan(problem | {"constraints": ["start['b'] > end['a']"]})
    assert times(result) == {"a": (0, 5), "b": (0, 5), "c": (7, 8)}
    assert result["solution"]["tasks"]["a"]["resources"] == ["m", "cash"]
    assert "max_lag" in result["notes"][0]


def test_what_is_done_leaves_its_links_its_stock_and_its_family(replan):
    done = on_m(1, family="x", consumes={"bar": 2}, actual={"start": 0, "end": 4})
    tasks = (
        done,
        on_m(1, family="y"),
        {"duration": 1, "consumes": ["bar"]},
        {"duration": 1, "after": [{"task": "a", "min_lag": 6}]},
    )
    stocks = {"bar": {"initial": 2, "deliveries": [{"at": 9, "amount": 1}]}}
    for mode, start in (("anytime", 7), ("working", 8)):
        resources = {"m": {"setups": CHANGE, "setup_mode": mode}}
        placed = times(replan(schedule(*tasks, resources=resources, stocks=stocks, now=5, objective="completion")))
        assert [placed[task][0] for task in "bcd"] == [start, 9, 10]


def test_a_task_under_way_needs_no_setup_and_its_links_count_from_its_real_start(replan):
    begun = on_m(9, family="x", actual={"start": 1, "remaining": 2})
    follower = {"duration": 1, "after": [{"task": "a", "type": "start_to_start", "min_lag": 6}]}
    resources = {"m": {"setups": CHANGE, "initial_family": "y"}}
    assert times(replan(schedule(begun, follower, resources=resources, now=5))) == {"a": (1, 7), "b": (7, 8)}


@pytest.mark.parametrize(("movable", "end", "machine"), [(False, 22, "m"), (True, 7, "n")])
def test_only_a_movable_task_leaves_a_broken_machine(replan, movable, end, machine):
    actual = {"start": 0, "remaining": 2, "picks": [["m"]], "movable": movable}
    task = {"duration": 6, "needs": [{"one_of": ["m", "n"]}], "actual": actual}
    placed = replan(schedule(task, resources={"m": {"unavailable": [[4, 20]]}, "n": {}}, now=5))["solution"]["tasks"][
        "a"
    ]
    assert (placed["start"], placed["end"], placed["picks"]) == (0, end, [[machine]])


def test_two_tasks_under_way_on_one_machine_take_turns(replan):
    tasks = [on_m(4, actual={"start": start, "remaining": 2}) for start in (0, 1)]
    assert times(replan(schedule(*tasks, now=3))) == {"a": (0, 5), "b": (1, 7)}


def test_nothing_joins_a_batch_that_is_under_way(replan):
    tasks = [{"duration": duration, "uses": ["oven"]} for duration in (4, 2, 1)]
    problem = schedule(*tasks, resources={"oven": {"batch": True, "capacity": 3}}, now=3)
    assert times(replan(problem, {"tasks": {"a": {"start": 0}, "b": {"start": 0}}})) == {
        "a": (0, 4),
        "b": (0, 4),
        "c": (4, 5),
    }


def test_a_frozen_window_keeps_all_but_the_tasks_that_can_no_longer_run_there(replan):
    tasks = on_m(4), on_m(2), on_m(2), {"duration": 1, "after": ["b"]}, on_m(1, due=0)
    before = {"tasks": {**QUEUE["tasks"], "d": {"start": 6}}}
    problem = schedule(*tasks, resources={"m": {"unavailable": [[5, 6]]}}, now=0, frozen_until=9)
    result = replan(problem, before)
    assert times(result) == {"a": (0, 4), "e": (4, 5), "b": (6, 8), "c": (8, 10), "d": (8, 9)}
    assert result["notes"][0].endswith(": b, d")
    problem["tasks"][4]["deadline"] = 3
    assert "/frozen_until" in [rule["pointer"] for rule in replan(problem, before, conflict=True)["conflict"]]


@pytest.mark.parametrize("seed", range(40 * SCALE))
def test_a_plan_that_went_as_written_can_go_on_as_written(seed):
    document = random_schedule(seed, size=4, rules=[rule for rule in PLANT_RULES if rule not in ("pins", "windows")])
    if before := solve(document | {"objective": "none"}, time_limit=1)["solution"]:
        now = random.Random(seed).randint(1, 5)
        result = solve(
            document | {"now": now, "frozen_until": now + seed % 3, "objective": "changes"}, start_from=before
        )
        kept = {name: placed for name, placed in times(result).items() if name in before["tasks"]}
        assert "frozen" not in str(result.get("notes"))
        assert len(result["objectives"]) > 1 or (result["objective"], kept) == (0, times({"solution": before}))


@pytest.mark.parametrize(
    ("problem", "pointer", "cause"),
    [
        (schedule(on_m(1, actual={})), "/now", "needed"),
        (schedule(on_m(1, actual={"start": 1}), now=2), "/tasks/0/actual", "end or remaining"),
        (schedule(on_m(1, actual={"start": 3, "remaining": 1}), now=2), "/tasks/0/actual/start", "up to now"),
        (schedule(on_m(1, actual={"start": 1, "end": 3}), now=2), "/tasks/0/actual/end", "up to now"),
    ],
)
def test_a_past_that_cannot_be_is_refused(problem, pointer, cause):
    assert_refused(problem, pointer, cause)


def test_a_begun_task_needs_its_mode_from_somewhere():
    with pytest.raises(Invalid, match="/problem/tasks/0/actual"):
        solve(schedule({"modes": [on_m(1), on_m(2)], "actual": {"start": 0, "remaining": 1}}, now=2))

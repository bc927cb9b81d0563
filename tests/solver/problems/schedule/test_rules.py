"""Single rules on plans small enough to solve in the head, and what is refused."""

import pytest

from solver.model.errors import Invalid
from solver.problems.kinds import load_problem
from solver.problems.schedule.rules.windows import Windows
from solver.solving import load_request
from tests.solver.problems.schedule.plans import assert_refused, on_m, schedule, times
from tests.solving import solve

CALENDAR = {"start": "2027-03-28T00:00:00+01:00", "time_unit": "hour"}


@pytest.mark.parametrize("algorithm", ["auto", "cpsat"])
class TestSolving:
    def test_a_task_waits_for_a_break_to_end_or_pauses_over_it(self, algorithm):
        resources = {"m": {"unavailable": [[2, 5]]}}
        assert times(solve(schedule(on_m(3), resources=resources), algorithm=algorithm)) == {"a": (5, 8)}
        assert times(solve(schedule(on_m(3, pausable=True), resources=resources), algorithm=algorithm)) == {"a": (0, 6)}

    def test_a_setup_binds_only_the_task_that_directly_follows(self, algorithm):
        problem = schedule(on_m(1), on_m(1, after=["a"]), on_m(1), resources={"m": {"setups": {"a": {"b": 9}}}})
        assert times(solve(problem, algorithm=algorithm)) == {"a": (0, 1), "c": (1, 2), "b": (2, 3)}

    def test_the_cheaper_task_is_skipped_before_the_makespan_is_looked_at(self, algorithm):
        problem = schedule(on_m(3, deadline=4, skip_cost=2), on_m(3, deadline=4, skip_cost=9))
        result = solve(problem, algorithm=algorithm)
        assert (result["objectives"], result["solution"]["skipped"]) == ([2, 3], ["a"])

    def test_replanning_moves_as_few_tasks_as_it_can(self, algorithm):
        resources = {"m": {"unavailable": [[0, 2]]}}
        problem = schedule(*[on_m(2)] * 3, resources=resources, objective=["changes", "makespan"])
        before = {"tasks": {"a": {"start": 0}, "b": {"start": 2}, "c": {"start": 4}}}
        assert times(solve(problem, start_from=before, algorithm=algorithm)) == {"a": (6, 8), "b": (2, 4), "c": (4, 6)}

    def test_a_plan_far_beyond_the_work_is_kept_when_changes_count(self, algorithm):
        result = solve(
            schedule(on_m(1), objective="changes"), start_from={"tasks": {"a": {"start": 900}}}, algorithm=algorithm
        )
        assert times(result) == {"a": (900, 901)}

    def test_side_constraints_speak_of_times_modes_and_presence(self, algorithm):
        rules = ["start['a'] % 4 == 3", "implies(present['c'], mode['b'] == 1)"]
        tasks = on_m(2), {"modes": [on_m(1), on_m(4)]}, {"duration": 1, "skip_cost": 1}
        assert solve(schedule(*tasks, constraints=rules, horizon=20), algorithm=algorithm)["objectives"] == [0, 9]

    def test_a_cycle_of_links_is_infeasible(self, algorithm):
        problem = schedule(on_m(1, after=["b"]), on_m(1, after=["a"]))
        assert solve(problem, algorithm=algorithm)["outcome"] == "infeasible"

    def test_a_plan_of_no_tasks_is_empty(self, algorithm):
        result = solve(schedule(), algorithm=algorithm)
        assert (result["objective"], result["solution"]) == (0, {"tasks": {}, "skipped": []})


def test_date_times_are_elapsed_time_and_round_so_that_the_rule_holds():
    problem = schedule(on_m(2, release="2027-03-28T03:30:00+02:00", deadline="2027-03-28T04:59:00Z"), **CALENDAR)
    assert load_problem(problem).workload[Windows].spans() == ([3], [5])
    assert solve(problem)["solution"]["tasks"]["a"]["end_at"] == "2027-03-28T05:00:00+01:00"


def test_a_check_lists_each_broken_rule():
    resources = {"m": {"unavailable": [[9, 10], [2, 3]]}}
    problem = schedule(on_m(3, release=1), on_m(2, after=["a"]), on_m(1), resources=resources, horizon=3)
    plan = {"tasks": {"a": {"start": 0}, "b": {"start": 2, "end": 5}}, "skipped": ["c"]}
    assert [rule["pointer"] for rule in load_problem(problem).check(plan)["violations"]] == [
        "/horizon",
        "/tasks/0/release",
        "/tasks/2",
        "/tasks/1",
        "/tasks/1/after/0",
        "/resources/m",
        "/resources/m/unavailable/1",
    ]


def test_resources_that_are_left_out_are_filled_in():
    assert load_problem(schedule(on_m(1))).document["resources"] == {"m": {}}


@pytest.mark.parametrize(
    ("problem", "pointer", "cause"),
    [
        (schedule(on_m(-1)), "/tasks/0/duration", "negative"),
        (schedule(on_m(1.5)), "/tasks/0/duration", "whole"),
        (schedule(on_m(True)), "/tasks/0/duration", "number"),
        (schedule({}), "/tasks/0/duration", "needed"),
        (schedule(on_m(1, dedline=2)), "/tasks/0/dedline", "'deadline'"),
        (schedule(on_m(1, after=["ghost"])), "/tasks/0/after/0", "ghost"),
        (schedule(on_m(1, after=[{"task": "a", "type": "later"}])), "/tasks/0/after/0/type", "end_to_start"),
        (schedule(on_m(1), on_m(1, id="a")), "/tasks/1/id", "/tasks/0/id"),
        (schedule(on_m(1), resources=["M"]), "/tasks/0/uses/0", "'M'"),
        (schedule({"duration": 1, "uses": {"m": 0.5}}), "/tasks/0/uses/m", "whole"),
        (schedule({"modes": []}), "/tasks/0/modes", "at least 1"),
        (schedule(on_m(1, modes=[on_m(1)])), "/tasks/0/duration", "modes"),
        (schedule(on_m(1, mode=1)), "/tasks/0/mode", "from 0"),
        (schedule(resources={"m": {"unavailable": [[3, 2]]}}), "/resources/m/unavailable/0", "before"),
        (schedule(resources={"m": {"capacity": 2, "setups": {"a": {"b": 1}}}}), "/resources/m/setups", "capacity 1"),
        (schedule(on_m(1, due="2027-03-28T04:00:00Z")), "/tasks/0/due", "time_unit"),
        (schedule(on_m(1, due="2027-03-28T04:00:00"), **CALENDAR), "/tasks/0/due", "offset"),
        (schedule(on_m(1, start="2027-03-28T04:30:00Z"), **CALENDAR), "/tasks/0/start", "whole number of hours"),
        (schedule(objective="tardyness"), "/objective", "'tardiness'"),
        (schedule(objective=[{"late": -1}]), "/objective/0/late", "negative"),
        (schedule(on_m(1), constraints=["end['a'] > 7"]), "/horizon", "/constraints/0"),
        (schedule(on_m(2**53), on_m(1)), "/tasks", "2^53"),
        (schedule(on_m(2**40, weight=2**40), objective="completion"), "/objective", "2^61"),
    ],
)
def test_bad_input_is_refused_with_its_place_and_cause(problem, pointer, cause):
    assert_refused(problem, pointer, cause)


@pytest.mark.parametrize(
    ("objective", "task", "options", "pointer"),
    [
        ("none", "count", {}, "/problem/horizon"),
        ("changes", "solve", {}, "/options/start_from"),
        ("makespan", "solve", {"start_from": {"tasks": {"z": {"start": 0}}}}, "/options/start_from/tasks/z"),
        ("makespan", "solve", {"start_from": {"tasks": {"a": {"mode": 1}}}}, "/options/start_from/tasks/a/mode"),
    ],
)
def test_a_request_that_does_not_fit_the_problem_is_refused(objective, task, options, pointer):
    with pytest.raises(Invalid) as refusal:
        load_request(schedule(on_m(1), objective=objective), task, options)
    assert refusal.value.faults[0].pointer == pointer

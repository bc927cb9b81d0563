"""The whole way from a schedule to its result: stopping, repeating, explaining, and sizes past brute force."""

import json
import re
from pathlib import Path

import pytest

import solver
from benchmarks.generated_shops import job_shop, machine_shop, project, shop_with_setups
from solver.engines.shop.bounds import lower_bounds
from solver.engines.shop.population import Population
from solver.model.errors import Invalid
from solver.problems.kinds import load_problem
from solver.problems.schedule.problem import Schedule
from solver.stop import Stop
from tests.solver.problems.schedule.brute_force import all_plans
from tests.solver.problems.schedule.random_schedules import random_schedule
from tests.solving import solve

ROOT = Path(__file__).parents[4]


def without_waiting(document):
    for task in document["tasks"]:
        task["after"] = [{"task": other, "max_lag": 0} for other in task.get("after", [])]
    return document


@pytest.mark.parametrize(
    "document",
    [shop_with_setups(40, 5, 1, 2), project(200, 1), without_waiting(job_shop(60, 5, 1))],
    ids=["setups", "project", "no waiting"],
)
def test_a_job_that_is_stopped_at_once_still_has_a_plan(document):
    stop = Stop()
    stop.request()
    result = solver.solve(document, stop=stop)
    assert (result["outcome"], result["engine"], result["stopped_by"]) == ("feasible", "dispatching", "cancel")
    assert load_problem(document).check(result["solution"])["feasible"]


def test_a_plan_that_meets_the_lower_bound_is_optimal_without_a_general_engine():
    result = solve(job_shop(30, 5, 1), threads=2)
    assert (result["outcome"], result["engine"]) == ("optimal", "tabu search")


@pytest.mark.parametrize("option", [{"target": 1500}, {"gap": 0.3}], ids=["target", "gap"])
def test_a_good_enough_plan_ends_the_search_and_repeats_with_its_seed(option):
    first, second = (solve(job_shop(20, 15, 1), seed=3, **option) for _ in range(2))
    assert first["stopped_by"] in option
    assert first["solution"] == second["solution"]


def test_one_thread_repeats_its_answer_however_slow_the_machine(monkeypatch):
    def answer():
        result = solve(job_shop(9, 7, 2), threads=1, seed=1, time_limit=60)
        return result["outcome"], result["solution"], result["stats"]["conflicts"], result["stats"]["local_searches"]

    first = answer()
    monkeypatch.setattr(Stop, "remaining", property(lambda stop: 1.0))
    assert answer() == first
    assert first[0] == "optimal"


def test_a_plan_too_large_for_the_general_model_is_never_lowered(monkeypatch):
    monkeypatch.setenv("ARCWISE_MAX_VARIABLES", "1000")
    monkeypatch.setattr(Schedule, "lower", lambda problem: pytest.fail("lowered"))
    document = shop_with_setups(30, 3, 1)
    assert solve(document, time_limit=0.2)["outcome"] == "feasible"
    assert solve(document, cutoff=-1)["outcome"] == "infeasible"
    for options in ({"algorithm": "cpsat"}, {"proof": True}):
        with pytest.raises(Invalid, match="past the limit of 1,000"):
            solve(document, **options)
    document["tasks"][0]["uses"] = {"m0": 2}
    assert solve(document)["stopped_by"] == "memory_limit"


def test_a_breakdown_moves_only_the_task_that_it_hits():
    # Shifting the queue would change all from the fifth on.
    tasks = [{"id": f"t{task}", "duration": 10, "uses": ["m"]} for task in range(300)]
    resources = {"m": {"unavailable": [[42, 47]]}}
    document = {"kind": "schedule", "resources": resources, "tasks": tasks, "objective": "changes"}
    old = {"tasks": {f"t{task}": {"start": 10 * task} for task in range(300)}}
    result = solve(document, start_from=old, target=1)
    assert (result["objective"], result["engine"]) == (1, "dispatching")


def test_an_old_pick_of_an_oven_that_the_task_no_longer_bears_is_given_up():
    task = {"id": "a", "duration": 5, "max_duration": 4, "needs": [{"one_of": ["oven", "press"]}]}
    document = {"kind": "schedule", "resources": {"oven": {"batch": True}, "press": {}}, "tasks": [task]}
    result = solve(document, start_from={"tasks": {"a": {"start": 0, "picks": [["oven"]]}}})
    assert result["solution"]["tasks"]["a"]["picks"] == [["press"]]


def test_a_plant_with_every_rule_gets_its_plan_from_the_constructor():
    stop = Stop()
    stop.request()
    result = solver.solve(document := machine_shop(20, 1), stop=stop)
    assert (result["engine"], load_problem(document).check(result["solution"])["feasible"]) == ("dispatching", True)


def test_the_bound_on_tardiness_sees_the_resources():
    # Two at a time, the pairs end at 10, 20, ..., 500.
    tasks = [{"id": f"t{task}", "duration": 10, "uses": ["crew"], "due": 10} for task in range(100)]
    problem = load_problem({"kind": "schedule", "resources": {"crew": {"capacity": 2}}, "tasks": tasks})
    (tardiness, makespan), optimum = lower_bounds(problem.workload, Population(problem).precedences), 2 * 12_250
    assert (optimum - 250 <= tardiness <= optimum, makespan) == (True, 500)


def test_a_shop_of_real_size_meets_side_constraints_by_local_search():
    document = shop_with_setups(15, 8, 1, 2) | {"horizon": 9000, "objective": "none"}
    document["constraints"] = [
        "start['j3o2'] >= 900",
        "end['j0o7'] <= start['j1o0'] or end['j1o7'] <= start['j0o0']",
        "sum(mode[task] for task in ['j2o1', 'j4o4', 'j5o3', 'j6o6', 'j7o2']) == 0",
    ]
    result = solve(document, threads=1)
    assert (result["outcome"], result["stats"].get("conflicts")) == ("feasible", None)


@pytest.mark.parametrize("below", [0, 1, 500])
def test_a_cutoff_below_the_optimum_is_infeasible(below):
    document = job_shop(6, 6, 1)
    optimum = solve(document)["objective"]
    assert solve(document, cutoff=optimum - below)["outcome"] == ("infeasible" if below else "optimal")


@pytest.mark.parametrize("change", [{"deadline": 5}, {"after": ["j0o3"]}], ids=["deadline", "cycle"])
def test_what_the_links_alone_refute_gets_no_local_search(change):
    document = job_shop(20, 10, 1)
    document["tasks"][2].update(change)
    result = solve(document)
    assert (result["outcome"], result["stats"].get("local_searches")) == ("infeasible", None)


def test_capacities_that_fill_several_words_give_the_same_makespan():
    small, large = project(14, 1), project(14, 1)
    for amounts in [*large["resources"].values(), *(task["uses"] for task in large["tasks"])]:
        amounts.update({name: amount << 30 for name, amount in amounts.items()})
    results = [solve(document, algorithm="native") for document in (small, large)]
    assert results[0]["objective"] == results[1]["objective"]
    assert results[1]["outcome"] == "optimal"


def dropped(document, pointers):
    """A copy without the rules at these pointers."""
    document = json.loads(json.dumps(document))
    for pointer in sorted(pointers, reverse=True):
        *path, last = [int(step) if step.isdigit() else step for step in pointer.split("/")[1:]]
        holder = document
        for step in path:
            holder = holder[step]
        if path == ["resources"]:
            holder[last] = {**holder[last], "capacity": 99}
            holder[last].pop("setups", None)
        else:
            del holder[last]
    return document


def test_a_conflict_is_infeasible_by_itself_and_needs_each_of_its_rules():
    explained = 0
    for seed in range(100):
        document = random_schedule(seed, rules=("shared", "setups", "budget", "lags", "windows", "pins"), horizon=5)
        result = solve(document, conflict=True)
        if result["outcome"] == "infeasible":
            explained += 1
            rules = {entry.reference.pointer for entry in load_problem(document).lower().constraints if entry.reference}
            conflict = {rule["pointer"] for rule in result["conflict"]}
            assert not all_plans(dropped(document, rules - conflict), 5 if "/horizon" in conflict else 12), seed
            for rule in conflict:
                assert solve(dropped(document, rules - conflict | {rule}))["outcome"] == "optimal", (seed, rule)
    assert explained > 20


def test_the_example_in_the_manual_is_on_time():
    document = json.loads(re.findall(r"```json\n(.*?)```", (ROOT / "docs/schedules.md").read_text(), re.DOTALL)[0])
    assert solve(document)["objectives"][0] == 0

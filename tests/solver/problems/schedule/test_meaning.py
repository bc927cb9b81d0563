"""Evaluation, the lowered model and the derived horizon, each against brute force."""

import random

import pytest

from solver.model.evaluate import evaluate
from solver.problems.kinds import load_problem
from solver.problems.schedule.horizon import sufficient_horizon
from tests.solver.problems.schedule.random_schedules import all_plans, as_plan, as_solution, random_schedule, score
from tests.solving import Collector, solve

HORIZON = 7


@pytest.mark.parametrize("seed", range(100))
def test_evaluation_and_model_accept_just_the_plans_that_keep_every_rule(seed):
    document = random_schedule(seed, horizon=HORIZON)
    problem, chance = load_problem(document), random.Random(seed)
    model, plans = problem.lower(), all_plans(document, HORIZON)
    for plan in chance.sample(plans, min(5, len(plans))):
        evaluation = problem.evaluate(as_solution(plan))
        assert (evaluation.violations, evaluation.objectives) == ([], score(document, plan))
        values = [value for _, value in sorted(problem.values_of(as_solution(plan)).items())]
        assert model.admits(values)
        assert tuple(level.value(evaluate(level.expr, values)) for level in model.objectives) == evaluation.objectives
    for _ in range(40):
        starts = {
            task["id"]: {"start": chance.randint(0, HORIZON), "mode": chance.randrange(len(task.get("modes", "1")))}
            for task in document["tasks"]
        }
        plan = tuple(problem.plan_of({"tasks": starts}))
        assert problem.evaluate({"tasks": starts}).feasible == (plan in plans)


@pytest.mark.parametrize("seed", range(100, 160))
def test_the_model_has_one_solution_for_each_plan(seed):
    document = random_schedule(seed, horizon=6) | {"objective": {"setup": 1, "cost": 0} if seed % 2 else "none"}
    collector = Collector()
    solve(document, "enumerate", collector, **({"within": 99} if seed % 2 else {}))
    listed = [as_plan(document, solution) for solution in collector.listed]
    assert sorted(listed, key=str) == sorted(all_plans(document, 6), key=str)


@pytest.mark.parametrize("seed", range(150))
def test_a_longer_horizon_than_the_derived_one_gains_nothing(seed):
    document = random_schedule(seed, size=2)
    horizon = sufficient_horizon(load_problem(document).workload)
    plans = all_plans(document, horizon + 4)
    inside = [plan for plan in plans if all(place is None or place[1] <= horizon for place in plan)]
    best = [min((score(document, plan) for plan in some), default=None) for some in (inside, plans)]
    assert best[0] == best[1]

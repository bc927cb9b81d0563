"""Evaluation, the lowered models and the derived horizon, each against brute force on plants that mix every rule."""

import os
import random
from itertools import product

import pytest

from solver.model.evaluate import evaluate
from solver.problems.kinds import load_problem
from solver.problems.schedule.horizon import sufficient_horizon
from tests.solver.problems.schedule.brute_force import all_plans, as_plan, as_solution, fits_together, places, score
from tests.solver.problems.schedule.random_schedules import PLANT_RULES, random_schedule
from tests.solving import Collector, solve

SCALE = int(os.environ.get("ARCWISE_TEST_SEEDS", 1))
HORIZON = 7


@pytest.mark.parametrize("seed", range(100 * SCALE))
def test_evaluation_and_both_models_accept_just_the_plans_that_keep_every_rule(seed):
    document = random_schedule(seed, rules=PLANT_RULES, horizon=HORIZON)
    problem, draw = load_problem(document), random.Random(seed)
    posings = problem, problem.within(problem.extent._replace(whole=True))
    choices = [places(document, task, HORIZON) for task in document["tasks"]]
    admitted = 0
    for plan in {tuple(map(draw.choice, choices)) for _ in range(40 * all(choices))}:
        evaluation = problem.evaluate(as_solution(plan))
        assert evaluation.feasible == fits_together(document, plan)
        assert problem.report(as_solution(plan))["terms"]
        admitted += evaluation.feasible
        for posed in posings if evaluation.feasible and admitted < 4 else ():
            assert evaluation.objectives == score(document, plan)
            model, values = posed.lower(), [value for _, value in sorted(posed.values_of(as_solution(plan)).items())]
            assert model.admits(values)
            assert tuple(level.value(evaluate(level.expr, values)) for level in model.objectives) == score(
                document, plan
            )
    # A task that is moved out of its own places breaks a rule, whatever the others do.
    for task, shift in product(range(3), (-1, 1)) if all(choices) else ():
        plan = list(map(draw.choice, choices))
        if plan[task] and plan[task][0] + shift >= 0:
            plan[task] = (plan[task][0] + shift, plan[task][1] + shift, *plan[task][2:])
            assert plan[task] in choices[task] or not problem.evaluate(as_solution(plan)).feasible


@pytest.mark.parametrize("seed", range(60 * SCALE))
def test_the_model_has_one_solution_for_each_plan(seed):
    document = random_schedule(-seed, rules=PLANT_RULES, horizon=5)
    document["objective"] = {"setup": 1, "setup_cost": 1, "cost": 0} if seed % 2 else "none"
    collector = Collector()
    solve(document, "enumerate", collector, max_solutions=10**6, **({"within": 99} if seed % 2 else {}))
    listed = [as_plan(document, solution) for solution in collector.listed]
    assert sorted(listed, key=str) == sorted(all_plans(document, 5), key=str)


@pytest.mark.parametrize("seed", range(60 * SCALE))
def test_a_longer_horizon_than_the_derived_one_gains_nothing(seed):
    document = random_schedule(seed, size=2, rules=[rule for rule in PLANT_RULES if rule != "needs"])
    document.get("calendars", {})["b"] = {"open": [[0, 2], [3, 9]]}
    horizon = sufficient_horizon(load_problem(document).workload)
    plans = all_plans(document, horizon + 3)
    inside = [plan for plan in plans if all(place is None or place[1] <= horizon for place in plan)]
    best = [min((score(document, plan) for plan in some), default=None) for some in (inside, plans)]
    assert best[0] == best[1]

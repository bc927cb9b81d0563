"""Each local search, the lower bounds and the whole method, on random problems of the kinds that reach them."""

from fractions import Fraction

import pytest

from benchmarks.generated_shops import shop_with_setups
from solver.engines.shop.bounds import lower_bounds
from solver.engines.shop.flatten import Unsuited
from solver.engines.shop.planner import Planner
from solver.engines.shop.searches import GOALS, PROJECT, SERIAL, SHOP, SHOP_FIRST, TABU
from solver.problems.kinds import load_problem
from solver.stop import Stop
from tests.solver.problems.schedule.brute_force import all_plans, as_plan, score
from tests.solver.problems.schedule.random_schedules import RULES, random_schedule
from tests.solving import solve

RULES_OF = {
    TABU: ("setups", "modes"),
    GOALS: ("setups", "modes", "breaks", "windows", "pins", "objectives"),
    SHOP: ("setups", "modes", "breaks", "windows", "pins", "budget", "overlaps", "skips", "objectives"),
    PROJECT: ("shared", "modes", "budget"),
    SERIAL: RULES,
}


def searched(document, seed):
    """The problem and its planner after a short round, and every plan that was the best on the way."""
    problem, seen = load_problem(document), []
    planner = Planner(problem, seed, lambda: seen.append(planner.best))
    planner.dispatch()
    planner.search(2.4e6, 1, Stop())
    return problem, planner, seen


@pytest.mark.parametrize("kind", RULES_OF, ids=lambda kind: kind.name)
def test_a_search_scores_its_plans_as_evaluation_does(kind):
    checked = 0
    for seed in range(60):
        problem, planner, seen = searched(random_schedule(seed, size=6 + seed % 20, rules=RULES_OF[kind]), seed)
        for candidate in seen:
            evaluation = problem.evaluate_plan(planner.plan(candidate))
            assert evaluation.feasible == (candidate.score[0] == 0), seed
            assert not evaluation.feasible or list(evaluation.objectives) == candidate.rank[1:], seed
        checked += planner.found_by == kind.name
    assert checked >= 15


@pytest.mark.parametrize("kind", RULES_OF, ids=lambda kind: kind.name)
def test_bounds_hold_and_local_search_alone_nearly_always_finds_the_optimum(kind):
    outcomes = []
    for seed in range(36):
        document = random_schedule(seed, rules=RULES_OF[kind], horizon=9)
        best = min((score(document, plan) for plan in all_plans(document, 9)), default=None)
        if best is not None:
            problem, planner, _ = searched(document, seed)
            assert lower_bounds(problem.workload, planner.network) <= best, seed
            outcomes.append(planner.best.rank == [0, *best])
    assert sum(outcomes) >= (1 if kind in (TABU, PROJECT) else 0.85) * len(outcomes) > 12


@pytest.mark.parametrize("algorithm", ["auto", "native", "cpsat"])
@pytest.mark.parametrize("seed", range(200, 250))
def test_every_rule_together_agrees_with_brute_force(seed, algorithm):
    document = random_schedule(seed, horizon=8)
    plans = all_plans(document, 8)
    result = solve(document, algorithm=algorithm)
    assert result["outcome"] == ("optimal" if plans else "infeasible")
    if plans:
        assert as_plan(document, result["solution"]) in plans
        assert tuple(map(Fraction, result["objectives"])) == min(score(document, plan) for plan in plans)


@pytest.mark.parametrize("rules", [("modes",), ("shared", "modes"), ("shared", "lags", "skips")], ids=str)
def test_no_bound_passes_the_optimum_of_a_larger_problem(rules):
    for seed in range(25):
        document = random_schedule(seed, size=8, rules=rules)
        problem = load_problem(document)
        result = solve(document, algorithm="cpsat")
        bounds = lower_bounds(problem.workload, Planner(problem, 0, lambda: None).network)
        assert result["outcome"] == "infeasible" or list(bounds) <= result["objectives"], seed


def shop_with_crew(jobs, seed):
    document = shop_with_setups(jobs, 5, seed, 2)
    document["resources"]["crew"] = {"capacity": 4}
    for task in document["tasks"]:
        for mode in task.get("modes", [task]):
            mode["uses"] = dict.fromkeys([*mode["uses"], "crew"], 1)
    return document


def test_a_shop_with_a_crew_keeps_the_crew_after_a_search_without_it():
    for seed in range(5):
        problem, planner, seen = searched(shop_with_crew(6, seed), seed)
        assert SHOP_FIRST in planner.kinds
        for candidate in seen:
            evaluation = problem.evaluate_plan(planner.plan(candidate))
            assert evaluation.feasible
            assert list(evaluation.objectives) == candidate.rank[1:]


@pytest.mark.parametrize("seed", range(4))
def test_local_search_finds_a_hidden_plan_under_deadlines_pins_and_maximal_lags(seed):
    document = shop_with_crew(20, seed)
    for task in document["tasks"][2::5]:
        task["after"] = [{"task": task["after"][0], "max_lag": 20}]
    _, planner, _ = searched(document | {"objective": "makespan"}, seed)
    hidden = planner.plan(planner.best)
    for job in range(0, 20, 2):
        document["jobs"][f"j{job}"]["deadline"] = hidden[5 * job + 4].end * 11 // 10
    for task in (8, 37, 76):
        document["tasks"][task]["start"] = hidden[task].start
    problem, planner, _ = searched(document, seed)
    planner.search(5e7, 1, Stop())
    assert problem.evaluate_plan(planner.plan(planner.best)).feasible


def test_a_task_that_fits_in_no_mode_is_left_to_the_general_engines():
    document = {"kind": "schedule", "tasks": [{"id": "a", "duration": 1, "uses": {"m": 2}}]}
    with pytest.raises(Unsuited):
        Planner(load_problem(document), 0, lambda: None)
    assert solve(document)["outcome"] == "infeasible"


SIDE_CONSTRAINTS = {
    "start['t0'] >= 2 and start['t1'] <= 3": lambda a, b, c: a[0] >= 2 and b[0] <= 3,
    "end['t0'] >= 4 and end['t2'] <= 6": lambda a, b, c: a[1] >= 4 and c[1] <= 6,
    "end['t2'] + 1 <= start['t0']": lambda a, b, c: c[1] + 1 <= a[0],
    "start['t1'] <= end['t0'] + 1": lambda a, b, c: b[0] <= a[1] + 1,
    "start['t0'] == start['t1'] - 1": lambda a, b, c: a[0] == b[0] - 1,
    "end['t1'] == end['t2']": lambda a, b, c: b[1] == c[1],
    "end['t0'] <= start['t2'] or end['t2'] < start['t1']": lambda a, b, c: a[1] <= c[0] or c[1] < b[0],
    "abs(end['t0'] - end['t1']) >= 2": lambda a, b, c: abs(a[1] - b[1]) >= 2,
    "max(end['t0'], end['t1']) != min(end['t2'], 3)": lambda a, b, c: max(a[1], b[1]) != min(c[1], 3),
    "mode['t0'] * start['t1'] + mode['t2'] in [0, 2]": lambda a, b, c: a[2] * b[0] + c[2] in [0, 2],
    "(end['t0'] if mode['t1'] == 1 else [3, 5][mode['t2']]) > end['t2']": (
        lambda a, b, c: (a[1] if b[2] == 1 else [3, 5][c[2]]) > c[1]
    ),
    "start['t1'] % 2 == 1": lambda a, b, c: b[0] % 2 == 1,
}


@pytest.mark.parametrize("constraint", SIDE_CONSTRAINTS)
def test_a_side_constraint_means_the_same_to_local_search(constraint):
    for seed in range(8):
        document = random_schedule(seed, rules=("modes", "breaks", "skips", "objectives"), horizon=7)
        holds = SIDE_CONSTRAINTS[constraint]
        plans = [plan for plan in all_plans(document, 7) if holds(*(place or (0, 0, 0) for place in plan))]
        document["constraints"] = [constraint]
        problem, planner, seen = searched(document, seed)
        assert planner.exact == ("%" not in constraint)
        for candidate in seen if planner.exact else ():
            assert problem.evaluate_plan(planner.plan(candidate)).feasible == (candidate.score[0] == 0), seed
        best = min((score(document, plan) for plan in plans), default=())
        assert tuple(map(Fraction, solve(document, algorithm="native").get("objectives", ()))) == best, seed

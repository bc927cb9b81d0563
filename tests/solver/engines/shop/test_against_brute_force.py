"""Each local search, the lower bounds and the whole method, on random problems of the kinds that reach them."""

import os
from fractions import Fraction

import numpy as np
import pytest

from benchmarks.generated_shops import shop_with_setups
from solver.engines.shop.bounds import lower_bounds
from solver.engines.shop.construction import Constructor
from solver.engines.shop.dispatch import plan_of
from solver.engines.shop.engines import AnyPlant, MakespanTabu, Project, StaffedShop, TardinessTabu, engines_for
from solver.engines.shop.population import Population
from solver.engines.shop.records import Unsuited
from solver.problems.kinds import load_problem
from solver.stop import Stop
from tests.solver.problems.schedule.brute_force import all_plans, as_plan, score
from tests.solver.problems.schedule.random_schedules import PLANT_RULES, random_schedule
from tests.solving import solve

SCALE = int(os.environ.get("ARCWISE_TEST_SEEDS", 1))
RULES_OF = {
    MakespanTabu: ("setups", "modes"),
    TardinessTabu: ("setups", "modes", "breaks", "windows", "pins", "objectives"),
    Project: ("shared", "modes", "budget"),
    StaffedShop: ("staff", "modes"),
    AnyPlant: PLANT_RULES,
}


def searched(document, seed, kind=None, budget=1.6e6):
    """The problem and its population after a short round, and the end of each run. None if the kind is not for it."""
    problem, random = load_problem(document), np.random.default_rng(seed)
    try:
        population = Population(problem)
    except Unsuited:
        return None
    kinds = engines_for(population.tables.side.features(problem), population)
    if kind not in (None, AnyPlant, *kinds):
        return None
    kind = kind or kinds[0]
    improver, constructor = kind.improver(population.plant, seed), Constructor(population.plant, seed)
    current, seen = population.new_round(budget, kind.run_effort(population), 1), [population.best]
    while current.progress < 1:
        seen.append(candidate := population.next_start(current, kind.blend, constructor, random))
        population.take(current, candidate, improver.improve(candidate, current.effort, -np.inf, Stop()), kind.name)
    return problem, population, seen


def assert_scored_truly(problem, population, candidate, seed):
    evaluation = problem.evaluate_plan(plan_of(candidate, population.tables))
    is_cut_off = candidate.ends.max() > population.tables.limit
    assert evaluation.feasible == (candidate.score[0] == 0) or (is_cut_off and candidate.score[0]), seed
    assert not evaluation.feasible or list(evaluation.objectives) == candidate.rank[1:], seed


@pytest.mark.parametrize("kind", RULES_OF, ids=lambda kind: kind.name)
def test_a_search_scores_its_plans_as_evaluation_does(kind):
    checked = 0
    for seed in range((150 if kind is AnyPlant else 40) * SCALE):
        # Large plants keep few of their rules at once, so some leave out those that are hardest to meet.
        rules = [rule for rule in RULES_OF[kind] if seed % 2 or rule not in ("lags", "windows", "pins", "budget")]
        if found := searched(random_schedule(seed, size=4 + seed % 17, rules=rules), seed, kind):
            for candidate in found[2]:
                assert_scored_truly(*found[:2], candidate, seed)
            checked += found[1].found_by == kind.name and found[1].best.score[0] == 0
    assert checked >= 5


@pytest.mark.parametrize("kind", RULES_OF, ids=lambda kind: kind.name)
def test_bounds_hold_and_local_search_alone_nearly_always_finds_the_optimum(kind):
    outcomes = []
    for seed in range((60 if kind is AnyPlant else 20) * SCALE):
        document = random_schedule(seed, rules=RULES_OF[kind], horizon=6)
        best = min((score(document, plan) for plan in all_plans(document, 6)), default=None)
        if best is not None and (found := searched(document, seed, kind)):
            assert lower_bounds(found[0].workload, found[1].precedences) <= best, seed
            outcomes.append(found[1].best.rank == [0, *best])
    assert sum(outcomes) >= (1 if kind in (MakespanTabu, Project) else 0.9) * len(outcomes) > 6


def test_a_rule_that_an_engine_has_not_declared_keeps_it_out():
    population = Population(load_problem(random_schedule(1, rules=RULES_OF[MakespanTabu])))
    assert engines_for({"makespan", "links"}, population) == [MakespanTabu]
    assert engines_for({"makespan", "links", "stocks"}, population) == [AnyPlant]
    assert not AnyPlant.supports({"makespan", "a rule of tomorrow"})


@pytest.mark.parametrize("seed", range(200, 200 + 40 * SCALE))
def test_every_rule_together_agrees_with_brute_force(seed):
    document = random_schedule(seed, rules=PLANT_RULES, horizon=6)
    plans = all_plans(document, 6)
    for algorithm in ("auto", "native", "cpsat"):
        result = solve(document, algorithm=algorithm)
        assert result["outcome"] == ("optimal" if plans else "infeasible")
        if plans:
            assert as_plan(document, result["solution"]) in plans
            assert tuple(map(Fraction, result["objectives"])) == min(score(document, plan) for plan in plans)


@pytest.mark.parametrize(
    "rules",
    [("modes",), ("shared", "modes"), ("shared", "lags", "skips"), ("shared", "objectives", "needs", "calendars")],
    ids=str,
)
def test_no_bound_passes_the_optimum_of_a_larger_problem(rules):
    for seed in range(12 * SCALE):
        document = random_schedule(seed, size=7, rules=rules)
        problem = load_problem(document)
        result = solve(document, algorithm="cpsat")
        if result["outcome"] == "optimal":
            assert list(lower_bounds(problem.workload, Population(problem).precedences)) <= result["objectives"], seed


def shop_with_crew(jobs, seed):
    document = shop_with_setups(jobs, 5, seed, 2)
    document["resources"]["crew"] = {"capacity": 4}
    for task in document["tasks"]:
        for mode in task.get("modes", [task]):
            mode["uses"] = dict.fromkeys([*mode["uses"], "crew"], 1)
    return document


@pytest.mark.parametrize("seed", range(4))
def test_local_search_finds_a_hidden_plan_under_deadlines_pins_and_maximal_lags(seed):
    document = shop_with_crew(20, seed)
    for task in document["tasks"][2::5]:
        task["after"] = [{"task": task["after"][0], "max_lag": 20}]
    _, population, _ = searched(document | {"objective": "makespan"}, seed)
    hidden = plan_of(population.best, population.tables)
    for job in range(0, 20, 2):
        document["jobs"][f"j{job}"]["deadline"] = hidden[5 * job + 4].end * 11 // 10
    for task in (8, 37, 76):
        document["tasks"][task]["start"] = hidden[task].start
    problem, population, _ = searched(document, seed, budget=5e7)
    assert problem.evaluate_plan(plan_of(population.best, population.tables)).feasible


def test_a_task_that_fits_in_no_mode_is_left_to_the_general_engines():
    document = {"kind": "schedule", "tasks": [{"id": "a", "duration": 1, "uses": {"m": 2}}]}
    with pytest.raises(Unsuited):
        Population(load_problem(document))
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
        plans = [plan for plan in all_plans(document, 7) if holds(*(place or (0, 0, 0, ()) for place in plan))]
        document["constraints"] = [constraint]
        problem, population, seen = searched(document, seed)
        assert population.exact == ("%" not in constraint)
        for candidate in seen if population.exact else ():
            assert_scored_truly(problem, population, candidate, seed)
        best = min((score(document, plan) for plan in plans), default=())
        assert tuple(map(Fraction, solve(document, algorithm="native").get("objectives", ()))) == best, seed

"""The kernel with its linear relaxation, alone, against brute force."""

import os
from itertools import product
from random import Random

import numpy as np
import pytest

from solver.engines.highs.matrix import Matrix
from solver.engines.relaxed.engine import RelaxedSearch
from solver.engines.relaxed.roundings import roundings
from solver.problems.kinds import load_problem
from solver.search.loop import run_alone
from solver.search.search import Search
from solver.stop import Stop
from tests.random_problems import RandomProblem
from tests.solving import csp, solve, span

SIZES = [41, 38, 45, 49, 36, 34, 49, 42, 41, 40, 49, 49, 46, 38, 41, 38, 46, 34, 36, 39, 35, 43, 34, 42, 49]
LOAD = "sum(s[i] * (x[i] == b) for i in range(25))"
BOOLEANS = {"x": {"type": "bool", "shape": [25, 25]}, "used": {"type": "bool", "shape": [25]}}
ONE_EACH, BOOLEAN_LOAD = "all(sum(x[i, :]) == 1 for i in range(25))", "sum(s[i] * x[i, b] for i in range(25))"


def relaxed(problem, work=3):
    """(the search, and its objective)."""
    model = load_problem(problem).lower()
    level = model.objectives[0] if model.objectives else None
    search = Search(model, Stop(), level and level.expr)
    run_alone(RelaxedSearch(search), work)
    return search, level


def test_random_models_get_true_bounds_and_verdicts():
    settled = 0
    for seed in range(120):
        problem = RandomProblem(seed).document
        model = load_problem(problem).lower()
        if not all(variable.domain for variable in model.variables):
            continue
        search, level = relaxed(problem)
        points = filter(model.admits, product(*(variable.domain for variable in model.variables)))
        least = min((model.evaluator(point)(level.expr) if level else 0 for point in points), default=None)
        assert least is None or search.bound <= least, seed
        assert not search.settled or least == (None if search.best is None else search.cost), seed
        settled += search.settled and search.engine == "relaxation"
    assert settled > 25


def choosing(random):
    size = random.randint(6, 8)
    data = {name: [[random.randint(0, 40) for _ in range(size)] for _ in range(size)] for name in "cw"} | {"n": size}
    rules = [
        random.choice(["circuit(x)", "all_different(x)", "routes(x, 2)", "subcircuit(x)"]),
        f"sum(w[i][x[i]] for i in range(n)) <= {random.randint(10, 20) * size}",
        f"sum(w[0][i] * open[i] for i in range(n)) + 7 * y {random.choice(['==', '>=', '<='])} {12 * size + 1}",
        "all(open[x[i]] or y > i for i in range(0, n, 2))",
    ]
    variables = {"x": span(0, size - 1, size), "open": {"type": "bool", "shape": [size]}, "y": span(-3, 9)}
    cost = "sum(c[i][x[i]] + c[0][i] * open[i] for i in range(n)) + 5 * abs(y - 2) + max(x[0], x[1])"
    return csp(variables, *rules, data=data, objective={random.choice(["minimize", "maximize"]): cost})


def test_trees_with_cuts_and_nogoods_reach_the_optimum_that_cpsat_proves():
    for seed in range(int(os.environ.get("ARCWISE_TEST_SEEDS", 5))):
        problem = choosing(Random(seed))
        search, level = relaxed(problem)
        found = None if search.best is None else level.value(search.cost)
        assert (search.settled, found) == (True, solve(problem, algorithm="cpsat")["objective"]), seed


def test_no_rounding_cuts_off_a_whole_point():
    cuts = 0
    for random in map(Random, range(80)):
        lower = np.array([random.choice([0, 0, 0, -1]) for _ in range(5)], float)
        upper = lower + [random.choice([1, 1, 3]) for _ in range(5)]
        rows = [(range(4), [random.choice([-7, 3, 4, 5, 6, 8]) for _ in range(4)], -np.inf, random.randint(0, 12))]
        off_at = random.randint(0, 1)
        rows += [([at, 4], [1, 3 if off_at else -3], -np.inf, 3 * off_at) for at in range(4) if random.random() < 0.9]
        matrix = Matrix(lower, upper, np.ones(5, bool), np.zeros(5)).with_rows(rows)
        found = roundings(matrix, np.array([*map(random.uniform, lower, upper)]))
        cuts += len(found.row_upper)
        for point in map(np.array, product(*map(np.arange, lower, upper + 1))):
            assert (found.activities(point) <= found.row_upper).all() or (
                matrix.activities(point) > matrix.row_upper
            ).any()
    assert cuts > 150


@pytest.mark.parametrize(
    ("variables", "rules", "bins"),
    [
        ({"x": span(0, 24, 25)}, ["bin_packing(x, s, [100 for b in s])"], "n_values(x)"),
        ({"x": span(0, 24, 25)}, [f"all({LOAD} <= 100 for b in range(25))"], "max(x) + 1"),
        (BOOLEANS, [ONE_EACH, f"all({BOOLEAN_LOAD} <= 100 * used[b] for b in range(25))"], "sum(used)"),
        (
            BOOLEANS,
            [ONE_EACH, f"all({BOOLEAN_LOAD} <= 100 for b in range(25))"],
            "sum(any(x[:, b]) for b in range(25))",
        ),
        (
            {"x": span(0, 24, 25), "load": span(0, 100, 25)},
            [f"all({LOAD} == load[b] for b in range(25))"],
            "sum(load[b] > 0 for b in range(25))",
        ),
    ],
)
def test_things_that_fit_two_to_a_bin_need_half_as_many_bins(variables, rules, bins):
    search, level = relaxed(csp(variables, *rules, data={"s": SIZES}, objective={"minimize": bins}), 1.5)
    assert level.value(search.bound) == 13


@pytest.mark.parametrize(
    ("rule", "makespan"),
    [
        ("cumulative(s, [60 for t in s], [2 for t in s], 5)", 630),
        ("all(no_overlap(s, [60 * (on[t] == m) for t in range(21)]) for m in range(6))", 240),
    ],
)
@pytest.mark.parametrize("through_a_variable", [False, True])
def test_the_work_of_tasks_bounds_their_makespan(rule, makespan, through_a_variable):
    variables = {"s": span(0, 2000, 21), "on": span(0, 5, 21), "end": span(0, 3000)}
    cost = "end" if through_a_variable else "max(t + 60 for t in s)"
    search, level = relaxed(csp(variables, rule, "all(t + 60 <= end for t in s)", objective={"minimize": cost}), 0.15)
    assert 0.95 * makespan <= level.value(search.bound) <= makespan + 30

import math

import pytest

from solver.engines.counting import elimination
from solver.engines.counting.factors import factors_of
from solver.model.nodes import Node
from solver.problems.kinds import load_problem
from solver.stop import Stop
from tests.random_problems import RandomProblem
from tests.solving import csp, solve, span


def counted(problem, **options):
    result = solve(problem, "count", **options)
    assert result["complete"]
    return int(result["count_exact"])


def fibonacci(n):
    a, b = 0, 1
    for _ in range(n):
        a, b = b, a + b
    return a


@pytest.mark.parametrize(
    ("size", "top", "constraint", "expected"),
    [
        (300, 2, "all(c[i] != c[(i + 1) % 300] for i in range(300))", 2**300 + 2),
        (255, 2, "all(c[i] != c[(i - 1) // 2] for i in range(1, 255))", 3 * 2**254),
        (80, 1, "sum(c) == 40", math.comb(80, 40)),
        (40, 2, "cardinality(c, [0, 2], [7, 3])", math.comb(40, 7) * math.comb(33, 3)),
        (40, 1, "bin_packing(c, [2 for i in range(40)], [41, 42])", math.comb(40, 20) + math.comb(40, 19)),
        (70, 1, "any(c)", 2**70 - 1),
        (90, 1, "regular(c, [[0, 0, 0], [0, 1, 1], [1, 0, 0]], 0, [0, 1])", fibonacci(92)),
        (120, 5, "all(all_different(c[i : i + 6]) for i in range(0, 120, 6))", 720**20),
        (3, 10**12, "c[0] >= 5 and c[1] != 7", (10**12 - 4) * 10**12 * (10**12 + 1)),
    ],
    ids=["ring", "tree", "sum", "cardinality", "bin_packing", "clause", "automaton", "components", "huge domains"],
)
def test_counts_what_cannot_be_listed(size, top, constraint, expected):
    assert counted(csp({"c": span(0, top, size)}, constraint)) == expected


def test_counts_a_projection_without_listing():
    problem = csp({"a": span(0, 2, 80), "b": span(0, 2, 80)}, "all(a[i] < b[i] >= a[i + 1] for i in range(79))")
    assert counted(problem, project=["a"]) == 2**79 * 3


def test_a_count_stops_at_max_solutions():
    result = solve(csp({"c": span(0, 9, 5)}), "count", max_solutions=7)
    assert (result["count"], result["complete"], result["stopped_by"]) == (7, False, "solution_limit")


def test_elimination_agrees_with_brute_force():
    for seed in range(150):
        case = RandomProblem(seed)
        model = load_problem(case.document).lower()
        if all(isinstance(constraint.expr, Node) for constraint in model.constraints):
            for project in (None, [0, 2]):
                network = factors_of(model)
                names = [model.variables[at].name for at in project or range(len(model.variables))]
                expected = {tuple(solution[name] for name in names) for solution in case.solutions()}
                assert elimination.count(network, elimination.plan(network, project, Stop()), Stop()) == len(expected)

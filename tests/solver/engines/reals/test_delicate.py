"""Programmes on which one run of HiGHS gives a false verdict."""

import math
import os
from fractions import Fraction
from random import Random

import numpy as np
import pytest
from pytest import approx

from benchmarks import linear as generated
from solver.engines.highs.delicacy import is_delicate
from solver.engines.highs.matrix import Matrix
from solver.engines.linear.encoding import Encoding
from solver.engines.linear.tree import Tree
from solver.model.reals.normalise import normalise
from solver.problems.kinds import load_problem
from solver.stop import Stop
from tests.reals import exact_objective, minimising, real
from tests.solver.engines.reals.delicate_programmes import delicate_programme, padded
from tests.solving import csp, solve, span

SEEDS = int(os.environ.get("ARCWISE_TEST_SEEDS", 2))
CASES = [
    minimising(
        "3*x - 3*m",
        {"x": real(-2, 1), "n": span(-2, 3), "m": span(-2, 3)},
        "-2*x - n + m <= 4",
        "-2*x - n - 3*m == -2 + 1e-6",
    ),
    minimising(
        "2*x + 3*z + 2*n - m",
        {"x": real(-2, 1), "y": real(-5, 4), "z": real(-3, 3), "n": span(-2, 3), "m": span(-2, 3)},
        "3*x + 2*y - 3*z + 3*n + 3*m <= -4 - 2e-6",
    ),
    minimising("3*x - n + 3*m", {"x": real(-4, 5), "n": span(-2, 3), "m": span(-2, 3)}, "2*x + n - 3*m <= 0 - 1e-8"),
    minimising(
        "2*x - 2*y + 3*z + 2*n",
        {"x": real(-1, 5), "y": real(-4, 1), "z": real(-3, 4), "n": span(-2, 3), "m": span(-2, 3)},
        "x + y + 3*z + 3*m <= -1 - 1e-7",
        "3*x - 2*y - 3*z + n - 2*m <= -2",
        "3*x + 3*y + 2*z + 2*m <= -3",
    ),
    minimising(
        "3*x + y + 3*n + 2*m",
        {"x": real(-2, 1), "y": real(-3, 3), "n": span(-2, 3), "m": span(-2, 3)},
        "3*x + 3*y - 3*n - 2*m <= -4",
        "3*x + y - 2*n + m == 2 + 1e-7",
        "-3*x - 3*y + 3*n - m <= -2 - 1e-7",
    ),
    minimising(
        "-2*x + 3*y + 3*z - n",
        {"x": real(-1, 2), "y": real(-4, 1), "z": real(-1, 1), "n": span(-2, 3), "b": "bool", "c": "bool"},
        "x + y - 3*z <= 3 - 1e-6 + 10000*b",
        "2*x - 2*y + z - 2*n <= 2 - 1e-6 + 100*(1-b)",
        "3*x + 3*y + 2*n <= 0 - 1e-6 + 100*b",
        "-2*x - 2*y + 3*z + 2*n <= 3 - 1e-6 + 100*c",
    ),
    minimising(
        "-3*x - 3*y - 2*n + m",
        {"x": real(-5, 5), "y": real(-1, 5), "n": span(-2, 3), "m": span(-2, 3)},
        "900000*x - 300000*y + 900000*n - 900000*m <= -600000 - 0.3",
    ),
    minimising(
        "-x - 2*y + 3*z + 2*n + 3*m",
        {"x": real(-3, 5), "y": real(-3, 2), "z": real(-2, 3), "n": span(-2, 3), "m": span(-2, 3)},
        "-0.333333*x - 0.666667*y - 2*z - 0.666667*n + 0.666667*m == 1",
        "-0.666667*x - 0.666667*y + z - 0.333333*n - 2*m <= 3",
    ),
    minimising(
        "9*v0 + 5*v1 + 4*v2 + 5*v3 + 8*v4",
        {
            "v0": span(0, 4),
            "v1": real(0, None),
            "v2": span(0, 4),
            "v3": real(0, None),
            "v4": span(0, 4),
            "v5": real(0, None),
        },
        "-285.65*v5 + 402.06*v0 <= -5474827.8865",
        "769.32*v5 + 690.34*v3 - 9*v4 == 16515739.8112",
        "357.21*v2 + 932.96*v3 == 2393492.906",
        "263.99*v4 + 961.57*v0 == 0.00",
        "-622.81*v5 + 741.18*v0 - 669.89*v1 - 470.27*v2 == -29857537.9211",
        "815.28*v3 - 523.05*v1 - 812.51*v2 == -11901596.027",
    ),
    minimising(
        "8*v0 - 6*v1 + 9*v2 - 2*v3 + 6*v4 + 8*v5 - 9*v7 + 5*v8",
        {
            "v0": span(0, 4),
            "v1": span(0, 4),
            "v2": span(0, 4),
            "v3": span(0, 4),
            "v4": span(0, 4),
            "v5": span(0, 4),
            "v6": span(0, 4),
            "v7": span(0, 4),
            "v8": span(0, 4),
        },
        "-3*v4 - 418668*v8 + 704432*v3 - 221274*v2 <= 809540",
        "-306022*v8 + 1000000*v1 + 999999*v5 - v2 <= 1694003",
        "1000000*v7 + 2*v1 == 3000000",
        "v5 + 3*v0 - 877323*v1 == 5",
        "2*v1 + 999999*v4 + 101294*v5 + 999999*v3 <= 5202583",
    ),
]


@pytest.mark.parametrize("problem", CASES)
def test_highs_agrees_with_the_exact_search(problem):
    truth, result = solve(problem, algorithm="native"), solve(problem, algorithm="highs")
    assert result["outcome"] == truth["outcome"] == "optimal"
    assert [float(result[field]) for field in ("objective", "bound")] == approx([float(truth["objective"])] * 2, 2e-6)


def disagreement(problem, truth, **options):
    """What is false in the answer. A verdict may be withheld, but no bound may pass the optimum."""
    result = solve(problem, **options)
    if truth["outcome"] != "optimal":
        return None if result["outcome"] == truth["outcome"] else result
    optimum = exact_objective(truth)
    room = Fraction(1, 10**9) * abs(optimum)
    if result["outcome"] not in ("optimal", "feasible") or Fraction(result["bound"]) > optimum + room:
        return result
    return result if result["outcome"] == "optimal" and abs(exact_objective(result) - optimum) > room else None


@pytest.mark.parametrize("seed", range(SEEDS))
def test_generated_programmes_get_true_verdicts(seed):
    for random in map(Random, range(25 * seed, 25 * seed + 25)):
        problem = delicate_programme(random)
        truth = solve(problem, algorithm="native")
        assert disagreement(problem, truth, algorithm="highs") is None, problem
        assert disagreement(padded(problem, random.choice([12, 12, 12, 402]), random), truth, algorithm="highs") is None


BIG_M = minimising(
    "2*x - n + 2*b",
    {"x": real(-4, 2), "n": span(-2, 3), "m": span(-2, 3), "b": "bool"},
    "100000*(x - n + m) <= -199999.9 + 500000*b",
    "x + n - m <= -2.0000005 + 500000*b",
)


def test_a_delicate_part_of_a_large_programme_is_solved_apart():
    problem = BIG_M | {"variables": BIG_M["variables"] | {"pad": real(0, 1, 402)}}
    problem["constraints"] = [*BIG_M["constraints"], "all(pad[i] + pad[i+1] <= 1 for i in range(401))"]
    result = solve(problem)
    assert (result["outcome"], result["objective"]) == ("optimal", solve(BIG_M, algorithm="native")["objective"])


def test_a_verdict_that_is_not_confirmed_is_feasible_with_a_safe_bound(monkeypatch):
    monkeypatch.setattr(Tree, "run", lambda tree: tree._goal.stop.request("time_limit"))
    result = solve(CASES[2], algorithm="highs")
    monkeypatch.undo()
    truth = exact_objective(solve(CASES[2], algorithm="native"))
    assert result["outcome"] == "feasible"
    assert Fraction(result["bound"]) <= truth <= exact_objective(result) + Fraction(1, 10**8)


@pytest.mark.parametrize("form", ["{} / 1e9", "1e15 + {}", "1e-9 * ({} + spare / 1000)"])
def test_the_scale_of_an_objective_changes_no_choice(form):
    weights = [7311, 7890, 1663, 5242, 9376, 8961, 7634, 5969, 8808, 6866, 4578, 9268]
    values = [7328, 7926, 1680, 5338, 9388, 9040, 7666, 6037, 8898, 6943, 4596, 9307]
    problem = csp(
        {"x": {"type": "bool", "shape": [12]}, "spare": real(0)},
        "sum(w[i] * x[i] for i in range(12)) + spare == 41783",
        data={"w": weights, "v": values},
        objective={"maximize": form.format("sum(v[i] * x[i] for i in range(12))")},
    )
    result = solve(problem, algorithm="highs")
    assert (result["outcome"], np.dot(values, result["solution"]["x"])) == ("optimal", 42143)


@pytest.mark.parametrize("gain", ["x / 1e9", "sum(pad) + x / 1e9", "sum(pad) + x - 0.999999999999 * y"])
@pytest.mark.parametrize("link", ["True", "pad[0] <= x"])
def test_a_large_programme_that_gains_slowly_for_ever_is_unbounded(gain, link):
    variables = {"x": real(0), "y": real(0), "pad": real(0, 1, 402)}
    rules = ["x <= y", link, "all(pad[i] + pad[i + 1] <= 1 for i in range(401))"]
    assert solve(csp(variables, *rules, objective={"maximize": gain}))["outcome"] == "unbounded"


@pytest.mark.parametrize("switch", ["0", "on"])
def test_a_large_programme_that_misses_by_less_than_the_tolerance_is_infeasible(switch):
    variables = {"pad": real(0, 1, 402), "on": "bool"} if switch == "on" else {"pad": real(0, 1, 402)}
    rules = ["all(pad[i] + pad[i + 1] <= 1 for i in range(401))", f"pad[0] + pad[1] >= 1 + 1e-10 + {switch}"]
    assert solve(csp(variables, *rules))["outcome"] == "infeasible"


def test_a_big_m_that_only_the_objective_bounds_is_shrunk_too(monkeypatch):
    monkeypatch.setattr(Tree, "run", None)
    variables = {"make": real(0, None, 4), "stock": real(0, None, 5), "on": {"type": "bool", "shape": [4]}}
    rules = [
        "stock[0] == 0",
        "all(stock[t] + make[t] - 2 == stock[t + 1] and make[t] <= 1e7 * on[t] for t in range(4))",
    ]
    result = solve(minimising("5 * sum(on) + sum(stock)", variables, *rules), algorithm="highs")
    assert (result["outcome"], result["objective"]) == ("optimal", 14)


def test_a_needlessly_large_switch_is_shrunk_and_left_to_highs(monkeypatch):
    monkeypatch.setattr(Tree, "run", None)
    variables = {"x": real(0, None, 3), "on": {"type": "bool", "shape": [3]}}
    rules = ["sum(x) == 50", "all(x[i] <= 1e7 * on[i] for i in range(3))", "x[0] <= 30"]
    result = solve(minimising("x[0] + 2*x[1] + 3*x[2] + 10*sum(on)", variables, *rules), algorithm="highs")
    assert (result["outcome"], result["objective"]) == ("optimal", 90)


@pytest.mark.parametrize(
    ("entries", "limit", "lower", "expected"),
    [
        ([3, -2], 7, 0, False),
        ([0.1 + 0.2, 12.34], 0.07, 0, False),
        ([math.pi, math.e], 2 - 1e-6, 0, False),
        ([], 0, 0, False),
        ([3, -2], 7 - 1e-6, 0, True),
        ([3, -2], 7, 1e-6, True),
        ([0.333333, 1], 2, 0, True),
        ([3000, -2000], 7000.001, 0, True),
        ([1, -10_000], 3 - 1e-6, 0, True),
        ([1, 500_000], 3, 0, True),
        ([3, -2], 10**7, 0, True),
    ],
)
def test_nearly_round_and_large_numbers_are_delicate(entries, limit, lower, expected):
    columns = Matrix(np.array([lower, 0.0]), np.array([math.inf, 9]), np.array([False, True]), np.zeros(2))
    for scale in (1, 1e-9, 1e9):
        row = range(len(entries)), [entry * scale for entry in entries], -math.inf, limit * scale
        assert is_delicate(columns.with_rows([row])) == expected


@pytest.mark.parametrize("family", generated.FAMILIES.values(), ids=generated.FAMILIES)
def test_ordinary_programmes_are_not(family):
    model = load_problem(family(Random(0), 1000)[0]).lower()
    assert not is_delicate(Encoding(normalise(model, model.objectives[0].expr), Stop()).matrix)

"""Programmes on which one run of HiGHS gives a false verdict."""

import math
from dataclasses import replace
from random import Random

import pytest
from pytest import approx

from benchmarks import linear as generated
from solver.engines.highs import highs_matrix
from solver.engines.highs.matrix import Matrix
from solver.engines.linear.encoding import Encoding
from solver.model.reals.normalise import normalise
from solver.problems.kinds import load_problem
from solver.stop import Stop
from tests.reals import minimising, real
from tests.solving import solve, span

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


def test_the_careful_search_goes_on_where_the_audit_refutes_a_verdict_but_reaches_none(monkeypatch):
    search, runs = highs_matrix.solve, []

    def cut_short(matrix, stop, **settings):
        answer = search(matrix, stop, **settings)
        runs.extend([settings["careful"]] if matrix.has_integers else [])
        return replace(answer, status="open") if matrix.has_integers and len(runs) == 2 else answer

    monkeypatch.setattr(highs_matrix, "solve", cut_short)
    result = solve(CASES[1], algorithm="highs")
    assert (runs, result["outcome"], float(result["objective"])) == ([False, True, True], "optimal", -19.999998)


@pytest.mark.parametrize(
    ("entries", "limit", "lower", "is_delicate"),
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
def test_nearly_round_and_large_numbers_are_delicate(entries, limit, lower, is_delicate):
    matrix = Matrix([lower, 0], [math.inf, 9], [False, True])
    matrix.add_row(range(len(entries)), entries, -math.inf, limit)
    assert matrix.is_delicate == is_delicate


@pytest.mark.parametrize("family", generated.FAMILIES.values(), ids=generated.FAMILIES)
def test_ordinary_programmes_are_not(family):
    model = load_problem(family(Random(0), 1000)[0]).lower()
    assert not Encoding(normalise(model), Stop()).matrix.is_delicate

import math
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import product
from random import Random

import numpy as np
import pytest
from pytest import approx

import solver
from benchmarks import linear as generated
from solver.engines.goals.decimals import from_doubles
from solver.engines.highs import solving
from solver.engines.highs.matrix import Matrix
from solver.engines.linear import floating
from solver.engines.reals import deciding
from solver.model.numbers import exact
from solver.model.reals.model import column
from solver.model.reals.programme import Column
from solver.stop import Stop
from tests.reals import checked, exact_objective, minimising, points, proved, real
from tests.solving import csp, solve, span

XY = {"x": real(), "y": real()}


def infimum(rows):
    """By Fourier-Motzkin elimination: (least value of the last variable, whether it is attained), or None.

    A row is (coefficients, limit, strict), and says that the sum is at most the limit.
    """
    for at in range(len(rows[0][0]) - 1):
        pairs = product([row for row in rows if row[0][at] > 0], [row for row in rows if row[0][at] < 0])
        rows = {row for row in rows if not row[0][at]} | {
            (tuple(p * -b[at] + q * a[at] for p, q in zip(a, b, strict=True)), c * -b[at] + d * a[at], s or t)
            for (a, c, s), (b, d, t) in pairs
        }
    if any(not a[-1] and (limit < 0 or (strict and not limit)) for a, limit, strict in rows):
        return None
    least, strict = max([(Fraction(c, a[-1]), s) for a, c, s in rows if a[-1] < 0], default=(-math.inf, True))
    return least, not strict


def random_programme(random):
    """Three reals and an integer, under comparisons and choices of two. Returns it with its true infimum."""

    def form():
        weights = [random.randint(-3, 3) for _ in range(4)]
        return weights, " + ".join(f"{weight}*{name}" for weight, name in zip(weights, "xyzn", strict=True))

    def comparison():
        (weights, text), op, limit = form(), random.choice(["<=", "<=", "<", "==", "!="]), random.randint(-4, 4)
        turned = [-weight for weight in weights], -limit
        cases = {
            "==": [[(weights, limit, False), (*turned, False)]],
            "!=": [[(weights, limit, True)], [(*turned, True)]],
        }
        return f"{text} {op} {limit}", cases.get(op, [[(weights, limit, op == "<")]])

    clauses = [[comparison() for _ in range(random.choice([1, 1, 1, 2]))] for _ in range(random.randint(3, 6))]
    cost, objective = form()
    found = []
    for n, *chosen in product(range(-1, 2), *([case for _, cases in clause for case in cases] for clause in clauses)):
        rows = [((*a[:3], 0), limit - a[3] * n, strict) for case in chosen for a, limit, strict in case]
        rows += [((*cost[:3], -1), -cost[3] * n, False), ((1, 0, 0, 0), 5, False), ((-1, 0, 0, 0), 5, False)]
        found.append(infimum(rows))
    variables = {"x": real(-5, 5), "y": real(), "z": real(), "n": span(-1, 1)}
    problem = minimising(objective, variables, *(" or ".join(text for text, _ in clause) for clause in clauses))
    return problem, min(filter(None, found), key=lambda pair: (pair[0], not pair[1]), default=None)


@pytest.mark.parametrize("algorithm", ["auto", "native", "highs"])
def test_random_programmes_agree_with_elimination(algorithm):
    outcomes = set()
    for seed in range(80):
        problem, truth = random_programme(Random(seed))
        result = solve(problem, algorithm=algorithm)
        outcomes.add(result["outcome"])
        if truth is None or truth[0] == -math.inf:
            assert result["outcome"] == ("unbounded" if truth else "infeasible"), seed
        elif truth[1]:
            assert (result["outcome"], exact_objective(result)) == ("optimal", truth[0]), seed
        else:
            assert (result["outcome"], float(result["bound"])) == ("feasible", approx(float(truth[0]))), seed
    assert outcomes == {"optimal", "feasible", "infeasible", "unbounded"}


@pytest.mark.parametrize("algorithm", ["auto", "highs"])
def test_a_point_that_needs_the_tolerance_gives_no_verdict(algorithm):
    variables = {name: real(-5, 5) for name in "xyz"} | {"n": span(-2, 2)}
    rules = ["3*x - 2*z + 3*n <= 1 - 1e-11", "x - 2*z - 2*n <= -1", "3*y + z - 3*n == 1 + 1e-11"]
    problem = minimising("x - 2*y - 2*z", variables, *rules, "x - y - z + 3*n == 2")
    assert solve(problem, algorithm=algorithm)["outcome"] == "infeasible"

    rules = ["x + z + n == 4", "2*x + z - 3*n == -2 - 1e-10", "3*x + 2*y + 2*n == -3 + 1e-10 or 3*y - 2*x + n == 2"]
    result = solve(minimising("3*x - 2*y - z - 3*n", variables, *rules), algorithm=algorithm)
    assert (result["outcome"], float(result["objective"])) == ("optimal", approx(-8 / 3))


def test_the_objective_is_that_of_the_solution_as_written():
    problem = minimising("3e12 * x - 1e12 * y", {"x": real(0, 1), "y": real(1, 1)}, "3 * x >= 1")
    result = solve(problem)
    assert abs(3 * 10**12 * Fraction(result["solution"]["x"]) - 10**12 - exact_objective(result)) < 1e-9


def test_random_verdicts_have_proofs_and_minimal_conflicts():
    for seed in range(100, 180):
        problem, truth = random_programme(Random(seed))
        steps, result = proved(problem)
        if truth is None:
            assert checked(problem, steps) == "the problem has no solution"
            kept = [problem["constraints"][int(rule["pointer"].split("/")[-1])] for rule in result["conflict"]]
            for left_out in range(len(kept) + 1):
                outcome = solve(csp(problem["variables"], *kept[:left_out], *kept[left_out + 1 :]))["outcome"]
                assert (outcome == "infeasible") == (left_out == len(kept)), seed
        elif truth[1]:
            assert checked(problem, steps) == f"the optimum is {result['objective_exact']}"


@pytest.mark.parametrize("family", generated.FAMILIES.values(), ids=generated.FAMILIES)
@pytest.mark.parametrize("exactly", [True, False])
def test_larger_programmes_agree_with_highs(family, exactly, monkeypatch):
    monkeypatch.setattr(deciding, "_OPENING_WORK", 0)
    if not exactly:
        monkeypatch.setattr("solver.engines.linear.relaxation._MOST_COEFFICIENTS", 0)
    problem, direct = family(Random(2), 300)
    result = solve(problem)
    assert (result["outcome"], float(result["objective"])) == ("optimal", approx(direct().solve(60), rel=1e-9))
    assert exactly or result["arithmetic"] == "floating"


def test_a_large_programme_is_refuted_by_its_few_guilty_rows():
    chain = "all(x[i + 1] >= x[i] + 1/3 for i in range(1999))"
    problem = csp({"x": real(None, None, 2000)}, chain, "x[1010] <= x[1000] + 3.333333")
    steps, result = proved(problem)
    assert (len(result["conflict"]), result["conflict_minimal"]) == (11, True)
    assert checked(problem, steps) == "the problem has no solution"


def test_a_gap_far_below_floating_tolerances_still_decides():
    crowd = {"x": real(0, 1, 8)}
    assert solve(csp(crowd, "sum(x) >= 8.000000000000001"))["outcome"] == "infeasible"
    assert solve(csp(crowd, "sum(x) > 7.999999999999999"))["outcome"] == "feasible"


def test_a_badly_scaled_switch_is_not_left_to_floating_point():
    variables = {"x": real(0), "on": "bool"}
    result = solve(minimising("10*on - x", variables, "x <= 1000000000000 * on", "x <= 5"), algorithm="highs")
    assert (result["outcome"], result["objective"]) == ("optimal", 0)


def test_a_solution_gets_the_digits_that_it_needs():
    solution = solve(csp({"x": real()}, "3000000000 * x == 1000000000"))["solution"]
    assert solution["x"] == Decimal("0." + "3" * 20)


def test_convex_uses_of_abs_and_max_need_no_branching():
    fit = " + ".join(f"abs(x*{at} + y - {value})" for at, value in enumerate([1, 3, 5, 70, 9, 11]))
    result = solve(minimising(fit, XY))
    assert (result["solution"], result["stats"]["nodes"]) == ({"x": 2, "y": 1}, 1)


def test_globals_take_reals():
    problem = minimising(
        "max(s[0] + 1.5, s[1] + 2, s[2] + 1/3)", {"s": real(0, None, 3)}, "no_overlap(s, [1.5, 2, 1/3])"
    )
    assert exact_objective(solve(problem)) == Fraction(23, 6)


def test_soft_levels_rank_over_reals():
    wishes = [{"expr": "x >= 3", "weight": 2}, {"expr": "3*x == 1", "level": "strong"}]
    result = solve(minimising("x", {"x": real()}, *wishes))
    assert (result["outcome"], result["objectives"]) == ("optimal", [0, Decimal("2.33333333333333")])
    assert [rule["pointer"] for rule in result["violated"]] == ["/constraints/0"]


def test_open_integers_are_listed_where_the_rows_bound_them():
    found, result = points(csp({"a": {}, "b": {}}, "-2 <= a + b <= 2", "-2 <= a - b <= 2"))
    assert (len(found), result["complete"]) == (13, True)


def test_endless_integers_stop_at_the_limit():
    found, result = points(csp({"a": {"min": 0}, "b": {}}, "a == 2*b"), max_solutions=5)
    assert (len(set(found)), result["complete"], result["stopped_by"]) == (5, False, "solution_limit")


def test_inequalities_that_meet_give_a_point_and_not_a_form():
    found, result = points(csp(XY, "x + y <= 2", "x - y <= 0", "x >= 1"))
    assert (found, result["complete"]) == ([(1, 1)], True)


def test_an_optimal_face_is_given_as_a_form():
    result = solve(minimising("-x - y", {"x": real(0), "y": real(0)}, "x + y <= 1"), "enumerate")
    assert result["solved_form"] == {"free": ["x"], "fixed": {"y": "-x + 1"}, "subject_to": ["x >= 0", "x <= 1"]}


def test_each_case_of_a_choice_has_its_own_form():
    result = solve(csp(XY, "y == x or y == 2*x + 1"), "count")
    assert sorted(form["fixed"]["y"] for form in result["solved_forms"]) == ["2*x + 1", "x"]


def test_projection_hides_a_continuum():
    found, result = points(csp({"n": span(0, 9), "x": real(0, 1)}, "n <= 2.5 * x"), project=["n"])
    assert (found, result["complete"]) == ([(0,), (1,), (2,)], True)


def test_a_repair_drops_the_fewest():
    repair = solver.solve(csp(XY, "x >= 5", "x + y <= 1", "y >= 0", "x <= 4"), options={"repair": True})["repair"]
    assert ([rule["pointer"] for rule in repair["drop"]], repair["fewest"]) == (["/constraints/0"], True)


@pytest.mark.parametrize("is_bounded", [True, False])
def test_interior_points_take_over_from_a_slow_simplex_and_hand_back_what_they_do_not_solve(monkeypatch, is_bounded):
    monkeypatch.setattr(solving, "_LARGE", 0)
    monkeypatch.setattr(solving, "_SIMPLEX_SECONDS_AN_ENTRY", 0)
    problem, direct = generated.covering(Random(2), 450)
    if is_bounded:
        result = solver.solve(problem)
        assert (result["outcome"], float(result["objective"])) == ("optimal", approx(direct().solve(60)))
    else:
        assert solver.solve(problem | {"objective": {"maximize": "sum(x)"}})["outcome"] == "unbounded"


def test_a_large_refutation_is_confirmed_by_its_ray():
    problem, _ = generated.production(Random(2), 700)
    problem["constraints"].append("sum(make) <= 100")
    result = solve(problem)
    assert (result["outcome"], result["arithmetic"]) == ("infeasible", "floating")


def test_a_vertex_that_misses_a_row_within_the_tolerance_of_highs_is_refined():
    matrix = replace(Matrix.free(2), lower=np.zeros(2), upper=np.ones(2), cost=np.ones(2))
    answer = solving.solve_linear(matrix.with_rows([([0, 1], [1.0, 2.0], 2e-8, math.inf)]), Stop())
    assert (answer.point.tolist(), answer.is_confirmed) == (approx([0, 1e-8], abs=1e-12), True)


@pytest.mark.parametrize("digits", [15, 17])
def test_doubles_of_any_size_become_exact_numbers_within_their_bounds(digits):
    random = Random(0)
    point = [random.uniform(-1, 1) * 10.0 ** random.randint(-30, 20) for _ in range(5000)]
    node = column(0, -math.inf, math.inf, whole=False)
    for value, found in zip(
        point, from_doubles(point, [Column(node, -math.inf, math.inf)] * 5000, digits), strict=True
    ):
        error = Fraction(found.numerator, found.denominator) - Fraction(value)
        assert abs(error) <= abs(value) * 10.0 ** (1 - digits)
    third = exact(Fraction(1, 3))
    assert from_doubles([1 / 3, 1 / 3], [Column(node, third, 1), Column(node, third, third)], digits) == [third, third]


def test_the_optima_of_a_real_objective_are_listed_from_its_exact_value(monkeypatch):
    monkeypatch.setattr(deciding, "is_small", lambda *_: False)
    monkeypatch.setattr(floating, "is_small", lambda *_: False)
    found, result = points(minimising("x", {"x": real(0, 9), "n": span(0, 1)}, "3 * x >= 1 + n"))
    assert (found, result["complete"]) == ([(approx(1 / 3), 0)], True)
    assert (result["objective_exact"], result["arithmetic"]) == ("1/3", "rational")

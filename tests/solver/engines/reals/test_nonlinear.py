import math
from itertools import product
from random import Random

import numpy as np
import pytest
import sympy
from flint import fmpq_poly
from pytest import approx

import solver
from solver.engines.nonlinear import case, line, polynomials, search
from tests.reals import minimising, points, real
from tests.solving import csp, solve, span

X, XY = {"x": real(-10, 10)}, {"x": real(-10, 10), "y": real(-10, 10)}
ROOT_2 = math.sqrt(2)
x, y = sympy.symbols("x y")


def close(rows):
    return [approx(tuple(map(float, row)), abs=1e-9) for row in sorted(rows)]


def random_polynomial(random, degree, *symbols):
    powers = [each for each in product(range(degree + 1), repeat=len(symbols)) if sum(each) <= degree]
    return sympy.Poly({each: random.randint(-9, 9) or 1 for each in powers}, *symbols).as_expr()


@pytest.mark.parametrize("by_intervals", [False, True])
def test_roots_of_random_polynomials_agree_with_sympy(by_intervals, monkeypatch):
    if by_intervals:
        monkeypatch.setattr(line, "decompose", lambda system, stop: None)
    for random in map(Random, range(30)):
        repeated = random_polynomial(random, 2, x) ** random.randint(0, 3)
        polynomial = sympy.expand(random_polynomial(random, random.randint(1, 7), x) * repeated)
        intervals = sympy.Poly(polynomial).intervals(eps=1e-12, inf=-10, sup=10)
        found, result = points(csp(X, f"{polynomial} == 0"))
        assert (found, result["complete"]) == (close((lo,) for (lo, _), _ in intervals), True), polynomial


def test_crossings_of_random_curves_agree_with_sympy():
    for random in map(Random, range(15)):
        first, second = random_polynomial(random, 3, x, y), random_polynomial(random, 2, x, y)
        intervals = sympy.Poly(sympy.resultant(first, second, y)).intervals(eps=1e-12, inf=-10, sup=10)
        found, result = points(csp({"x": real(-10, 10), "y": real(-1000, 1000)}, f"{first} == 0", f"{second} == 0"))
        assert ([row[:1] for row in found], result["complete"]) == (close((lo,) for (lo, _), _ in intervals), True)


@pytest.mark.parametrize(
    ("variables", "constraints", "roots"),
    [
        (X, ["(x - 1)**2 * (x + 2) == 0"], [(-2,), (1,)]),
        (X, ["(x - 1) * (x - 1.000000001) == 0"], [(1,), (1.000000001,)]),
        (X, ["x*x + 0.000000000001 == 0"], []),
        (X, ["sin(x) == 1"], [(math.pi * k / 2,) for k in (-3, 1, 5)]),
        (X, ["sin(x) == 0", "x > 0"], [(math.pi * k,) for k in (1, 2, 3)]),
        (X, ["exp(x) == 1 + x"], [(0,)]),
        (X, ["x == sin(x)"], [(0,)]),
        (X, ["(log(x) - 1)**2 == 0"], [(math.e,)]),
        (X, ["x*x == 2", "x*x*x*x < 4"], []),
        (X, ["x // 2 == 1", "x % 1 == 0.25"], [(2.25,), (3.25,)]),
        (X, ["not (sqrt(x) >= 0)", "x*x == 4"], [(-2,)]),
        ({"x": real()}, ["1 / x == 0"], []),
        ({"x": real()}, ["2**x == 10"], [(math.log2(10),)]),
        ({"x": real()}, ["exp(x) == 3*x"], [(0.619061286736,), (1.512134551658,)]),
        (XY, ["x*x + y*y == 1", "(x - 2)**2 + y*y == 1"], [(1, 0)]),
        (XY, ["x*y == 2", "x*x + y*y == 4"], [(-ROOT_2, -ROOT_2), (ROOT_2, ROOT_2)]),
        (XY, ["x*x + y*y == 0"], [(0, 0)]),
        ({"x": real(-9, 9), "n": span(0, 4)}, ["x*x == n", "x > 1.5 or x <= -2"], [(-2, 4), (3**0.5, 3), (2, 4)]),
        ({"x": real()}, ["x >= 0 or x >= 1", "x**4 + x == 2"], [(1,)]),
        ({"x": real(-1, 9)}, ["not (sqrt(x) <= -1)", "4*x*x == 1"], [(-0.5,), (0.5,)]),
        ({"x": real(0.323456789017, 1)}, ["sin(x) == sin(0.323456789017)"], [(0.323456789017,)]),
        ({"n": span(998, 1000)}, ["exp(n) >= 5"], [(998,), (999,), (1000,)]),
        ({"x": real(0, 2)}, ["(x**1000)**1000 == 2"], [(2**1e-6,)]),
        ({"x": real(0, 5)}, ["x*x <= 2", "(x*x) // 1 == 2"], [(ROOT_2,)]),
        ({"a": span(1, 13), "b": span(1, 13)}, ["sqrt(a*a + b*b) == 13"], [(5, 12), (12, 5)]),
    ],
)
def test_each_isolated_solution_is_listed_once(variables, constraints, roots):
    found, result = points(csp(variables, *constraints))
    assert (found, result["complete"]) == (close(roots), True)


def test_a_double_root_that_cannot_be_proved_single_is_listed_once_but_not_as_complete():
    found, result = points(csp({"x": real(0, 3)}, "sin(x) + cos(x) == sqrt(2)"))
    assert (found, result["complete"]) == ([(approx(math.pi / 4, abs=1e-7),)], False)


def test_a_root_where_there_is_no_derivative_hides_no_other():
    found, _ = points(csp({"x": real(0, 1)}, "sqrt(x) == 1000 * x**1.5"))
    assert found == close([(0,), (0.001,)])


def test_a_pole_at_the_corner_of_an_endless_box_does_not_rule_it_out():
    result = solve(csp({"x": real(1, 2), "y": real(0, 0.3), "z": real(0)}, "z + x * log(y) <= 0"))
    assert result["outcome"] == "feasible"


def test_a_difference_of_equal_irrationals_is_zero():
    variables = {"x": real(0, 9), "y": real(0, 9), "z": real()}
    found, _ = points(csp(variables, "exp(x) + y == 5", "exp(y) + x*y - y*y + x == 5", "z == x - y"))
    assert [row[2] for row in found] == [0]


def test_a_choice_that_one_option_covers_still_limits_a_solved_form():
    _, result = points(csp({"x": real()}, "x <= 1 or x <= 0.5"))
    assert result["solved_form"]["subject_to"] == ["x <= 1"]


@pytest.mark.parametrize(
    ("variables", "constraints", "objective"),
    [
        ({"n": span(30000, 30001)}, ["exp(-n) <= 5"], "n"),
        ({"n": span(30000, 30001)}, [], "exp(-n)"),
        ({"x": real()}, [], "-exp(x)"),
        ({"x": real(0, 1e6)}, [], "-x**100"),
    ],
)
def test_values_that_cannot_be_computed_or_told_apart_leave_the_verdict_open(variables, constraints, objective):
    result = solve(minimising(objective, variables, *constraints))
    assert result["outcome"] in ("feasible", "unknown")
    assert result["note"]


def test_a_system_too_large_for_dense_algebra_is_left_open(monkeypatch):
    monkeypatch.setattr(case, "_MOST_ENTRIES", 5)
    result = solve(csp(XY, "x*y == 2", "x*x + y*y == 5"))
    assert (result["outcome"], result["note"]) == ("unknown", search.TOO_LARGE)


def test_exact_isolation_gives_way_where_roots_are_too_close():
    polynomial = fmpq_poly([0, 1]) ** 40 - 2 * fmpq_poly([-1, 10**12]) ** 2
    with pytest.raises(polynomials.TooLarge):
        polynomials.real_roots([polynomial], solver.Stop())


@pytest.mark.parametrize("constraints", [["x*x + y*y == 1"], ["x*y <= 1"], ["exp(x) == y", "x == log(y)"]])
def test_a_curved_continuum_has_no_count(constraints):
    found, result = points(csp(XY, *constraints))
    assert (found, result["outcome"], result["count"], result["complete"]) == ([], "feasible", None, False)


def test_random_optima_are_no_worse_than_a_grid_and_their_bounds_hold():
    grid = np.meshgrid(np.linspace(-2, 2, 401), np.linspace(-2, 2, 401))
    for random in map(Random, range(12)):
        objective = f"{random_polynomial(random, 3, x, y)} + 5*sin(3*x)*cos(2*y)"
        region = random_polynomial(random, 2, x, y)
        values = sympy.lambdify((x, y), sympy.sympify(objective))(*grid)[sympy.lambdify((x, y), region)(*grid) <= 0]
        result = solve(minimising(objective, {"x": real(-2, 2), "y": real(-2, 2)}, f"{region} <= 0"))
        assert result["outcome"] == ("optimal" if len(values) else "infeasible")
        if len(values):
            best, bound = float(result["objective"]), float(result["bound"])
            assert best - 1e-9 * max(1, abs(best)) <= bound <= best <= values.min() + 1e-9


@pytest.mark.parametrize(
    ("objective", "variables", "constraints", "optimum"),
    [
        ("100*(y - x*x)**2 + (1 - x)**2", XY, [], 0),
        ("(x - 1)**2 + (y - 2)**2 + x*y", {"x": real(), "y": real()}, [], 1),
        ("x + 1/x", {"x": real(0)}, [], 2),
        ("x + y", XY, ["x*x + y*y <= 1"], -ROOT_2),
        ("(y - 1)**2 + exp(x*y - x)", XY, ["x > 0", "y == 1"], 1),
        ("sum(v * log(v) for v in p)", {"p": real(0, 1, 8)}, ["sum(p) == 1"], -math.log(8)),
        ("-(x**0.5 * y**0.5)", {"x": real(0), "y": real(0)}, ["x + 4*y <= 8"], -2),
        ("x*x + n", {"x": real(0, 10), "n": span(1, 20)}, ["x*n >= 17"], 12.515625),
        ("-(0 < x*x < 0.0000000001)", {"x": real(0, 1)}, [], -1),
        ("x**3", {"x": real()}, ["x >= 0 or x >= 1"], 0),
        ("-n", {"n": span(0, 1000)}, ["exp(n) >= 5"], -1000),
        ("-((x*x) // 1)", {"x": real(0, 5)}, ["x*x <= 3"], -3),
        ("(x*y - 2)**2", {"x": real(), "y": real()}, [], 0),
        ("(x - y)**2 + (x + y)**4", {"x": real(), "y": real()}, [], 0),
        ("exp(-x)", {"x": real(-2, 0)}, ["sin(x) <= -1", "x < -1"], math.exp(math.pi / 2)),
    ],
)
def test_global_optima(objective, variables, constraints, optimum):
    result = solve(minimising(objective, variables, *constraints))
    assert (result["outcome"], float(result["objective"])) == ("optimal", approx(optimum, abs=1e-9))


@pytest.mark.parametrize(
    ("objective", "constraints", "limit"),
    [
        ("x*x", ["x > 1", "y == 0"], 1),
        ("x*x + x*y + y*y", ["x > 1"], 0.75),
        ("exp(-x)", [], 0),
        ("1/x", ["x > 0"], 0),
        ("(x*y - 1)**2 + x*x", [], 0),
        ("exp(x - y) + (x + y)**2", [], 0),
        ("x", ["x*y >= 1", "x >= 0"], 0),
    ],
)
def test_a_limit_that_is_never_reached_is_only_a_bound(objective, constraints, limit):
    result = solve(minimising(objective, {"x": real(), "y": real()}, *constraints))
    assert (result["outcome"], result["stopped_by"]) == ("feasible", None)
    assert limit - 1e-8 <= result["bound"] <= limit < result["objective"] < limit + 1e-5


@pytest.mark.parametrize("objective", ["x**3", "x*y"])
def test_polynomials_are_shown_unbounded(objective):
    assert solve(minimising(objective, {"x": real(), "y": real()}))["outcome"] == "unbounded"


@pytest.mark.parametrize(
    "form",
    [
        "1e10 + {}",
        "1e-15 * ({})",
        "sqrt(1e10 * 1e10 + {})",
        "1e10 * y + {}",
        "(1e-10 * ({} + 9)) ** 2",
        "log(1e12 + {})",
    ],
)
def test_no_gap_depends_on_the_scale_or_constant_of_an_objective(form):
    result = solve(csp({"k": span(0, 20), "y": real(0, 1)}, objective={"maximize": form.format("sqrt(k)")}))
    assert (result["outcome"], result["solution"]["k"]) == ("optimal", 20)


@pytest.mark.parametrize("form", ["1e10 + {}", "1e-15 * ({})", "1e10 * y + {}", "(1e-10 * ({} + 9)) ** 2"])
def test_nor_over_reals(form):
    problem = csp({"x": real(0, 20), "y": real(0, 1)}, objective={"maximize": form.format("sin(x) + x / 100")})
    result = solve(problem)
    assert (result["outcome"], float(result["solution"]["x"])) == ("optimal", approx(4.5 * math.pi + 0.01, abs=0.02))


def test_a_tiny_likelihood_is_maximised_at_its_peak():
    likelihood = "p**10 * (1 - p)**40 * q**5 * (1 - q)**20"
    found, result = points(csp({"p": real(0, 1), "q": real(0, 1)}, objective={"maximize": likelihood}))
    assert (found, result["outcome"]) == (close([(0.2, 0.2)]), "optimal")


def test_every_global_optimum_is_listed():
    found, result = points(minimising("-x*y", XY, "x*x + y*y == 4"))
    assert found == close([(-ROOT_2, -ROOT_2), (ROOT_2, ROOT_2)])
    assert result["outcome"] == "optimal"


@pytest.mark.parametrize(
    ("objective", "variables", "optima"),
    [
        ("(x - 1)**2 * (x - 1.01)**2", X, [(1,), (1.01,)]),
        ("x**10", {"x": real(-0.1, 2)}, [(0,)]),
        ("exp(n)", {"n": span(800, 810)}, [(800,)]),
    ],
)
def test_a_point_that_is_no_optimum_is_not_listed(objective, variables, optima):
    found, result = points(minimising(objective, variables))
    assert (found, result["complete"]) == (close(optima), True)


def test_an_optimum_that_overlapping_cases_share_is_listed_once():
    choices = ["sqrt(x) <= 1 or x < 3 or x >= 3", "x <= 3.3 or x**4 > 0.25 or x >= 0.15"]
    found, result = points(minimising("(exp(x) * sin(x)) * log(exp(x) * sin(x))", {"x": real(0.125, 6.125)}, *choices))
    assert (found, result["complete"]) == (close([(0.281357576393,), (3.125435493595,)]), True)


def test_a_nonlinear_conflict_is_minimal():
    result = solver.solve(csp(XY, "x*x + y*y <= 1", "x >= -5", "x*y >= 1", "y != 3"))
    assert ([rule["pointer"][-1] for rule in result["conflict"]], result["conflict_minimal"]) == (["0", "2"], True)

from decimal import Decimal
from random import Random

import pytest

import solver
from solver.problems.kinds import load_problem
from tests.reals import minimising, real
from tests.solving import csp, solve, span

X = {"x": real(0, 9)}
FINITE = {"a": span(0, 5), "b": span(0, 5)}


@pytest.mark.parametrize(
    ("problem", "task", "options", "pointer"),
    [
        (csp({"x": {"type": "real", "values": [1]}}), "solve", {}, "/problem/variables/x/values"),
        (csp({"a": {"min": 0}}, "a*a == 4"), "solve", {}, "/problem/variables/a"),
        (csp(X, "x**100000 == 2"), "solve", {}, "/problem/constraints/0"),
        (csp(X, "[1, 2][x] == 2"), "solve", {}, "/problem/constraints/0"),
        (csp(X, "circuit([x, x])"), "solve", {}, "/problem/constraints/0"),
        (csp(X, {"scope": ["x"], "costs": [[1, 2]]}), "solve", {}, "/problem/constraints/0/scope"),
        (csp(X), "analyze", {}, "/task"),
        (csp(X), "solve", {"algorithm": "cpsat"}, "/options/algorithm"),
        (csp(X), "propagate", {"algorithm": "ac3"}, "/options/algorithm"),
        (csp(X), "solve", {"trace": True}, "/options/trace"),
        (csp(X), "solve", {"tolerance": 0}, "/options/tolerance"),
        (csp(X, "x*x == 2"), "solve", {"algorithm": "highs"}, "/options/algorithm"),
        (csp(FINITE), "solve", {"tolerance": 0.001}, "/options/tolerance"),
        (csp(FINITE), "count", {"algorithm": "highs"}, "/options/algorithm"),
        (csp(FINITE, "a*b == 6"), "solve", {"algorithm": "highs"}, "/options/algorithm"),
    ],
)
def test_what_cannot_be_honoured_is_refused_at_its_place(problem, task, options, pointer):
    with pytest.raises(solver.Invalid) as refusal:
        solver.solve(problem, task, options)
    assert refusal.value.faults[0].pointer == pointer


@pytest.mark.parametrize(
    ("constraint", "value", "holds"),
    [
        ("x == 1", "1.000000001", True),
        ("x == 1", "1.0000000011", False),
        ("2*x + x*x <= 3", "1.0000000001", True),
        ("x < 1", "1", False),
        ("x < 1", "0.999999999999999999", True),
        ("x != 1", "1.000000000000000001", True),
        ("not (x > 1)", "1.0000000001", True),
        ("not (x <= 1)", "1", False),
        ("(x == 1) + 2*(x < 1) == 2", "0.9999999999", True),
        ("(x <= 1e-10) + 1 == 1", "2e-10", True),
        ("x // 1 == 0 and x % 1 > 0.5", "0.9999999999", True),
        ("(3*x == 1) + (abs(3*x - 1) <= 0) + (3*x) // 1 == 3", "0.333333333333333", True),
        ("(3*x == 1) + (3*x) // 1 == 0", "0.333333333333", True),
        ("(x*x == 2) + (exp(x) >= exp(sqrt(2))) + (2/x <= x) == 3", "1.41421356237310", True),
        ("log(x) <= 5", "0", False),
        ("sqrt(x) >= 0", "-0.0000000001", False),
        ("sqrt(3*x - 1) >= 0", "0.333333333333333", True),
    ],
)
def test_only_closed_comparisons_get_the_tolerance(constraint, value, holds):
    assert load_problem(csp(X, constraint)).check({"x": Decimal(value)})["feasible"] is holds


@pytest.mark.parametrize(
    ("least", "wish", "cost"),
    [
        ("2e-10", "x <= 1e-10", 100),
        ("2e-10 / 3", "x <= 1e-11", 100),
        ("1/3 + 1e-25", "3*x <= 1", 100),
        ("1/3", "3*x <= 1", 0),
    ],
)
def test_an_exact_point_is_judged_exactly(least, wish, cost):
    problem = csp({"x": real(0, 1)}, f"x >= {least}", {"expr": wish, "weight": 100})
    result = solve(problem)
    assert (result["outcome"], result["objective"], len(result["violated"])) == ("optimal", cost, cost // 100)
    assert load_problem(problem).check(result["solution"])["objective"] == cost


def test_a_wider_tolerance_ends_the_search_sooner():
    problem = minimising("sin(3*x) + exp(x/9)", X)
    loose, tight = (solve(problem, tolerance=tolerance) for tolerance in (0.01, 1e-12))
    assert tight["objective"] - tight["bound"] < 1e-11 < loose["objective"] - loose["bound"] < 0.01


def test_a_cutoff_is_part_of_the_problem():
    problem = minimising("x", X, "3*x >= 1")
    assert [solve(problem, cutoff=cutoff)["outcome"] for cutoff in (0.34, 0.33)] == ["optimal", "infeasible"]


def test_a_start_that_meets_the_target_is_the_answer():
    result = solve(minimising("x", X, "x >= 1"), start_from={"x": 2.5}, target=3)
    assert (result["outcome"], result["solution"], result["stopped_by"]) == (
        "feasible",
        {"x": Decimal("2.5")},
        "target",
    )


def test_an_empty_domain_is_infeasible():
    result = solver.solve(csp({"x": real(2, 1)}, "x >= 0"))
    assert (result["outcome"], result["conflict"]) == ("infeasible", [])


def test_a_stopped_search_claims_nothing():
    stop = solver.Stop()

    class Canceller(solver.Listener):
        def progress(self, result):
            stop.request()

    problem = minimising("sum(sin(x[i] * x[i - 1]) for i in range(1, 9))", {"x": real(-9, 9, 9)}, "sum(x) >= x[0]*x[8]")
    result = solver.solve(problem, listener=Canceller(), stop=stop)
    assert (result["outcome"], result["stopped_by"]) == ("feasible", "cancel")


def test_highs_agrees_with_the_kernel_on_finite_problems():
    pieces = ["a", "b", "c", "abs(a - c)", "max(a, b)", "min(b, c, 1)", "a // 2", "b % 3", "[3, -1, 2][c]", "(a > b)"]
    pieces += ["(a if b > 0 else c)", "(c != 0) * a", "all_different([a, b, c])", "(b in [1, -2])", "n_values([a, b])"]
    variables = {"a": span(-3, 3), "b": [-2, 0, 1, 4], "c": span(-1, 3)}
    for random in map(Random, range(25)):
        sums = [
            " + ".join(f"{random.randint(-3, 3)} * ({piece})" for piece in random.sample(pieces, 2)) for _ in range(4)
        ]
        tests = [f"{text} {random.choice(['<=', '==', '!=', '>'])} {random.randint(-3, 3)}" for text in sums]
        problem = minimising(sums[0], variables, tests[1], f"{tests[2]} or not ({tests[3]})")
        with_a_real = problem | {"variables": variables | {"x": real(0, 0)}}
        results = [solve(problem, algorithm="native"), solve(problem, algorithm="highs"), solve(with_a_real)]
        assert len({(result["outcome"], result["objective"]) for result in results}) == 1, problem
        assert solve(problem, "count")["count"] == solve(with_a_real, "count")["count"], problem


def test_highs_awards_an_auction():
    bids = [{"items": items, "price": price} for items, price in ((["a", "b"], 20.6), (["a"], 10.4), (["b"], 10.4))]
    result = solve({"kind": "auction", "bids": bids}, algorithm="highs")
    assert (result["objective"], result["engine"], result["solution"]["winners"]) == (
        Decimal("20.8"),
        "highs",
        ["1", "2"],
    )

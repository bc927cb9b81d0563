"""The textbook examples of constraints over reals."""

from decimal import Decimal

import pytest
from pytest import approx

import solver
from tests.reals import points, real
from tests.solving import csp, solve

LOAN = {name: real(0, 1000) for name in ("P", "R1", "R2", "B1", "B2")} | {"I": real(0, 1)}
YEARS = ("B1 == P + P*I - R1", "B2 == B1 + B1*I - R2")
REPAID = {"P": 100, "I": Decimal("0.1"), "R1": 50, "B1": 60, "B2": 66, "R2": 0}
XYZ = {name: real() for name in "XYZ"}


@pytest.mark.parametrize("unknown", ["B2", "I", "P", "R1"])
def test_a_loan_runs_in_any_direction(unknown):
    given = [f"{name} == {value}" for name, value in REPAID.items() if name not in (unknown, "B1")]
    assert solve(csp(LOAN, *YEARS, *given))["solution"] == REPAID


def test_a_loan_repaid_in_two_instalments_leaves_one_freedom():
    result = solve(csp(LOAN, *YEARS, "B2 == 0", "I == 0.1", "R1 + R2 == 200"), "enumerate")
    form = result["solved_form"]
    assert (form["free"], form["fixed"]["R1"], result["count"]) == (["P"], "12.1*P - 2000", None)


def test_a_mortgage_gives_its_rate():
    months = "all(owed[m + 1] == owed[m] * (1 + rate) - 1000 for m in range(120))"
    problem = csp({"rate": real(0, 1), "owed": real(None, None, 121)}, months, "owed[0] == 100000", "owed[120] == 0")
    rate = float(solve(problem)["solution"]["rate"])
    assert 1000 * (1 - (1 + rate) ** -120) / rate == approx(100_000, abs=1e-6)


def test_a_cubic_has_one_real_root():
    found, result = points(csp({"X": real(), "Y": real()}, "Y == 100*X*X*X + 4*X + 6", "Y == 0"))
    assert (found, result["complete"]) == ([(approx(-0.357521882), 0)], True)


def test_three_equations_clash_and_are_added_up():
    result = solver.solve(csp(XYZ, "1 + X == 2*Y + Z", "Z - X == 3", "X <= 7", "X + Y == 5 + Z"))
    assert [reference["pointer"][-1] for reference in result["conflict"]] == ["0", "1", "3"]
    assert result["conflict_minimal"]
    assert result["explanation"][-1] == "Added together, these say 0 == -18, which is false."


def test_two_of_them_leave_a_line():
    result = solve(csp(XYZ, "1 + X == 2*Y + Z", "Z - X == 3"), "enumerate")
    assert result["solved_form"] == {"free": ["X"], "fixed": {"Y": "-1", "Z": "X + 3"}, "subject_to": []}
    assert (result["outcome"], result["count"], result["complete"]) == ("feasible", None, False)


def test_bounds_propagate_through_a_comparison():
    result = solve(csp({"X": real(0, 3.3), "Y": real(0, 2)}, "X <= Y"), "propagate", algorithm="bounds")
    assert result["domains"] == {"X": {"min": 0, "max": 2}, "Y": {"min": 0, "max": 2}}


def test_bounds_propagate_through_a_product():
    result = solve(csp({"X": real(0.1), "Y": real(1, 2), "Z": real(-3, 4), "W": real()}, "X < Y*Z"), "propagate")
    assert result["domains"]["X"] == {"min": Decimal("0.1"), "max": 8}
    assert 0.0499 < result["domains"]["Z"]["min"] <= Decimal("0.05")
    assert result["domains"]["W"] == {"min": None, "max": None}

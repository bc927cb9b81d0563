"""Proofs written by hand: what the format allows, and each way of abusing it."""

import json
import subprocess
import sys

import pytest

from solver.checker.proof import check_proof
from solver.checker.rejection import Rejected
from solver.problems.kinds import load_problem
from tests.solving import csp, span

XY = {"x": span(0, 9), "y": span(0, 9)}
CLASH = csp(XY, "x >= 2", "y >= 3", "x * y <= 5")
REFUTATION = [
    {"proof": 1, "claim": "infeasible"},
    {"define": "x", "op": "var", "data": 0},
    {"define": "y", "op": "var", "data": 1},
    {"define": "x small", "op": "le", "args": ["x"], "data": 1},
    {"define": "c0", "op": "not", "args": ["x small"]},
    {"define": "y small", "op": "le", "args": ["y"], "data": 2},
    {"define": "c1", "op": "not", "args": ["y small"]},
    {"define": "xy", "op": "mul", "args": ["x", "y"]},
    {"define": "c2", "op": "le", "args": ["xy"], "data": 5},
    {"given": 1, "from": "c0", "never": [["x", "<=", 1]]},
    {"given": 2, "from": "c1", "never": [["y", "<=", 2]]},
    {"given": 3, "from": "c2", "never": [["xy", ">=", 6]]},
    {"infer": 4, "from": "xy", "never": [["x", ">=", 2], ["y", ">=", 3], ["xy", "<=", 5]]},
    {"learn": 5, "never": [], "hints": [1, 2, 3, 4]},
    {"end": 5},
]
X = {"define": "x", "op": "var", "data": 0}
FREE = csp({"x": [1, 4]})
LEAST = csp({"x": [1, 4]}, objective={"minimize": "2 * x"})


def check(problem, steps):
    return check_proof(load_problem(problem), [step if isinstance(step, str) else json.dumps(step) for step in steps])


def listing(*values, **header):
    steps = [{"proof": 1, "claim": "complete", **header}, X]
    for value in values:
        steps += [{"solution": [value]}, {"exclude": value, "never": [["x", "==", value]]}]
    return [*steps, {"learn": 9, "hints": list(values)}, {"end": 9}]


def optimum(value, excluded_from):
    exclusion = {"exclude": 1, "never": [["x", ">=", excluded_from]]}
    return [
        {"proof": 1, "claim": "optimal"},
        X,
        {"solution": [value]},
        exclusion,
        {"learn": 2, "hints": [1]},
        {"end": 2},
    ]


def test_each_claim_is_accepted_and_stated():
    assert check(CLASH, REFUTATION) == "the problem has no solution"
    assert check(LEAST, optimum(1, 1)) == "the optimum is 2"
    assert check(FREE, listing(1, 4)) == "the problem has exactly 2 solutions"


def test_a_solution_listed_twice_counts_once():
    steps = listing(1, 4)
    assert "exactly 2 solutions" in check(FREE, [*steps[:3], *steps[2:]])


def test_a_cutoff_is_part_of_the_printed_claim():
    steps = [
        {"proof": 1, "claim": "infeasible", "cutoff": "1.5"},
        X,
        {"define": "cheap", "op": "le", "args": ["x"], "data": 0},
        {"given": 1, "from": "cheap"},
        {"end": 1},
    ]
    assert "nothing worse than the cutoff 1.5" in check(LEAST, steps)


@pytest.mark.parametrize(
    ("problem", "steps", "reason"),
    [
        (LEAST, optimum(4, 4), "line 5: learn 2: its hints lead to no contradiction"),
        (LEAST, optimum(4, 1), "line 4: exclude 1: the atoms allow a better solution"),
        (LEAST, optimum(0, 0), "line 3: solution: it does not satisfy"),
        (LEAST, [*optimum(1, 1)[:3], {"solution": [4]}], "no better than the one before"),
        (FREE, optimum(1, 1), "needs a problem with an objective"),
        (FREE, listing(1), "no contradiction"),
        (FREE, [*listing(1)[:3], {"exclude": 1, "never": []}], "a solution other than the latest"),
        (FREE, [*listing()[:2], {"exclude": 1}], "no solution was shown"),
        (FREE, [REFUTATION[0], {"solution": [1]}], "has no solutions"),
        (FREE, [REFUTATION[0], {"given": 1}, {"end": 1}], "no empty domain"),
        (csp(XY, "x >= 2", "y >= 3", "x * y <= 6"), REFUTATION, "line 12: given 3: 'c2' is not a constraint"),
        (CLASH, [], "begins with a header"),
        (CLASH, [*REFUTATION, {"end": 5}], "goes on after its end"),
    ],
)
def test_a_false_step_is_named(problem, steps, reason):
    with pytest.raises(Rejected, match=reason):
        check(problem, steps)


@pytest.mark.parametrize(
    ("line", "step", "reason"),
    [
        (1, {"proof": 2, "claim": "infeasible"}, "header"),
        (1, {"proof": 1, "claim": ["infeasible"]}, "the claim must be"),
        (1, {"proof": 1, "claim": "infeasible", "method": "trust"}, "no method"),
        (1, {"proof": 1, "claim": "infeasible", "suppose": "x > 9"}, "unknown field"),
        (1, {"proof": 1, "claim": "infeasible", "cutoff": "soon"}, "malformed"),
        (2, {"define": "x", "op": "var", "data": -1}, "no such"),
        (2, {"define": "x", "op": "var", "data": [0]}, "malformed"),
        (3, X, "taken"),
        (8, {"define": "xy", "op": "mul", "args": ["x"]}, "malformed"),
        (8, {"define": "xy", "op": "mul", "args": ["x", "xy"]}, "not defined"),
        (8, {"define": "xy", "op": "mul", "args": [2, 3]}, "depend on a variable"),
        (8, {"define": "xy", "op": "pow", "args": ["x", 10**15]}, "limit"),
        (8, {"define": "xy", "op": "linear", "args": ["x"], "data": [[1, 2], 0]}, "malformed"),
        (8, {"define": "xy", "op": "all_different", "lists": [["x", "y"]]}, "no such"),
        (8, '{"define": "xy", "op": "in", "args": ["x"], "data": ' + "[" * 9999 + "]" * 9999 + "}", "malformed"),
        (10, {"given": 1, "from": "c0", "never": [["x", "<=", 2]]}, "do not make the constraint false"),
        (10, {"given": 1, "from": "c0", "never": [["x", "<", 2]]}, "malformed"),
        (10, {"given": 1, "from": "c0", "never": [["x", "<=", 1.0]]}, "malformed"),
        (10, {"given": 1, "learn": 1}, "exactly one of"),
        (11, {"given": 1, "from": "c1", "never": [["y", "<=", 2]]}, "taken"),
        (13, {"infer": 4, "from": "xy", "never": [["x", ">=", 2], ["xy", "<=", 5]]}, "does not rule"),
        (13, {"infer": 4, "from": "x"}, "does not rule"),
        (14, {"learn": 5, "hints": [1, 2, 4]}, "no contradiction"),
        (14, {"learn": 5, "hints": [5]}, "no fact 5"),
        (14, '{"learn": ' + "9" * 5000 + "}", "malformed"),
        (15, {"end": 4}, "not the empty one"),
        (15, '{"end": 5', "malformed"),
        (15, "null", "malformed"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_damaged_line_is_rejected_cleanly(line, step, reason):
    with pytest.raises(Rejected, match=f"^line {line}: .*{reason}"):
        check(CLASH, [*REFUTATION[: line - 1], step, *REFUTATION[line:]])


def test_the_checker_loads_only_the_model_and_the_problems():
    script = "import sys, solver.checker.proof; print(*{m.split('.')[1] for m in sys.modules if m[:7] == 'solver.'})"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert set(loaded.split()) - {"stop", "collector", "native"} == {"checker", "model", "problems"}

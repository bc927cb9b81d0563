"""Rules that are held as rows must be the same rules as when they are held as nodes."""

import itertools
import random

import pytest

import solver
from solver.flat.flattening import flat_of
from solver.model.errors import Invalid
from solver.model.language import long_rules
from solver.model.soft import preferences
from solver.problems.kinds import load_problem
from tests.solver.flat.meaning import admits, assignments

VARIABLES = {"x": {"min": -1, "max": 1, "shape": [3]}, "p": {"type": "bool", "shape": [2]}}
DATA = {"w": [2, -4, 6], "on": [True, False, True], "groups": [[0, 1], [], [2, 2, 1]]}
SUMS = ["x[i]", "w[i] * x[i] - x[(i + 1) % 3]", "sum(w[j] * x[j] for j in groups[i])", "sum(x) + p[i // 2]", "i", "1"]
SUMS += ["2 * (x[0] + i) - x[0] * 2", "-x[2 - i]", "sum(p)", "2 * x[i]"]
NO_ROWS = ["x[0] * x[i]", "x[i] / 2", "abs(x[i])", "x[p[0]]"]


def random_body(rng):
    def comparison():
        sides = rng.choices(SUMS * 6 + NO_ROWS, k=2)
        return f"{sides[0]} {rng.choice(['<', '<=', '>', '>=', '==', '!='])} {sides[1]}"

    def literal():
        return rng.choice(["", "not "]) + rng.choice(["p[0]", "p[1]", "p[i % 2]", "on[i]"])

    return rng.choice(
        [
            comparison(),
            f"not {comparison()}",
            f"-1 {rng.choice(['<', '<='])} {rng.choice(SUMS)} {rng.choice(['<', '<='])} i",
            f"implies({literal()}, {comparison()})",
            "implies(i < 2, x[i] <= x[i + 1])",
            f"{literal()} or {literal()} or {literal()}",
            f"not ({literal()} and {comparison()})",
        ]
    )


@pytest.fixture
def load_as_rows(monkeypatch):
    def load(document):
        with monkeypatch.context() as patch:
            patch.setattr(long_rules, "MANY_STEPS", 0)
            for module in (long_rules, preferences):
                patch.setattr(module, "RUN", 3)
            return load_problem(document)

    return load


def csp(*constraints):
    return {"kind": "csp", "data": DATA, "variables": VARIABLES, "constraints": list(constraints)}


@pytest.mark.parametrize("written", [False, True])
def test_rows_have_the_solutions_and_the_violations_of_nodes(load_as_rows, written):
    held_as_rows = 0
    for seed in range(80):
        body = random_body(rng := random.Random(seed))
        each = [" ".join(str(i) if word == "i" else word for word in _words(body)) for i in range(3)]
        document = csp(*each) if written else csp({"name": "all", "expr": f"all({body} for i in range(3))"})
        nodes, rows = load_problem(document), load_as_rows(document)
        held_as_rows += len(rows.lower().constraints.blocks())
        flat = flat_of(rows.lower())
        for values in rng.sample(list(assignments(nodes.lower())), 12):
            checked = nodes.check(nodes.solution_of(values))
            assert rows.check(nodes.solution_of(values)) == checked, body
            assert admits(flat, flat.completed(values)) == checked["feasible"], body
    assert held_as_rows > 50


def _words(text):
    return [
        "".join(letters) for _, letters in itertools.groupby(text, lambda letter: (letter.isalpha(), letter == " "))
    ]


def test_a_fault_in_a_long_family_is_reported_at_its_member(load_as_rows):
    with pytest.raises(Invalid, match=r"outside 0..2.*where i = 2"):
        load_as_rows(csp("all(x[i] <= x[i + 1] for i in range(3))"))


def test_a_later_function_of_reals_turns_rows_back_into_nodes(load_as_rows):
    problem = load_as_rows(csp("all(x[i] >= 0 for i in range(3))", "sqrt(x[0] + 2) >= 1.5"))
    assert solver.solve(problem)["solution"]["x"][0] == 1


def test_a_long_family_is_solved_without_nodes():
    variables = {"x": {"min": 0, "max": 3, "shape": [4000]}}
    rule = "all(x[i] + x[i + 1] >= 4 for i in range(3999))"
    problem = load_problem({"kind": "csp", "variables": variables, "constraints": [rule]})
    assert solver.solve(problem, options={"threads": 1})["outcome"] == "feasible"
    (family,) = problem.lower().constraints.blocks()
    assert not family._made


@pytest.mark.parametrize("rules", [["all(x[i] < x[i + 1] for i in range(2))"], ["x[0] < x[1]", "p[0]", "x[1] < x[2]"]])
def test_a_row_is_named_in_a_conflict(load_as_rows, rules):
    document = csp(*rules, "x[1] * x[2] == 1")
    conflict = solver.solve(load_as_rows(document), options={"threads": 1})["conflict"]
    assert conflict == solver.solve(document, options={"threads": 1})["conflict"] and len(conflict) == 2


@pytest.mark.parametrize(
    "text", ["+x[{}] <= {}", "x[0] * {}_0 > 1e0 * {}", "x[{} if 0{} else 1] == 1 # 3", "`x`[{}] != {}.0", "x[{}]-{}<1"]
)
def test_rules_that_differ_only_in_their_numbers_stay_apart(load_as_rows, text):
    document = csp(*[text.format(*numbers) for numbers in ((0, 1), (1, 0), (2, 1))])
    nodes, rows = load_problem(document).lower(), load_as_rows(document).lower()
    assert all(rows.admits(values) == nodes.admits(values) for values in assignments(nodes))

"""Every listed solution is checked, and written as it would be alone."""

import random

import pytest

from solver import Listener, Stop
from solver.model.routines import verifier
from solver.model.routines.verifier import Verifier
from solver.model.rows import as_rows
from solver.model.text import dumps
from solver.problems.kinds import load_problem
from solver.search.run import Run, WrongAnswer
from solver.solving import load_request
from tests.random_problems import RandomProblem
from tests.solving import csp, span


@pytest.mark.parametrize("most_decomposed", [0, 32])
def test_the_verifier_admits_just_the_solutions_whatever_came_before(most_decomposed, monkeypatch):
    monkeypatch.setattr(verifier, "MOST_DECOMPOSED", most_decomposed)
    refused = 0
    for seed in range(150):
        case, rng = RandomProblem(seed), random.Random(seed)
        model, solutions = load_problem(case.document).lower(), case.solutions()
        good = [list(solution.values()) for solution in solutions]
        bad = [list(assignment.values()) for assignment in case.assignments() if assignment not in solutions]
        rng.shuffle(good)
        assert Verifier(model).admits_all(as_rows(good)) or not good, case.document
        for values in rng.sample(bad, min(len(bad), 5)):
            assert not Verifier(model).admits_all(as_rows([*good[: rng.randrange(4)], values])), case.document
            refused += 1
    assert refused > 500


@pytest.mark.parametrize("value", [-1, 0, 1, 2, 3, 4, 5, 6, 2**62])
def test_the_verifier_knows_the_holes_of_a_domain(value):
    model = load_problem(csp({"x": span(0, 1), "y": [1, 2, 5]})).lower()
    assert Verifier(model).admits_all(as_rows([[0, value]])) == (value in (1, 2, 5))


AUCTION = {"kind": "auction", "bids": [{"id": name, "items": ["lot"], "price": 1} for name in "ab"]}


@pytest.mark.parametrize("problem", [csp({"x": span(0, 1, 2)}, "x[0] != x[1]"), AUCTION])
@pytest.mark.parametrize("lowered", [True, False])
def test_a_wrong_solution_late_in_a_listing_fails_the_job(problem, lowered):
    request = load_request(problem, "enumerate")
    model = request.model if lowered else type(request.model)()
    listing = Run(request, Listener(), Stop(), 0).start_listing(model)
    listing.emit([[0, 1], [1, 0]])
    with pytest.raises(WrongAnswer):
        listing.emit([[0, 1], [1, 1], [1, 0]])


def test_lines_are_the_solutions_as_json_however_their_lengths_change():
    variables = {
        "n": span(-(2**53), 2**53, 2, 2),
        "p": "bool",
        "s": {"values": ["é%s", 'a"b', ""], "shape": [["%d", "ü"]]},
        "k": span(0, 10),
    }
    problem, rng = load_problem(csp(variables)), random.Random(0)
    numbers = [0, 7, -7, 9, 10, -10, 99, 100, 2**53, -(2**53)]
    choices = [numbers] * 4 + [list(variable.domain) for variable in problem.lower().variables[4:]]
    rows = [[values[0] for values in choices]]
    for _ in range(500):
        rows.append([rng.choice(all_) if rng.random() < 0.2 else v for v, all_ in zip(rows[-1], choices, strict=True)])
    lines_of = problem.line_writer(None)
    assert lines_of(rows[:7]) + lines_of(rows[7:]) == [dumps(problem.solution_of(row)) for row in rows]

"""Local searches: their bookkeeping against plain counting, and what sets each apart."""

import math
from itertools import combinations, pairwise

import pytest

from tests.random_problems import RandomProblem
from tests.solver.textbook.networks import (
    LOCAL_SEARCHES,
    ConstraintNetwork,
    colouring,
    deliveries,
    queens,
    traced,
    wide_queens,
)
from tests.solving import csp, solve, span

FEW = {"max_steps": 5000}


def walk(problem, algorithm, steps, seed=0, **parameters):
    """Each start and move, with the assignment after it."""
    assignment = {}
    options = {"algorithm": algorithm, "seed": seed, "parameters": {"max_steps": steps, **parameters}}
    for step in traced(problem, "solve", "start", "move", **options):
        assignment = step.get("assignment") or assignment | {step["variable"]: step["value"]}
        yield step, assignment


def rises(problem, algorithm, steps=300, **parameters):
    """How much each move changed the evaluation."""
    taken = [step for step, _ in walk(problem, algorithm, steps, **parameters)]
    return [after["evaluation"] - before["evaluation"] for before, after in pairwise(taken) if after["event"] == "move"]


@pytest.mark.parametrize("algorithm", LOCAL_SEARCHES)
def test_solves_small_problems_and_never_says_infeasible(algorithm):
    for seed in range(8):
        for problem in (RandomProblem(seed), ConstraintNetwork(seed, size=4, width=3)):
            result = solve(problem.document, algorithm=algorithm, seed=seed, parameters=FEW)
            assert result["outcome"] == ("feasible" if problem.solutions() else "unknown"), problem.document


@pytest.mark.parametrize("algorithm", LOCAL_SEARCHES)
def test_reaches_the_optimum_of_small_problems(algorithm):
    for seed in range(12):
        problem = RandomProblem(seed, optimise=True)
        costs = [problem.sense * problem.objective.value(solution) for solution in problem.solutions()]
        result = solve(problem.document, algorithm=algorithm, seed=seed, parameters=FEW | {"restarts": 200})
        if costs:
            assert problem.sense * problem.objective.value(result["solution"]) == min(costs), problem.document


@pytest.mark.parametrize("algorithm", LOCAL_SEARCHES)
def test_the_kept_evaluation_is_the_true_one(algorithm):
    rules = [
        "all_different(x[i] + i for i in range(6))",
        "sum(x) == 2",
        "x[0] < x[1]",
        "x[2] != 1",
        "x[3] * x[4] > x[5]",
    ]
    seen = 0
    for step, assignment in walk(csp({"x": span(0, 3, 6)}, *rules), algorithm, 60):
        x = list(assignment.values())
        clashes = sum(x[i] + i == x[j] + j for i, j in combinations(range(6), 2))
        broken = (x[0] >= x[1]) + (x[2] == 1) + (x[3] * x[4] <= x[5])
        assert step["evaluation"] == clashes + math.ceil(abs(sum(x) - 2) / 3) + broken
        seen += 1
    assert seen > 1


@pytest.mark.parametrize("algorithm", LOCAL_SEARCHES)
def test_one_seed_gives_one_walk(algorithm):
    first, again, other = (list(walk(colouring(7, 5), algorithm, 40, seed)) for seed in (1, 1, 2))
    assert first == again != other


def test_descents_differ_at_a_local_minimum():
    problem = queens(3) | {"variables": {"q": span(0, 2, 3)}}
    assert max(rises(colouring(9, 4), "greedy_descent")) < 0
    assert max(rises(colouring(9, 4), "hill_climbing")) == 0
    assert max(rises(colouring(9, 4), "min_conflicts")) == 0
    assert max(rises(colouring(8, 4), "most_improving")) > 0
    assert max(rises(problem, "min_conflicts_random_walk", walk_probability=0.5)) > 0
    assert max(rises(problem, "min_conflicts_random_walk", walk_probability=0)) <= 0


def test_two_stage_moves_a_variable_in_the_most_conflicts():
    taken = list(walk(colouring(8, 3), "two_stage", 50, value_choice="random"))
    for (_, before), (step, _) in pairwise(taken):
        colours = list(before.values())
        assert colours.count(before[step["variable"]]) == max(map(colours.count, colours))


@pytest.mark.parametrize("forbid", ["pair", "variable"])
def test_tabu_takes_no_move_back_within_its_tenure(forbid):
    taken = list(walk(colouring(12, 4), "tabu", 200, tenure=3, aspiration=False, forbid=forbid))
    left = [(step["variable"], before[step["variable"]]) for (_, before), (step, _) in pairwise(taken)]
    assert len(left) == 200
    for at, (step, _) in enumerate(taken[1:]):
        recent = left[max(at - 3, 0) : at]
        assert (step["variable"], step["value"]) not in recent
        assert forbid == "pair" or step["variable"] not in dict(recent)


def test_restarts_share_the_steps():
    events = [step["event"] for step, _ in walk(colouring(4, 3), "random_walk", 30, restarts=2)]
    assert events == (["start"] + ["move"] * 10) * 3


@pytest.mark.parametrize("algorithm", ["min_conflicts", "most_improving", "simulated_annealing"])
def test_numbered_restarts_spend_every_step_even_with_no_gain(algorithm):
    result = solve(colouring(4, 3), algorithm=algorithm, parameters={"max_steps": 30_000, "restarts": 2})
    assert result["stats"]["steps"] == 30_000


def test_min_conflicts_places_a_thousand_queens():
    assert solve(wide_queens(1000), algorithm="min_conflicts")["outcome"] == "feasible"


def test_starts_from_a_given_assignment():
    start = {"A": 4, "B": 2, "C": 3, "D": 4, "E": 1}
    result = solve(deliveries(), algorithm="random_walk", start_from=start)
    assert (result["solution"], result["stats"]["steps"]) == (start, 0)

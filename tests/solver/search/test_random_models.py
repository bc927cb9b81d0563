"""Random whole models through every general engine, against brute force."""

import math
from fractions import Fraction

import pytest

from solver.engines.lcg import worker
from solver.engines.lcg.engine import Kernel, Restarts
from solver.model.evaluate import evaluate
from solver.search.loop import run_alone
from tests.random_problems import RandomProblem
from tests.solver.engines.searches import search_of, solutions_by_cost
from tests.solving import as_text, listing, solve

ENGINES = pytest.mark.parametrize("algorithm", ["auto", "native", "cpsat"])


def seeds(algorithm):
    return range(300) if algorithm == "native" else range(300, 420)


@ENGINES
def test_lists_and_counts_every_solution_once(algorithm):
    for seed in seeds(algorithm):
        case = RandomProblem(seed)
        expected = case.solutions()
        found, result = listing(case.document, algorithm=algorithm, threads=1 + seed % 2)
        assert (found, result["complete"]) == (as_text(expected), True), case.document
        assert solve(case.document, "count", algorithm=algorithm)["count"] == len(expected), case.document


@ENGINES
def test_projects_onto_some_variables(algorithm):
    for seed in seeds(algorithm)[::2]:
        case = RandomProblem(seed)
        names = ["p", "x"][seed % 4 // 2 :]
        expected = set(as_text({name: s[name] for name in names} for s in case.solutions()))
        assert listing(case.document, algorithm=algorithm, project=names)[0] == sorted(expected), case.document
        assert solve(case.document, "count", algorithm=algorithm, project=names)["count"] == len(expected)


@ENGINES
def test_proves_the_optimum_and_lists_what_is_near_it(algorithm):
    for seed in seeds(algorithm):
        case = RandomProblem(seed, optimise=True)
        costs = [case.sense * case.objective.value(solution) for solution in case.solutions()]
        result = solve(case.document, algorithm=algorithm, threads=1 + seed % 2)
        assert result["outcome"] == ("optimal" if costs else "infeasible"), case.document
        if costs:
            assert case.sense * Fraction(result["objective_exact"]) == min(costs), case.document
            assert result["bound"] == result["objective"]
            near = solve(case.document, "count", algorithm=algorithm, within="0.5")
            assert near["count"] == sum(cost <= min(costs) + Fraction(1, 2) for cost in costs), case.document


@pytest.mark.parametrize("engine", [Kernel, Restarts])
def test_weighted_degree_alone_proves_the_optimum_with_learning_and_without(engine, monkeypatch):
    monkeypatch.setattr(worker, "TURN", 1)
    monkeypatch.setattr(worker, "RESTART_UNITS", (1,))
    for seed in range(150):
        search = search_of(RandomProblem(seed, optimise=True).document)
        costs = [evaluate(search.objective, values) for values in solutions_by_cost(search)[:1]]
        run_alone(engine(search))
        assert search.settled and search.cost == min(costs, default=math.inf), seed

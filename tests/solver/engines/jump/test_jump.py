"""Local search, against exact evaluation and brute force."""

import random

import pytest

from solver.engines.jump.engine import Anneal, Jump, graph_of
from solver.engines.jump.state import State
from solver.engines.jump.weighting import Weighting
from solver.flat.definitions import definitions
from solver.flat.flattening import flat_of
from solver.model.evaluate import evaluate
from solver.search.loop import run_alone
from tests.random_problems import RandomProblem
from tests.solver.engines.searches import search_of, solutions_by_cost
from tests.solver.flat.meaning import assignments
from tests.solving import csp, span


def with_followers(seed):
    """Variables that equations, tables and limits define, now and then in a circle or outside their domains."""
    rng = random.Random(seed)
    rules = [
        "y == x[0] + 2 * x[1] - {k}",
        "y == z - x[2]",
        "z == abs(y - {k})",
        "all(top >= v * v - {k} for v in x)",
        "top >= y",
        "table([x[0], x[1], z], [[0, 1, 3], [1, 1, {k}], [2, 0, 9], [2, 2, 0]])",
        "all_different(x)",
        "circuit([x[0], x[1] + 1, z, x[2]])",
        "cardinality(x, [0, 2], [z, 1])",
        "bin_packing(x, [2, 3, 1], [y, 4])",
        "n_values(x) == z",
    ]
    variables = {"x": span(0, 2, 3), "y": [-1, 0, 1, 2, 4, 5], "z": span(0, 3), "top": span(0, 3)}
    objective = {"minimize": rng.choice(["3 * top - y + z", "max(x[0] + y, top, z)", "top - x[1]"])}
    return csp(variables, *(rule.format(k=rng.randrange(3)) for rule in rng.sample(rules, 3)), objective=objective)


def problems(count):
    for seed in range(count):
        yield with_followers(seed) if seed % 3 == 0 else RandomProblem(seed, optimise=True).document


def test_the_graph_admits_what_the_model_does_at_the_same_cost():
    for seed, problem in enumerate(problems(90)):
        search = search_of(problem)
        state, rng = State(graph_of(search)), random.Random(seed)
        for values in rng.choices(list(assignments(search.model)) or [None], k=25):
            if values is None:
                break
            state.best_cost, state.has_news = 1 << 62, False
            state.start(values)
            Weighting(state, 0, False).run(0)
            if search.model.admits(values):  # a variable that follows may have been given a worse value than it needs
                assert state.has_news and state.best_cost <= evaluate(search.objective, values), problem
            if state.has_news:
                completed = state.take_best()
                assert search.model.admits(completed), problem
                assert state.best_cost == evaluate(search.objective, completed), problem


@pytest.mark.parametrize("engine", [Jump, Anneal])
def test_its_solutions_hold_and_nearly_all_are_optimal(engine):
    reached = []
    for problem in problems(45):
        search = search_of(problem)
        if ranked := solutions_by_cost(search):
            if engine is Anneal:
                search.offer(ranked[-1], "test")
            run_alone(engine(search), 0.008)
            if not (engine is Anneal and graph_of(search).goals):
                reached.append(search.cost == evaluate(search.objective, ranked[0]))
    assert sum(reached) >= 0.9 * len(reached) >= 15


def test_a_load_a_look_up_and_a_peak_follow_from_the_choices():
    variables = {"x": span(0, 3, 3), "load": span(0, 30), "price": span(0, 9), "peak": span(0, 9)}
    rules = "load == sum(x)", "table([x[0], price], [[0, 4], [1, 2], [3, 2]])", "all(peak >= v for v in x)"
    search = search_of(csp(variables, *rules, objective={"minimize": "peak + price - load"}))
    assert definitions(flat_of(search.model, search.objective)).variables == {3, 4, 5}


def test_ten_thousand_different_values_are_found():
    search = search_of(csp({"x": span(1, 10_000, 10_000)}, "all_different(x)"))
    run_alone(Jump(search))
    assert sorted(search.best) == list(range(1, 10_001))

"""Block-coordinate descent and the routes that it asks, against brute force."""

import itertools
import random

import numpy as np
import pytest

from solver.engines.columns import block_descent, engine
from solver.engines.columns.block_descent import BlockDescent
from solver.engines.columns.decomposition import Decomposition
from solver.engines.columns.diagrams import Unsuited
from solver.engines.columns.routing import Routing
from solver.engines.cores.oll import CoreSearch
from solver.engines.lcg.engine import Kernel
from solver.model.evaluate import Evaluator, evaluate
from solver.problems.kinds import load_problem
from solver.search.search import Search
from solver.stop import Stop
from tests.solver.engines.columns.test_columns import advance, least_cost, random_blocks, ward
from tests.solving import csp, solve, span

LENGTH = 6
RULES = [
    "{a} <= sum(x[r]) <= {a} + r",
    "sum((i - 2) * x[r, i] for i in range(6)) != {a}",
    "count(x[r], {v}) <= r",
    "sum(x[r, i] != x[r, i + 1] for i in range(5)) + x[r, 0] <= {a}",
    "sum(x[r]) % 3 == {v}",
    "any(x[r, i] == 2 and x[r, i + 1] == {v} for i in range(5))",
    "all(x[r, i] != {v} or x[r, i + 1] != 0 for i in range(5))",
    "x[r, 0] * x[r, 5] <= x[r, 2]",
    "x[r, r] != {v}",
]
COSTS = [
    "{a} * max(0, sum(x[r]) - 4)",
    "-abs(count(x[r], {v}) - 2)",
    "[3, 0, 4, 1, 5, 9][sum(x[r, i] < x[r, i + 1] for i in range(5))]",
    "(sum(x[r, i] * x[r, i + 1] * (2 - i) for i in range(5)) + {a}) // 2",
    "{a} * (x[r, 1] == x[r, 2]) - x[r, {v}] * x[r, 3]",
    "{a} * x[r, {v}]",
]


def search_of(problem, seed=0):
    model = load_problem(problem).lower()
    return Search(model, Stop(), model.objectives[0].expr, seed=seed)


def descended(search, parts, sweeps):
    descent = BlockDescent(parts, search.stop)
    advance(descent.sweeps(), sweeps)
    descent.offer()
    return descent


def long_rules(seed):
    rng = random.Random(seed)
    rules, costs = (
        [text.format(a=rng.randint(2, 7), v=rng.randrange(3)) for text in rng.sample(kind, 3)]
        for kind in (RULES, COSTS)
    )
    rules = [f"all({rule} for r in range(3))" for rule in ["sum(x[r]) >= 1", *rules]]
    objective = {"minimize": f"sum({' + '.join(costs)} for r in range(3))"}
    return search_of(csp({"x": span(0, 2, 3, LENGTH)}, *rules, objective=objective), seed)


def own_costs(parts, block):
    """Of each solution of the block, by its slots within the block."""
    costs = {}
    for row in itertools.product(range(3), repeat=LENGTH):
        value_of, slots = (
            Evaluator(dict(zip(parts.order[block.start :][: len(block.sizes)], row, strict=True))),
            3 * np.arange(LENGTH) + row,
        )
        if parts.allowed[block.slots][slots].all() and all(value_of(e) for e, weight in block.pieces if not weight):
            pieces = sum(weight * value_of(expr) for expr, weight in block.pieces if weight)
            costs[tuple(slots)] = pieces + parts.costs[block.slots][slots].sum()
    return costs


def test_a_route_keeps_its_rules_knows_its_cost_and_is_mostly_the_cheapest():
    asked = cheapest = 0
    for seed in range(25):
        parts = Decomposition(long_rules(seed))
        block, prices = parts.blocks[seed % 3], np.random.default_rng(seed).uniform(-5, 5, 3 * LENGTH)
        costs = own_costs(parts, block)
        try:
            found = [Routing(parts).routes(block).cheapest(prices, width, 4) for width in (1, 64)]
        except Unsuited:
            assert not costs
            continue
        assert all(costs[tuple(slots)] == cost for cost, slots in filter(None, found))
        if costs:
            least = min(cost + prices[list(slots)].sum() for slots, cost in costs.items())
            asked, cheapest = asked + 1, cheapest + (found[1][0] + prices[found[1][1]].sum() < least + 1e-9)
    assert cheapest >= 0.9 * asked >= 15


@pytest.mark.parametrize("tries", [block_descent._FIRST_TRIES, 0], ids=["first rows by the beam", "by the kernel"])
def test_its_solutions_hold_and_most_are_optimal(tries, monkeypatch):
    monkeypatch.setattr(block_descent, "_FIRST_TRIES", tries)
    reached = []
    for search in map(random_blocks, range(20)):
        try:
            parts = Decomposition(search)
        except Unsuited:
            continue
        optimum, descent = least_cost(search, parts), descended(search, parts, 60)
        assert search.cost == optimum or not search.settled
        if search.best is not None:
            assert search.model.admits(search.best)
            assert descent._cost == evaluate(search.objective, search.best)
        reached.append(search.cost == optimum)
    assert sum(reached) >= 0.8 * len(reached) >= 10


@pytest.mark.parametrize("window", ["sum(x[r][i:i + 18]) <= 1", "not all(cell == 0 for cell in x[r][i:i + 18])"])
def test_a_sliding_window_joins_the_graph_however_many_places_it_has(window):
    rules = f"all({window} for r in range(3) for i in range(83))", "all(sum(x[r]) == 5 for r in range(3))"
    objective = {"minimize": "sum(abs(sum(x[:, i]) - i % 2) for i in range(100))"}
    search = search_of(csp({"x": span(0, 1, 3, 100)}, *rules, objective=objective))
    descended(search, Decomposition(search), 100)
    assert search.model.admits(search.best)


def test_a_block_without_a_solution_settles_the_search():
    rules = "all(sum(x[r]) % 2 == 0 for r in range(3))", "all(sum(x[r]) == 4 + r for r in range(3))"
    search = search_of(csp({"x": span(0, 2, 3, LENGTH)}, *rules, objective={"minimize": "sum(x[0])"}))
    descended(search, Decomposition(search), 100)
    assert search.settled and search.best is None


def test_a_large_model_is_solved_by_its_blocks_alone(monkeypatch):
    monkeypatch.setattr(engine, "_MANY_VALUES", 0)
    monkeypatch.setattr(Kernel, "ready", False)
    monkeypatch.setattr(CoreSearch, "ready", False)
    first, second = (solve(ward(), threads=1, algorithm="native", target=210) for _ in range(2))
    assert (first["stopped_by"], first["engine"]) == ("target", "columns")
    assert first["solution"] == second["solution"]


@pytest.mark.parametrize("threads", [1, 2])
def test_the_other_engines_finish_what_a_stalled_descent_leaves(threads, monkeypatch):
    monkeypatch.setattr(engine, "_MANY_VALUES", 0)
    monkeypatch.setattr(block_descent, "_PATIENCE", 1)
    result = solve(ward(), threads=threads)
    assert (result["outcome"], result["objective"]) == ("optimal", 205)

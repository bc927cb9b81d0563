"""Column generation, against brute force on random problems with blocks."""

import itertools
import random
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from solver import formats
from solver.engines.columns import pricing
from solver.engines.columns.blocks import SCALE
from solver.engines.columns.decomposition import Decomposition
from solver.engines.columns.diagrams import Unsuited
from solver.engines.columns.diving import ColumnSearch
from solver.engines.columns.engine import Columns
from solver.engines.columns.paths import BARRED
from solver.model.evaluate import Evaluator
from solver.model.grids import over_grid
from solver.problems.kinds import load_problem
from solver.search.loop import run_alone
from solver.search.search import Search
from solver.stop import Stop, Stopped
from tests.solving import csp, solve, span

WARD = Path(__file__).with_name("ward_as_csp.json")
ROWS, LENGTH = 3, 4
RULES = [
    "all(x[r, i] != 2 or x[r, i + 1] != 0 for r in range(3) for i in range(3))",
    "all(x[r, i] != x[r, i + 2] for r in range(3) for i in range(2))",
    "all(3 <= sum(x[r]) <= 4 + r for r in range(3))",
    "all(count(x[r], 1) <= 1 for r in range(3))",
    "all(x[r, 0] * x[r, 3] <= max(x[r, 1], x[r, 2]) for r in range(3))",
    "all(regular(x[r], [[0, 0, 0], [0, 1, 1], [1, 2, 0], [1, 1, 1], [0, 2, 0]], 0, [0]) for r in range(3))",
    "all(cardinality(x[r], [0], [1]) for r in range(3))",
    "all(x[r, r] != 1 for r in range(3))",
]
LINKS = [
    "{w} * max(0, 2 - count(x[:, {i}], {v}))",
    "{w} * abs(sum(x[:, {i}]) - 3)",
    "{w} * (count(x[:, {i}], {v}) != 1)",
    "-{w} * any(x[r, {i}] == {v} for r in range(3))",
    "{w} * all(x[r, {i}] != {v} for r in range(3))",
    "(x[0, {i}] - 2 * x[1, 0] + x[1, 1]) ** 2",
]
OWN_COSTS = ["{w} * (x[{v}, {i}] == 1)", "-{w} * x[{v}, {i}]", "{w} * abs(x[{v}, 0] - x[{v}, 3])", "max(x[{v}])"]


def advance(steps, count):
    with suppress(Stopped, Unsuited):
        list(itertools.islice(steps, count))


def random_blocks(seed):
    rng = random.Random(seed)
    terms = [
        rng.choice(kind).format(w=rng.randint(1, 9), i=rng.randrange(LENGTH), v=rng.randrange(3))
        for kind in [LINKS, OWN_COSTS] * 4
    ]
    rules = [RULES[2], *rng.sample(RULES, 3), *["count(x[:, 1], 2) >= 2"] * (seed % 3 == 0)]
    limit = {"max_cost": rng.randint(-10, 10)} if seed % 5 == 0 else {}
    problem = csp({"x": span(0, 2, ROWS, LENGTH)}, *rules, objective={"minimize": " + ".join(terms)}, **limit)
    model = load_problem(problem).lower()
    return Search(model, Stop(), model.objectives[0].expr, seed=seed)


def rows_of(parts, block):
    """Each solution of the block, with what its pieces cost."""
    for row in itertools.product(range(3), repeat=LENGTH):
        value_of = Evaluator(dict(zip(parts.order[block.start :][: len(block.sizes)], row, strict=True)))
        slots = block.slots.start + 3 * np.arange(LENGTH) + row
        if parts.allowed[slots].all() and all(value_of(expr) for expr, weight in block.pieces if weight is None):
            yield row, slots, sum(weight * value_of(expr) for expr, weight in block.pieces if weight)


@pytest.fixture(params=[10_000, 45], ids=["one diagram", "side diagrams"])
def searches(request, monkeypatch):
    monkeypatch.setattr(pricing, "_MOST_ARCS", request.param)
    suited = []
    for search in map(random_blocks, range(30)):
        try:
            parts = Decomposition(search)
            suited.append((search, parts, pricing.Pricing(parts)))
        except Unsuited:
            continue
    assert len(suited) >= 15
    return suited


def test_a_wide_beam_finds_the_cheapest_row_and_a_narrow_one_bounds_it(searches):
    for search, parts, pricer in searches:
        prices = pricer.slot_prices(
            np.random.default_rng(search.seed).integers(-9, 9, len(parts.links.most)) * SCALE, parts.allowed
        )
        for at, block in enumerate(parts.blocks):
            priced = {tuple(slots): prices[slots].sum() + cost * SCALE for _, slots, cost in rows_of(parts, block)}
            least = min(priced.values(), default=2 * BARRED)
            assert pricer.cheapest(at, prices[block.slots], 1)[0] <= least
            bound, column = pricer.cheapest(at, prices[block.slots], 100)
            assert bound == priced[tuple(column.slots)] == least if priced else column is None


def least_cost(search, parts):
    rows = [[row for row, _, _ in rows_of(parts, block)] for block in parts.blocks]
    grid = dict(enumerate(np.array(list(itertools.product(*rows)), np.int64).reshape(-1, ROWS * LENGTH).T))
    costs = over_grid(search.objective, grid).astype(float)
    for rule in search.model.constraints:
        if getattr(rule.expr, "op", None) not in ("regular", "cardinality"):  # slow, and the rows keep them
            costs[np.broadcast_to(over_grid(rule.expr, grid), costs.shape) == 0] = np.inf
    return costs.min(initial=np.inf)


def test_its_solutions_hold_and_its_bounds_are_true(searches):
    reached = 0
    for search, parts, _ in searches:
        optimum = least_cost(search, parts)
        advance(ColumnSearch(parts, search.stop).rounds(), 40)
        assert search.bound <= optimum <= search.cost
        assert search.best is None or search.model.admits(search.best)
        assert search.cost == optimum or not search.settled
        reached += search.cost == optimum
    assert reached >= 0.8 * len(searches)


def test_hard_cover_links_the_people_of_a_ward_whose_two_arrays_run_side_by_side():
    model = load_problem(formats.read(WARD.read_bytes())["problem"]).lower()
    search = Search(model, Stop(), model.objectives[0].expr)
    parts = Decomposition(search)
    advance(ColumnSearch(parts, search.stop).rounds(), 200)
    assert (len(parts.blocks), len(parts.links.tables)) == (7, 42)
    assert model.admits(search.best)


def ward(people=9, days=14):
    """Its side constraint leaves it to the general engines."""
    rng, staff = random.Random(1), [f"N{number}" for number in range(people)]
    lines = ["SECTION_HORIZON", str(days), "SECTION_SHIFTS", "E,480,", "L,480,E", "SECTION_STAFF"]
    lines += [f"{name},E=14|L=5,4320,3360,5,2,2,1" for name in staff]
    lines += ["SECTION_SHIFT_ON_REQUESTS", *(f"{n},{rng.randrange(days)},{rng.choice('EL')},2" for n in staff * 3)]
    cover = [f"{day},{shift},{rng.randint(2, 3)},100,1" for day in range(days) for shift in "EL"]
    return formats.read("\n".join([*lines, "SECTION_COVER", *cover]).encode()) | {
        "constraints": ["works['N0', 0, 'E'] <= 1"]
    }


def test_columns_finds_the_blocks_of_a_lowered_roster_and_proves_the_optimum_that_its_own_engines_do():
    model = load_problem(ward()).lower()
    search = Search(model, Stop(), model.objectives[0].expr)
    run_alone(Columns(search))
    assert (
        search.settled
        and model.objectives[0].value(search.cost) == solve(ward() | {"constraints": []}, threads=1)["objective"]
    )

from itertools import islice, product

import numpy as np
import pytest

from benchmarks.tender_generator import freight_tender
from solver import solve
from solver.engines.clearing.encoding import encode
from solver.engines.mip.box import Box
from solver.engines.mip.engines import BranchAndBound, RelaxedDiving, RelaxedNeighbourhoods
from solver.engines.mip.proving import best_of, earliest_of
from solver.engines.packing.program import Program, Sparse
from solver.model import build
from solver.model.domain import Domain
from solver.model.model import Model
from solver.problems.kinds import load_problem
from solver.search.loop import run_alone
from solver.search.search import Search
from solver.stop import Stop


def random_program(seed):
    """Large values differ only in their last digits, where floating point cannot tell them apart."""
    rng = np.random.default_rng(seed)
    upper, row_count = rng.choice([0, 1, 1, 2, 4], 7), int(rng.integers(1, 6))
    top = int(rng.choice([2, 30, 2**50]))
    lines = [np.sort(rng.choice(row_count, rng.integers(0, min(row_count, 3) + 1), replace=False)) for _ in upper]
    lines = [(rows.tolist(), rng.choice([-3, -1, 1, 1, 2, 5], len(rows)).tolist()) for rows in lines]
    values = rng.choice([-1, 0, 1, 1], 7) * (top * rng.integers(1, 3, 7) + rng.integers(0, 2, 7))
    return Program(values, Sparse.of(lines), rng.integers(-2, 7, row_count), upper)


def ranked(program):
    """The feasible allocations, best first, and among equals the earliest first."""
    every = np.array(list(product(*(range(most, -1, -1) for most in program.upper))))
    matrix = np.zeros((len(program.values), len(program.supply)), np.int64)
    matrix[program.columns.lines, program.columns.indices] = program.columns.amounts
    feasible = every[(every @ matrix <= program.supply).all(axis=1)]
    return feasible[np.argsort(-(feasible @ program.values), kind="stable")]


def outcome(pieces):
    try:
        while True:
            next(pieces)
    except StopIteration as end:
        return end.value


@pytest.mark.parametrize("seeds", [range(first, first + 40) for first in range(0, 160, 40)])
def test_the_tree_finds_the_optimum_and_then_the_earliest(seeds):
    for program in map(random_program, seeds):
        every, best = ranked(program), outcome(best_of(program, Stop()))
        if not len(every):
            assert best is None
            continue
        assert program.allows(best) and program.value(best) == program.value(every[0])
        last = every[every @ program.values == program.value(best)][-1]
        assert np.array_equal(outcome(earliest_of(program, last, 7, Stop())), every[0])


def test_any_prices_give_a_true_bound_and_lose_no_wanted_allocation():
    for seed in range(100):
        program, rng = random_program(seed), np.random.default_rng(seed)
        every, box = ranked(program), Box(program)
        if len(every):
            wanted = every[:3]
            assert box.propagate()
            prices = rng.random(len(program.supply)) * np.abs(program.values).max() / 3
            assert box.bound_at(prices, False) >= 0
            assert box.bound_at(prices) >= program.value(every[0])
            assert box.narrow_to(program.value(wanted[-1]))
            assert (box.lower <= wanted).all() and (wanted <= box.upper).all()


def search_of(program, shift=0):
    """Each variable is a column's level plus the shift."""
    model = Model()
    nodes = [model.integer(str(at), Domain.between(shift, shift + int(most))) for at, most in enumerate(program.upper)]
    levels = [build.sub(node, shift) for node in nodes]
    for row, supply in enumerate(program.supply.tolist()):
        terms = [(int(amount), levels[column]) for column, amount in zip(*program.rows[row], strict=True)]
        model.require(build.le(build.linear(terms), supply))
    return Search(model, Stop(), build.linear(zip((-program.values).tolist(), levels, strict=True)))


def test_the_exact_engine_takes_any_linear_model():
    settled = 0
    for program in map(random_program, range(200, 260)):
        search, every = search_of(program, shift=-3), ranked(program)
        run_alone(BranchAndBound(search))
        if search.settled:  # a model that is left with no row is for other engines
            settled += 1
            assert search.best is None or search.model.admits(search.best)
            assert -search.cost == (program.value(every[0]) if len(every) else -np.inf)
    assert settled > 50


def test_a_model_that_is_not_linear_is_left_alone():
    search = search_of(random_program(3))
    first, second = (variable.node for variable in islice((v for v in search.model.variables if v.node.hi > 1), 2))
    search.model.require(build.le(build.mul(first, second), 1))
    run_alone(engine := BranchAndBound(search))
    assert engine.retired and not search.settled and search.best is None


def test_diving_comes_close_to_its_bound_and_so_do_neighbourhoods_from_no_winners():
    tender = freight_tender(150, 20)
    program = encode(load_problem(tender | {"rules": tender["rules"][::2]})).program
    dived, improved = search_of(program), search_of(program)
    run_alone(RelaxedDiving(dived), 0.15)
    assert improved.offer_if_solution(dict.fromkeys(range(len(program.values)), 0), "start_from")
    run_alone(RelaxedNeighbourhoods(improved), 0.7)
    for search in (dived, improved):
        assert search.model.admits(search.best)
        assert dived.bound < search.cost < 0.9 * dived.bound


def test_a_small_freight_tender_is_proved_with_its_ties():
    tender = freight_tender(14, 6) | {"ties": "earliest"}
    ours, theirs = (
        solve(tender, options={"threads": 1}),
        solve(tender | {"ties": "any"}, options={"algorithm": "cpsat"}),
    )
    assert (ours["outcome"], ours["engine"], ours["ties_settled"]) == ("optimal", "lp_tree", True)
    assert ours["objective"] == theirs["objective"]

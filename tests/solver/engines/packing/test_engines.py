from dataclasses import replace
from itertools import chain, islice

import numpy as np
import pytest

from solver.engines.clearing import answering
from solver.engines.packing import engines, exact, parts
from solver.engines.packing.colouring import ColouringSearch, ConflictGraph
from solver.engines.packing.goal import Event, Want
from solver.engines.packing.local.guide import Guide
from solver.engines.packing.local.search import LocalSearch
from solver.engines.packing.lp.root import Root
from solver.engines.packing.lp.tree import Tree
from solver.engines.packing.parts import Parts
from solver.engines.packing.presolve import presolve
from solver.engines.packing.program import OPEN, Program, undecided
from solver.engines.packing.question import Means, Question
from solver.engines.packing.search import Packing
from solver.model import build
from solver.model.model import Model
from solver.search.portfolio import Portfolio
from solver.search.search import Search
from solver.solving import ENGINES
from solver.stop import Stop
from tests.solver.engines.packing.programs import KINDS, random_program, ranked

SEEDS = range(40)


def means(algorithm="native", threads=1, **more):
    return Means(Stop(), Portfolio(ENGINES, algorithm, threads), **more)


def found_by(search):
    while (event := search.advance(10**5)) != Event.EXHAUSTED:
        if event == Event.FOUND:
            yield search.allocation


def started(program, floor, want=Want.BETTER):
    tree = Tree(program, Stop())
    tree.begin(undecided(program), program.greatest_value)
    tree.aim(want, floor)
    return tree


def as_set(allocations):
    return sorted(allocation.tobytes() for allocation in allocations)


@pytest.mark.parametrize("kind", KINDS)
def test_the_tree_ends_at_the_earliest_optimum(kind):
    for seed in SEEDS:
        program = random_program(seed, kind)
        tree, best = started(program, program.least_value), None
        for best in found_by(tree):
            tree.aim(Want.EARLIER, program.value(best) + 1, best)
        assert as_set([] if best is None else [best]) == as_set(ranked(program)[:1])


@pytest.mark.parametrize("kind", KINDS)
def test_a_tree_and_the_branches_it_gives_away_list_each_allocation_once(kind):
    for seed in SEEDS:
        program = random_program(seed, kind)
        every = ranked(program)
        floor = program.value(every[min(30, len(every) - 1)]) if len(every) else 0
        tree, waiting, listed = started(program, floor, Want.EVERY), [], []
        while (event := tree.advance(1)) != Event.EXHAUSTED or waiting:
            if event == Event.FOUND:
                listed.append(tree.allocation)
            elif event == Event.EXHAUSTED:
                tree.begin(*waiting.pop())
            elif tree.nodes % 3 == 0 and (branch := tree.give_away()):
                waiting.append(branch)
        assert as_set(listed) == as_set(every[every @ program.values >= floor])


def test_colouring_lists_each_allocation_that_reaches_the_floor():
    for seed in SEEDS:
        program = random_program(seed, "set packing", rows=10)
        every = ranked(program)
        floor = program.value(every[len(every) // 3])
        search, listed = ColouringSearch(ConflictGraph(program)), []
        search.aim(Want.EVERY, floor)
        for root in range(len(program.values)):
            search.begin(root)
            listed += found_by(search)
        assert as_set(listed) == as_set(every[every @ program.values >= floor])


def test_cuts_tighten_the_bound_and_lose_no_allocation():
    reasons, tightened = set(), 0
    for kind, seed in ((kind, seed) for kind in KINDS for seed in SEEDS):
        program = random_program(seed, kind, top=30)
        root, every = Root(program, Stop()), ranked(program)
        list(root.solve())
        before = root.bound
        list(root.tighten(program.value(every[0]) if len(every) else 0))
        assert as_set(ranked(root.program)) == as_set(every)
        assert all(root.bound >= program.value(best) for best in every[:1])
        tightened += root.bound < before
        reasons.update(key for step in root.derivations for key in step)
    assert tightened > 30
    assert {"clique", "halve"} <= reasons


@pytest.mark.parametrize("within", [None, 0, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_presolve_keeps_what_is_wanted(kind, within):
    for seed in SEEDS:
        program = random_program(seed, kind, columns=10, rows=5, top=2)
        every, reduced = ranked(program), presolve(program, undecided(program), within)
        if len(every):
            near = every[every @ program.values >= program.value(every[0]) - (within or 0)]
            settled = reduced[0]
            assert ((near[: 1 if within is None else None] == settled) | (settled == OPEN)).all()


@pytest.mark.parametrize("kind", KINDS)
def test_presolve_shrinks_the_amounts_and_keeps_every_allocation(kind):
    for seed in SEEDS:
        small = random_program(seed, kind, top=2)
        program = Program(
            small.values, replace(small.columns, amounts=small.columns.amounts * 10), small.supply * 10 + 3
        )
        if reduced := presolve(program, undecided(program), 1000):
            rest = reduced[1]
            assert as_set(ranked(rest.program)) == as_set(ranked(program)[:, rest.columns])
            assert np.abs(rest.program.columns.amounts).max(initial=0) <= 3


@pytest.mark.parametrize("kind", KINDS)
def test_heuristics_stay_feasible_and_come_close(kind):
    program = random_program(1, kind, columns=70, rows=30 if kind != "mixed" else 12, top=30)
    optimum = Parts(Question(program, undecided(program)), means()).solve().value
    incumbent = Packing(program, Stop(), earliest=False)
    guide = Guide(incumbent)
    list(guide.prepare())
    for _ in islice(LocalSearch(incumbent, guide, 0).steps(), 500):
        assert incumbent.best is None or program.allows(incumbent.best)
    assert optimum - 0.02 * abs(optimum) <= incumbent.value <= optimum <= incumbent.most


def optimum_by_cpsat(program):
    model = Model()
    columns = [model.boolean(str(column)) for column in range(len(program.values))]
    for row, supply in enumerate(program.supply.tolist()):
        terms = [(int(amount), columns[column]) for column, amount in zip(*program.rows[row], strict=True)]
        model.require(build.le(build.linear(terms), supply))
    search = Search(model, Stop(), build.linear(zip((-program.values).tolist(), columns, strict=True)))
    Portfolio(ENGINES, "cpsat").solve(search)
    return None if search.best is None else -search.cost


@pytest.mark.parametrize(("kind", "rows", "length"), [*((kind, 16, 3) for kind in KINDS), ("set packing", 24, 9)])
@pytest.mark.parametrize("seed", range(3))
def test_threads_restarts_and_postponed_ties_change_no_answer(monkeypatch, kind, rows, length, seed):
    program = random_program(seed, kind, columns=90 if kind == "set packing" else 36, rows=rows, length=length, top=2)
    question = Question(program, undecided(program), earliest=True)
    plain = Parts(question, means()).solve()
    for module, name in [(engines, "_SEARCH_BEFORE_CUTS"), (parts, "_OPENING"), (exact, "_FREE_TIES")]:
        monkeypatch.setattr(module, name, -(10**9))
    monkeypatch.setattr(exact, "SLICE", 3000)
    shared = Parts(question, means(threads=3)).solve()
    assert shared.proved and shared.ties_settled
    assert np.array_equal(shared.allocation, plain.allocation)
    assert (None if shared.allocation is None else shared.value) == optimum_by_cpsat(program)


def test_one_thread_and_one_seed_give_one_answer():
    program = random_program(0, "set packing", columns=900, rows=250, top=1000)
    first, second = (Parts(Question(program, undecided(program)), means(seed=5, work=0.06)).solve() for _ in range(2))
    assert not first.proved
    assert np.array_equal(first.allocation, second.allocation)


@pytest.mark.parametrize("kind", KINDS)
def test_the_general_engines_can_finish_what_the_native_ones_began(monkeypatch, kind):
    monkeypatch.setattr(engines.Exact, "ready", False)
    monkeypatch.setattr(engines.Heuristics, "ready", False)
    monkeypatch.setattr(parts, "_OPENING", 0)
    for seed in range(8):
        program = random_program(seed, kind, top=2)
        found = answering.answer(Question(program, undecided(program), earliest=True), means("auto"))
        assert found.proved
        assert as_set([] if found.allocation is None else [found.allocation]) == as_set(ranked(program)[:1])


@pytest.mark.parametrize("kind", KINDS)
def test_the_bound_does_not_depend_on_the_unit_of_the_amounts(kind):
    for seed in range(10):
        program = random_program(seed, kind, top=30)
        columns = replace(program.columns, amounts=program.columns.amounts << 40)
        small, large = Root(program, Stop()), Root(Program(program.values, columns, program.supply << 40), Stop())
        list(chain(small.solve(), large.solve()))
        if len(ranked(program)):
            assert abs(large.bound - small.bound) <= 1

import itertools

import pytest

from solver.engines.lcg import enumeration
from solver.engines.lcg.engine import enumerate_all
from solver.model import build as b
from solver.model import global_constraints as g
from solver.model.domain import Domain
from solver.search.search import Listing
from solver.stop import Stop
from tests.solver.engines.lcg.harness import assignments, listed
from tests.solver.engines.lcg.test_search import HUGE, integers, random_model


def queens(size, by_pairs=False):
    model, xs = integers(size, 1, size)
    model.require(g.all_different(xs))
    for i, j in itertools.combinations(range(size if by_pairs else 0), 2):
        model.require(b.ne(b.absolute(b.sub(xs[i], xs[j])), j - i))
    for slope in () if by_pairs else (1, -1):
        model.require(g.all_different([b.add(x, slope * at) for at, x in enumerate(xs)]))
    return model


def costas(size):
    model, xs = integers(size, 1, size)
    model.require(g.all_different(xs))
    for step in range(1, size - 1):
        model.require(g.all_different(list(map(b.sub, xs[step:], xs))))
    return model


def all_interval(size):
    model, xs = integers(size, 0, size - 1)
    model.require(g.all_different(xs))
    model.require(g.all_different([b.absolute(b.sub(*pair)) for pair in itertools.pairwise(xs)]))
    return model


def magic_square():
    model, xs = integers(9, 1, 9)
    model.require(g.all_different(xs))
    for line in (xs[:3], xs[3:6], xs[6:], xs[::3], xs[1::3], xs[2::3], xs[::4], xs[2:7:2]):
        model.require(b.eq(b.add(*line), 15))
    return model


@pytest.mark.parametrize(
    ("model", "count"),
    [(queens(9), 352), (queens(8, by_pairs=True), 92), (costas(8), 444), (all_interval(9), 120), (magic_square(), 8)],
)
def test_known_counts(model, count):
    listing = Listing(model, Stop(60))
    enumerate_all(listing, 1)
    assert (listing.count, listing.complete) == (count, True) and model.admits(listing.first)


def test_threads_list_each_solution_once(monkeypatch):
    monkeypatch.setattr(enumeration, "FAILURES_A_SLICE", 20)
    rows, listing = listed(queens(10), threads=3)
    assert len(set(rows)) == len(rows) == 724 and listing.complete


@pytest.mark.parametrize("project", [None, [3, 0], []])
@pytest.mark.parametrize("patience", [1, enumeration.FIRST_PATIENCE])
@pytest.mark.parametrize("seed", range(4))
def test_projection_and_the_learning_search_lose_and_repeat_nothing(monkeypatch, seed, patience, project):
    monkeypatch.setattr(enumeration, "FIRST_PATIENCE", patience)
    monkeypatch.setattr(enumeration, "LEAST_PATIENCE", 1)
    model = queens(7) if seed == 0 else random_model(seed)[0]
    candidates = itertools.permutations(range(1, 8)) if seed == 0 else assignments(model)
    shown = range(len(model.variables)) if project is None else project
    expected = {tuple(row[at] for at in shown) for row in candidates if model.admits(row)}
    rows, listing = listed(model, project=project)
    assert sorted(tuple(row[at] for at in shown) for row in rows) == sorted(expected)
    assert listing.complete and all(map(model.admits, rows))


def test_a_contradiction_below_many_free_choices_is_learnt():
    model, _ = integers(40, 0, 1)
    xs = [model.integer("x", Domain.between(1, 4)) for _ in range(5)]
    for pair in itertools.combinations(xs, 2):
        model.require(b.ne(*pair))
    rows, listing = listed(model)
    assert not rows and listing.complete


@pytest.mark.parametrize(("limit", "complete"), [(91, False), (92, True), (93, True)])
def test_complete_means_that_no_solution_is_left(limit, complete):
    rows, listing = listed(queens(8), limit=limit)
    assert (len(rows), listing.complete) == (min(limit, 92), complete)


def test_a_stopped_listing_is_not_complete():
    listing = Listing(queens(30), Stop(0.05))
    enumerate_all(listing, 2)
    assert not listing.complete


def test_the_few_solutions_in_huge_domains():
    model, (x, y) = integers(2, -HUGE, HUGE)
    model.require(b.eq(b.add(x, y), HUGE))
    model.require(b.le(b.absolute(b.sub(x, y)), 2))
    model.require(b.le(b.mul(x, 2), HUGE + 2))
    model.require(b.ge(b.mul(x, 2), HUGE - 9))
    assert sorted(listed(model)[0]) == [(HUGE // 2 + step, HUGE // 2 - step) for step in (-1, 0, 1)]

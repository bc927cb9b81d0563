"""Counts each independent part of a model by itself, by elimination or by the kernel, and multiplies."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from solver.engines.counting import elimination
from solver.engines.counting.factors import factors_of
from solver.engines.counting.parts import split
from solver.engines.lcg.engine import Kernel, enumerate_all
from solver.model.model import Model
from solver.search.loop import run_alone
from solver.search.search import Listing, Search
from solver.stop import Stopped

# The kernel gets this long to finish first, where elimination would not be instant.
_PROBE_SECONDS = 0.1
_INSTANT_WORK = 20_000


def count(listing: Listing, threads: int) -> None:
    parts = split(listing.model, listing.project, listing.stop)
    if len(parts) == 1:
        whole = _count_part(listing, parts[0].model, parts[0].project, threads)
        total, listing.complete, listing.first = whole.count, whole.complete, whole.first
        listing.engine = whole.engine
    else:
        total, first = 1, [0] * len(listing.model.variables)
        listing.complete, listing.engine = True, "components"
        known: dict[object, Listing] = {}
        for part in parts:
            if part.shape not in known:
                known[part.shape] = _count_part(listing, part.model, part.project, threads)
            counted = known[part.shape]
            if counted.first is None:
                listing.complete = counted.complete
                return
            total *= counted.count
            listing.complete &= counted.complete
            for position, value in zip(part.positions, counted.first, strict=True):
                first[position] = value
        listing.first = first
    listing.count = total
    if listing.limit is not None and total > listing.limit:
        listing.count, listing.complete = listing.limit, False


def _count_part(whole: Listing, model: Model, project: Sequence[int] | None, threads: int) -> Listing:
    """Where the count is not 0, `first` is set."""
    fresh = Listing(model, whole.stop, None, project, whole.limit, whole.seed, stats=whole.stats)
    domains = [variable.domain for variable in model.variables]
    if not all(domains):
        return replace(fresh, complete=True, engine="presolve")
    if not model.constraints:
        size = domains[0].size if domains and project != [] else 1
        return replace(fresh, count=size, first=[domain.lo for domain in domains], complete=True, engine="presolve")
    if project == []:
        return _with_witness(replace(fresh, count=1))
    with suppress(Stopped):
        if counted := _by_elimination(fresh, threads):
            return counted
    enumerate_all(fresh, threads)
    return fresh


def _by_elimination(fresh: Listing, threads: int) -> Listing | None:
    relations = factors_of(fresh.model)
    if relations is None or (plan := elimination.plan(relations, fresh.project, fresh.stop)) is None:
        return None
    if plan.work > _INSTANT_WORK:
        probe = replace(fresh, stop=fresh.stop.child(_PROBE_SECONDS))
        enumerate_all(probe, threads)
        if probe.complete or probe.count == probe.limit:
            return probe
    if (total := elimination.count(relations, plan, fresh.stop)) is None:
        return None
    counted = replace(fresh, count=total, complete=True, engine="elimination")
    return _with_witness(counted) if total else counted


def _with_witness(counted: Listing) -> Listing:
    search = Search(counted.model, counted.stop, seed=counted.seed)
    run_alone(Kernel(search))
    found = search.best is not None
    engine = counted.engine or search.engine
    return replace(counted, count=counted.count * found, first=search.best, complete=search.settled, engine=engine)

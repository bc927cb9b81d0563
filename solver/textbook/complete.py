"""Answers `solve`, `enumerate` and `count` with a complete algorithm."""

from __future__ import annotations

from solver.model.errors import located
from solver.model.evaluate import evaluate
from solver.model.model import Model
from solver.model.numbers import Number
from solver.search.optimise import near_best, optimise
from solver.search.run import Run
from solver.search.search import Listing, Search
from solver.textbook import searching
from solver.textbook.catalogue import Entry
from solver.textbook.listing import fill_listing
from solver.textbook.searching import CompleteSearch
from solver.textbook.tables.elimination import Elimination
from solver.textbook.workbench import Workbench


def search(run: Run, bench: Workbench, entry: Entry, model: Model) -> None:
    form = searching.prepared(bench, entry, model)

    def solve(level: Search) -> None:
        limits = bench.parted(level.model)[1]
        CompleteSearch(bench, entry, form, limits, level.objective, level.hint).solve(level)

    if run.request.task == "solve" or model.objectives:
        optimise(run, run.request.model, solve=solve)
    if (listing := _listing(run, entry)) is None:
        return
    first = model.objectives[0] if model.objectives else None
    hint = run.problem.values_of(run.options.start_from) if run.options.start_from is not None else {}
    walker = CompleteSearch(bench, entry, form, bench.parted(listing.model)[1], first.expr if first else None, hint)
    within = (run.options.within or 0) * (len(model.objectives) == 1)
    walker.enumerate(listing, first.cost(run.objectives[0] + first.sense * within) if first else None)
    run.finish_listing()


def eliminate(run: Run, bench: Workbench, entry: Entry, model: Model) -> None:
    counting = counts_at_once(bench)
    elimination = Elimination(bench, searching.prepared(bench, entry, model), model.objectives, counting=counting)
    outcome = elimination.run()
    best = None if outcome is None else next(elimination.solutions(0))
    if best is not None:
        run.offer_values(best, entry.name)
        if bench.tracer:
            pairs = zip(model.variables, best, strict=True)
            bench.tracer.add("solution", assignment={variable.name: variable.shown(value) for variable, value in pairs})
    if best is None or model.objectives:
        run.exhaust(entry.name)
    if outcome is None or best is None or (listing := _listing(run, entry)) is None:
        return
    if counting:
        listing.count = min(outcome[1], listing.limit or outcome[1])
        listing.complete = listing.count == outcome[1]
    else:
        slack = _slack(run, model, best, run.options.within or 0)
        limits = bench.parted(listing.model)[1]
        listing.complete = fill_listing(listing, (v for v in elimination.solutions(slack) if not limits.broken(v)))
    run.finish_listing()


def counts_at_once(bench: Workbench) -> bool:
    """Whether elimination can count in its tables, with no need to list."""
    request, options = bench.request, bench.options
    return request.task == "count" and not options.within and options.project is None


def _slack(run: Run, model: Model, cheapest: list[int], within: Number) -> int:
    """How much more than the cheapest solution one may cost that is within so much of the incumbent."""
    if not run.objectives:
        return 0
    last = model.objectives[-1]
    return last.cost(run.objectives[-1] + last.sense * within) - int(evaluate(last.expr, cheapest))


def _listing(run: Run, entry: Entry) -> Listing | None:
    """None where there is nothing to list, or the optimum is not known."""
    model = run.request.model
    if run.request.task == "solve" or run.outcome == "infeasible" or (model.objectives and not run.settled):
        return None
    with located("/options/within"):
        listing = run.start_listing(near_best(run, model) if model.objectives else model)
    listing.engine = entry.name
    return listing

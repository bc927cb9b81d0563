"""Finds one solution, or the best under ranked objectives, one level at a time."""

from __future__ import annotations

from collections.abc import Callable, Generator
from contextlib import closing

from solver.model import build
from solver.model.evaluate import evaluate
from solver.model.model import Model, Objective
from solver.model.soft.logarithms import LogObjective
from solver.search.publisher import Publisher
from solver.search.run import Run
from solver.search.search import Search
from solver.stop import Stop

Solve = Callable[[Search], None]


def optimise(run: Run, model: Model, stop: Stop | None = None, solve: Solve | None = None) -> None:
    """`model` is the request's, or a restriction of it that keeps the incumbent and every better solution.

    `stop` is a child of the run's own. `solve` works on each search in place of the portfolio.
    """
    with closing(levels(run, model, stop or run.stop)) as searches:
        for search in searches:
            (solve or run.portfolio.solve)(search)


def levels(run: Run, model: Model, stop: Stop) -> Generator[Search, None, None]:
    """The searches that settle a run, each of which reports to it. They end with the first that is left unsettled."""
    hint = run.problem.values_of(run.options.start_from) if run.options.start_from is not None else {}
    if run.solution is not None:
        hint = run.problem.values_of(run.solution)
    ranked: list[Objective | None] = [*model.objectives] or [None]
    for rank, level in enumerate(ranked):
        search = yield from _search_level(run, model, level, rank, hint, stop)
        if not search.settled:
            return
        if search.best is None:
            break
        if isinstance(level, LogObjective) and not (yield from _near_ties(run, model, level)):
            return
        if level is not None:
            if rank == 0:
                run.raise_bound(run.objectives[0], search.engine)
            model = model.restricted(build.le(level.expr, search.bound))
        hint = dict(enumerate(search.best))
    run.exhaust(search.engine)


def _search_level(
    run: Run, model: Model, level: Objective | None, rank: int, hint: dict[int, int], stop: Stop
) -> Generator[Search, None, Search]:
    publisher = Publisher(run, run.offer_values)

    def on_bound(search: Search) -> None:
        if level is not None and rank == 0:
            run.raise_bound(level.value(search.bound), search.engine or "presolve")

    search = Search(
        model,
        stop,
        None if level is None else level.expr,
        seed=run.options.seed,
        hint=hint,
        neighbourhoods=run.problem.neighbourhoods(),
        phases=run.problem.phases,
        on_solution=publisher.solution,
        on_bound=on_bound,
    )
    try:
        if level is not None and rank == 0 and run.bound is not None:
            search.raise_bound(level.cost(run.bound), run.engine)
        on_bound(search)
        search.offer_if_solution(hint, run.engine or "start_from")
        yield search
    finally:
        publisher.close()
        run.tally(**search.stats)
    return search


def _near_ties(run: Run, model: Model, level: LogObjective) -> Generator[Search, None, bool]:
    """Looks at each other product whose rounded logarithm is as good as the incumbent's. True once none is left."""
    value = run.objectives[0]
    model = model.restricted(build.le(level.expr, level.cost(value)))
    while True:
        model = model.restricted(build.negate(level.equal_to(value)))
        search = Search(model, run.stop, seed=run.options.seed)
        yield search
        if search.best is None:
            return search.settled
        run.offer_values(search.best, search.engine)
        value = evaluate(level.source, search.best)


def near_best(run: Run, model: Model) -> Model:
    """The model of the solutions that a listing shows, given that the run holds the optimum."""
    conditions = [level.equal_to(best) for level, best in zip(model.objectives, run.objectives, strict=True)]
    if run.options.within:
        last = model.objectives[-1]
        conditions[-1] = last.no_worse_than(run.objectives[-1] + last.sense * run.options.within)
    return model.restricted(*conditions)

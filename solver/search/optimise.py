"""Finds one solution, or the best under ranked objectives, one level at a time."""

from __future__ import annotations

from collections.abc import Callable

from solver.model import build
from solver.model.evaluate import evaluate
from solver.model.model import Model, Objective
from solver.model.soft.logarithms import LogObjective
from solver.search import portfolio
from solver.search.publisher import Publisher
from solver.search.run import Run
from solver.search.search import Search
from solver.stop import Stop

Solve = Callable[[Search], None]


def optimise(run: Run, model: Model, stop: Stop | None = None, solve: Solve | None = None) -> None:
    """`model` is the request's, or a restriction of it that keeps the incumbent and every better solution.

    `stop` is a child of the run's own, for a method that gives the general engines only a turn.
    `solve` works on each search in place of the portfolio.
    """
    solve = solve or (lambda search: portfolio.solve(search, run.options.algorithm, run.request.threads))
    hint = run.problem.values_of(run.options.start_from) if run.options.start_from is not None else {}
    best = run.problem.values_of(run.solution) if run.solution is not None else hint
    levels: list[Objective | None] = [*model.objectives] or [None]
    for rank, level in enumerate(levels):
        search = _search_level(run, model, level, rank, best, stop or run.stop, solve)
        if not search.settled:
            return
        if search.best is None:
            break
        if isinstance(level, LogObjective) and not settle_near_ties(run, model, level, solve):
            return
        if level is not None:
            if rank == 0:
                run.raise_bound(run.objectives[0], search.engine)
            model = model.restricted(build.le(level.expr, search.bound))
        best = dict(enumerate(search.best))
    run.exhaust(search.engine)


def _search_level(
    run: Run, model: Model, level: Objective | None, rank: int, hint: dict[int, int], stop: Stop, solve: Solve
) -> Search:
    publisher = Publisher(run, level if rank == 0 else None)
    objective = None if level is None else level.expr
    search = Search(
        model,
        stop,
        objective,
        seed=run.options.seed,
        hint=hint,
        on_solution=publisher.solution,
        on_bound=publisher.bound,
    )
    try:
        if level is not None and rank == 0:
            if run.bound is not None:
                search.raise_bound(level.cost(run.bound), run.engine)
            publisher.bound(search)
        if len(hint) == len(model.variables) and model.admits(values := [hint[at] for at in range(len(hint))]):
            search.offer(values, run.engine or "start_from")
        solve(search)
    finally:
        publisher.close()
        run.stats.update(search.stats)
    return search


def settle_near_ties(run: Run, model: Model, level: LogObjective, solve: Solve) -> bool:
    """Looks at each other product whose rounded logarithm is as good as the incumbent's. True once none is left."""
    value = run.objectives[0]
    model = model.restricted(build.le(level.expr, level.cost(value)))
    while True:
        model = model.restricted(build.negate(level.equal_to(value)))
        search = Search(model, run.stop, seed=run.options.seed)
        solve(search)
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

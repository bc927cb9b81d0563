"""Answers a question with the engines for any model: where a column is not 0-1, or a side constraint is no row."""

from __future__ import annotations

from collections import Counter
from functools import cache, partial

import numpy as np

from solver.engines.clearing.ties import earliest
from solver.engines.mip.engines import Guided
from solver.engines.packing.presolve import presolve
from solver.engines.packing.program import OPEN
from solver.engines.packing.question import Answer, Means, Question
from solver.model import build
from solver.model.blocks import UNLIMITED, RowBlock
from solver.model.domain import Domain
from solver.model.model import Model, Variable
from solver.search import work
from solver.search.loop import Loop
from solver.search.search import Search

_HEAD_START = 4e-4  # for each row and column


def answer(question: Question, means: Means, bound: int | None = None) -> Answer:
    """`bound` is a value that no allocation passes."""
    program, model = question.program, _model(question)
    nodes = [variable.node for variable in model.variables]
    cost = build.linear(zip((-program.values).tolist(), nodes, strict=True))
    if question.floor is not None:
        model.require(build.le(cost, -question.floor))
    answer_of = partial(_answer_of, np.int8 if program.upper is None else np.int64)

    def report(is_news: bool, search: Search) -> None:
        if means.report:
            means.report(lambda: answer_of(search), is_news)

    hint = {} if question.start is None else dict(enumerate(question.start.tolist()))
    search = Search(
        model,
        means.stop,
        cost,
        seed=means.seed,
        hint=hint,
        neighbourhoods=question.neighbourhoods,
        on_solution=partial(report, True),
        on_bound=partial(report, False),
    )
    if bound is not None:
        search.raise_bound(-bound, "prices")
    search.offer_if_solution(hint, "start_from")
    _solve(search, means, program.upper is not None)
    found = answer_of(search)
    found.ties_settled = found.proved and not (question.earliest and found.allocation is not None)
    if found.proved and found.allocation is not None and question.earliest:
        if means.report:
            means.report(lambda: found, True)
        values, settled = earliest(search, question.ranked or len(nodes), means)
        found.allocation, found.ties_settled = np.array(values, found.allocation.dtype), settled
    return found


def _solve(search: Search, means: Means, counts_units: bool) -> None:
    """Units are the relaxation's to find: the other engines would take long to load, and then step through them."""
    engines = means.portfolio.engines(search)
    if counts_units:
        for engine in engines:
            engine.delay += 0 if isinstance(engine, Guided) else _HEAD_START * work.size_of(search.model)
    with Loop(search.stop, means.portfolio.threads) as loop:
        loop.add(engines)
        loop.run(means.work)
    if loop.refusal and loop.work < means.work and not search.stop.stopped:
        raise loop.refusal


def _model(question: Question) -> Model:
    program, given, model = question.program, question.given, Model()
    if program.upper is None and not question.conditions and (reduced := presolve(program, given)) is not None:
        given = reduced[0]
    domain_of = cache(partial(Domain.between, 0))
    for column, most in enumerate(program.most_levels.tolist()):
        node = build.boolean(column) if most == 1 else build.variable(column, 0, most)
        model.variables.append(Variable(f"column{column}", domain_of(most), node))
    rows, fixed = program.rows, np.flatnonzero(given != OPEN)
    model.require_rows(RowBlock(rows.starts, rows.indices, rows.amounts, -UNLIMITED, program.supply))
    model.require_rows(RowBlock(np.arange(len(fixed) + 1), fixed, 1, given[fixed], given[fixed]))
    for condition in question.conditions:
        model.require(condition)
    return model


def _answer_of(kind: type[np.signedinteger], search: Search) -> Answer:
    # Read in this order, since other threads go on.
    settled, bound, best = search.settled, search.bound, search.best
    allocation, value = (None, 0) if best is None else (np.array(best, kind), -int(search.cost))
    return Answer(allocation, value, -bound, settled, False, search.engine, Counter(search.stats))

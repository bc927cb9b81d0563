"""Answers a question with the general engines: for side constraints that are not rows, and for `cpsat`."""

from __future__ import annotations

from collections import Counter

import numpy as np

from solver.engines.packing.presolve import presolve
from solver.engines.packing.program import OPEN
from solver.engines.packing.question import Answer, Means, Question
from solver.model import build
from solver.model.model import Model
from solver.model.nodes import Expr, Node
from solver.search.portfolio import Portfolio
from solver.search.search import Search

# Ties are settled by maximising so many columns at a time, read as a binary number.
_BLOCK = 28


def answer(question: Question, means: Means) -> Answer:
    model, columns = _model(question, means)
    cost = build.linear(zip((-question.program.values).tolist(), columns, strict=True))
    if question.floor is not None:
        model.require(build.le(cost, -question.floor))

    def report(search: Search) -> None:
        if means.report:
            means.report(_answer_of(search))

    hint = {} if question.start is None else dict(enumerate(question.start.tolist()))
    search = Search(model, means.stop, cost, seed=means.seed, hint=hint, on_solution=report, on_bound=report)
    Portfolio(means.engines, means.algorithm, means.threads).solve(search)
    found = _answer_of(search)
    found.ties_settled = found.proved and not question.earliest
    if found.proved and found.allocation is not None and question.earliest:
        model.require(build.le(cost, -found.value))
        _settle_ties(found, model, columns, means)
    return found


def _model(question: Question, means: Means) -> tuple[Model, list[Node]]:
    program, given, model = question.program, question.given, Model()
    if not question.conditions and (reduced := presolve(program, given)) is not None:
        given = reduced[0]
    columns = [model.boolean(f"column{column}") for column in range(len(given))]
    for column in np.flatnonzero(given != OPEN).tolist():
        model.require(build.eq(columns[column], int(given[column])))
    for row, supply in enumerate(program.supply.tolist()):
        means.stop.check()
        indices, amounts = program.rows[row]
        terms = zip(amounts.tolist(), map(columns.__getitem__, indices.tolist()), strict=True)
        model.require(build.le(build.linear(terms), supply))
    for condition in question.conditions:
        model.require(condition)
    return model, columns


def _answer_of(search: Search) -> Answer:
    best = search.best
    allocation, value = (None, 0) if best is None else (np.array(best, np.int8), -int(search.cost))
    return Answer(allocation, value, -search.bound, search.settled, False, search.engine, Counter(search.stats))


def _settle_ties(found: Answer, model: Model, columns: list[Node], means: Means) -> None:
    """`model` admits only the best value."""
    assert found.allocation is not None
    # Few columns differ between optima. Each search finds as many more as it can, and the last shows that none is left.
    agreed = dict(zip(columns, found.allocation.tolist(), strict=True))
    for _ in range(0, len(columns), _BLOCK):
        furthest = _search(model, build.add(*_matches(agreed)), found, means)
        if not furthest.settled or furthest.best is None:
            return
        if furthest.cost == len(agreed):
            break
        agreed = {column: choice for column, choice in agreed.items() if furthest.best[column.data] == choice}
    else:  # it is no quicker than to take every column as tied
        agreed = {}
    model, tied = model.restricted(*_matches(agreed)), [column for column in columns if column not in agreed]
    for first in range(0, len(tied), _BLOCK):
        block = tied[first : first + _BLOCK]
        number = build.linear((-(1 << (_BLOCK - place)), column) for place, column in enumerate(block))
        earliest = _search(model, number, found, means)
        if not earliest.settled or earliest.best is None:
            return
        found.allocation = np.array(earliest.best, np.int8)
        model = model.restricted(*_matches({column: earliest.best[column.data] for column in block}))
    found.ties_settled = True


def _matches(choices: dict[Node, int]) -> list[Expr]:
    return [build.eq(column, choice) for column, choice in choices.items()]


def _search(model: Model, objective: Expr, found: Answer, means: Means) -> Search:
    assert found.allocation is not None
    search = Search(model, means.stop, objective, seed=means.seed, hint=dict(enumerate(found.allocation.tolist())))
    Portfolio(means.engines, means.algorithm, means.threads).solve(search)
    return search

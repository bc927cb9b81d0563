"""Finds the earliest of a search's optima: the one with the higher level in the first column in which two differ."""

from __future__ import annotations

from collections.abc import Iterator

from solver.engines.mip.guide import Guide
from solver.engines.mip.subproblem import program_of
from solver.engines.packing.question import Means
from solver.model import build
from solver.model.model import Model
from solver.model.nodes import Expr, Node
from solver.search.search import Search
from solver.stop import Stopped

# Ties are settled by maximising several columns at a time, read as one number of this size.
_BLOCK = 2**28
_MOST_SWEEPS = 4
_TREE_WORK = 20.0


def earliest(search: Search, ranked: int, means: Means) -> tuple[list[int], bool]:
    """The earliest optimum found, by the first `ranked` columns, and whether it is proved to be the earliest."""
    assert search.best is not None and search.objective is not None
    best, model = search.best, search.model.restricted(build.le(search.objective, int(search.cost)))
    columns = [variable.node for variable in model.variables[:ranked]]
    blocks = len(list(_blocks(columns)))
    if blocks > 1 and means.portfolio.algorithm != "cpsat" and (whole := program_of(search)) is not None:
        try:
            if (found := Guide(search, whole).settle_ties(ranked, means.stop, min(means.work, _TREE_WORK))) is not None:
                return found, True
        except Stopped:
            return best, False
    # Few columns differ between optima. Each sweep finds as many more as it can, and the last shows that none is left.
    agreed = {column: best[column.data] for column in columns}
    for _ in range(min(_MOST_SWEEPS, blocks - 1)):
        furthest = _search(model, build.add(*_matches(agreed)), best, means)
        if not furthest.settled or furthest.best is None:
            return best, False
        if furthest.cost == len(agreed):
            break
        agreed = {column: level for column, level in agreed.items() if furthest.best[column.data] == level}
    else:
        agreed = {}
    model = model.restricted(*_matches(agreed))
    for block in _blocks([column for column in columns if column not in agreed]):
        number: Expr = 0
        for column in block:
            number = build.sub(build.mul(number, column.hi + 1), column)
        first = _search(model, number, best, means)
        if not first.settled or first.best is None:
            return best, False
        best = first.best
        model = model.restricted(*_matches({column: best[column.data] for column in block}))
    return best, True


def _blocks(columns: list[Node]) -> Iterator[list[Node]]:
    block, size = list[Node](), 1
    for column in columns:
        if block and size * (column.hi + 1) > _BLOCK:
            yield block
            block, size = [], 1
        block.append(column)
        size *= column.hi + 1
    if block:
        yield block


def _matches(levels: dict[Node, int]) -> list[Expr]:
    return [build.eq(column, level) for column, level in levels.items()]


def _search(model: Model, objective: Expr, best: list[int], means: Means) -> Search:
    search = Search(model, means.stop, objective, seed=means.seed, hint=dict(enumerate(best)))
    search.offer(best, "ties")
    means.portfolio.solve(search, means.work)
    return search

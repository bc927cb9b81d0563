"""Refutes a model by counting, where clause learning would try every way to share too little."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from typing import TYPE_CHECKING

from solver.engines.shortage.layers import MOST_CONSTRAINTS
from solver.model.model import Model
from solver.search import work
from solver.search.engine import Stepwise
from solver.search.portfolio import imported
from solver.search.search import Search
from solver.stop import Stop

if TYPE_CHECKING:
    from solver.engines.shortage.flows import Deficit

_PATIENCE = 3  # it joins after so many times the kernel's loading, or after `_LEAST_DELAY`
_LEAST_DELAY = 0.05


class Shortages(Stepwise[Search]):
    name = "shortage"
    share = 8.0  # it makes one short pass, and retires

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self.delay = max(_LEAST_DELAY, min(_PATIENCE * work.KERNEL_LOADING * work.size_of(search.model), 0.3))

    @classmethod
    def suits(cls, search: Search) -> bool:
        return search.best is None and len(search.model.constraints) <= MOST_CONSTRAINTS

    def pieces(self, stop: Stop, slot: int) -> Iterator[float]:
        steps = _steps(self.search.model)
        try:
            while self.search.best is None:
                yield next(steps)
        except StopIteration as end:
            if end.value is not None:
                self.search.exhaust(self.name)


def deficit_of(model: Model, stop: Stop) -> Deficit | None:
    """None also where time runs out."""
    steps = _steps(model)
    try:
        while len(model.constraints) <= MOST_CONSTRAINTS:
            next(steps)
            if stop.stopped:
                break
    except StopIteration as end:
        found: Deficit | None = end.value
        return found
    return None


def _steps(model: Model) -> Generator[float, None, Deficit | None]:
    """A finished search stays with the model, since the explanation asks what the engine found."""
    finished: list[Deficit | None] = model.derived("deficit", list)
    if not finished:
        finished.append((yield from imported("solver.engines.shortage.flows").search(model)))
    return finished[0]

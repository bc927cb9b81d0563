"""Three engines for a model whose constraints are all linear. HiGHS is imported only once one has a turn."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING

from solver.engines.mip.subproblem import program_of
from solver.search import work
from solver.search.engine import Stepwise, Turn
from solver.search.search import Search
from solver.stop import Stop

if TYPE_CHECKING:
    from solver.engines.mip.guide import Guide

_DELAY, _DELAY_WHEN_SMALL = 0.01, 2.0
_SMALL = 1500
_CLOSE_GAP = 0.1
_PATIENCE = 2e-4  # for each variable and constraint: the work in which to find a first solution
_NAMES = ("lp_diving", "lp_neighbourhoods", "lp_tree")
_FAVOURED, _USUAL = 10.0, 0.3


class Guided(Stepwise[Search]):
    """They take most of the work where variables count many units and the relaxation proves a good guide."""

    delay = _DELAY
    weight = 1.0

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self._spent = 0.0
        self._size = work.size_of(search.model)
        self._counts_units = any(variable.node.hi - variable.node.lo > 8 for variable in search.model.variables)

    @classmethod
    def suits(cls, search: Search) -> bool:
        return search.is_long_sum and not search.has_cost_tables

    @property
    def share(self) -> float:  # type: ignore[override]
        search = self.search
        if search.best is None:
            does_well = self._spent < _PATIENCE * self._size
        else:
            does_well = search.found_by in _NAMES or search.cost - search.bound <= _CLOSE_GAP * abs(search.cost)
        return self.weight * (_FAVOURED if self._counts_units and does_well else _USUAL)

    def step(self, turn: Turn) -> float:
        self._spent += (done := super().step(turn))
        return done

    def pieces(self, stop: Stop, slot: int) -> Iterator[float]:
        whole = program_of(self.search)
        if whole is not None and len(whole.program.rows.indices):
            from solver.engines.mip.guide import Guide

            yield from self._work(Guide(self.search, whole), stop, slot)

    @abstractmethod
    def _work(self, guide: Guide, stop: Stop, slot: int) -> Iterator[float]: ...


class RelaxedDiving(Guided):
    name = "lp_diving"

    @property
    def ready(self) -> bool:
        return self.search.best is None or self._size > _SMALL

    @property
    def weight(self) -> float:  # type: ignore[override]
        return 4.0 if self.search.best is None else 0.5

    def _work(self, guide: Guide, stop: Stop, slot: int) -> Iterator[float]:
        return guide.dive(stop, self.name)


class RelaxedNeighbourhoods(Guided):
    name, parallel = "lp_neighbourhoods", True

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        if self._size <= _SMALL:  # it would only take the interpreter from the tree, which may well finish
            self.delay = _DELAY_WHEN_SMALL

    @property
    def ready(self) -> bool:
        return self.search.best is not None

    @property
    def weight(self) -> float:  # type: ignore[override]
        return 0.5 if self._size <= _SMALL else 2.0

    def _work(self, guide: Guide, stop: Stop, slot: int) -> Iterator[float]:
        return guide.improve(stop, slot, self.name)


class BranchAndBound(Guided):
    name = "lp_tree"

    @property
    def weight(self) -> float:  # type: ignore[override]
        return 4.0 if self._size <= _SMALL else 0.5

    def _work(self, guide: Guide, stop: Stop, slot: int) -> Iterator[float]:
        return guide.prove(stop, self.name)

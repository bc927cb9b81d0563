"""The engines `descent` and `columns` on a roster: each re-plans whole rows, by shortest paths under prices."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from solver.engines.columns.blocks import NAME
from solver.engines.columns.diagrams import Unsuited
from solver.engines.columns.engine import FEW_SWEEPS, descend, generate
from solver.engines.rostering.annealing import Annealing
from solver.engines.rostering.question import Question
from solver.engines.rostering.rows import Rows
from solver.search.engine import Stepwise
from solver.stop import Stop

_SHARE = 4.0  # against the annealing's 1, unless they cannot see the fairness
_ROUNDS_FOR_A_BOUND = 150


class Descent(Stepwise[Question]):
    name = "descent"
    rules = Annealing.rules
    delay = 0.02

    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self.share, self.sweeps = 1.0 if question.structure.fairness else _SHARE, 0

    def pieces(self, stop: Stop, slot: int) -> Iterator[float]:
        with suppress(Unsuited):
            for work in descend(
                Rows(self.search, self.name), stop, FEW_SWEEPS if self.search.structure.fairness else None
            ):
                self.sweeps += 1
                yield work


class Columns(Stepwise[Question]):
    """It begins from the descent's first good roster."""

    name = NAME
    rules = Annealing.rules

    def __init__(self, question: Question, descent: Descent) -> None:
        super().__init__(question)
        self.share, self._descent = descent.share, descent

    @property
    def ready(self) -> bool:
        return self._descent.retired or self._descent.sweeps >= FEW_SWEEPS

    def pieces(self, stop: Stop, slot: int) -> Iterator[float]:
        with suppress(Unsuited):
            for work in islice(
                generate(Rows(self.search), stop), _ROUNDS_FOR_A_BOUND if self.search.structure.fairness else None
            ):
                self.search.catch_up()
                yield work

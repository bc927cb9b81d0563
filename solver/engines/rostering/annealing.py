"""The engine `annealing` for rosters: the hard rules first, then cycles of cooling that double in length."""

from __future__ import annotations

import random
from collections.abc import Iterator
from itertools import count

import numpy as np

from solver.engines.rostering.charges import HARD_UNIT
from solver.engines.rostering.moves import Annealer
from solver.engines.rostering.question import Question
from solver.search import work
from solver.search.engine import Stepwise
from solver.stop import Stop

_MOVES_A_PIECE = 10_000
_MENDING_MOVES, _FIRST_MOVES = 60, 100  # for each person and day
_MENDING_HOT, _MENDING_COLD = 0.25 * HARD_UNIT, 0.025 * HARD_UNIT
_HOT, _COLD = 0.5, 0.15  # times the greatest weight, and the least
_HIGHEST_FINE = 50  # times the greatest weight
_MOST_SEARCHED = 3  # people, after each failure


class Annealing(Stepwise[Question]):
    name = "annealing"
    rules = frozenset(
        [
            "cover",
            "request",
            "changes",
            "past",
            "no_overlap",
            "total",
            "run",
            "rest",
            "forbid",
            "whole_weekends",
            "fair",
            "apart",
            "together",
        ]
    )
    parallel = True

    def pieces(self, stop: Stop, slot: int) -> Iterator[float]:
        question = self.search
        rng = random.Random(question.seed * 1000 + slot)
        annealer = Annealer(question.arrays, rng.getrandbits(64))
        if (given := question.run.options.start_from) is not None:
            annealer.board.load(question.duties_of(given))
        cells = annealer.board.duties[:, :, 0].size
        yield from self._first_roster(annealer, cells)
        weights = question.structure.weights or {1}
        hot, cold = _HOT * max(weights), _COLD * min(weights)
        annealer.fine = max(weights) / HARD_UNIT
        for cycle in count():
            # A cycle either begins afresh, or warms the best roster enough to loosen it.
            is_fresh = (cycle + slot) % 2 == 0 and (cycle > 0 or given is None)
            first = hot if is_fresh else cold * (hot / cold) ** rng.uniform(0.2, 0.7)
            question.catch_up()
            if not is_fresh and question.best is not None:
                annealer.board.load(question.best)
            for moves, temperature in _cooling(cells * _FIRST_MOVES * 2 ** (cycle // 2), first, cold):
                annealer.forget(question.cost)
                annealer.anneal(moves, temperature, temperature / HARD_UNIT, _HIGHEST_FINE * max(weights))
                self._offer(annealer)
                yield moves * work.ROSTER_MOVE

    def _first_roster(self, annealer: Annealer, cells: int) -> Iterator[float]:
        question, board = self.search, annealer.board
        for failures in count():
            first = _MENDING_HOT if failures % 2 else _MENDING_COLD  # mere descent is enough for most wards
            for moves, temperature in _cooling(cells * _MENDING_MOVES * 2**failures, first, _MENDING_COLD):
                question.catch_up()
                annealer.forget(question.cost)
                annealer.mend(moves, temperature)
                self._offer(annealer)
                if question.best is not None or not board.hard:
                    return
                yield moves * work.ROSTER_MOVE
            if failures % 2 == 0:
                yield from self._search_the_troubled(annealer)

    def _search_the_troubled(self, annealer: Annealer) -> Iterator[float]:
        """The fault may lie in one person's own rules, which a complete search settles quickly."""
        question, duties = self.search, annealer.board.duties.copy()
        for person in annealer.board.troubled(question.arrays.owners)[:_MOST_SEARCHED]:
            if (shifts := question.row_alone(person)) is not None:
                duties[person] = np.stack([shifts, (shifts > 0) * question.structure.skills[person][0]], axis=1)
            yield work.KERNEL_LOADING * duties[:, :, 0].size
        annealer.board.load(duties)

    def _offer(self, annealer: Annealer) -> None:
        if annealer.best_cost < self.search.cost:
            self.search.improve(annealer.best.copy(), int(annealer.best_cost), self.name)


def _cooling(moves: int, first: float, last: float) -> Iterator[tuple[int, float]]:
    steps = max(10, moves // _MOVES_A_PIECE)
    return ((max(100, moves // steps), first * (last / first) ** (step / (steps - 1))) for step in range(steps))

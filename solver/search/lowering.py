"""Brings the general engines into a loop in which structural engines work on the problem itself."""

from __future__ import annotations

from collections.abc import Callable, Generator

from solver.model.model import Model
from solver.problems.problem import Solution
from solver.search import work
from solver.search.engine import Engine, Turn
from solver.search.loop import Loop
from solver.search.optimise import levels
from solver.search.run import Run
from solver.search.search import Search


class Lowering(Engine[Run]):
    """Lowers the problem in its first step, and adds the portfolio's engines for one level after another.

    They have its `share` between them, and it passes them each solution that the run gets from elsewhere. Set `setup`
    to the work of lowering and `delay` to taste: where the run ends sooner, no model is ever built.
    """

    name = "lowering"

    def __init__(self, run: Run, loop: Loop, model: Callable[[], Model] | None = None) -> None:
        """`model` gives a restriction of the request's, as for `optimise`."""
        super().__init__(run)
        self._loop, self._model = loop, model or (lambda: run.request.model)
        self._levels: Generator[Search, None, None] | None = None
        self._level: Search | None = None
        self._passed: Solution | None = None

    @property
    def ready(self) -> bool:
        if self._level is None or self._level.stop.stopped:
            return True
        return self.search.solution is not self._passed and self.search.engine not in self._level.solutions_by

    def step(self, turn: Turn) -> float:
        run, first = self.search, self._levels is None
        self._levels = self._levels or levels(run, self._model(), turn.stop)
        self._passed = run.solution
        if self._level is None or self._level.stop.stopped:
            self._level = next(self._levels, None)
            if self._level is None:
                self.retired = True
                return work.A_CHECK
            self._loop.add(run.portfolio.engines(self._level), self.share)
        elif self._passed is not None:
            self._level.offer_if_solution(run.problem.values_of(self._passed), "another engine")
        return first * self.setup + work.A_CHECK * work.size_of(self._level.model)

    def close(self) -> None:
        if self._level is not None:
            self._level.stop.request()
        if self._levels is not None:
            self._levels.close()

"""The best solution and the best bound that the engines on one question have found."""

from __future__ import annotations

import math
import threading
from collections import Counter
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from solver.stop import Stop

S = TypeVar("S")


class Progress:
    """How often each engine has improved a solution or a bound. The loop gives more work to those that lately have."""

    def __init__(self, stop: Stop) -> None:
        self.stop = stop.child()
        self.solutions_by: Counter[str] = Counter()
        self.bounds_by: Counter[str] = Counter()
        self.savings_by: Counter[str] = Counter()  # of cost, by those solutions
        self.stats: Counter[str] = Counter()
        self._lock = threading.RLock()

    @property
    def answered(self) -> bool:
        """No engine need take another turn."""
        return self.stop.stopped

    def tally(self, **counters: int) -> None:
        with self._lock:
            self.stats.update(counters)


class Incumbent(Progress, Generic[S]):
    """Of a question that minimises an integer. Threads share it, and its `stop` fires once it is settled."""

    def __init__(
        self,
        stop: Stop,
        bound: int,
        *,
        cost: float = math.inf,
        on_solution: Callable[[Any], None] | None = None,
        on_bound: Callable[[Any], None] | None = None,
    ) -> None:
        """Only a solution that costs less than `cost` is wanted. The callbacks are given this object."""
        super().__init__(stop)
        self.best: S | None = None
        self.cost, self.bound = cost, bound
        self.settled = False  # `best` is optimal, or is None and there is no solution
        self.engine = ""  # the one that settled it, or else found `best`
        self.found_by = ""
        self._on_solution, self._on_bound = on_solution, on_bound

    def improve(self, solution: S, cost: int, engine: str) -> bool:
        """Takes a solution if it beats the incumbent."""
        with self._lock:
            if cost >= self.cost:
                return False
            self.savings_by[engine] += 0 if self.best is None else int(self.cost) - cost
            self.best, self.cost = solution, cost
            self.engine = self.found_by = engine
            self.solutions_by[engine] += 1
            if self._on_solution:
                self._on_solution(self)
            if cost <= self.bound:
                self.exhaust(engine)
            return True

    def raise_bound(self, bound: int, engine: str) -> None:
        """No solution that beats the incumbent costs less than `bound`."""
        with self._lock:
            if bound >= self.cost:
                self.exhaust(engine)
            elif bound > self.bound:
                self.bound = bound
                self.bounds_by[engine] += 1
                if self._on_bound:
                    self._on_bound(self)

    def exhaust(self, engine: str) -> None:
        """No solution beats the incumbent; without an incumbent, there is none."""
        with self._lock:
            if not self.settled:
                self.settled, self.engine = True, engine
                if self.best is not None:
                    self.bound = int(self.cost)
                self._finish()

    def _finish(self) -> None:
        """A question that goes on once its cost is proved, as to settle ties, overrides this."""
        self.stop.request("settled")

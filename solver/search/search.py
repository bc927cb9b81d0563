"""The questions that are put to the general engines, which read a Model."""

from __future__ import annotations

import math
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from solver.model.evaluate import evaluate
from solver.model.model import Model
from solver.model.nodes import Expr, bounds, terms_of
from solver.stop import Stop

_LONG_SUM = 12


class Unsupported(Exception):
    """An engine found, only while loading a model, that it cannot solve it exactly."""


class Search:
    """Find a solution of a model; with `objective`, one that minimises it. `model.objectives` is not read.

    Engines on several threads share one Search, and so its incumbent and bound. Its `stop` fires once it is settled.
    """

    def __init__(
        self,
        model: Model,
        stop: Stop,
        objective: Expr | None = None,
        *,
        seed: int = 0,
        hint: dict[int, int] | None = None,
        on_solution: Callable[[Search], None] | None = None,
        on_bound: Callable[[Search], None] | None = None,
    ) -> None:
        self.model, self.objective, self.seed = model, objective, seed
        self.stop = stop.child()
        self.hint = hint or {}  # preferred values, by variable position; they need not be consistent
        self.best: list[int] | None = None
        self.cost: float = math.inf  # of `best`: an integer once there is one
        self.bound: int = 0 if objective is None else bounds(objective)[0]
        self.settled = False  # `best` is optimal, or is None and there is no solution
        self.engine = ""  # the one that settled it, or else found `best`
        self.stats: Counter[str] = Counter()
        self._on_solution, self._on_bound = on_solution, on_bound
        self._lock = threading.RLock()

    @property
    def is_long_sum(self) -> bool:
        """Propagation bounds such an objective poorly: that takes a linear relaxation, or cores."""
        return len(terms_of(self.objective or 0)[1]) >= _LONG_SUM

    def offer(self, values: Sequence[int], engine: str) -> bool:
        """Takes a solution, with one value a variable, if it beats the incumbent."""
        cost = 0 if self.objective is None else int(evaluate(self.objective, values))
        with self._lock:
            if cost >= self.cost:
                return False
            self.best, self.cost, self.engine = list(values), cost, engine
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
                if self._on_bound:
                    self._on_bound(self)

    def exhaust(self, engine: str) -> None:
        """No solution beats the incumbent; without an incumbent, there is none."""
        with self._lock:
            if not self.settled:
                self.settled, self.engine = True, engine
                if self.best is not None:
                    self.bound = int(self.cost)
                self.stop.request("settled")

    def tally(self, **counters: int) -> None:
        with self._lock:
            self.stats.update(counters)


@dataclass
class Listing:
    """List or count the solutions of a model, once each. `model.objectives` is not read.

    The engine keeps `count`, `first` and `complete`. `complete` is true only if no further solution exists.
    """

    model: Model
    stop: Stop
    # Takes whole assignments in batches, from one thread at a time. None: count only.
    emit: Callable[[Sequence[Sequence[int]]], None] | None = None
    project: Sequence[int] | None = None  # solutions that agree on these variables are one
    limit: int | None = None  # list no more than this
    seed: int = 0
    count: int = 0
    first: list[int] | None = None  # any one solution, also when only counting
    complete: bool = False
    engine: str = ""
    stats: Counter[str] = field(default_factory=Counter)

"""The search for a program's best allocation, and among equals for the earliest."""

from __future__ import annotations

from collections.abc import Callable

from solver.engines.packing.goal import Want
from solver.engines.packing.program import Allocation, Program
from solver.search.incumbent import Incumbent
from solver.stop import Stop


def comes_before(allocation: Allocation, rival: Allocation) -> bool:
    """Whether it holds the first column in which the two differ."""
    return allocation.tobytes() > rival.tobytes()


class Packing(Incumbent[Allocation]):
    """A value is a cost with its sign turned. Until there is an allocation, `value` is one less than will do."""

    def __init__(self, program: Program, stop: Stop, earliest: bool, floor: int | None = None, seed: int = 0) -> None:
        least = program.least_value if floor is None else max(floor, program.least_value)
        super().__init__(stop, -program.greatest_value, cost=1 - least)
        self.program, self.seed = program, seed
        self.ties_settled = not earliest
        self.on_change: Callable[[], None] = lambda: None  # it is called with no lock held

    @property
    def value(self) -> int:
        return -int(self.cost)

    @property
    def most(self) -> int:
        """No allocation is worth more."""
        return self.value if self.settled else max(-self.bound, self.value)

    @property
    def finished(self) -> bool:
        return self.settled and (self.ties_settled or self.best is None)

    def aim(self, with_ties: bool) -> tuple[Want, int, Allocation | None]:
        """What an exact search should now look for."""
        with self._lock:
            return Want.EARLIER if with_ties and self.best is not None else Want.BETTER, self.value + 1, self.best

    def offer(self, allocation: Allocation, engine: str) -> bool:
        """Takes a feasible allocation if it is better, or as good and earlier. True if better."""
        cost = -self.program.value(allocation)
        with self._lock:
            if cost == self.cost and self.best is not None and comes_before(allocation, self.best):
                self.best = allocation
            return self.improve(allocation, cost, engine)

    def limit(self, most: int, engine: str) -> None:
        """Nothing that beats the incumbent is worth more than this."""
        self.raise_bound(-most, engine)

    def conclude(self, engine: str, with_ties: bool) -> None:
        """Nothing is better; `with_ties`: nor as good and earlier."""
        with self._lock:
            self.ties_settled |= with_ties
            self.exhaust(engine)
            self._finish()

    def _finish(self) -> None:
        if self.finished:
            super()._finish()

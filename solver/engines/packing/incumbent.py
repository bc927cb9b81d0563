"""What the engines that work on one program know together."""

from __future__ import annotations

import threading
from collections import Counter

from solver.engines.packing.goal import Want
from solver.engines.packing.program import Allocation, Program


def comes_before(allocation: Allocation, rival: Allocation) -> bool:
    """Whether it holds the first column in which the two differ."""
    return allocation.tobytes() > rival.tobytes()


class Incumbent:
    """The best allocation and the least bound. Until there is an allocation, `value` is one less than will do."""

    def __init__(self, program: Program, earliest: bool, floor: int | None = None) -> None:
        self.program = program
        self.allocation: Allocation | None = None
        self.value = max(program.least_value if floor is None else floor, program.least_value) - 1
        self.bound = program.greatest_value
        self.ties_settled = not earliest
        self.engine = ""
        self.stats: Counter[str] = Counter()
        self._lock = threading.Lock()

    @property
    def proved(self) -> bool:
        return self.bound <= self.value

    @property
    def finished(self) -> bool:
        return self.proved and (self.ties_settled or self.allocation is None)

    def aim(self, with_ties: bool) -> tuple[Want, int, Allocation | None]:
        """What an exact search should now look for."""
        with self._lock:
            want = Want.EARLIER if with_ties and self.allocation is not None else Want.BETTER
            return want, self.value + 1, self.allocation

    def offer(self, allocation: Allocation, engine: str) -> bool:
        """Takes a feasible allocation if it is better, or as good and earlier. True if better."""
        value = self.program.value(allocation)
        with self._lock:
            better = value > self.value
            if better or (
                value == self.value and self.allocation is not None and comes_before(allocation, self.allocation)
            ):
                self.allocation, self.value = allocation, value
                self.engine = self.engine if self.proved and not better else engine
            return better

    def lower_bound(self, bound: int, engine: str) -> None:
        """Nothing that beats the incumbent is worth more than `bound`."""
        with self._lock:
            if not self.proved and bound <= self.value:
                self.engine = engine
            self.bound = min(self.bound, max(bound, self.value))

    def tally(self, **counts: int) -> None:
        with self._lock:
            self.stats.update(counts)

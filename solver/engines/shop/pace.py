"""The clock by which a schedule's rounds and turns are planned."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from solver.search.run import Run

_OVERTIME_SHARE = 0.25


class Pace:
    """On one thread it counts what the work done would take on a usual machine, so that the answer repeats."""

    def __init__(self, run: Run) -> None:
        self.counted = run.request.threads == 1
        self.limit = float(run.options.time_limit)
        self._run, self._spent = run, 0.0

    @property
    def elapsed(self) -> float:
        return self._spent if self.counted else self._run.seconds

    @property
    def remaining(self) -> float:
        """A fast machine gets to the end of the count early, and so always has some more."""
        return max(self.limit - self._spent, _OVERTIME_SHARE * self.limit) if self.counted else self._run.stop.remaining

    def spend(self, seconds: float) -> None:
        self._spent += seconds

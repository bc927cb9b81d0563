"""CP-SAT as an engine. It is imported only once it has a turn."""

from __future__ import annotations

import sys
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from solver.flat.flattening import flat_of
from solver.model.model import Model
from solver.model.plugins import installed
from solver.search import work
from solver.search.engine import Engine, Turn
from solver.search.search import Listing, Search
from solver.stop import Stopped

if TYPE_CHECKING:
    from solver.engines.cpsat.driver import Driver

NAME = "cpsat"
_SLOWING_SIZE = 20_000  # terms
_FIRST_SHARE, _SHARE, _SHARE_ON_ONE_THREAD = 10.0, 2.5, 1.5
_DELAY, _DELAY_ON_ONE_THREAD, _DELAY_BEFORE_IMPORT = 0.05, 0.5, 1.0


def refusal(model: Model) -> str | None:
    return "CP-SAT cannot run a plug-in constraint" if installed() and model.calls_a_plugin() else None


class CpSat(Engine[Search]):
    name = NAME
    parallel = True
    pauses = False

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self.setup = work.CPSAT_LOADING * work.size_of(search.model)
        self._slowness: float | None = None
        self._is_alone = is_alone = search.portfolio is None or search.portfolio.threads == 1
        self._later_share = _SHARE_ON_ONE_THREAD if is_alone else _SHARE
        if search.is_long_sum and not search.has_cost_tables:  # its relaxation often settles one in its first turn
            self.delay, self.share = _DELAY, _FIRST_SHARE
        elif is_alone:
            self.delay, self.share = _DELAY_ON_ONE_THREAD, self._later_share
        else:
            self.delay, self.share = _DELAY if "ortools" in sys.modules else _DELAY_BEFORE_IMPORT, self._later_share
        self._driver: Driver | None = None

    @classmethod
    def suits(cls, search: Search) -> bool:
        return not refusal(search.model)

    def step(self, turn: Turn) -> float:
        if self._is_alone and self._slowness is None:
            return self._measure()
        from solver.engines.cpsat.driver import Driver

        self.share = self._later_share
        self._driver = self._driver or Driver(self.search, self.search.stop)
        slowness = self._slowness or 1.0
        return self.setup + slowness * self._driver.attempt(replace(turn, work=turn.work / slowness))

    def _measure(self) -> float:
        """On one thread nothing may cut its turn short, and its own clock misses much of the work on a large model."""
        search = self.search
        flat = flat_of(search.model, search.objective) if search.fits_machine_integers else None
        size = len(flat.columns) + sum(len(general.args) for general in flat.generals) if flat else 0
        self._slowness = 1 + size / _SLOWING_SIZE
        if size > _SLOWING_SIZE:
            self.setup, self.share = max(self.setup, work.CPSAT_LOADING * size), self._later_share
        return 0.0


def enumerate_all(listing: Listing) -> None:
    from solver.engines.cpsat import driver

    listing.engine = NAME
    with suppress(Stopped):
        driver.enumerate_all(listing)

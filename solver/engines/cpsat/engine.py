"""CP-SAT as an engine. It is imported only once it has a turn."""

from __future__ import annotations

import sys
from contextlib import suppress
from typing import TYPE_CHECKING

from solver.model.model import Model
from solver.model.plugins import installed
from solver.search import work
from solver.search.engine import Engine, Turn
from solver.search.search import Listing, Search
from solver.stop import Stopped

if TYPE_CHECKING:
    from solver.engines.cpsat.driver import Driver

NAME = "cpsat"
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
        is_alone = search.portfolio is None or search.portfolio.threads == 1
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
        from solver.engines.cpsat.driver import Driver

        self.share = self._later_share
        self._driver = self._driver or Driver(self.search, self.search.stop)
        return self.setup + self._driver.attempt(turn)


def enumerate_all(listing: Listing) -> None:
    from solver.engines.cpsat import driver

    listing.engine = NAME
    with suppress(Stopped):
        driver.enumerate_all(listing)

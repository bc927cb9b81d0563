"""The engine `cpsat`."""

import sys
from contextlib import suppress
from importlib import import_module
from types import ModuleType

from solver.model.model import Model
from solver.model.plugins import installed
from solver.search.search import Listing, Search
from solver.stop import Stop, Stopped

_DRIVER = "solver.engines.cpsat.driver"


class CpSat:
    name = "cpsat"

    @property
    def loaded(self) -> bool:
        return _DRIVER in sys.modules

    def load(self) -> ModuleType:
        return import_module(_DRIVER)

    def refusal(self, model: Model) -> str | None:
        if installed() and model.calls_a_plugin():
            return "CP-SAT cannot run a plug-in constraint"
        return None

    def solve(self, search: Search, threads: int, stop: Stop, effort: float | None = None) -> None:
        """`effort` caps the work in CP-SAT's deterministic seconds."""
        with suppress(Stopped):
            self.load().solve(search, threads, stop, effort)

    def enumerate(self, listing: Listing, threads: int) -> None:
        listing.engine = self.name
        with suppress(Stopped):
            self.load().enumerate_all(listing)


ENGINE = CpSat()

"""The general engines that a request may use, and its threads."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache
from pkgutil import resolve_name
from typing import NamedTuple

from solver.model.limits import MAX_MAGNITUDE
from solver.search.engine import Engine, Unsupported
from solver.search.loop import Loop
from solver.search.search import Search

imported = cache(resolve_name)


class Entry(NamedTuple):
    """A row of the table of engines in `solver/solving.py`."""

    home: str  # "module:Class", imported on first use
    algorithms: Collection[str]


@dataclass(frozen=True)
class Portfolio:
    table: Sequence[Entry]
    algorithm: str = "auto"
    threads: int = 1

    def engines(self, search: Search) -> list[Engine[Search]]:
        """Those that suit it, for a loop that may hold others too. Raises Unsupported."""
        if search.model.magnitude > MAX_MAGNITUDE:
            raise Unsupported("a value can be larger than the engines' limit of 2^61")
        if not all(variable.domain for variable in search.model.variables):
            search.exhaust("presolve")
        if search.stop.stopped:
            return []
        if not search.fits_machine_integers:
            raise Unsupported(f"a value can be larger than the engines' limit of 2^{MAX_MAGNITUDE.bit_length() - 1}")
        search.portfolio = self
        kinds = [imported(entry.home) for entry in self.table if self.algorithm in entry.algorithms]
        return [kind(search) for kind in kinds if kind.suits(search)]

    def solve(self, search: Search, work: float = math.inf) -> None:
        """Until the search is settled or stopped, or about so much work is done. Raises Unsupported."""
        with Loop(search.stop, self.threads) as loop:
            loop.add(self.engines(search))
            loop.run(work)
        if loop.refusal and loop.work < work and not search.stop.stopped:
            raise loop.refusal

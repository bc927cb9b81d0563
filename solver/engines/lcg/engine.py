"""The kernel's complete searches as engines, with one worker for each thread that they are given."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing

from solver.engines.lcg import compiler
from solver.engines.lcg.enumeration import Enumeration
from solver.engines.lcg.worker import NAME, Worker
from solver.model.model import Model
from solver.search import work
from solver.search.engine import Stepwise, Unsupported
from solver.search.search import Listing, Search
from solver.stop import Stop

_SHARE_OF_A_LONG_SUM = 0.3


class Kernel(Stepwise[Search]):
    name = NAME
    parallel = True
    learns = True

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self.setup = work.KERNEL_LOADING * work.size_of(search.model)

    def share_now(self) -> float:
        return 2.0 if self.search.best is None else _SHARE_OF_A_LONG_SUM if self.search.is_long_sum else 1.5

    def pieces(self, stop: Stop, slot: int) -> Iterator[float]:
        return self.pieces_on(self.search.model, stop, slot)

    def pieces_on(self, model: Model, stop: Stop, slot: int) -> Iterator[float]:
        if reason := compiler.refusal(self.search.model, self.search.objective):
            raise Unsupported(reason)
        with closing(Worker(self.search, stop, self.name, slot, self.learns, model)) as worker:
            for done in worker.pieces():
                self.share = self.share_now()
                yield done


class Restarts(Kernel):
    """Without learning a node costs far less, which tells where solutions are many and nogoods say little."""

    name = "restarts"
    parallel = False
    learns = False

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self.delay = max(0.1, 5 * self.setup)

    @property
    def ready(self) -> bool:
        """It adds little to a sum that another engine has begun to improve."""
        return self.search.best is None or not self.search.is_long_sum

    def share_now(self) -> float:
        self.tires = self.search.objective is None  # a model with one most likely has a solution to find
        return 1.5 if self.search.best is None else 0.1


def enumerate_all(listing: Listing, threads: int) -> None:
    if reason := compiler.refusal(listing.model):
        raise Unsupported(reason)
    Enumeration(listing, threads).run()

"""The kernel as an engine: one worker for each thread that it is given."""

from __future__ import annotations

from solver.engines.lcg import compiler
from solver.engines.lcg.enumeration import Enumeration
from solver.engines.lcg.worker import NAME, TURN, Worker
from solver.search import work
from solver.search.engine import Engine, Turn, Unsupported
from solver.search.search import Listing, Search

_SHARE_OF_A_LONG_SUM = 0.3


class Kernel(Engine[Search]):
    name = NAME
    parallel = True

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self.setup = work.KERNEL_LOADING * work.size_of(search.model)
        self.share = _SHARE_OF_A_LONG_SUM if search.is_long_sum else 1.0
        self._workers: dict[int, Worker] = {}

    def step(self, turn: Turn) -> float:
        is_new = turn.slot not in self._workers
        if is_new:
            if reason := compiler.refusal(self.search.model, self.search.objective):
                raise Unsupported(reason)
            self._workers[turn.slot] = Worker(self.search, turn.stop, turn.slot)
        return is_new * self.setup + self._workers[turn.slot].run(self.search, turn.stop, TURN if is_new else 3 * TURN)


def enumerate_all(listing: Listing, threads: int) -> None:
    if reason := compiler.refusal(listing.model):
        raise Unsupported(reason)
    Enumeration(listing, threads).run()

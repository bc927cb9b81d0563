"""The kernel behind the interface of the general engines."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from weakref import WeakKeyDictionary

from solver.engines.lcg import compiler
from solver.engines.lcg.enumeration import Enumeration
from solver.engines.lcg.session import UNLIMITED
from solver.engines.lcg.worker import NAME, Worker
from solver.model.model import Model
from solver.search.search import Listing, Search, Unsupported
from solver.stop import Stop, Stopped

CONFLICTS_BEFORE_THREADS = 500


class KernelEngine:
    name = NAME

    def __init__(self) -> None:
        self._workers: WeakKeyDictionary[Search, dict[int, Worker]] = WeakKeyDictionary()

    def refusal(self, model: Model) -> str | None:
        return compiler.refusal(model)

    def solve(self, search: Search, threads: int, stop: Stop, conflicts: int | None = None) -> None:
        """With `conflicts`, returns after about so many on each thread. The next call on that search resumes."""
        if reason := compiler.refusal(search.model, search.objective):
            raise Unsupported(reason)
        budget, workers = UNLIMITED if conflicts is None else conflicts, self._workers.setdefault(search, {})
        team = stop.child()

        def work(rank: int, conflicts: int) -> None:
            try:
                with suppress(Stopped):
                    if rank not in workers:
                        workers[rank] = Worker(search, team, rank)
                    workers[rank].run(search, team, conflicts)
            except BaseException:
                team.request()
                raise

        work(0, budget if threads == 1 else min(budget, CONFLICTS_BEFORE_THREADS))
        if threads > 1 and not stop.stopped:
            with ThreadPoolExecutor(threads, "kernel") as pool:
                list(pool.map(work, range(threads), [budget] * threads))
        if search.stop.stopped:
            del self._workers[search]

    def enumerate(self, listing: Listing, threads: int) -> None:
        if reason := self.refusal(listing.model):
            raise Unsupported(reason)
        Enumeration(listing, threads).run()


ENGINE = KernelEngine()

# mypy: disable-error-code="attr-defined"
"""The kernel, deciding as the problem's `search` says. It learns as usual, so it is complete."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing

from solver.engines.lcg.engine import Kernel
from solver.engines.lcg.guide import Guide
from solver.engines.lcg.worker import TURN, Worker
from solver.search import work
from solver.search.search import Search
from solver.stop import Stop

_OPENING_WORK = 0.1
_MOST_SIZE_TO_OPEN = 20_000


class Guided(Kernel):
    """On a small model the others wait a moment, so that an easy problem gets the solution that its author expects."""

    name = "guided"
    parallel = False

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self.opens = work.size_of(search.model) <= _MOST_SIZE_TO_OPEN
        self.share = self.share_now()

    @classmethod
    def suits(cls, search: Search) -> bool:
        return bool(search.phases) and search.fits_machine_integers

    def share_now(self) -> float:
        return 3.0 if self.search.best is None else 0.7

    def pieces(self, stop: Stop, slot: int) -> Iterator[float]:
        spent = 0.0
        with closing(_GuidedWorker(self.search, stop, self.name)) as worker:
            yield self.setup
            for done in worker.pieces():
                spent, self.share = spent + done, self.share_now()
                self.opens = self.opens and self.search.best is None and spent < _OPENING_WORK
                yield done


class _GuidedWorker(Worker):
    def pieces(self) -> Iterator[float]:
        """Once there is an incumbent, every other turn keeps the order of variables but tries its values."""
        session, branching = self._session, self._branching
        branching.guide = Guide(session.encoding.store, self._search.phases, session.outputs, self._search.seed)
        while (yield from self._exchange()):
            self._turns += 1
            branching.guide_keeps_phase = self._search.best is not None and self._turns % 2 == 0
            yield from self._attempt([], TURN)

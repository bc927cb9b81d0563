"""What the loop asks of an engine."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

from solver.search.incumbent import Progress
from solver.stop import Stop

P = TypeVar("P", bound=Progress)


class Unsupported(Exception):
    """An engine found, only while loading a model, that it cannot solve it exactly. It retires."""


@dataclass(frozen=True, slots=True)
class Turn:
    work: float  # about so much, in the seconds of `work.py`; infinite for an engine that may hold its threads
    stop: Stop
    slot: int = 0  # tells apart the turns that a `parallel` engine has at once: the least that is free
    threads: int = 1  # more only for a `parallel` engine that cannot pause


class Engine(ABC, Generic[P]):
    """Works on a Search, on another Incumbent or on a whole Run, and reports there under its `name`.

    Making one must be cheap: it loads in its first step. It reads no clock, so that one thread repeats its answer.
    """

    name: str
    rules: ClassVar[frozenset[str]] = frozenset()  # of its kind of problem, where it reads the problem itself

    share = 1.0  # of the work, relative to the other engines. It may change at any time
    setup = 0.0  # the work that it expects to do before it is of any use. Cheaper engines go first. A step may raise it
    delay = 0.0  # it joins after so long, or once no other is left, so that an easy problem never pays for it
    opens = False  # it is brief, and the others wait until it retires
    parallel = False  # it can use several threads
    pauses = True  # False: each step starts afresh, so its turns are long and grow
    tires = False  # it seldom proves anything, so its share dwindles for as long as it finds nothing
    retired = False  # it has nothing more to give

    def __init__(self, search: P) -> None:
        self.search = search

    @classmethod
    def suits(cls, search: P) -> bool:
        """Decided quickly, and without importing a solver."""
        return True

    @classmethod
    def supports(cls, rules: Iterable[str]) -> bool:
        """Whether it keeps all these rules. One that it has never heard of, it does not."""
        return cls.rules.issuperset(rules)

    @abstractmethod
    def step(self, turn: Turn) -> float:
        """Returns the work done: 0 if it must wait for another thread. It may raise Stopped once the stop fires."""

    @property
    def ready(self) -> bool:
        """False while it waits for something from another engine, such as a first solution."""
        return True

    @property
    def gains(self) -> tuple[int, int]:
        """How often it has improved the solution, and the bound."""
        return self.search.solutions_by[self.name], self.search.bounds_by[self.name]

    def close(self) -> None:
        """Called once, after its last step."""


class Stepwise(Engine[P]):
    """An engine written as a generator for each slot, which yields the work of each small piece and ends to retire."""

    def __init__(self, search: P) -> None:
        super().__init__(search)
        self._pieces: dict[int, Iterator[float]] = {}

    @abstractmethod
    def pieces(self, stop: Stop, slot: int) -> Iterator[float]:
        """Yielding 0 ends the turn. `stop` is the same for every turn."""

    def step(self, turn: Turn) -> float:
        if turn.slot not in self._pieces:
            self._pieces[turn.slot] = self.pieces(turn.stop, turn.slot)
        done = 0.0
        for work in self._pieces[turn.slot]:
            done += work
            if not work or done >= turn.work or turn.stop.stopped:
                return done
        self.retired = True
        return done

    def close(self) -> None:
        for pieces in self._pieces.values():
            if isinstance(pieces, Generator):
                pieces.close()

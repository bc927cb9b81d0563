"""Neighbourhoods of the incumbent for large-neighbourhood search (Shaw, 1998), as assumptions that keep the rest of it.

Each kind adapts its size: it grows when it is searched to the end, and shrinks when the search runs out of conflicts.
"""

from __future__ import annotations

import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from solver.engines.lcg.pairs import Atom, exactly, variable_of
from solver.engines.lcg.session import Session
from solver.model.model import Model
from solver.model.nodes import scope

GROWTH = 1.15


@dataclass
class Kind:
    choose: Callable[[int], set[int]]  # so many variables to set free
    share: float = 0.15

    def adapt(self, exhausted: bool) -> None:
        self.share = min(0.95, self.share * GROWTH) if exhausted else max(0.001, self.share / GROWTH)


class Neighbourhoods:
    def __init__(self, session: Session, model: Model, rng: random.Random) -> None:
        self._session, self._model, self._rng = session, model, rng
        encoding = session.encoding
        self._variables = list(
            dict.fromkeys(v for v in map(variable_of, session.outputs) if v != variable_of(session.cost))
        )
        self._starts = sorted(encoding.start_times)
        self._ordered = encoding.start_times - encoding.timed_by_profile
        self.kinds = [Kind(self._scattered), Kind(self._consecutive), Kind(self._connected)]
        if self._starts:
            self.kinds += [Kind(self._time_window), Kind(self._time_window)]

    def assumptions(self, kind: Kind) -> list[Atom]:
        """Start times keep only their order, where there are orders, so that a better schedule can slide earlier."""
        free = kind.choose(max(2, round(kind.share * len(self._variables)))) if self._variables else set()
        targets = self._session.branching.targets
        kept = [variable for variable in self._variables if variable not in free and variable not in self._ordered]
        kept += [
            boolean
            for boolean, first, second in self._session.encoding.orders
            if first not in free and second not in free
        ]
        self._rng.shuffle(kept)
        return [
            atom
            for variable, value in zip(kept, targets(kept), strict=True)
            for atom in exactly((2 * variable, 0), value)
        ]

    def _scattered(self, count: int) -> set[int]:
        return set(self._rng.sample(self._variables, min(count, len(self._variables))))

    def _consecutive(self, count: int) -> set[int]:
        """Two runs of neighbours in an array."""
        size = len(self._variables)
        firsts = self._rng.randrange(size), self._rng.randrange(size)
        return {self._variables[(first + step) % size] for first in firsts for step in range((count + 1) // 2)}

    def _connected(self, count: int) -> set[int]:
        """Grows through constraints that share variables."""
        free: dict[int, None] = {}
        for _ in range(count):
            linked = self._scopes.get(self._rng.choice(list(free)[-count // 2 :] or self._variables))
            members = self._rng.choice(linked) if linked else [self._rng.choice(self._variables)]
            free.update(dict.fromkeys(self._rng.sample(members, min(len(members), count - len(free)))))
            if len(free) >= count:
                break
        return set(free)

    @cached_property
    def _scopes(self) -> dict[int, list[list[int]]]:
        scopes: dict[int, list[list[int]]] = {}
        for constraint in self._model.constraints:
            members = [variable_of(self._session.outputs[position]) for position in scope(constraint.expr)]
            for variable in members:
                scopes.setdefault(variable, []).append(members)
        return scopes

    def _time_window(self, count: int) -> set[int]:
        """Tasks that start close together, and a like share of the variables that are not start times."""
        by_time = [
            start for _, start in sorted(zip(self._session.branching.targets(self._starts), self._starts, strict=True))
        ]
        length = min(len(by_time), max(2, count * len(by_time) // len(self._variables)))
        first = self._rng.randint(0, len(by_time) - length)
        return set(by_time[first : first + length]) | (self._scattered(count) - self._session.encoding.start_times)

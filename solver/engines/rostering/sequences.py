"""Patterns of days as one deterministic automaton, by the subset construction over a trie of their prefixes.

The transitions are the same on every day. What a transition is charged depends on the kind of day, since a pattern may
end only on some.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from solver.engines.rostering.charges import Charges
from solver.problems.roster.forms import Pattern
from solver.problems.roster.ward import Shifts, Ward
from solver.search.engine import Unsupported
from solver.stop import checkpoint

_MOST_ARCS = 40_000
_MOST_CHARGES = 4_000_000


class Automaton:
    def __init__(
        self, ward: Ward, patterns: Sequence[tuple[Pattern, Charges]], histories: Iterable[Sequence[int]]
    ) -> None:
        """Raises Unsupported if it grows too large. A state is the set of prefixes that the latest days match."""
        self._shifts = range(len(ward.shifts))
        self._children: list[dict[Shifts, int]] = [{}]  # by node of the trie, whose root is 0
        self._ending: dict[int, list[int]] = {}  # the patterns, by their node
        for number, (pattern, _) in enumerate(patterns):
            self._ending.setdefault(self._insert(pattern.steps), []).append(number)
        self._numbers: dict[frozenset[int], int] = {}
        self.starts = {tuple(history): self._number(self._after(history)) for history in histories}
        follows, arcs, ended = self._explore()
        self.follows = np.array(follows, np.int32).reshape(-1, len(self._shifts))  # by state and shift
        is_due = np.zeros((len(ward.days), len(patterns)), bool)
        for number, (pattern, _) in enumerate(patterns):
            is_due[pattern.last_days, number] = True
        kinds, self.kind_of_day = np.unique(is_due, axis=0, return_inverse=True)
        if len(kinds) * len(follows) > _MOST_CHARGES:
            raise Unsupported("the rules for sequences of shifts differ on too many days")
        prices = np.array([price * pattern.units for pattern, price in patterns])
        self.charges = np.zeros((len(kinds), len(follows), 2), np.int64)  # by kind of day and arc
        for charges, due in zip(self.charges, kinds, strict=True):
            np.add.at(charges, np.array(arcs, np.int64), (prices * due[:, None])[np.array(ended, np.int64)])

    def _insert(self, steps: Sequence[Shifts]) -> int:
        node = 0
        for step in steps:
            node = self._children[node].setdefault(step, len(self._children))
            if node == len(self._children):
                self._children.append({})
        return node

    def _reached(self, prefixes: Iterable[int], shift: int) -> list[int]:
        return [child for node in (0, *prefixes) for step, child in self._children[node].items() if shift in step]

    def _after(self, history: Sequence[int]) -> list[int]:
        prefixes: list[int] = []
        for shift in history:
            prefixes = self._reached(prefixes, shift)
        return prefixes

    def _number(self, prefixes: Iterable[int]) -> int:
        return self._numbers.setdefault(frozenset(filter(self._children.__getitem__, prefixes)), len(self._numbers))

    def _explore(self) -> tuple[list[int], list[int], list[int]]:
        """The head of each arc; and pairs of an arc and a pattern that it completes."""
        follows: list[int] = []
        arcs: list[int] = []
        ended: list[int] = []
        while waiting := list(self._numbers)[len(follows) // len(self._shifts) :]:
            for state in waiting:
                checkpoint()
                if len(follows) > _MOST_ARCS:
                    raise Unsupported("the rules for sequences of shifts have too many states")
                for shift in self._shifts:
                    reached = self._reached(state, shift)
                    ended += [pattern for node in reached for pattern in self._ending.get(node, ())]
                    arcs += [len(follows)] * (len(ended) - len(arcs))
                    follows.append(self._number(reached))
        return follows, arcs, ended


def automata_of(
    ward: Ward, patterns: Sequence[tuple[Pattern, Charges]], histories: Sequence[Sequence[int]]
) -> list[Automaton]:
    """One for all the patterns, or as few as stay small."""
    try:
        return [Automaton(ward, patterns, histories)] if patterns else []
    except Unsupported:
        if len(patterns) == 1:
            raise
    half = len(patterns) // 2
    return [*automata_of(ward, patterns[:half], histories), *automata_of(ward, patterns[half:], histories)]

"""Lists or counts the allocations within a margin of the optimum.

Each component is searched once. Their allocations are then combined, or their counts convolved, by what each loses.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from solver.engines.packing.colouring import DENSE, ColouringSearch, ConflictGraph, conflict_density
from solver.engines.packing.exact import SLICE
from solver.engines.packing.goal import Event, Want
from solver.engines.packing.lp.root import Root, fits
from solver.engines.packing.presolve import Part, presolve, split
from solver.engines.packing.program import Allocation, Program, undecided
from solver.engines.packing.question import Question
from solver.stop import Stop

Choice = tuple[int, Allocation]
"""An allocation of one component, after how much less it is worth than the best."""


class NearBest:
    """Raises Stopped from any method once `stop` fires."""

    def __init__(self, question: Question, best: Allocation, within: int, stop: Stop) -> None:
        reduced = presolve(question.program, question.given, within)
        assert reduced is not None
        self._settled, rest = reduced
        self._parts = list(split(rest)) if len(rest.columns) else []
        self._best, self._within, self._stop = best, within, stop

    @property
    def fits(self) -> bool:
        return all(fits(part.program) for part in self._parts)

    def counts(self) -> Iterator[int]:
        """Ever larger lower bounds on the number of allocations. The last is the number."""
        ways = Counter({0: 1})
        yield 1
        for part in self._parts:
            losses, combined, total = sorted(ways), Counter[int](), 0
            for loss, _ in self._choices(part):
                for earlier in losses:
                    if earlier + loss > self._within:
                        break
                    combined[earlier + loss] += ways[earlier]
                    total += ways[earlier]
                yield total
            ways = combined

    def allocations(self, limit: int) -> Iterator[Allocation]:
        """All of them, or else more than `limit`."""
        if not self._parts:
            yield self._settled
            return
        *smaller, largest = self._parts
        # A component's best must be among those kept, since every other choice is combined with it.
        kept = [self._kept(part, limit) for part in smaller]
        for loss, choice in self._choices(largest):
            self._settled[largest.columns] = choice
            yield from self._combined(smaller, kept, self._within - loss)

    def _kept(self, part: Part, limit: int) -> list[Choice]:
        best = self._best[part.columns]
        others = (choice for choice in self._choices(part) if not np.array_equal(choice[1], best))
        return sorted([(0, best), *islice(others, limit)], key=lambda choice: choice[0])

    def _combined(self, parts: Sequence[Part], kept: Sequence[list[Choice]], room: int) -> Iterator[Allocation]:
        """Counts through the parts' choices like an odometer whose wheels stop where the room is used up."""
        allocation, wheels = self._settled, [0] * len(parts)
        for part, choices in zip(parts, kept, strict=True):
            allocation[part.columns] = choices[0][1]
        while True:
            self._stop.check()
            yield allocation.copy()
            for index, choices in enumerate(kept):
                room += choices[wheels[index]][0]
                turns = wheels[index] + 1 < len(choices) and choices[wheels[index] + 1][0] <= room
                wheels[index] = wheels[index] + 1 if turns else 0
                loss, allocation[parts[index].columns] = choices[wheels[index]]
                room -= loss
                if turns:
                    break
            else:
                return

    def _choices(self, part: Part) -> Iterator[Choice]:
        optimum = part.program.value(self._best[part.columns])
        floor = max(optimum - self._within, part.program.least_value)
        search = _by_colouring if conflict_density(part.program) >= DENSE else _by_prices
        for allocation in search(part.program, floor, self._stop):
            yield optimum - part.program.value(allocation), allocation


def _by_colouring(program: Program, floor: int, stop: Stop) -> Iterator[Allocation]:
    if floor <= 0:
        yield np.zeros(len(program.values), np.int8)
    search = ColouringSearch(ConflictGraph(program))
    search.aim(Want.EVERY, floor)
    for root in range(len(program.values)):
        search.begin(root)
        while (event := search.advance(SLICE)) != Event.EXHAUSTED:
            stop.check()
            if event == Event.FOUND:
                yield search.allocation


def _by_prices(program: Program, floor: int, stop: Stop) -> Iterator[Allocation]:
    root = Root(program, stop)
    root.prepare(floor)
    tree = root.tree()
    tree.begin(undecided(program), root.bound)
    tree.aim(Want.EVERY, floor)
    while (event := tree.advance(SLICE)) != Event.EXHAUSTED:
        stop.check()
        if event == Event.FOUND:
            yield tree.allocation

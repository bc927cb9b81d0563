"""Bounds from energy: a resource, or a pool of them, delivers only so much work by each time.

Whatever the order, the k-th delivery to end has waited for at least the k smallest amounts of work. Pairing those times
with the due dates in order bounds the tardiness, and weights are taken in layers. Each bound takes O(n log n).
"""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.model.numbers import Number
from solver.problems.schedule.closures import gaps
from solver.problems.schedule.rules.capacity import Capacity
from solver.problems.schedule.workload import Workload

_MOST_LAYERS = 8
_RELEASES_TRIED = 4

_Times = NDArray[np.int64]


class Output:
    """The work that some resources can have done by each time. From `until` on, they are taken to be always there."""

    def __init__(self, workload: Workload, members: Iterable[int], until: int) -> None:
        changes, capacity = Counter({0: 0, until: 0}), workload[Capacity]
        self.most = 0
        for position in members:
            resource = workload.resources[position]
            levels = [
                (level.capacity, capacity.steps(position, level, until)) for level in capacity.levels.get(position, ())
            ]
            for rate, periods in levels or [(int(resource.capacity), gaps(resource.closures.periods(until), 0, until))]:
                for start, end in periods:
                    changes[start] += rate
                    changes[end] -= rate
            self.most += int(resource.most)
        changes[until] += self.most
        self._times = np.array(sorted(changes), np.int64)
        self._rates = np.cumsum([changes[time] for time in sorted(changes)])
        self._done = np.concatenate([[0], np.cumsum(np.diff(self._times) * self._rates[:-1])])

    def by(self, time: _Times | int) -> _Times:
        row = np.searchsorted(self._times, time, "right") - 1
        done: _Times = self._done[row] + (time - self._times[row]) * self._rates[row]
        return done

    def ends(self, start: int, works: _Times) -> _Times:
        """When each of these amounts, all above 0, can be done if it begins at `start`."""
        wanted = self.by(start) + works
        rows = np.searchsorted(self._done, wanted, "left") - 1
        ends: _Times = self._times[rows] - (self._done[rows] - wanted) // self._rates[rows]
        return ends


class Load(NamedTuple):
    """What one delivery asks of a output."""

    head: int
    work: int
    end: int  # the earliest, by its links alone
    date: int  # from which its time counts
    weight: Number


def lateness(output: Output, loads: Sequence[Load], *, counts: bool = False) -> Number:
    """A bound on the weighted time past their dates; or with `counts`, on the weight of those that are late."""
    weights = sorted({load.weight for load in loads if load.weight})
    weights = weights[:: -(-len(weights) // _MOST_LAYERS) or 1]
    columns = np.array([load[:4] for load in loads], np.int64).T
    bound: Number = 0
    for below, weight in zip([0, *weights], weights, strict=False):
        layer = columns[:, [load.weight >= weight for load in loads]]
        measure = _fewest_late if counts else _least_lateness
        bound += (weight - below) * max(measure(output, *part) + rest for part, rest in _released(layer, counts))
    return bound


def greatest_lateness(output: Output, loads: Sequence[Load]) -> int:
    heads, works, _, dates = np.array(sorted((load[:4] for load in loads), key=lambda load: load[3]), np.int64).T
    return int((output.ends(int(heads.min()), np.cumsum(works)) - dates).max())


def _released(columns: _Times, counts: bool) -> Iterator[tuple[_Times, int]]:
    """Those that begin from some time on, and what the others add each by itself."""
    heads, _, ends, dates = columns
    alone = ends > dates if counts else np.maximum(ends - dates, 0)
    for first in sorted(set(np.sort(heads)[:: -(-len(heads) // _RELEASES_TRIED)].tolist())):
        yield columns[:, heads >= first], sum(alone[heads < first].tolist())


def _least_lateness(output: Output, heads: _Times, works: _Times, ends: _Times, dates: _Times) -> int:
    in_turn = np.maximum(output.ends(int(heads.min()), np.cumsum(np.sort(works))), np.sort(ends))
    total: int = max(sum(np.maximum(late, 0).tolist()) for late in (in_turn - np.sort(dates), ends - dates))
    return total


def _fewest_late(output: Output, heads: _Times, works: _Times, ends: _Times, dates: _Times) -> int:
    """Moore and Hodgson: go by date, and give up the largest whenever there is too much."""
    order = [row for row in np.argsort(dates).tolist() if ends[row] <= dates[row]]
    rooms = (output.by(dates[order]) - output.by(int(heads.min()))).tolist()
    kept: list[int] = []
    total = 0
    for work, room in zip(works[order].tolist(), rooms, strict=True):
        heapq.heappush(kept, -work)
        total += work
        if total > room:
            total += heapq.heappop(kept)
    return len(works) - len(kept)

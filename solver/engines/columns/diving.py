"""Column generation for the bound, and dives through it for solutions (Sadykov et al. 2019).

A dive fixes the values that the mixture nearly agrees on, and generates columns again, until one is left for each
block. After the first, dives start from neighbourhoods of the best solution. It proves an optimum only by its bound.
"""

from __future__ import annotations

import math
import random
from bisect import bisect_right
from collections.abc import Generator, Iterator
from itertools import count, islice
from typing import Any

import numpy as np

from solver.engines.columns.blocks import NAME, Blocks
from solver.engines.columns.diagrams import Integers, Unsuited
from solver.engines.columns.master import EPSILON, Master, only
from solver.engines.columns.pricing import Column, Pricing
from solver.stop import Stop

_MOST_LINKS = 5000
_WIDTHS = (32, 256, 2048)
_WIDE_LABELS = 8192  # a wider beam tightens the bound, for so many rounds times its width
_ROUNDS_A_STEP = 8
_FIXED_A_STEP = 0.05  # of the undecided variables
_MANY_BLOCKS = 50  # past that it fixes more, as each step is slower
_DECIDED = 0.01
_NOISE = 0.2
_GROWTH = 1.1
# Rounds without a gain before it retires, besides twice as many as it took to the last one.
_PATIENCE = 300
_PATIENCE_IN_THE_LEAD = 10_000


class ColumnSearch:
    def __init__(self, parts: Blocks, stop: Stop) -> None:
        self._incumbent, self._parts, self._stop = parts.incumbent, parts, stop
        self._rng = random.Random(parts.seed)
        self._best: list[Column] = []  # one a block; it may break a link, which is fined
        self._cost: float = math.inf
        self._rounds = self._last_gain = 0

    def rounds(self) -> Iterator[None]:
        """Of pricing. They end once it has stalled. Raises Unsuited."""
        for _ in self._run():
            self._rounds += 1
            patience = _PATIENCE_IN_THE_LEAD if self._incumbent.engine == NAME else _PATIENCE
            if self._rounds > patience + 3 * self._last_gain:
                return
            yield

    def _run(self) -> Iterator[None]:
        if len(self._parts.links.tables) > _MOST_LINKS:
            raise Unsuited
        self._pricing = Pricing(self._parts)
        self._import()
        if not self._best:
            self._take(self._first_columns())
        root = Master(self._parts, self._pricing, self._best, self._parts.allowed)
        yield from self._bound(root, _WIDTHS[0])
        yield from self._dive(root, np.zeros(0, np.int64))
        for width in _WIDTHS[1:]:
            yield from self._bound(root, width, _WIDE_LABELS // width)
        shares = dict.fromkeys((self._some_blocks, self._some_layers, self._disagreement), 0.4)
        while True:
            self._import()
            before, choose = self._cost, self._rng.choice(list(shares))
            is_free = choose(root, shares[choose])
            steps = yield from self._dive(root, self._slots[~is_free])
            if self._cost == before:  # a neighbourhood that the bound alone closes is too small
                shares[choose] = min(1.0, shares[choose] * _GROWTH) if steps <= 1 else shares[choose] / _GROWTH

    def _bound(self, root: Master, width: int, most_rounds: int | None = None) -> Iterator[None]:
        for done, _ in enumerate(islice(root.rounds(self._stop, width), most_rounds), 1):
            if root.bound >= self._parts.cap:
                self._incumbent.exhaust(NAME)
            elif root.bound > self._incumbent.bound:
                self._last_gain = self._rounds
                self._incumbent.raise_bound(int(root.bound), NAME)
            if done % _ROUNDS_A_STEP == 0:
                self._round_off(root)
            yield
            if root.bound >= root.value - EPSILON:
                return

    def _dive(self, root: Master, kept: Integers) -> Generator[None, None, int]:
        """Returns the number of its steps."""
        allowed = only(self._parts, self._parts.allowed, kept)
        master = Master(self._parts, self._pricing, [*self._best, *root.columns], allowed)
        for step in count():
            for done, _ in enumerate(master.rounds(self._stop, _WIDTHS[0]), 1):
                yield
                if master.bound >= min(master.value - EPSILON, self._cost):
                    break
                if done >= _ROUNDS_A_STEP and step and master.value < self._cost - 1:
                    break
            self._round_off(master)
            if master.value > self._cost - 1 + EPSILON or not (slots := self._nearly_agreed(master)):
                break
            master.fix(slots)
        self._incumbent.tally(nodes=step + 1)
        return step

    def _nearly_agreed(self, master: Master) -> list[int]:
        """Slots to fix. In each block, some column of the mixture takes them all."""
        support = self._support(master)
        undecided = np.flatnonzero((support > _DECIDED) & (support < 1 - _DECIDED))
        pace = _FIXED_A_STEP * min(2, max(1, len(self._parts.blocks) / _MANY_BLOCKS))
        wanted = math.ceil(pace * len(set(self._parts.place_of[undecided].tolist())))
        takers: dict[int, list[Column]] = {}
        for _, column in master.mixture:
            takers.setdefault(column.block, []).append(column)
        firsts = [block.slots.start for block in self._parts.blocks]
        chosen: list[int] = []
        for slot in sorted(undecided.tolist(), key=lambda slot: self._rng.random() * _NOISE - support[slot]):
            block = bisect_right(firsts, slot) - 1
            if len(chosen) < wanted and (agreeing := [column for column in takers[block] if slot in column.slots]):
                takers[block] = agreeing
                chosen.append(slot)
        return chosen

    def _support(self, master: Master) -> Any:
        support = np.zeros(len(self._parts.costs))
        for share, column in master.mixture:
            support[column.slots] += share
        return support

    def _some_blocks(self, root: Master, share: float) -> Any:
        """Like the next two: whether each variable, in the order of the slots, is set free."""
        sizes = [len(block.sizes) for block in self._parts.blocks]
        chosen = self._rng.sample(range(len(sizes)), max(2, round(share * len(sizes))))
        return np.repeat(np.isin(np.arange(len(sizes)), chosen), sizes)

    def _some_layers(self, root: Master, share: float) -> Any:
        places = np.concatenate([np.arange(len(b.sizes)) / len(b.sizes) for b in self._parts.blocks])
        return (places - self._rng.random()) % 1 < share

    def _disagreement(self, root: Master, share: float) -> Any:
        """Where the root's mixture gives the best solution least support (Danna et al. 2005)."""
        support = self._support(root)[self._slots] + [self._rng.random() * 2 * _NOISE for _ in self._slots]
        return support <= np.quantile(support, share)

    @property
    def _slots(self) -> Integers:
        return np.concatenate([column.slots for column in self._best])

    def _first_columns(self) -> list[Column]:
        columns, totals = [], np.zeros(len(self._parts.links.tables), np.int64)
        for block in range(len(self._parts.blocks)):
            self._stop.check()
            column = next(filter(None, (self._pricing.response(block, totals, width) for width in _WIDTHS)), None)
            if column is None:
                raise Unsuited
            columns.append(column)
            totals = totals + column.totals
        return columns

    def _round_off(self, master: Master) -> None:
        leading = {column.block: column for _, column in sorted(master.mixture, key=lambda pair: pair[0])}
        self._take([leading[block] for block in range(len(leading))])

    def _import(self) -> None:
        cost, values = self._incumbent.cost, self._incumbent.best
        if values is not None and cost < self._cost:
            self._take(self._pricing.columns_of(self._parts.slots_of(values)))

    def _take(self, columns: list[Column]) -> None:
        """Lets each block answer the others until none gains, and keeps the result unless it is worse than the best."""
        links, totals = self._parts.links, np.sum([column.totals for column in columns], axis=0)
        block = unchanged = 0
        while unchanged < len(columns):
            self._stop.check()
            held, others = columns[block], totals - columns[block].totals
            column = self._pricing.response(block, others, _WIDTHS[0]) or held
            gain = held.cost + links.cost(totals) - column.cost - links.cost(others + column.totals)
            if gain >= 0:
                columns[block], totals = column, others + column.totals
            block, unchanged = (block + 1) % len(columns), 1 if gain > 0 else unchanged + 1
        cost = self._parts.constant + sum(column.cost for column in columns) + links.cost(totals)
        if cost <= self._cost:
            self._best, self._cost = columns, cost
            if cost < min(self._incumbent.cost, self._parts.cap):
                self._last_gain = self._rounds
                self._parts.offer(self._slots)

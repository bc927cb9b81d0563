"""Columns that say whether any of some bids wins, with rows that leave the relaxation no slack.

Each bid gets a row of its own, level <= most * indicator. An indicator of many bids rests on those of its subsets
(a carrier on its regions), so the rows number about as many as the bids, however many rules count winners.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from solver.problems.auction.lowering.formulation import Formulation
from solver.problems.auction.lowering.linear import Linear


class Indicators:
    def __init__(self, into: Formulation) -> None:
        self._into, self._market = into, into.market
        self.columns: dict[frozenset[int], int] = {}
        for bid, (least, most) in self._market.ranges.items():
            item = self._market.items[next(iter(self._market.bundles[bid]))]
            if self._market.selling or item.exact:
                into.upper[bid] = most = min(most, item.quantity)
            if least > most:
                into.upper[bid] = 0
            elif least > 1:
                self.flag([bid])

    def flag(self, bids: Sequence[int]) -> Linear:
        upper = self._into.upper
        able = frozenset(bid for bid in bids if upper[bid])
        if all(upper[bid] == 1 for bid in able) and len({self._alternative(bid) for bid in able}) <= 1:
            return dict.fromkeys(sorted(able), 1)
        if able not in self.columns:
            self.columns[able] = len(upper)
            upper.append(1)
        return {self.columns[able]: 1}

    def definitions(self) -> Iterator[dict[int, int]]:
        """Each is at most 0."""
        widest: dict[int, frozenset[int]] = {}  # by bid, of the sets defined so far
        for bids in sorted(self.columns, key=len):
            column = self.columns[bids]
            if len(bids) == 1:
                [bid] = bids
                yield {bid: 1, column: -self._into.upper[bid]}
                yield {column: self._market.ranges[bid][0], bid: -1}
                continue
            subsets = dict.fromkeys(widest[bid] for bid in sorted(bids) if bid in widest)
            parts = [subset for subset in subsets if subset <= bids]
            rest = sorted(bids.difference(*parts))
            own = [self.columns.get(frozenset([bid]), bid) for bid in rest]
            for part in parts:
                yield {self.columns[part]: 1, column: -1}
            yield from self._raising(column, rest, own)
            yield {column: 1, **dict.fromkeys([*map(self.columns.__getitem__, parts), *own], -1)}
            widest |= dict.fromkeys(bids, bids)

    def _raising(self, indicator: int, bids: list[int], columns: list[int]) -> Iterator[dict[int, int]]:
        alternatives: dict[object, dict[int, int]] = {}
        for bid, column in zip(bids, columns, strict=True):
            if (most := self._into.upper[column]) > 1:
                yield {column: 1, indicator: -most}
            else:
                alternatives.setdefault(self._alternative(bid), {indicator: -1})[column] = 1
        yield from alternatives.values()

    def _alternative(self, bid: int) -> object:
        """Equal for bids of which at most one wins."""
        label = self._market.labels[bid]
        return bid if label is None else (self._market.bidders[bid], label)

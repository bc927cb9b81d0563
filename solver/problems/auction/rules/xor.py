"""Of one bidder's bids with the same label, at most one wins. Bids with no bidder share their labels."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import cached_property, partial
from typing import ClassVar, Self

from solver.model.model import Reference
from solver.model.names import find_twins
from solver.model.schema import OptionalName, says
from solver.problems.auction.award import Award
from solver.problems.auction.checks import refuse_alike
from solver.problems.auction.lines import Offers
from solver.problems.auction.lowering.formulation import Formulation
from solver.problems.auction.market import Market
from solver.problems.auction.rules.rule import Fields, Rule

Group = tuple[str | None, str]  # bidder and label


class XorGroups(Rule):
    name = "xor"
    fields: ClassVar[Fields] = {
        "bid": {"xor": OptionalName(**says("Of one bidder's bids with the same label, at most one wins"))}
    }

    def __init__(self, market: Market) -> None:
        self._market = market

    @classmethod
    def read(cls, market: Market, offers: Offers) -> Iterator[Self]:
        rule, labels = cls(market), [label for label in dict.fromkeys(market.labels) if label is not None]
        if find_twins(labels):  # two bidders may each spell a label their own way
            pointers: dict[str | None, dict[str, str]] = {}
            for (bidder, label), bids in rule._groups.items():
                pointers.setdefault(bidder, {})[label] = f"/bids/{bids[0]}/xor"
            for own in pointers.values():
                refuse_alike("label", own, own.__getitem__)
        if labels:
            yield rule

    @cached_property
    def _groups(self) -> dict[Group, list[int]]:
        groups: dict[Group, list[int]] = {}
        for bid, label in enumerate(self._market.labels):
            if label is not None:
                groups.setdefault((self._market.bidders[bid], label), []).append(bid)
        return groups

    def broken(self, award: Award) -> Iterator[Reference]:
        bidders, labels = self._market.bidders, self._market.labels
        won = Counter((bidders[bid], label) for bid in award.levels if (label := labels[bid]) is not None)
        return (self._reference(group) for group, count in won.items() if count > 1)

    def lower(self, into: Formulation) -> None:
        for group, bids in self._groups.items():
            into.require(into.count_wins(bids), None, 1, partial(self._reference, group))

    def _reference(self, group: Group) -> Reference:
        bidder, label = group
        owner = "the bids" if bidder is None else f"{bidder}'s bids"
        return Reference(f"/bids/{self._groups[group][0]}/xor", f"at most one of {owner} labelled {label} wins", label)

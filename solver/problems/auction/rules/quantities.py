"""No more of an item is sold than there is, and no less is bought than is wanted."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import ClassVar, Self

from solver.model.errors import pointer_to
from solver.model.model import Reference
from solver.model.numbers import Number
from solver.model.schema import NOT_NEGATIVE, Flag, WholeNumber, says
from solver.problems.auction.award import Award
from solver.problems.auction.lines import Offers
from solver.problems.auction.lowering.formulation import Formulation
from solver.problems.auction.market import Market
from solver.problems.auction.rules.rule import Fields, Rule, counted
from solver.problems.problem import Shortage


class Quantities(Rule):
    name = "quantities"
    fields: ClassVar[Fields] = {
        "item": {
            "quantity": WholeNumber(validate=NOT_NEGATIVE, **says("Units on sale or wanted; default 1")),
            "exact": Flag(**says("Trade exactly the quantity. Default: only when buying an item that has a unit bid")),
        }
    }
    pointer = "/items"

    def __init__(self, market: Market) -> None:
        self._market = market
        self._limits = {
            name: (
                item.quantity if (item.exact or not market.selling) and item.fallback is None else None,
                item.quantity if item.exact or market.selling else None,
            )
            for name, item in market.items.items()
        }

    @classmethod
    def read(cls, market: Market, offers: Offers) -> Iterator[Self]:
        yield cls(market)

    def broken(self, award: Award) -> Iterator[Reference]:
        for position, (name, (least, most)) in enumerate(self._limits.items()):
            traded = award.traded.get(name, 0)
            if (least is not None and traded < least) or (most is not None and traded > most):
                yield self._reference(name, position)

    def lower(self, into: Formulation) -> None:
        for position, (name, (least, most)) in enumerate(self._limits.items()):
            into.require(self._market.demands[name], least, most, partial(self._reference, name, position))

    def shortage(self) -> Shortage | None:
        """Names every item that its bids cannot cover even if all of them win. Any one of those is a conflict."""
        market, offered = self._market, dict[str, Number]()
        for name, (least, _) in self._limits.items():
            if least:
                demand = market.demands[name].items()
                if (most := sum(units * market.ranges.get(bid, (1, 1))[1] for bid, units in demand)) < least:
                    offered[name] = most
        if not offered:
            return None
        unquoted = [name for name in offered if not market.demands[name]]
        short = [
            f"{most} of the {market.items[name].quantity} units of {name}"
            for name, most in offered.items()
            if market.demands[name]
        ]
        sentences = [f"No bid is for {_all_of(unquoted, 'or')}."] * bool(unquoted)
        sentences += [f"The bids come to only {_all_of(short, 'and')}."] * bool(short)
        use = "keep what is left" if market.selling else "buy what is left elsewhere"
        sentences.append(
            f"Give {'it' if len(offered) == 1 else 'each'} a `fallback` to {use}, or lower its `quantity`."
        )
        first = next(iter(offered))
        return Shortage([self._reference(first, list(market.items).index(first))], sentences, minimal=True)

    def _reference(self, name: str, position: int) -> Reference:
        market, (least, most) = self._market, self._limits[name]
        extent, verb = ("at most", "can") if least is None else ("at least" if most is None else "exactly", "must")
        units = counted(market.items[name].quantity, "unit")
        text = f"{extent} {units} of {name} {verb} be {'sold' if market.selling else 'bought'}"
        return Reference(
            pointer_to("items", position if isinstance(market.fields.get("items"), list) else name), text, name
        )


def _all_of(names: list[str], word: str) -> str:
    return f" {word} ".join(filter(None, [", ".join(names[:-1]), names[-1]])) if names else ""

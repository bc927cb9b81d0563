"""What every rule of an auction offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Self

from marshmallow.fields import Field

from solver.model.errors import Invalid
from solver.model.model import Reference
from solver.model.numbers import Number
from solver.problems.auction.award import Account, Award
from solver.problems.auction.lines import Offers
from solver.problems.auction.lowering.formulation import Formulation
from solver.problems.auction.market import Market

Fields = Mapping[str, Mapping[str, Field[Any]]]
"""By where they stand (auction, item, bid or bidder), and then by name."""


class Rule(ABC):
    """`broken` and `charge` are its meaning. `lower` must agree with them, and shares no arithmetic with them."""

    name: ClassVar[str]  # by which an engine declares that it supports the rule
    fields: ClassVar[Fields]
    may_overflow: ClassVar[bool] = False  # its numbers multiply the prices, so they may be too fine to lower
    pointer = ""  # where such numbers are refused
    greatest_threshold: Number = 0  # of spend: past it, a higher price changes nothing for this rule

    @classmethod
    @abstractmethod
    def read(cls, market: Market, offers: Offers) -> Iterator[Self]:
        """Those of this type that the auction has. Raises Invalid."""

    @abstractmethod
    def lower(self, into: Formulation) -> None: ...

    def broken(self, award: Award) -> Iterator[Reference]:
        return iter(())

    def charge(self, award: Award, account: Account) -> None:  # noqa: B027
        """Enters what it adds to the objective."""


def counted(number: object, noun: str) -> str:
    return f"{number} {noun}{'' if str(number) == '1' else 's'}"


def refuse_unpaid_amounts(market: Market, pointer: str, noun: str) -> None:
    if (payments := market.fields["payments"]) != "pay_as_bid":
        detail = (
            f"{payments} payments are differences between optima, and {noun} puts an amount into those that nobody "
            "pays; use pay_as_bid, or leave this out"
        )
        raise Invalid.at(pointer, detail)

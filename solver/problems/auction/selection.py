"""`where`: which lines a rule, a discount or an adjustment is about."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from solver.model.containers import Items, Named
from solver.model.errors import Invalid, pointer_to, quoted, suggestion
from solver.model.schema import Flag, Name, StrictSchema, says
from solver.problems.auction.lines import Line, Lines
from solver.problems.auction.market import Market
from solver.problems.wording import listed


class Names(Items):
    """A name alone stands for a list of one."""

    default_error_messages = {"few": "an empty list would select nothing; leave it out to select all"}  # noqa: RUF012

    def __init__(self, least: int = 0, **kwargs: Any) -> None:
        super().__init__(Name(), least, **kwargs)

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Any:
        return super()._deserialize(value if isinstance(value, list | tuple) else [value], attr, data, **kwargs)


class WhereSchema(StrictSchema):
    """Every part that is given must hold."""

    bidders = Names(1)
    items = Names(1)
    tags = Named(Names(1), **says("By the name of an item's or a bidder's tag: a value, or a list"))
    incumbent = Flag(**says("Whether the line's bidder is its item's incumbent"))


class Selection:
    """`bidders` and `items` hold those that pass, in a fixed order, and are None where all do."""

    def __init__(self, market: Market, where: Mapping[str, Any], pointer: str) -> None:
        self._market, self._where = market, where
        self.bidders = _known(where.get("bidders"), market.known_bidders, "bidder", f"{pointer}/bidders")
        self.items = _known(where.get("items"), market.items, "item", f"{pointer}/items")
        for tag, values in where.get("tags", {}).items():
            place = pointer + pointer_to("tags", tag)
            holders = market.tagged(tag, place)
            known = set(holders.values())
            for value in values:
                if value not in known:
                    raise Invalid.at(place, f"nothing has the {tag} {quoted(value)}{suggestion(value, sorted(known))}")
            passing = [name for name, value in holders.items() if value in values]
            if tag in market.item_tags:
                self.items = _both(self.items, passing)
            else:
                self.bidders = _both(self.bidders, passing)

    def among(self, lines: Lines) -> list[Line]:
        if self.bidders is None:
            found = lines.all if self.items is None else lines.on(self.items)
        else:
            found = [line for bidder in self.bidders for line in lines.by_bidder.get(bidder, ())]
            if self.items is not None:
                found = [line for line in found if line.item in self.items]
        if (wanted := self._where.get("incumbent")) is None:
            return found
        items = self._market.items
        return [line for line in found if (items[line.item].incumbent == line.bidder) == wanted]

    def keep_to(self, bidder: str) -> None:
        self.bidders = _both(self.bidders, [bidder])

    @property
    def words(self) -> list[str]:
        where = self._where
        words = [f"for {listed(where['bidders'])}"] if "bidders" in where else []
        if "incumbent" in where:
            words.append("for incumbents" if where["incumbent"] else "for others than the incumbent")
        if "items" in where:
            words.append(f"on {listed(where['items'])}")
        return words + [tag_words(self._market, tag, listed(them, "or")) for tag, them in where.get("tags", {}).items()]


def tag_words(market: Market, tag: str, value: str) -> str:
    return f"in {tag} {value}" if tag in market.item_tags else f"for bidders of {tag} {value}"


def _known(names: list[str] | None, known: Collection[str], noun: str, pointer: str) -> dict[str, None] | None:
    for index, name in enumerate(names or ()):
        if name not in known:
            raise Invalid.at(f"{pointer}/{index}", f"no {noun} is called {quoted(name)}{suggestion(name, known)}")
    return None if names is None else dict.fromkeys(names)


def _both(chosen: dict[str, None] | None, passing: Iterable[str]) -> dict[str, None]:
    return dict.fromkeys(name for name in passing if chosen is None or name in chosen)

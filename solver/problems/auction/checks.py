"""Refuses a market in which a name is split, repeated or unknown, or a bid loses for want of a quantity."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import chain

from solver.model.errors import Invalid, pointer_to, quoted, suggestion
from solver.model.names import find_slip, find_twins, refuse_slips, refuse_twins
from solver.problems.auction.market import TOTAL_BITS, Market
from solver.problems.auction.measures import MEASURES

GROUPINGS = ("item", "bidder", "winner")


def check(market: Market) -> None:
    _check_ids(market)
    _check_items(market)
    _check_units(market)
    _check_bidders(market)
    _check_tags(market)
    _check_attributes(market)


def refuse_alike(noun: str, names: Iterable[str], pointer_of: Callable[[str], str]) -> None:
    """For names that cannot be declared, so that two spellings are never two names."""
    if twins := find_twins(names):
        detail = f"the {noun} {quoted(twins[1])} differs from {quoted(twins[0])} only in its spelling"
        raise Invalid.at(pointer_of(twins[1]), f"{detail}; write them alike, or tell them further apart")


def _check_ids(market: Market) -> None:
    if len(market.positions) < len(market.ids):
        first: dict[str, int] = {}
        for bid, name in enumerate(market.ids):
            if first.setdefault(name, bid) != bid:
                raise Invalid.at(f"/bids/{bid}/id", f"{quoted(name)} is already the id of bid {first[name]}")
    for name in sorted(market.positions.keys() & market.bidders):
        if market.bidders[market.positions[name]] is None:
            detail = f"this bid has no bidder, so it pays under its id, but a bidder is also called {quoted(name)}"
            raise Invalid.at(f"/bids/{market.positions[name]}", detail)


def _check_items(market: Market) -> None:
    def first_use(name: str) -> str:
        return _item_pointer(market, next(bid for bid, bundle in enumerate(market.bundles) if name in bundle), name)

    if "items" not in market.fields:
        refuse_twins("item", market.items, first_use)
        return
    for name in dict.fromkeys(chain.from_iterable(market.bundles)):
        if name not in market.items:
            raise Invalid.at(first_use(name), f"no item is called {quoted(name)}{suggestion(name, market.items)}")


def _check_units(market: Market) -> None:
    """Where the caller gave no quantity, a bid for several units shows that the default of one is not what is meant."""
    has_entries, total = isinstance(market.fields.get("items"), dict), 0
    for bid, (entry, bundle) in enumerate(zip(market.fields["bids"], market.bundles, strict=True)):
        if bid in market.ranges:
            most = market.ranges[bid][1]
            total += most
            wanted: Mapping[str, int] = {entry["item"]: max(entry.get("min_units", 1), 1 if has_entries else most)}
        elif isinstance(bundle, list):
            continue
        else:
            total, wanted = total + sum(bundle.values()), bundle
        for name, units in wanted.items():
            cannot_win = market.selling or market.items[name].exact
            if units > 1 and "quantity" not in market.item_entries[name] and (cannot_win or not has_entries):
                detail = f"this bid is for {units} units of {quoted(name)}, whose quantity is not given; "
                remedy = f'state it under items, as in {{"{name}": {{"quantity": {units}}}}}'
                raise Invalid.at(_item_pointer(market, bid, name), detail + remedy)
        if total >> TOTAL_BITS:
            raise Invalid.at(f"/bids/{bid}", f"the units of all bids total more than 2^{TOTAL_BITS}")


def _check_bidders(market: Market) -> None:
    entries = market.bidder_entries
    named = [name for name in dict.fromkeys(market.bidders) if name is not None]
    if entries:
        refuse_slips("bidder", entries, market.bids_by_payer, lambda name: pointer_to("bidders", name))
    refuse_twins("bidder", named, lambda name: f"/bids/{market.bidders.index(name)}/bidder", entries)
    incumbents = {item.incumbent: name for name, item in reversed(market.items.items()) if item.incumbent is not None}
    strays = [name for name in incumbents if name not in market.bids_by_payer and name not in entries]
    if slip := find_slip(strays, market.bids_by_payer if strays else ()):
        detail = f"no bidder is called {quoted(slip[0])}; did you mean {quoted(slip[1])}? If not, list it under bidders"
        raise Invalid.at(pointer_to("items", incumbents[slip[0]], "incumbent"), detail)


def _check_tags(market: Market) -> None:
    def place(tag: str, value: str | None = None) -> str:
        part, holders = ("items", market.item_tags) if tag in market.item_tags else ("bidders", market.bidder_tags)
        return pointer_to(part, next(name for name, own in holders[tag].items() if value in (None, own)), "tags", tag)

    for tag in market.item_tags.keys() & market.bidder_tags.keys():
        raise Invalid.at(place(tag), f"bidders have a tag called {quoted(tag)} too; give the two different names")
    tags = market.item_tags | market.bidder_tags
    refuse_alike("tag", tags, place)
    for tag, holders in tags.items():
        if tag in GROUPINGS:
            raise Invalid.at(place(tag), f"{quoted(tag)} has a meaning of its own under `per`; rename the tag")
        refuse_alike(tag, holders.values(), partial(place, tag))


def _check_attributes(market: Market) -> None:
    def place(name: str) -> str:
        return pointer_to("bids", next(iter(market.attributes[name])), "attributes", name)

    refuse_alike("attribute", market.attributes, place)
    for name in market.attributes.keys() & MEASURES:
        raise Invalid.at(place(name), f"{quoted(name)} is a measure of its own; rename the attribute")


def _item_pointer(market: Market, bid: int, name: str) -> str:
    bundle = market.bundles[bid]
    if bid in market.ranges:
        return f"/bids/{bid}/item"
    return pointer_to("bids", bid, "items", bundle.index(name) if isinstance(bundle, list) else name)

"""How many units a row is about, and whether its price is for one of them or for all."""

from __future__ import annotations

from collections import Counter

from solver.formats.bids.bundles import Bundle, different
from solver.formats.bids.layouts import ITEMS, WHOLE
from solver.formats.bids.tender import Tender
from solver.formats.sheet import content
from solver.formats.sheet.column import Column
from solver.formats.sheet.header import IGNORE
from solver.formats.sheet.headings import words_of
from solver.model.errors import quoted


def find_demand(tender: Tender, price: Column) -> None:
    """Where nothing else says how much is bought, a quantity that all quotes for an item share does."""
    table = tender.book.main
    column, items = table["quantity"], tender.item_of_row
    if not column or any(tender.quantity(item) for item in set(items) if item) or set(column.distinct()) == {"1"}:
        return
    given = {pair for pair in zip(items, column.texts, strict=True) if pair[1]}
    if tender.buying and None not in items and len(given) == len({item for item, _ in given}):
        column.field = "demand"
        tender.describe(tender.items, "quantity", items, column, tender.numbers.column(column))
        tender.reading.assume(f"{column} is how much of the item is wanted.")


def are_by_the_unit(tender: Tender, price: Column, bundles: list[Bundle]) -> bool:
    table = tender.book.main
    limits = [column for column in table.every("min_units", "max_units", "capacity") if column]
    wanted = {item: units for item in tender.item_names.values() if (units := tender.quantity(item) or 1) != 1}
    if price.field == "unit_price":
        _refuse_price_for_several(price)
        if not wanted and (counts := limits or [c for c in table.every("quantity") if set(c.distinct()) - {"1"}]):
            if counts[0].field == "capacity":
                counts[0].field = "bidder_capacity" if content.determines(table["bidder"], counts[0]) else "capacity"
            if counts[0].field != "bidder_capacity":
                raise _no_supply(tender, counts[0], 0, tender.item_of_row[0] or "ITEM", "UNITS")
        if wanted and any(units != 1 for bundle in different(bundles) for units in bundle.values()):
            raise price.error("units are listed among the items, so is this the price of the whole bid?", "price")
        return bool(wanted)
    for column in limits:
        if column.field == "capacity" and not wanted and content.determines(table["bidder"], column):
            column.field = "bidder_capacity"
            tender.reading.assume(f"{column} is the most units that the bidder can win in all.")
        else:
            raise column.error("a limit on units needs a price by the unit", price.remedy("unit_price"), IGNORE)
    if _bids_are_for_all(tender, bundles, wanted) and not (price.mapped or price.words.says(WHOLE | {"amount"})):
        item, units = next(iter(wanted.items()))
        detail = f"{units} of {quoted(item)} are traded; is a price for one unit, or for all of them?"
        raise price.error(detail, "unit_price", "price")
    return False


def with_units(tender: Tender, price: Column, bundles: list[Bundle]) -> list[Bundle]:
    """The bundles of bids that win or lose whole."""
    table = tender.book.main
    column = table["quantity"]
    wanted = {item: units for item in tender.item_names.values() if (units := tender.quantity(item) or 1) != 1}
    if _bids_are_for_all(tender, bundles, wanted):
        tender.reading.assume(f"{price} is for the whole quantity of a bid's items.")
        return [{item: wanted.get(item, 1) for item in bundle} for bundle in bundles]
    if column:
        bundles = list(bundles)
        for at, units in enumerate(column.parsed(tender.numbers.whole)):
            if units is not None:
                if list(bundles[at].values()) != [1]:
                    raise column[at].error(
                        "a quantity needs a single item in its row; or write 'trucks: 2' among the items"
                    )
                bundles[at] = dict.fromkeys(bundles[at], units)
        if wanted:
            tender.reading.assume(f"{price} is for a row's whole {column}, which wins or loses whole.")
    for at, bundle in enumerate(bundles):
        for item, units in bundle.items():
            if units > 1 and tender.quantity(item) is None:
                raise _no_supply(tender, column or table.every("item", "items", "included")[0], at, item, units)
    return bundles


def name_limits(tender: Tender) -> None:
    """For quotes by the unit: a quantity or a capacity is the most that a quote can win."""
    table = tender.book.main
    for column in table.every("capacity", "quantity"):
        if not column:
            continue
        if "max_units" in table:
            raise column.error(f"this and {table['max_units']} both look like the most units", "demand", IGNORE)
        bidders = table["bidder"]
        if column.field == "capacity" and content.determines(bidders, column) and content.repeats(bidders):
            raise column.error("is this the most of each quote, or of all a bidder's?", "max_units", "bidder_capacity")
        column.field = "max_units"
        tender.reading.assume(f"{column} is the most that a quote can win; it may win less.")


def _bids_are_for_all(tender: Tender, bundles: list[Bundle], wanted: dict[str, int]) -> bool:
    """Whether several units are traded, and the bids, which name none, cannot be meant for one each."""
    table = tender.book.main
    if not wanted or table["quantity"] or any(units != 1 for bundle in different(bundles) for units in bundle.values()):
        return False
    if tender.buying and ("demand" in table or tender.book.tabs(ITEMS)):
        return True
    offered = Counter(item for bundle in bundles for item in bundle)
    return tender.buying and any(offered[item] < units for item, units in wanted.items())


def _refuse_price_for_several(price: Column) -> None:
    words = (*price.words.words, *words_of(price.words.remark))
    if not price.mapped and any(word in ("hundred", "thousand", "dozen", "10", "100", "1000") for word in words):
        raise price.error("this price is for several units; confirm that the quantities count the same", "unit_price")


def _no_supply(tender: Tender, column: Column, at: int, item: str, units: object) -> Exception:
    """By default there is one of each item, so such a bid would lose without anyone seeing why."""
    word = "demand" if tender.buying else "supply"
    detail = f"this counts units of {quoted(item)}, but the sheet does not say how many there are"
    row = quoted(f"{word}, {item}, {units}")
    remedy = column.remedy({"items": "item", "quantity": "demand"}.get(column.field or "", IGNORE))
    return column[at].error(f"{detail}; put a row {row} above the header", f"set={word}:{item},{units}", remedy)

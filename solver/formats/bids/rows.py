"""A row for each bid, for each quote by the unit, or for each item of a bid."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import compress
from typing import Any

from solver.formats.bids import prices, quantities
from solver.formats.bids.bundles import Bundle, bundles_of, different
from solver.formats.bids.layouts import ITEMS
from solver.formats.bids.tender import Tender
from solver.formats.reading import Json, rows_named
from solver.formats.sheet import content
from solver.formats.sheet.column import Column
from solver.formats.sheet.header import IGNORE
from solver.formats.sheet.names import Spellings
from solver.formats.sheet.numbers import Number
from solver.formats.sheet.table import Table
from solver.model.errors import quoted
from solver.model.names import find_slip


def read_bids(tender: Tender) -> None:
    table = tender.book.main
    price = table.every("price", "unit_price")[0]
    prices.blank_declined(price)
    _name_bidders(tender)
    bundles = bundles_of(tender)
    spans_rows = _bids_span_rows(table, price, tender)
    only = {id(bundle): next(iter(bundle)) if len(bundle) == 1 else None for bundle in different(bundles)}
    tender.item_of_row = list(map(only.__getitem__, map(id, bundles)))
    tender.describe_items()
    quantities.find_demand(tender, price)
    if not spans_rows and "" in price.texts:
        bundles = _drop_unpriced(tender, price, bundles)
    amounts = tender.numbers.column(price)
    prices.refuse_zero_quotes(price, amounts, tender)
    amounts = prices.in_one_currency(amounts, tender)
    if quantities.are_by_the_unit(tender, price, bundles):
        tender.bids = _unit_bids(tender, amounts)
    else:
        bundles = quantities.with_units(tender, price, bundles)
        tender.bids = [
            {
                "items": list(bundle) if max(bundle.values()) == 1 == min(bundle.values()) else dict(bundle),
                "price": amount,
            }
            for bundle, amount in zip(bundles, amounts, strict=True)
        ]
        _add_fixed_prices(tender)
    labels = Spellings()
    table["xor"].rewrite(lambda text: "" if text.casefold() in ("no", "false") else labels.first_of(text))
    for field in ("id", "bidder", "xor"):
        _give(tender.bids, field, _names(table[field]) if field in table else ())
    tender.reading.origins["/bids"] = table.rows
    tender.bids_follow_rows = not spans_rows
    if spans_rows:
        _join_rows(tender, price)
    else:
        _tell_repeats_apart(tender)
        _refuse_slips(tender)


def _names(column: Column) -> list[str | None]:
    return list(map({text: str(text) for text in column.distinct()}.get, column.texts))


def _give(bids: list[Json], field: str, values: Sequence[Any]) -> None:
    for bid, value in zip(bids, values, strict=False):
        if value is not None:
            bid[field] = value


def _name_bidders(tender: Tender) -> None:
    table = tender.book.main
    column = table["bidder"]
    if column and "" in column.texts:
        if tender.book.settings.choice("blanks") == "above":
            column.fill_down()
        elif not content.repeats(table["id"]):
            blank = column[column.texts.index("")]
            quoting = table.every("price", "unit_price")[0].texts
            if tender.buying and any(price and not name for price, name in zip(quoting, column.texts, strict=True)):
                raise blank.error(
                    "the cell is empty, and other quotes name their bidder; remove a row that is no quote",
                    "set=blanks:above",
                )
            tender.reading.assume("A bid with no bidder counts as a bidder of its own.")
    column.rewrite(tender.bidder_names.first_of)


def _bids_span_rows(table: Table, price: Column, tender: Tender) -> bool:
    """Rows with one id are one bid, where the heading says that a row holds a single item."""
    ids = table["id"]
    merged = table.grid.continued.get(price.place, set()).intersection(table.rows)
    if ids and "" in ids.texts:
        raise ids[ids.texts.index("")].error("the cell is empty, and other bids have an id", ids.remedy(IGNORE))
    if not content.repeats(ids):
        if merged:
            cell = price[table.rows.index(min(merged))]
            raise cell.error("one price is merged over several rows; give the rows of such a bid one id")
        return False
    if price.field == "unit_price" and not ids.mapped:
        ids.field = None
        tender.reading.assume(f"Each row is a quote of its own, though {ids} repeats.")
        return False
    if table["items"].words.plural and "items" in table:
        firsts = {cell.text: cell.row for cell in ids.cells()}
        cell = next(ids[at] for at, text in enumerate(ids.texts) if firsts[text] != table.rows[at])
        raise cell.error(f"row {firsts[cell.text]} has the id {quoted(cell.text)} too", ids.remedy(IGNORE))
    return True


def _drop_unpriced(tender: Tender, price: Column, bundles: list[Bundle]) -> list[Bundle]:
    table, priced = tender.book.main, price.texts
    if "bidder" not in table or not price:
        raise price[priced.index("")].error("the cell is empty")
    unpriced = [row for row, text in zip(table.rows, priced, strict=True) if not text]
    tender.reading.assume(f"Left out for want of a price: {rows_named(unpriced)}.")
    tender.item_of_row = list(compress(tender.item_of_row, priced))
    table.keep(priced)
    return list(compress(bundles, priced))


def _unit_bids(tender: Tender, amounts: list[Number | None]) -> list[Json]:
    table = tender.book.main
    if None in tender.item_of_row:
        raise table["items"][tender.item_of_row.index(None)].error("a price by the unit is for a single item")
    bids = [{"item": item, "unit_price": amount} for item, amount in zip(tender.item_of_row, amounts, strict=True)]
    quantities.name_limits(tender)
    for field in ("min_units", "max_units", "fixed_price"):
        if field in table:
            values = tender.numbers.column(table[field])
            _give(bids, field, values if field == "max_units" else [value or None for value in values])
    return bids


def _add_fixed_prices(tender: Tender) -> None:
    column = tender.book.main["fixed_price"]
    for bid, fixed in zip(tender.bids, tender.numbers.column(column) if column else (), strict=False):
        if fixed and bid["price"] is not None:
            bid["price"] += fixed


def _join_rows(tender: Tender, price: Column) -> None:
    table = tender.book.main
    joined: dict[str, tuple[int, Json]] = {}
    for at, part in enumerate(tender.bids):
        first, bid = joined.setdefault(part["id"], (at, part))
        if bid is part:
            continue
        for field, column in (("bidder", table["bidder"]), ("xor", table["xor"]), ("price", price)):
            if bid.get(field) is None and part.get(field) is not None:
                bid[field] = part[field]
            elif part.get(field) not in (None, bid.get(field)):
                detail = f"row {table.rows[first]} has {quoted(bid[field])} for the same bid; a bid has one {field}"
                raise column[at].error(detail, table["id"].remedy(IGNORE))
        held, more = (dict.fromkeys(x, 1) if isinstance(x, list) else x for x in (bid["items"], part["items"]))
        for name in more.keys() & held.keys():
            raise table["id"][at].error(f"the bid already holds {quoted(name)}", table["id"].remedy(IGNORE))
        if isinstance(bid["items"], list) and isinstance(part["items"], list):
            bid["items"] += part["items"]
        else:
            bid["items"] = held | more
    for first, bid in joined.values():
        if bid["price"] is None:
            raise price[first].error("the cell is empty")
    tender.bids = [bid for _, bid in joined.values()]
    tender.reading.origins["/bids"] = [table.rows[first] for first, _ in joined.values()]
    tender.reading.assume(f"Rows that share their {table['id']} are one bid, which wins or loses whole.")


def _tell_repeats_apart(tender: Tender) -> None:
    """Where a supplier quotes twice for an item, the quotes are price breaks, or else for different things."""
    table = tender.book.main
    if not tender.buying or "bidder" not in table or table["xor"]:
        return
    if len(set(map(hash, zip(table["bidder"].texts, tender.item_of_row, strict=True)))) == len(table):
        return
    pairs = list(zip(table["bidder"].texts, tender.item_of_row, strict=True))
    repeated = {pair for pair, count in Counter(pairs).items() if count > 1 and pair[1]}
    if table["min_units"]:
        for bid, pair in zip(tender.bids, pairs, strict=True):
            if pair in repeated:
                bid["xor"] = pair[1]
        tender.reading.assume("A bidder's several quotes for one item are price breaks: one of them wins at most.")
        return
    for column in table.others if repeated else ():
        told_apart = len(set(zip(pairs, column.texts, strict=True))) == len(pairs)
        if told_apart and content.repeats(column) and not column.words.says(("note", "comment", "remark")):
            detail = "a bidder has several quotes for one item, which differ only here; are they different items?"
            raise column.error(detail, "variant", IGNORE)


def _refuse_slips(tender: Tender) -> None:
    """A purchase buys every item that is named, so a misspelt one would be bought as well."""
    table, items = tender.book.main, tender.item_of_row
    column = next(iter(table.every("item", "items")), None)
    if not tender.buying or column is None or column.mapped or tender.book.tabs(ITEMS) or "bidder" not in table:
        return
    quotes = Counter(filter(None, items))
    lone, contested = ([item for item, count in quotes.items() if (count > 1) is many] for many in (False, True))
    if slip := find_slip(lone, contested):
        at, bidders = items.index(slip[0]), table["bidder"].texts
        if (bidders[at], slip[1]) not in zip(bidders, items, strict=True):
            detail = f"nobody else quotes for {quoted(slip[0])}; correct it to {quoted(slip[1])}, or confirm the names"
            raise column[at].error(detail, column.remedy(str(column.field)))

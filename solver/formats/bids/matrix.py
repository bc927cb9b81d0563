"""A matrix of quotes: a row for each item and a column for each bidder, or the other way round."""

from __future__ import annotations

import re
from contextlib import suppress
from statistics import median

from solver.formats.bids import prices
from solver.formats.bids.bundles import bundles_by_text
from solver.formats.bids.layouts import BIDDER_WORDS, BY_THE_UNIT, FORMER, WHOLE
from solver.formats.bids.tender import Tender
from solver.formats.reading import Json, Refused, listed
from solver.formats.sheet import content
from solver.formats.sheet.book import Book
from solver.formats.sheet.column import Column
from solver.formats.sheet.header import IGNORE
from solver.formats.sheet.headings import DESCRIPTIVE, IDENTIFIERS, Fit, Holds, vocabulary, words_of
from solver.formats.sheet.names import folded
from solver.formats.sheet.numbers import Number, is_number, plain
from solver.formats.sheet.table import Table
from solver.model.errors import quoted

_NOT_QUOTES = IDENTIFIERS | vocabulary(
    "total sum average avg mean median lowest low highest high best minimum maximum difference diff variance saving "
    "spread percent distance mile mileage km weight kg length width height size year day time count line row"
)
_OF_A_PRICE = WHOLE | BY_THE_UNIT | vocabulary("price cost amount bid quote offer value eur usd gbp")
_MOST_APART = 4  # times by which one bidder's prices may differ from the others' throughout


def recognise(book: Book) -> bool:
    """If the main table is a matrix, gives its columns of prices the field `quote`."""
    table = book.main
    if not table.every("item", "items", "bidder"):
        return False
    priced = table.every("price", "unit_price", "bid")
    _free_bidders_columns(table)
    if "bidder" in table and table.every("item", "items"):
        for column in table.every("quote"):
            raise column.error("a matrix has a column of items or one of bidders, and this has both", "price")
        return False
    named = [column for column in priced if not column.mapped and _bidder_of(column, priced)]
    if len({_bidder_of(column, priced) for column in named}) > 1:
        _take_priced(named, priced)
        priced = table.every("price", "unit_price", "bid")
    if len(priced) == 1 and _is_sum(priced[0], book):
        priced.pop().field = None
    if priced and "bidder" in table:
        return False
    if "quote" not in table or all(column.mapped for column in table.every("quote")):
        found = [column for column in table.others if _could_be_quotes(column)]
        if priced and not (len(found) > 1 and all(0.5 < _ratio(column, priced[0], book) < 2 for column in found)):
            return "quote" in table
        for column in found if len(found) > 1 or "quote" in table else ():
            former = column.words.says(FORMER) and not column.words.says(BIDDER_WORDS)
            column.field = "quote" if not former else None if "baseline" in table else "baseline"
    if priced and "quote" in table:
        detail = f"{listed(table.every('quote'))} look like bidders' quotes; is this what the items cost before?"
        raise priced[0].error(detail, "baseline", "quote", IGNORE)
    return "quote" in table


def _free_bidders_columns(table: Table) -> None:
    """`Supplier 1` over prices is one bidder's quotes, and no column of bidders."""
    column = table["bidder"]
    if not column.mapped and len(column.words.words) > 1 and not column.words.says(IDENTIFIERS) and _has_prices(column):
        column.field = None


def _bidder_of(column: Column, priced: list[Column]) -> str:
    """What a heading holds beside words for a price, or else the name above it."""
    own = [word for word in re.split(r"[\s_]+", column.heading) if not _OF_A_PRICE.issuperset(words_of(word))]
    alike = [other for other in priced if other is not column and other.words == column.words]
    if alike:
        return column.above
    same_pattern = [
        other for other in priced if _OF_A_PRICE & set(other.words.words) == _OF_A_PRICE & set(column.words.words)
    ]
    return (
        " ".join(own).strip(" -:")
        if len(same_pattern) > 1 and all(other.fit is Fit.CUE for other in same_pattern)
        else ""
    )


def _take_priced(named: list[Column], priced: list[Column]) -> None:
    """Where a bidder has a unit price and a total, the unit price."""
    by_the_unit = [column for column in named if column.field == "unit_price"]
    bidders = {column: _bidder_of(column, priced) for column in named}
    for column in named:
        column.field = "quote" if column in by_the_unit or not by_the_unit else None
        column.stands_for = bidders[column]


def _is_sum(total: Column, book: Book) -> bool:
    """Whether each row's total adds up the columns beside it."""
    parts = [column for column in book.main.others if _could_be_quotes(column)]
    with suppress(Refused):
        rows = (
            zip(*map(book.numbers.column, (total, *parts)), strict=True)
            if total.words.says(WHOLE) and parts[1:]
            else ()
        )
        return bool(sums := [own == sum(filter(None, others)) for own, *others in rows]) and all(sums)
    return False


def _has_prices(column: Column) -> bool:
    trial = Column(column.heading, column.texts, column.rows)
    prices.blank_declined(trial)
    return content.mostly(trial, is_number)


def _could_be_quotes(column: Column) -> bool:
    if column.heading.startswith("column ") or "unnamed" in column.words.words or not _has_prices(column):
        return False
    words = column.words.words
    return bool(BIDDER_WORDS.intersection(words)) or not (
        _NOT_QUOTES.intersection(words[-1:])
        or _NOT_QUOTES.issuperset(set(words) - _OF_A_PRICE)
        or _only_describes(column)
    )


def _only_describes(column: Column) -> bool:
    return len(column.words.words) <= 2 and content.is_descriptive(column) and column.words.words[-1] in DESCRIPTIVE


def _ratio(column: Column, other: Column, book: Book) -> float:
    """The usual ratio of the one column's numbers to the other's, or 1 where no row has both."""
    ratios = []
    for at in range(min(len(column.texts), 200)):
        with suppress(Refused, ZeroDivisionError):
            ratios.append(float(book.numbers.exact(column[at])) / float(book.numbers.exact(other[at])))
    return median(filter(None, ratios)) if any(ratios) else 1


def read_bids(tender: Tender) -> None:
    table = tender.book.main
    columns = table.every("quote")
    by_bidder = "bidder" in table  # a row is a bidder, and a column an item
    labels = table["bidder"] if by_bidder else table.every("item", "items")[0]
    _check_labels(labels, table)
    headings = Column(
        "items", list(map(_name_of, columns)), [table.header_row] * len(columns), table.header_row, table.tab
    )
    items, bidders = (headings, labels) if by_bidder else (labels, headings)
    bidders.rewrite(tender.bidder_names.first_of)
    if by_bidder:
        items.heading = "item"
    else:
        _refuse_strays(columns, tender.book)
    if items.field == "item":
        bundles = {text: {tender.item_names.first_of(text): 1} for text in items.distinct()}
    else:
        bundles = bundles_by_text(items, tender)
    _settle_others(table, by_bidder)
    single = {text: next(iter(bundle)) for text, bundle in bundles.items() if len(bundle) == 1}
    tender.item_of_row = [None] * len(table) if by_bidder else list(map(single.get, labels.texts))
    tender.describe_items()
    quotes, whole = _quotes(columns, tender), all(column.words.says(WHOLE) for column in columns)
    origins = []
    for at, label in enumerate(labels.texts):
        for heading, amounts in zip(headings.texts, quotes, strict=True):
            if amounts[at] is not None:
                bidder, text = (label, heading) if by_bidder else (heading, label)
                units = {item: tender.quantity(item) or count for item, count in bundles[text].items()}
                tender.bids.append({"bidder": bidder} | _bid(units, amounts[at], whole))
                origins.append(table.rows[at])
    tender.reading.origins["/bids"] = origins
    counted = any(map(tender.quantity, tender.item_names.values()))
    basis = "" if not counted else " for all" if whole else " for one unit"
    tender.reading.assume(
        f"Each of {listed(map(quoted, headings.texts))} is {'an item' if by_bidder else 'a bidder'}; "
        f"a cell is a price{basis}, and an empty one no quote."
    )


def _check_labels(labels: Column, table: Table) -> None:
    seen: set[str] = set()
    for at, text in enumerate(labels.texts):
        if not text:
            raise labels[at].error("the cell is empty")
        if folded(text) in seen:
            variants = (other.remedy("variant") for other in table.others if not content.determines(labels, other))
            raise labels[at].error(f"an earlier row is {quoted(text)} too", *variants)
        seen.add(folded(text))


def _settle_others(table: Table, by_bidder: bool) -> None:
    for column in table.every("quantity"):
        column.field = "demand" if content.holds(column, Holds.NUMBERS) else None
    for column in table.every("capacity") if by_bidder else ():
        column.field = "bidder_capacity"
    for column in table.every("min_units", "max_units", "capacity", "fixed_price", "xor"):
        if by_bidder or column.words.key not in ("min", "max", "minimum", "maximum"):
            raise column.error("a matrix of quotes cannot state this; list the quotes one to a row", IGNORE)
        column.field = None  # the least or the greatest of the row's quotes


def _name_of(column: Column) -> str:
    name = column.stands_for or column.heading
    return re.sub(r"\s*\([^()]*\)$", "", name) if prices.currency_in_heading(column) else name


def _quotes(columns: list[Column], tender: Tender) -> list[list[Number | None]]:
    quotes = []
    for column in columns:
        prices.blank_declined(column)
        quotes.append(tender.numbers.column(column))
        prices.refuse_zero_quotes(column, quotes[-1], tender)
    codes = [prices.currency_in_heading(column) for column in columns]
    if len(named := list(dict.fromkeys(filter(None, codes)))) > 1:
        rates = prices.exchange_rates(named, columns[codes.index(named[1])], tender)
        factors = [rates[code] if code else 1 for code in codes]
        return [[price and plain(price * factor) for price in own] for own, factor in zip(quotes, factors, strict=True)]
    return quotes


def _bid(units: dict[str, int], price: object, whole: bool) -> Json:
    if set(units.values()) == {1}:
        return {"items": list(units), "price": price}
    return (
        {"items": units, "price": price}
        if whole or len(units) > 1
        else {"item": next(iter(units)), "unit_price": price}
    )


def _refuse_strays(columns: list[Column], book: Book) -> None:
    """A column of distances or weights would pass for a bidder, but its numbers are of another size."""
    for column in columns[:200]:
        peers = [other for other in columns[:7] if other is not column]
        if peers and not column.mapped and not column.words.says(BIDDER_WORDS) and not column.stands_for:
            ratio = median(_ratio(column, peer, book) for peer in peers)
            if not 1 / _MOST_APART < ratio < _MOST_APART:
                raise column.error(
                    "these numbers are far from the other columns'; are they quotes?", "quote", "demand", IGNORE
                )

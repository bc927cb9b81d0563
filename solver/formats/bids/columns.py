"""Settles what the columns of a sheet of bids are, by their content where the headings leave it open."""

from __future__ import annotations

import re

from solver.formats.bids.layouts import ITEMS, WHOLE
from solver.formats.bids.tender import Tender
from solver.formats.reading import Reading
from solver.formats.sheet import content
from solver.formats.sheet.column import Column
from solver.formats.sheet.header import IGNORE
from solver.formats.sheet.headings import IDENTIFIERS, Fit, Holds, key, vocabulary, words_of
from solver.formats.sheet.table import Table

_CHANGES_THE_PRICE = vocabulary("discount rebate surcharge shipping freight fee charge duty tooling premium")
_LIMITS = vocabulary("capacity limit max maximum min minimum cap available availability moq budget")
_EXCLUDES = vocabulary("disqualified withdrawn rejected excluded noncompliant invalid cancelled canceled retracted")
_ADMITS = vocabulary("compliant eligible qualified approved valid responsive")
_UNITS = ("uom", "unit", "unitofmeasure", "per", "priceunit")
_DISTANCES = vocabulary("mile mi km kilometre kilometer distance mileage")


_NO_QUANTITY = _DISTANCES | IDENTIFIERS | vocabulary("day time week hour weight zip postcode line row column unnamed")
_CONDITION = re.compile(
    r"\bonly (if|with|together|in comb)|conditional on|all.or.nothing|\d ?% (off|discount|rebate)", re.I
)
_STATE_IT = "this reads like a condition of the bid; state it as a bid for several items, or as a discount"


def name_items(table: Table, reading: Reading) -> None:
    """Leaves the table one column that names each row's item, where several columns do so together."""
    ends = [table.every("origin"), table.every("destination")]
    named = next(iter(table.every("item", "items")), None)
    if named is None and all(ends):
        places = [map(", ".join, zip(*(column.texts for column in end), strict=True)) for end in ends]
        lanes = [f"{start} - {end}" if start and end else "" for start, end in zip(*places, strict=True)]
        named = table.derive(ends[0][0], "item", lanes)
        reading.assume(f"An item is a lane, from {ends[0][0]} to {ends[1][0]}.")
    else:
        for column in (*ends[0], *ends[1]):
            column.field = None
    if named is None:
        described = [column for column in table.others if column.words.says(("description", "desc"))]
        if len(described) == 1 and content.repeats(described[0]):
            named, described[0].field = described[0], "item"
    if named is not None and (variants := table.every("variant")):
        parts = zip(named.texts, *(column.texts for column in variants), strict=True)
        named.texts, named.field = [", ".join(filter(None, texts)) for texts in parts], "item"


def settle(table: Table, reading: Reading) -> None:
    """For a table with one price in a row."""
    _settle_bid(table)
    for field in ("price", "unit_price"):
        _keep_surest(table, field)
    if "unit_price" in table and "price" in table:
        _choose_price(table["price"], table["unit_price"], table, reading)
    if table["quantity"] and not table["quantity"].mapped and not content.holds(table["quantity"], Holds.NUMBERS):
        table["quantity"].field = None  # 'Unit' is then 'kg' or 'each'
    for column in table.every("quote"):
        raise column.error("a matrix of quotes needs a column of items or of bidders", "price", "map=HEADING:item")
    table.require()
    keys = [column for column in table.others if column.words.says(IDENTIFIERS) and content.repeats(column)]
    if len(keys) == 1 and "bidder" in table and not table.every("item", "items", "included"):
        keys[0].field = "item"
        reading.assume(f"{keys[0]} is what a bid is for.")
    items = table.every("item", "items")
    if items and table["id"] and content.repeats(table["id"]) and content.mirrors(table["id"], items[0]):
        table["id"].field = None  # it numbers the items
    if items and "bidder" not in table:
        _find_bidders(table, items[0])


def _settle_bid(table: Table) -> None:
    """A column called `bid` is the price, unless there is another; then it is the id."""
    for column in table.every("bid"):
        prices = [other for other in table.every("price", "unit_price") if other.fit != Fit.CUE]
        column.field = "price" if not prices else None if "id" in table else "id"
        if prices and column.field is None and content.holds(column, Holds.NUMBERS):
            raise column.error(
                f"this column and {prices[0]} both look like the price", IGNORE, prices[0].remedy(IGNORE)
            )


def _keep_surest(table: Table, field: str) -> None:
    columns = [column for column in table.every(field) if column] or table.every(field)[:1]
    surest = [column for column in columns if column.fit == max(other.fit or Fit.CUE for other in columns)]
    if len(surest) > 1:
        detail = f"this column and {surest[0]} both look like the {field.replace('_', ' ')}"
        raise surest[1].error(detail, field, surest[0].remedy(field))
    for column in table.every(field):
        column.field = field if column in surest else None


def _choose_price(whole: Column, unit: Column, table: Table, reading: Reading) -> None:
    if whole.mapped != unit.mapped or Fit.CUE in (whole.fit, unit.fit):
        min(whole, unit, key=lambda column: column.fit or Fit.CUE).field = None
    elif whole.words.says(WHOLE | {"amount", "value"}) and table.every("quantity", "demand", "max_units"):
        whole.field = None
        reading.assume(f"The price is {unit} times the units; {whole} is not used.")
    else:
        raise whole.error(f"this column and {unit} both look like the price", IGNORE, unit.remedy(IGNORE))


def _find_bidders(table: Table, items: Column) -> None:
    for column in table.others:
        if content.has_names(column) and not content.is_descriptive(column) and not content.determines(items, column):
            if column.words.key not in ("name", "who", "from", "by"):
                raise column.error("these names could be the bidders", "bidder", IGNORE)
            column.field = "bidder"
            return


def refuse_unread_terms(tender: Tender) -> None:
    """A column that would change the award is not left out unless the caller says so."""
    main = tender.book.main
    items = next(iter(main.every("item", "items")), main[""])
    for table in tender.book.tables:
        for column in table.others:
            if content.holds(column, Holds.NUMBERS) or content.mostly(column, lambda text: text.endswith("%")):
                _refuse_numbers(column, tender)
                if table is main and items:
                    _refuse_quantities(column, items, tender)
            elif tied := next(filter(_CONDITION.search, column.distinct()), None):
                raise column[column.texts.index(tied)].error(_STATE_IT, column.remedy(IGNORE))
            elif _shuts_out(column):
                raise column.error("this seems to rule some rows out; remove those rows", IGNORE)
            elif table is main and key(column.heading) in _UNITS and not content.determines(items, column):
                raise column.error("one item is quoted in different units; convert the prices to one", IGNORE)
        for column in table.every("price") if table.layout is ITEMS else ():
            raise column.error("which price of the item is this?", "baseline", "reserve", "fallback", IGNORE)


def _refuse_numbers(column: Column, tender: Tender) -> None:
    if all(re.fullmatch(r"\W*0*([.,]0*)?\W*", text) for text in column.distinct()):
        return
    if column.words.says(_CHANGES_THE_PRICE) and not content.is_descriptive(column):
        raise column.error("this would change the prices; work it into them, or use a tab 'Discounts'", IGNORE)
    if column.words.says(_LIMITS) and not content.is_descriptive(column):
        raise column.error("this looks like a limit", "max_units", "min_units", "bidder_capacity", IGNORE)
    price = tender.book.main["unit_price"]
    words = (*price.words.words, *words_of(price.words.remark))
    basis = set(words[words.index("per") + 1 :] if "per" in words else words[1:] if "/" in price.heading else ())
    basis |= _DISTANCES if basis & _DISTANCES else set()
    if column.words.says(basis - {"unit"}):
        raise column.error(f"{price} seems to be for each of these; multiply the prices by it", IGNORE)


def _refuse_quantities(column: Column, items: Column, tender: Tender) -> None:
    main, same_for_an_item = tender.book.main, content.determines(items, column)
    if column.words.says(("pack", "size", "conversion")) and not same_for_an_item:
        raise column.error("one item is quoted in different sizes; convert the prices to one", "variant", IGNORE)
    uncounted = "unit_price" in main and not any(map(tender.quantity, tender.item_names.values()))
    could_count = (
        all(map(str.isdigit, column.distinct())) and not column.words.says(_NO_QUANTITY) and content.repeats(items)
    )
    if uncounted and same_for_an_item and could_count and not content.is_descriptive(column):
        raise column.error("the prices are by the unit; is this how many are traded?", "demand", IGNORE)


def _shuts_out(column: Column) -> bool:
    texts = column.distinct()
    if len(texts) > 12:
        return False
    flags = {content.FLAGS.get(text.casefold()) for text in texts}
    return (
        any(key(text) in _EXCLUDES for text in texts)
        or (column.words.says(_ADMITS) and False in flags)
        or (column.words.says(_EXCLUDES) and True in flags)
    )

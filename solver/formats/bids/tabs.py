"""What a sheet says about its bidders: their limits, their discounts, and what the buyer adds to their prices."""

from __future__ import annotations

from solver.formats.bids.layouts import BIDDERS, DISCOUNTS, WHERE
from solver.formats.bids.rules import measure_of, where_of
from solver.formats.bids.tender import Tender
from solver.formats.reading import Json
from solver.formats.sheet.grid import Cell, Figure
from solver.formats.sheet.headings import Field, Holds, Layout, key
from solver.formats.sheet.numbers import Number, plain
from solver.formats.sheet.table import Row, Table

ADJUSTMENTS = Layout(
    {**WHERE, "percent": Field("percent", Holds.NUMBERS), "per_unit": Field("per unit", Holds.NUMBERS)},
    needs=("percent per_unit",),
    tabs="adjustment",
)
_AS_RULES = {"max_items": ("items", "max", {}), "min_spend": ("spend", "min", {"per": ["winner"]})}
_LARGEST_SURE_FRACTION = 0.25


def read_bidders(tender: Tender) -> None:
    bidding = set(tender.bidder_names.values())
    for table in (tender.book.main, *tender.book.tabs(BIDDERS)):
        limits = table.every("budget", "max_bids", "max_units" if table.layout is BIDDERS else "bidder_capacity")
        if limits and "bidder" not in table:
            raise limits[0].error("this is a bidder's, and no column names the bidders", "baseline", "ignore")
        names = table["bidder"].parsed(lambda cell: tender.bidder_names.like(cell.text)) if limits else []
        for column in limits:
            field = "max_units" if column.field == "bidder_capacity" else str(column.field)
            tender.describe(tender.bidders, field, names, column, tender.numbers.column(column))
        for row in table if table.every(*_AS_RULES) else ():
            for field, (measure, bound, more) in _AS_RULES.items():
                if row[field] and (name := tender.bidder_names.like(row["bidder"].text)) in bidding:
                    rule = {"name": f"{row[field].heading} of {name}", "measure": measure, "where": {"bidders": [name]}}
                    tender.add("rules", rule | more | {bound: tender.numbers.exact(row[field])})
    for *named, amount in tender.book.settings.every("budget", 1, 2):
        if named:
            _limit(named[0], "budget", amount, tender)
        else:
            tender.add("rules", {"name": "budget", "measure": "spend", "max": tender.numbers.exact(amount)})
            tender.reading.assume(f"The budget of {amount.text} caps the spend on all bids together.")
    for bidder, amount in tender.book.settings.every("capacity", 2):
        _limit(bidder, "max_units", amount, tender)


def _limit(bidder: Cell, field: str, amount: Cell, tender: Tender) -> None:
    tender.bidders.setdefault(tender.bidder_names.known(bidder, "bidder"), {})[field] = tender.numbers.exact(amount)


def read_discounts(tender: Tender) -> None:
    """Rows that agree in all but their threshold and amount are the tiers of one discount."""
    discounts: dict[str, Json] = {}
    tiers = [_tier(row, table, tender) for table in tender.book.tabs(DISCOUNTS) for row in table]
    for bidder, threshold, percent in tender.book.settings.every("discount", 3):
        discount = {"bidder": tender.bidder_names.known(bidder, "bidder"), "measure": "spend"}
        tiers.append((discount, {"from": tender.numbers.exact(threshold), "percent": _percent(percent, tender)}))
    for discount, tier in sorted(tiers, key=lambda pair: pair[1]["from"]):
        discounts.setdefault(repr(discount), discount | {"tiers": []})["tiers"].append(tier)
    for discount in discounts.values():
        tender.add("discounts", discount)
    for row in (row for table in tender.book.tabs(ADJUSTMENTS) for row in table):
        tender.add("adjustments", where_of(row, tender) | _amounts(row, tender))


def _tier(row: Row, table: Table, tender: Tender) -> tuple[Json, Json]:
    by_heading = (
        "units"
        if table["from"].words.says(("unit", "volume"))
        else "items"
        if table["from"].words.says(("item",))
        else "spend"
    )
    if not row["measure"]:
        tender.reading.assume(f"A discount's threshold, {table['from']}, counts {by_heading}.")
    discount: Json = {
        "bidder": tender.bidder_names.known(row["bidders"], "bidder"),
        "measure": measure_of(row["measure"], tender) if row["measure"] else by_heading,
        **where_of(row, tender, bidders=False),
    }
    if row["type"]:
        discount["type"] = "all_units" if key(row["type"].text) == "allunit" else row["type"].text.casefold()
    return discount, {"from": tender.numbers.exact(row["from"])} | _amounts(row, tender)


def _amounts(row: Row, tender: Tender) -> Json:
    amounts = {field: tender.numbers.exact(row[field]) for field in ("per_unit", "amount") if row[field]}
    return amounts | ({"percent": _percent(row["percent"], tender)} if row["percent"] else {})


def _percent(cell: Cell, tender: Tender) -> Number:
    """A workbook stores a cell that shows 2% as 0.02."""
    value = tender.numbers.exact(cell, cell.text.rstrip("% ") if "%" in cell.text else cell.text)
    if "%" in cell.text or not value or not -1 < value < 1:
        return value
    if type(cell.text) is not Figure or abs(float(value)) > _LARGEST_SURE_FRACTION:
        raise cell.error(f"this could be {cell.text}% or {plain(value * 100)}%; write it as text, with its % sign")
    tender.reading.assume(f"Under {cell.heading!r}, a number below 1 is a fraction: 0.02 is 2%.")
    return plain(value * 100)

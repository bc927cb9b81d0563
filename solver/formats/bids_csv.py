"""Bids from a spreadsheet: a row for each bid, a row for each item of a bid, or a column for each item."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from solver.formats.sheet.names import NOTHING, Names, Spellings, unify
from solver.formats.sheet.numbers import Numbers
from solver.formats.sheet.table import Cell, Layout, Row, Table, has_header, key, read_table
from solver.model.errors import Unreadable, quoted

NAME = "bids_csv"

_SELLERS = "supplier,supplier name,vendor,vendor name,carrier,seller"
_RULES = ("direction", "payments", "ties", "min_winners", "max_winners")
# setting: (the part of the problem that holds it, its name there)
_BY_NAME = {
    "supply": ("items", "quantity"),
    "demand": ("items", "quantity"),
    "reserve": ("items", "reserve"),
    "budget": ("bidders", "budget"),
}
_LAYOUT = Layout(
    columns={
        "id": "id,bid id,bid no,bid number,bid name,offer id,no,ref,reference",
        "bid": "bid,offer",
        "bidder": f"bidder,bidder name,bidder id,buyer,company,customer,participant,{_SELLERS}",
        "items": "items,item,lots,lot,bundle,package,goods,good,lanes,lane,products,product",
        "quantity": "quantity,qty,units",
        "price": "price,bid price,total price,bundle price,amount,bid amount,value,bid value,cost",
        "xor": "xor,xor group,xor label,exclusive,exclusive group,alternative,alternatives",
    },
    settings=(*_RULES, *_BY_NAME),
    not_columns={
        **dict.fromkeys(("reserve", "reserveprice"), "reserve, ITEM, PRICE"),
        **{name: f"{name}, ITEM, UNITS" for name in ("supply", "demand")},
        "budget": "budget, BIDDER, AMOUNT",
    },
    measure="price",
    substance=("items",),
    suffices=lambda fields: bool({"price", "bid"} & set(fields)) and len(fields) > 1,
    needs="a column 'price', and a column 'items' or 'bidder'",
)
_TICKS = ("x", "yes", "y", "true", "\N{CHECK MARK}", "\N{HEAVY CHECK MARK}")
_BLANKS = (*NOTHING, "0", "no", "n", "false")


def detect(text: str) -> bool:
    return has_header(text, _LAYOUT)


def read(text: str) -> dict[str, Any]:
    table = read_table(text, _LAYOUT)
    # A column called `bid` is the price, unless there is another; then it is the id.
    meaning = "id" if "price" in table.headings else "price"
    for row in table.rows if "bid" in table.headings and meaning not in table.headings else ():
        row[meaning] = row["bid"]
    numbers = Numbers(table.column("price", "quantity") + [cells[-1] for _, cells in table.settings], table.separator)
    names = Names(table.column("items"), must_be_sure=True)
    bidders = unify(table.rows, "bidder")
    for row in table.rows:
        row["xor"] = (
            replace(row["xor"], text="") if row["xor"].text.casefold() in (*NOTHING, "no", "false") else row["xor"]
        )
    unify(table.rows, "xor")
    problem: dict[str, Any] = {"kind": "auction"}
    if _is_purchase(table):
        problem["direction"] = "buy"
    bids = [(rows[0], _bid(rows, table, numbers, names)) for rows in _rows_by_bid(table)]
    problem["bids"] = [bid for _, bid in bids]
    _apply_settings(problem, table, numbers, names, bidders)
    for row, bid in bids:
        _check_supply(row, bid, problem.get("items", {}))
    return problem


def _is_purchase(table: Table) -> bool:
    """Whether the sheet's words say so. A row `direction` overrides them."""
    heading = key(table.headings["bidder"].text) if "bidder" in table.headings else ""
    settings = dict(table.settings)
    if (
        "demand" in settings
        and "direction" not in settings
        and (heading in ("buyer", "customer") or "supply" in settings)
    ):
        raise settings["demand"][0].error(
            "this suggests a purchase, and other words a sale; put a row 'direction, buy' or 'direction, sell' above it"
        )
    return "demand" in settings or heading in map(key, _SELLERS.split(","))


def _rows_by_bid(table: Table) -> Iterator[list[Row]]:
    """Rows with one id are one bid, where the heading says that a row holds a single item."""
    one_item_a_row = "items" in table.headings and re.fullmatch(
        "item|lot|good|lane|product", key(table.headings["items"].text)
    )
    groups: dict[object, list[Row]] = {}
    has_ids = bool(table.column("id"))
    for row in table.rows:
        earlier = groups.setdefault(row["id"].text or row.number, [])
        if earlier and not one_item_a_row:
            raise row["id"].error(f"row {earlier[0].number} has the id {quoted(row['id'].text)} too")
        if not row["id"] and has_ids:
            raise row["id"].error("the cell is empty, and other bids have an id")
        earlier.append(row)
    return iter(groups.values())


def _bid(rows: list[Row], table: Table, numbers: Numbers, names: Names) -> dict[str, Any]:
    bid: dict[str, Any] = {field: cell.text for field in ("id", "bidder", "xor") if (cell := _shared(rows, field))}
    bundle: dict[str, int] = {}
    for row in rows:
        cell = row["items"]
        counts = names.read(cell) if "items" in table.headings else _ticked(row, names)
        if not counts:
            raise cell.error("the bid names no item")
        if row["quantity"] and list(counts.values()) != ["1"]:
            raise row["quantity"].error(
                "a quantity needs a single item in its row; or write 'trucks: 2' among the items"
            )
        for name, count in counts.items():
            if name in bundle:
                raise cell.error(f"the bid already holds {quoted(name)}")
            bundle[name] = numbers.whole(row["quantity"]) if row["quantity"] else numbers.whole(cell, count)
    bid["items"] = list(bundle) if set(bundle.values()) == {1} else bundle
    return bid | {"price": numbers.exact(_shared(rows, "price"))}


def _shared(rows: list[Row], field: str) -> Cell:
    """The value that a bid's rows repeat, or give once."""
    first, *others = [row[field] for row in rows if row[field]] or [rows[0][field]]
    for other in others:
        if other.text != first.text:
            raise other.error(f"row {first.row} has {quoted(first.text)} for the same bid; a bid has one {field}")
    return first


def _ticked(row: Row, names: Names) -> dict[str, str]:
    """Without a column of items, each further column is an item."""
    counts = {}
    for cell in row.others:
        mark = cell.text.casefold()
        if mark not in _BLANKS and key(cell.heading) not in ("note", "notes", "comment", "comments", "remarks"):
            if mark not in _TICKS and not (mark.isascii() and mark.isdigit()):
                raise cell.error(
                    f"there is no column 'items', so this is an item: expected x or a count, not {quoted(cell.text)}"
                )
            counts[names.spelt(cell.heading)] = "1" if mark in _TICKS else mark
    return counts


def _apply_settings(problem: dict[str, Any], table: Table, numbers: Numbers, names: Names, bidders: Spellings) -> None:
    for setting, cells in table.settings:
        if setting in _RULES:
            value = cells[0]
            problem[setting] = numbers.whole(value) if "winners" in setting else value.text.lower().replace(" ", "_")
            continue
        if len(cells) != 2:
            raise cells[0].error(f"expected a row such as '{setting}, NAME, 3'")
        part, field = _BY_NAME[setting]
        if part == "items" and part not in problem:
            problem[part] = {name: {} for bid in problem["bids"] for name in bid["items"]}
        name = names.spelt(cells[0].text) if part == "items" else bidders.first_of(cells[0].text)
        if not any(name in bid["items"] if part == "items" else name == bid.get("bidder") for bid in problem["bids"]):
            raise cells[0].error(f"no bid names {quoted(name)}")
        problem.setdefault(part, {}).setdefault(name, {})[field] = numbers.exact(cells[1])


def _check_supply(row: Row, bid: dict[str, Any], items: dict[str, Any]) -> None:
    """By default there is one of each item, so such a bid would lose without anyone seeing why."""
    for name, units in bid["items"].items() if isinstance(bid["items"], dict) else ():
        if units > 1 and "quantity" not in items.get(name, {}):
            raise Unreadable(
                f"row {row.number} bids for {units} of {quoted(name)}, but the sheet does not say how many there are; "
                f"put a row {quoted(f'supply, {name}, {units}')} above the header"
            )

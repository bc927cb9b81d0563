"""What each row of a sheet bids for."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import partial

from solver.formats.bids.tender import Tender
from solver.formats.sheet import content
from solver.formats.sheet.column import Column
from solver.formats.sheet.grid import Cell
from solver.formats.sheet.header import IGNORE
from solver.formats.sheet.names import Lists
from solver.model.errors import quoted

Bundle = dict[str, int]  # rows with the same text share one, so it is never changed

_EVERYTHING = re.compile(r"(all|both)( \w+)?( (lots|items|lanes))?|whole( \w+)?|everything", re.IGNORECASE)


def bundles_of(tender: Tender) -> list[Bundle]:
    table = tender.book.main
    if not table.every("item", "items"):
        return _ticked(tender)
    column = table.every("item", "items")[0]
    if "" in column.texts:
        _fill_blanks(column, tender)
    if column.field == "item":
        bundles = {text: {tender.item_names.first_of(text): 1} for text in column.distinct()}
    else:
        bundles = bundles_by_text(column, tender)
    return list(map(bundles.__getitem__, column.texts))


def different(bundles: list[Bundle]) -> Iterable[Bundle]:
    return dict(zip(map(id, bundles), bundles, strict=True)).values()


def _fill_blanks(column: Column, tender: Tender) -> None:
    """A merged cell is saved as a name over blanks."""
    blank = column[column.texts.index("")]
    if not column.texts[0] or tender.book.settings.choice("blanks") != "above":
        groups_rows = column.texts[0] and not content.repeats(column) and "bidder" in tender.book.main
        if not groups_rows or column.place > tender.book.main["bidder"].place:
            raise blank.error("the bid names no item", *["set=blanks:above"] * bool(column.texts[0]))
    column.fill_down()
    tender.reading.assume(f"An empty cell under {column} repeats the one above.")


def bundles_by_text(column: Column, tender: Tender) -> dict[str, Bundle]:
    lists, cells = Lists(column, tender.declared_items(), "item"), column.cells()
    everything = [cell for cell in cells if _means_everything(cell, column) and len(cells) > 2]
    bundles: dict[str, Bundle] = {}
    for cell in cells:
        if cell not in everything:
            counts = lists.counts(cell, tender.item_names)
            bundles[cell.text] = {name: 1 if n == "1" else tender.numbers.whole(cell, n) for name, n in counts.items()}
            if not counts:
                raise cell.error("the bid names no item")
            if len(counts) > 1 and not re.search(r"[;,|\n+]", cell.text):
                tender.reading.assume(
                    f"Under {column}, a cell such as {quoted(_first_split(bundles))} is several items."
                )
    for cell in everything:
        bundles[cell.text] = dict.fromkeys(tender.item_names.values(), 1)
        tender.reading.assume(f"{quoted(cell.text)} is a bid for one of every item.")
    if not column.words.plural and not column.mapped and all(len(bundle) == 1 for bundle in bundles.values()):
        column.field = "item"
    return bundles


def _first_split(bundles: dict[str, Bundle]) -> str:
    return next(text for text, bundle in bundles.items() if len(bundle) > 1)


def _means_everything(cell: Cell, column: Column) -> bool:
    if not _EVERYTHING.fullmatch(cell.text):
        return False
    rest = cell.text.casefold().split()[1:]
    return not rest or rest[-1].removesuffix("s") in (*column.words.words, "lot", "item", "lane", "package", "contract")


def _ticked(tender: Tender) -> list[Bundle]:
    """Without a column of items, each further column is an item. Without those, all bid for one thing."""
    table = tender.book.main
    bundles: list[Bundle] = [{} for _ in range(len(table))]
    columns = table.every("included") + [column for column in table.others if not _is_remark(column)]
    for column in columns:
        column.field = "included"
        for bundle, count in zip(bundles, column.parsed(partial(_count, column)), strict=True):
            if count:
                bundle[tender.item_names.first_of(column.heading)] = count
    if not columns:
        for column in table.others:
            if content.has_names(column) and content.repeats(column):
                raise column.error("no column names the items; is it this one?", "item", IGNORE)
        tender.reading.assume("No column names an item, so all the bids are for one and the same.")
        return [{tender.item_names.first_of("lot"): 1}] * len(table)
    if {} in bundles:
        raise columns[0][bundles.index({})].error("the bid names no item")
    tender.reading.assume("No column lists the items, so each further column is one.")
    return bundles


def _is_remark(column: Column) -> bool:
    return content.is_descriptive(column) and not content.mostly(column, lambda text: text.casefold() in content.FLAGS)


def _count(column: Column, cell: Cell) -> int:
    if cell.text.casefold() in content.FLAGS:
        return int(content.FLAGS[cell.text.casefold()])
    if not (cell.text.isascii() and cell.text.isdigit() and len(cell.text) < 16):
        detail = f"there is no column 'items', so this is an item: expected x or a count, not {quoted(cell.text)}"
        raise cell.error(detail, column.remedy("items"), column.remedy(IGNORE))
    return int(cell.text)

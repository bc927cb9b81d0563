"""Whether a sheet is a purchase or a sale. To take one for the other awards it to the worst bids."""

from __future__ import annotations

import re
from collections.abc import Iterator

from solver.formats.bids.layouts import BIDDER_WORDS, BIDDERS, BUYERS, ITEMS, SELLERS
from solver.formats.reading import Refused
from solver.formats.sheet import content
from solver.formats.sheet.book import Book
from solver.formats.sheet.grid import place_of
from solver.formats.sheet.headings import vocabulary, words_of
from solver.model.errors import quoted

_REMEDIES = ("set=direction:buy", "set=direction:sell")
_BUYING = SELLERS - {"seller"} | vocabulary("purchase purchasing procurement sourcing rfq rfp quote quotation reverse")
_OF_PROCUREMENT = vocabulary("tender rfq rfp solicitation procurement requisition engineer")
_SELLING = vocabulary("sale disposal selling")
_COSTS = vocabulary("cost rate quote quoted quotation fee charge lane origin engineer")
_OF_A_PURCHASE = re.compile(
    r"\b(tabulation|bid tab|tenders? for|to tender|works|construction|supply of|services)\b", re.I
)
_OF_A_TRADE = re.compile(
    r"\b(construction|contracting|contractors|paving|freight|haulage|transport|logistics|suppl(y|ies))\b", re.I
)
_HOW_TO_SAY = "a row 'direction, buy' or 'direction, sell' above the header says which"


def is_purchase(book: Book, is_matrix: bool) -> bool:
    if stated := book.settings.choice("direction"):
        return _assume(book, stated == "buy", "as stated")
    buying, selling = next(_signs(book, buy=True), None), next(_signs(book, buy=False), None)
    if buying and selling:
        cause = f"the direction is in doubt: {buying}, as in a purchase, but {selling}, as in a sale"
        raise Refused(f"{cause}; {_HOW_TO_SAY}", *_REMEDIES)
    if sign := buying or selling:
        return _assume(book, bool(buying), f"because {sign}")
    for column in book.main.columns:
        if (
            column.field in ("price", "unit_price", "items", "item", "origin", "baseline") and column.words.says(_COSTS)
        ) or (column.field in ("quote", "unit_price") and (is_matrix or "demand" in book.main)):
            raise column.error(f"nothing tells the direction, and this could be a purchase; {_HOW_TO_SAY}", *_REMEDIES)
    titles = " ".join(line.text for line in book.settings.titles)
    if (hint := _OF_A_PURCHASE.search(titles)) or content.mostly(book.main["bidder"], _OF_A_TRADE.search):
        words = quoted(hint[0]) if hint else "the bidders' names"
        raise Refused(
            f"nothing tells the direction, and by {words} this could be a purchase; {_HOW_TO_SAY}", *_REMEDIES
        )
    return _assume(book, False, "because nothing in the sheet says that you buy")


def _assume(book: Book, buy: bool, reason: str) -> bool:
    kind, best = ("purchase", "lowest cost") if buy else ("sale", "highest revenue")
    book.reading.assumptions.insert(0, f"This is a {kind}, {reason}: the {best} wins.")
    return buy


def _signs(book: Book, *, buy: bool) -> Iterator[str]:
    bidders = SELLERS if buy else BUYERS
    tables = (book.main, *book.tabs(BIDDERS))
    for column in (column for table in tables for column in table.every("bidder", "quote")):
        if word := next((word for word in (*column.words.words, *words_of(column.above)) if word in bidders), None):
            yield f"the bidders are {'carrier' if word == 'scac' else word}s"
    demand, supply = book.settings.value("demand"), book.settings.value("supply")
    if buy and demand and "demand" in words_of(demand.heading):
        yield f"{place_of(demand.tab, demand.row) if demand.row else 'a setting'} states a demand"
    # 'Supply' also stands in purchases, where the bidders are suppliers.
    if not buy and supply and not book.main["bidder"].words.says(SELLERS):
        yield f"{place_of(supply.tab, supply.row) if supply.row else 'a setting'} states a supply"
    for column in (column for table in (book.main, *book.tabs(ITEMS)) for column in table.every("demand")):
        if column.words.says(("demand", "required", "needed", "requirement") if buy else ("supply",)):
            yield f"there is a column {column}"
    for column in book.main.columns if buy else ():
        if column.words.says(_OF_PROCUREMENT):
            yield f"there is a column {column}"
    # Titles count only where the bidders' own heading says nothing.
    if not book.main["bidder"].words.says(SELLERS | BUYERS):
        for text in (*book.reading.sheets, *(line.text for line in book.settings.titles)):
            words = set(words_of(text))
            if words & (_BUYING if buy else _SELLING | (BUYERS if words <= BIDDER_WORDS else set())):
                yield f"it is headed {quoted(text)}"

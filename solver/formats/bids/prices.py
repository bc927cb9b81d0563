"""A column of prices, in one currency."""

from __future__ import annotations

import re
from decimal import Decimal

from solver.formats.bids.tender import Tender
from solver.formats.sheet import content
from solver.formats.sheet.column import Column
from solver.formats.sheet.header import IGNORE
from solver.formats.sheet.headings import words_of
from solver.formats.sheet.numbers import Number, currency_of, plain

_NO_BID = re.compile(
    r"no[ -]?(bid|quote|offer|response|price)|n[/.]?[bq]\.?|not (quoted|offered|available|bid)|declined?|tb[ad]|x", re.I
)


def blank_declined(column: Column) -> None:
    if not column.all_figures and (declined := set(filter(_NO_BID.fullmatch, column.distinct()))):
        column.rewrite(lambda text: "" if text in declined else text)


def refuse_zero_quotes(column: Column, prices: list[Number | None], tender: Tender) -> None:
    """Programs and formulas write 0 where nobody quoted, and such a quote would win."""
    if tender.buying and 0 in prices and not column.mapped:
        detail = "a price of 0 could be free, or no quote; empty the cell, or confirm that this column is as it stands"
        raise column[prices.index(0)].error(detail, column.remedy(str(column.field)))


def in_one_currency(prices: list[Number | None], tender: Tender) -> list[Number | None]:
    for column in tender.book.main.every("currency") + tender.book.main.others:
        if column.field or column.words.says(("currency", "ccy", "curr")) or content.mostly(column, currency_of):
            column.rewrite(lambda text: currency_of(text) or text.upper())
            if len(column.distinct()) > 1:
                rates = exchange_rates(column.distinct(), column, tender)
                column.field = "currency"
                if any(price and not code for price, code in zip(prices, column.texts, strict=True)):
                    raise column[column.texts.index("")].error("the cell is empty, and the currency varies")
                return [price and plain(price * rates[code]) for price, code in zip(prices, column.texts, strict=True)]
    return prices


def currency_in_heading(column: Column) -> str | None:
    signs = (*words_of(column.words.remark), *column.words.remark)
    return next(filter(None, map(currency_of, signs)), None)


def exchange_rates(codes: list[str], column: Column, tender: Tender) -> dict[str, Decimal]:
    """One currency may go without a rate: the others are converted into it."""
    stated = tender.book.settings.every("exchange_rate", 2)
    rates = {currency_of(code.text) or code.text.upper(): Decimal(tender.numbers.exact(rate)) for code, rate in stated}
    unrated = [code for code in codes if code not in rates]
    if len(unrated) > 1:
        detail = f"the currency varies ({', '.join(codes[:5])}), so the prices cannot be compared"
        raise column.error(detail, f"set=exchange_rate:{unrated[0]},WORTH_IN_{unrated[1]}", IGNORE)
    tender.reading.assume(f"Prices are converted at the stated rates{f', into {unrated[0]}' if unrated else ''}.")
    return dict.fromkeys(unrated, Decimal(1)) | rates

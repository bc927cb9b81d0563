"""Numbers as spreadsheets show them: `12,5`, `1.234,50 €`, `$1,200`, `(30)`."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import cached_property

from solver.formats.sheet.column import Column
from solver.formats.sheet.grid import Cell, Figure
from solver.model.errors import quoted

Number = int | Decimal

_PLAIN = re.compile(r"[0-9]{1,30}(\.([0-9]{1,2}|[0-9]{4,30}))?")  # what no convention reads otherwise
_UNIT = re.compile(r"(?<=[0-9]) ?[a-z]+[.?]?$", re.IGNORECASE)
_CODES = frozenset(
    re.findall(
        r"\w+",
        "AED ARS AUD BRL CAD CHF CLP CNY COP CZK DKK EGP EUR GBP HKD HUF IDR ILS INR JPY KES KRW MXN MYR NGN NOK NZD "
        "PHP PKR PLN RMB RON RUB SAR SEK SGD THB TRY TWD UAH USD VND ZAR",
    )
)
_SIGNS = {"€": "EUR", "$": "USD", "US$": "USD", "£": "GBP", "¥": "JPY", "₹": "INR", "₩": "KRW", "₽": "RUB"}
_CURRENCY = r"[A-Z]{0,2}\$|[€£¥₹₩₽₺₪]|(?i:eur|euros?|usd|gbp|chf|kr\.?|fr\.|zł|kč|ft|円|元)|[A-Z]{3}"
_AMOUNT = re.compile(
    rf"(?P<sign>[+-])? ?(?P<before>{_CURRENCY})? ?(?P<later_sign>-)?"
    rf"(?P<digits>[0-9.,][0-9., ']{{0,40}}?)(?:[.,]-)?(?P<exponent>[eE][+-]?[0-9]{{1,2}})? ?(?P<after>{_CURRENCY})?"
)
# By decimal mark: plain digits, thousands, or Indian grouping; then the fraction.
_FORMS = {
    mark: re.compile(
        rf"(?=.*[0-9])(?:[0-9]*|[1-9][0-9]{{0,2}}([{group} '])[0-9]{{3}}(?:\1[0-9]{{3}})*"
        rf"|[1-9][0-9]?(?:[{group}][0-9]{{2}})+[{group}][0-9]{{3}})"
        rf"(?:[{mark}][0-9]+)?"
    )
    for mark, group in ((".", ","), (",", "."))
}


def is_number(text: str) -> bool:
    """Stricter than reading one: of codes only the common currencies count, so that `LOT1` is a name."""
    if type(text) is Figure or _PLAIN.fullmatch(text):
        return True
    amount = _amount(text)
    sign = amount and (amount["before"] or amount["after"])
    if sign and len(sign) == 3 and sign.isalpha() and sign.upper() not in _CODES:
        return False
    return amount is not None and bool(_possible_marks(amount["digits"]))


def currency_of(text: str) -> str | None:
    return _SIGNS.get(text) or (text.upper() if text.upper() in _CODES else None)


def plain(value: Number) -> Number:
    return int(value) if value == int(value) else value


class Numbers:
    """Reads one sheet's numbers. `1,234` is read as the sheet's other numbers show that it must be."""

    def __init__(self, evidence: Callable[[], Iterable[str]], separator: str) -> None:
        self._evidence, self._separator = evidence, separator
        self._currency: tuple[str, Cell] | None = None
        self.stated_mark: str | None = None

    def exact(self, cell: Cell, text: str | None = None) -> Number:
        """The number in the cell, or in the given part of it."""
        text = cell.text if text is None else text
        if type(text) is Figure or _PLAIN.fullmatch(text):
            return _as_written(text, cell)
        amount = _amount(text)
        marks = _possible_marks(amount["digits"]) if amount else []
        if not amount or not marks:
            raise cell.error(f"{quoted(text)} is not a number" if text else "the cell is empty")
        readings = {mark: _value(amount, mark) for mark in marks}
        self._check_currency(amount["before"] or amount["after"], cell)
        if len(set(readings.values())) == 1:
            return plain(readings[marks[0]])
        if mark := self.stated_mark or self._shown_mark:
            return plain(readings[mark])
        one, other = (format(value.normalize(), "f") for value in readings.values())
        raise cell.error(f"{quoted(text)} could be {one} or {other}", "set=decimal:point", "set=decimal:comma")

    def column(self, column: Column) -> list[Number | None]:
        if column.all_figures and "n" not in (digits := "".join(column.texts)):  # as in nan and inf
            return list(map(int if digits.isdigit() else Decimal, column.texts))
        return column.parsed(self.exact)

    def share(self, cell: Cell) -> Number:
        """A part of one, from `30%`, `30` or `0.3`."""
        value = self.exact(cell, cell.text.rstrip("% ") if "%" in cell.text else cell.text)
        return plain(Decimal(value) / 100) if "%" in cell.text or value > 1 else value

    @cached_property
    def _shown_mark(self) -> str | None:
        typed = (_UNIT.sub("", text) for text in self._evidence() if type(text) is not Figure)
        amounts = [amount for text in typed if (amount := _amount(text))]
        shown = {marks[0] for amount in amounts if len(marks := _possible_marks(amount["digits"])) == 1}
        if not shown and (self._separator == "," or any(amount["before"] in ("$", "£") for amount in amounts)):
            shown = {"."}
        return shown.pop() if len(shown) == 1 else None

    def whole(self, cell: Cell, text: str | None = None) -> int:
        value = self.exact(cell, text)
        if not isinstance(value, int):
            raise cell.error(f"{quoted(cell.text)} must be a whole number")
        return value

    def _check_currency(self, sign: str | None, cell: Cell) -> None:
        if sign:
            code = _SIGNS.get(sign, sign.upper()[:3])
            first, where = self._currency = self._currency or (code, cell)
            if code != first:
                raise cell.error(
                    f"{quoted(cell.text)} is in another currency than {quoted(where.text)} in row {where.row}"
                )


def _as_written(text: str, cell: Cell) -> Number:
    if not text[-1].isdigit():
        raise cell.error(f"{quoted(text)} is not a number")
    return int(text) if text.isdigit() else plain(Decimal(text))


def _amount(text: str) -> re.Match[str] | None:
    bare = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2019", "'").strip().removeprefix("'")
    return _AMOUNT.fullmatch(f"-{bare[1:-1]}" if bare.startswith("(") and bare.endswith(")") else bare)


def _possible_marks(digits: str) -> list[str]:
    return [mark for mark, form in _FORMS.items() if form.fullmatch(digits.strip())]


def _value(amount: re.Match[str], mark: str) -> Decimal:
    digits = re.sub(f"[^0-9{mark}]", "", amount["digits"]).replace(",", ".")
    sign = "-" if "-" in (amount["sign"], amount["later_sign"]) else ""
    return Decimal(sign + digits + (amount["exponent"] or ""))

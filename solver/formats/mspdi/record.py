"""An element whose children are its fields."""

from __future__ import annotations

import re
from datetime import datetime
from decimal import Decimal

from solver.formats.xml_tree import Element
from solver.model.errors import Unreadable, quoted

_NUMBER = re.compile(r"-?[0-9]{1,15}(\.[0-9]{0,30})?")
_DURATION = re.compile(r"PT(?:([0-9]{1,9})H)?(?:([0-9]{1,9})M)?(?:([0-9]{1,9})(?:\.[0-9]+)?S)?")
_CLOCK = re.compile(r"([01][0-9]|2[0-4]):([0-5][0-9])(:[0-9]{2})?")


class Record:
    def __init__(self, element: Element) -> None:
        self._element = element
        self._fields = {child.tag: child for child in element.inner}

    def error(self, detail: str) -> Unreadable:
        return self._element.error(detail)

    def text(self, tag: str) -> str:
        return self._fields[tag].text if tag in self._fields else ""

    def every(self, *path: str) -> list[Record]:
        elements = [self._element]
        for tag in path:
            elements = [child for element in elements for child in element.children(tag)]
        return list(map(Record, elements))

    def flag(self, tag: str, default: bool = False) -> bool:
        return self.text(tag) in ("1", "true") if self.text(tag) else default

    def number(self, tag: str, default: int = 0) -> Decimal:
        return Decimal(self._matched(tag, _NUMBER, "a number")[0] if self.text(tag) else default)

    def whole(self, tag: str, default: int = 0) -> int:
        return int(self.number(tag, default))

    def seconds(self, tag: str) -> int:
        parts = self._matched(tag, _DURATION, "a duration such as PT8H0M0S").groups()
        return sum(int(part or 0) * size for part, size in zip(parts, (3600, 60, 1), strict=True))

    def minute_of_day(self, tag: str) -> int:
        clock = self._matched(tag, _CLOCK, "a time such as 08:00:00")
        return min(60 * int(clock[1]) + int(clock[2]), 24 * 60)

    def moment(self, tag: str) -> datetime:
        try:
            moment = datetime.fromisoformat(self.text(tag)).replace(tzinfo=None, microsecond=0)
        except ValueError:
            raise self._wrong(tag, "a date such as 2027-01-31T08:00:00") from None
        if not 1900 < moment.year < 2200:
            raise self._wrong(tag, "a date between 1901 and 2199")
        return moment

    def _matched(self, tag: str, form: re.Pattern[str], what: str) -> re.Match[str]:
        if match := form.fullmatch(self.text(tag)):
            return match
        raise self._wrong(tag, what)

    def _wrong(self, tag: str, what: str) -> Unreadable:
        if tag not in self._fields:
            return self.error(f"<{tag}> is missing")
        return self._fields[tag].error(f"expected {what}, not {quoted(self.text(tag))}")

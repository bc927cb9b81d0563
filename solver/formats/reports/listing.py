"""Many solutions as CSV, a page at a time."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable
from decimal import Decimal
from itertools import chain
from typing import Any

import msgspec

from solver.formats.reports.text import cell_of
from solver.problems.tables import Layout

_DECODER = msgspec.json.Decoder(float_hook=Decimal)


def rows_of(layout: Layout, lines: list[bytes], first: int, outcome: str) -> bytes:
    """The rows for these JSON lines, of which the first is solution number `first`. The header goes before number 1."""
    last = {"outcome": outcome} if layout.lists_outcome else {}
    opening = layout.listed(first, _DECODER.decode(lines[0]))
    header = _written([[*opening[0], *last]]) if first == 1 and opening else b""
    stripped = _stripped(lines) if type(layout).listed is Layout.listed else None
    if stripped and stripped.startswith(_written(row.values() for row in opening)):
        return header + stripped
    solutions = enumerate(map(_DECODER.decode, lines), first)
    rows = (row for number, solution in solutions for row in layout.listed(number, solution))
    return header + _written([*row.values(), *last.values()] for row in rows)


def _written(rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(map(cell_of, row) for row in rows)
    return text.getvalue().encode()


def _stripped(lines: list[bytes]) -> bytes | None:
    """JSON without its keys and brackets is CSV, where all lines have one shape. That spares parsing their numbers."""
    page = b"\r\n".join([*lines, b""])
    if b"\\" in page:
        return None
    pieces = page.split(b'"')
    between, strings = pieces[::2], pieces[1::2]
    count = lines[0].count(b'"') // 2
    if not count or len(strings) != count * len(lines):
        return None
    words = []  # for each value that is a string, its cell in each line
    for at in range(count):
        if between[at + 1].startswith(b":"):
            if strings[at::count].count(strings[at]) != len(lines):
                return None
        else:
            cells = {word: _written([[word.decode(), ""]])[:-3] for word in set(strings[at::count])}
            words.append(list(map(cells.__getitem__, strings[at::count])))
            between[at + 1 :: count] = [b"%b" + piece for piece in between[at + 1 :: count]]
    bare = b"".join(between)
    has_exponents = b"E" in bare or bare.count(b"e") > bare.count(b"true") + bare.count(b"false")
    if has_exponents or b"null" in bare or b"[]" in bare:
        return None
    return bare.translate(None, b"{}[]: ") % tuple(chain.from_iterable(zip(*words, strict=True)))

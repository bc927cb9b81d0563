# cython: language_level=3, infer_types=True
"""Writes the variables and rows of a flat model in CP-SAT's text format, its one way of loading in bulk."""

from collections.abc import Iterator
from typing import Any

import cython
from cython.cimports.libc.limits import LLONG_MAX, LLONG_MIN
from cython.cimports.solver.flat.codes import TRUE, UNLIMITED, Kind

PIECE_BYTES = cython.declare(cython.Py_ssize_t, 1 << 18)
LONGEST_ITEM = cython.declare(cython.Py_ssize_t, 64)
ZERO = cython.declare(cython.char, ord("0"))


@cython.final
@cython.cclass
class Text:
    storage: bytearray
    cells: cython.p_char
    size: cython.Py_ssize_t

    def __init__(self) -> None:
        self.storage = bytearray()

    @cython.cfunc
    @cython.exceptval(check=True)
    def reserve(self, items: cython.Py_ssize_t) -> cython.void:
        if self.size + items * LONGEST_ITEM > len(self.storage):
            self.storage += bytes(PIECE_BYTES + items * LONGEST_ITEM)
            self.cells = self.storage

    @cython.cfunc
    def put(self, word: cython.p_const_char) -> cython.void:
        while word[0]:
            self.cells[self.size] = word[0]
            self.size += 1
            word += 1

    @cython.cfunc
    def number(self, before: cython.p_const_char, value: cython.longlong) -> cython.void:
        self.put(before)
        rest: cython.ulonglong = value
        if value < 0:
            self.put(b"-")
            rest = -rest
        digits = cython.declare(cython.char[21])
        first: cython.int = 20
        digits[first] = 0
        while rest or first == 20:
            first -= 1
            digits[first], rest = ZERO + rest % 10, rest // 10
        self.put(cython.address(digits[first]))

    def take(self) -> str:
        text, self.size = self.storage[: self.size].decode(), 0
        return text


def variables(lower: cython.longlong[::1], upper: cython.longlong[::1], gaps: cython.longlong[:, ::1]) -> Iterator[str]:
    text: Text = Text()
    gap: cython.Py_ssize_t = 0
    for variable in range(len(lower)):
        text.reserve(2)
        text.number(b"variables{domain:[", lower[variable])
        while gap < len(gaps) and gaps[gap, 0] == variable:
            text.reserve(3)
            text.number(b",", gaps[gap, 1] - 1)
            text.number(b",", gaps[gap, 2] + 1)
            gap += 1
        text.number(b",", upper[variable])
        text.put(b"]}")
        if text.size > PIECE_BYTES:
            yield text.take()
    yield text.take()


def rows(flat: Any) -> Iterator[str]:
    starts: cython.int[::1] = flat.starts
    columns: cython.int[::1] = flat.columns
    weights: cython.longlong[::1] = flat.weights
    lower: cython.longlong[::1] = flat.row_lower
    upper: cython.longlong[::1] = flat.row_upper
    kinds: cython.uchar[::1] = flat.kinds
    guards: cython.int[::1] = flat.guards
    text: Text = Text()
    for row in range(len(kinds)):
        first, end = starts[row], starts[row + 1]
        text.reserve(4 + end - first)
        text.put(b"constraints{")
        if guards[row] != TRUE:
            text.number(b"enforcement_literal:", ~(guards[row] >> 1) if guards[row] & 1 else guards[row] >> 1)
        if kinds[row] == Kind.CLAUSE:
            text.put(b"bool_or{literals:[")
            for at in range(first, end):
                text.number(_separator(at > first), columns[at] if weights[at] > 0 else ~columns[at])
        else:
            text.put(b" linear{vars:[")
            for at in range(first, end):
                text.number(_separator(at > first), columns[at])
            text.put(b"]coeffs:[")
            for at in range(first, end):
                text.number(_separator(at > first), weights[at])
            _put_domain(text, lower[row], upper[row], kinds[row] == Kind.OUTSIDE)
        text.put(b"]}}")
        if text.size > PIECE_BYTES:
            yield text.take()
    yield text.take()


@cython.cfunc
def _separator(is_needed: cython.bint) -> cython.p_const_char:
    if is_needed:
        return b","
    return b""


@cython.cfunc
def _put_domain(text: Text, lower: cython.longlong, upper: cython.longlong, is_outside: cython.bint) -> cython.void:
    if is_outside:
        text.number(b"]domain:[", LLONG_MIN)
        text.number(b",", lower - 1)
        text.number(b",", upper + 1)
        text.number(b",", LLONG_MAX)
    else:
        text.number(b"]domain:[", LLONG_MIN if lower == -UNLIMITED else lower)
        text.number(b",", LLONG_MAX if upper == UNLIMITED else upper)

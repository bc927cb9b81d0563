# cython: language_level=3, binding=False, infer_types=True
"""Writes assignments as lines of JSON. Each line is made from the last, since few values change between them."""

from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.cpython.unicode import PyUnicode_DecodeUTF8
from cython.cimports.libc.string import memcpy
from cython.cimports.solver.model.rows import Rows, as_rows

_LONGEST_NUMBER = 20
_ZERO = cython.declare(cython.char, ord("0"))
_MINUS = cython.declare(cython.char, ord("-"))

Slot = cython.struct(
    position=cython.Py_ssize_t,  # of its variable
    value=cython.longlong,
    start=cython.Py_ssize_t,  # in the line
    suffix=cython.p_char,  # the fixed text up to the next slot
    suffix_length=cython.Py_ssize_t,
)


@cython.final
@cython.cclass
class Template:
    _texts: list[Any]
    _storage: object
    _slots: cython.pointer[Slot]  # and one more, whose start is the end of the line
    _line: cython.p_char
    _blank: cython.bint

    def __init__(self, pieces: list[bytes], positions: Sequence[int], texts: list[Any]) -> None:
        """The values at `positions` go between the pieces. A slot's `texts` map values to bytes; None for a number."""
        room = sum([_LONGEST_NUMBER if text is None else max(map(len, text.values()), default=0) for text in texts])
        line = bytearray(pieces[0].ljust(sum(map(len, pieces)) + room))
        slots = bytearray(len(pieces) * cython.sizeof(Slot))
        self._texts, self._storage, self._blank = texts, (pieces, line, slots), True
        self._line, self._slots = line, cython.cast(cython.pointer[Slot], cython.cast(cython.p_char, slots))
        slot = self._slots
        slot.start = len(pieces[0])
        for position, suffix in zip(positions, pieces[1:], strict=True):
            slot.position, slot.suffix, slot.suffix_length = position, suffix, len(suffix)
            slot += 1

    def lines(self, assignments: Sequence[Sequence[int]]) -> list[str]:
        rows: Rows = as_rows(assignments)
        return [self._line_of(rows.cells + number * rows.width) for number in range(rows.count)]

    @cython.cfunc
    def _line_of(self, row: cython.p_longlong) -> Any:
        shifted: cython.bint = self._blank
        count, self._blank = len(self._texts), False
        slots, line = self._slots, self._line
        for place in range(count):
            slot = slots + place
            if shifted or slot.value != row[slot.position]:
                slot.value = row[slot.position]
                end = slot.start + _write(line + slot.start, slot.value, self._texts[place])
                shifted = shifted or end + slot.suffix_length != slot[1].start
                if shifted:
                    memcpy(line + end, slot.suffix, slot.suffix_length)
                    slot[1].start = end + slot.suffix_length
        return PyUnicode_DecodeUTF8(line, slots[count].start, cython.NULL)


@cython.cfunc
@cython.exceptval(-1)
def _write(target: cython.p_char, value: cython.longlong, texts: Any) -> cython.Py_ssize_t:
    """Returns the length of the text."""
    if texts is not None:
        text: bytes = texts[value]
        memcpy(target, cython.cast(cython.p_char, text), len(text))
        return len(text)
    length: cython.Py_ssize_t = 2 if value < 0 else 1
    rest: cython.longlong = value // 10
    while rest:
        length, rest = length + 1, rest // 10
    digit, rest = target + length, -value if value < 0 else value
    while digit > target:
        digit -= 1
        digit[0], rest = _ZERO + rest % 10, rest // 10
    if value < 0:
        target[0] = _MINUS
    return length

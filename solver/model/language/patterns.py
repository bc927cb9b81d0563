# cython: language_level=3, infer_types=True
# mypy: disable-error-code="no-any-return"
"""Parses once the texts that differ only in their whole numbers, as the rules that a program writes out do."""

from typing import Any

import cython
from cython import cast
from cython.cimports.solver.model.language import forms
from cython.cimports.solver.model.language.syntax import Syntax

from solver.model.language.syntax import parse

MOST_PATTERNS = 64
LONGEST_TEXT = cython.declare(cython.int, 1000)
MOST_DIGITS = cython.declare(cython.int, 15)
FIRST_PLACE = 2  # a number's place is written for it, and 0 and 1 may stand in a tree for other reasons


@cython.final
@cython.cclass
class Patterns:
    _trees: dict[bytes, Any]  # each with its numbers' nodes, in the order of the text
    _letters: cython.char[1000]
    _numbers: cython.longlong[1000]

    def __init__(self) -> None:
        self._trees = {}

    def parse(self, source: str) -> Any:
        """The tree serves until the next call."""
        pattern = self._pattern_of(source) if len(self._trees) < MOST_PATTERNS else None
        if pattern is None:
            return parse(source)
        if pattern not in self._trees:
            first, *pieces = pattern.decode().split("#")
            tree = parse(first + "".join([f"{place}{piece}" for place, piece in enumerate(pieces, FIRST_PLACE)]))
            self._trees[pattern] = tree, sorted(_numbers_in(tree), key=_value)
        tree, leaves = self._trees[pattern]
        for at in range(len(cast(list, leaves))):
            cast(Syntax, cast(list, leaves)[at]).value = self._numbers[at]
        return tree

    @cython.cfunc
    def _pattern_of(self, source: str) -> Any:
        """The text with # for each number; None where it takes the whole tokeniser to tell the numbers."""
        if len(source) > LONGEST_TEXT:
            return None
        size: cython.int = 0
        count: cython.int = 0
        digits: cython.int = 0  # of the number that is being read
        in_name: cython.bint = False
        letter: cython.Py_UCS4
        for letter in source:
            if "0" <= letter <= "9" and not in_name:
                if not digits:
                    self._letters[size], self._numbers[count] = ord("#"), 0
                    size, count = size + 1, count + 1
                self._numbers[count - 1] = 10 * self._numbers[count - 1] + (ord(letter) - ord("0"))
                digits += 1
                if digits > MOST_DIGITS:
                    return None
                continue
            in_name = letter == "_" or "a" <= letter <= "z" or "A" <= letter <= "Z" or "0" <= letter <= "9"
            if letter > "~" or letter in ".#'\"`" or (digits and in_name):
                return None
            self._letters[size] = ord(letter)
            size, digits = size + 1, 0
        return self._letters[:size]


def _numbers_in(tree: Syntax) -> list[Any]:
    if tree.kind == forms.CONSTANT and type(tree.value) is int and tree.value >= FIRST_PLACE:
        return [tree]
    return [leaf for child in tree.children for leaf in _numbers_in(child)]


def _value(leaf: Any) -> int:
    return leaf.value

# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined, no-any-return, has-type"
"""Reads conditions straight into linear rows, so that a long list of them makes no nodes.

A row is a comparison of sums of integer variables, a clause, or a comparison that one Boolean variable switches off.
The reader reports no fault of the text: whatever it declines is read again as nodes.
"""

from array import array
from typing import Any

import cython
from cython import cast
from cython.cimports.solver.model.language import forms
from cython.cimports.solver.model.language.expand import Expander
from cython.cimports.solver.model.language.loops import Loop
from cython.cimports.solver.model.language.syntax import Syntax
from cython.cimports.solver.model.nodes import Node
from cython.cimports.solver.model.sums import Sum
from cython.cimports.solver.native.memory import IntList, LongList, Pool, append, release

from solver.model import blocks
from solver.model.errors import ExpressionError
from solver.model.language.expand import GATHERED
from solver.model.language.families import STEPS_A_MEMBER
from solver.model.language.patterns import Patterns
from solver.model.limits import MAX_MAGNITUDE

UNLIMITED = cython.declare(cython.longlong, blocks.UNLIMITED)
LARGEST = cython.declare(cython.double, MAX_MAGNITUDE / 2)  # with room for the rounding of doubles
ALWAYS = cython.declare(cython.int, -2)
_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}


class Declined(Exception):
    pass


@cython.final
@cython.cclass
class RowReader(Expander):
    pool: Pool
    starts: IntList
    columns: IntList
    weights: LongList
    lowers: LongList
    uppers: LongList
    guards: IntList
    outsides: IntList
    turns: IntList
    magnitude = cython.declare(cython.double, visibility="readonly")
    # The condition that is being read. It holds outright, or by one of the literals, or by the comparison.
    is_true: cython.bint
    literals: IntList
    has_comparison: cython.bint
    lower: cython.longlong
    upper: cython.longlong
    is_outside: cython.bint

    def __dealloc__(self) -> None:
        release(cython.address(self.pool))

    def read_sources(self, sources: list[str]) -> bool:
        """One row for each, if they all are rows."""
        parse = Patterns().parse
        try:
            for source in sources:
                self._read(parse(source))
                self._close()
        except (Declined, ExpressionError, OverflowError):
            return False
        return True

    def read_family(self, family: Syntax) -> bool:
        """One row for each member that the data alone does not make true, if they all are rows."""
        loop: Loop = Loop(self, family, STEPS_A_MEMBER)
        turn: cython.int = 0
        try:
            while loop.advance():
                self._read(family.children[0])
                if not self.is_true:
                    append(cython.address(self.pool), cython.address(self.turns), turn)
                    self._close()
                turn += 1
        except (Declined, ExpressionError, OverflowError):
            return False
        finally:
            loop.close()
        return True

    def block(self) -> blocks.RowBlock:
        starts, columns, guards = _indexes(self.starts), _indexes(self.columns), _indexes(self.guards)
        starts.insert(0, 0)
        limits = _integers(self.lowers), _integers(self.uppers)
        return blocks.RowBlock(starts, columns, _integers(self.weights), *limits, guards, _indexes(self.outsides))

    def turn_of_each_row(self) -> Any:
        return _indexes(self.turns)

    @cython.cfunc
    @cython.exceptval(check=True)
    def _read(self, tree: Syntax) -> cython.void:
        self.is_true = self.has_comparison = False
        self.literals.size = 0
        self.columns.size = self.weights.size = self._first_term()
        self._allow(tree, True)

    @cython.cfunc
    def _first_term(self) -> cython.int:
        return self.starts.items[self.starts.size - 1] if self.starts.size else 0

    @cython.cfunc
    @cython.exceptval(check=True)
    def _allow(self, tree: Syntax, truth: cython.bint) -> cython.void:
        """The condition holds if this part of it has this truth."""
        kind = tree.kind
        if kind == forms.COMPARE:
            self._allow_comparison(tree, truth)
        elif kind == forms.NOT:
            self._allow(tree.children[0], not truth)
        elif kind == (forms.OR if truth else forms.AND) or (truth and tree.calls("implies", 2)):
            for at in range(len(tree.children)):
                if not self.is_true:
                    self._allow(tree.children[at], truth and not (kind == forms.CALL and at == 0))
        elif kind == forms.NAME or kind == forms.INDEX:
            value = self.value(tree)
            if type(value) is bool:
                self.is_true = value == truth
            elif isinstance(value, Node) and cast(Node, value).position >= 0 and cast(Node, value).is_bool:
                literal: cython.int = 2 * cast(Node, value).position + (not truth)
                append(cython.address(self.pool), cython.address(self.literals), literal)
            else:
                raise Declined
        else:
            raise Declined

    @cython.cfunc
    @cython.exceptval(check=True)
    def _allow_comparison(self, tree: Syntax, truth: cython.bint) -> cython.void:
        total: Sum = Sum()
        ops: tuple[str, ...] = tree.value
        lower: cython.longlong
        upper: cython.longlong
        is_outside: cython.bint = False
        if len(ops) == 1 and ops[0] in _OPPOSITES:
            self._add(total, 1, tree.children[0])
            self._add(total, -1, tree.children[1])
            op: str = ops[0] if truth else _OPPOSITES[ops[0]]
            is_outside = op == "!="
            lower = -UNLIMITED if op == "<" or op == "<=" else op == ">"
            upper = UNLIMITED if op == ">" or op == ">=" else -1 if op == "<" else 0
        elif truth and len(ops) == 2 and ops[0] in ("<", "<=") and ops[1] in ("<", "<="):
            self._add(total, 1, tree.children[1])
            lower = _whole(self.value(tree.children[0])) + (ops[0] == "<")
            upper = _whole(self.value(tree.children[2])) - (ops[1] == "<")
        else:
            raise Declined
        total.close()
        constant = _whole(total.constant)
        if total.lost or (total.terms and self.has_comparison):
            raise Declined
        if not total.terms:
            self.is_true = (lower <= constant <= upper) != is_outside
            return
        self.has_comparison, self.is_outside = True, is_outside
        self.lower = lower if lower == -UNLIMITED else lower - constant
        self.upper = upper if upper == UNLIMITED else upper - constant
        self._take_terms(total)

    @cython.cfunc
    @cython.exceptval(check=True)
    def _add(self, total: Sum, sign: Any, tree: Syntax) -> cython.void:
        if self._gather(total, sign, tree) is not GATHERED:
            raise Declined

    @cython.cfunc
    @cython.exceptval(check=True)
    def _take_terms(self, total: Sum) -> cython.void:
        size: cython.double = 0
        for at in range(len(total.terms)):
            term, weight = cast(Node, total.terms[at]), _whole(total.weights[at])
            if term.position < 0 or not term.plain:
                raise Declined
            size += abs(cast(cython.double, weight)) * max(1.0, cast(cython.double, term.magnitude))
            self._add_term(term.position, weight)
        self.magnitude = max(self.magnitude, size)
        if size > LARGEST:
            raise Declined

    @cython.cfunc
    def _add_term(self, column: cython.int, weight: cython.longlong) -> cython.void:
        append(cython.address(self.pool), cython.address(self.columns), column)
        append(cython.address(self.pool), cython.address(self.weights), weight)

    @cython.cfunc
    @cython.exceptval(check=True)
    def _close(self) -> cython.void:
        guard = ALWAYS
        if self.is_true:
            self.columns.size = self.weights.size = self._first_term()
            self.lower, self.upper, self.is_outside = -UNLIMITED, UNLIMITED, False
        elif not self.has_comparison:
            self.lower, self.upper, self.is_outside = 1, UNLIMITED, False
            for at in range(self.literals.size):
                self._add_term(self.literals.items[at] >> 1, -1 if self.literals.items[at] & 1 else 1)
                self.lower -= self.literals.items[at] & 1
        elif self.literals.size > 1:
            raise Declined
        elif self.literals.size:
            guard = self.literals.items[0] ^ 1
        pool = cython.address(self.pool)
        append(pool, cython.address(self.starts), self.columns.size)
        append(pool, cython.address(self.lowers), self.lower)
        append(pool, cython.address(self.uppers), self.upper)
        append(pool, cython.address(self.guards), guard)
        append(pool, cython.address(self.outsides), self.is_outside)
        if self.pool.exhausted:
            raise MemoryError


@cython.cfunc
@cython.exceptval(-1, check=True)
def _whole(value: Any) -> cython.longlong:
    if type(value) is not int:
        raise Declined
    number: cython.longlong = value
    if not -LARGEST < number < LARGEST:
        raise Declined
    return number


@cython.cfunc
def _indexes(items: IntList) -> Any:
    return array("i", cast(cython.p_char, items.items)[: items.size * cython.sizeof(cython.int)] if items.size else b"")


@cython.cfunc
def _integers(items: LongList) -> Any:
    size = items.size * cython.sizeof(cython.longlong)
    return array("q", cast(cython.p_char, items.items)[:size] if size else b"")

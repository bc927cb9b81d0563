# cython: language_level=3, infer_types=True, annotation_typing=False
"""Runs the `for` and `if` clauses of a comprehension, within the budget for expansion."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from cython import cast
from cython.cimports.solver.model.language import forms

from solver.model.errors import ExpressionError
from solver.model.language.scope import Scope
from solver.model.language.syntax import Binding, Syntax
from solver.model.language.values import Value, entries, size_of, truth_of
from solver.model.nodes import Node

_SYNTAX_A_STEP = 8
_OVER = object()
_ROLE = "what a loop runs over"


class Frame:
    """The names in force at one place of an expression."""

    scope: Scope
    looping: list[Binding]  # those of the open loops, the outermost first

    def __init__(self, scope: Scope) -> None:
        self.scope, self.looping = scope, []

    def value(self, tree: Syntax) -> Value:
        raise NotImplementedError


class Loop:
    """Sets its bindings for each turn, until it is closed."""

    def __init__(self, frame: Frame, comprehension: Syntax, steps_a_turn: int = 0) -> None:
        self._frame, self._parts = frame, comprehension.children  # the member, then the clauses
        self._steps_a_turn = steps_a_turn + cast(Syntax, self._parts[0]).size // _SYNTAX_A_STEP
        self._running: list[Iterator[Value]] = []  # one for each clause that has been entered
        if len(self._parts) > 2:
            self._foresee()
        self._outer: list[Value] = []  # what its bindings stood for before
        for at in range(1, len(self._parts)):
            clause = cast(Syntax, self._parts[at])
            for binding in clause.value if clause.kind == forms.FOR else ():
                self._frame.looping.append(binding)
                self._outer.append(cast(Binding, binding).value)

    def advance(self) -> bool:
        """Moves to the next turn, if there is one."""
        running, clauses = self._running, len(self._parts) - 1
        if not running:
            running.append(self._enter(self._parts[1], clauses == 1))
        while running:
            entered = len(running)
            item = next(running[entered - 1], _OVER)
            if item is _OVER:
                running.pop()
                continue
            clause = cast(Syntax, self._parts[entered])
            if clause.kind == forms.FOR:
                self._bind(clause.value, item)
            if entered == clauses:
                self._frame.scope.spend_few(self._steps_a_turn)
                return True
            running.append(self._enter(self._parts[entered + 1], entered + 1 == clauses))
        return False

    def close(self) -> None:
        while self._outer:
            cast(Binding, self._frame.looping.pop()).value = self._outer.pop()

    def _enter(self, clause: Syntax, is_last: bool) -> Iterator[Value]:
        """A filter is a loop of one turn, or of none."""
        value = self._frame.value(clause.children[0])
        if clause.kind == forms.FILTER:
            if isinstance(value, Node):
                raise ExpressionError("the `if` of a comprehension must depend on data alone; use implies(a, b)")
            return iter((None,) if value is True or (value is not False and truth_of(value)) else ())
        items = value if type(value) is list else entries(value, _ROLE)
        size = len(items) if type(items) is list else size_of(items)
        if is_last:
            self._frame.scope.foresee(size * (1 + self._steps_a_turn))
        self._frame.scope.spend(size)
        return iter(items)

    def _bind(self, bindings: tuple[Binding, ...], item: Any) -> None:
        if len(bindings) == 1:
            cast(Binding, bindings[0]).value = item
            return
        if not isinstance(item, list) or len(item) != len(bindings):
            names = ", ".join([cast(Binding, binding).name for binding in bindings])
            raise ExpressionError(f"each entry must be a list of {len(bindings)} to unpack into {names}")
        for index in range(len(bindings)):
            cast(Binding, bindings[index]).value = item[index]

    def _foresee(self) -> None:
        """Refuses nested loops of known, excessive size before the first turn."""
        turns: Any = 1
        steps_a_turn, bound = 1 + self._steps_a_turn, set[Binding]()
        for clause in self._parts[1:]:
            if clause.kind == forms.FILTER or not turns or not _is_known(clause.children[0], bound):
                steps_a_turn = 1  # how many turns reach the member is not known
                break
            turns *= size_of(entries(self._frame.value(clause.children[0]), _ROLE))
            bound.update(clause.value)
        self._frame.scope.foresee(turns * steps_a_turn)


def _is_known(tree: Syntax, changing: set[Binding]) -> bool:
    """Whether the value is quick to work out, and the same at every turn."""
    if tree.kind == forms.COMPREHENSION or (tree.kind == forms.NAME and tree.value in changing):
        return False
    for child in tree.children:
        if not _is_known(child, changing):
            return False
    return True

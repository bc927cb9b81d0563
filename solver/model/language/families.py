# cython: language_level=3, infer_types=True, annotation_typing=False
"""Expands a top-level all(... for ...) member by member, so that each can be named by its loop values."""

from __future__ import annotations

from typing import Any

from cython import cast
from cython.cimports.solver.model.language import forms
from quicktions import Fraction

from solver.model import build
from solver.model.errors import ExpressionError
from solver.model.evaluate import Evaluator
from solver.model.language.expand import Expander
from solver.model.language.loops import Loop
from solver.model.language.scope import Scope
from solver.model.language.syntax import Binding, Syntax
from solver.model.language.values import COLLECTIONS, NULL, Value, described, number
from solver.model.nodes import Expr, Node
from solver.model.numbers import to_json

STEPS_A_MEMBER = 4  # a member is kept as a constraint of its own, with its reference


def family_in(tree: Syntax) -> Syntax | None:
    """The comprehension, if the expression is all(...) of one."""
    if tree.calls("all", 1) and cast(Syntax, tree.children[0]).kind == forms.COMPREHENSION:
        return tree.children[0]
    return None


def members_of(family: Syntax, scope: Scope, every: bool = False) -> list[tuple[Expr, Any]]:
    """Each with its loop values. Without `every`, only those that the data alone does not make true."""
    expander, members = Expander(scope), []
    converted: dict[int, tuple[Value, Any]] = {}
    loop = Loop(expander, family, STEPS_A_MEMBER)
    while loop.advance():
        where = _as_where(expander.looping, converted)
        try:
            holds = _as_condition(expander.value(family.children[0]), scope)
        except ExpressionError as error:
            place = ", ".join([f"{name} = {described(value)}" for name, value in where.items()])
            raise ExpressionError(f"{error} (where {place})" if place else str(error)) from None
        if every or holds is not True:
            members.append((holds, where))
    return members


class _Substituter(Expander):
    """Reads each variable as its value, so that a condition on variables comes out as a constant."""

    value_of: Evaluator

    def value(self, tree: Syntax) -> Value:
        value = Expander.value(self, tree)
        if not isinstance(value, Node):
            return value
        number = self.value_of.value(value)
        return bool(number) if cast(Node, value).is_bool else value if number is None else number


def holds_throughout(family: Syntax, scope: Scope, value_of: Evaluator) -> bool:
    """Whether every member, a single condition, holds under an assignment."""
    expander = _Substituter(scope)
    expander.value_of = value_of
    loop = Loop(expander, family)
    while loop.advance():
        if expander.value(family.children[0]) is not True:
            return False
    return True


def _as_condition(value: Value, scope: Scope) -> Expr:
    if isinstance(value, Node):
        return build.truth(value)
    if isinstance(value, COLLECTIONS):
        return build.all_of(map(number, scope.flatten(value)))
    return build.truth(number(value, "a condition"))


def _as_where(looping: list[Binding], converted: dict[int, tuple[Value, Any]]) -> dict[str, Any]:
    """The loop values that are data. `converted` remembers lists by identity, as an outer loop repeats them."""
    where = {}
    for binding in looping:
        value = cast(Binding, binding).value
        if type(value) is not int and type(value) is not str:
            known = converted.get(id(value))
            if known is None:
                known = converted[id(value)] = value, _as_json(value) if _is_data(value) else None
            value = known[1]
        if value is not None:
            where[cast(Binding, binding).name] = value
    return where


def _is_data(value: Value) -> bool:
    if not isinstance(value, (list, dict)):
        return value is NULL or isinstance(value, (int, str)) or type(value) is Fraction
    if len(value) > 20:
        return False
    for entry in value.values() if isinstance(value, dict) else value:
        if not _is_data(entry):
            return False
    return True


def _as_json(value: Value) -> Any:
    if value is NULL:
        return None
    if isinstance(value, dict):
        return {str(key): _as_json(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [_as_json(entry) for entry in value]
    return value if isinstance(value, int) else str(value) if isinstance(value, str) else to_json(value)

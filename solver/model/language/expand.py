# cython: language_level=3, infer_types=True, annotation_typing=False
"""Expands a parsed expression over its data: loops are unrolled, constants folded, and the rest becomes nodes."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from cython import Py_ssize_t, cast
from cython.cimports.solver.model.language import forms
from cython.cimports.solver.model.sums import Sum, sized, times
from quicktions import Fraction

from solver.model import build, global_constraints, plugins
from solver.model.errors import ExpressionError, quoted, suggestion
from solver.model.language.comparisons import compare
from solver.model.language.functions import FUNCTIONS
from solver.model.language.global_calls import GLOBALS
from solver.model.language.lookup import OutOfRange, choose, look_up
from solver.model.language.loops import Frame, Loop
from solver.model.language.syntax import Binding, Syntax
from solver.model.language.values import (
    COLLECTIONS,
    NULL,
    NUMERIC,
    Value,
    constant_integer,
    described,
    number,
    truth_of,
)
from solver.model.limits import MAX_NESTING
from solver.model.nodes import Expr, Node, bounds, is_integral
from solver.model.reals import functions as real_functions

_DIVISIONS: dict[str, Callable[[Expr, Expr], Expr]] = {
    "/": build.div,
    "//": build.floordiv,
    "%": build.mod,
}
# The comparison of a difference with 0, and the sign of its left side.
_AS_DIFFERENCE = {"<": ("lt", 1), "<=": ("le", 1), ">": ("lt", -1), ">=": ("le", -1), "==": ("eq", 1), "!=": ("ne", 1)}
_CONSTANTS = frozenset({int, bool, Fraction})
GATHERED = object()
_CALLS = FUNCTIONS | GLOBALS


class Expander(Frame):
    def value(self, tree: Syntax) -> Value:
        if tree.kind == forms.CONSTANT:
            return tree.value
        if tree.kind == forms.NAME:
            binding = cast(Binding, tree.value)
            return self._from_scope(binding) if binding.value is None else binding.value
        return _shallow(self._compound(tree))

    def _compound(self, tree: Syntax) -> Value:
        kind = tree.kind
        if kind == forms.INDEX:
            return self._index(tree)
        if kind == forms.COMPARE:
            return self._compare(tree)
        if _is_arithmetic(tree):
            total = Sum()
            other = self._gather(total, 1, tree)
            return build.total(total) if other is GATHERED else other
        if kind in (forms.AND, forms.OR) or tree.calls("implies", 2):
            return self._connective(tree)
        if kind == forms.CALL:
            return self._call(tree)
        if kind == forms.NOT:
            return build.negate(self._truth(tree.children[0]))
        if kind == forms.LIST:
            return self._list(tree)
        if kind == forms.COMPREHENSION:
            return self._comprehension(tree)
        if kind == forms.CONDITIONAL:
            return self._if(tree)
        return self._power(tree) if kind == forms.POWER else self._slice(tree)

    def _from_scope(self, binding: Binding) -> Value:
        binding.value = self.scope.names.get(binding.name)
        if binding.value is None and binding.name in ("None", "null"):
            binding.value = NULL
        if binding.value is None:
            set_by_loops = [cast(Binding, one).name for one in self.looping if cast(Binding, one).value is not None]
            near = suggestion(binding.name, [*set_by_loops, *self.scope.names])
            raise ExpressionError(f"no variable or data is called {quoted(binding.name)}{near}")
        return binding.value

    def _list(self, tree: Syntax) -> list[Value]:
        return [self.value(child) for child in tree.children]

    def _comprehension(self, tree: Syntax) -> list[Value]:
        loop, values = Loop(self, tree), []
        try:
            while loop.advance():
                values.append(self.value(tree.children[0]))
        finally:
            loop.close()
        return values

    def _index(self, tree: Syntax) -> Value:
        collection = self.value(tree.children[0])
        for at in range(1, len(tree.children)):
            index = self.value(tree.children[at])
            place = _place_in(collection, index)
            if place >= 0:
                collection = cast(list, collection)[place]
            elif isinstance(collection, dict) and isinstance(index, (str, int)) and index in collection:
                collection = collection[index]
            else:
                return look_up(self.scope, collection, [index, *[self.value(rest) for rest in tree.children[at + 1 :]]])
        return collection

    def _slice(self, tree: Syntax) -> Value:
        ends = [None if end is None else constant_integer(end, "the end of a slice") for end in self._list(tree)]
        for end, written in zip(ends[:2], tree.children, strict=False):
            if end is not None and end < 0 and written.kind != forms.NEGATIVE:
                raise OutOfRange(f"a slice reaches {quoted(end)}; only an end written as -n counts from the back")
        if ends[2] == 0:
            raise ExpressionError("the step of a slice must not be 0")
        return slice(*ends)

    def _if(self, tree: Syntax) -> Value:
        condition = self._truth(tree.children[0])
        if not isinstance(condition, Node):
            return self.value(tree.children[1 if condition else 2])
        branches = [self.value(branch) for branch in tree.children[1:]]
        return choose(self.scope, branches, partial(_either, condition))

    def _power(self, tree: Syntax) -> Value:
        base, exponent = map(number, self._list(tree))
        if type(exponent) is int and exponent < 0 and not isinstance(base, Node):
            return build.div(1, build.power(base, -exponent))
        if is_integral(exponent):
            return build.power(base, exponent)
        return self.scope.real(real_functions.power(base, exponent))

    def _call(self, tree: Syntax) -> Value:
        name = tree.value
        if tree.calls("range", 1) and cast(Syntax, tree.children[0]).kind in (forms.NAME, forms.CONSTANT):
            stop = self.value(tree.children[0])
            if type(stop) is int:  # an inner loop asks at every turn of the outer one
                return range(stop)
        if name in _CALLS or name == "implies":
            _check_arguments(name, len(tree.children))
            return _CALLS[name](self.scope, *self._list(tree))
        if name not in plugins.installed():
            # One letter from a short name is another function: sinh, sign, fabs.
            known = [*_CALLS, "implies", *plugins.installed()]
            near = suggestion(name, [one for one in known if len(one) > 3 or one == name.lower()])
            raise ExpressionError(f"no function is called {quoted(name)}{near}")
        return global_constraints.plugin(name, list(map(number, self.scope.flatten(self._list(tree)))))

    def _gather(self, total: Sum, weight: Any, tree: Syntax) -> Value:
        """Adds a multiple of the value to the sum. A value that is no number is returned instead."""
        if not _is_arithmetic(tree):
            return _absorb(total, weight, self.value(tree))
        if tree.kind == forms.SUM:
            return self._gather_chain(total, weight, tree)
        if tree.kind == forms.PRODUCT:
            return self._gather_product(total, weight, tree)
        if tree.kind == forms.CALL:
            self._gather_loop(total, weight, tree.children[0])
        elif (other := self._gather(total, -weight, tree.children[0])) is not GATHERED:
            number(other)
        return GATHERED

    def _gather_chain(self, total: Sum, weight: Any, tree: Syntax) -> Value:
        first = self._gather(total, weight, tree.children[0])
        if first is not GATHERED:
            lists = [first, *[self.value(child) for child in tree.children[1:]]]
            if "-" in tree.value or set(map(type, lists)) != {list}:
                number(first)
            self.scope.spend(sum(map(len, lists)))
            return [entry for entries in lists for entry in entries]
        for at in range(1, len(tree.children)):
            other = self._gather(total, weight if tree.value[at - 1] == "+" else -weight, tree.children[at])
            if other is not GATHERED:
                number(other)
        return GATHERED

    def _gather_product(self, total: Sum, weight: Any, tree: Syntax) -> Value:
        last = len(tree.children) - 1
        left = self.value(tree.children[0])
        for at in range(1, last):
            left = self._multiplied(left, tree.value[at - 1], self.value(tree.children[at]))
        op = tree.value[last - 1]
        if op == "*" and (type(left) is int or type(left) in _CONSTANTS):
            right = self._gather(total, sized(times(weight, left)), tree.children[last])
            return right if right is GATHERED else self._multiplied(left, op, right)
        right = self.value(tree.children[last])
        if op == "*" and isinstance(left, Node) and type(right) is int:
            return _absorb(total, sized(weight * right), left)
        return _absorb(total, weight, self._multiplied(left, op, right))

    def _gather_loop(self, total: Sum, weight: Any, tree: Syntax) -> None:
        loop = Loop(self, tree, 1)
        try:
            while loop.advance():
                other = self._gather(total, weight, tree.children[0])
                if other is not GATHERED:
                    for cell in self.scope.flatten(other):
                        total.add(weight, number(cell, "each of what is summed"))
        finally:
            loop.close()

    def _multiplied(self, left: Value, op: str, right: Value) -> Value:
        if type(left) is int and type(right) is int and right > 0 and op in ("//", "%"):
            return left // right if op == "//" else left % right
        if op == "*" and isinstance(left, list) != isinstance(right, list):
            items, repeats = (left, right) if isinstance(left, list) else (right, left)
            self.scope.spend(max(len(items), 1) * max(constant_integer(repeats, "what repeats a list"), 0))
            return items * max(repeats, 0)
        left, right = number(left), number(right)
        return _shallow(build.mul(left, right) if op == "*" else _DIVISIONS[op](left, right))

    def _truth(self, tree: Syntax) -> Expr:
        value = self.value(tree)
        if isinstance(value, Node):
            return build.truth(value)
        return value if type(value) is bool else truth_of(value)

    def _connective(self, tree: Syntax) -> Value:
        """A constant that decides the whole spares the other operands, wherever it stands among them."""
        decisive, operands, postponed = tree.kind != forms.AND, [], None
        for at in range(len(tree.children)):
            try:
                operand = self.value(tree.children[at])
            except OutOfRange as error:
                postponed = postponed or error
                continue
            if type(operand) is not bool and not (isinstance(operand, Node) and cast(Node, operand).is_bool):
                operand = _as_operand(tree, at, operand)
            if tree.kind == forms.CALL and at == 0:  # the premise of implies
                operand = build.negate(operand)
            if operand is decisive:
                return decisive
            operands.append(operand)
        if postponed:
            raise postponed
        return build.any_of(operands) if decisive else build.all_of(operands)

    def _compare(self, tree: Syntax) -> Value:
        if len(tree.value) == 1 and tree.value[0] in _AS_DIFFERENCE:
            return self._compare_sums(tree.value[0], tree.children[0], tree.children[1])
        links, left = [], self.value(tree.children[0])
        for at in range(len(tree.value)):
            right = self.value(tree.children[at + 1])
            link = compare(self.scope, tree.value[at], left, right)
            if link is False:
                return False
            links.append(link)
            left = right
        return build.all_of(links)

    def _compare_sums(self, op: str, left: Syntax, right: Syntax) -> Value:
        relation, sign = _AS_DIFFERENCE[op]
        difference = Sum()
        other = self._gather(difference, sign, left)
        if other is not GATHERED:
            return compare(self.scope, op, other, self.value(right))
        other = self._gather(difference, -sign, right)
        if other is not GATHERED:
            return compare(self.scope, op, build.mul(build.total(difference), sign), other)
        return build.compared(difference, relation)


def _as_operand(connective: Syntax, at: int, value: Value) -> Expr:
    """The truth of what is no condition, unless it reads like a further value to compare with: x == 1 or 2."""
    operand, before = connective.children[at], connective.children[max(at - 1, 0)]
    is_written = (operand.children[0] if operand.kind == forms.NEGATIVE else operand).kind == forms.CONSTANT
    is_flag = value is NULL or (isinstance(value, NUMERIC) and 0 <= bounds(value)[0] <= bounds(value)[1] <= 1)
    follows_equality = before.kind == forms.COMPARE and before.value in (("==",), ("!=",)) and at > 0
    is_suspect = follows_equality and connective.kind != forms.CALL and not isinstance(value, COLLECTIONS)
    if (is_written and not is_flag) or (is_suspect and (is_written or not is_flag)):
        raise ExpressionError(
            f"each side of `and`, `or` and `implies` must be a condition, and one is {described(value)}; "
            "write x in [1, 2] for x == 1 or 2, and n != 0 to test a number"
        )
    return build.truth(value) if isinstance(value, Node) else truth_of(value)


def _is_arithmetic(tree: Syntax) -> bool:
    if tree.kind == forms.CALL:
        return tree.calls("sum", 1) and cast(Syntax, tree.children[0]).kind == forms.COMPREHENSION
    return tree.kind in (forms.SUM, forms.PRODUCT, forms.NEGATIVE)


def _either(condition: Expr, branches: list[Expr]) -> Expr:
    return build.if_else(condition, branches[0], branches[1])


def _place_in(collection: Value, index: Value) -> int:
    """The index, if it is one of this list's; else -1."""
    if type(collection) is not list or type(index) is not int or not 0 <= index < 1_000_000_000:
        return -1
    place = cast(Py_ssize_t, index)
    return place if place < len(cast(list, collection)) else -1


def _absorb(total: Sum, weight: Any, value: Value) -> Value:
    if type(value) is not int and not isinstance(value, Node) and type(value) not in _CONSTANTS:
        return value
    total.add(weight, value)
    return GATHERED


def _shallow(value: Value) -> Value:
    if isinstance(value, Node) and cast(Node, value).depth > MAX_NESTING:
        raise ExpressionError(f"the expression is nested past the limit of {MAX_NESTING} levels")
    return value


@cache
def _check_arguments(name: str, given: int) -> None:
    if name == "implies":
        raise ExpressionError(f"implies takes two arguments, not {given}")
    signature = inspect.signature(_CALLS[name])
    try:
        signature.bind(*[None] * (given + 1))
    except TypeError:
        expected = ", ".join(list(signature.parameters)[1:])
        raise ExpressionError(f"{name}({expected}) cannot take {given} argument{'s' * (given != 1)}") from None

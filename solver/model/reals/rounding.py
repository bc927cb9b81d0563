"""How far an expression may be from its value at the true point, where a solution's reals were rounded to be written.

A decimal of fewer than ten digits is exact, and so is a fraction such as 1/3. A longer decimal may be off by half a
unit in its last place, the 15th at the earliest. The errors are carried upward to first order, with room to spare.
"""

from __future__ import annotations

from collections.abc import Callable
from decimal import Context, Inexact
from typing import Any

from quicktions import Fraction

from solver.model.nodes import Expr, Node
from solver.model.numbers import Number
from solver.model.reals import functions

_SHORT, _WRITTEN, _LONGEST = 10, 15, 50  # significant digits
_OF_A_ROOT = Fraction(1, 10**22)  # the engines give an irrational root as a long binary fraction
_OF_A_FUNCTION = Fraction(1, 10**60)
_EVERYWHERE = ("exp", "sin", "cos")


class Rounding:
    def __init__(self, value: Callable[[Expr], Any], is_exact: Callable[[Expr], bool]) -> None:
        self._value, self._is_exact = value, is_exact
        self._known: dict[Node, Number] = {}

    def of(self, expr: Expr) -> Number:
        if not isinstance(expr, Node) or expr.integral or (value := self._value(expr)) is None:
            return 0
        if expr not in self._known:
            own = 0 if self._is_exact(expr) else _OF_A_FUNCTION * max(abs(value), expr.op in ("log", "sin", "cos"))
            self._known[expr] = own + (_of_number(value) if expr.op == "var" else self._inherited(expr, value))
        return self._known[expr]

    def _inherited(self, node: Node, value: Any) -> Any:
        op, values = node.op, [self._value(arg) for arg in node.args]
        if op == "if":
            return self.of(node.args[1 if values[0] else 2])
        if op == "element":
            return self.of(node.args[values[0] + 1]) if 0 <= values[0] < len(values) - 1 else 0
        errors = [self.of(arg) for arg in node.args]
        if not any(errors):
            return 0
        if op == "linear":
            return sum(abs(weight) * error for weight, error in zip(node.data[0], errors, strict=True))
        if op == "mul":
            return (abs(values[0]) + errors[0]) * (abs(values[1]) + errors[1]) - abs(value)
        if op == "div":
            return 2 * (errors[0] + abs(value) * errors[1]) / abs(Fraction(values[1])) if values[1] else 0
        if op == "mod":
            return errors[0] + errors[1] * abs(values[0] // values[1]) if values[1] else 0
        if op == "pow":
            return 2 * abs(values[1] * Fraction(value) / values[0]) * errors[0] if values[0] else errors[0]
        if op in functions.OPS:
            ends = [end for end in (values[0] - errors[0], values[0] + errors[0]) if end > 0 or op in _EVERYWHERE]
            return 2 * max((abs(value - functions.approximate(op, end, node.data)) for end in ends), default=0)
        return max(errors)


def _of_number(value: Any) -> Any:
    context = Context(prec=_LONGEST)
    decimal = context.divide(value.numerator, value.denominator).normalize(context)
    if context.flags[Inexact]:
        return 0 if value.denominator % 2**64 else _OF_A_ROOT * abs(value)
    digits = len(decimal.as_tuple().digits)
    return 0 if digits < _SHORT else Fraction(10) ** (decimal.adjusted() + 1 - max(digits, _WRITTEN)) / 2

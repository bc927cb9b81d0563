# cython: language_level=3, infer_types=True, annotation_typing=False
# mypy: disable-error-code="no-any-return"
"""The meaning of expressions over reals: exact arithmetic, and a tolerance in comparisons.

As a constraint, `==`, `<=` and `>=` may miss by the tolerance, and `<`, `>` and `!=` may not; `not` turns the one kind
into the other. A comparison that is used as a number, or chooses a branch, is judged exactly, and so are `//` and `%`:
only what `rounding` can explain, within the tolerance, is forgiven there.
"""

from __future__ import annotations

from typing import Any

from cython import cast, declare, double
from cython.cimports.cpython.long import PyLong_AsDouble
from cython.cimports.libc.math import fabs
from quicktions import Fraction

from solver.model.decompose import decompose
from solver.model.evaluate import Assignment, Evaluator, apply
from solver.model.global_constraints import PREDICATES
from solver.model.nodes import Expr, Node, is_integral, terms_of
from solver.model.numbers import Number, rounded
from solver.model.reals import functions
from solver.model.reals.rounding import Rounding

_ROUNDOFF = declare(double, 2.0**-52)


class TolerantEvaluator(Evaluator):
    def __init__(self, assignment: Assignment, tolerance: Number) -> None:
        super().__init__(assignment)
        self._tolerance = tolerance
        self._float_tolerance = float(tolerance) * (1 - _ROUNDOFF)
        self._verdicts: dict[tuple[Node, bool], bool] = {}
        self._irrational: set[Node] = set()  # nodes whose values are only close

    def __call__(self, expr: Expr) -> Any:
        """The value, to 15 digits if it is irrational."""
        value = self.value(expr)
        return rounded(value) if value is not None and expr in self._irrational else value

    def holds(self, constraint: Expr) -> bool:
        return self._may_be(constraint, True)

    def is_exact(self, expr: Expr) -> bool:
        self.value(expr)
        return expr not in self._irrational

    def _compute(self, node: Node) -> Any:
        if _is_real_global(node):
            return self.value(decompose(node)) if self._has_arguments(node) else apply(node, [None])
        values = [self.value(arg) for arg in node.args]
        if self._irrational and not node.integral and not self._irrational.isdisjoint(node.args):
            self._irrational.add(node)
        if node.op in functions.OPS and values[0] is not None:
            return self._function(node, values[0])
        if (
            _is_real_comparison(node)
            and values[0] is not None
            and self._is_rounding(values[0] - node.data, node.args[0])
        ):
            return node.op in ("le", "eq")
        if node.op in ("pow", "mul") and not node.integral and None not in values:
            exponent = int(values[1]) if node.op == "pow" else 2 if node.args[0] is node.args[1] else 0
            if functions.is_long_power(values[0], exponent):
                self._irrational.add(node)
                return functions.approximate_power(values[0], exponent)
        if node.op in ("floordiv", "mod") and None not in values and values[1] and any(map(_is_real, node.args)):
            quotient = round(Fraction(values[0]) / values[1])
            miss = values[0] - quotient * values[1]
            if abs(miss) <= self._tolerance * abs(values[1]) and self._is_rounding(
                miss, node.args[0], node.args[1], quotient
            ):
                return quotient if node.op == "floordiv" else 0
        return apply(node, values)

    def _is_rounding(self, miss: Any, expr: Expr, other: Expr = 0, times: int = 0) -> bool:
        """Whether `expr - times * other` may truly be off by this much."""
        if not miss or abs(miss) > self._tolerance:
            return not miss
        rounding = Rounding(self.value, self.is_exact)
        return bool(abs(miss) <= rounding.of(expr) + abs(times) * rounding.of(other))

    def _has_arguments(self, node: Node) -> bool:
        return None not in [self.value(arg) for arg in node.args]

    def _function(self, node: Node, argument: Number) -> Number | None:
        op, exponent = node.op, node.data
        if not functions.takes(op, argument, exponent):
            near = functions.takes_zero(op, exponent) and self._is_rounding(argument, node.args[0])
            return 0 if near or node.total else None
        if (known := functions.rational_value(op, argument, exponent)) is not None:
            return known
        self._irrational.add(node)
        return functions.approximate(op, argument, exponent)

    def _may_be(self, expr: Expr, wanted: bool) -> bool:
        """Whether the tolerance lets a condition count as true, or as false. Near an edge it can be both."""
        if not isinstance(expr, Node):
            return bool(expr) == wanted
        if wanted and self._clearly_holds(expr):
            return True
        if (expr, wanted) not in self._verdicts:
            self._verdicts[expr, wanted] = self._judge(expr, wanted)
        return self._verdicts[expr, wanted]

    def _judge(self, node: Node, wanted: bool) -> bool:
        op = node.op
        if op == "not":
            return self._may_be(node.args[0], not wanted)
        if op in ("and", "or"):
            decisive = (op == "and") != wanted
            for arg in node.args:
                if self._may_be(arg, wanted) == decisive:
                    return decisive
            return not decisive
        if _is_real_global(node) and self._has_arguments(node):
            return self._may_be(decompose(node), wanted)
        if not _is_real_comparison(node) or (left := self.value(node.args[0])) is None:
            return bool(self.value(node)) == wanted
        excess, tolerance = left - node.data, self._tolerance
        if op in ("eq", "ne"):
            return bool(abs(excess) <= tolerance if (op == "eq") == wanted else excess != 0)
        if op == "le":
            return bool(excess <= tolerance if wanted else excess > 0)
        return bool(excess < 0 if wanted else excess >= -tolerance)

    def _clearly_holds(self, node: Node) -> bool:
        """Decides most rows of a large programme in floating point, with a bound on the rounding error."""
        is_equation = node.op == "eq"
        if not (is_equation or node.op == "le") or not _is_real(node.args[0]):
            return False
        weights, terms, constant = terms_of(node.args[0])
        try:
            excess = -_as_double(node.data - constant if constant else node.data)
            size = fabs(excess)
            for at in range(len(terms)):
                product = _as_double(weights[at]) * _as_double(self.value(terms[at]))
                excess, size = excess + product, size + fabs(product)
        except (OverflowError, TypeError):
            return False
        error = (len(terms) + 8) * _ROUNDOFF * size
        return bool((fabs(excess) if is_equation else excess) + error < self._float_tolerance)


def _as_double(value: Any) -> float:
    """Within three roundings."""
    if type(value) is int:
        return PyLong_AsDouble(value)
    if type(value) is Fraction:
        return PyLong_AsDouble(value.numerator) / PyLong_AsDouble(value.denominator)
    return cast(double, value)


def _is_real_comparison(node: Node) -> bool:
    return node.op in ("le", "lt", "eq", "ne") and _is_real(node.args[0])


def _is_real(expr: Expr) -> bool:
    """Integers are compared exactly, even under fractional coefficients."""
    if not isinstance(expr, Node) or not cast(Node, expr).is_linear:
        return isinstance(expr, Node) and not cast(Node, expr).integral
    for term in cast(Node, expr).args:
        if not cast(Node, term).integral:
            return True
    return False


def _is_real_global(node: Node) -> bool:
    if node.op not in PREDICATES and node.op != "n_values":
        return False
    return not all(map(is_integral, node.args))

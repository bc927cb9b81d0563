"""Turns side constraints into rows. Among bundles it adds only 0-1 columns, so that the 0-1 engines still apply."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from itertools import product

from solver.model import build, plain
from solver.model.errors import ExpressionError
from solver.model.evaluate import evaluate
from solver.model.nodes import Expr, Node, scope, terms_of
from solver.problems.auction.lowering.formulation import Formulation, negated
from solver.problems.auction.lowering.linear import ONE, Linear, added, combined, constant, less

_OPERATORS = frozenset(
    ("linear", "not", "and", "or", "le", "eq", "in", "mul", "floordiv", "mod", "if", "abs", "max", "min")
)
_DEEPEST = 100
_MOST_PRODUCTS = 5000
_MOST_TABULATED = 8


class _NotLinear(Exception):
    pass


class Lineariser:
    def __init__(self, into: Formulation) -> None:
        self._into, self._products = into, 0
        self._done: dict[Node, Linear] = {}

    def require(self, expr: Expr) -> Iterator[Expr]:
        """Yields the parts that it cannot turn into rows."""
        for condition in _conjuncts(plain.condition(expr)):
            try:
                self._into.require(*self._as_range(condition), None)
            except (_NotLinear, ExpressionError):
                if not self._tabulate(condition):
                    yield condition

    def _tabulate(self, condition: Expr) -> bool:
        """Rules out, one by one, the choices of a few bundles that break the condition."""
        bids = scope(condition)
        if len(bids) > _MOST_TABULATED or any(self._into.upper[bid] > 1 for bid in bids):
            return False
        for choice in product((0, 1), repeat=len(bids)):
            if not evaluate(condition, dict(zip(bids, choice, strict=True))):
                matches: Linear = {bid: 2 * wins - 1 for bid, wins in zip(bids, choice, strict=True)}
                self._into.require(matches, None, sum(choice) - 1, None)
        return True

    def _as_range(self, condition: Expr) -> tuple[Linear, int | None, int | None]:
        if isinstance(condition, Node):
            denied = _denied(condition)
            if condition.op in ("le", "eq"):
                return self._linear(condition.args[0]), condition.data if condition.op == "eq" else None, condition.data
            if condition.op == "or":
                return added(*map(self._linear, condition.args)), 1, None
            if denied is not None and denied.op == "le":
                return self._linear(denied.args[0]), denied.data + 1, None
            if denied is not None and denied.op == "and":
                return added(*map(self._linear, denied.args)), None, len(denied.args) - 1
        return self._linear(condition), 1, None

    def _linear(self, expr: Expr) -> Linear:
        if not isinstance(expr, Node):
            return constant(int(expr))
        if expr.op == "var":
            return {expr.data: 1}
        if expr not in self._done:
            if expr.depth > _DEEPEST or expr.op not in _OPERATORS:
                raise _NotLinear
            self._done[expr] = self._of_node(expr, [self._linear(arg) for arg in expr.args])
        return self._done[expr]

    def _of_node(self, node: Node, args: list[Linear]) -> Linear:
        into, op = self._into, node.op
        if op == "linear":
            weights, _, offset = terms_of(node)
            return combined(*zip(weights, args, strict=True), (1, constant(offset)))
        if op == "not":
            return negated(args[0])
        if op in ("and", "or"):
            return into.reaches(added(*args), len(args) if op == "and" else 1)
        if op == "le":
            return negated(self._reaches(args[0], node.data + 1))
        if op in ("eq", "in"):
            values = [node.data] if op == "eq" else sorted(node.data)
            return added(*(less(self._reaches(args[0], at), self._reaches(args[0], at + 1)) for at in values))
        if op == "mul":
            first, second = args if self._is_of_flags(args[0]) else args[::-1]
            if not self._is_of_flags(first):
                raise _NotLinear
            return combined(*((weight, self._where({column: 1}, second)) for column, weight in first.items()))
        if op in ("floordiv", "mod"):
            divisor = node.args[1]
            if type(divisor) is not int or divisor <= 0:
                raise _NotLinear
            quotient = self._quotient(args[0], divisor)
            return quotient if op == "floordiv" else combined((1, args[0]), (-divisor, quotient))
        if op == "if":
            return added(args[2], self._where(args[0], less(args[1], args[2])))
        if op == "abs":
            return self._greater(args[0], combined((-1, args[0])))
        if op == "max":
            return reduce(self._greater, args)
        return reduce(lambda first, second: less(added(first, second), self._greater(first, second)), args)

    def _reaches(self, linear: Linear, limit: int) -> Linear:
        [(column, weight)] = linear.items() if len(linear) == 1 else [(ONE, 0)]
        if limit == weight == 1 and column in self._into.market.ranges:
            return self._into.wins(column)
        return self._into.reaches(linear, limit)

    def _quotient(self, linear: Linear, divisor: int) -> Linear:
        least, most = (int(end // divisor) for end in self._into.span(linear))
        if (most - least) * len(linear) > _MOST_PRODUCTS:
            raise _NotLinear
        return added(constant(least), *(self._reaches(linear, divisor * at) for at in range(least + 1, most + 1)))

    def _greater(self, first: Linear, second: Linear) -> Linear:
        lead = less(second, first)
        return added(first, self._where(self._into.reaches(lead, 1), lead))

    def _where(self, flag: Linear, linear: Linear) -> Linear:
        if not self._is_of_flags(linear):
            return self._into.where(flag, linear)
        self._products += len(linear)
        if self._products > _MOST_PRODUCTS:
            raise _NotLinear
        return combined(*((weight, self._into.where(flag, {column: 1})) for column, weight in linear.items()))

    def _is_of_flags(self, linear: Linear) -> bool:
        return all(column == ONE or self._into.upper[column] <= 1 for column in linear)


def _conjuncts(condition: Expr) -> Iterator[Expr]:
    if isinstance(condition, Node) and condition.op == "and":
        yield from condition.args
    elif (denied := _denied(condition)) is not None and denied.op == "or":
        yield from map(build.negate, denied.args)
    else:
        yield condition


def _denied(expr: Expr) -> Node | None:
    if isinstance(expr, Node) and expr.op == "not" and isinstance(expr.args[0], Node):
        return expr.args[0]
    return None

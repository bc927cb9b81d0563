"""Rewrites an expression into plain nodes: fractions are cleared, and undefined values become guards."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

from solver.model import build, global_constraints
from solver.model.errors import ExpressionError
from solver.model.limits import MAX_MAGNITUDE
from solver.model.nodes import Expr, Node, bounds

# The argument lists of a global that share a unit, and so may be scaled together.
_SAME_UNIT: dict[str, list[tuple[int, ...]]] = {
    "all_different": [(0,)],
    "lex_less": [(0, 1)],
    "lex_less_equal": [(0, 1)],
    "no_overlap": [(0, 1)],
    "no_overlap_2d": [(0, 2), (1, 3)],
    "cumulative": [(0, 1), (2, 3)],
}
_COMPARISONS = {"le": build.le, "lt": build.lt, "eq": build.eq, "ne": build.ne}


class Ratio(NamedTuple):
    """top / bottom, all plain. Where `defined` holds, bottom is positive."""

    top: Expr
    bottom: Expr = 1
    defined: Expr = True


def condition(expr: Expr) -> Expr:
    """The plain form of a Boolean expression. Refuses arithmetic that the engines could not do exactly."""
    return within_limit(build.truth(expr if isinstance(expr, Node) and expr.plain else ratio(expr).top))


def ratio(expr: Expr) -> Ratio:
    return Rewriter().ratio(expr)


def within_limit(expr: Expr) -> Expr:
    if (expr.magnitude if isinstance(expr, Node) else max(expr, -expr)) > MAX_MAGNITUDE:
        raise ExpressionError(
            "with fractions cleared, a value here can pass the limit of 2^61 for exact arithmetic; "
            "narrow the domains or use fewer digits"
        )
    return expr


class Rewriter:
    def __init__(self) -> None:
        self.done: dict[Node, Ratio] = {}

    def ratio(self, expr: Expr) -> Ratio:
        if not isinstance(expr, Node):
            return Ratio(expr) if isinstance(expr, int) else Ratio(expr.numerator, expr.denominator)
        if expr.plain:
            return Ratio(expr)
        if expr not in self.done:
            args = [self.ratio(arg) for arg in expr.args]
            self.done[expr] = Ratio(_boolean(expr, args)) if expr.is_bool else _numeric(expr, args)
        return self.done[expr]


def _all_defined(args: Sequence[Ratio]) -> Expr:
    return build.all_of([arg.defined for arg in args])


def _over_one_bottom(args: Sequence[Ratio]) -> tuple[list[Expr], Expr]:
    fixed = math.lcm(*[arg.bottom for arg in args if isinstance(arg.bottom, int) and arg.bottom])
    varying: list[Expr] = list(dict.fromkeys(arg.bottom for arg in args if isinstance(arg.bottom, Node)))
    tops = []
    for top, bottom, _ in args:
        factor = fixed // (bottom or 1) if isinstance(bottom, int) else fixed
        others = [other for other in varying if other is not bottom]
        tops.append(build.mul(within_limit(reduce(build.mul, [top, *others])) if others else top, factor))
    return tops, build.mul(reduce(build.mul, [1, *varying]), fixed)


def _boolean(node: Node, args: list[Ratio]) -> Expr:
    op, tops = node.op, [arg.top for arg in args]
    if op == "not":
        return build.negate(tops[0])
    if op in ("and", "or"):
        return build.all_of(tops) if op == "and" else build.any_of(tops)
    if op == "defined":
        holds: Expr = True
    elif op in _COMPARISONS:
        holds = _COMPARISONS[op](tops[0], build.mul(args[0].bottom, node.data))
    elif op == "in":
        holds = build.member(tops[0], node.data)
    elif op == "plugin":
        holds = global_constraints.plugin(node.data, _whole(node.data, args))
    else:
        holds = _global(node, args)
    return build.all_of([_all_defined(args), holds])


def _whole(name: str, args: Sequence[Ratio]) -> list[Expr]:
    if any(arg.bottom != 1 for arg in args):
        raise ExpressionError(f"{name} takes whole numbers here, and an argument can be a fraction")
    return [arg.top for arg in args]


def _global(node: Node, args: list[Ratio]) -> Expr:
    remaining = iter(args)
    lists = [[next(remaining) for _ in range(size)] for size in node.sizes]
    for group in _SAME_UNIT.get(node.op, []):
        scaled = iter(_over_one_bottom([arg for position in group for arg in lists[position]])[0])
        for position in group:
            lists[position] = [Ratio(next(scaled)) for _ in lists[position]]
    whole = [_whole(node.op, items) for items in lists]
    if node.op == "cumulative":
        return global_constraints.cumulative(whole[0], whole[1], whole[2], whole[3][0])
    if node.op in ("no_overlap", "no_overlap_2d"):
        return getattr(global_constraints, node.op)(*whole)  # type: ignore[no-any-return]
    return global_constraints.compose(node.op, whole, node.data)


def _numeric(node: Node, args: list[Ratio]) -> Ratio:
    op = node.op
    if op == "undefined":
        return Ratio(0, 1, False)
    if op in ("if", "element"):
        return _choice(node, args[0], args[1:])
    if op in ("mul", "div", "floordiv", "mod", "pow"):
        top, bottom, defined = _binary(node, args[0], args[1])
        return Ratio(top, bottom, build.all_of([_all_defined(args), defined]))
    tops, bottom = _over_one_bottom(args)
    if op == "linear":
        weights, constant = node.data
        unit = math.lcm(constant.denominator, *[weight.denominator for weight in weights])
        pairs = [(int(weight * unit), top) for weight, top in zip(weights, tops, strict=True)]
        top, bottom = build.linear([*pairs, (int(constant * unit), bottom)]), build.mul(bottom, unit)
    elif op == "n_values":
        top, bottom = build.n_values(tops), 1
    elif op == "abs":
        top = build.absolute(tops[0])
    elif op in ("min", "max"):
        top = build.minimum(tops) if op == "min" else build.maximum(tops)
    else:
        raise ExpressionError(f"{op} is not a function of integers")
    return Ratio(top, bottom, _all_defined(args))


def _binary(node: Node, a: Ratio, b: Ratio) -> Ratio:
    mul = build.mul
    if node.op == "mul":
        return Ratio(mul(a.top, b.top), mul(a.bottom, b.bottom))
    if node.op == "pow":
        bottom = 1 if a.bottom == 1 else build.power(a.bottom, b.top, total=True)
        return Ratio(build.power(a.top, b.top, total=True), bottom, node.total or build.ge(b.top, 0))
    dividend, divisor = mul(a.top, b.bottom), mul(b.top, a.bottom)
    nonzero = node.total or build.ne(b.top, 0)
    if node.op == "floordiv":
        return Ratio(build.floordiv(dividend, divisor, total=True), 1, nonzero)
    if node.op == "mod":
        return Ratio(build.mod(dividend, divisor, total=True), mul(a.bottom, b.bottom), nonzero)
    if bounds(divisor)[0] < 0:
        dividend = build.if_else(build.lt(divisor, 0), mul(dividend, -1), dividend)
    return Ratio(dividend, build.absolute(divisor), nonzero)


def _choice(node: Node, selector: Ratio, options: list[Ratio]) -> Ratio:
    def choose(items: list[Expr]) -> Expr:
        if node.op == "if":
            return build.if_else(selector.top, items[0], items[1])
        return build.element(selector.top, items, total=True)

    if any(isinstance(option.bottom, Node) for option in options):
        tops, bottom = [option.top for option in options], choose([option.bottom for option in options])
    else:
        tops, bottom = _over_one_bottom(options)
    guards = [option.defined for option in options]
    if node.total:
        defined: Expr = True
    elif node.op == "element" and all(guard is True for guard in guards):
        defined = build.all_of([build.ge(selector.top, 0), build.lt(selector.top, len(options))])
    else:
        defined = build.truth(choose(guards))
    return Ratio(choose(tops), bottom, build.all_of([selector.defined, defined]))

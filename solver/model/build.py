# cython: language_level=3, infer_types=True, annotation_typing=False
# mypy: disable-error-code="no-any-return"
"""Constructors of expressions. They fold constants and put sums and comparisons into one form.

Each follows the language's rule for undefined values, so a result may not be plain. With `total=True` an operator gives
0 where it would be undefined, and plain arguments give a plain result.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

from cython import cast
from cython.cimports.solver.model.sums import Sum, sized, sum_of
from quicktions import Fraction

from solver.model import bounds as spans
from solver.model.errors import ExpressionError
from solver.model.limits import MAX_INTEGER
from solver.model.nodes import UNBOUNDED, Expr, Node, bounds, is_bool, is_integral, is_total, make, terms_of
from solver.model.numbers import Number, simplest

UNDEFINED = make("undefined", (), None, (0, 0), total=False)


def variable(position: int, lo: int, hi: int) -> Node:
    return make("var", (), position, (lo, hi))


def boolean(position: int) -> Node:
    return make("var", (), position)


def linear(pairs: Iterable[tuple[Number, Expr]], constant: Number = 0) -> Expr:
    """constant + the sum of coefficient * expression."""
    gathered = Sum()
    gathered.constant = constant
    for weight, expr in pairs:
        gathered.add(weight, expr)
    return total(gathered)


def total(gathered: Sum) -> Expr:
    gathered.close()
    value: Expr = sum_of(gathered.weights, gathered.terms, gathered.constant)
    return requiring(value, gathered.lost) if gathered.lost else value


def add(*exprs: Expr) -> Expr:
    gathered = Sum()
    for expr in exprs:
        gathered.add(1, expr)
    return total(gathered)


def sub(a: Expr, b: Expr) -> Expr:
    return linear(((1, a), (-1, b)))


def mul(a: Expr, b: Expr) -> Expr:
    if not isinstance(a, Node):
        return linear([(sized(a), b)]) if isinstance(b, Node) else sized(sized(a) * b)
    if not isinstance(b, Node):
        return linear([(sized(b), a)])
    span = spans.power(bounds(a), (2, 2)) if a is b and a.integral else spans.product(bounds(a), bounds(b))
    return _numeric("mul", (a, b), span)


def _numeric(op: str, args: tuple[Expr, ...], span: spans.Span, *, total: bool = True, whole: bool = False) -> Node:
    integral = all(map(is_integral, args))
    span = span if integral else UNBOUNDED
    for end in span:
        if isinstance(end, int):
            sized(end)
    return make(op, args, None, span, integral=integral or whole, total=total and all(map(is_total, args)))


def _never_zero(expr: Expr) -> bool:
    lo, hi = bounds(expr)
    return bool(lo > 0 or hi < 0)


def div(a: Expr, b: Expr) -> Expr:
    """Exact division."""
    if not isinstance(b, Node):
        return mul(a, 1 / Fraction(b)) if b else UNDEFINED
    return make("div", (a, b), None, UNBOUNDED, integral=False, total=_never_zero(b) and is_total(a) and b.total)


def floordiv(a: Expr, b: Expr, *, total: bool = False) -> Expr:
    if not isinstance(b, Node):
        if not b:
            return 0 if total else UNDEFINED
        if not isinstance(a, Node):
            return sized(a // b)
        if abs(b) == 1 and a.integral:
            return mul(a, b)
    span = spans.quotient(bounds(a), bounds(b))
    return _numeric("floordiv", (a, b), span, total=total or _never_zero(b), whole=True)


def mod(a: Expr, b: Expr, *, total: bool = False) -> Expr:
    if not isinstance(b, Node):
        if not b:
            return 0 if total else UNDEFINED
        if not isinstance(a, Node):
            return sized(a % b)
    return _numeric("mod", (a, b), spans.remainder(bounds(a), bounds(b)), total=total or _never_zero(b))


def power(base: Expr, exponent: Expr, *, total: bool = False) -> Expr:
    if not is_integral(exponent):
        raise ExpressionError("an exponent must be a whole number")
    least, most = bounds(exponent)
    if least < 0 and not is_integral(base):
        return div(power(base, maximum([exponent, 0])), _unsigned_power(base, maximum([mul(exponent, -1), 0])))
    if most < 0:
        return 0 if total else UNDEFINED
    if isinstance(exponent, Node) or (isinstance(base, Node) and exponent > 2):
        span = spans.power(bounds(base), (least, most)) if is_integral(base) else UNBOUNDED
        return _numeric("pow", (base, exponent), span, total=total or least >= 0)
    return _unsigned_power(base, exponent)


def _unsigned_power(base: Expr, exponent: Expr) -> Expr:
    if isinstance(exponent, Node) or (isinstance(base, Node) and exponent > 2):
        return power(base, exponent)
    if isinstance(base, Node):
        return requiring(1, [base]) if exponent == 0 else base if exponent == 1 else mul(base, base)
    spans.check_power(max(abs(base.numerator), base.denominator), int(exponent))
    return simplest(base ** int(exponent))


def absolute(a: Expr) -> Expr:
    lo, hi = bounds(a)
    if lo >= 0 or hi <= 0:
        return mul(a, 1 if lo >= 0 else -1)
    return _numeric("abs", (a,), spans.absolute((lo, hi)))


def minimum(items: Sequence[Expr]) -> Expr:
    return _extreme("min", min, items)


def maximum(items: Sequence[Expr]) -> Expr:
    return _extreme("max", max, items)


def _extreme(op: str, pick: Any, items: Sequence[Expr]) -> Expr:
    args: list[Expr] = list(dict.fromkeys(item for item in items if isinstance(item, Node)))
    constants = [item for item in items if not isinstance(item, Node)]
    if constants:
        args.append(simplest(pick(constants)))
    if len(args) == 1:
        return args[0]
    lo, hi = pick(bounds(arg)[0] for arg in args), pick(bounds(arg)[1] for arg in args)
    if constants and len(args) == 2 and (lo, hi) == bounds(args[0]) and spans.finite((lo, hi)):
        return args[0]  # the constant never decides
    return _numeric(op, tuple(args), (lo, hi))


def if_else(condition: Expr, then: Expr, otherwise: Expr) -> Expr:
    condition = truth(condition)
    if not isinstance(condition, Node):
        return then if condition else otherwise
    if is_bool(then) and is_bool(otherwise):
        return all_of([implies(condition, then), any_of([condition, otherwise])])
    if not isinstance(then, Node) and not isinstance(otherwise, Node):
        return linear([(then - otherwise, condition)], otherwise)
    return _numeric("if", (condition, then, otherwise), spans.hull([bounds(then), bounds(otherwise)]))


def element(index: Expr, items: Sequence[Expr], *, total: bool = False) -> Expr:
    """items[index], counted from 0."""
    lo, hi = bounds(index)
    reachable = items[max(lo, 0) : max(min(hi, len(items)) + 1, 0)]
    if not reachable:
        return 0 if total else UNDEFINED
    if not isinstance(index, Node):
        return reachable[0]
    inside = lo >= 0 and hi < len(items)
    if inside and index.plain and set(map(type, items)) == {int}:
        return make("element", (index, *items), None, (min(reachable), max(reachable)))  # type: ignore[type-var]
    span = spans.hull([*map(bounds, reachable), *([] if inside else [(0, 0)])])
    return _numeric("element", (index, *map(_no_bool, items)), span, total=total or inside)


def _no_bool(expr: Expr) -> Expr:
    return int(expr) if isinstance(expr, bool) else expr


def n_values(items: Sequence[Expr]) -> Expr:
    if not any(isinstance(item, Node) for item in items):
        return len(set(items))
    return make("n_values", tuple(map(_no_bool, items)), None, (1, len(items)), total=all(map(is_total, items)))


def defined(exprs: Iterable[Expr]) -> Expr:
    """True where all the expressions have values."""
    return all_of([make("defined", (expr,), plain=False) for expr in exprs if not is_total(expr)])


def requiring(value: Expr, exprs: Iterable[Expr]) -> Expr:
    """The value, undefined wherever one of the expressions is."""
    return if_else(defined(exprs), value, UNDEFINED)


def le(a: Expr, b: Expr) -> Expr:
    return compare("le", a, b)


def lt(a: Expr, b: Expr) -> Expr:
    return compare("lt", a, b)


def ge(a: Expr, b: Expr) -> Expr:
    return compare("le", b, a)


def gt(a: Expr, b: Expr) -> Expr:
    return compare("lt", b, a)


def eq(a: Expr, b: Expr) -> Expr:
    return compare("eq", a, b)


def ne(a: Expr, b: Expr) -> Expr:
    return compare("ne", a, b)


def compare(op: str, a: Expr, b: Expr) -> Expr:
    """`op` is le, lt, eq or ne."""
    if isinstance(a, Node) and type(b) is int and cast(Node, a).plain and not cast(Node, a).is_linear:
        return _between_integers(op, (1,), (a,), b)
    difference = Sum()
    difference.add(1, a)
    difference.add(-1, b)
    return compared(difference, op)


def compared(gathered: Sum, op: str) -> Expr:
    """Compares the sum with 0."""
    gathered.close()
    if gathered.lost:
        weights, terms, offset = terms_of(total(gathered))
    else:
        weights, terms, offset = gathered.weights, gathered.terms, sized(gathered.constant)
    if not terms:
        return bool(offset <= 0 if op == "le" else offset < 0 if op == "lt" else offset if op == "ne" else not offset)
    for term in terms:
        if not (cast(Node, term).integral and cast(Node, term).total):
            # Not plain. Only with every argument given by position does Cython call `make` directly.
            return make(op, (sum_of(weights, terms, 0),), -offset, None, (), True, True, False)
    return _between_integers(op, weights, terms, -offset)


def _between_integers(op: str, weights: tuple[Any, ...], terms: tuple[Node, ...], limit: Any) -> Expr:
    """The form has coprime whole weights, the first of them positive."""
    whole, has_unit = True, False
    for weight in weights:
        whole, has_unit = whole and type(weight) is int, has_unit or weight == 1 or weight == -1
    if not whole:
        scale = math.lcm(*[weight.denominator for weight in weights])
        weights, limit = tuple([int(weight * scale) for weight in weights]), simplest(limit * scale)
    if not (whole and has_unit) and (unit := math.gcd(*weights)) != 1:
        weights = tuple([weight // unit for weight in weights])
        limit = Fraction(limit, unit) if limit % unit else limit // unit
    flipped = weights[0] < 0
    left = sum_of(tuple([-weight for weight in weights]) if flipped else weights, terms, 0)
    if op in ("eq", "ne"):
        equal = _equals(left, -limit if flipped else limit) if type(limit) is int else False
        return equal if op == "eq" else negate(equal)
    most = math.floor(limit) if type(limit) is not int else limit if op == "le" else limit - 1
    return negate(_at_most(left, -most - 1)) if flipped else _at_most(left, most)


def _at_most(left: Node, most: int) -> Expr:
    if left.is_bool:
        return negate(left) if most == 0 else most > 0
    # A comparison that only the domains decide is kept, so that an explanation can quote it.
    if abs(most) > MAX_INTEGER and not left.lo <= most < left.hi:
        return bool(most >= left.hi)
    return make("le", (left,), most)


def _equals(left: Node, value: int) -> Expr:
    if left.is_bool:
        return left if value == 1 else negate(left) if value == 0 else False
    if abs(value) > MAX_INTEGER and not left.lo <= value <= left.hi:
        return False
    return make("eq", (left,), value)


def member(a: Expr, values: Iterable[Number]) -> Expr:
    if not isinstance(a, Node):
        return a in set(values)
    if not a.integral:
        return any_of([eq(a, value) for value in values])
    possible = frozenset(int(value) for value in values if value.denominator == 1 and a.lo <= value <= a.hi)
    if len(possible) <= 1:
        return any_of([eq(a, value) for value in possible])
    return make("in", (a,), possible)


def truth(expr: Expr) -> Expr:
    return expr if is_bool(expr) else ne(expr, 0)


def negate(expr: Expr) -> Expr:
    expr = truth(expr)
    if not isinstance(expr, Node):
        return not expr
    node = cast(Node, expr)
    return node.args[0] if node.op == "not" else make("not", (node,))


def all_of(items: Iterable[Expr]) -> Expr:
    return _connect("and", items, decisive=False)


def any_of(items: Iterable[Expr]) -> Expr:
    return _connect("or", items, decisive=True)


def implies(a: Expr, b: Expr) -> Expr:
    return any_of([negate(a), b])


def _connect(op: str, items: Iterable[Expr], decisive: bool) -> Expr:
    members: dict[Expr, None] = {}
    for given in items:
        item = truth(given)
        if not isinstance(item, Node):
            if item == decisive:
                return decisive
        elif cast(Node, item).op == op:
            for inner in cast(Node, item).args:
                members[inner] = None
        else:
            members[item] = None
    if len(members) <= 1:
        return next(iter(members), not decisive)
    return make(op, tuple(members))

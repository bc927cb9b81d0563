"""Comparison and membership, for numbers, text and lists."""

from __future__ import annotations

import operator
from collections.abc import Sequence

from solver.model import build, global_constraints
from solver.model.errors import ExpressionError
from solver.model.language.scope import Scope
from solver.model.language.values import COLLECTIONS, NULL, NUMERIC, Symbolic, Value, aligned, entries
from solver.model.nodes import Expr, Node

_BUILDERS = {"<": build.lt, "<=": build.le, ">": build.gt, ">=": build.ge, "==": build.eq, "!=": build.ne}
_ON_CONSTANTS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


def compare(scope: Scope, op: str, a: Value, b: Value) -> Expr:
    if type(a) is Symbolic and op in ("==", "!=") and isinstance(b, str) and b in a.options:
        return _BUILDERS[op](a.code, scope.code(b))
    if op in ("in", "not in"):
        if type(a) is int and type(b) is dict:  # the keys of a JSON object are always text
            return (a in b or str(a) in b) == (op == "in")
        inside, operands = _contains(scope, a, entries(b, "the right side of `in`"))
        return _where_defined(inside if op == "in" else build.negate(inside), operands)
    if type(a) is int and type(b) is int:
        return bool(_ON_CONSTANTS[op](a, b))
    if isinstance(a, str) and isinstance(b, str):
        folds = scope.spelling.folds
        if a != b and folds[a] == folds[b]:
            scope.spelling.refuse_twins(a, b)
        return bool(_ON_CONSTANTS[op](a, b))
    if isinstance(a, NUMERIC) and isinstance(b, NUMERIC):
        return _BUILDERS[op](a, b)
    if isinstance(a, COLLECTIONS) and isinstance(b, COLLECTIONS):
        return _compare_collections(scope, op, a, b)
    if op not in ("==", "!="):
        return _BUILDERS[op](*ordered(scope, [a, b]))
    if a is NULL or b is NULL:
        other = b if a is NULL else a
        has_value = other is not NULL and (isinstance(other, COLLECTIONS) or build.defined(_codes([other])))
        return has_value if op == "!=" else build.negate(has_value)
    if not any(isinstance(side, (Node, Symbolic, *COLLECTIONS)) for side in (a, b)):
        if str(a) == str(b):
            raise ExpressionError(f"the text '{a}' is compared with the number {a}; the keys of an object are text")
        return op == "!="
    scope.spelling.refuse_misspelt([a, b], [a, b])
    return _BUILDERS[op](*scope.comparable([a, b]))


def _compare_collections(scope: Scope, op: str, a: Value, b: Value) -> Expr:
    xs = scope.flatten(a)
    ys = scope.flatten(aligned(b, a) if len(scope.flatten(b)) == len(xs) else b)
    if any(isinstance(cell, Node | Symbolic) for cell in (*xs, *ys)):
        if op not in ("==", "!=") and max(len(xs), len(ys)) > 1:
            raise ExpressionError(
                f"lists of variables are not compared with {op}; write all(x[i] {op} y[i] for i in range(len(x))) "
                "to compare each pair, or lex_less(xs, ys) or lex_less_equal(xs, ys) for the order of words"
            )
        if len(xs) != len(ys):
            raise ExpressionError(f"a list of {len(xs)} is compared with a list of {len(ys)}")
    return compare_lists(scope, op, xs, ys)


def compare_lists(scope: Scope, op: str, xs: list[Value], ys: list[Value]) -> Expr:
    if op in (">", ">="):
        return compare_lists(scope, op.replace(">", "<"), ys, xs)
    for pair in zip(xs, ys, strict=False) if "<" not in op else ():
        scope.spelling.refuse_misspelt(pair, [str(side) for side in pair if isinstance(side, str)])
    pairs = [ordered(scope, pair) if "<" in op else scope.comparable(pair) for pair in zip(xs, ys, strict=False)]
    left, right = ([pair[side] for pair in pairs] + _codes(rest[len(pairs) :]) for side, rest in enumerate((xs, ys)))
    if "<" in op:
        return global_constraints.lex_less(left, right, strict=op == "<")
    equal = len(left) == len(right) and build.all_of([build.eq(x, y) for x, y in pairs])
    return _where_defined(equal if op == "==" else build.negate(equal), left + right)


def ordered(scope: Scope, values: Sequence[Value]) -> list[Expr]:
    """As `Scope.comparable`, but the numbers also keep the order of the text."""
    codes = scope.comparable(values)
    if not values or isinstance(values[0], NUMERIC):
        return codes
    texts = sorted({text for value in values for text in (value.options if isinstance(value, Symbolic) else [value])})
    if scope.codes_are_ordered(texts):
        return codes
    ranks = {scope.code(text): rank for rank, text in enumerate(texts)}
    rank_of_code = [ranks.get(code, 0) for code in range(max(ranks) + 1)]
    scope.spend(len(rank_of_code) * len(codes))
    return [build.element(code, rank_of_code) for code in codes]


def _codes(values: Sequence[Value]) -> list[Expr]:
    numbers = [value.code if isinstance(value, Symbolic) else value for value in values]
    return [number for number in numbers if isinstance(number, NUMERIC)]


def _where_defined(holds: Expr, operands: Sequence[Value]) -> Expr:
    defined = build.defined(_codes(operands))
    return holds if defined is True else build.all_of([defined, holds])


def _contains(scope: Scope, item: Value, collection: Value) -> tuple[Expr, list[Value]]:
    """Whether the item is in the collection, and the operands that must be defined."""
    if isinstance(collection, range) and isinstance(item, NUMERIC):
        return _in_range(item, collection), [item]
    cells = scope.flatten(collection)
    if isinstance(item, NUMERIC) and len(cells) == len(collection) and _constant_numbers(collection):
        return build.member(item, cells), [item]
    if isinstance(item, Symbolic) and all(isinstance(entry, str) for entry in collection):
        scope.spelling.refuse_misspelt([item], cells)
        return build.member(item.code, map(scope.code, cells)), [item]
    if isinstance(item, str) and all(isinstance(entry, str) for entry in collection):
        if item not in collection:
            scope.spelling.refuse_misspelt_member(item, collection)
        return item in collection, []
    scope.spelling.refuse_misspelt(cells, [item])
    item = str(item) if isinstance(item, str) else item
    if isinstance(item, COLLECTIONS):  # rows of another length are simply not it
        size = len(scope.flatten(item))
        collection = [row for row in collection if not isinstance(row, COLLECTIONS) or len(scope.flatten(row)) == size]
    return build.any_of([compare(scope, "==", item, entry) for entry in collection]), [*scope.flatten(item), *cells]


def _constant_numbers(values: Sequence[Value]) -> bool:
    return all(isinstance(value, NUMERIC) and not isinstance(value, Node) for value in values)


def _in_range(item: Expr, steps: range) -> Expr:
    if not steps:
        return False
    first, last = sorted((steps[0], steps[-1]))
    whole = abs(steps.step) == 1 and isinstance(item, Node) and item.integral
    on_step = whole or build.eq(build.mod(build.sub(item, first), abs(steps.step)), 0)
    return build.all_of([build.ge(item, first), build.le(item, last), on_step])

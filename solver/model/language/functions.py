"""The functions of the language, other than the globals. Each takes the scope, then its expanded arguments."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from solver.model import build
from solver.model.errors import ExpressionError
from solver.model.language.comparisons import compare
from solver.model.language.scope import Scope
from solver.model.language.values import COLLECTIONS, NULL, Value, constant_integer, described, entries, number, size_of
from solver.model.nodes import Expr, Node
from solver.model.reals import functions as real_functions


def cells(scope: Scope, value: Value, role: str) -> list[Value]:
    if not isinstance(value, COLLECTIONS):
        raise ExpressionError(f"{role} must be a list, not {described(value)}")
    return scope.flatten(value)


def numbers(scope: Scope, value: Value, role: str) -> list[Expr]:
    each = f"each of {role}"
    return [cell if isinstance(cell, Node) else number(cell, each) for cell in cells(scope, value, role)]


def _candidates(scope: Scope, arguments: Sequence[Value]) -> list[Expr]:
    found = numbers(scope, list(arguments), "the arguments")
    if not found:
        raise ExpressionError("there is no least or greatest of an empty list")
    return found


def _sum(scope: Scope, items: Value, start: Value = 0) -> Expr:
    return build.add(number(start), *numbers(scope, items, "what is summed"))


def _count(scope: Scope, items: Value, value: Value) -> Expr:
    counted = cells(scope, items, "what is counted")
    scope.spelling.refuse_misspelt(counted, [value])
    if value is NULL:
        return build.add(*[compare(scope, "==", cell, NULL) for cell in counted])
    wanted, *codes = scope.comparable([value, *[cell for cell in counted if cell is not NULL]])
    return build.requiring(build.add(*[build.eq(code, wanted) for code in codes]), [wanted, *codes])


def _range(scope: Scope, first: Value, stop: Value = None, step: Value = 1) -> range:
    ends = [0, first] if stop is None else [first, stop]
    start, end, stride = (constant_integer(value, "an argument of range") for value in (*ends, step))
    if not stride:
        raise ExpressionError("the step of range must not be 0")
    return range(start, end, stride)


def _zip(scope: Scope, first: Value, *others: Value) -> list[Value]:
    lists = [entries(value, "an argument of zip") for value in (first, *others)]
    scope.spend(min(map(size_of, lists)) * len(lists))
    return [list(row) for row in zip(*lists, strict=False)]


def _object(scope: Scope, pairs: Value) -> dict[Value, Value]:
    listed = entries(pairs, "the argument of dict")
    if not all(isinstance(pair, list) and len(pair) == 2 and isinstance(pair[0], str | int) for pair in listed):
        raise ExpressionError("an object is made of pairs, whose keys are constant texts or whole numbers")
    return {str(key) if isinstance(key, str) else key: entry for key, entry in listed}


def _length(scope: Scope, items: Value) -> int:
    return size_of(entries(items, "the argument of len"))


def _of_reals(name: str) -> Callable[..., Value]:
    return lambda scope, value: scope.real(real_functions.call(name, number(value, f"the argument of {name}")))


FUNCTIONS: dict[str, Callable[..., Value]] = {
    "abs": lambda scope, value: build.absolute(number(value, "the argument of abs")),
    "min": lambda scope, first, *others: build.minimum(_candidates(scope, [first, *others])),
    "max": lambda scope, first, *others: build.maximum(_candidates(scope, [first, *others])),
    "sum": _sum,
    "all": lambda scope, items: build.all_of(numbers(scope, items, "the argument of all")),
    "any": lambda scope, items: build.any_of(numbers(scope, items, "the argument of any")),
    "count": _count,
    "n_values": lambda scope, items: build.n_values(scope.comparable(cells(scope, items, "the argument of n_values"))),
    "range": _range,
    "len": _length,
    "dict": _object,
    "zip": _zip,
    "enumerate": lambda scope, items: _zip(scope, range(_length(scope, items)), items),
    **{name: _of_reals(name) for name in real_functions.NAMES},
}

"""Expressions that are written as JSON, so that nothing has to be parsed. See docs/compact.md."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from solver.model import build
from solver.model.errors import ExpressionError, quoted, suggestion
from solver.model.floats import rounded_if_asked
from solver.model.language.functions import FUNCTIONS
from solver.model.language.global_calls import GLOBALS
from solver.model.language.scope import Scope
from solver.model.limits import MAX_INTEGER, MAX_NESTING
from solver.model.model import Variable
from solver.model.nodes import Expr, Node, bounds, is_integral
from solver.model.numbers import GIVEN_NUMBERS, Number, exact
from solver.model.reals import functions as real_functions

# A letter for each argument: an Expression, a List of expressions, or Rows of whole numbers. `*` takes any number.
_GLOBALS = {
    **dict.fromkeys(("all_different", "all_equal", "increasing", "circuit", "subcircuit"), "L"),
    **dict.fromkeys(("all_different_except", "lex_less", "lex_less_equal", "inverse", "no_overlap"), "LL"),
    **dict.fromkeys(("cardinality", "bin_packing"), "LLL"),
    **{"table": "LR", "routes": "LE", "regular": "LREL", "no_overlap_2d": "LLLL", "cumulative": "LLLE"},
}
_MOST_VALUES_LISTED = 4096
_LONGEST_SHOWN = 12


def constant(given: Any) -> Number:
    if type(given) is int and -MAX_INTEGER <= given <= MAX_INTEGER:
        return given
    if isinstance(given, bool) or not isinstance(given, GIVEN_NUMBERS):
        raise ExpressionError(f"expected a number, not {quoted(given)}")
    return exact(rounded_if_asked(given))


def text_of(tree: Any) -> str:
    """A sketch, for a reference."""
    if isinstance(tree, dict):
        terms = (f"{'' if weight == 1 else f'{weight} * '}{name}" for name, weight in tree.items())
        return " + ".join(terms).replace("+ -", "- ") or "0"
    if not isinstance(tree, list):
        return str(tree)
    parts = [*map(text_of, tree[:_LONGEST_SHOWN]), *(["..."] if len(tree) > _LONGEST_SHOWN else [])]
    return f"[{', '.join(parts)}]"


class Trees:
    def __init__(self, variables: Iterable[Variable], scope: Scope) -> None:
        self.named: dict[str, Expr] = {one.name: one.node for one in variables if one.symbols is None}
        self.provisos: list[Expr] = []  # what must hold for the trees that were read to have values
        self._scope = scope
        self._depths: dict[str, int] = {}
        self._deepest = 0
        self._operators: dict[str, tuple[str, Callable[..., Any]]] = {
            "+": ("*", build.add),
            "and": ("*", lambda *items: build.all_of(items)),
            "or": ("*", lambda *items: build.any_of(items)),
            "not": ("E", build.negate),
            "abs": ("E", build.absolute),
            "if": ("EEE", build.if_else),
            "in": ("ER", _within),
            "element": ("EL", self._element),
            **{op: ("EE", make) for op, make in (("-", build.sub), ("*", build.mul), ("**", self._power))},
            **{op: ("EE", make) for op, make in (("/", self._ratio), ("div", self._div), ("rem", self._rem))},
            **{
                op: ("EE", make) for op, make in (("==", build.eq), ("!=", build.ne), ("<=", build.le), ("<", build.lt))
            },
            **{op: ("L", partial(FUNCTIONS[op], scope)) for op in ("min", "max", "n_values")},
            **{op: ("E", partial(self._of_reals, op)) for op in real_functions.NAMES},
            **{op: (form, partial(GLOBALS[op], scope)) for op, form in _GLOBALS.items()},
        }

    def define(self, name: str, tree: Any) -> None:
        if name in self.named or name in self._scope.names:
            raise ExpressionError(f"the name {quoted(name)} is taken")
        self._deepest = 0
        self.named[name] = self.read(tree)
        self._depths[name] = self._deepest

    def read(self, tree: Any, depth: int = 0) -> Expr:
        if type(tree) is str:
            if tree not in self.named:
                near = suggestion(tree, self.named)
                raise ExpressionError(f"no numeric variable or earlier term is called {quoted(tree)}{near}")
            if (reach := depth + self._depths.get(tree, 0)) > self._deepest:
                self._reach(reach)
            return self.named[tree]
        if isinstance(tree, list):
            made = self._call(tree, depth + 1)
        elif isinstance(tree, dict):
            made = build.linear([(constant(weight), self.read(name, depth + 1)) for name, weight in tree.items()])
        else:
            return tree if type(tree) is bool else constant(tree)
        if isinstance(made, Node) and len(made.args) > len(tree):
            self._scope.spend(len(made.args))  # a sum or connective takes in the members of those that it names
        return made

    def _reach(self, depth: int) -> None:
        if depth > MAX_NESTING:
            raise ExpressionError(f"with the terms that it names, it is past the limit of {MAX_NESTING} levels")
        self._deepest = max(self._deepest, depth)

    def _call(self, tree: list[Any], depth: int) -> Expr:
        self._reach(depth)
        if not tree or type(tree[0]) is not str or tree[0] not in self._operators:
            raise ExpressionError(f"a list must start with an operator, and this is {quoted(text_of(tree))}")
        (form, make), given = self._operators[tree[0]], tree[1:]
        if form != "*" and len(given) != len(form):
            raise ExpressionError(f"{tree[0]} takes {len(form)} arguments, not {len(given)}")
        if form in ("*", "E", "EE"):
            return make(*[self.read(one, depth) for one in given])  # type: ignore[no-any-return]
        arguments = [self._argument(kind, one, depth) for kind, one in zip(form, given, strict=True)]
        return make(*arguments)  # type: ignore[no-any-return]

    def _argument(self, kind: str, given: Any, depth: int) -> Any:
        if kind == "E":
            return self.read(given, depth)
        if not isinstance(given, list):
            raise ExpressionError(f"expected a list, not {quoted(given)}")
        if kind == "L":
            return [self.read(one, depth) for one in given]
        for row in given:
            if not isinstance(row, list) or set(map(type, row)) - {int} or max(map(abs, [0, *row])) > MAX_INTEGER:
                raise ExpressionError(f"expected a row of whole numbers up to 2^53, not {quoted(row)}")
        return given

    def _element(self, index: Expr, items: list[Expr]) -> Expr:
        _must_be_whole(index)
        self.provisos += build.ge(index, 0), build.lt(index, len(items))
        return build.element(index + 0 if isinstance(index, int) else index, items, total=True)

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        self.provisos.append(build.ge(exponent, 0))
        return build.power(base, build.maximum([exponent, 0]), total=True)

    def _ratio(self, a: Expr, b: Expr) -> Expr:
        self.provisos.append(build.ne(b, 0))
        return build.div(a, b)

    def _div(self, a: Expr, b: Expr) -> Expr:
        size = build.floordiv(*self._sizes(a, b), total=True)
        return _signed(_signed(size, a), b)

    def _rem(self, a: Expr, b: Expr) -> Expr:
        return _signed(build.mod(*self._sizes(a, b), total=True), a)

    def _sizes(self, dividend: Expr, divisor: Expr) -> tuple[Expr, Expr]:
        _must_be_whole(dividend, divisor)
        self.provisos.append(build.ne(divisor, 0))
        return build.absolute(dividend), build.absolute(divisor)

    def _of_reals(self, name: str, argument: Expr) -> Expr:
        value: Expr = FUNCTIONS[name](self._scope, argument)
        self.provisos.append(build.defined([value]))
        return value


def _must_be_whole(*exprs: Expr) -> None:
    if not all(map(is_integral, exprs)):
        raise ExpressionError("an index, dividend or divisor must be a whole number")


def _signed(size: Expr, like: Expr) -> Expr:
    """The size is 0 where `like` is."""
    if bounds(like)[0] >= 0:
        return size
    return build.if_else(build.gt(like, 0), size, build.mul(size, -1))


def _within(subject: Expr, ranges: list[list[int]]) -> Expr:
    if any(len(pair) != 2 for pair in ranges):
        raise ExpressionError("each range must be [least, greatest]")
    if len(ranges) > 1 and is_integral(subject) and sum(max(hi - lo, 0) for lo, hi in ranges) < _MOST_VALUES_LISTED:
        return build.member(subject, [value for lo, hi in ranges for value in range(lo, hi + 1)])
    return build.any_of([build.all_of([build.ge(subject, lo), build.le(subject, hi)]) for lo, hi in ranges])

"""Rewrites a model as a programme. Negation moves onto the comparisons, and each piecewise expression becomes a column.

Every solution of the model extends to one of the programme, and every solution of the programme gives one of the model.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby, repeat
from operator import attrgetter
from typing import Any

from solver.model import build
from solver.model.decompose import decompose
from solver.model.errors import ExpressionError, located
from solver.model.global_constraints import PREDICATES
from solver.model.model import Model
from solver.model.nodes import Expr, Node, bounds, is_bool, is_integral, is_over_variables, walk
from solver.model.reals import smooth
from solver.model.reals.domains import domain_of
from solver.model.reals.linear_rows import add_rows, are_rows, as_row
from solver.model.reals.model import column
from solver.model.reals.programme import IMPOSSIBLE, Atom, Choice, Column, Part, Parts, Programme, atoms_in

_MOST_EXPONENT = 10_000
_MOST_EXPONENT_VALUES = 1000
_OPPOSITES = {"le": "gt", "lt": "ge", "eq": "ne", "ne": "eq"}
_OVER_POSITIONS = ("inverse", "circuit", "subcircuit", "routes", "bin_packing")


@dataclass(slots=True)
class _Definition:
    node: Node
    parts: Parts
    # Of a maximum (1) or minimum (-1): the parts that only stop it from straying beyond its arguments.
    side: int = 0
    tether: Parts = ()


def normalise(model: Model, objective: Expr = 0, *, loose: bool = False) -> Programme:
    """With `loose`, a maximum that nothing gains by raising is only bounded below, which keeps convex models linear.

    Raises Invalid, pointing into the problem, at what has no such form.
    """
    writer = _Writer(model)
    programme = writer.programme
    conditions: list[object] = [constraint.expr for constraint in model.constraints]
    for position in add_rows(programme, conditions, writer.known[True]):
        constraint = model.constraints[position]
        try:
            parts = writer.condition(constraint.expr, True)
        except ExpressionError:
            with located(constraint.reference.pointer if constraint.reference else ""):
                raise
        for part in parts:
            if programme.origins.setdefault(part, position) == position:
                programme.parts.append(part)
    with located("/objective"):
        programme.objective = writer.number(objective)
    writer.add_definitions(loose)
    return programme


def is_linear(model: Model) -> bool:
    """Raises Invalid as `normalise` does."""
    objectives = [level.expr for level in model.objectives]
    if all(map(is_over_variables, objectives)) and are_rows([constraint.expr for constraint in model.constraints]):
        return True
    return all(normalise(model, objective).is_linear for objective in objectives or [0])


class _Writer:
    def __init__(self, model: Model) -> None:
        self.programme = programme = Programme()
        self._definitions: list[_Definition] = []
        self.known: dict[bool, dict[Node, Parts]] = {True: {}, False: {}}  # conditions, by the truth wanted
        self._numbers: dict[Node, Expr] = {}
        for domain, alike in groupby(model.variables, attrgetter("domain")):
            nodes = [variable.node for variable in alike]
            lo, hi = (domain.lo, domain.hi) if domain else (1, 0)
            programme.columns += map(Column, nodes, repeat(lo), repeat(hi))
            for node in nodes if len(domain.ranges) > 1 else ():
                spans = [[Atom.of(node, "ge", lo), Atom.of(node, "le", hi)] for lo, hi in domain.ranges]
                programme.parts.append(Choice(spans))

    def condition(self, expr: Expr, wanted: bool) -> Parts:
        if not isinstance(expr, Node):
            return () if bool(expr) == wanted else (IMPOSSIBLE,)
        known = self.known[wanted]
        parts = known.get(expr)
        if parts is None:
            row = as_row(expr) if wanted else None
            parts = known[expr] = self._condition(expr, wanted) if row is None else (row,)
        return parts

    def _condition(self, node: Node, wanted: bool) -> Parts:
        op, args = node.op, node.args
        if op in _OPPOSITES:
            compared = self._comparison(args[0], op if wanted else _OPPOSITES[op], node.data)
            if (domain := domain_of(args[0])) is True:
                return compared
            return (_all if wanted else _any)([self.condition(domain, wanted), compared])
        if op == "var":
            return [Atom.of(node, "ge", 1) if wanted else Atom.of(node, "le", 0)]
        if op == "not":
            return self.condition(args[0], not wanted)
        if op in ("and", "or"):
            return (_all if (op == "and") == wanted else _any)([self.condition(arg, wanted) for arg in args])
        if op == "defined":
            return self.condition(domain_of(args[0]), wanted)
        if op == "in":
            return self.condition(build.any_of([build.eq(args[0], value) for value in sorted(node.data)]), wanted)
        if op not in PREDICATES:
            raise ExpressionError(f"{node.data} is a plug-in, which the engines for reals and HiGHS cannot read")
        if op in _OVER_POSITIONS and not all(map(is_integral, node.lists[0] if op == "bin_packing" else args)):
            raise ExpressionError(f"{op} takes whole numbers here, and an argument can be a fraction")
        return self.condition(build.all_of([build.defined(args), decompose(node)]), wanted)

    def _comparison(self, left: Expr, op: str, limit: Any) -> Parts:
        if op == "ne":
            return _any([self._comparison(left, "lt", limit), self._comparison(left, "gt", limit)])
        return _compared(self.number(left), op, limit)

    def number(self, expr: Expr) -> Expr:
        """A smooth expression of the columns, equal to this one wherever this one has a value."""
        if not isinstance(expr, Node):
            return expr + 0
        if is_over_variables(expr):
            return expr
        if expr not in self._numbers:
            self._numbers[expr] = self._number(expr)
        return self._numbers[expr]

    def _number(self, node: Node) -> Expr:
        op, args = node.op, node.args
        if op == "undefined":
            return 0
        if op == "not":
            return build.sub(1, self.number(args[0]))
        if node.is_bool or op == "if":
            test, then, otherwise = (node, 1, 0) if node.is_bool else args
            return self._piecewise(node, [(test, then), (build.negate(test), otherwise)])
        if op == "mul" and any(map(is_bool, args)):
            switch, factor = args if is_bool(args[0]) else reversed(args)
            return self._piecewise(node, [(switch, factor), (build.negate(switch), 0)])
        if op == "element":
            index, *items = args
            outside = build.any_of([build.lt(index, 0), build.ge(index, len(items))])
            pieces = [(build.eq(index, at), item) for at, item in enumerate(items)]
            return self._piecewise(node, [*pieces, (outside, 0)])
        if op in ("abs", "min", "max"):
            return self._extreme(node, [args[0], build.mul(args[0], -1)] if op == "abs" else args)
        if op in ("floordiv", "mod"):
            return self._division(node)
        if op == "n_values":
            return self.number(decompose(node))
        if op == "pow":
            _check_exponent(args[1])
            if isinstance(args[1], Node):
                powers = [build.power(args[0], exponent) for exponent in range(max(args[1].lo, 0), args[1].hi + 1)]
                return self.number(build.element(build.sub(args[1], max(args[1].lo, 0)), powers, total=True))
        result = smooth.compose(op, [self.number(arg) for arg in args], node.data)
        if not is_over_variables(result):
            self.programme.is_linear = False
        return result

    def _piecewise(self, node: Node, pieces: Sequence[tuple[Expr, Expr]]) -> Node:
        """The tests exclude each other and leave nothing out."""
        cases = [(self.condition(test, True), self.number(value)) for test, value in pieces]
        spans = [self.programme.span(value) for _, value in cases]
        result = self._column(node, min(lo for lo, _ in spans), max(hi for _, hi in spans))
        self._define(node, result, _any([_all([test, _equal(result, value)]) for test, value in cases]))
        return result

    def _extreme(self, node: Node, args: Sequence[Expr]) -> Node:
        side, values = -1 if node.op == "min" else 1, [self.number(arg) for arg in args]
        pick: Callable[..., Any] = min if side < 0 else max
        lo, hi = map(pick, zip(*map(self.programme.span, values), strict=True))
        result = self._column(node, max(lo, 0) if node.op == "abs" else lo, hi)
        gaps = [build.linear([(side, result), (-side, value)]) for value in values]
        beyond = _all([_compared(gap, "ge") for gap in gaps])
        tether = _any([_compared(gap, "le") for gap in gaps])
        if node.total:
            self._definitions.append(_Definition(result, beyond, side, tether))
        else:
            self._define(node, result, _all([beyond, tether]))
        return result

    def _division(self, node: Node) -> Expr:
        dividend, divisor = node.args
        if node.op == "mod":
            whole_part = build.mul(divisor, build.floordiv(dividend, divisor, total=node.total))
            remainder = build.sub(dividend, whole_part)
            return self.number(build.if_else(build.ne(divisor, 0), remainder, 0) if node.total else remainder)
        a, b = self.number(dividend), self.number(divisor)
        quotient = self._column(node, *bounds(node))
        left = build.sub(a, self.number(build.mul(b, quotient)))
        cases = [_all([_compared(b, "eq"), _equal(quotient, 0)])]
        for above, at_least, below in (("gt", "ge", "lt"), ("lt", "le", "gt")):
            cases.append(_all([_compared(b, above), _compared(left, at_least), _compared(build.sub(left, b), below)]))
        self._define(node, quotient, _any(cases))
        return quotient

    def _column(self, node: Node, lo: Any, hi: Any) -> Node:
        if not node.total:
            lo, hi = min(lo, 0), max(hi, 0)
        columns = self.programme.columns
        columns.append(Column(column(len(columns), lo, hi, whole=node.integral), lo, hi))
        return columns[-1].node

    def _define(self, node: Node, result: Node, parts: Parts) -> None:
        """The column is 0 where the node has no value."""
        if (domain := domain_of(node)) is not True:
            inside, outside = self.condition(domain, True), self.condition(domain, False)
            parts = _any([_all([inside, parts]), _all([outside, _equal(result, 0)])])
        self._definitions.append(_Definition(result, parts))

    def add_definitions(self, loose: bool) -> None:
        programme = self.programme
        if not self._definitions:
            return
        gains = _gains([*programme.parts, Atom.of(programme.objective, "le")])
        for definition in reversed(self._definitions):  # a column's uses are all younger than it is
            needed = not loose or (definition.node, definition.side) in gains
            parts = [*definition.parts, *(definition.tether if needed else ())]
            gains |= _gains(parts)
            programme.parts += parts


def _gains(parts: Parts) -> set[tuple[Node, int]]:
    """(column, direction) for each way of moving a column that can help one of the parts to hold."""
    gains = set()
    for atom in atoms_in(parts):
        for weight, term in zip(atom.weights, atom.terms, strict=True):
            if term.op == "var" and atom.op != "eq":
                gains.add((term, -1 if weight > 0 else 1))
            else:
                gains |= {(inner, way) for inner in walk([term]) for way in (-1, 1)}
    return gains


def _compared(left: Expr, op: str, limit: Any = 0) -> Parts:
    atom = Atom.of(left, op, limit)
    if not atom.terms:
        return () if atom.allows(-atom.limit) else (IMPOSSIBLE,)
    if atom.op == "lt" and is_integral(left):
        atom.op, atom.limit = "le", math.ceil(atom.limit) - 1
    return (atom,)


def _equal(a: Expr, b: Expr) -> Parts:
    return _compared(build.sub(a, b), "eq")


def _all(conjuncts: Iterable[Parts]) -> Parts:
    parts = list(dict.fromkeys(part for conjunct in conjuncts for part in conjunct))
    return (IMPOSSIBLE,) if IMPOSSIBLE in parts else parts


def _any(disjuncts: Iterable[Parts]) -> Parts:
    options: list[Parts] = []
    for parts in disjuncts:
        if not parts:
            return ()
        if len(parts) == 1 and isinstance(parts[0], Choice):
            options += parts[0].options
        elif IMPOSSIBLE not in parts:
            options.append(parts)
    if len(options) <= 1:
        return options[0] if options else (IMPOSSIBLE,)
    literals = [_literal(option[0]) if len(option) == 1 else None for option in options]
    return (Choice(options),) if None in literals else _compared(build.add(*literals), "ge", 1)  # type: ignore[arg-type]


def _literal(part: Part) -> Expr | None:
    """A Boolean variable or its complement, if that is all that the part says."""
    if isinstance(part, Choice) or part.op != "le" or len(part.terms) != 1 or not part.terms[0].is_bool:
        return None
    shape = (part.weights[0], part.limit)
    return part.terms[0] if shape == (-1, -1) else build.sub(1, part.terms[0]) if shape == (1, 0) else None


def _check_exponent(exponent: Expr) -> None:
    lo, hi = bounds(exponent)
    if hi > _MOST_EXPONENT or hi - max(lo, 0) > _MOST_EXPONENT_VALUES:
        raise ExpressionError(
            f"an exponent is past the limit of {_MOST_EXPONENT:,} in size and {_MOST_EXPONENT_VALUES:,} values"
        )

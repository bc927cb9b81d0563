# cython: language_level=3, infer_types=True, annotation_typing=False
# mypy: disable-error-code="no-any-return"
"""Linear sums: they are gathered term by term, so a long one makes a single node."""

from __future__ import annotations

from operator import attrgetter
from typing import Any

import cython
from cython import cast

from solver.model.errors import ExpressionError
from solver.model.limits import MAX_CONSTANT_BITS, MAX_INTEGER
from solver.model.nodes import UNBOUNDED, Expr, Node, make
from solver.model.numbers import Number, simplest

_POSITION = attrgetter("data")
_LEAST_INTEGER = -MAX_INTEGER


@cython.no_gc
@cython.freelist(16)
@cython.cclass
class Sum:
    """A sum that is being gathered. `build.total` and `build.compared` make an expression of it."""

    weights: dict[Node, Any] | None
    constant: Any

    def __cinit__(self) -> None:
        self.constant = 0

    def add(self, weight: Number, expr: Expr) -> None:
        if not isinstance(expr, Node):
            self.constant += weight * expr
            return
        node = cast(Node, expr)
        if node.op != "linear":
            self._add_term(weight, node)
            return
        factors, offset = node.data
        self.constant += weight * offset
        for index in range(len(node.args)):
            self._add_term(weight * factors[index], node.args[index])

    def _add_term(self, weight: Number, term: Node) -> None:
        if self.weights is None:
            self.weights = {}
        earlier = self.weights.get(term)
        self.weights[term] = weight if earlier is None else earlier + weight

    def terms(self) -> tuple[Node, ...]:
        """Those that have not cancelled. Variables alone stand by position, so that equal sums are one node."""
        if self.weights is None:
            return ()
        terms = [term for term, weight in self.weights.items() if weight]
        ascending, last = True, -1
        for term in terms:
            if cast(Node, term).op != "var":
                return tuple(terms)
            position = cast(Node, term).data
            ascending, last = ascending and last < position, position
        if not ascending:
            terms.sort(key=_POSITION)
        return tuple(terms)

    def weights_of(self, terms: tuple[Node, ...]) -> tuple[Number, ...]:
        return () if self.weights is None else tuple([_simplest(self.weights[term]) for term in terms])

    def lost(self) -> list[Node]:
        """The terms that have cancelled, but can still leave the sum undefined."""
        if self.weights is None:
            return []
        return [term for term, weight in self.weights.items() if not cast(Node, term).total and not weight]


def sum_of(weights: tuple[Any, ...], terms: tuple[Node, ...], constant: Number) -> Expr:
    if not terms:
        return sized(constant)
    constant = _simplest(constant)
    if len(terms) == 1 and not constant and weights[0] == 1:
        return terms[0]
    integral = total = True
    for term in terms:
        integral, total = integral and cast(Node, term).integral, total and cast(Node, term).total
    if not integral:
        return make("linear", terms, (weights, constant), UNBOUNDED, integral=False, total=total)
    lo = hi = constant
    magnitude, integral = abs(constant), type(constant) is int
    for index in range(len(terms)):
        weight, node = weights[index], cast(Node, terms[index])
        least, most = (weight * node.lo, weight * node.hi) if weight > 0 else (weight * node.hi, weight * node.lo)
        lo, hi, magnitude = lo + least, hi + most, magnitude + max(-least, most, abs(weight))
        integral = integral and type(weight) is int
    return make("linear", terms, (weights, constant), (lo, hi), integral=integral, total=total, magnitude=magnitude)


def sized(value: Any) -> Any:
    """The constant in its simplest type. Refuses one that is too long to compute with."""
    if type(value) is int and _LEAST_INTEGER <= value <= MAX_INTEGER:
        return value
    if max(value.numerator.bit_length(), value.denominator.bit_length()) > MAX_CONSTANT_BITS:
        raise ExpressionError(f"a number is past the limit of 2^{MAX_CONSTANT_BITS}")
    return simplest(value)


def _simplest(value: Number) -> Number:
    return value if type(value) is int else simplest(value)

# cython: language_level=3, infer_types=True, annotation_typing=False
# mypy: disable-error-code="no-any-return"
"""Linear sums: they are gathered term by term, so a long one makes a single node."""

from __future__ import annotations

from typing import Any

import cython
from cython import cast

from solver.model.errors import ExpressionError
from solver.model.limits import MAX_CONSTANT_BITS, MAX_INTEGER
from solver.model.nodes import UNBOUNDED, Expr, Node, make
from solver.model.numbers import Number, simplest

_LEAST_INTEGER = -MAX_INTEGER
_TOO_LONG = 1 << MAX_CONSTANT_BITS
_LEAST_TOO_LONG = -_TOO_LONG
_MOST_SCANNED = cython.declare(cython.Py_ssize_t, 12)


@cython.no_gc
@cython.freelist(16)
@cython.cclass
class Sum:
    """A sum that is being gathered. `build.total` and `build.compared` make an expression of it."""

    constant: Any
    # These three are set by `close`.
    weights: tuple[Number, ...]
    terms: tuple[Node, ...]  # variables alone stand by position, so that equal sums are one node
    lost: tuple[Node, ...]  # terms that have cancelled, but can still leave the sum undefined

    _weights: list[Any]
    _terms: list[Node] | None
    _places: dict[Node, int] | None  # made once a scan for a term would be long
    _last_position: int

    def __cinit__(self) -> None:
        self.constant, self.weights, self.terms, self.lost = 0, (), (), ()

    def add(self, weight: Number, expr: Expr) -> None:
        if not isinstance(expr, Node):
            term = times(weight, expr)
            self.constant = self.constant + term if self.constant else term
            return
        node = cast(Node, expr)
        if not node.is_linear:
            self._add_term(weight, node)
            return
        factors, offset = node.data
        self.constant += weight * offset
        for index in range(len(node.args)):
            self._add_term(times(weight, factors[index]), cast(Node, node.args[index]))

    def _add_term(self, weight: Number, term: Node) -> None:
        if self._terms is None:
            self._weights, self._terms, self._last_position = [weight], [term], term.position
            return
        if term.position > self._last_position:  # so it is new
            self._last_position = term.position
        elif (place := self._place_of(term, self._terms)) >= 0:
            self._weights[place] += weight
            return
        self._weights.append(weight)
        self._terms.append(term)

    def _place_of(self, term: Node, terms: list[Node]) -> int:
        if len(terms) <= _MOST_SCANNED:
            for place in range(len(terms)):
                if terms[place] is term:
                    return place
            return -1
        if self._places is None:
            self._places = {}
        for place in range(len(self._places), len(terms)):
            self._places[terms[place]] = place
        return self._places.get(term, -1)

    def close(self) -> None:
        """Nothing is added after this."""
        if self._terms is None:
            return
        weights, terms, self._terms = self._weights, self._terms, None
        cancelled = False
        for place in range(len(weights)):
            weights[place] = simplest(weights[place])
            cancelled = cancelled or not weights[place]
        if cancelled:
            self.lost = tuple([terms[at] for at in range(len(terms)) if not weights[at] and not terms[at].total])
            terms = [terms[at] for at in range(len(terms)) if weights[at]]
            weights = [weight for weight in weights if weight]
        if _needs_sorting(terms):
            _sort(weights, terms)
        self.weights, self.terms = tuple(weights), tuple(terms)


def _needs_sorting(terms: list[Node]) -> bool:
    ascending, last = True, cast(cython.Py_ssize_t, -1)
    for term in terms:
        position = cast(Node, term).position
        if position < 0:
            return False
        ascending, last = ascending and last < position, position
    return not ascending


def _sort(weights: list[Any], terms: list[Node]) -> None:
    count = len(terms)
    if count <= _MOST_SCANNED:
        for place in range(1, count):
            while place and cast(Node, terms[place - 1]).position > cast(Node, terms[place]).position:
                weights[place - 1], weights[place] = weights[place], weights[place - 1]
                terms[place - 1], terms[place] = terms[place], terms[place - 1]
                place -= 1
        return
    # Each key also carries the place that its term came from.
    keys = [cast(Node, terms[place]).position * count + place for place in range(count)]
    keys.sort()
    given_weights, given_terms = tuple(weights), tuple(terms)
    for place in range(count):
        source = cast(cython.Py_ssize_t, keys[place]) % count
        weights[place], terms[place] = given_weights[source], given_terms[source]


def sum_of(weights: tuple[Any, ...], terms: tuple[Node, ...], constant: Number) -> Expr:
    if not terms:
        return sized(constant)
    constant = simplest(constant)
    if len(terms) == 1 and not constant and weights[0] == 1:
        return terms[0]
    integral = total = True
    for term in terms:
        integral, total = integral and cast(Node, term).integral, total and cast(Node, term).total
    # Only with every argument given by position does Cython call `make` directly.
    if not integral:
        return make("linear", terms, (weights, constant), UNBOUNDED, (), False, total)
    lo = hi = constant
    magnitude, integral = abs(constant), type(constant) is int
    for index in range(len(terms)):
        weight, node = weights[index], cast(Node, terms[index])
        least, most = (weight * node.lo, weight * node.hi) if weight > 0 else (weight * node.hi, weight * node.lo)
        lo, hi, magnitude = lo + least, hi + most, magnitude + max(-least, most, abs(weight))
        integral = integral and type(weight) is int
    return make("linear", terms, (weights, constant), (lo, hi), (), integral, total, True, magnitude)


def times(weight: Number, value: Number) -> Number:
    """Most weights are 1 or -1, and a product of fractions costs two greatest common divisors."""
    if type(weight) is int and type(value) is not bool:
        if weight == 1:
            return value
        if weight == -1:
            return -value
    return weight * value


def sized(value: Any) -> Any:
    """The constant in its simplest type. Refuses one that is too long to compute with."""
    if type(value) is int and _LEAST_INTEGER <= value <= MAX_INTEGER:
        return value
    numerator, denominator = value.numerator, value.denominator
    if not _LEAST_TOO_LONG < numerator < _TOO_LONG or denominator >= _TOO_LONG:
        raise ExpressionError(f"a number is past the limit of 2^{MAX_CONSTANT_BITS}")
    return numerator if denominator == 1 else value

"""Exact algebra on expressions, by FLINT. Whatever is not a sum, product or power counts as one more unknown."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import Any

from flint import acb_poly, arb, ctx, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from solver.engines.linear.rationals import number, rational
from solver.model import build
from solver.model.nodes import Expr, Node
from solver.model.numbers import Number
from solver.model.reals.functions import midpoint
from solver.stop import Stop

PRECISION = 300  # bits
_RING_OPS = ("linear", "mul", "pow")
# FLINT cannot be interrupted, so these keep each call short.
_MOST_UNKNOWNS, _MOST_DEGREE, _MOST_TERMS = 40, 150, 3000
_MOST_RESULTANT_DEGREE, _MOST_ELIMINATED = 100, 4
_MOST_UNSCREENED_DEGREE = 6


class TooLarge(Exception):
    pass


class Ring:
    def __init__(self, exprs: Iterable[Expr]) -> None:
        """Raises TooLarge, as `expand` does, where algebra would cost more than it saves."""
        found: dict[Node, None] = {}
        pending, seen = list(exprs), set[Expr]()
        for expr in pending:
            if isinstance(expr, Node) and expr not in seen:
                seen.add(expr)
                if expr.op in _RING_OPS:
                    pending += expr.args
                else:
                    found[expr] = None
        if len(found) > _MOST_UNKNOWNS:
            raise TooLarge
        self.unknowns = list(found)
        self._context = fmpq_mpoly_ctx.get(("x", max(len(found), 1)), "deglex")
        self._expanded: dict[Node, fmpq_mpoly] = dict(zip(found, self._context.gens(), strict=False))

    @property
    def is_polynomial(self) -> bool:
        return all(unknown.op == "var" for unknown in self.unknowns)

    def expand(self, expr: Expr) -> fmpq_mpoly:
        if not isinstance(expr, Node):
            return self._context.constant(rational(expr))
        if expr not in self._expanded:
            args = [self.expand(arg) for arg in expr.args]
            if expr.op == "linear":
                scaled = (rational(weight) * arg for weight, arg in zip(expr.data[0], args, strict=True))
                self._expanded[expr] = sum(scaled, self.expand(expr.data[1]))
            else:
                self._expanded[expr] = reduce(_product, args if expr.op == "mul" else args[:1] * expr.args[1])  # type: ignore[operator]
        return self._expanded[expr]

    def expression(self, terms: Iterable[tuple[Sequence[Any], Any]]) -> Expr:
        """From (exponents, coefficient) pairs."""

        def monomial(exponents: Sequence[Any]) -> Expr:
            factors: list[Expr] = [1, *map(build.power, self.unknowns, map(int, exponents))]
            return reduce(build.mul, factors)

        return build.linear([(number(coefficient), monomial(exponents)) for exponents, coefficient in terms])


@dataclass(frozen=True)
class Root:
    value: Number  # exact if `factor` has degree 1
    ball: arb
    factor: fmpq_poly  # its minimal polynomial


def in_one_unknown(polynomial: fmpq_mpoly) -> fmpq_poly:
    coefficients = {int(sum(exponents)): coefficient for exponents, coefficient in polynomial.terms()}
    return fmpq_poly([coefficients.get(degree, 0) for degree in range(max(coefficients, default=0) + 1)])


def real_roots(polynomials: Iterable[fmpq_poly], stop: Stop) -> list[Root]:
    """Each real root of any of them, once, in ascending order."""
    factors, roots = dict[str, fmpq_poly](), []
    for polynomial in filter(None, polynomials):
        stop.check()
        factors |= {str(factor): factor for factor, _ in polynomial.factor()[1]}
    with ctx.workprec(PRECISION):
        for factor in factors.values():
            if factor.degree() == 1:
                value = -factor[0] / factor[1]
                roots.append(Root(number(value), arb(value), factor))
            else:
                stop.check()
                roots += [Root(midpoint(ball), ball, factor) for ball in _irrational_roots(factor)]
        roots.sort(key=lambda root: root.value)
        if any(left.ball.overlaps(right.ball) for left, right in pairwise(roots)):
            raise TooLarge
    return roots


def coordinates(equations: Sequence[Expr], variables: Sequence[Node], stop: Stop) -> list[list[Root]] | None:
    """For each variable, finitely many values among which its value in any solution must be, by iterated resultants."""
    try:
        ring = Ring(equations)
        if not ring.is_polynomial or len(ring.unknowns) != len(variables) or len(variables) > _MOST_ELIMINATED + 1:
            return None
        system = [ring.expand(equation) for equation in equations]
        found = []
        for variable in variables:
            remaining = system
            for other, unknown in enumerate(ring.unknowns):
                if unknown is not variable:
                    stop.check()
                    remaining = _eliminate(remaining, other)
            if not remaining:
                return None
            found.append(real_roots([reduce(fmpq_poly.gcd, map(in_one_unknown, remaining))], stop))
    except TooLarge:
        return None
    return found


def without_repeated_factors(polynomial: fmpq_mpoly) -> fmpq_mpoly:
    factors = polynomial.factor_squarefree()[1]
    if all(power == 1 for _, power in factors):
        return polynomial
    return reduce(_product, [factor for factor, _ in factors])


def _irrational_roots(factor: Any) -> list[arb]:
    if factor.degree() > _MOST_UNSCREENED_DEGREE:
        try:  # `complex_roots` would go on raising its precision for as long as it takes
            acb_poly(factor).roots(maxprec=2 * PRECISION)
        except ValueError:
            raise TooLarge from None
    return [root.real for root, _ in factor.complex_roots() if root.imag.is_zero()]  # exactly 0 at a real root


def _eliminate(system: Sequence[fmpq_mpoly], unknown: int) -> list[fmpq_mpoly]:
    holding = sorted((p for p in system if p.degrees()[unknown] > 0), key=lambda p: p.total_degree())
    if len(holding) > 1 and holding[0].total_degree() * holding[-1].total_degree() > _MOST_RESULTANT_DEGREE:
        raise TooLarge
    resultants = [holding[0].resultant(other, unknown) for other in holding[1:]]
    return [p for p in system if p.degrees()[unknown] == 0] + [without_repeated_factors(p) for p in resultants if p]


def _product(a: fmpq_mpoly, b: fmpq_mpoly) -> fmpq_mpoly:
    if a.total_degree() + b.total_degree() > _MOST_DEGREE or len(product := a * b) > _MOST_TERMS:
        raise TooLarge
    return product

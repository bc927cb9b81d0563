"""Rewrites nonlinear equations into equivalent ones that are linear, or whose roots are simple."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from solver.engines.linear.echelon import Echelon
from solver.engines.nonlinear.polynomials import Ring, TooLarge, without_repeated_factors
from solver.model.nodes import Expr, Node, terms_of
from solver.model.reals.smooth import compose


def simplified(equations: Sequence[Expr]) -> list[Expr]:
    """Each expression stands for `= 0`. One is replaced only for a gain, since expansion widens intervals."""
    result = list(equations)
    with suppress(TooLarge):
        ring = Ring(equations)
        expanded = [ring.expand(equation) for equation in equations]
        for at, polynomial in enumerate(expanded):
            if (reduced := without_repeated_factors(polynomial)) is not polynomial:
                expanded[at], result[at] = reduced, ring.expression(reduced.terms())

        def is_linear(exponents: Sequence[int]) -> bool:
            return sum(exponents) <= 1 and all(
                u.op == "var" for u, e in zip(ring.unknowns, exponents, strict=False) if e
            )

        # With the nonlinear monomials as the highest columns, elimination finds where they all cancel.
        monomials = list(dict.fromkeys(exponents for polynomial in expanded for exponents in polynomial.monoms()))
        monomials.sort(key=is_linear, reverse=True)
        column_of, echelon = {exponents: column for column, exponents in enumerate(monomials)}, Echelon()
        for at, polynomial in enumerate(expanded):
            rest = echelon.add({column_of[exponents]: entry for exponents, entry in polynomial.terms()})
            if not rest or is_linear(monomials[max(rest)]):
                result[at] = ring.expression((monomials[column], entry) for column, entry in rest.items())
    return result + [slope for slope in map(_slope_at_crest, result) if slope is not None and slope not in result]


def _slope_at_crest(equation: Expr) -> Expr | None:
    """sin(u) = 1 has double roots, and implies cos(u) = 0, whose roots are simple."""
    weights, terms, constant = terms_of(equation)
    if len(terms) != 1 or terms[0].op not in ("sin", "cos") or abs(weights[0]) != abs(constant):
        return None
    slope = compose("cos" if terms[0].op == "sin" else "sin", terms[0].args)
    return slope if isinstance(slope, Node) else None

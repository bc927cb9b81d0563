"""Tests that see when several terms stand for one choice between two values, as `b`, `not b` and `b == 0` do.

The kernel gives such terms one variable, so it may infer more from a sum than the terms' separate values allow.
"""

from __future__ import annotations

from collections.abc import Iterable

from solver.checker.domains import Contradiction, Domains
from solver.model.domain import Domain
from solver.model.evaluate import apply
from solver.model.nodes import Expr, Node, terms_of

Options = list[dict[Node, int]]


def linked(terms: Iterable[Node], domains: Domains) -> list[Options]:
    """For each group of linked terms, the values that they can take together. It may raise Contradiction."""
    groups: dict[Node, list[Node]] = {}
    for term in dict.fromkeys(terms):
        groups.setdefault(_base(term, domains), []).append(term)
    found = []
    for base, members in groups.items():
        if len(members) > 1:
            options = [{term: _value(term, base, value) for term in members} for value in domains.of(base)]
            found.append([option for option in options if all(option[term] in domains.of(term) for term in members)])
    if not all(found):
        raise Contradiction
    return found


def range_of(expr: Expr, domains: Domains) -> Domain:
    """The least and greatest value of a sum."""
    weights, terms, lo = terms_of(expr)
    hi, weight_of = lo, dict(zip(terms, weights, strict=True))
    for options in linked(terms, domains):
        own = {term: weight_of.pop(term) for term in options[0]}
        totals = [sum(own[term] * value for term, value in option.items()) for option in options]
        lo, hi = lo + min(totals), hi + max(totals)
    for term, weight in weight_of.items():
        ends = weight * domains.of(term).lo, weight * domains.of(term).hi
        lo, hi = lo + min(ends), hi + max(ends)
    return Domain.between(lo, hi)


def _base(term: Node, domains: Domains) -> Node:
    while term.op in ("not", "le", "eq", "in") and isinstance(inner := term.args[0], Node):
        if domains.of(inner).size > 2:
            break
        term = inner
    return term


def _value(term: Expr, base: Node, value: int) -> int:
    assert isinstance(term, Node)
    return value if term is base else int(apply(term, [_value(term.args[0], base, value)]))

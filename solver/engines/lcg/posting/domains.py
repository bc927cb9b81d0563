"""Keeps a view within a set of values."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise

from solver.engines.lcg.encoding import Context, Encoding
from solver.engines.lcg.pairs import View, at_least, at_most
from solver.model.domain import Domain
from solver.model.nodes import Expr


def tracked(encoding: Encoding, exprs: Iterable[Expr]) -> list[View]:
    """Their views, which can have holes unless they are too wide."""
    views = encoding.views_of(exprs)
    for view in views:
        encoding.track_values(view)
    return views


def between(context: Context, view: View, lo: int, hi: int) -> None:
    context.clause(at_least(view, lo))
    context.clause(at_most(view, hi))


def within(context: Context, view: View, domain: Domain) -> None:
    if not domain:
        context.clause()
        return
    between(context, view, domain.lo, domain.hi)
    for (_, last), (first, _) in pairwise(domain.ranges):
        context.encoding.skip(view, last + 1, first - 1, context.guard, context.source)

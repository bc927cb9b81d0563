"""Keeps a view within, or out of, a set of values."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise

from solver.engines.lcg.encoding import Context, Encoding, Mode
from solver.engines.lcg.pairs import TRUE, View, at_least, at_most
from solver.model.domain import Domain
from solver.model.nodes import Expr

MAX_SPAN_WITH_HOLES = 256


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
        _skip(context, view, last + 1, first - 1)


def outside(context: Context, view: View, domain: Domain) -> None:
    for first, last in domain.ranges:
        _skip(context, view, first, last)


def exclude(context: Context, view: View, value: int) -> None:
    _skip(context, view, value, value)


def _skip(context: Context, view: View, first: int, last: int) -> None:
    encoding = context.encoding
    lo, hi = encoding.bounds(view)
    if not encoding.track_values(view, MAX_SPAN_WITH_HOLES):
        context.clause(at_most(view, first - 1), at_least(view, last + 1))
        return
    for value in range(max(first, lo), min(last, hi) + 1):
        if encoding.mode is Mode.LISTING and context.guard == TRUE:
            encoding.network.remove_value(view, value)
        else:
            context.clause(*encoding.differs(view, value))

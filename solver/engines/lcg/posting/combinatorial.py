"""The global constraints on values and sequences, made true."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from solver.engines.lcg.encoding import Context, Mode
from solver.engines.lcg.pairs import View, opposite
from solver.engines.lcg.posting import domains, words
from solver.engines.lcg.propagators.circuit import Connected, Subtours
from solver.engines.lcg.propagators.comparisons import Lex
from solver.engines.lcg.propagators.matching import Matching
from solver.engines.lcg.propagators.permutations import HallIntervals, channels, distinct_values
from solver.engines.lcg.propagators.regular import Regular
from solver.engines.lcg.propagators.table import Table
from solver.model.domain import Domain
from solver.model.nodes import Expr, Node, bounds

# Unless the caller asks for them, the quadratic and cubic filters are for constraints up to these sizes.
MAX_FOR_INTERVALS = 2000
MAX_FOR_MATCHING = 300
MAX_MATCHED_VALUES = 1 << 16
MIN_ROOMY_WIDTH = 32


def _positions(context: Context, exprs: Sequence[Expr]) -> list[View]:
    views = context.encoding.views_of(exprs)
    for view in views:
        domains.between(context, view, 0, len(views) - 1)
        context.encoding.track_values(view, 2 * len(views))
    return views


def all_different(context: Context, node: Node) -> None:
    encoding, consistency = context.encoding, context.encoding.consistency.get(node)
    roomy = all(bounds(arg)[1] - bounds(arg)[0] >= max(2 * len(node.args), MIN_ROOMY_WIDTH) for arg in node.args)
    if roomy and consistency is None and encoding.mode is not Mode.LISTING and len(node.args) <= MAX_FOR_MATCHING:
        # With values to spare, holes seldom matter, and nogoods over bounds are shorter and more general.
        _distinct(context, encoding.views_of(node.args), "bounds")
    elif consistency or not words.post_distinct_gaps(context, node.args):
        _distinct(context, domains.tracked(context.encoding, node.args), consistency)


def _distinct(context: Context, views: list[View], consistency: str | None = None) -> None:
    encoding, store = context.encoding, context.encoding.store
    if not words.post_distinct(context, views):
        context.post(*distinct_values(store, views, ()))
    if len(views) <= 2:
        return
    spans = list(map(encoding.bounds, views))
    lo, hi = min(lo for lo, _ in spans), max(hi for _, hi in spans)
    if hi - lo + 1 == len(views) and not words.post_permutation(context, views) and encoding.mode is not Mode.LISTING:
        _take_every_value(context, views, range(lo, hi + 1))
    if consistency or len(views) <= MAX_FOR_INTERVALS:
        for side in (views, list(map(opposite, views))):
            context.post(HallIntervals(store, side, consistency is not None))
    _match(context, views, (), consistency)


def _match(context: Context, views: list[View], repeatable: Collection[int], consistency: str | None) -> None:
    spans = list(map(context.encoding.bounds, views))
    lo, hi = min(lo for lo, _ in spans), max(hi for _, hi in spans)
    wanted = consistency == "domain" or (consistency is None and len(views) <= MAX_FOR_MATCHING)
    if wanted and hi - lo < MAX_MATCHED_VALUES:
        context.post(Matching(context.encoding.store, views, range(lo, hi + 1), repeatable, consistency is not None))


def _take_every_value(context: Context, views: list[View], values: range) -> None:
    if len(views) > MAX_FOR_MATCHING:
        return
    for value in values:
        takers = [atom for view in views if (atom := context.encoding.value_literal(view, value))]
        if len(takers) == len(views):
            context.clause(*takers)


def all_different_except(context: Context, node: Node) -> None:
    encoding, views = context.encoding, domains.tracked(context.encoding, node.args)
    context.post(*distinct_values(encoding.store, views, sorted(node.data)))
    if len(views) > 2:
        _match(context, views, node.data, encoding.consistency.get(node))


def lex(context: Context, node: Node) -> None:
    lesser, greater = map(context.encoding.views_of, node.lists)
    context.post(Lex(context.encoding.store, lesser, greater, node.op == "lex_less"))


def _possible_rows(context: Context, views: list[View], rows: Sequence[Sequence[int]]) -> list[Sequence[int]]:
    spans = list(map(context.encoding.bounds, views))
    return [row for row in rows if all(lo <= value <= hi for value, (lo, hi) in zip(row, spans, strict=True))]


def table(context: Context, node: Node) -> None:
    views = domains.tracked(context.encoding, node.args)
    rows = _possible_rows(context, views, node.data)
    for column, view in enumerate(views):
        domains.within(context, view, Domain.of(row[column] for row in rows))
    context.post(Table(context.encoding.store, views, rows))


def forbidden_table(context: Context, node: Node) -> None:
    views, differs = domains.tracked(context.encoding, node.args), context.encoding.differs
    for row in _possible_rows(context, views, node.data):
        context.clause(*[atom for view, value in zip(views, row, strict=True) for atom in differs(view, value)])


def regular(context: Context, node: Node) -> None:
    views, (transitions, start, accepting) = domains.tracked(context.encoding, node.args), node.data
    alphabet = Domain.of(value for _, value, _ in transitions)
    for view in views:
        domains.within(context, view, alphabet)
    context.post(Regular(context.encoding.store, views, transitions, start, accepting))


def inverse(context: Context, node: Node) -> None:
    forward, backward = (_positions(context, exprs) for exprs in node.lists)
    store = context.encoding.store
    context.post(*channels(store, forward, backward), *channels(store, backward, forward))
    if context.encoding.mode is Mode.LEARNING:
        _distinct(context, forward)


def circuit(context: Context, node: Node) -> None:
    successors, store = _positions(context, node.args), context.encoding.store
    _distinct(context, successors)
    context.post(Subtours(store, successors, 0 if node.op == "subcircuit" else node.data or 1))
    if node.op == "circuit" and context.encoding.mode is not Mode.CERTIFYING:
        context.post(Connected(store, successors))

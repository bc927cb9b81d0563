"""Linear inequalities, equations and disequations, each given to the cheapest propagator that can take it."""

from __future__ import annotations

from functools import partial

from solver.engines.lcg.encoding import Context, Encoding, Inequality, Mode, weighted_sum
from solver.engines.lcg.pairs import TRUE, View, at_least, at_most, opposite, shifted
from solver.engines.lcg.posting import words
from solver.engines.lcg.posting.domains import exclude
from solver.engines.lcg.propagators.distinct_values import distinct_from
from solver.engines.lcg.propagators.equal import Equal
from solver.engines.lcg.propagators.linear import Linear
from solver.engines.lcg.propagators.not_equal import NotEqual

Weights = dict[int, int]
Terms = list[tuple[int, int]]  # slots with positive weights


def negated(weights: Weights) -> Weights:
    return {variable: -weight for variable, weight in weights.items()}


def _open_terms(encoding: Encoding, weights: Weights, limit: int) -> tuple[Terms, int, int]:
    """The unfixed terms; how far `limit` is above the least sum; and how far the greatest sum is."""
    terms, reach = [], 0
    for variable, weight in weights.items():
        slot, weight = 2 * variable + (weight < 0), abs(weight)
        lo, hi = encoding.bounds((slot, 0))
        limit -= weight * lo
        if lo < hi:
            terms.append((slot, weight))
            reach += weight * (hi - lo)
    return terms, limit, reach


def _rise(encoding: Encoding, slot: int) -> View:
    """The slot, counted from its lower bound."""
    return slot, -encoding.bounds((slot, 0))[0]


def at_most_sum(context: Context, weights: Weights, limit: int) -> None:
    encoding = context.encoding
    terms, slack, reach = _open_terms(encoding, weights, limit)
    if slack >= reach:
        return
    if slack < 0:
        context.clause()
    elif len(terms) == 1:
        context.clause(at_most(_rise(encoding, terms[0][0]), slack // terms[0][1]))
    elif all(reach - weight <= slack for _, weight in terms):
        context.clause(*[at_most((slot, 0), encoding.bounds((slot, 0))[1] - 1) for slot, _ in terms])
    elif len(terms) == 2 and terms[0][1] == terms[1][1]:
        first, second = (_rise(encoding, slot) for slot, _ in terms)
        _edge(context, first, shifted(opposite(second), slack // terms[0][1]))
    else:
        propagator = Linear(encoding.store, terms, slack, context.guard)
        context.given(TRUE).post(propagator)
        encoding.inequalities[propagator.index] = Inequality(weights, limit, context.guard, context.source)


def _edge(context: Context, lesser: View, greater: View) -> None:
    context.encoding.tick()
    differences = context.encoding.network.differences
    differences.add(lesser[0], greater[0], lesser[1] - greater[1], context.guard, context.source)


def ordered(context: Context, lesser: View, greater: View) -> None:
    """lesser <= greater."""
    (low, high), (floor, ceiling) = context.encoding.bounds(lesser), context.encoding.bounds(greater)
    if low < high and floor < ceiling and low <= ceiling and floor < high and lesser[0] >> 1 != greater[0] >> 1:
        _edge(context, lesser, greater)
    else:
        weights, constant = weighted_sum([(1, lesser), (-1, greater)])
        at_most_sum(context, weights, -constant)


def equal_sum(context: Context, weights: Weights, total: int) -> None:
    context.encoding.last_steps.append(partial(_post_equation, context, weights, total))


def _post_equation(context: Context, weights: Weights, total: int) -> None:
    encoding = context.encoding
    terms, slack, reach = _open_terms(encoding, weights, total)
    unit = 0 <= slack <= reach and all(weight == 1 for _, weight in terms)
    if unit and len(terms) > 1 and encoding.mode is Mode.LISTING:
        fixed_part = total - slack - sum(encoding.bounds((slot, 0))[0] for slot, _ in terms)
        if words.post_sum(context, [slot for slot, _ in terms], total - fixed_part):
            return
    at_most_sum(context, weights, total)
    at_most_sum(context, negated(weights), -total)
    if unit and len(terms) == 2 and any(encoding.store.bitset(slot >> 1) for slot, _ in terms):
        left, right = _rise(encoding, terms[0][0]), shifted(opposite(_rise(encoding, terms[1][0])), slack)
        if encoding.track_values(left) and encoding.track_values(right):
            context.given(TRUE).post(Equal(encoding.store, left, right, context.guard))


def unequal_sum(context: Context, weights: Weights, total: int) -> None:
    encoding = context.encoding
    terms, forbidden, reach = _open_terms(encoding, weights, total)
    rises = [_rise(encoding, slot) for slot, _ in terms]
    if not 0 <= forbidden <= reach:
        return
    if not terms:
        context.clause()
    elif len(terms) == 1:
        if forbidden % terms[0][1] == 0:
            exclude(context, rises[0], forbidden // terms[0][1])
    elif forbidden == 0:
        context.clause(*[at_least(rise, 1) for rise in rises])
    else:
        if len(terms) == 2 and terms[0][1] == terms[1][1] == 1:
            pair = [rises[0], shifted(opposite(rises[1]), forbidden)]
            if all(list(map(encoding.track_values, pair))) and _post_with_neighbours(context, pair):
                return
        context.given(TRUE).post(NotEqual(encoding.store, terms, forbidden, context.guard))


def _post_with_neighbours(context: Context, pair: list[View]) -> bool:
    """One propagator a variable serves all its unconditional disequations, at a fraction of the cost of one each."""
    if words.post_distinct(context, pair):
        return True
    if context.guard != TRUE or context.encoding.mode is Mode.CERTIFYING:
        return False
    for (slot, offset), other in (pair, pair[::-1]):
        other = shifted(other, -offset)
        context.encoding.unequal.setdefault((slot & ~1, 0), []).append(opposite(other) if slot & 1 else other)
    return True


def post_neighbours(encoding: Encoding) -> None:
    """Comes last, when each variable's disequations are known."""
    for view, others in encoding.unequal.items():
        encoding.tick()
        distinct_from(encoding.store, view, others)
    encoding.unequal.clear()

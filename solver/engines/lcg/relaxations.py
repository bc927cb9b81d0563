"""Linear inequalities that stand in for a function near the present bounds, so that a cycle through it adds up.

Each function here is given the slot that the propagator moved, and the slots that have been moving.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from solver.engines.lcg.encoding import Encoding, Inequality, Relaxation, weighted_sum
from solver.engines.lcg.pairs import TRUE, Atom, View, at_least, at_most, opposite

Terms = list[tuple[int, View]]
Candidate = tuple[Terms, int, list[Atom]]  # the terms add up to no more than the limit, where the atoms hold


def maximum(
    encoding: Encoding, result: View, items: Sequence[View], slot: int, moving: Collection[int]
) -> Relaxation | None:
    """Above the items that stand still, the result is no more than one of those that move."""
    if slot == result[0] ^ 1:
        leading = [item for item in items if item[0] ^ 1 in moving]
    else:
        leading = [item for item in items if item[0] == slot]
    still, premises = [item for item in items if item not in leading], []
    if still:
        ceiling = max(encoding.bounds(item)[1] for item in still)
        premises = [at_least(result, ceiling + 1), *(at_most(item, ceiling) for item in still)]
    return Relaxation([_inequality([(1, result), (-1, item)], 0) for item in leading], premises) if leading else None


def arithmetic(
    encoding: Encoding, op: str, result: View, args: Sequence[View], slot: int, moving: Collection[int]
) -> Relaxation | None:
    """Takes one argument for a constant, at one of its bounds."""
    for terms, limit, premises in _CANDIDATES[op](encoding, result, *args):
        inequality = _inequality(terms, limit)
        read = {2 * variable + (weight < 0) for variable, weight in inequality.weights.items()}
        if slot ^ 1 not in read or len(read) != 2:
            continue
        (cause,) = read - {slot ^ 1}
        # A premise on the sign of an argument need not hold yet, but it must hold at the end that is moving.
        ends = {end: encoding.bounds((end, 0))[0] for end in (slot, cause)}
        at_ends = all(ends.get(end, value) >= value and -ends.get(end ^ 1, -value) >= value for end, value in premises)
        if cause in moving and at_ends:
            return Relaxation([inequality], premises)
    return None


def _inequality(terms: Terms, limit: int) -> Inequality:
    weights, constant = weighted_sum(terms)
    return Inequality(weights, limit - constant, TRUE, 0)


def _product(encoding: Encoding, result: View, left: View, right: View) -> Iterator[Candidate]:
    for one, other in ((left, right), (right, left)):
        for factor, scale in ((one, other), (opposite(one), opposite(other))):
            lo, hi = encoding.bounds(scale)
            sign = [at_least(factor, 0)] if lo < hi else [at_least(scale, lo), at_most(scale, hi)]
            yield [(lo, factor), (-1, result)], 0, [*sign, at_least(scale, lo)]
            yield [(-hi, factor), (1, result)], 0, [*sign, at_most(scale, hi)]


def _quotient(encoding: Encoding, result: View, dividend: View, divisor: View) -> Iterator[Candidate]:
    if encoding.bounds(divisor)[1] < 0:
        dividend, divisor = opposite(dividend), opposite(divisor)
    lo, hi = encoding.bounds(divisor)
    if lo > 0:
        # divisor * result <= dividend < divisor * (result + 1)
        for below, above, sign in ((lo, hi, at_least(result, 0)), (hi, lo, at_most(result, -1))):
            premises = [at_least(divisor, lo), at_most(divisor, hi), sign if lo < hi else TRUE]
            yield [(below, result), (-1, dividend)], 0, premises
            yield [(-above, result), (1, dividend)], above - 1, premises


def _remainder(encoding: Encoding, result: View, dividend: View, divisor: View) -> Iterator[Candidate]:
    yield [(1, result), (-1, dividend)], 0, [at_least(dividend, 0)]
    yield [(1, result), (-1, divisor)], -1, [at_least(divisor, 1)]
    yield [(-1, result), (1, divisor)], -1, [at_most(divisor, -1)]


def _power(encoding: Encoding, result: View, base: View, exponent: View) -> Iterator[Candidate]:
    yield [(1, base), (-1, result)], 0, [at_least(base, 0), at_least(exponent, 1)]
    yield [(-1, base), (1, result)], 0, [at_least(exponent, 1), at_most(exponent, 1)]


_CANDIDATES = {"mul": _product, "floordiv": _quotient, "mod": _remainder, "pow": _power}

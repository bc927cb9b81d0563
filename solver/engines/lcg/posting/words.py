"""The fast paths of enumeration, for unconditional constraints on domains that fit one machine word.

Each `post_` function says whether it could take the constraint.
"""

from __future__ import annotations

import operator
from collections.abc import Sequence
from itertools import permutations
from typing import TYPE_CHECKING

from solver.engines.lcg.pairs import TRUE, View, underlying, variable_of
from solver.engines.lcg.propagators.words import DistinctGaps, Exclusions, Permutation, WordSum
from solver.model.nodes import Expr, Node, bounds, terms_of

if TYPE_CHECKING:
    from solver.engines.lcg.encoding import Context, Encoding

WORD_BITS = 64
MAX_MASKS = 100_000  # for one constraint
MAX_SUMMED = 8
LAST_GAP = 62


def _in_words(context: Context, views: Sequence[View]) -> bool:
    encoding = context.encoding
    if not encoding.listing or context.guard != TRUE or len(set(map(variable_of, views))) == 1:
        return False
    return all(
        encoding.track_values(view, WORD_BITS) and len(encoding.store.bitset(variable_of(view))) <= WORD_BITS
        for view in views
    )


def _masks(encoding: Encoding, variable: int, neighbour: int) -> list[int]:
    masks = encoding.exclusions.setdefault(variable, {})
    if neighbour not in masks:
        masks[neighbour] = [0] * len(encoding.store.bitset(variable))
    return masks[neighbour]


def post_distinct(context: Context, views: Sequence[View]) -> bool:
    encoding = context.encoding
    if len(views) ** 2 * max(map(encoding.width, views)) > MAX_MASKS or not _in_words(context, views):
        return False
    bitsets = {view: encoding.store.bitset(variable_of(view)) for view in views}
    for view, other in permutations(views, 2):
        masks, targets = _masks(encoding, variable_of(view), variable_of(other)), bitsets[other]
        for bit, value in enumerate(bitsets[view]):
            clash = underlying(other, view[1] + (-value if view[0] & 1 else value))
            if clash in targets:
                masks[bit] |= 1 << (clash - targets.start)
    return True


def post_permutation(context: Context, views: Sequence[View]) -> bool:
    encoding = context.encoding
    if any(slot & 1 for slot, _ in views) or not _in_words(context, views):
        return False
    spans = [(offset, encoding.store.bitset(slot >> 1)) for slot, offset in views]
    first = min(offset + values.start for offset, values in spans)
    if max(offset + values.stop for offset, values in spans) - first > WORD_BITS:
        return False
    shifts = [offset + values.start - first for offset, values in spans]
    context.post(Permutation(encoding.store, list(map(variable_of, views)), shifts))
    return True


def post_sum(context: Context, slots: Sequence[int], total: int) -> bool:
    """The slots add up to `total`. It pays only for a short sum, in which holes already matter."""
    store = context.encoding.store
    if len(slots) > MAX_SUMMED or not any(store.bitset(slot >> 1) for slot in slots):
        return False
    if not _in_words(context, [(slot, 0) for slot in slots]):
        return False
    added, subtracted = ([slot >> 1 for slot in slots if slot & 1 == sign] for sign in (0, 1))
    context.post(WordSum(store, added, subtracted, total))
    return True


def post_distinct_gaps(context: Context, members: Sequence[Expr]) -> bool:
    """For all_different whose members are all x - y + c, or all the absolute values of such."""
    encoding = context.encoding
    absolute = all(isinstance(member, Node) and member.op == "abs" for member in members)
    differences = [member.args[0] for member in members if isinstance(member, Node)] if absolute else members
    if not encoding.listing or any(sorted(terms_of(expr)[0]) != [-1, 1] for expr in differences):
        return False
    gaps = []
    for weights, constant in map(encoding.weights, differences):
        if sorted(weights.values()) != [-1, 1]:
            return False
        minus, plus = sorted(weights, key=weights.__getitem__)
        gaps.append((plus, minus, constant))
    lo, hi = min(bounds(expr)[0] for expr in differences), max(bounds(expr)[1] for expr in differences)
    first = -LAST_GAP // 2 if absolute else lo
    if lo < first or hi > first + LAST_GAP or not _in_words(context, [(2 * v, 0) for gap in gaps for v in gap[:2]]):
        return False

    def post() -> None:
        values = set(range(max(-lo, hi) + 1) if absolute else range(lo, hi + 1))
        if all(not constant and _differ(encoding, plus, minus) for plus, minus, constant in gaps):
            values.discard(0)
        usable = sum(1 << (value if absolute else value - first) for value in values) if len(values) <= len(gaps) else 0
        placed = [(plus, minus, constant - first) for plus, minus, constant in gaps]
        context.post(DistinctGaps(encoding.store, placed, absolute, usable))

    encoding.last_steps.append(post)
    return True


def _differ(encoding: Encoding, variable: int, other: int) -> bool:
    masks, targets = encoding.exclusions.get(variable, {}).get(other), encoding.store.bitset(other)
    return masks is not None and all(
        value not in targets or mask >> (value - targets.start) & 1
        for value, mask in zip(encoding.store.bitset(variable), masks, strict=True)
    )


def exclude(encoding: Encoding, variable: int, neighbour: int, excluded: Sequence[int]) -> None:
    """For each bit of the variable, more bits that the neighbour loses."""
    masks = _masks(encoding, variable, neighbour)
    masks[:] = map(operator.or_, masks, excluded)


def post_exclusions(encoding: Encoding) -> None:
    """Comes last, when the constraints on each pair of variables have been merged."""
    for variable, excluded in encoding.exclusions.items():
        encoding.tick()
        Exclusions(encoding.store, variable, excluded)
    encoding.exclusions.clear()

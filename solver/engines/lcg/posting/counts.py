"""The global constraints that count or weigh what takes each value, made true.

Each count or load is a linear sum of value literals, which the store keeps incrementally and which gives learning the
most to work with. The propagators here add what no single sum can see.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from solver.engines.lcg.encoding import Context, Mode, weighted_sum
from solver.engines.lcg.pairs import View
from solver.engines.lcg.posting import domains, sums
from solver.engines.lcg.propagators.bin_packing import BinCount, Knapsack
from solver.engines.lcg.propagators.flow import Flow
from solver.model import build
from solver.model.decompose import decompose
from solver.model.domain import Domain
from solver.model.nodes import Expr, Node, bounds

MAX_FLOW_VALUES = 300
MAX_FLOW_MEMBERS = 2000
MAX_WEIGHED = 1 << 57  # the total size times the bins, so that no weighing overflows
MAX_SUBSET_SUM_BITS = 1 << 25  # for all the bins of one constraint
# The room left in a bin, below which its subset sums are found. A listing finds them at every node.
MAX_ROOM = 1 << 16
MAX_ROOM_LISTING = 1 << 12


def cardinality(context: Context, node: Node) -> None:
    encoding, (items, counts) = context.encoding, node.lists
    context.require(decompose(node))
    if encoding.mode is Mode.CERTIFYING:
        return
    count_of = dict(zip(node.data, encoding.views_of(counts), strict=True))
    if all(abs(end) <= 2 * len(items) for count in counts for end in bounds(count)):
        weights, constant = weighted_sum((1, count) for count in count_of.values())
        sums.at_most_sum(context, weights, len(items) - constant)
        listed = Domain.of(count_of).ranges
        confined = sum(any(first <= lo and hi <= last for first, last in listed) for lo, hi in map(bounds, items))
        sums.at_most_sum(context, sums.negated(weights), constant - confined)
    lo, hi = min((bounds(item)[0] for item in items), default=0), max((bounds(item)[1] for item in items), default=0)
    count_of = {value: count for value, count in count_of.items() if lo <= value <= hi}
    always = encoding.consistency.get(node) == "domain"
    if len(count_of) > 1 and (always or (len(count_of) <= MAX_FLOW_VALUES and len(items) <= MAX_FLOW_MEMBERS)):
        context.post(Flow(encoding.store, domains.tracked(encoding, items), count_of, always))


def bin_packing(context: Context, node: Node) -> None:
    """The rules of Shaw (2004). The sums keep the loads, and commit or eliminate an item by its size alone."""
    encoding, (bins, capacities), sizes = context.encoding, node.lists, node.data
    # With room to spare for any item, the rules seldom prune, and a listing would pay for them at every solution.
    spare = sum(bounds(capacity)[0] for capacity in capacities) - sum(sizes)
    roomy = encoding.mode is Mode.LISTING and spare >= max(sizes, default=0)
    if roomy or encoding.mode is Mode.CERTIFYING or sum(sizes) * len(capacities) > MAX_WEIGHED:
        context.require(decompose(node))
        return
    choices = encoding.views_of(bins)
    for view in choices:
        domains.between(context, view, 0, len(capacities) - 1)
    # In units of the sizes' common divisor, the capacity that no load can use is seen at once.
    unit = math.gcd(*sizes) or 1
    sizes, loads = [size // unit for size in sizes], []
    for at, capacity in enumerate(capacities):
        contents = [(size, build.eq(chosen, at)) for size, chosen in zip(sizes, bins, strict=True) if size]
        loads.append(encoding.view(build.linear(contents)))
        weights, constant = weighted_sum([(unit, loads[-1]), (-1, encoding.view(capacity))])
        sums.at_most_sum(context, weights, -constant)
        most = min(bounds(capacity)[1] // unit, sum(sizes), MAX_SUBSET_SUM_BITS // (1 + len(bins) * len(capacities)))
        _subset_sums(context, loads[-1], contents, most)
    weights, constant = weighted_sum((1, load) for load in loads)
    sums.equal_sum(context, weights, sum(sizes) - constant)
    if choices and loads:
        context.post(BinCount(encoding.store, choices, sizes, loads))


def _subset_sums(context: Context, load: View, contents: Sequence[tuple[int, Expr]], most: int) -> None:
    encoding, listing = context.encoding, context.encoding.mode is Mode.LISTING
    most = min(most, MAX_ROOM_LISTING if listing else MAX_ROOM)
    if most > 0 and any(size > 1 for size, _ in contents):
        items = [(size, encoding.view(inside)) for size, inside in contents]
        context.post(Knapsack(encoding.store, load, items, most, listing))

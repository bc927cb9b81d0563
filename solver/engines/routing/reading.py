"""Reads a model as a routing problem: what each arc costs, and the quantities, like time or load, that grow on tours.

What it cannot read it leaves out. So a plan is only a proposal, which the model itself must then admit.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver.engines.routing.arcs import Arcs
from solver.flat.flat import NONE, Integers
from solver.model.model import Model
from solver.model.nodes import Expr, Node, scope, terms_of
from solver.stop import checkpoint

NEVER = 2**56  # beyond any cost or quantity that is read
_TOURS = ("circuit", "subcircuit", "routes")
FEWEST_PLACES, MOST_PLACES, _MOST_QUANTITIES = 6, 1000, 6


@dataclass(frozen=True)
class Routing:
    """Vehicle v goes from `starts[v]` to `ends[v]`. Every other place is a customer."""

    costs: Integers  # by tail and head; NEVER where there is no such arc. On the diagonal, of leaving a customer out
    starts: list[int]
    ends: list[int]
    # By tail, head and quantity: the least that it grows by, the least that it is at the head, the most at the tail.
    limits: Integers
    first_values: Integers  # by place and quantity: the least at a start


def tour_of(model: Model) -> Node | None:
    """The constraint that makes the tours, if its successors are variables or constants."""
    for constraint in model.constraints.loose():
        node = constraint.expr
        if isinstance(node, Node) and node.op in _TOURS and FEWEST_PLACES <= len(node.args) <= MOST_PLACES:
            parts = [terms_of(successor) for successor in node.args if isinstance(successor, Node)]
            if all(weights in ((1,), (-1,)) and terms[0].op == "var" for weights, terms, _ in parts):
                return node
    return None


def values_of(tour: Node, successors: list[int]) -> dict[int, int]:
    """Of its variables, by position."""
    parts = {at: terms_of(arg) for at, arg in enumerate(tour.args) if isinstance(arg, Node)}
    return {variable.data: (successors[at] - offset) * weight for at, ((weight,), (variable,), offset) in parts.items()}


def read(model: Model, objective: Expr | None, tour: Node, lower: Integers, upper: Integers) -> Routing | None:
    """`lower` and `upper` bound each variable."""
    size = len(tour.args)
    if max(np.abs(lower).max(), np.abs(upper).max(), getattr(objective, "magnitude", 0)) * size**2 >= NEVER:
        return None
    arcs = {scope(arg)[0]: (tail, Arcs(arg, size)) for tail, arg in enumerate(tour.args) if isinstance(arg, Node)}

    def sole(expr: Expr) -> tuple[int, Arcs] | None:
        checkpoint()
        found = arcs.keys() & scope(expr)
        return arcs[found.pop()] if len(found) == 1 else None

    costs = np.zeros((size, size), np.int64)
    for weight, term in zip(*terms_of(objective or 0)[:2], strict=True):
        if (owner := sole(term)) and (charged := owner[1].constants(term)) is not None:
            costs[owner[0]] += weight * charged
    rules = [(owner, rule.expr) for rule in model.constraints if (owner := sole(rule.expr))]
    found = [(np.full(len(each.heads), tail), *each) for (tail, own), rule in rules for each in own.differences(rule)]
    records = np.concatenate([np.zeros((5, 0), np.int64), *map(np.array, found)], axis=1)
    tails, heads, before, after, gaps = records
    lower, upper = np.append(lower, 0), np.append(upper, 0)  # NONE finds these
    is_barred = ~np.array([_options(model, successor, size) for successor in tour.args])
    is_barred[tuple(records[:2, (lower[before] + gaps > upper[after]) | ((before == after) & (gaps > 0))])] = True
    quantities = list(_quantities(records[:, (tails != heads) & ~is_barred[tails, heads]], lower, upper, size))
    limits = np.zeros((size, size, len(quantities[:_MOST_QUANTITIES]), 3), np.int64)
    first_values = np.zeros((size, limits.shape[2]), np.int64)
    for at, (table, least) in enumerate(quantities[:_MOST_QUANTITIES]):
        limits[:, :, at], first_values[:, at] = table, least
    starts = _starts(tour, limits, is_barred)
    if tour.op != "subcircuit":
        customers = np.setdiff1d(np.arange(size), starts)
        is_barred[customers, customers] = True
    if not 0 < len(starts) < size - 1:
        return None
    ends = starts if tour.op == "routes" else starts[1:] + starts[:1]
    limits[:, starts, :, :2] = -NEVER
    return Routing(np.where(is_barred, NEVER, costs), starts, ends, limits, first_values)


def _options(model: Model, successor: Expr, size: int) -> list[bool]:
    if not isinstance(successor, Node):
        return [head == successor for head in range(size)]
    (weight,), (variable,), offset = terms_of(successor)
    domain = model.variables[variable.data].domain
    return [(head - offset) * weight in domain for head in range(size)]


def _starts(tour: Node, limits: Integers, is_barred: Integers) -> list[int]:
    """On one long tour, a vehicle starts wherever no quantity is carried in."""
    if tour.op == "routes":
        return list(range(tour.data))
    needed = np.flatnonzero(is_barred.diagonal() | (tour.op == "circuit")).tolist()
    is_carried = (limits[..., 0] > -NEVER).sum(axis=(0, 2)) > 0
    return [place for place in needed if is_carried.any() and not is_carried[place]] or needed[:1]


def _quantities(records: Integers, lower: Integers, upper: Integers, size: int) -> Iterator[tuple[Integers, Integers]]:
    """Each is a variable for each place, or its opposite, that may not fall along an arc by more than some amount."""
    tails, heads, before, after, gaps = records
    owners = _owners(np.append(tails, tails), np.append(before, after), len(lower))
    for first, second, least, most in ((before, after, lower, upper), (after, before, -upper, -lower)):
        at_tail, at_head = owners[first] == tails, owners[second] == heads
        labels = _components(first[at_tail & at_head], second[at_tail & at_head], len(lower))
        for label in np.unique(labels[first[at_tail & at_head]]).tolist():
            checkpoint()
            members = np.flatnonzero(labels == label)
            floors, ceilings = np.full(size, -NEVER), np.full(size, NEVER)
            floors[owners[members]], ceilings[owners[members]] = least[members], most[members]
            table = np.stack(np.broadcast_arrays(-NEVER, floors[None, :], ceilings[:, None]), axis=-1).astype(np.int64)
            leaves, enters = at_tail & (labels[first] == label), at_head & (labels[second] == label)
            for side, (combine, chosen, values) in enumerate(
                [
                    (np.maximum, leaves & enters, gaps),
                    (np.maximum, enters, least[first] + gaps),
                    (np.minimum, leaves, most[second] - gaps),
                ]
            ):
                combine.at(table[..., side], (tails[chosen], heads[chosen]), values[chosen])
            yield table, floors


def _owners(tails: Integers, variables: Integers, count: int) -> Integers:
    """A variable belongs to the place whose arcs speak of it clearly the most."""
    pairs, times = np.unique(np.stack([variables, tails])[:, variables != NONE], axis=1, return_counts=True)
    order = np.argsort(times, kind="stable")
    owners, most = np.full(count, NONE), np.zeros(count, np.int64)
    owners[pairs[0, order]], most[pairs[0, order]] = pairs[1, order], times[order]
    return np.where(np.bincount(pairs[0], times == most[pairs[0]], count) == 1, owners, NONE)


def _components(first: Integers, second: Integers, count: int) -> Integers:
    labels = np.arange(count)
    while (labels[first] != labels[second]).any():
        for ends in (first, second):
            np.minimum.at(labels, ends, np.minimum(labels[first], labels[second]))
    return labels

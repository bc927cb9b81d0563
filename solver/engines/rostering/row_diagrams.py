"""A person's automata and sums as decision diagrams. `shifts` gives the shift of each of a day's values."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from solver.engines.columns.diagrams import NO_ARC, Diagram, Integers, Placed, Unsuited, reduced
from solver.engines.rostering.charges import HARD, SOFT
from solver.engines.rostering.sequences import Automaton
from solver.engines.rostering.structure import Sum
from solver.stop import checkpoint

_MOST_ARCS_OF_A_SUM = 400_000
_MOST_ARCS = 4_000_000


def of_automaton(automaton: Automaton, starts: Sequence[int], shifts: Any) -> Diagram:
    """Its first layer chooses among the starts."""
    states, first = np.unique(starts, return_inverse=True)
    heads, costs = [first[None]], [np.zeros((1, len(starts)), np.int64)]
    if automaton.follows.shape[0] * len(shifts) * len(automaton.kind_of_day) > _MOST_ARCS:
        raise Unsuited
    for kind in automaton.kind_of_day.ravel():
        checkpoint()
        charges = automaton.charges[kind].reshape(*automaton.follows.shape, 2)[states][:, shifts]
        states, reached = _numbered(automaton.follows[states][:, shifts], charges[..., HARD] == 0)
        heads.append(reached)
        costs.append(charges[..., SOFT])
    heads[-1] = np.minimum(heads[-1], 0)
    return reduced(heads, costs)


def of_sum(own: Sum, shifts: Any) -> Diagram:
    """From its first day to its last. A state is twice the reading, plus 1 after a Saturday that has been counted."""
    valid = np.flatnonzero(own.charges[:, HARD] == 0)
    if not len(valid):
        raise Unsuited
    amounts, states, heads, arcs = _by_day(own, shifts), np.zeros(1, np.int64), [], 0
    saturdays = set(own.days[own.partners > own.days].tolist())
    for day in range(own.days[0], own.days[-1] + 1):
        checkpoint()
        added = amounts[day] * (1 - states[:, None] % 2)
        readings = states[:, None] // 2 + added
        states, reached = _numbered(2 * readings + added * (day in saturdays), readings <= valid[-1])
        heads.append(reached)
        if (arcs := arcs + reached.size) > _MOST_ARCS_OF_A_SUM:
            raise Unsuited
    last = own.charges[np.append(states // 2, 0)[heads[-1]]]
    costs = [*(np.zeros_like(layer) for layer in heads[:-1]), last[..., SOFT]]
    heads[-1] = np.where((heads[-1] == NO_ARC) | (last[..., HARD] > 0), NO_ARC, 0)
    return reduced(heads, costs)


def of_weekends(own: Sum, shifts: Any, sizes: Sequence[int]) -> Diagram:
    """Over a whole row, and a path costs the sum's reading."""
    amounts = np.zeros((len(sizes) - 1, len(shifts)), np.int64)
    amounts[own.days] = own.amounts[:, shifts]
    saturdays = set(own.days[own.partners > own.days].tolist())
    heads, costs = [np.zeros((1, sizes[0]), np.int64)], [np.zeros((1, sizes[0]), np.int64)]
    for day, added in enumerate(amounts):
        costs.append(np.stack([added, 0 * added]) if day - 1 in saturdays else added[None])
        heads.append(costs[-1] * (day in saturdays))
    return reduced(heads, costs)


def cost_of(placed: Placed, values: Integers) -> int:
    """Of a row that keeps its rules."""
    (first, diagram), node = placed, 0
    cost = diagram.base
    for heads, costs, value in zip(diagram.heads, diagram.costs, values[first:], strict=False):
        node, cost = heads[node, value], cost + int(costs[node, value])
    return cost


def _by_day(own: Sum, shifts: Any) -> Integers:
    amounts = np.zeros((own.days[-1] + 1, len(shifts)), np.int64)
    amounts[own.days] = own.amounts[:, shifts]
    return amounts


def _numbered(reached: Any, is_arc: Any) -> tuple[Integers, Integers]:
    """The states that arcs reach, and each arc's head as its place among them."""
    states = np.unique(reached[is_arc])
    if not len(states):
        raise Unsuited
    return states, np.where(is_arc, np.searchsorted(states, reached), NO_ARC)

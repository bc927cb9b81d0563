"""Checks that an auction's allocation is optimal, from a search tree with a weighted colouring at each node.

A colour is a set of bids that all conflict, so at most one of them wins. Where each bid's value is covered by the
weights of its colours, no allocation of those bids is worth more than all the weights together. Integers only, and time
linear in each line. docs/auction-certificates.md gives the format.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from solver.checker.allocation import ClaimedBundles
from solver.checker.rejection import Rejected, next_step
from solver.problems.problem import Problem


def check(problem: Problem, header: dict[str, Any], steps: Iterator[dict[str, Any]]) -> str:
    """The claim that the steps prove. Only conflicts between two bids enter the bounds, which only weakens them."""
    claimed = ClaimedBundles(problem, header, steps)
    values, conflicts = claimed.values, _conflicts(claimed)
    candidates = sum(1 << bid for bid, value in enumerate(values) if value > 0)
    candidates &= ~sum(1 << bid for bid in claimed.ineligible)
    # Each node that is still to come: its candidates as a bit set, and what they may add without beating the solution.
    nodes = [(candidates, claimed.floor - 1)]
    while nodes:
        candidates, room = nodes.pop()
        step, covered = next_step(steps), dict[int, int]()
        for weight, *bids in step["colours"]:
            if type(weight) is not int or weight < 0:
                raise Rejected("a colour's weight must be a whole number that is not negative")
            joinable = candidates
            for bid in bids:
                if not joinable >> bid & 1:
                    raise Rejected(f"bid {bid} is no candidate, or does not conflict with the others of its colour")
                joinable &= conflicts[bid]
                covered[bid] = covered.get(bid, 0) + weight
        if sum(colour[0] for colour in step["colours"]) > room:
            raise Rejected("the colours leave room for a better allocation")
        children = []
        for bid in reversed(step.get("branch", ())):
            if not candidates >> bid & 1:
                raise Rejected(f"bid {bid} is no candidate")
            candidates ^= 1 << bid
            children.append((candidates & ~conflicts[bid], room - values[bid]))
        if candidates & ~sum(1 << bid for bid, weight in covered.items() if weight >= values[bid]):
            raise Rejected("a candidate is neither covered by its colours nor branched on")
        nodes += children
    return claimed.concluded(steps)


def _conflicts(claimed: ClaimedBundles) -> list[int]:
    """For each bid, as a bit set, the others that cannot win beside it."""
    members = [sum(1 << bid for bid in row.columns) for row in claimed.rows]
    conflicts = [0] * len(claimed.values)
    for bid, numbers in enumerate(claimed.exclusive):
        for number in numbers:
            conflicts[bid] |= members[number] & ~(1 << bid)
    return conflicts

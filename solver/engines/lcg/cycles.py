"""Refutes cycles of inequalities that would move bounds in small steps for a very long time.

x < y and y < x over 10^9 values take 10^9 steps of propagation, but adding them gives 0 < 0. The inequalities behind
the latest changes are added up, each time cancelling a variable and rounding (Chvátal, 1973), until the sum fails.
A function takes part by a linear relaxation; where that has several cases, the sum must fail in each.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache

from solver.engines.lcg.encoding import Encoding, Inequality, Relaxation, weighted_sum
from solver.engines.lcg.pairs import Atom

# With rounding it matters where on the cycle the sum begins.
MAX_STARTS = 8
MAX_LAPS = 3
MAX_CASES = 1000

Change = tuple[int, Relaxation]  # a slot that rose, and why


@dataclass(frozen=True)
class Cut:
    nogood: list[Atom]
    # Each with the variable that it cancels; the first cancels none (0).
    steps: list[tuple[Inequality, int]]


def find_cut(encoding: Encoding) -> Cut | None:
    """Atoms that cannot all hold, of which all but one at most hold now, if the latest changes went round a cycle."""
    changes = _linear_changes(encoding)
    cycle = _cycle(changes)
    cut = _first_cut(encoding, changes, cycle)
    if cut or not cycle or encoding.logging:  # a proof cannot state what follows
        return cut
    moving = {slot >> 1 for slot, _ in changes[: len(changes) // 2]}
    whys = {id(why): why for _, why in changes}
    held = {key: _holding_still(encoding, why, moving) for key, why in whys.items()}
    return _first_cut(encoding, [(slot, held[id(why)]) for slot, why in changes[: len(changes) // 2]], cycle)


def _first_cut(encoding: Encoding, changes: list[Change], cycle: list[int]) -> Cut | None:
    for start in [start for start in cycle[:MAX_STARTS] if start < len(changes)]:
        cut = _add_up(encoding, changes[start:], MAX_LAPS * len(cycle) + MAX_STARTS)
        if cut and len(open_atoms(encoding, cut)) <= 1 and not any(_fails(encoding, atom) for atom in cut.nogood):
            return cut
    return None


def _holding_still(encoding: Encoding, why: Relaxation, moving: set[int]) -> Relaxation:
    """Puts its bound in place of each variable that stands still. That is less general, but it lets the rest round."""
    cases, premises = [], list(why.premises)
    for case in why.cases:
        still = [2 * variable + (weight < 0) for variable, weight in case.weights.items() if variable not in moving]
        floors = [(slot, encoding.bounds((slot, 0))[0]) for slot in still]
        limit = case.limit - sum(abs(case.weights[slot >> 1]) * floor for slot, floor in floors)
        weights = {variable: weight for variable, weight in case.weights.items() if variable in moving}
        cases.append(case._replace(weights=weights, limit=limit))
        premises += floors
    return Relaxation(cases, premises)


def open_atoms(encoding: Encoding, cut: Cut) -> list[Atom]:
    return [(slot, value) for slot, value in cut.nogood if encoding.bounds((slot, 0))[0] < value]


def _fails(encoding: Encoding, atom: Atom) -> bool:
    return encoding.bounds((atom[0], 0))[1] < atom[1]


def _linear_changes(encoding: Encoding) -> list[Change]:
    latest = encoding.network.latest_changes()
    moving = {slot for slot, _, _ in latest[: len(latest) // 2]}

    @cache
    def relaxation(slot: int, propagator: int, edge: tuple[int, int, int, Atom, int] | None) -> Relaxation | None:
        if propagator in encoding.relaxations:
            return encoding.relaxations[propagator](slot, moving)
        inequality = _edge_inequality(*edge) if edge else encoding.inequality(propagator)
        return Relaxation([inequality], [inequality.guard]) if inequality else None

    return [
        (slot, why)
        for slot, propagator, edge in latest
        if (why := relaxation(slot, propagator, edge))
        and (edge or all(_reads(case.weights, slot ^ 1) for case in why.cases))
    ]


def _edge_inequality(tail: int, head: int, length: int, guard: Atom, source: int) -> Inequality:
    return Inequality(weighted_sum([(1, (tail, 0)), (-1, (head, 0))])[0], -length, guard, source)


def _reads(weights: dict[int, int], slot: int) -> bool:
    """Whether a rise of the slot takes slack from a sum with these weights."""
    weight = weights.get(slot >> 1, 0)
    return weight < 0 if slot & 1 else weight > 0


def _cycle(changes: list[Change]) -> list[int]:
    """Follows each change back to the latest that it read, until one repeats. Gives the positions of that loop."""
    chain: list[int] = []
    seen: dict[tuple[int, int], int] = {}
    for position, (slot, why) in enumerate(changes):
        if chain:
            effect, reader = changes[chain[-1]]
            if slot >> 1 == effect >> 1 or not any(_reads(case.weights, slot) for case in reader.cases):
                continue
        key = (slot, id(why))
        if key in seen:
            return chain[seen[key] :]
        seen[key] = len(chain)
        chain.append(position)
    return []


def _add_up(encoding: Encoding, changes: list[Change], max_steps: int) -> Cut | None:
    first = changes[0][1]
    cut = Cut(list(first.premises), [(case, 0) for case in first.cases])
    # Each open case: its sum so far, the next change to look at, and how many were added.
    cases = [(case.weights, case.limit, 1, 1) for case in first.cases]
    for _ in range(max_steps + MAX_CASES):
        weights, limit, position, steps = cases.pop()
        position = next((at for at in range(position, len(changes)) if _reads(weights, changes[at][0])), 0)
        if not position or steps > max_steps:
            return None
        slot, why = changes[position]
        cut.nogood.extend(why.premises)
        for case in why.cases:
            cut.steps.append((case, slot >> 1))
            summed, most = _cancel(weights, limit, case, slot >> 1)
            slots = [2 * variable + (weight < 0) for variable, weight in summed.items()]
            floors = [(end, encoding.bounds((end, 0))[0]) for end in slots]
            if sum(abs(summed[end >> 1]) * floor for end, floor in floors) > most:
                cut.nogood.extend(floors)
            else:
                cases.append((summed, most, position + 1, steps + 1))
        if not cases:
            # Of two bounds on one slot the later is the tighter, and the one that a dict keeps.
            return Cut(list(dict(sorted(cut.nogood)).items()), cut.steps)
    return None


def _cancel(weights: dict[int, int], limit: int, inequality: Inequality, cancelled: int) -> tuple[dict[int, int], int]:
    own, other = abs(inequality.weights[cancelled]), abs(weights[cancelled])
    terms = [(own * weight, (2 * variable, 0)) for variable, weight in weights.items()]
    terms += [(other * weight, (2 * variable, 0)) for variable, weight in inequality.weights.items()]
    weights, limit = weighted_sum(terms)[0], own * limit + other * inequality.limit
    divisor = math.gcd(*weights.values()) or 1
    return {variable: weight // divisor for variable, weight in weights.items()}, limit // divisor

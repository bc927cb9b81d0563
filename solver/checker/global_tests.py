"""One test a global constraint. Each is true only if no choice from the domains satisfies the constraint."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations
from typing import Any

from solver.checker.domains import intersection, only
from solver.checker.resource_tests import overloaded
from solver.model.domain import Domain
from solver.model.global_constraints import Automaton
from solver.model.nodes import Node

Parts = Sequence[Domain]


def refuted(node: Node, args: Parts, ends: Parts = ()) -> bool:
    remaining = iter(args)
    lists = [[next(remaining) for _ in range(size)] for size in node.sizes]
    if node.op == "no_overlap":
        return overloaded(lists[0], lists[1], [only(1)] * len(lists[0]), 1, ends)
    if node.op == "cumulative":
        return overloaded(lists[0], lists[1], lists[2], lists[3][0].hi, ends)
    if node.op == "plugin":
        return False
    return _TESTS[node.op](*lists) if node.data is None else _TESTS[node.op](*lists, node.data)


def largest_matching(xs: Parts) -> int:
    """How many of the terms can take different values at once, by augmenting paths."""
    # A term with as many values as there are terms always finds a free one.
    scarce = sorted((x for x in xs if x.size < len(xs)), key=lambda x: x.size)
    holder: dict[int, int] = {}
    held: dict[int, int] = {}
    for first in range(len(scarce)):
        reached_by: dict[int, int] = {}
        queue, free = [first], None
        for term in queue:
            fresh = [value for value in scarce[term] if value not in reached_by]
            reached_by.update(dict.fromkeys(fresh, term))
            if (free := next((value for value in fresh if value not in holder), None)) is not None:
                break
            queue += [holder[value] for value in fresh]
        while free is not None:
            term = reached_by[free]
            holder[free] = term
            held[term], free = free, held.get(term)
    return len(xs) - len(scarce) + len(held)


def _fixed(x: Domain) -> bool:
    return x.lo == x.hi


def _clash(xs: Parts) -> bool:
    fixed = [x.lo for x in xs if _fixed(x)]
    return len(set(fixed)) < len(fixed) or largest_matching(xs) < len(xs)


def _positions(xs: Parts, count: int) -> list[Domain]:
    return [intersection(x, Domain.between(0, count - 1)) for x in xs]


def _unordered(xs: Parts, ys: Parts) -> int:
    """Compares the least list that xs can be with the greatest that ys can be."""
    least, greatest = [x.lo for x in xs], [y.hi for y in ys]
    return (least > greatest) - (least < greatest)


def _miscounted(xs: Parts, counts: Parts, values: Sequence[int]) -> bool:
    needed = {}
    for value, count in zip(values, counts, strict=True):
        possible = [x for x in xs if value in x]
        left = intersection(count, Domain.between(sum(map(_fixed, possible)), len(possible)))
        if not left:
            return True
        needed[value] = left.lo
    return sum(needed.values()) > len(xs)


def _not_inverse(xs: Parts, ys: Parts) -> bool:
    def unmatched(these: Parts, those: Parts) -> bool:
        partners = [Domain.of(j for j in x if i in those[j]) for i, x in enumerate(_positions(these, len(those)))]
        return not all(partners) or _clash(partners)

    return unmatched(xs, ys) or unmatched(ys, xs)


def _no_tour(successors: Parts) -> bool:
    """A tour is a permutation that leads from position 0 to every other and back."""
    count = len(successors)
    forward = [
        Domain.of(j for j in options if j != i or count == 1) for i, options in enumerate(_positions(successors, count))
    ]
    return not all(forward) or _is_split(forward, range(count)) or _clash(forward)


def _no_tour_of_some(successors: Parts) -> bool:
    forward = _positions(successors, len(successors))
    inside = [i for i, options in enumerate(forward) if i not in options]
    return not all(forward) or _is_split(forward, inside) or _clash(forward)


def _no_routes(successors: Parts, depots: int) -> bool:
    """Each depot can return to itself past no other, and each position can come to a depot."""
    forward = _positions(successors, len(successors))
    ending = [*[()] * depots, *forward[depots:]]
    if not all(forward) or any(depot not in _reached(ending, forward[depot]) for depot in range(depots)):
        return True
    return len(_reached(_reversed(forward), range(depots))) < len(forward) or _clash(forward)


def _is_split(forward: Parts, positions: Sequence[int]) -> bool:
    """Whether no one cycle can pass all of these."""
    return any(not _reached(arcs, positions[:1]).issuperset(positions) for arcs in (forward, _reversed(forward)))


def _reversed(forward: Parts) -> list[list[int]]:
    backward: list[list[int]] = [[] for _ in forward]
    for i, options in enumerate(forward):
        for j in options:
            backward[j].append(i)
    return backward


def _reached(arcs: Sequence[Any], starts: Iterable[int]) -> set[int]:
    pending = list(starts)
    seen = set(pending)
    while pending:
        fresh = set(arcs[pending.pop()]) - seen
        seen |= fresh
        pending += fresh
    return seen


def _no_word(xs: Parts, automaton: Automaton) -> bool:
    transitions, start, accepting = automaton
    states = {start}
    for x in xs:
        states = {target for state, value, target in transitions if state in states and value in x}
    return not states & accepting


def _boxes_meet(xs: Parts, ys: Parts, widths: Parts, heights: Parts) -> bool:
    def overlap(i: int, j: int, starts: Parts, sizes: Parts) -> bool:
        return starts[j].hi < starts[i].lo + sizes[i].lo and starts[i].hi < starts[j].lo + sizes[j].lo

    solid = [i for i in range(len(xs)) if widths[i].lo > 0 and heights[i].lo > 0]
    return any(overlap(i, j, xs, widths) and overlap(i, j, ys, heights) for i, j in combinations(solid, 2))


def _overfull(bins: Parts, capacities: Parts, sizes: Sequence[int]) -> bool:
    choices, room = _positions(bins, len(capacities)), [capacity.hi for capacity in capacities]
    if not all(choices) or sum(sizes) > sum(room):
        return True
    for choice, size in zip(choices, sizes, strict=True):
        if _fixed(choice):
            room[choice.lo] -= size
    return min(room, default=0) < 0


_TESTS: dict[str, Callable[..., bool]] = {
    "all_different": _clash,
    "all_different_except": lambda xs, free: _clash([x for x in xs if not any(value in x for value in free)]),
    "lex_less": lambda xs, ys: _unordered(xs, ys) >= 0,
    "lex_less_equal": lambda xs, ys: _unordered(xs, ys) > 0,
    "table": lambda xs, rows: not any(all(value in x for value, x in zip(row, xs, strict=True)) for row in rows),
    "cardinality": _miscounted,
    "inverse": _not_inverse,
    "circuit": _no_tour,
    "subcircuit": _no_tour_of_some,
    "routes": _no_routes,
    "regular": _no_word,
    "no_overlap_2d": _boxes_meet,
    "bin_packing": _overfull,
}

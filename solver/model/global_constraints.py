"""The global constraints: a constructor and a ground predicate for each.

A predicate takes the values of `node.lists`, then `node.data` where there is any. In a node, durations, demands, widths
and heights are never negative; arguments may be constants, may repeat and may be out of range. `all_equal` and
`increasing` are conjunctions of comparisons and have no op of their own.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations, pairwise
from typing import Any

from solver.model import build, plugins
from solver.model.nodes import Expr, Node, make

Exprs = Sequence[Expr]
Values = Sequence[Any]
Automaton = tuple[tuple[tuple[int, int, int], ...], int, frozenset[int]]


def compose(op: str, lists: Sequence[Exprs], data: Any = None) -> Expr:
    args = tuple(int(arg) if isinstance(arg, bool) else arg for items in lists for arg in items)
    if not any(isinstance(arg, Node) for arg in args):
        return holds(op, lists, data)
    return make(op, args, data, sizes=tuple(map(len, lists)))


def plugin(name: str, args: Exprs) -> Expr:
    if all(isinstance(arg, int) for arg in args):
        return bool(plugins.installed()[name].holds(list(map(int, args))))  # type: ignore[arg-type]
    return make("plugin", tuple(args), name)


def holds(op: str, lists: Sequence[Values], data: Any) -> bool:
    return PREDICATES[op](*lists) if data is None else PREDICATES[op](*lists, data)


def all_different(xs: Exprs) -> Expr:
    return compose("all_different", [xs]) if len(xs) > 1 else build.defined(xs)


def all_different_except(xs: Exprs, values: Iterable[int]) -> Expr:
    """data: the frozenset of values that may repeat."""
    return compose("all_different_except", [xs], frozenset(values))


def all_equal(xs: Exprs) -> Expr:
    return build.all_of([build.defined(xs[:1]), *(build.eq(a, b) for a, b in pairwise(xs))])


def increasing(xs: Exprs) -> Expr:
    return build.all_of([build.defined(xs[:1]), *(build.le(a, b) for a, b in pairwise(xs))])


def lex_less(xs: Exprs, ys: Exprs, *, strict: bool = True) -> Expr:
    """lists: xs, ys, of one length. The op is lex_less or lex_less_equal."""
    shared = min(len(xs), len(ys))
    strict = strict if len(xs) == len(ys) else len(xs) > len(ys)
    order = compose("lex_less" if strict else "lex_less_equal", [xs[:shared], ys[:shared]])
    return build.all_of([order, build.defined([*xs[shared:], *ys[shared:]])])


def table(xs: Exprs, rows: Iterable[Sequence[int]]) -> Expr:
    """data: a sorted tuple of distinct rows. A table of forbidden rows is its negation."""
    return compose("table", [xs], tuple(sorted(set(map(tuple, rows)))))


def cardinality(xs: Exprs, values: Sequence[int], counts: Exprs) -> Expr:
    """lists: xs, counts. data: the tuple of values, which may repeat."""
    return compose("cardinality", [xs, counts], tuple(values))


def inverse(xs: Exprs, ys: Exprs) -> Expr:
    return compose("inverse", [xs, ys]) if len(xs) == len(ys) else False


def circuit(successors: Exprs) -> Expr:
    """A single position follows itself; with more, none does."""
    return compose("circuit", [successors])


def subcircuit(successors: Exprs) -> Expr:
    """The positions that do not follow themselves, if there are any, make one tour."""
    return compose("subcircuit", [successors])


def routes(successors: Exprs, depots: int) -> Expr:
    """data: how many of the first positions are depots, 2 or more. Each position is on the tour of exactly one."""
    return circuit(successors) if depots == 1 else compose("routes", [successors], depots)


def regular(xs: Exprs, transitions: Iterable[Sequence[int]], start: int, accepting: Iterable[int]) -> Expr:
    """data: (sorted (state, value, state) rows, start, frozenset of accepting states). It is deterministic."""
    rows = tuple(sorted(set(map(tuple, transitions))))
    return compose("regular", [xs], (rows, start, frozenset(accepting)))


def no_overlap(starts: Exprs, durations: Exprs) -> Expr:
    return compose("no_overlap", [starts, _lengths(durations)])


def no_overlap_2d(xs: Exprs, ys: Exprs, widths: Exprs, heights: Exprs) -> Expr:
    return compose("no_overlap_2d", [xs, ys, _lengths(widths), _lengths(heights)])


def cumulative(starts: Exprs, durations: Exprs, demands: Exprs, capacity: Expr) -> Expr:
    """lists: starts, durations, demands, [capacity]. A negative capacity makes it false."""
    return compose("cumulative", [starts, _lengths(durations), _lengths(demands), [capacity]])


def bin_packing(bins: Exprs, sizes: Sequence[int], capacities: Exprs) -> Expr:
    """lists: bins, capacities. data: the tuple of sizes, none negative."""
    return compose("bin_packing", [bins, capacities], tuple(sizes))


def _lengths(exprs: Exprs) -> list[Expr]:
    return [build.maximum([expr, 0]) for expr in exprs]


def _distinct(xs: Values) -> bool:
    return len(set(xs)) == len(xs)


def _occurs(xs: Values, counts: Values, values: Values) -> bool:
    seen = Counter(xs)
    return all(seen[value] == count for value, count in zip(values, counts, strict=True))


def _inverts(xs: Values, ys: Values) -> bool:
    return all(0 <= x < len(ys) and ys[x] == position for position, x in enumerate(xs))


def _cycles(successors: Values) -> list[list[int]] | None:
    """Each from its least position. None unless the successors are a permutation."""
    if sorted(successors) != list(range(len(successors))):
        return None
    cycles: list[list[int]] = []
    left = dict(enumerate(map(int, successors)))
    for position in range(len(successors)):
        cycles += [[]] if position in left else []
        while position in left:
            cycles[-1].append(position)
            position = left.pop(position)
    return cycles


def _tours_some(successors: Values) -> bool:
    return (cycles := _cycles(successors)) is not None and sum(len(cycle) > 1 for cycle in cycles) <= 1


def _tours_from(successors: Values, depots: int) -> bool:
    return (cycles := _cycles(successors)) is not None and [cycle[0] for cycle in cycles] == list(range(depots))


def _accepts(xs: Values, automaton: Automaton) -> bool:
    transitions, start, accepting = automaton
    following = {(state, value): target for state, value, target in transitions}
    state = start
    for value in xs:
        if (state, value) not in following:
            return False
        state = following[state, value]
    return state in accepting


def _fits(starts: Values, durations: Values, demands: Values, capacity: Values) -> bool:
    changes: Counter[Any] = Counter()
    for start, duration, demand in zip(starts, durations, demands, strict=True):
        changes[start] += demand
        changes[start + duration] -= demand
    load = 0
    for time in sorted(changes):
        load += changes[time]
        if load > capacity[0]:
            return False
    return bool(capacity[0] >= 0)


def _apart_2d(xs: Values, ys: Values, widths: Values, heights: Values) -> bool:
    boxes = [(x, x + w, y, y + h) for x, y, w, h in zip(xs, ys, widths, heights, strict=True) if w and h]
    return all(a[1] <= b[0] or b[1] <= a[0] or a[3] <= b[2] or b[3] <= a[2] for a, b in combinations(boxes, 2))


def _packs(bins: Values, capacities: Values, sizes: Values) -> bool:
    loads = [0] * len(capacities)
    for chosen, size in zip(bins, sizes, strict=True):
        if not 0 <= chosen < len(loads):
            return False
        loads[chosen] += size
    return all(load <= capacity for load, capacity in zip(loads, capacities, strict=True))


PREDICATES: dict[str, Callable[..., bool]] = {
    "all_different": _distinct,
    "all_different_except": lambda xs, values: _distinct([x for x in xs if x not in values]),
    "lex_less": lambda xs, ys: list(xs) < list(ys),
    "lex_less_equal": lambda xs, ys: list(xs) <= list(ys),
    "table": lambda xs, rows: tuple(xs) in rows,
    "cardinality": _occurs,
    "inverse": _inverts,
    "circuit": lambda successors: _tours_from(successors, min(len(successors), 1)),
    "subcircuit": _tours_some,
    "routes": _tours_from,
    "regular": _accepts,
    "no_overlap": lambda starts, durations: _fits(starts, durations, [1] * len(starts), [1]),
    "no_overlap_2d": _apart_2d,
    "cumulative": _fits,
    "bin_packing": _packs,
}

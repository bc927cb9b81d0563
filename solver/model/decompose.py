"""Each global, `n_values` and `pow` as an equivalent expression over simpler plain nodes.

A decomposition adds no variable, so it can stand anywhere that the node does: negated, conditional or counted.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations, permutations

from solver.model import build
from solver.model.build import all_of, any_of, eq, le, lt, ne
from solver.model.global_constraints import Automaton
from solver.model.nodes import Expr, Node, bounds

Exprs = Sequence[Expr]


def decompose(node: Node) -> Expr:
    if node.op == "pow":
        return _power(*node.args)
    if node.op == "n_values":
        return _n_values(node.args)
    rule = _GLOBALS[node.op]
    return rule(*node.lists) if node.data is None else rule(*node.lists, node.data)


def _power(base: Expr, exponent: Expr) -> Expr:
    if isinstance(exponent, int):
        if exponent < 2:
            return (0, 1, base)[max(exponent, -1) + 1]
        half = _power(base, exponent // 2)
        return build.mul(build.mul(half, half), base if exponent % 2 else 1)
    most = bounds(exponent)[1]
    if most > 2 and max(map(abs, bounds(base))) <= 1:  # only the exponent's parity matters
        exponent, most = build.if_else(le(exponent, 0), exponent, build.sub(2, build.mod(exponent, 2))), 2
    return build.element(exponent, [_power(base, power) for power in range(most + 1)], total=True)


def _n_values(xs: Exprs) -> Expr:
    lo, hi = min(bounds(x)[0] for x in xs), max(bounds(x)[1] for x in xs)
    if hi - lo < 2 * len(xs):
        return build.add(*[any_of([eq(x, value) for x in xs]) for value in range(lo, hi + 1)])
    return build.add(*[all_of([ne(x, earlier) for earlier in xs[:at]]) for at, x in enumerate(xs)])


def _all_different(xs: Exprs, excepted: frozenset[int] = frozenset()) -> Expr:
    return all_of([any_of([ne(a, b), build.member(a, excepted)]) for a, b in combinations(xs, 2)])


def _lex(xs: Exprs, ys: Exprs, strict: bool) -> Expr:
    if len(xs) <= 1:
        return (lt if strict else le)(xs[0], ys[0]) if xs else not strict
    # Halving keeps the nesting logarithmic.
    half = len(xs) // 2
    front = xs[:half], ys[:half]
    return all_of([_lex(*front, False), any_of([_lex(*front, True), _lex(xs[half:], ys[half:], strict)])])


def _table(xs: Exprs, rows: Sequence[Sequence[int]]) -> Expr:
    return any_of([all_of([eq(x, value) for x, value in zip(xs, row, strict=True)]) for row in rows])


def _cardinality(xs: Exprs, counts: Exprs, values: Sequence[int]) -> Expr:
    pairs = zip(values, counts, strict=True)
    return all_of([eq(build.add(*[eq(x, value) for x in xs]), count) for value, count in pairs])


def _positions(xs: Exprs, size: int) -> Expr:
    return all_of([all_of([le(0, x), lt(x, size)]) for x in xs])


def _inverse(xs: Exprs, ys: Exprs) -> Expr:
    links = [eq(build.element(x, ys, total=True), at) for at, x in enumerate(xs)]
    return all_of([_positions(xs, len(ys)), *links])


def _circuit(successors: Exprs) -> Expr:
    """The walk from 0 first returns there after as many steps as there are positions."""
    steps = [successors[0]]
    for _ in successors[1:]:
        steps.append(build.element(steps[-1], successors, total=True))
    return all_of([_positions(successors, len(successors)), *[ne(step, 0) for step in steps[:-1]], eq(steps[-1], 0)])


def _subcircuit(successors: Exprs) -> Expr:
    """The walk from the first position that is in the tour does not return before it has met all that are."""
    inside = [ne(successor, at) for at, successor in enumerate(successors)]
    first = build.minimum([build.if_else(is_in, at, len(inside) - 1) for at, is_in in enumerate(inside)])
    step, length, goes_on = first, build.add(*inside), []
    for taken in range(1, len(successors)):
        step = build.element(step, successors, total=True)
        goes_on.append(any_of([le(length, taken), ne(step, first)]))
    return all_of([_positions(successors, len(successors)), _all_different(successors), *goes_on])


def _routes(successors: Exprs, depots: int) -> Expr:
    """Each depot's walk stops at the first depot that it meets, which is its own. Together they meet every customer."""
    following, returns, visits = [*range(depots), *successors[depots:]], [], []
    for depot, step in enumerate(successors[:depots]):
        for _ in successors[depots:]:
            visits.append(le(depots, step))
            step = build.element(step, following, total=True)
        returns.append(eq(step, depot))
    return all_of([_positions(successors, len(successors)), *returns, eq(build.add(*visits), len(successors) - depots)])


def _regular(xs: Exprs, automaton: Automaton) -> Expr:
    transitions, start, accepting = automaton
    reached: dict[int, Expr] = {start: True}
    for x in xs:
        ways: dict[int, list[Expr]] = {}
        for source, value, target in transitions:
            if source in reached:
                # Not `all_of` of the state itself: flattening would copy every earlier step.
                ways.setdefault(target, []).append(eq(build.add(reached[source], eq(x, value)), 2))
        reached = {state: any_of(options) for state, options in ways.items()}
    return any_of([holds for state, holds in reached.items() if state in accepting])


def _apart(*axes: tuple[Exprs, Exprs]) -> Expr:
    def is_empty(at: int) -> Expr:
        return any_of([le(lengths[at], 0) for _, lengths in axes if bounds(lengths[at])[0] <= 0])

    def apart(pair: tuple[int, int]) -> Expr:
        orders = [
            le(build.add(starts[a], lengths[a]), starts[b]) for starts, lengths in axes for a, b in permutations(pair)
        ]
        return any_of([*orders, *map(is_empty, pair)])

    return all_of(map(apart, combinations(range(len(axes[0][0])), 2)))


def _cumulative(starts: Exprs, durations: Exprs, demands: Exprs, capacity: Exprs) -> Expr:
    """The load is highest at some task's start."""
    tasks = list(zip(starts, durations, demands, strict=True))

    def load(time: Expr) -> Expr:
        running = [(all_of([le(s, time), lt(time, build.add(s, d))]), demand) for s, d, demand in tasks]
        return build.add(*[build.mul(runs, demand) for runs, demand in running])

    return all_of([le(0, capacity[0]), *[le(load(start), capacity[0]) for start in starts]])


def _bin_packing(bins: Exprs, capacities: Exprs, sizes: Sequence[int]) -> Expr:
    things = list(zip(sizes, bins, strict=True))
    fits = [le(build.linear([(size, eq(x, at)) for size, x in things]), room) for at, room in enumerate(capacities)]
    return all_of([_positions(bins, len(capacities)), *fits])


_GLOBALS: dict[str, Callable[..., Expr]] = {
    "all_different": _all_different,
    "all_different_except": _all_different,
    "lex_less": lambda xs, ys: _lex(xs, ys, True),
    "lex_less_equal": lambda xs, ys: _lex(xs, ys, False),
    "table": _table,
    "cardinality": _cardinality,
    "inverse": _inverse,
    "circuit": _circuit,
    "subcircuit": _subcircuit,
    "routes": _routes,
    "regular": _regular,
    "no_overlap": lambda starts, durations: _apart((starts, durations)),
    "no_overlap_2d": lambda xs, ys, widths, heights: _apart((xs, widths), (ys, heights)),
    "cumulative": _cumulative,
    "bin_packing": _bin_packing,
}

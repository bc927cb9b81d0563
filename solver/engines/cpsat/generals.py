"""The functions and globals that CP-SAT has itself. The others, and any under a condition, become rows."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import chain, product
from operator import mul
from typing import TYPE_CHECKING

from solver.flat.expansion import meaning
from solver.flat.flat import TRUE, General, Role
from solver.model import build
from solver.model.decompose import decompose
from solver.model.nodes import Expr, Node, bounds, is_bool, terms_of
from solver.model.prices import sole_variable

if TYPE_CHECKING:
    from solver.engines.cpsat.encoding import Encoding

_MOST_AREA = 2**60  # CP-SAT's energy reasoning overflows silently, and then refutes what is feasible


def post(encoding: Encoding, general: General) -> None:
    node, op = general.node, general.op
    is_linear = (op == "mul" and any(map(is_bool, node.args))) or (
        op == "element" and encoding.choices.is_spelled(node.args[0])
    )
    if general.guard != TRUE or op not in _POSTERS or is_linear:
        condition = meaning(general)
        assert condition is not None
        encoding.require(condition, general.guard)
    elif general.holds:
        _POSTERS[op](encoding, node)
    elif node.data:
        encoding.add("table", exprs=encoding.affines(node.args), values=list(chain(*node.data)), negated="true")


def _product(encoding: Encoding, node: Node) -> None:
    encoding.add("int_prod", target=encoding.affine(node), exprs=encoding.affines(node.args))


def _extreme(encoding: Encoding, node: Node) -> None:
    signed = [encoding.affine(expr, -1 if node.op == "min" else 1) for expr in (node, *node.args)]
    encoding.add("lin_max", target=signed[0], exprs=signed[1:])


def _absolute(encoding: Encoding, node: Node) -> None:
    encoding.add("lin_max", target=encoding.affine(node), exprs=[encoding.affine(node.args[0], s) for s in (1, -1)])


def _element(encoding: Encoding, node: Node) -> None:
    if _tabulate(encoding, node):
        return
    index, *items = node.args
    lo, hi = bounds(index)
    if lo < 0 or hi >= len(items):
        index, items = build.add(build.minimum([build.maximum([index, -1]), len(items)]), 1), [0, *items, 0]
    position, result = encoding.affines([index, node])
    encoding.add("element", linear_index=position, linear_target=result, exprs=encoding.affines(items))


def _tabulate(encoding: Encoding, node: Node) -> bool:
    """A table of constants over several variables, as rows that end in the value: an index would hide them."""
    index, *items = node.args
    weights, subjects, constant = terms_of(index)
    if len(subjects) < 2 or any(subject.op != "var" for subject in subjects) or Node in map(type, items):
        return False
    domains = [encoding.declared[subject.data].domain for subject in subjects]
    if math.prod(domain.size for domain in domains) > len(items):
        return False
    cells: list[Expr] = []
    for row in product(*domains):
        at = sum(map(mul, weights, row), constant)
        cells += (*row, items[at] if 0 <= at < len(items) else 0)
    encoding.add("table", exprs=encoding.affines([*subjects, node]), values=cells)
    return True


def _interval(encoding: Encoding, start: Expr, length: Expr, needs: Expr = True) -> int:
    """CP-SAT lets an empty interval clash with another, so one that may be empty is optional."""
    encoding.has_intervals = True
    present = build.all_of([bounds(length)[0] > 0 or build.gt(length, 0), needs])
    weights, terms, constant = terms_of(length)
    if len(terms) == 1 and terms[0].is_bool and bounds(length)[0] == 0:
        length = max(constant, constant + sum(weights))
    begin, size = encoding.affines([start, length])
    end = encoding.affine(build.add(start, length)) if isinstance(length, Node) else encoding.affine(start, 1, length)
    when = None if present is True else encoding.literal(present)
    return encoding.add("interval", when=when, start=begin, size=size, end=end)


def _no_overlap(encoding: Encoding, node: Node) -> None:
    encoding.add("no_overlap", intervals=[_interval(encoding, *task) for task in zip(*node.lists, strict=True)])


def _extent(places: Sequence[Expr], sizes: Sequence[Expr]) -> int:
    """No place, with all the sizes laid end to end from it, is further from 0."""
    reach = max((abs(end) for place in places for end in bounds(place)), default=0)
    return int(reach + sum(max(0, bounds(size)[1]) for size in sizes))


def _no_overlap_2d(encoding: Encoding, node: Node) -> None:
    xs, ys, widths, heights = node.lists
    if _extent(xs, widths) * _extent(ys, heights) > _MOST_AREA:
        encoding.require(decompose(node))
        return
    across, down = [], []
    for x, y, width, height in zip(xs, ys, widths, heights, strict=True):
        solid = build.all_of([build.gt(side, 0) for side in (width, height) if bounds(side)[0] <= 0])
        across.append(_interval(encoding, x, width, solid))
        down.append(_interval(encoding, y, height, solid))
    encoding.add("no_overlap_2d", x_intervals=across, y_intervals=down)


def _cumulative(encoding: Encoding, node: Node) -> None:
    starts, durations, demands, (capacity,) = node.lists
    if _extent(starts, durations) * _extent([capacity], demands) > _MOST_AREA:
        encoding.require(decompose(node))
        return
    encoding.require(build.ge(capacity, 0))
    intervals = [_interval(encoding, *task) for task in zip(starts, durations, strict=True)]
    encoding.add(
        "cumulative", capacity=encoding.affine(capacity), intervals=intervals, demands=encoding.affines(demands)
    )


def _circuit(encoding: Encoding, node: Node) -> None:
    """Routes are joined into one circuit: each goes on to the depot after its own."""
    size, depots = len(node.args), node.data or 1
    if size == 1:
        encoding.require(build.eq(node.args[0], 0))
        return
    arcs = []
    for at, successor in enumerate(node.args):
        may_stay = node.op == "subcircuit" or at < depots > 1
        others = [to for to in _positions_of(encoding, successor, size) if to != at or may_stay]
        encoding.require(build.member(successor, others))
        arcs += [(at, to, encoding.literal(build.eq(successor, to))) for to in others]
    heads = [(to + 1) % depots if to < depots else to for _, to, _ in arcs]
    kept = [
        (at, head, literal) for (at, _, literal), head in zip(arcs, heads, strict=True) if at != head or depots == 1
    ]
    tails, heads, literals = map(list, zip(*kept or [(0, 0, encoding.literal(False))], strict=True))
    encoding.add("circuit", tails=tails, heads=heads, literals=literals)
    if depots > 1:  # each position is labelled with its depot
        spans = [(at, at) if at < depots else (0, depots - 1) for at in range(size)]
        labels = [encoding.flattener.add_variable(*span, Role.SWITCH, None) for span in spans]
        for at, to, literal in arcs:
            if at != to:
                encoding.add("linear", when=literal, vars=[labels[at], labels[to]], coeffs=[1, -1], domain=[0, 0])


def _positions_of(encoding: Encoding, expr: Expr, size: int) -> Iterable[int]:
    """Those that it may name. A large graph is often sparse."""
    (lo, hi), position = bounds(expr), sole_variable(expr)
    if position is None or hi - lo > size:
        return range(max(lo, 0), min(hi + 1, size))
    (weight,), _, offset = terms_of(expr)
    return [to for value in encoding.presolved.domain(position) if 0 <= (to := weight * value + offset) < size]


def _inverse(encoding: Encoding, node: Node) -> None:
    xs, ys = node.lists
    for position in node.args:
        encoding.require(build.member(position, range(len(xs))))
    for (i, x), (j, y) in product(enumerate(xs), enumerate(ys)):
        encoding.require(build.eq(build.eq(x, j), build.eq(y, i)))
    _all_different(encoding, xs)


def _all_different(encoding: Encoding, xs: Sequence[Expr]) -> None:
    spelled = [x for x in xs if encoding.choices.is_spelled(x)]
    takers = defaultdict(list)
    for x in spelled:
        for value, literal in encoding.choices.by_value(x).items():
            takers[value].append(literal)
    for literals in takers.values():
        encoding.add("exactly_one" if len(takers) == len(spelled) else "at_most_one", literals=literals)
    if len(spelled) < len(xs):
        encoding.add("all_diff", exprs=encoding.affines(xs))


def _regular(encoding: Encoding, node: Node) -> None:
    transitions, start, accepting = node.data
    if not transitions or not accepting:
        encoding.require(False)
        return
    tails, labels, heads = map(list, zip(*transitions, strict=True))
    encoding.add(
        "automaton",
        exprs=encoding.affines(node.args),
        starting_state=start,
        final_states=sorted(accepting),
        transition_tail=tails,
        transition_label=labels,
        transition_head=heads,
    )


def _table(encoding: Encoding, node: Node) -> None:
    if node.data:
        encoding.add("table", exprs=encoding.affines(node.args), values=list(chain(*node.data)))
    else:
        encoding.require(False)


_POSTERS: dict[str, Callable[[Encoding, Node], None]] = {
    "mul": _product,
    "abs": _absolute,
    "min": _extreme,
    "max": _extreme,
    "element": _element,
    "all_different": lambda encoding, node: _all_different(encoding, node.args),
    "table": _table,
    "inverse": _inverse,
    "circuit": _circuit,
    "subcircuit": _circuit,
    "routes": _circuit,
    "regular": _regular,
    "no_overlap": _no_overlap,
    "no_overlap_2d": _no_overlap_2d,
    "cumulative": _cumulative,
}

"""The globals that CP-SAT has itself. The others, and any under a condition, are decomposed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from solver.model import build
from solver.model.decompose import decompose
from solver.model.nodes import Expr, Node, bounds, terms_of

if TYPE_CHECKING:
    from solver.engines.cpsat.encoding import Encoding

_MOST_AREA = 2**60  # CP-SAT's energy reasoning overflows silently, and then refutes what is feasible


def _affine(encoding: Encoding, exprs: Any) -> list[Any]:
    return list(map(encoding.affine, exprs))


def _interval(encoding: Encoding, start: Expr, length: Expr, needs: Expr = True) -> Any:
    """CP-SAT lets an empty interval clash with another, so one that may be empty is optional."""
    encoding.has_intervals = True
    occupies = True if bounds(length)[0] > 0 else build.gt(length, 0)
    present = encoding.literal(build.all_of([occupies, needs]))
    weights, terms, constant = terms_of(length)
    if not terms or (len(terms) == 1 and terms[0].is_bool and bounds(length)[0] == 0):
        size = max(constant, constant + sum(weights))
        return encoding.target.new_optional_fixed_size_interval_var(encoding.affine(start), int(size), present, "")
    begin, size, end = _affine(encoding, (start, length, build.add(start, length)))
    return encoding.target.new_optional_interval_var(begin, size, end, present, "")


def _no_overlap(encoding: Encoding, node: Node) -> None:
    encoding.target.add_no_overlap([_interval(encoding, *task) for task in zip(*node.lists, strict=True)])


def _extent(places: Sequence[Expr], sizes: Sequence[Expr]) -> int:
    """No place, with all the sizes laid end to end from it, is further from 0."""
    reach = max((abs(end) for place in places for end in bounds(place)), default=0)
    return int(reach + sum(max(0, bounds(size)[1]) for size in sizes))


def _no_overlap_2d(encoding: Encoding, node: Node) -> None:
    xs, ys, widths, heights = node.lists
    if _extent(xs, widths) * _extent(ys, heights) > _MOST_AREA:
        encoding.post(decompose(node))
        return
    across, down = [], []
    for x, y, width, height in zip(xs, ys, widths, heights, strict=True):
        solid = build.all_of([build.gt(side, 0) for side in (width, height) if bounds(side)[0] <= 0])
        across.append(_interval(encoding, x, width, solid))
        down.append(_interval(encoding, y, height, solid))
    encoding.target.add_no_overlap_2d(across, down)


def _cumulative(encoding: Encoding, node: Node) -> None:
    starts, durations, demands, (capacity,) = node.lists
    if _extent(starts, durations) * _extent([capacity], demands) > _MOST_AREA:
        encoding.post(decompose(node))
        return
    encoding.post(build.ge(capacity, 0))
    intervals = [_interval(encoding, *task) for task in zip(starts, durations, strict=True)]
    encoding.target.add_cumulative(intervals, _affine(encoding, demands), encoding.affine(capacity))


def _taking(encoding: Encoding, expr: Expr, size: int) -> list[Any]:
    """For each position, the literal that the expression equals it."""
    if not encoding.choices.is_spelled(expr):
        return [encoding.literal(build.eq(expr, position)) for position in range(size)]
    literals = encoding.choices.by_value(expr)
    return [literals.get(position, False) for position in range(size)]


def _confine(encoding: Encoding, expr: Expr, allowed: set[int]) -> None:
    if encoding.choices.is_spelled(expr):
        barred = [literal for value, literal in encoding.choices.by_value(expr).items() if value not in allowed]
        encoding.target.add_bool_and([~literal for literal in barred])
    else:
        encoding.post(build.member(expr, allowed))


def _circuit(encoding: Encoding, node: Node) -> None:
    size = len(node.args)
    if size == 1:
        encoding.post(build.eq(node.args[0], 0))
        return
    arcs = []
    for at, successor in enumerate(node.args):
        _confine(encoding, successor, set(range(size)) - {at})
        arcs += [(at, to, literal) for to, literal in enumerate(_taking(encoding, successor, size)) if to != at]
    encoding.target.add_circuit(arcs)


def _inverse(encoding: Encoding, node: Node) -> None:
    xs, ys = node.lists
    for position in node.args:
        _confine(encoding, position, set(range(len(xs))))
    backward = [_taking(encoding, y, len(xs)) for y in ys]
    for i, x in enumerate(xs):
        for j, literal in enumerate(_taking(encoding, x, len(xs))):
            encoding.target.add(literal == backward[j][i])
    _all_different(encoding, xs)


def _all_different(encoding: Encoding, xs: Any) -> None:
    spelled = [x for x in xs if encoding.choices.is_spelled(x)]
    takers = defaultdict(list)
    for x in spelled:
        for value, literal in encoding.choices.by_value(x).items():
            takers[value].append(literal)
    for literals in takers.values():
        (encoding.target.add_exactly_one if len(takers) == len(spelled) else encoding.target.add_at_most_one)(literals)
    if len(spelled) < len(xs):
        encoding.target.add_all_different(_affine(encoding, xs))


def _regular(encoding: Encoding, node: Node) -> None:
    transitions, start, accepting = node.data
    if not transitions or not accepting:
        encoding.post(False)
    else:
        encoding.target.add_automaton(_affine(encoding, node.args), start, sorted(accepting), transitions)


def _allowed(encoding: Encoding, node: Node) -> None:
    if node.data:
        encoding.target.add_allowed_assignments(_affine(encoding, node.args), node.data)
    else:
        encoding.post(False)


def _forbidden(encoding: Encoding, node: Node) -> None:
    if node.data:
        encoding.target.add_forbidden_assignments(_affine(encoding, node.args), node.data)


# By op, and by whether the global must hold or must fail.
POSTERS: dict[tuple[str, bool], Callable[[Encoding, Node], None]] = {
    ("all_different", True): lambda encoding, node: _all_different(encoding, node.args),
    ("table", True): _allowed,
    ("table", False): _forbidden,
    ("inverse", True): _inverse,
    ("circuit", True): _circuit,
    ("regular", True): _regular,
    ("no_overlap", True): _no_overlap,
    ("no_overlap_2d", True): _no_overlap_2d,
    ("cumulative", True): _cumulative,
}

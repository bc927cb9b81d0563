"""no_overlap, no_overlap_2d and cumulative, made true."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from solver.engines.lcg.encoding import Context, Mode, Order
from solver.engines.lcg.pairs import TRUE, Atom, View, at_least, at_most, negation, opposite, variable_of
from solver.engines.lcg.posting import sums
from solver.engines.lcg.propagators.energy import EdgeFinding, Energy
from solver.engines.lcg.propagators.time_table import TimeTable
from solver.model import build
from solver.model.decompose import decompose
from solver.model.nodes import Expr, Node, bounds

MAX_ORDERS = 200_000  # in the whole model
MAX_ORDERED_TASKS = 150
MAX_QUADRATIC = 2000
MAX_WORK = 1 << 60
ONE: View = (0, 1)


class Task(NamedTuple):
    start: Expr
    duration: Expr
    demand: Expr = 1

    @property
    def end(self) -> Expr:
        return build.add(self.start, self.duration)


def _tasks(*lists: Sequence[Expr]) -> list[Task]:
    tasks = [Task(*fields) for fields in zip(*lists, strict=True)]
    return [task for task in tasks if bounds(task.duration)[1] > 0 and bounds(task.demand)[1] > 0]


def _extent(tasks: Sequence[Task]) -> int:
    """No time, and no sum of durations, is larger in size."""
    latest = max((abs(end) for task in tasks for end in bounds(task.start)), default=0)
    return int(latest + sum(bounds(task.duration)[1] for task in tasks))


def no_overlap(context: Context, node: Node) -> None:
    encoding, tasks = context.encoding, _tasks(*node.lists)
    few = len(tasks) <= MAX_ORDERED_TASKS and len(encoding.orders) < MAX_ORDERS
    if encoding.mode is Mode.CERTIFYING:
        context.require(decompose(node))
    elif encoding.mode is Mode.LEARNING and few and _extent(tasks) < MAX_WORK:
        _order_pairs(context, tasks)
    else:
        _time_table(context, tasks, ONE)
    _edge_finding(context, tasks)


def _order_pairs(context: Context, tasks: Sequence[Task]) -> None:
    """Gives the search a Boolean for each pair's order, which makes for far more general nogoods than times do."""
    encoding = context.encoding
    starts, ends = encoding.views_of(task.start for task in tasks), encoding.views_of(task.end for task in tasks)
    absent = [at_most(encoding.view(task.duration), 0) for task in tasks]
    certain = [context.guard == TRUE and bounds(task.duration)[0] > 0 for task in tasks]
    encoding.start_times.update(map(variable_of, starts))

    def order(first: int, second: int) -> Atom:
        before: Atom = encoding.new_literal(None)
        if encoding.logging:
            encoding.subjects[-1] = build.le(tasks[first].end, tasks[second].start)
        encoding.orders.append(Order(variable_of(before), variable_of(starts[first]), variable_of(starts[second])))
        sums.ordered(context.given(before), ends[first], starts[second])
        return before

    for first, second in combinations(range(len(tasks)), 2):
        if encoding.bounds(ends[first])[1] <= encoding.bounds(starts[second])[0]:
            continue
        before = order(first, second)
        if certain[first] and certain[second]:
            sums.ordered(context.given(negation(before)), ends[second], starts[first])
        else:
            after = order(second, first)
            context.clause(before, after, absent[first], absent[second])
            context.clause(negation(before), negation(after), absent[first])


def _edge_finding(context: Context, tasks: Sequence[Task]) -> None:
    encoding = context.encoding
    if not 2 < len(tasks) <= MAX_QUADRATIC or _extent(tasks) >= MAX_WORK:
        return
    certifying = encoding.mode is Mode.CERTIFYING
    if certifying:
        tasks = [task for task in tasks if not isinstance(task.duration, Node)]
    durations = encoding.views_of(task.duration for task in tasks)
    for starts, ends in _both_directions(context, tasks):
        context.post(EdgeFinding(encoding.store, starts, ends, durations, certifying))


def _both_directions(context: Context, tasks: Sequence[Task]) -> list[tuple[list[View], list[View]]]:
    starts = context.encoding.views_of(task.start for task in tasks)
    ends = context.encoding.views_of(task.end for task in tasks)
    return [(starts, ends), (list(map(opposite, ends)), list(map(opposite, starts)))]


def _time_table(context: Context, tasks: Sequence[Task], capacity: View) -> None:
    encoding = context.encoding
    if tasks:
        starts, durations, demands = map(encoding.views_of, zip(*tasks, strict=True))
        encoding.start_times.update(map(variable_of, starts))
        encoding.timed_by_profile.update(map(variable_of, starts))
        context.post(TimeTable(encoding.store, starts, durations, demands, capacity))


def cumulative(context: Context, node: Node) -> None:
    *lists, (capacity,) = node.lists
    _share(context, _tasks(*lists), context.encoding.view(capacity))


def _share(context: Context, tasks: Sequence[Task], capacity: View) -> None:
    encoding, most = context.encoding, context.encoding.bounds(capacity)[1]
    context.clause(at_least(capacity, 0))
    _time_table(context, tasks, capacity)
    if encoding.mode is Mode.CERTIFYING:
        tasks = [task for task in tasks if not isinstance(task.duration, Node)]
    else:
        _edge_finding(context, [task for task in tasks if 2 * bounds(task.demand)[0] > most])
    heaviest = max(most, 1, *[bounds(task.demand)[1] for task in tasks])
    if 2 < len(tasks) <= MAX_QUADRATIC and heaviest * _extent(tasks) < MAX_WORK:
        _, durations, demands = map(encoding.views_of, zip(*tasks, strict=True))
        for starts, ends in _both_directions(context, tasks):
            context.post(Energy(encoding.store, starts, ends, durations, demands, capacity))


def no_overlap_2d(context: Context, node: Node) -> None:
    """Each pair is apart on some side; and along each axis the rectangles are tasks that share the other's extent."""
    context.require(decompose(node))
    if context.encoding.mode is not Mode.LEARNING:
        return
    xs, ys, widths, heights = node.lists
    for starts, durations, across, demands in ((xs, widths, ys, heights), (ys, heights, xs, widths)):
        far_sides = [bounds(near)[1] + bounds(size)[1] for near, size in zip(across, demands, strict=True)]
        room = max(far_sides) - min(bounds(near)[0] for near in across)
        if room < MAX_WORK:
            _share(context, _tasks(starts, durations, demands), (0, room))

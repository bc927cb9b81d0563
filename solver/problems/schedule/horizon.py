"""A time by which some best plan ends, whichever rules are dropped.

Let T be the last fixed date that can hold a task back: a release, a pin, the end of a break, a delivery, a due date
that it is bad to beat, a start that it is bad to change. Say that a task *covers* its own time, the longest setup
before it and the longest lag after it. If a moment after T is covered by no task, all that starts later can start one
unit sooner: no rule breaks, since no order changes and no distance grows, and no term of the objective rises. So in
some best plan every moment from T to the end is covered. Dropping a rule only lowers T and covers less.

Under calendars that go on by the week, the same holds for a whole week that is not covered, so each task may leave
up to a week empty before it. Weeks with a holiday or a change of the clocks are not counted.

Work that cannot be broken, as one long task or tasks tied by maximal lags or a stock's `max`, needs such weeks in a
row. So each piece of over a week may also wait as long for them as the holidays can make it, up to the year in which
those come round. A task that fits only where the clocks change may wait a year too.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice, pairwise

from solver.model.errors import Invalid
from solver.problems.schedule.closures import OPEN, Closures
from solver.problems.schedule.rules.links import Links
from solver.problems.schedule.rules.stocks import Stocks
from solver.problems.schedule.workload import Mode, Workload

_MOST_PATTERNS = 200
_WEEKS_TRIED = 4


def repeats(workload: Workload) -> bool:
    return any(rule.repeats() for rule in workload.rules.values())


def sufficient_horizon(workload: Workload, calendars_end: int | None = None) -> int:
    """With `calendars_end`, as if everything were open from then on."""
    rules = workload.rules.values()
    last_date = max([calendars_end or 0, *(date for rule in rules for date in rule.dates())])
    covered = sum(margin for rule in rules for _, margin in rule.margins())
    if calendars_end is not None or not repeats(workload):
        return last_date + covered + sum(max(mode.duration for mode in task.modes) for task in workload.tasks)
    calendars, patterns = workload.calendars, _Patterns(workload)
    longest = []
    for task in workload.tasks:
        spans = [mode.duration for mode in task.modes]
        for mode in task.modes if task.pausable else ():
            spans += [calendars.longest_span(closures, mode.duration) for closures in patterns.of(mode)]
        longest.append(max(spans))
    covered += sum(longest) + len(longest) * calendars.week
    since = max([last_date, *_first_places(workload, patterns)])
    pieces = _unbreakable_lengths(workload, longest) if calendars.has_holidays else ()
    in_weeks = Counter(-(-length // calendars.week) for length in pieces if length > calendars.week)
    waits = sum(count * calendars.longest_wait(weeks + 1, since) for weeks, count in in_weeks.items())
    waits += _count_rare_tasks(workload, patterns, since) * (calendars.year // calendars.week)
    weeks = -(-covered // calendars.week) + waits
    return next(islice(calendars.ordinary_weeks(since), min(weeks, calendars.most_weeks), None))


def _unbreakable_lengths(workload: Workload, spans: Sequence[int]) -> Iterator[int]:
    """Of each task that may not pause, and of each cycle of links. A maximal lag is a link both ways."""
    links, groups = workload[Links].links, list(range(len(spans)))
    tied = [[*stock.consumed, *stock.produced] for stock in workload[Stocks].stocks if stock.most is not None]
    if any(tied) or any(link.max_lag is not None or not link.orders for link in links):
        from scipy.sparse import coo_array, csgraph  # few plans need it, and it is slow to load

        arcs = [(link.source, link.target) for link in links]
        arcs += [(link.target, link.source) for link in links if link.max_lag is not None]
        arcs += [arc for tasks in tied for arc in pairwise([*tasks, *tasks[:1]])]
        graph = coo_array(([1.0] * len(arcs), tuple(zip(*arcs, strict=True))), (len(spans),) * 2)
        groups = csgraph.connected_components(graph, connection="strong")[1].tolist()
    sizes, lengths = Counter(groups), Counter[int]()
    for at, span in [*enumerate(spans), *(margin for rule in workload.rules.values() for margin in rule.margins())]:
        if sizes[groups[at]] > 1:
            lengths[groups[at]] += span
    yield from lengths.values()
    for task, group in zip(workload.tasks, groups, strict=True):
        if sizes[group] == 1:
            yield max(mode.duration * (not workload.pauses(task, workload.may_hold(mode))) for mode in task.modes)


def _count_rare_tasks(workload: Workload, patterns: _Patterns, since: int) -> int:
    """Those with a way to run that no ordinary week has, and some other week does."""
    calendars = workload.calendars
    weeks = list(islice(calendars.ordinary_weeks(since), _WEEKS_TRIED))

    @cache
    def is_rare(closures: Closures, length: int) -> bool:
        if length > calendars.week or any(
            closures.first_fit(at, length, at + calendars.week) is not None for at in weeks
        ):
            return False
        return closures.first_fit(since, length, since + calendars.year) is not None

    return sum(
        any(
            is_rare(closures, mode.duration)
            for mode in task.modes
            if not workload.pauses(task, mode.holds)
            for closures in patterns.of(mode)
        )
        for task in workload.tasks
    )


def refuse_tasks_without_a_place(workload: Workload) -> None:
    """With no horizon to blame, a task that fits in no working period is a fault of the input."""
    for _ in _first_places(workload, _Patterns(workload)):
        pass


def _first_places(workload: Workload, patterns: _Patterns) -> Iterator[int]:
    """The end of the first working period that can take each mode. It may be the night on which the clocks go back."""
    found: dict[tuple[Closures, int], int | None] = {}
    for position, task in enumerate(workload.tasks):
        places = []
        for mode in task.modes:
            length = min(mode.duration, 1) if workload.pauses(task, mode.holds) else mode.duration
            for closures in patterns.of(mode):
                if (closures, length) not in found:
                    limit = closures.last_date + workload.calendars.year
                    found[closures, length] = closures.first_fit(0, length, limit)
                if (start := found[closures, length]) is not None:
                    places.append(start + length)
        if not places and not task.optional:
            raise Invalid.at(f"/tasks/{position}", _no_place(workload, position))
        yield from places


def _no_place(workload: Workload, position: int) -> str:
    task = workload.tasks[position]
    held = dict.fromkeys(resource for mode in task.modes for resource in workload.may_hold(mode))
    names = [workload.resources[resource].name for resource in held if workload.resources[resource].stoppages]
    whose = ", ".join([*(["its calendar"] if any(mode.stoppage for mode in task.modes) else []), *names[:8]])
    if workload.pauses(task, held):
        return f"{task.id} can never run: there is no working time common to {whose}"
    shortest = min(mode.duration for mode in task.modes)
    advice = "" if task.pausable else "; make it pausable, or shorter"
    return f"{task.id} takes {shortest} and may not pause, which is longer than any working period of {whose}{advice}"


class _Patterns:
    """For a mode, the weekly closed times under each choice of resources, and perhaps under some that are no choice."""

    def __init__(self, workload: Workload) -> None:
        self._workload = workload
        self._weekly = [
            workload.union(stop.closures for stop in resource.stoppages if stop.closures.repeats)
            for resource in workload.resources
        ]
        self._choices: dict[tuple[int, ...], frozenset[Closures]] = {}
        self._known: dict[object, list[Closures]] = {}

    def of(self, mode: Mode) -> list[Closures]:
        own = [mode.stoppage.closures] if mode.stoppage and mode.stoppage.closures.repeats else []
        fixed = frozenset([*own, *(self._weekly[resource] for resource in mode.holds)]) - {OPEN}
        for need in mode.needs:
            if need.candidates not in self._choices:
                self._choices[need.candidates] = frozenset(self._weekly[member] for member in need.candidates)
        choices = tuple((self._choices[need.candidates], need.count) for need in mode.needs if mode.duration)
        if (fixed, choices) not in self._known:
            sets = {fixed}
            for options, count in choices:
                for _ in range(min(count, len(options))):
                    if len(sets) * len(options) <= _MOST_PATTERNS:
                        sets = {chosen | {option} for chosen in sets for option in options}
            self._known[fixed, choices] = [self._workload.union(chosen) for chosen in sets]
        return self._known[fixed, choices]

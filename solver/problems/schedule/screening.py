"""Finds a task that has no place even by itself: its pin, or all of its window, falls in closed time."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache

from solver.model.model import Reference
from solver.problems.problem import Shortage
from solver.problems.schedule.closures import FOREVER, OPEN, Closures
from solver.problems.schedule.rules.availability import Availability
from solver.problems.schedule.rules.windows import Windows
from solver.problems.schedule.workload import Mode, Stoppage, Task, Workload

_MOST_WEEKS_SEARCHED = 520


def task_without_a_place(workload: Workload) -> Shortage | None:
    """Each need is looked at alone, so a task that passes may still have none."""
    if not workload[Availability].features:
        return None
    windows, fits = workload[Windows], cache(_fits)
    reach = _MOST_WEEKS_SEARCHED * workload.calendars.week
    for position, (task, earliest, latest) in enumerate(zip(workload.tasks, *windows.spans(), strict=True)):
        last_start = windows.starts.get(position, latest)
        if task.optional or last_start - earliest > reach or earliest > last_start:
            continue

        def is_open(mode: Mode, held: Iterable[int]) -> bool:
            closures = workload.closures(mode, held)
            return closures is OPEN or fits(closures, mode.duration, task.pausable, earliest, last_start, latest)  # noqa: B023

        if not any(
            is_open(mode, mode.holds)
            and all(
                sum(is_open(mode, [*mode.holds, member]) for member in need.candidates) >= min(need.count, 1)
                for need in (mode.needs if mode.duration else ())
            )
            for mode in task.modes
        ):
            return _shortage(workload, position, earliest, latest)
    return None


def _fits(closures: Closures, duration: int, pausable: bool, earliest: int, last_start: int, latest: int) -> bool:
    start = closures.first_fit(earliest, 1 if pausable else duration, last_start)
    return start is not None and (latest == FOREVER or closures.end_of(start, duration) <= latest)


def _shortage(workload: Workload, position: int, earliest: int, latest: int) -> Shortage:
    task, windows, shown = workload.tasks[position], workload[Windows], workload.clock.shown
    stoppages = _stoppages(workload, task)
    if position in windows.starts and len(task.modes) == 1 and not task.modes[0].needs:
        start = windows.starts[position]
        end = start + (1 if task.pausable else task.modes[0].duration)
        if stoppage := next((stoppage for stoppage in stoppages if stoppage.closures.meets(start, end)), None):
            rules = [windows.pinned_start(position), stoppage.reference()]
            sentences = [f"{rules[0].text}, so it works from {shown(start)} to {shown(end)}.", f"But {stoppage.text}."]
            return Shortage(rules, sentences, _takes_every_task(workload, stoppage.closures))
    meeting = [entry for entry in stoppages if entry.closures.repeats or entry.closures.meets(earliest, latest)]
    needs = dict.fromkeys(need for mode in task.modes for need in mode.needs)
    rules = [*windows.rules_of(position), *(Reference(need.pointer, need.text) for need in needs)]
    lengths = " or ".join(map(str, sorted({mode.duration for mode in task.modes})))
    until = (
        f"pinned to {shown(earliest)}" if position in windows.starts else f"from {shown(earliest)} to {shown(latest)}"
    )
    sentence = (
        f"{task.id} takes {lengths}{' without a pause' * (not task.pausable)}; {until}, no working time can take it."
    )
    return Shortage([*rules, *(entry.reference() for entry in meeting)], [sentence])


def _stoppages(workload: Workload, task: Task) -> Sequence[Stoppage]:
    held = dict.fromkeys(resource for mode in task.modes for resource in workload.may_hold(mode))
    own = dict.fromkeys(mode.stoppage for mode in task.modes if mode.stoppage)
    return [*own, *(stoppage for resource in held for stoppage in workload.resources[resource].stoppages)]


def _takes_every_task(workload: Workload, closures: Closures) -> bool:
    """Whether these closed times would leave a plan if there were no other rule."""
    lengths = {(task.pausable, min(mode.duration for mode in task.modes)) for task in workload.tasks}
    limit = closures.last_date + _MOST_WEEKS_SEARCHED * workload.calendars.week
    unbroken = max(min(length, 1) if pausable else length for pausable, length in lengths)
    longest = max(length for _, length in lengths)
    return closures.first_fit(0, unbroken, limit) is not None and closures.time_of(longest) < FOREVER

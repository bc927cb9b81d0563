"""A time by which some best plan ends, whichever rules are dropped.

Let T be the last fixed date that can hold a task back: a release, a pin, the end of a break, a due date that it is bad
to beat, a start that it is bad to change. Say that a task *covers* the time from its start until the longest setup or
lag that it can impose has run out. If a moment after T is covered by no task, all that starts later can start one unit
sooner: no rule breaks, since no order changes and no distance grows, and no term of the objective rises. So in some
best plan every moment from T to the end is covered. Dropping a rule only lowers T and covers less.
"""

from solver.problems.schedule.workload import Workload


def sufficient_horizon(workload: Workload) -> int:
    trails = [0] * len(workload.tasks)
    for link in workload.links():
        trails[link.source] = max(trails[link.source], link.min_lag)
        if link.max_lag is not None:
            trails[link.target] = max(trails[link.target], -link.max_lag)
    for position, task in enumerate(workload.tasks if any(entry.setups for entry in workload.resources) else ()):
        for resource in {resource for mode in task.modes for resource in mode.holds}:
            setups = workload.resources[resource].setups.get(task.family)
            if setups:
                trails[position] = max(trails[position], *setups.values())
    work = sum(max(mode.duration for mode in task.modes) for task in workload.tasks)
    return _last_fixed_date(workload) + work + sum(trails)


def _last_fixed_date(workload: Workload) -> int:
    dates = [job.release for job in workload.jobs]
    dates += [date for task in workload.tasks for date in (task.release, task.pinned_start)]
    dates += [end for resource in workload.resources for _, end in resource.unavailable]
    dates += [planned.start for planned in workload.baseline.values()]
    if workload.counts("earliness"):
        dates += [delivery.due for delivery in workload.deliveries()]
    return max([0, *filter(None, dates)])

"""Refuses a schedule whose sums could pass what the engines can add exactly, before any model is built."""

import math
from collections.abc import Iterable

from solver.model.errors import Invalid
from solver.model.limits import MAX_INTEGER, MAX_MAGNITUDE
from solver.model.numbers import Number
from solver.problems.schedule.workload import Workload

_TOO_LARGE = "with fractions cleared, this sum can pass the limit of 2^61 for exact arithmetic; use fewer digits"


def check_magnitudes(workload: Workload, last_time: int) -> None:
    if last_time > MAX_INTEGER:
        pointer = "/horizon" if last_time == workload.horizon else "/tasks"
        raise Invalid.at(pointer, "dates, durations, lags and setups add up past the limit of 2^53; use a longer unit")
    amounts: dict[int, list[Number]] = {}
    for task in workload.tasks:
        for mode in task.modes:
            for position, amount in mode.uses.items():
                amounts.setdefault(position, []).append(amount)
    for position, listed in amounts.items():
        resource = workload.resources[position]
        if not _fits((amount, 2) for amount in [resource.capacity, *listed]):
            raise Invalid.at(resource.pointer, _TOO_LARGE)
    for level in workload.levels:
        parts = [(weight, part) for term, weight in level.items() for part in _parts(workload, term, last_time)]
        if not _fits((weight * factor, size) for weight, (factor, size) in parts):
            raise Invalid.at("/objective", _TOO_LARGE)


def _parts(workload: Workload, term: str, last_time: int) -> list[tuple[Number, int]]:
    """The coefficients of a term, each with the largest value that it can multiply."""
    if term == "cost":
        modes = [(mode.cost, 2 * len(task.modes) + 2) for task in workload.tasks for mode in task.modes]
        return modes + [(task.skip_cost, 2) for task in workload.tasks if task.skip_cost]
    if term == "makespan":
        return [(1, last_time)]
    if term == "changes":
        return [(1, len(workload.tasks))]
    if term == "setup":
        uses = sum(len(mode.holds) for task in workload.tasks for mode in task.modes)
        return [(1, uses * last_time)]
    sizes = [(delivery.weight, last_time + abs(delivery.due or 0)) for delivery in workload.deliveries()]
    if term == "max_tardiness":
        return [(1, max((size for _, size in sizes), default=0))]
    return [(weight, 1 if term == "late" else size) for weight, size in sizes]


def _fits(parts: Iterable[tuple[Number, int]]) -> bool:
    listed = list(parts)
    scale = math.lcm(*{factor.denominator for factor, _ in listed})
    return sum(int(max(factor, -factor) * scale) * size for factor, size in listed) <= MAX_MAGNITUDE

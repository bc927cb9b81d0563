"""Refuses a schedule whose sums could pass what the engines can add exactly, before any model is built."""

import math

from solver.model.errors import Invalid
from solver.model.limits import MAX_INTEGER, MAX_MAGNITUDE
from solver.model.numbers import Number
from solver.problems.schedule.rule import Magnitudes
from solver.problems.schedule.rules import TERMS
from solver.problems.schedule.rules.windows import Windows
from solver.problems.schedule.workload import Workload

_TOO_LARGE = "with fractions cleared, this sum can pass the limit of 2^61 for exact arithmetic; use fewer digits"


def check_magnitudes(workload: Workload, last_time: int) -> None:
    if last_time > MAX_INTEGER:
        pointer = "/horizon" if last_time == workload[Windows].horizon else "/tasks"
        raise Invalid.at(pointer, "dates, durations, lags and setups add up past the limit of 2^53; use a longer unit")
    amounts: dict[int, list[Number]] = {}
    for mode in (mode for task in workload.tasks for mode in task.modes):
        for position, amount in mode.uses.items():
            amounts.setdefault(position, []).append(amount)
        for need in mode.needs:
            for position in need.candidates if need.amount != 1 else ():
                amounts.setdefault(position, []).append(need.amount)
    for position, listed in amounts.items():
        resource = workload.resources[position]
        if not _fits((amount, 2) for amount in [resource.most, *listed]):
            raise Invalid.at(resource.pointer, _TOO_LARGE)
    for level in workload.levels:
        parts = [
            (weight * factor, size)
            for term, weight in level.items()
            for factor, size in workload.rules[TERMS[term]].magnitudes(term, last_time)
        ]
        if not _fits(parts):
            raise Invalid.at("/objective", _TOO_LARGE)


def _fits(parts: Magnitudes) -> bool:
    listed = list(parts)
    scale = math.lcm(*{factor.denominator for factor, _ in listed})
    return sum(int(max(factor, -factor) * scale) * size for factor, size in listed) <= MAX_MAGNITUDE

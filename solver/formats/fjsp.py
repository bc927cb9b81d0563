"""Flexible job shops in Brandimarte's layout.

The header is `jobs machines [mean alternatives]`. A job's line is its number of operations, then for each a number of
alternatives and so many `machine duration` pairs. Machines are counted from 1, or from 0 where a file names machine 0.
"""

import re
from itertools import islice
from typing import Any

from solver.formats.shop_text import Line, content_lines, job_lines, shop_problem
from solver.model.errors import Unreadable

_HEADER = re.compile(r"\d+ \d+( \d+([.,]\d*)?)?", re.ASCII)


def detect(text: str) -> bool:
    lines = list(islice(content_lines(text), 2))
    if len(lines) < 2 or not _HEADER.fullmatch(" ".join(lines[0].words)):
        return False
    try:
        _operations(lines[1])
    except Unreadable:
        return False
    return True


def read(text: str) -> dict[str, Any]:
    machine_count, lines = job_lines(text, header_sizes=[2, 3])
    jobs = [_operations(line) for line in lines]
    machines = [[machine for options in job for machine, _ in options] for job in jobs]
    first = 0 if any(0 in named for named in machines) else 1
    for line, named in zip(lines, machines, strict=True):
        if max(named, default=first) >= first + machine_count:
            raise line.error(f"there is no machine {max(named)}: the {machine_count} are counted from {first}")
    return shop_problem(jobs)


def _operations(line: Line) -> list[list[tuple[int, int]]]:
    announced, *numbers = line.integers()
    operations: list[list[tuple[int, int]]] = []
    position = 0
    while position < len(numbers):
        end = position + 1 + 2 * numbers[position]
        if numbers[position] == 0:
            raise line.error(f"operation {len(operations) + 1} has no machine")
        if end > len(numbers):
            raise line.error(f"the line ends within operation {len(operations) + 1}")
        operations.append(list(zip(numbers[position + 1 : end : 2], numbers[position + 2 : end : 2], strict=True)))
        position = end
    if len(operations) != announced:
        raise line.error(f"{announced} operations are announced, but the line holds {len(operations)}")
    return operations

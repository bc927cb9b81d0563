"""Projects as in PSPLIB (Kolisch and Sprecher): single-mode .sm and multi-mode .mm files."""

import re
from typing import Any

from solver.formats.shop_text import Line, content_lines
from solver.model.errors import Unreadable

_RESOURCE = re.compile(r"([RND]) ?(\d+)", re.ASCII)


def detect(text: str) -> bool:
    return re.search(r"^\s*PRECEDENCE\s+RELATIONS:", text, re.MULTILINE) is not None


def read(text: str) -> dict[str, Any]:
    lines = list(content_lines(text))
    resources = _resources(*_section(lines, "RESOURCEAVAILABILITIES:"))
    _, relations = _section(lines, "PRECEDENCE RELATIONS:")
    heading, requests = _section(lines, "REQUESTS/DURATIONS:")
    if _names(heading) != list(resources):
        raise heading.error(f"expected a column for each of {', '.join(resources)}")
    modes = _modes(requests, list(resources))
    if len(modes) != len(relations):
        raise heading.error(f"{len(modes)} jobs have durations, but {len(relations)} have precedence relations")
    tasks = [{"id": str(job), **(own[0] if len(own) == 1 else {"modes": own})} for job, own in enumerate(modes, 1)]
    for job, line in enumerate(relations, 1):
        numbers = line.integers()
        if len(numbers) < 3 or numbers[:3] != [job, len(modes[job - 1]), len(numbers) - 3]:
            raise line.error(
                f"expected job {job}, its {len(modes[job - 1])} modes, and a count of the successors listed"
            )
        for successor in numbers[3:]:
            if not 1 <= successor <= len(tasks):
                raise line.error(f"there is no job {successor}")
            tasks[successor - 1].setdefault("after", []).append(str(job))
    return {"kind": "schedule", "resources": resources, "tasks": tasks, "objective": "makespan"}


def _section(lines: list[Line], title: str) -> tuple[Line, list[Line]]:
    """A section's column heading and its rows."""
    titled = (index for index, line in enumerate(lines) if "".join(line.words) == title.replace(" ", ""))
    first = next(titled, len(lines)) + 1
    if first >= len(lines):
        raise Unreadable(f"the section {title} is missing or empty")
    last = next((index for index in range(first + 1, len(lines)) if lines[index].words[0][0] == "*"), len(lines))
    return lines[first], [line for line in lines[first + 1 : last] if line.words[0].strip("-")]


def _names(heading: Line) -> list[str]:
    return [kind + number for kind, number in _RESOURCE.findall(" ".join(heading.words))]


def _resources(heading: Line, rows: list[Line]) -> dict[str, dict[str, Any]]:
    names = _names(heading)
    if any(name.startswith("D") for name in names):
        raise heading.error("doubly constrained resources are not supported; give each as one R and one N resource")
    capacities = rows[0].integers() if rows else []
    if len(capacities) != len(names):
        raise (rows[0] if rows else heading).error(f"expected {len(names)} capacities, found {len(capacities)}")
    return {
        name: {"capacity": capacity, **({"consumable": True} if name.startswith("N") else {})}
        for name, capacity in zip(names, capacities, strict=True)
    }


def _modes(rows: list[Line], names: list[str]) -> list[list[dict[str, Any]]]:
    """A job's first row opens with its number; the rows of its other modes leave that out."""
    jobs: list[list[dict[str, Any]]] = []
    for line in rows:
        numbers = line.integers()
        if len(numbers) == len(names) + 3 and numbers[0] == len(jobs) + 1:
            jobs.append([])
            del numbers[0]
        if not jobs or len(numbers) != len(names) + 2 or numbers[0] != len(jobs[-1]) + 1:
            raise line.error(f"expected the next job or mode in order, with a duration and {len(names)} requests")
        uses = {name: amount for name, amount in zip(names, numbers[2:], strict=True) if amount}
        jobs[-1].append({"duration": numbers[1], "uses": uses})
    return jobs

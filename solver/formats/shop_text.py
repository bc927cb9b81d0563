"""What the readers of scheduling benchmarks share: lines of whole numbers, and jobs that are chains of operations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

from solver.formats.reading import Refused, listed
from solver.model.errors import Unreadable, quoted

_MOST_DIGITS = 16
Instance = TypeVar("Instance")


class Line(NamedTuple):
    number: int
    words: list[str]

    def error(self, cause: str) -> Unreadable:
        return Unreadable(f"line {self.number}: {cause}")

    def integers(self) -> list[int]:
        for word in self.words:
            if not (word.isascii() and word.isdigit() and len(word) <= _MOST_DIGITS):
                raise self.error(f"expected a whole number that is not negative, found {quoted(word)}")
        return [int(word) for word in self.words]


def content_lines(text: str) -> Iterator[Line]:
    """The lines that hold anything but a # comment."""
    for number, line in enumerate(text.split("\n"), 1):
        if words := line.partition("#")[0].split():
            yield Line(number, words)


def job_lines(text: str, header_sizes: Sequence[int]) -> tuple[int, list[Line]]:
    """The number of machines, and one line a job, from a file that opens with the numbers of jobs and machines."""
    lines = list(content_lines(text))
    if not lines:
        raise Unreadable("the file holds only comments")
    header, *jobs = lines
    if len(header.words) not in header_sizes:
        raise header.error("expected the number of jobs and the number of machines")
    job_count, machine_count = Line(header.number, header.words[:2]).integers()
    if len(jobs) != job_count:
        raise header.error(f"{job_count} jobs are announced, one to a line, but {len(jobs)} lines follow")
    return machine_count, jobs


def choose_instance(instances: dict[str, Instance], settings: dict[str, str]) -> Instance:
    """The one that `set=instance:NAME` names, of a file that may hold a whole collection."""
    name = settings.get("instance", next(iter(instances)) if len(instances) == 1 else None)
    if name not in instances:
        remedies = (f"set=instance:{known}" for known in list(instances)[:3])
        raise Refused(f"the file holds {len(instances)} instances: {listed(instances)}", *remedies)
    return instances[name]


def shop_problem(jobs: Sequence[Sequence[Sequence[tuple[int, int]]]]) -> dict[str, Any]:
    """Each operation of a job is its list of (machine, duration) alternatives."""
    tasks = []
    for job, operations in enumerate(jobs):
        for step, alternatives in enumerate(operations):
            modes = [{"duration": duration, "uses": [f"m{machine}"]} for machine, duration in alternatives]
            task: dict[str, Any] = {"id": f"j{job}o{step}", "job": f"j{job}"}
            task.update(modes[0] if len(modes) == 1 else {"modes": modes})
            tasks.append({**task, "after": [f"j{job}o{step - 1}"]} if step else task)
    machines = sorted({machine for operations in jobs for options in operations for machine, _ in options})
    resources: dict[str, Any] = {f"m{machine}": {} for machine in machines}
    return {"kind": "schedule", "resources": resources, "tasks": tasks, "objective": "makespan"}

"""The rules of a schedule in the caller's own terms, for conflicts and for violations."""

from __future__ import annotations

from solver.model.errors import pointer_to
from solver.model.model import Reference
from solver.model.numbers import to_text
from solver.problems.schedule.clock import Clock
from solver.problems.schedule.workload import Workload


class Rulebook:
    """Each call makes a new Reference: the constraints of one rule must share the result of one call."""

    def __init__(self, workload: Workload, clock: Clock) -> None:
        self._workload, self._shown = workload, clock.shown

    def horizon(self, time: int) -> Reference:
        return Reference("/horizon", f"every task ends by {self._shown(time)}")

    def required(self, task: int) -> Reference:
        return self._of_task(task, "", "may not be skipped")

    def duration(self, task: int, end: int) -> Reference:
        return self._of_task(task, "", f"ends at {self._shown(end)}, given its start and its duration")

    def release(self, task: int, time: int) -> Reference:
        return self._of_task(task, "/release", f"starts no earlier than {self._shown(time)}")

    def deadline(self, task: int, time: int) -> Reference:
        return self._of_task(task, "/deadline", f"ends by {self._shown(time)}")

    def pinned_start(self, task: int, time: int) -> Reference:
        return self._of_task(task, "/start", f"is pinned to start at {self._shown(time)}")

    def pinned_mode(self, task: int, mode: int) -> Reference:
        return self._of_task(task, "/mode", f"is pinned to mode {mode}")

    def link(self, task: int, index: int) -> Reference:
        link = self._workload.tasks[task].after[index]
        if link.max_lag is None:
            lag = f"at least {link.min_lag} after" if link.min_lag else "no earlier than"
        elif link.max_lag == link.min_lag:
            lag = f"exactly {link.min_lag} after" if link.min_lag else "as soon as"
        else:
            lag = f"from {link.min_lag} to {link.max_lag} after"
        source = f"{self._workload.tasks[link.source].id} {'ends' if link.from_end else 'starts'}"
        return self._of_task(task, f"/after/{index}", f"{'ends' if link.to_end else 'starts'} {lag} {source}")

    def job_release(self, job: int, time: int) -> Reference:
        name = self._workload.jobs[job].name
        return Reference(pointer_to("jobs", name, "release"), f"job {name} starts no earlier than {self._shown(time)}")

    def job_deadline(self, job: int, time: int) -> Reference:
        name = self._workload.jobs[job].name
        return Reference(pointer_to("jobs", name, "deadline"), f"job {name} ends by {self._shown(time)}")

    def capacity(self, resource: int) -> Reference:
        entry = self._workload.resources[resource]
        if entry.consumable:
            text = f"at most {to_text(entry.capacity)} of {entry.name} is used in all"
        elif entry.capacity == 1:
            text = f"{entry.name} serves one task at a time"
        else:
            text = f"at most {entry.capacity} of {entry.name} are in use at a time"
        return Reference(entry.pointer, text)

    def unavailable(self, resource: int, index: int) -> Reference:
        entry = self._workload.resources[resource]
        start, end = map(self._shown, entry.unavailable[index])
        return Reference(f"{entry.pointer}/unavailable/{index}", f"{entry.name} is unavailable from {start} to {end}")

    def setups(self, resource: int) -> Reference:
        entry = self._workload.resources[resource]
        return Reference(f"{entry.pointer}/setups", f"{entry.name} needs its setup time between tasks")

    def _of_task(self, task: int, field: str, text: str) -> Reference:
        return Reference(f"/tasks/{task}{field}", f"{self._workload.tasks[task].id} {text}")

"""A job as callers see it, in replies and in callbacks."""

from __future__ import annotations

from typing import Any, NamedTuple

from service.store.encoding import encode, encode_with, timestamp
from service.store.tables import Status, jobs

SUMMARY_FIELDS = frozenset(
    {"outcome", "objective", "objective_exact", "objectives", "bound", "stopped_by", "engine", "stats"}
    | {"count", "count_exact", "complete", "conflict_minimal", "proof_url"}
)


class State(NamedTuple):
    """What those who wait for a job or a study need to know of it."""

    last_event: int
    ended: bool


class Job(NamedTuple):
    serial: int
    id: str
    caller_id: int
    problem_id: str
    kind: str
    task: str
    queue: str
    priority: int
    status: str
    attempts: int
    last_event: int
    created_at: float
    started_at: float | None
    finished_at: float | None
    callback_url: str | None
    error: str | None
    name: bytes | None
    limits: bytes | None
    labels: bytes | None
    parent_job: str | None
    study_id: str | None
    result: bytes | None

    @property
    def ended(self) -> bool:
        return Status(self.status).ended

    def as_json(self, path_prefix: str = "") -> bytes:
        fields = {
            "id": self.id,
            "status": self.status,
            "task": self.task,
            "kind": self.kind,
            "problem_id": self.problem_id,
            "parent_job": self.parent_job,
            "study_id": self.study_id,
            "queue": self.queue,
            "priority": self.priority,
            "attempts": self.attempts,
            "created_at": timestamp(self.created_at),
            "started_at": timestamp(self.started_at),
            "finished_at": timestamp(self.finished_at),
            "error": self.error,
        }
        return encode_with(
            fields,
            name=self.name,
            labels=self.labels or b"{}",
            limits=self.limits or b"{}",
            result=self.result and with_prefix(self.result, self.id, path_prefix),
        )


WHOLE = tuple(jobs.c[name] for name in Job._fields)
"""The columns of a `Job`."""

BRIEF = (*WHOLE[:-1], jobs.c.summary)
"""The same, with the summary standing in for the result."""


def with_prefix(text: bytes, job_id: str, path_prefix: str) -> bytes:
    """Links to a job's output are stored from the service's root."""
    root = f"/v1/jobs/{job_id}/"
    return text.replace(f'"{root}'.encode(), f'"{path_prefix}{root}'.encode()) if path_prefix else text


def result_columns(result: dict[str, Any]) -> dict[str, Any]:
    summary = {name: value for name, value in result.items() if name in SUMMARY_FIELDS}
    return {"result": encode(result), "summary": encode(summary)}

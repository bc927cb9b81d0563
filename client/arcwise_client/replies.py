"""What the service answers. Decimals stay exact, and fields that a newer service adds are tolerated."""

from __future__ import annotations

import math
from datetime import datetime
from decimal import Decimal
from typing import Any, Literal, Self

import msgspec
from msgspec import Struct

Json = dict[str, Any]
Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]

encode = msgspec.json.Encoder(decimal_format="number").encode
decode = msgspec.json.Decoder(float_hook=Decimal).decode


class Reply(Struct, kw_only=True, repr_omit_defaults=True):
    @classmethod
    def of(cls, fields: Json) -> Self:
        return msgspec.convert(fields, cls)


class Reference(Reply):
    """A rule of the problem."""

    pointer: str
    name: str | None = None
    text: str | None = None
    where: Json | None = None


class Result(Reply, dict=True):
    outcome: Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"]
    objective: Decimal | None = None
    objectives: list[Decimal] | None = None
    bound: Decimal | None = None
    solution: Json | None = None
    stopped_by: str | None = None
    engine: str | None = None
    stats: Json = {}
    count_exact: str | None = None
    complete: bool | None = None
    conflict: list[Reference] | None = None
    conflict_minimal: bool | None = None
    explanation: list[str] | None = None
    violated: list[Reference] | None = None
    proof_url: str | None = None
    proof_note: str | None = None

    @property
    def count(self) -> int | None:
        # Through Decimal, since int() refuses very long text.
        return None if self.count_exact is None else int(Decimal(self.count_exact))

    def __getitem__(self, name: str) -> Any:
        """Any field as the service sent it, such as `result["domains"]`."""
        return self.__dict__["sent"][name]


class Job(Reply):
    id: str
    status: Status
    task: str
    problem_id: str
    created_at: datetime
    name: str | None = None
    attempts: int = 0
    limits: dict[str, Decimal] = {}
    started_at: datetime | None = None
    finished_at: datetime | None = None
    error: str | None = None
    result: Result | None = None

    @classmethod
    def of(cls, fields: Json) -> Self:
        job = super().of(fields)
        if job.result:
            job.result.__dict__["sent"] = fields["result"]
        return job

    @property
    def ended(self) -> bool:
        return self.status not in ("queued", "running")

    @property
    def cut_short(self) -> bool:
        """Whether a listing was ended by a limit that the request did not set."""
        if self.task != "enumerate" or self.result is None or self.result.complete:
            return False
        if self.result.stopped_by == "solution_limit":
            return (self.result.count or 0) < self.limits.get("max_solutions", math.inf)
        return self.result.stopped_by not in (None, "cancel", *self.limits)


class Progress(Reply):
    """A better solution or bound. A large solution is left out; the job has it."""

    seconds: Decimal
    objective: Decimal | None = None
    bound: Decimal | None = None
    count: int | None = None
    solution: Json | None = None


class Event(Struct):
    """`status` events hold a job; `solution` and `bound` events hold progress."""

    id: int
    kind: str
    job: Job | None = None
    progress: Progress | None = None


class Check(Reply):
    feasible: bool
    violations: list[Reference]
    objective: Decimal | None = None
    objectives: list[Decimal] | None = None

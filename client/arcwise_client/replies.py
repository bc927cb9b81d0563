"""What the service answers. Decimals stay exact, and fields that a newer service adds are tolerated."""

from __future__ import annotations

import math
from datetime import datetime
from decimal import Decimal
from typing import Any, Literal, Self, TypeVar

import msgspec
from msgspec import Struct

from arcwise_client.kinds import (
    Allocation,
    AuctionReport,
    Change,
    Plan,
    Reference,
    Reply,
    Roster,
    RosterReport,
    ScheduleReport,
)

Json = dict[str, Any]
Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
Outcome = Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"]
Part = TypeVar("Part", bound=Reply)

decode = msgspec.json.Decoder(float_hook=Decimal).decode


class Result(Reply, dict=True):
    outcome: Outcome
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
    report: Json | None = None
    notes: list[str] | None = None
    domains: dict[str, Json] | None = None
    alternatives: list[Json] | None = None
    front: list[list[Decimal]] | None = None

    @property
    def allocation(self) -> Allocation:
        return self._typed(Allocation, "solution")

    @property
    def plan(self) -> Plan:
        return self._typed(Plan, "solution")

    @property
    def roster(self) -> Roster:
        return self._typed(Roster, "solution")

    @property
    def auction_report(self) -> AuctionReport:
        return self._typed(AuctionReport, "report")

    @property
    def schedule_report(self) -> ScheduleReport:
        return self._typed(ScheduleReport, "report")

    @property
    def roster_report(self) -> RosterReport:
        return self._typed(RosterReport, "report")

    @property
    def changes(self) -> list[Change]:
        """What has moved since the parent job."""
        return list(map(Change.of, (self.report or {}).get("changes", ())))

    def _typed(self, shape: type[Part], field: str) -> Part:
        if getattr(self, field) is None:
            raise LookupError(f"this result has no {field}; its outcome is {self.outcome}")
        return shape.of(getattr(self, field))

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
    kind: str | None = None
    labels: dict[str, str] = {}
    queue: str = "default"
    parent_job: str | None = None
    study_id: str | None = None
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
    report: Json | None = None


class Scenario(Reply):
    name: str
    job_id: str
    status: Status
    outcome: Outcome | None = None
    objective: Decimal | None = None
    bound: Decimal | None = None
    difference: Decimal | None = None  # from the first scenario
    totals: dict[str, Decimal] | None = None


class Study(Reply):
    id: str
    status: Status
    problem_id: str
    created_at: datetime
    scenarios: list[Scenario]
    name: str | None = None
    labels: dict[str, str] = {}
    finished_at: datetime | None = None

    @property
    def ended(self) -> bool:
        return self.status not in ("queued", "running")


class Reading(Reply):
    """How a file was read."""

    format: str | None = None
    encoding: str | None = None
    sheets: list[str] = []
    rows: int | None = None
    columns: dict[str, str] = {}
    ignored: list[str] = []
    assumptions: list[str] = []


class Preview(Reply):
    kind: str
    reading: Reading
    problem: Json


class ProblemId(str):
    reading: Reading


class ListedProblem(Reply):
    id: str
    kind: str
    created_at: datetime

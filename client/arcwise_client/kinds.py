"""The solution and the report of each kind of problem."""

from __future__ import annotations

from datetime import date, datetime
from decimal import Decimal
from typing import Any, Self

import msgspec
from msgspec import Struct

Json = dict[str, Any]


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
    cost: Decimal | None = None  # of a soft rule that is broken


class Change(Reply):
    """Since the parent job. A side is None where the part was not in that solution."""

    name: str
    before: Any = None
    after: Any = None


class Allocation(Reply):
    winners: list[str]
    unsold: dict[str, int] = {}
    payments: dict[str, Decimal] | None = None
    units: dict[str, int] = {}
    fallback: dict[str, int] = {}


class Line(Reply):
    bid: str
    bidder: str | None
    item: str
    units: int
    amount: Decimal


class Winner(Reply):
    units: int
    spend: Decimal
    discount: Decimal
    payment: Decimal | None = None


class Standing(Reference, kw_only=True):
    value: Decimal | None = None
    missed_by: Decimal | None = None


class AuctionReport(Reply):
    lines: list[Line] = []
    totals: dict[str, Decimal] = {}
    bidders: dict[str, Winner] = {}
    rules: list[Standing] = []


class Placement(Reply):
    start: int
    end: int
    start_at: datetime | None = None
    end_at: datetime | None = None
    mode: int = 0
    resources: list[str] = []
    picks: list[list[str]] = []
    batch: int | None = None
    resumes: int | None = None


class Plan(Reply):
    tasks: dict[str, Placement]
    skipped: list[str] = []


class Cause(Reply):
    task: str
    waited_for: str | None = None
    after: str | None = None
    resource: str | None = None
    stock: str | None = None


class JobEnd(Reply):
    end: int | None = None
    end_at: datetime | None = None
    late_by: int = 0
    because: list[Cause] = []


class Usage(Reply):
    available: int | None = None
    working: int = 0
    setup: int = 0


class ScheduleReport(Reply):
    terms: dict[str, Decimal] = {}
    jobs: dict[str, JobEnd] = {}
    resources: dict[str, Usage] = {}


class Roster(Reply):
    shifts: dict[str, list[str | None]]
    skills: dict[str, list[str | None]] = {}


class Workload(Reply):
    shifts: dict[str, int]
    hours: Decimal
    weekends: int
    refused: list[Reference] = []


class Cover(Reply):
    date: date
    shift: str
    skill: str | None = None
    wanted: int | None = None
    most: int | None = None
    present: int = 0


class RosterReport(Reply):
    staff: dict[str, Workload] = {}
    cover: list[Cover] = []
    costs: dict[str, Decimal] = {}
    totals: dict[str, Decimal] = {}

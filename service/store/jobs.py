"""Posting, reading and removing jobs. Whatever takes a caller sees that caller's jobs only."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any, NamedTuple

from sqlalchemy import Connection, Table, bindparam, delete, func, insert, select

from service.store import events, filters, problems
from service.store.database import Database, Now
from service.store.encoding import checked_id, encode, missing, new_id
from service.store.errors import Conflict, Duplicate, QueueFull
from service.store.job import BRIEF, WHOLE, Job, State
from service.store.new import Idempotency, NewJob, size_of
from service.store.tables import Status, has_status, is_claimable, jobs

SECONDS_A_DAY = 86_400
REMOVAL_BATCH = 25
BACKLOG = 4

_UNSTARTED: dict[str, Any] = {"status": Status.QUEUED, "attempts": 0, "last_event": events.POSTED} | dict.fromkeys(
    ("started_at", "finished_at", "error", "result")
)
_OF_CALLER = jobs.c.caller_id == bindparam("caller")
_OWNED = (jobs.c.id == bindparam("id")) & _OF_CALLER
_GET, _GET_BRIEF = select(*WHOLE).where(_OWNED), select(*BRIEF).where(_OWNED)
_INSERT = insert(jobs).values(status=Status.QUEUED, created_at=Now()).returning(jobs.c.serial, jobs.c.created_at)
_FIRST_OF_QUEUE = (
    select(jobs.c.serial)
    .where(_OF_CALLER, jobs.c.queue == bindparam("queue"), is_claimable())
    .order_by(jobs.c.priority.desc(), jobs.c.serial)
    .limit(BACKLOG + 1)
)
_OLDEST_QUEUED = select(func.min(jobs.c.serial)).where(_OF_CALLER, has_status(Status.QUEUED))
_COUNT_QUEUED = select(func.count()).where(_OF_CALLER, has_status(Status.QUEUED))
_STATES = select(jobs.c.serial, jobs.c.last_event, jobs.c.finished_at).where(
    jobs.c.serial.in_(bindparam("serials", expanding=True))
)
_REMOVE = delete(jobs).where(_OWNED).returning(jobs.c.problem_id, jobs.c.study_id)


class Backlog(NamedTuple):
    status: str
    queue: str
    jobs: int
    oldest_seconds: float


class Posted(NamedTuple):
    job: Job
    is_new: bool = True
    ahead: int = 0
    """How many others of the caller's wait in the same queue, counted up to BACKLOG."""


def create(database: Database, caller: int, new: NewJob, max_queued: int) -> Posted:
    """A post that races another with the same idempotency key gets that one's job."""
    try:
        with database.write(size_of(new.problem)) as connection:
            job = add(connection, caller, new)
            check_backlog(connection, job, max_queued)
            waiting = connection.execute(_FIRST_OF_QUEUE, {"caller": caller, "queue": job.queue}).all()
        return Posted(job, ahead=len(waiting) - 1)
    except Duplicate:
        if first := first_use(database, jobs, caller, new.idempotency):
            return Posted(get(database, caller, first), is_new=False)
        raise


def first_use(database: Database, table: Table, caller: int, idempotency: Idempotency | None) -> str | None:
    """The id of the job, or the study, that was posted with this key."""
    if idempotency is None:
        return None
    query = select(table.c.id, table.c.request_digest).filter_by(caller_id=caller, idempotency_key=idempotency.key)
    with database.read() as connection:
        first = connection.execute(query).first()
    if first and not idempotency.matches(first.request_digest):
        raise Conflict(f"This Idempotency-Key was used for {first.id}, with another body.")
    return str(first.id) if first else None


def get(database: Database, caller: int, job_id: str, *, brief: bool = False) -> Job:
    owned = {"caller": caller, "id": checked_id(job_id, "job")}
    with database.read() as connection:
        row = connection.execute(_GET_BRIEF if brief else _GET, owned).first()
    if row is None:
        raise missing("job", job_id)
    return Job._make(row)


def states(database: Database, serials: Collection[int]) -> dict[int, State]:
    """Of those of these jobs that exist."""
    with database.read() as connection:
        rows = connection.execute(_STATES, {"serials": list(serials)}).all()
    return {serial: State(last_event, finished_at is not None) for serial, last_event, finished_at in rows}


def remove(database: Database, caller: int, job_id: str) -> None:
    """A worker that is running the job finds its fence gone, and stops."""
    with database.erase() as connection:
        removed = connection.execute(_REMOVE, {"caller": caller, "id": checked_id(job_id, "job")}).first()
        if removed is None:
            raise missing("job", job_id)
        if removed.study_id:
            raise Conflict(f"This job is a scenario of study {removed.study_id}. Cancel it, or delete the study.")
        problems.remove_unused_inline(connection, [removed.problem_id])


def remove_older_than(database: Database, days: float) -> int:
    """Removes a batch of the jobs that ended so long ago, and returns how many. Scenarios go with their study."""
    old = select(jobs.c.serial).where(jobs.c.finished_at < Now() - days * SECONDS_A_DAY, jobs.c.study_id.is_(None))
    old = old.limit(REMOVAL_BATCH)
    removal = delete(jobs).where(jobs.c.serial.in_(old.with_for_update(skip_locked=True)))
    with database.read() as connection:
        if connection.scalar(old) is None:
            return 0
    with database.erase() as connection:
        removed = connection.execute(removal.returning(jobs.c.problem_id)).all()
        problems.remove_unused_inline(connection, {problem_id for (problem_id,) in removed})
    return len(removed)


def count_by_status(database: Database) -> dict[str, int]:
    with database.read() as connection:
        rows = connection.execute(select(jobs.c.status, func.count()).group_by(jobs.c.status)).all()
        return dict.fromkeys(map(str, Status), 0) | {row.status: row[1] for row in rows}


def count_by_queue(database: Database) -> list[Backlog]:
    """Of the unfinished jobs that need a worker."""
    age = Now() - func.min(jobs.c.created_at)
    with database.read() as connection:
        return [
            Backlog(status, *row)
            for status, chosen in ((Status.QUEUED, is_claimable()), (Status.RUNNING, has_status(Status.RUNNING)))
            for row in connection.execute(select(jobs.c.queue, func.count(), age).where(chosen).group_by(jobs.c.queue))
        ]


def add(connection: Connection, caller: int, new: NewJob, study_id: str | None = None, base_id: str = "") -> Job:
    problem_id, kind = problems.add_or_hold(connection, caller, new.problem or base_id, base_id)
    key, digest, _ = new.idempotency or (None, None, None)
    shown: dict[str, Any] = {
        "id": new_id(),
        "caller_id": caller,
        "problem_id": problem_id,
        "kind": kind,
        "task": new.task,
        "name": encode(new.name),
        "limits": encode(new.limits or {}),
        "labels": encode(new.labels or {}),
        "parent_job": new.parent_job,
        "study_id": study_id,
        "queue": new.queue,
        "priority": new.priority,
        "callback_url": new.callback_url,
    }
    hidden = {"options": encode(new.options or {}), "idempotency_key": key, "request_digest": digest}
    serial, created_at = connection.execute(_INSERT, shown | hidden | {"baseline": new.baseline}).one()
    job = Job(serial=serial, created_at=created_at, **shown, **_UNSTARTED)
    filters.add_tags(connection, job, new.name, new.labels or {})
    return job


def check_backlog(connection: Connection, newest: Job, max_queued: int) -> None:
    caller = {"caller": newest.caller_id}
    # The span of the serials bounds the count, and takes one probe.
    span = newest.serial - connection.execute(_OLDEST_QUEUED, caller).scalar_one()
    if span >= max_queued and connection.execute(_COUNT_QUEUED, caller).scalar_one() > max_queued:
        raise QueueFull(f"You already have {max_queued:,} queued jobs, which is the limit (ARCWISE_MAX_QUEUED_JOBS).")

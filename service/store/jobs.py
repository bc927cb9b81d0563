"""Posting, reading and removing jobs. Whatever takes a caller sees that caller's jobs only."""

from __future__ import annotations

from collections.abc import Collection
from functools import cache
from typing import Any, NamedTuple

from sqlalchemy import BigInteger, Connection, Executable, bindparam, delete, func, insert, select

from service.store import events, problems
from service.store.database import Database, Now
from service.store.encoding import checked_id, encode, missing, new_id
from service.store.errors import Conflict, Duplicate, QueueFull
from service.store.job import BRIEF, WHOLE, Job, State
from service.store.new import NewJob, NewProblem
from service.store.tables import Status, has_status, jobs

SECONDS_A_DAY = 86_400
REMOVAL_BATCH = 25
LAST_SERIAL = 2**63 - 1

_UNSTARTED: dict[str, Any] = {"status": Status.QUEUED, "attempts": 0, "last_event": events.POSTED} | dict.fromkeys(
    ("started_at", "finished_at", "error", "result")
)
_OF_CALLER = jobs.c.caller_id == bindparam("caller")
_OWNED = (jobs.c.id == bindparam("id")) & _OF_CALLER
_GET, _GET_BRIEF = select(*WHOLE).where(_OWNED), select(*BRIEF).where(_OWNED)
_OTHERS = jobs.alias("others")
_OLDEST_QUEUED = select(func.min(_OTHERS.c.serial)).where(
    _OTHERS.c.caller_id == bindparam("caller"), has_status(Status.QUEUED, _OTHERS)
)
_INSERT = (
    insert(jobs)
    .values(status=Status.QUEUED, created_at=Now())
    .returning(jobs.c.serial, jobs.c.created_at, _OLDEST_QUEUED.scalar_subquery())
)
_COUNT_QUEUED = select(func.count()).where(_OF_CALLER, has_status(Status.QUEUED))
_BY_IDEMPOTENCY_KEY = select(jobs.c.id, jobs.c.request_digest).where(
    _OF_CALLER, jobs.c.idempotency_key == bindparam("key")
)
_STATES = select(jobs.c.serial, jobs.c.last_event, jobs.c.finished_at).where(
    jobs.c.serial.in_(bindparam("serials", expanding=True))
)
_REMOVE = delete(jobs).where(_OWNED).returning(jobs.c.problem_id)


class FirstUse(NamedTuple):
    """Of an idempotency key."""

    job_id: str
    request_digest: str


class Posted(NamedTuple):
    job: Job
    is_new: bool = True
    most_ahead: int = 0
    """No more of the caller's queued jobs are older than this one. Unlike their count, it takes one probe."""


def create(database: Database, caller: int, new: NewJob, max_queued: int) -> Posted:
    """A post that races another with the same idempotency key gets that one's job."""
    try:
        with database.write(len(new.problem.document) if isinstance(new.problem, NewProblem) else 1) as connection:
            posted = _add(connection, caller, new)
            if posted.most_ahead >= max_queued:
                _check_backlog(connection, caller, max_queued)
        return posted
    except Duplicate:
        if new.idempotency and (first := first_use(database, caller, new.idempotency.key)):
            return repeated(database, caller, first, new.idempotency.request_digest)
        raise


def first_use(database: Database, caller: int, key: str) -> FirstUse | None:
    with database.read() as connection:
        row = connection.execute(_BY_IDEMPOTENCY_KEY, {"caller": caller, "key": key}).first()
    return None if row is None else FirstUse._make(row)


def repeated(database: Database, caller: int, first: FirstUse, request_digest: str) -> Posted:
    if first.request_digest != request_digest:
        raise Conflict(f"This Idempotency-Key was used for job {first.job_id}, with another body.")
    return Posted(get(database, caller, first.job_id), is_new=False)


def get(database: Database, caller: int, job_id: str, *, brief: bool = False) -> Job:
    owned = {"caller": caller, "id": checked_id(job_id, "job")}
    with database.read() as connection:
        row = connection.execute(_GET_BRIEF if brief else _GET, owned).first()
    if row is None:
        raise missing("job", job_id)
    return Job._make(row)


def newest(
    database: Database, caller: int, limit: int, status: str | None = None, before: int | None = None
) -> list[Job]:
    values = {"caller": caller, "limit": limit, "before": LAST_SERIAL if before is None else before}
    with database.read() as connection:
        return list(map(Job._make, connection.execute(_newest_query(status), values).all()))


def states(database: Database, serials: Collection[int]) -> dict[int, State]:
    """Of those of these jobs that exist."""
    with database.read() as connection:
        rows = connection.execute(_STATES, {"serials": list(serials)}).all()
    return {serial: State(last_event, finished_at is not None) for serial, last_event, finished_at in rows}


def remove(database: Database, caller: int, job_id: str) -> None:
    """A worker that is running the job finds its fence gone, and stops."""
    with database.erase() as connection:
        problem_id = connection.scalar(_REMOVE, {"caller": caller, "id": checked_id(job_id, "job")})
        if problem_id is None:
            raise missing("job", job_id)
        problems.remove_unused_inline(connection, [problem_id])


def remove_older_than(database: Database, days: float) -> int:
    """Removes one batch of the jobs that ended so long ago, and returns how many."""
    old = select(jobs.c.serial).where(jobs.c.finished_at < Now() - days * SECONDS_A_DAY).limit(REMOVAL_BATCH)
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


def longest_wait(database: Database) -> float:
    """Seconds since the oldest queued job was posted."""
    with database.read() as connection:
        return connection.scalar(select(Now() - func.min(jobs.c.created_at)).where(has_status(Status.QUEUED))) or 0.0


def _add(connection: Connection, caller: int, new: NewJob) -> Posted:
    if isinstance(new.problem, NewProblem):
        problem_id, kind = problems.add(connection, caller, new.problem, inline=True), new.problem.kind
    else:
        problem_id, kind = new.problem, problems.hold(connection, caller, new.problem)
    key, digest = new.idempotency or (None, None)
    shown: dict[str, Any] = {
        "id": new_id(),
        "caller_id": caller,
        "problem_id": problem_id,
        "kind": kind,
        "task": new.task,
        "name": encode(new.name),
        "limits": encode(new.limits or {}),
        "priority": new.priority,
        "callback_url": new.callback_url,
    }
    hidden = {"options": encode(new.options or {}), "idempotency_key": key, "request_digest": digest}
    [(serial, created_at, oldest_queued)] = connection.execute(_INSERT, {**shown, **hidden, "caller": caller}).all()
    job = Job(serial=serial, created_at=created_at, **shown, **_UNSTARTED)
    return Posted(job, most_ahead=serial - (oldest_queued or serial))


def _check_backlog(connection: Connection, caller: int, max_queued: int) -> None:
    if connection.execute(_COUNT_QUEUED, {"caller": caller}).scalar_one() > max_queued:
        raise QueueFull(f"You already have {max_queued:,} queued jobs, which is the limit (ARCWISE_MAX_QUEUED_JOBS).")


@cache
def _newest_query(status: str | None) -> Executable:
    query = select(*BRIEF).where(_OF_CALLER, jobs.c.serial < bindparam("before", type_=BigInteger))
    if status is not None:
        query = query.where(has_status(Status(status)))
    return query.order_by(jobs.c.serial.desc()).limit(bindparam("limit"))

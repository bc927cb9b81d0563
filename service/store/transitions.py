"""Every change of a job's state. Each is one UPDATE, guarded by the state that it leaves.

    queued --claim--> running --finish--> succeeded | failed | cancelled
       ^----release-----'       (cancel ends a queued job directly)

A running job's writes are fenced by its attempt number, so a worker that outlived its lease changes nothing.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import (
    ColumnElement,
    Connection,
    Double,
    Integer,
    Update,
    bindparam,
    exists,
    func,
    literal_column,
    select,
    update,
)

from service.store import events, outbox, pages
from service.store.database import Database, Now
from service.store.encoding import decode
from service.store.errors import LeaseLost
from service.store.events import Event
from service.store.job import BRIEF, Job, result_columns
from service.store.pages import Page
from service.store.tables import Status, callers, has_status, jobs, problems

_QUEUED, _RUNNING = has_status(Status.QUEUED), has_status(Status.RUNNING)
_ONE = literal_column("1", Integer)  # PostgreSQL plans a statement anew each time if its limit is a parameter
_THE_JOB = jobs.c.serial == bindparam("job")
_FENCE = _THE_JOB & (jobs.c.attempts == bindparam("attempt")) & _RUNNING
_LEASE = {"lease_until": Now() + bindparam("lease_seconds", type_=Double)}
_CHANGE = update(jobs).values(last_event=jobs.c.last_event + bindparam("news", type_=Integer)).returning(*BRIEF)

_OF_CALLER = jobs.c.caller_id == callers.c.id
_LAST_CLAIM = select(func.max(jobs.c.claimed_at)).where(_OF_CALLER, jobs.c.claimed_at.is_not(None))
_CALLERS_IN_TURN = (
    select(callers.c.id)
    .where(exists().where(_OF_CALLER, _QUEUED))
    .order_by(
        select(func.count()).where(_OF_CALLER, _RUNNING).scalar_subquery(),
        _LAST_CLAIM.scalar_subquery().nulls_first(),
    )
)
# In RETURNING, SQLite uses no index for a subquery that is correlated with a bare column.
_THIS_PROBLEM = select(problems.c.document).where(problems.c.id == literal_column("(jobs.problem_id || '')"))


def _claim_of(caller: ColumnElement[Any]) -> Update:
    queued = jobs.alias("queued")
    best = select(queued.c.serial).where(queued.c.caller_id == caller, has_status(Status.QUEUED, queued))
    best = best.order_by(queued.c.priority.desc(), queued.c.serial).limit(_ONE).with_for_update(skip_locked=True)
    return (
        _CHANGE.where(jobs.c.serial == best.scalar_subquery())
        .values(
            status=Status.RUNNING,
            attempts=jobs.c.attempts + 1,
            started_at=func.coalesce(jobs.c.started_at, Now()),
            claimed_at=Now(),
            **_LEASE,
        )
        .returning(_THIS_PROBLEM.scalar_subquery(), jobs.c.options, jobs.c.result, jobs.c.seconds_used)
    )


_CLAIM = _claim_of(bindparam("caller"))
_CLAIM_IN_TURN = _claim_of(_CALLERS_IN_TURN.limit(_ONE).scalar_subquery())
_EXPIRED = select(jobs.c.serial, jobs.c.attempts).where(_RUNNING, jobs.c.lease_until < Now()).limit(100)
_FORGET_RESULT = update(jobs).where(_THE_JOB).values(result=None, summary=None)
_RENEW = update(jobs).where(_FENCE).values(_LEASE)
_CANCEL_REQUESTED = select(jobs.c.cancel_requested).where(_FENCE)
_RECORD = _CHANGE.where(_FENCE).values(_LEASE)
_FINISH = _CHANGE.where(_FENCE).values(finished_at=Now(), lease_until=None)
_REQUEUE = _CHANGE.where(_FENCE).values(status=Status.QUEUED, lease_until=None)
_END = _CHANGE.where(_THE_JOB, _QUEUED | _RUNNING).values(finished_at=Now(), lease_until=None)


class Claim(NamedTuple):
    """One attempt at a job. `best` is the result that earlier attempts left, if this one can build on it."""

    job: Job
    problem: bytes
    options: bytes
    best: bytes | None
    seconds_used: float

    @property
    def fence(self) -> dict[str, int]:
        return {"job": self.job.serial, "attempt": self.job.attempts}


class Progress(NamedTuple):
    """What an attempt has to store since it last wrote."""

    seconds_used: float
    result: dict[str, Any] | None = None
    pages: Sequence[Page] = ()
    news: Sequence[Event] = ()


def waiting_callers(database: Database) -> Sequence[int]:
    """Callers with queued jobs: first those with the fewest running, then those served longest ago."""
    with database.read() as connection:
        return [caller for (caller,) in connection.execute(_CALLERS_IN_TURN).all()]


def claim(database: Database, lease_seconds: float) -> Claim | None:
    """Takes the best queued job (priority, then age) of the caller whose turn it is."""
    for caller in waiting_callers(database):
        with database.write() as connection:
            if claimed := _claim(connection, _CLAIM, {"caller": caller, "lease_seconds": lease_seconds}):
                return claimed
    return None


def renew(database: Database, claim: Claim, lease_seconds: float, seconds_used: float) -> None:
    with database.write() as connection:
        values = {**claim.fence, "lease_seconds": lease_seconds, "seconds_used": seconds_used}
        if not connection.execute(_RENEW, values).rowcount:
            raise LeaseLost


def cancel_requested(database: Database, claim: Claim) -> bool:
    with database.read() as connection:
        requested = connection.scalar(_CANCEL_REQUESTED, claim.fence)
    if requested is None:
        raise LeaseLost
    return bool(requested)


def record(database: Database, claim: Claim, progress: Progress, lease_seconds: float) -> None:
    """Stores progress, and renews the lease."""
    values = {**claim.fence, **_columns(progress), "lease_seconds": lease_seconds, "news": len(progress.news) or 1}
    with database.write(sum(len(page.lines) for page in progress.pages)) as connection:
        row = connection.execute(_RECORD, values).first()
        if row is None:
            raise LeaseLost
        job = Job._make(row)
        events.add(connection, job.serial, job.last_event, progress.news)
        pages.add(connection, job.serial, job.attempts, progress.pages)


def finish(
    database: Database,
    claim: Claim,
    progress: Progress,
    status: Status,
    error: str | None = None,
    next_lease_seconds: float | None = None,
) -> Claim | None:
    """With `next_lease_seconds` it also claims the next job, if there is one, which saves that job a commit."""
    values = {**claim.fence, **_columns(progress), "status": status, "error": error}
    with database.write() as connection:
        job = _change_status(connection, _FINISH, values, progress.news)
        if job is None:
            raise LeaseLost
        pages.add(connection, job.serial, job.attempts, progress.pages)
        return _claim(connection, _CLAIM_IN_TURN, {"lease_seconds": next_lease_seconds}) if next_lease_seconds else None


def hand_back(database: Database, claim: Claim) -> None:
    """Requeues a job whose worker is shutting down, which is no failure of the job's."""
    with database.write() as connection:
        _release(connection, claim.fence)


def fail_attempt(database: Database, claim: Claim, reason: str, max_failures: int) -> Job | None:
    """Requeues a job whose solver died, or fails it if that has happened too often."""
    with database.write() as connection:
        return _release(connection, claim.fence, reason, max_failures)


def expire_leases(database: Database, max_failures: int) -> list[Job]:
    """Does the same for jobs whose worker has died or frozen."""
    with database.read() as connection:
        if connection.execute(_EXPIRED).first() is None:
            return []
    with database.write() as connection:
        expired = connection.execute(_EXPIRED.with_for_update(skip_locked=True)).all()
        fences = [{"job": job, "attempt": attempt} for job, attempt in expired]
        released = [_release(connection, fence, "its worker stopped responding", max_failures) for fence in fences]
    return [job for job in released if job]


def request_cancel(database: Database, job: Job) -> None:
    """Ends a queued job. A running one is flagged, so that its worker can first store what it has found."""
    flag = update(jobs).where(_THE_JOB, _QUEUED | _RUNNING).values(cancel_requested=True).returning(jobs.c.status)
    with database.write_urgently() as connection:
        if connection.scalar(flag, {"job": job.serial}) == Status.QUEUED:
            _end_cancelled(connection, job.serial)


def force_cancel(database: Database, job: Job) -> None:
    """Ends a job with the result stored so far, without waiting for its worker."""
    with database.write_urgently() as connection:
        _end_cancelled(connection, job.serial)


def _release(connection: Connection, fence: dict[str, int], failure: str = "", max_failures: int = 0) -> Job | None:
    count = update(jobs).where(_FENCE).values(failures=jobs.c.failures + int(bool(failure)))
    row = connection.execute(count.returning(jobs.c.failures, jobs.c.cancel_requested), fence).first()
    if row is None:
        return None
    failures, cancelled = row
    if cancelled:
        return _end_cancelled(connection, fence["job"])
    if failure and failures >= max_failures:
        error = f"Gave up after {failures} failed attempts. In the last, {failure}."
        return _change_status(connection, _FINISH, {**fence, "status": Status.FAILED, "error": error})
    return _change_status(connection, _REQUEUE, fence)


def _end_cancelled(connection: Connection, serial: int) -> Job | None:
    values = {"job": serial, "status": Status.CANCELLED}
    if result := decode(connection.scalar(select(jobs.c.result).where(_THE_JOB).with_for_update(), {"job": serial})):
        values |= result_columns({**result, "stopped_by": "cancel"})
    return _change_status(connection, _END, values)


def _change_status(
    connection: Connection, statement: Update, values: dict[str, Any], news: Sequence[Event] = ()
) -> Job | None:
    """Runs a guarded update, and with it writes its events and any callback. None if the guard did not hold."""
    row = connection.execute(statement, {**values, "news": len(news) + 1}).first()
    if row is None:
        return None
    job = Job._make(row)
    events.add_change(connection, job, news)
    if job.ended and job.callback_url:
        outbox.add(connection, job)
    return job


def _claim(connection: Connection, statement: Update, values: dict[str, Any]) -> Claim | None:
    row = connection.execute(statement, {**values, "news": 1}).first()
    if row is None:
        return None
    *columns, problem, options, best, seconds_used = row
    job = Job._make(columns)
    if job.attempts > 1:
        # A listing cannot be resumed, as the new attempt may find its solutions in another order.
        pages.discard(connection, job.serial)
        if job.task != "solve":
            connection.execute(_FORGET_RESULT, {"job": job.serial})
            job, best = job._replace(result=None), None
    events.add_change(connection, job, ())
    return Claim(job, problem, options, best, seconds_used)


def _columns(progress: Progress) -> dict[str, Any]:
    return {"seconds_used": progress.seconds_used, **(result_columns(progress.result) if progress.result else {})}

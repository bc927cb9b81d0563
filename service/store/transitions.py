"""Every change of a job's state but the claim. Each is one UPDATE, guarded by the state that it leaves.

    queued --claim--> running --finish--> succeeded | failed | cancelled
       ^----release-----'       (cancel ends a queued job directly)

A scenario that is not proved optimal is released with its result, waits for its siblings, and is claimed once more.

A running job's writes are fenced by its attempt number, so a worker that outlived its lease changes nothing.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import (
    Connection,
    Update,
    bindparam,
    select,
    update,
)

from service.store import events, outbox, pages
from service.store.claims import CHANGE, LEASE, THE_JOB, Claim, Terms, claim_next
from service.store.database import Database, Now
from service.store.encoding import decode, encode
from service.store.errors import LeaseLost
from service.store.events import Event
from service.store.job import Job, result_columns
from service.store.pages import Page
from service.store.tables import Stage, Status, has_status, jobs

_QUEUED, _RUNNING = has_status(Status.QUEUED), has_status(Status.RUNNING)
_FENCE = THE_JOB & (jobs.c.attempts == bindparam("attempt")) & _RUNNING
_EXPIRED = select(jobs.c.serial, jobs.c.attempts).where(_RUNNING, jobs.c.lease_until < Now()).limit(100)
_RENEW = update(jobs).where(_FENCE).values(LEASE)
_CANCEL_REQUESTED = select(jobs.c.cancel_requested).where(_FENCE)
_RECORD = CHANGE.where(_FENCE).values(LEASE)
_FINISH = CHANGE.where(_FENCE).values(finished_at=Now(), lease_until=None)
_REQUEUE = CHANGE.where(_FENCE).values(status=Status.QUEUED, lease_until=None)
_END = CHANGE.where(THE_JOB, _QUEUED | _RUNNING).values(finished_at=Now(), lease_until=None)


class Progress(NamedTuple):
    """What an attempt has to store since it last wrote."""

    seconds_used: float
    result: dict[str, Any] | None = None
    pages: Sequence[Page] = ()
    events: Sequence[Event] = ()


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
    with database.write(sum(len(page.lines) for page in progress.pages)) as connection:
        _record(connection, claim, progress, lease_seconds)


def finish(
    database: Database,
    claim: Claim,
    progress: Progress,
    status: Status,
    error: str | None = None,
    next_terms: Terms | None = None,
) -> Claim | None:
    """With `next_terms` it also claims the next job, if there is one, which saves that job a commit."""
    values = {**claim.fence, **_columns(progress), "status": status, "error": error}
    if claim.job.study_id and claim.stage == Stage.SEARCH and progress.result:
        values |= _searched(progress.result)
    with database.write() as connection:
        job = _change_status(connection, _FINISH, values, progress.events)
        if job is None:
            raise LeaseLost
        pages.add(connection, job.serial, job.attempts, progress.pages)
        if next_terms is None:
            return None
        return claim_next(connection, next_terms)


def wait_for_siblings(database: Database, claim: Claim, progress: Progress) -> None:
    """Stores the result of a scenario's search, and gives up its slot."""
    assert progress.result
    with database.write() as connection:
        _record(connection, claim, progress, 0)
        waiting = {"stage": int(Stage.WAIT), **_searched(progress.result)}
        connection.execute(update(jobs).where(_FENCE), claim.fence | waiting)
        _release(connection, claim.fence)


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


def request_cancel(database: Database, *chosen: Job) -> None:
    """Ends a queued job. A running one is flagged, so that its worker can first store what it has found."""
    flag = update(jobs).where(THE_JOB, _QUEUED | _RUNNING).values(cancel_requested=True).returning(jobs.c.status)
    with database.write_urgently() as connection:
        for job in chosen:
            if connection.scalar(flag, {"job": job.serial}) == Status.QUEUED:
                _end_cancelled(connection, job.serial)


def force_cancel(database: Database, *chosen: Job) -> None:
    """Ends a job with the result stored so far, without waiting for its worker."""
    with database.write_urgently() as connection:
        for job in chosen:
            _end_cancelled(connection, job.serial)


def _record(connection: Connection, claim: Claim, progress: Progress, lease_seconds: float) -> None:
    values = {"lease_seconds": lease_seconds, "new_events": len(progress.events) or 1}
    row = connection.execute(_RECORD, claim.fence | _columns(progress) | values).first()
    if row is None:
        raise LeaseLost
    job = Job._make(row)
    events.add(connection, job.serial, job.last_event, progress.events)
    pages.add(connection, job.serial, job.attempts, progress.pages)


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
    if result := decode(connection.scalar(select(jobs.c.result).where(THE_JOB).with_for_update(), {"job": serial})):
        values |= result_columns({**result, "stopped_by": "cancel"})
    return _change_status(connection, _END, values)


def _change_status(
    connection: Connection, statement: Update, values: dict[str, Any], new: Sequence[Event] = ()
) -> Job | None:
    """Runs a guarded update, and with it writes its events and any callback. None if the guard did not hold."""
    row = connection.execute(statement, {**values, "new_events": len(new) + 1}).first()
    if row is None:
        return None
    job = Job._make(row)
    events.add_change(connection, job, new)
    if job.ended and job.callback_url:
        outbox.add(connection, job)
    return job


def _columns(progress: Progress) -> dict[str, Any]:
    return {"seconds_used": progress.seconds_used, **(result_columns(progress.result) if progress.result else {})}


def _searched(result: dict[str, Any]) -> dict[str, Any]:
    return {"searched": encode({"solution": result.get("solution")})}

"""Every change of a job's state. Each is one UPDATE, guarded by the state that it leaves.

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
    Double,
    Integer,
    Text,
    Update,
    bindparam,
    exists,
    func,
    literal_column,
    select,
    update,
)

from service.settings import DEFAULT_QUEUE
from service.store import events, outbox, pages, problems
from service.store.database import Database, Now
from service.store.encoding import decode, encode
from service.store.errors import LeaseLost
from service.store.events import Event
from service.store.job import BRIEF, Job, result_columns
from service.store.pages import Page
from service.store.problems import StoredProblem
from service.store.tables import Stage, Status, callers, has_status, is_claimable, jobs

_QUEUED, _RUNNING = has_status(Status.QUEUED), has_status(Status.RUNNING)
_ONE = literal_column("1", Integer)  # PostgreSQL plans a statement anew each time if its limit is a parameter
_THE_JOB = jobs.c.serial == bindparam("job")
_FENCE = _THE_JOB & (jobs.c.attempts == bindparam("attempt")) & _RUNNING
_LEASE = {"lease_until": Now() + bindparam("lease_seconds", type_=Double)}
_CHANGE = update(jobs).values(last_event=jobs.c.last_event + bindparam("new_events", type_=Integer)).returning(*BRIEF)

_OF_CALLER = jobs.c.caller_id == callers.c.id
_QUEUES = bindparam("queues", type_=Text, expanding=True)
_LAST_CLAIM = select(func.max(jobs.c.claimed_at)).where(_OF_CALLER, jobs.c.claimed_at.is_not(None))
_CALLERS_IN_TURN = (
    select(callers.c.id)
    .where(exists().where(_OF_CALLER, jobs.c.queue.in_(_QUEUES), is_claimable()))
    .order_by(
        select(func.count()).where(_OF_CALLER, _RUNNING).scalar_subquery(),
        _LAST_CLAIM.scalar_subquery().nulls_first(),
    )
)
_BEST_OF_QUEUE = (
    select(-jobs.c.priority, jobs.c.serial)
    .where(jobs.c.caller_id == bindparam("caller"), jobs.c.queue == bindparam("of_queue"), is_claimable())
    .order_by(jobs.c.priority.desc(), jobs.c.serial)
    .limit(_ONE)
    .with_for_update(skip_locked=True)
)
_CLAIM = (
    _CHANGE.where(_THE_JOB, _QUEUED)
    .values(
        status=Status.RUNNING,
        attempts=jobs.c.attempts + 1,
        started_at=func.coalesce(jobs.c.started_at, Now()),
        claimed_at=Now(),
        **_LEASE,
    )
    .returning(jobs.c.options, jobs.c.result, jobs.c.seconds_used, jobs.c.stage, jobs.c.baseline)
)
_EXPIRED = select(jobs.c.serial, jobs.c.attempts).where(_RUNNING, jobs.c.lease_until < Now()).limit(100)
_FORGET_RESULT = update(jobs).where(_THE_JOB).values(result=None, summary=None)
_RENEW = update(jobs).where(_FENCE).values(_LEASE)
_CANCEL_REQUESTED = select(jobs.c.cancel_requested).where(_FENCE)
_RECORD = _CHANGE.where(_FENCE).values(_LEASE)
_FINISH = _CHANGE.where(_FENCE).values(finished_at=Now(), lease_until=None)
_REQUEUE = _CHANGE.where(_FENCE).values(status=Status.QUEUED, lease_until=None)
_END = _CHANGE.where(_THE_JOB, _QUEUED | _RUNNING).values(finished_at=Now(), lease_until=None)


class Terms(NamedTuple):
    """On which a worker claims jobs."""

    lease_seconds: float
    queues: Sequence[str] = (DEFAULT_QUEUE,)


class Claim(NamedTuple):
    """One attempt at a job. `best` is the result that earlier attempts left, if this one can build on it."""

    job: Job
    problem: StoredProblem
    options: bytes
    best: bytes | None
    seconds_used: float
    stage: int
    baseline: bytes | None

    @property
    def fence(self) -> dict[str, int]:
        return {"job": self.job.serial, "attempt": self.job.attempts}


class Progress(NamedTuple):
    """What an attempt has to store since it last wrote."""

    seconds_used: float
    result: dict[str, Any] | None = None
    pages: Sequence[Page] = ()
    events: Sequence[Event] = ()


def waiting_callers(database: Database, queues: Sequence[str]) -> Sequence[int]:
    """Callers with jobs in these queues: first those with the fewest running, then those served longest ago."""
    with database.read() as connection:
        return connection.scalars(_CALLERS_IN_TURN, {"queues": queues}).all()


def claim(database: Database, terms: Terms) -> Claim | None:
    """Takes the best queued job (priority, then age) of the caller whose turn it is."""
    if not (in_turn := waiting_callers(database, terms.queues)):
        return None
    with database.write() as connection:
        return _claim(connection, terms, in_turn)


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
        return _claim(connection, next_terms, connection.scalars(_CALLERS_IN_TURN, {"queues": next_terms.queues}).all())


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
    flag = update(jobs).where(_THE_JOB, _QUEUED | _RUNNING).values(cancel_requested=True).returning(jobs.c.status)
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
    if result := decode(connection.scalar(select(jobs.c.result).where(_THE_JOB).with_for_update(), {"job": serial})):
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


def _claim(connection: Connection, terms: Terms, in_turn: Sequence[int]) -> Claim | None:
    for caller in in_turn:
        heads = (connection.execute(_BEST_OF_QUEUE, {"caller": caller, "of_queue": queue}) for queue in terms.queues)
        if best := min((tuple(row) for head in heads for row in head.all()), default=None):
            return _start_attempt(connection, best[1], terms.lease_seconds)
    return None


def _start_attempt(connection: Connection, serial: int, lease_seconds: float) -> Claim:
    values = {"job": serial, "lease_seconds": lease_seconds, "new_events": 1}
    *columns, options, best, seconds_used, stage, baseline = connection.execute(_CLAIM, values).one()
    job = Job._make(columns)
    problem = problems.read(connection, job.caller_id, job.problem_id)
    if stage == Stage.COMPARE:
        pages.hand_on(connection, job.serial, job.attempts)
    elif job.attempts > 1:
        # A listing cannot be resumed, as the new attempt may find its solutions in another order.
        pages.discard(connection, job.serial)
        if job.task != "solve":
            connection.execute(_FORGET_RESULT, {"job": job.serial})
            job, best = job._replace(result=None), None
    events.add_change(connection, job, ())
    return Claim(job, problem, options, best, seconds_used, stage, baseline)


def _columns(progress: Progress) -> dict[str, Any]:
    return {"seconds_used": progress.seconds_used, **(result_columns(progress.result) if progress.result else {})}


def _searched(result: dict[str, Any]) -> dict[str, Any]:
    return {"searched": encode({"solution": result.get("solution")})}

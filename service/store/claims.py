"""Which job a worker takes next, and the transition that gives it to the worker."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import (
    Connection,
    Double,
    Integer,
    Text,
    bindparam,
    exists,
    func,
    literal_column,
    select,
    update,
)

from service.settings import DEFAULT_QUEUE
from service.store import events, pages, problems
from service.store.database import Database, Now
from service.store.job import BRIEF, Job
from service.store.problems import StoredProblem
from service.store.tables import Stage, Status, callers, has_status, is_claimable, jobs

_QUEUED, _RUNNING = has_status(Status.QUEUED), has_status(Status.RUNNING)
_ONE = literal_column("1", Integer)  # PostgreSQL plans a statement anew each time if its limit is a parameter
THE_JOB = jobs.c.serial == bindparam("job")
LEASE = {"lease_until": Now() + bindparam("lease_seconds", type_=Double)}
CHANGE = update(jobs).values(last_event=jobs.c.last_event + bindparam("new_events", type_=Integer)).returning(*BRIEF)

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
    CHANGE.where(THE_JOB, _QUEUED)
    .values(
        status=Status.RUNNING,
        attempts=jobs.c.attempts + 1,
        started_at=func.coalesce(jobs.c.started_at, Now()),
        claimed_at=Now(),
        **LEASE,
    )
    .returning(jobs.c.options, jobs.c.result, jobs.c.seconds_used, jobs.c.stage, jobs.c.baseline)
)
_FORGET_RESULT = update(jobs).where(THE_JOB).values(result=None, summary=None)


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


def claim_next(connection: Connection, terms: Terms) -> Claim | None:
    """The same, in the transaction that ends the last job."""
    return _claim(connection, terms, connection.scalars(_CALLERS_IN_TURN, {"queues": terms.queues}).all())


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

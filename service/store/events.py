"""Each job's history, written in the transaction of the change that it tells of.

Ids rise within a job, up to `jobs.last_event`, but may skip: a stored page that makes no event still takes one.
A job's post, first start and end can be told from its own row, so they are not stored a second time.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, insert, select

from service.store.database import Database
from service.store.encoding import encode, encode_with
from service.store.job import Job
from service.store.tables import Status, events

LARGEST_SOLUTION_BYTES = 32_768
BATCH = 200
POSTED, FIRST_STARTED = 1, 2

_INSERT = insert(events)
_BETWEEN = (
    select(events.c.id, events.c.kind, events.c.data)
    .where(events.c.job == bindparam("job"), events.c.id > bindparam("after"), events.c.id <= bindparam("last"))
    .order_by(events.c.id)
    .limit(BATCH)
)


class Event(NamedTuple):
    kind: str
    data: bytes


def of_status(job: Job) -> Event:
    return Event("status", job.as_json())


def add_change(connection: Connection, job: Job, new_events: Sequence[Event]) -> None:
    """Stores `new_events`, and after it the change of status that `job` has just been through."""
    if job.ended or job.last_event <= FIRST_STARTED:
        add(connection, job.serial, job.last_event - 1, new_events)
    else:
        add(connection, job.serial, job.last_event, [*new_events, of_status(job)])


def between(old: dict[str, Any], new: dict[str, Any], seconds: float) -> list[Event]:
    """What is new in a result, given the one before it."""

    def changed(*names: str) -> bool:
        return any(new.get(name) not in (None, old.get(name)) for name in names)

    new_events = []
    figures = {"seconds": round(seconds, 3), "objective": new.get("objective"), "bound": new.get("bound")}
    if changed("solution") or (changed("count") and new["count"]):
        solution = encode(new.get("solution"))
        kept = solution if len(solution) <= LARGEST_SOLUTION_BYTES else None
        new_events.append(Event("solution", encode_with({**figures, "count": new.get("count")}, solution=kept)))
    if changed("bound"):
        new_events.append(Event("bound", encode(figures)))
    return new_events


def add(connection: Connection, job: int, last_id: int, new_events: Sequence[Event]) -> None:
    """Numbers `new_events` so that the last has `last_id`, which the caller has just put in the job's row."""
    for id, (kind, data) in enumerate(new_events, last_id - len(new_events) + 1):
        connection.execute(_INSERT, {"job": job, "id": id, "kind": kind, "data": data})


def after(database: Database, job: Job, last_seen: int) -> Iterator[tuple[int, Event]]:
    """The events past `last_seen`, with their ids. `job` is brief, and was read before this call."""
    unfinished = job._replace(finished_at=None, error=None, result=None)
    if last_seen < POSTED:
        yield POSTED, of_status(unfinished._replace(status=Status.QUEUED, attempts=0, started_at=None))
    if last_seen < FIRST_STARTED and job.attempts:
        yield FIRST_STARTED, of_status(unfinished._replace(status=Status.RUNNING, attempts=1))
    while True:
        with database.read() as connection:
            stored = connection.execute(_BETWEEN, {"job": job.serial, "after": last_seen, "last": job.last_event}).all()
        for last_seen, kind, data in stored:
            yield last_seen, Event(kind, data)
        if len(stored) < BATCH:
            break
    if job.ended and last_seen < job.last_event:
        yield job.last_event, of_status(job)

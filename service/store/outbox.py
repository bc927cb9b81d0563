"""Callbacks that are owed. One is written in the transaction that ends its job, and removed once delivered."""

from collections.abc import Iterable
from typing import NamedTuple

from sqlalchemy import Connection, Double, bindparam, delete, func, insert, select, update

from service.store.database import Database, Now
from service.store.encoding import encode_with, timestamp
from service.store.job import Job
from service.store.tables import outbox


class Receiver(NamedTuple):
    caller_id: int
    url_start: str


class Callback(NamedTuple):
    job_id: str
    caller_id: int
    url: str
    tries: int
    payload: bytes

    @property
    def receiver(self) -> Receiver:
        return Receiver(self.caller_id, "/".join(self.url.partition("?")[0].split("/")[:3]))


_DUE = select(outbox.c.job_id).where(outbox.c.due_at <= Now()).order_by(outbox.c.due_at).limit(1)
_INSERT = insert(outbox).values(due_at=Now())
_DELAY = update(outbox).values(due_at=Now() + bindparam("seconds", type_=Double))
_CLAIM = _DELAY.values(tries=outbox.c.tries + 1).returning(*(outbox.c[name] for name in Callback._fields))
_POSTPONE = _DELAY.where(outbox.c.job_id == bindparam("job"))
_REMOVE = delete(outbox).where(outbox.c.job_id == bindparam("job"))


def add(connection: Connection, job: Job) -> None:
    payload = encode_with({"type": f"job.{job.status}", "timestamp": timestamp(job.finished_at)}, data=job.as_json())
    owed = {"job_id": job.id, "caller_id": job.caller_id, "url": job.callback_url, "payload": payload}
    connection.execute(_INSERT, owed)


def claim(database: Database, lease_seconds: float, busy: Iterable[Receiver] = ()) -> Callback | None:
    """Takes a due callback to no `busy` receiver. Unless it is settled within the lease, it falls due again."""
    due = _DUE
    for caller, url_start in busy:
        due = due.where(~((outbox.c.caller_id == caller) & outbox.c.url.startswith(url_start, autoescape=True)))
    with database.read() as connection:
        if connection.scalar(due) is None:
            return None
    first = outbox.c.job_id == due.with_for_update(skip_locked=True).scalar_subquery()
    with database.write() as connection:
        row = connection.execute(_CLAIM.where(first), {"seconds": lease_seconds}).first()
    return None if row is None else Callback._make(row)


def postpone(database: Database, callback: Callback, seconds: float) -> None:
    with database.write() as connection:
        connection.execute(_POSTPONE, {"job": callback.job_id, "seconds": seconds})


def remove(database: Database, callback: Callback) -> None:
    with database.write() as connection:
        connection.execute(_REMOVE, {"job": callback.job_id})


def size(database: Database) -> int:
    with database.read() as connection:
        return connection.scalar(select(func.count()).select_from(outbox)) or 0

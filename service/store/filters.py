"""Finding jobs again. A label or a name is looked up by its digest, in an index that is in the order of the list."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, exists, func, insert, select

from service.store.database import Database
from service.store.job import BRIEF, Job
from service.store.tables import Status, has_status, jobs, tags

COUNTED_UP_TO = 2000


class Filter(NamedTuple):
    status: str | None = None
    labels: Sequence[str] = ()  # each KEY:VALUE
    name: str | None = None
    kind: str | None = None
    problem_id: str | None = None
    before: int | None = None


def tag_of(label: str) -> str:
    """A name counts as the label with an empty key. Tags are stored, so this must not change."""
    return hashlib.sha256(label.encode()).hexdigest()[:32]


def add_tags(connection: Connection, job: Job, name: str | None, labels: Mapping[str, str]) -> None:
    named = {**labels, **({} if name is None else {"": name})}
    rows = [{"job": job.serial, "caller_id": job.caller_id, "tag": tag_of(":".join(pair))} for pair in named.items()]
    if rows:
        connection.execute(insert(tags), rows)


def has_tag(tag: str) -> ColumnElement[bool]:
    other = tags.alias()
    return exists().where(other.c.job == jobs.c.serial, other.c.tag == tag)


def newest_jobs(database: Database, caller: int, limit: int, wanted: Filter) -> list[Job]:
    needed = [tag_of(label) for label in (*wanted.labels, *([] if wanted.name is None else [f":{wanted.name}"]))]
    with database.read() as connection:
        query, order = select(*BRIEF).where(jobs.c.caller_id == caller), jobs.c.serial
        if needed:
            rarest = min(needed, key=lambda tag: len(needed) > 1 and _count(connection, caller, tag))
            query, order = select(*BRIEF).join(tags).where(tags.c.caller_id == caller, tags.c.tag == rarest), tags.c.job
            query = query.where(*(has_tag(tag) for tag in needed if tag != rarest))
        if wanted.status:
            query = query.where(has_status(Status(wanted.status)))
        for column, value in ((jobs.c.kind, wanted.kind), (jobs.c.problem_id, wanted.problem_id)):
            query = query if value is None else query.where(column == value)
        if wanted.before is not None:
            query = query.where(order < wanted.before)
        return list(map(Job._make, connection.execute(query.order_by(order.desc()).limit(limit))))


def _count(connection: Connection, caller: int, tag: str) -> int:
    first = select(tags.c.job).filter_by(caller_id=caller, tag=tag).limit(COUNTED_UP_TO)
    return connection.execute(select(func.count()).select_from(first.subquery())).scalar_one()

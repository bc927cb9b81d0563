"""Stored problems."""

from __future__ import annotations

import hashlib
from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, delete, exists, insert, select

from service.store.database import Database, Now
from service.store.encoding import checked_id, missing, new_id
from service.store.errors import Conflict, Duplicate
from service.store.new import NewProblem
from service.store.tables import jobs, problems

_INSERT = insert(problems).values(created_at=Now())
_OWNED = (problems.c.id == bindparam("id")) & (problems.c.caller_id == bindparam("caller"))
_GET = select(*problems.c["id", "kind", "created_at", "document", "reading"]).where(_OWNED)
_HOLD = select(problems.c.kind).where(_OWNED).with_for_update(read=True)
_REMOVE = delete(problems).where(_OWNED)
_INLINE = (problems.c.id == bindparam("id")) & problems.c.inline
_LOCK_INLINE = select(problems.c.id).where(_INLINE).with_for_update()
_REMOVE_UNUSED = delete(problems).where(_INLINE, ~exists().where(jobs.c.problem_id == problems.c.id))


class StoredProblem(NamedTuple):
    id: str
    kind: str
    created_at: float
    document: bytes
    reading: bytes | None


def create(database: Database, caller: int, problem: NewProblem, idempotency_key: str | None = None) -> str:
    """A key decides the id, so a repeated post finds its first copy."""
    problem_id = hashlib.sha256(f"{caller} {idempotency_key}".encode()).hexdigest()[:32] if idempotency_key else None
    try:
        with database.write(len(problem.document)) as connection:
            return add(connection, caller, problem, inline=False, problem_id=problem_id)
    except Duplicate:
        if problem_id and get(database, caller, problem_id).document == problem.document:
            return problem_id
        raise Conflict(f"This Idempotency-Key was used for problem {problem_id}, with another body.") from None


def add(
    connection: Connection, caller: int, problem: NewProblem, *, inline: bool, problem_id: str | None = None
) -> str:
    problem_id = problem_id or new_id()
    connection.execute(_INSERT, {"id": problem_id, "caller_id": caller, "inline": inline, **problem._asdict()})
    return problem_id


def get(database: Database, caller: int, problem_id: str) -> StoredProblem:
    with database.read() as connection:
        problem = connection.execute(_GET, _owned(caller, problem_id)).first()
    if problem is None:
        raise missing("problem", problem_id)
    return StoredProblem._make(problem)


def hold(connection: Connection, caller: int, problem_id: str) -> str:
    """Keeps the problem from being removed until the transaction ends, and returns its kind."""
    kind = connection.scalar(_HOLD, _owned(caller, problem_id))
    if kind is None:
        raise missing("problem", problem_id)
    return str(kind)


def remove(database: Database, caller: int, problem_id: str) -> None:
    with database.erase() as connection:
        # Deleting first waits out any job that is being posted on this problem, so the check below sees it.
        if not connection.execute(_REMOVE, _owned(caller, problem_id)).rowcount:
            raise missing("problem", problem_id)
        unfinished = select(jobs.c.id).where(jobs.c.problem_id == problem_id, jobs.c.finished_at.is_(None))
        if job_id := connection.scalar(unfinished.limit(1)):
            raise Conflict(f"Job {job_id} still needs this problem. Cancel it or let it end.")


def remove_unused_inline(connection: Connection, problem_ids: Collection[str]) -> None:
    for problem_id in sorted(problem_ids):
        # Locking first waits out any job that is being posted on it.
        if connection.scalar(_LOCK_INLINE, {"id": problem_id}):
            connection.execute(_REMOVE_UNUSED, {"id": problem_id})


def _owned(caller: int, problem_id: str) -> dict[str, object]:
    return {"id": checked_id(problem_id, "problem"), "caller": caller}

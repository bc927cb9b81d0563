"""Stored problems."""

from __future__ import annotations

import hashlib
from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, delete, exists, insert, select, tuple_

from service.store.database import Database, Now
from service.store.difference import restored
from service.store.encoding import checked_id, missing, new_id
from service.store.errors import Conflict, Duplicate
from service.store.new import NewProblem
from service.store.tables import jobs, problems, studies

_INSERT = insert(problems).values(created_at=Now())
_OWNED = (problems.c.id == bindparam("id")) & (problems.c.caller_id == bindparam("caller"))
_OTHERS = problems.alias("others")
_GET = (
    select(*problems.c["id", "kind", "created_at", "document", "reading", "inline", "base_id"], _OTHERS.c.document)
    .outerjoin(_OTHERS, _OTHERS.c.id == problems.c.base_id)
    .where(_OWNED)
)
_HOLD = select(problems.c.kind).where(_OWNED).with_for_update(read=True)
_REMOVE = delete(problems).where(_OWNED).returning(problems.c.base_id)
_INLINE = (problems.c.id == bindparam("id")) & problems.c.inline
_LOCK_INLINE = select(problems.c.id).where(_INLINE).with_for_update()
_DERIVED = select(_OTHERS.c.id).where(_OTHERS.c.base_id == bindparam("id")).limit(1)
_STUDY = select(studies.c.id).where(studies.c.problem_id == bindparam("id")).limit(1)
_REMOVE_UNUSED = (
    delete(problems)
    .where(_INLINE, ~exists().where(jobs.c.problem_id == bindparam("id")), ~_DERIVED.exists(), ~_STUDY.exists())
    .returning(problems.c.base_id)
)


class StoredProblem(NamedTuple):
    id: str
    kind: str
    created_at: float
    document: bytes
    reading: bytes | None
    inline: bool
    base_id: str | None


class ListedProblem(NamedTuple):
    id: str
    kind: str
    created_at: float


def create(database: Database, caller: int, problem: NewProblem, idempotency_key: str | None = None) -> str:
    """A key decides the id, so a repeated post finds its first copy."""
    problem_id = hashlib.sha256(f"{caller} {idempotency_key}".encode()).hexdigest()[:32] if idempotency_key else None
    try:
        with database.write(len(problem.document)) as connection:
            return _insert(connection, caller, problem, id=problem_id or new_id(), inline=False)
    except Duplicate:
        if problem_id and get(database, caller, problem_id).document == problem.document:
            return problem_id
        raise Conflict(f"This Idempotency-Key was used for problem {problem_id}, with another body.") from None


def add_or_hold(
    connection: Connection, caller: int, problem: NewProblem | str, base_id: str | None = None
) -> tuple[str, str]:
    """The id and the kind. A stored problem cannot be removed until the transaction ends."""
    if isinstance(problem, NewProblem):
        base_id = base_id if problem.is_difference else None
        return _insert(connection, caller, problem, id=new_id(), inline=True, base_id=base_id), problem.kind
    kind = connection.scalar(_HOLD, _owned(caller, problem))
    if kind is None:
        raise missing("problem", problem)
    return problem, kind


def get(database: Database, caller: int, problem_id: str) -> StoredProblem:
    with database.read() as connection:
        return read(connection, caller, problem_id)


def read(connection: Connection, caller: int, problem_id: str) -> StoredProblem:
    row = connection.execute(_GET, _owned(caller, problem_id)).first()
    if row is None:
        raise missing("problem", problem_id)
    problem, base = StoredProblem._make(row[:-1]), row[-1]
    return problem._replace(document=restored(base, problem.document)) if problem.base_id else problem


def newest(database: Database, caller: int, limit: int, before: tuple[float, str] | None) -> list[ListedProblem]:
    """Those that were stored by themselves, not inside a job or a study."""
    query = select(*problems.c["id", "kind", "created_at"]).filter_by(caller_id=caller, inline=False)
    if before:
        query = query.where(tuple_(problems.c.created_at, problems.c.id) < before)
    with database.read() as connection:
        rows = connection.execute(query.order_by(problems.c.created_at.desc(), problems.c.id.desc()).limit(limit))
        return list(map(ListedProblem._make, rows))


def remove(database: Database, caller: int, problem_id: str) -> None:
    with database.erase() as connection:
        # Deleting first waits out any job that is being posted on this problem, so the checks below see it.
        removed = connection.scalars(_REMOVE, _owned(caller, problem_id)).all()
        if not removed:
            raise missing("problem", problem_id)
        unfinished = select(jobs.c.id).where(jobs.c.problem_id == problem_id, jobs.c.finished_at.is_(None))
        if job_id := connection.scalar(unfinished.limit(1)):
            raise Conflict(f"Job {job_id} still needs this problem. Cancel it or let it end.")
        if study_id := connection.scalar(_STUDY, {"id": problem_id}):
            raise Conflict(f"Study {study_id} is based on this problem. Delete the study first.")
        if derived := connection.scalar(_DERIVED, {"id": problem_id}):
            raise Conflict(f"Problem {derived} is stored as a change to this one. Delete that first.")
        remove_unused_inline(connection, set(filter(None, removed)))


def remove_unused_inline(connection: Connection, problem_ids: Collection[str]) -> None:
    bases: set[str] = set()
    for problem_id in sorted(problem_ids):
        # Locking first waits out any job that is being posted on it.
        if connection.scalar(_LOCK_INLINE, {"id": problem_id}):
            bases.update(filter(None, connection.scalars(_REMOVE_UNUSED, {"id": problem_id})))
    if bases:
        remove_unused_inline(connection, bases)


def _insert(connection: Connection, caller: int, problem: NewProblem, *, id: str, **columns: object) -> str:
    own = {"kind": problem.kind, "document": problem.document, "reading": problem.reading}
    connection.execute(_INSERT, {"id": id, "caller_id": caller, **own, **columns})
    return id


def _owned(caller: int, problem_id: str) -> dict[str, object]:
    return {"id": checked_id(problem_id, "problem"), "caller": caller}

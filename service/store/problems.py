"""Stored problems."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import bindparam, delete, exists, insert, select

from service.store.database import Database, Now
from service.store.encoding import checked_id, missing, new_id
from service.store.errors import Conflict
from service.store.new import NewProblem
from service.store.session import Session, Values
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


def create(database: Database, caller: int, problem: NewProblem) -> str:
    with database.write() as session:
        return add(session, caller, problem, inline=False)


def add(session: Session, caller: int, problem: NewProblem, *, inline: bool) -> str:
    problem_id = new_id()
    session.run(_INSERT, {"id": problem_id, "caller_id": caller, "inline": inline, **problem._asdict()})
    return problem_id


def get(database: Database, caller: int, problem_id: str) -> StoredProblem:
    with database.read() as session:
        problem = session.row(_GET, _owned(caller, problem_id))
    if problem is None:
        raise missing("problem", problem_id)
    return StoredProblem._make(problem)


def hold(session: Session, caller: int, problem_id: str) -> str:
    """Keeps the problem from being removed until the transaction ends, and returns its kind."""
    kind = session.value(_HOLD, _owned(caller, problem_id))
    if kind is None:
        raise missing("problem", problem_id)
    return str(kind)


def remove(database: Database, caller: int, problem_id: str) -> None:
    with database.write() as session:
        # Deleting first waits out any job that is being posted on this problem, so the check below sees it.
        if not session.run(_REMOVE, _owned(caller, problem_id)):
            raise missing("problem", problem_id)
        unfinished = select(jobs.c.id).where(jobs.c.problem_id == problem_id, jobs.c.finished_at.is_(None))
        if job_id := session.value(unfinished.limit(1)):
            raise Conflict(f"Job {job_id} still needs this problem. Cancel it or let it end.")


def remove_unused_inline(session: Session, problem_ids: Collection[str]) -> None:
    for problem_id in sorted(problem_ids):
        # Locking first waits out any job that is being posted on it.
        if session.value(_LOCK_INLINE, {"id": problem_id}):
            session.run(_REMOVE_UNUSED, {"id": problem_id})


def _owned(caller: int, problem_id: str) -> Values:
    return {"id": checked_id(problem_id, "problem"), "caller": caller}

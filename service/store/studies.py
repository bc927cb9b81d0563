"""Studies: jobs that are posted, read and removed together. A study's state is only that of its scenarios."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, case, delete, exists, func, insert, select, update

from service.store import jobs as job_store
from service.store import problems
from service.store.database import Database, Now
from service.store.encoding import checked_id, encode, missing, new_id
from service.store.errors import Duplicate
from service.store.filters import Filter, has_tag, tag_of
from service.store.job import BRIEF, WHOLE, Job, State
from service.store.new import NewStudy, size_of
from service.store.tables import Stage, Status, is_waiting, jobs, studies

_OF_STUDY = jobs.c.study_id == studies.c.id
_SIBLINGS = jobs.alias("siblings")
_SEARCHING = exists().where(
    _SIBLINGS.c.study_id == jobs.c.study_id, _SIBLINGS.c.finished_at.is_(None), _SIBLINGS.c.stage == int(Stage.SEARCH)
)
_DONE_WAITING = select(jobs.c.serial).where(is_waiting(), ~_SEARCHING)


def _any_scenario(*conditions: ColumnElement[bool]) -> ColumnElement[bool]:
    return exists().where(_OF_STUDY, *conditions)


_UNFINISHED = _any_scenario(jobs.c.finished_at.is_(None))
_STATUS = case(
    (_UNFINISHED & _any_scenario(jobs.c.attempts > 0), Status.RUNNING.value),
    (_UNFINISHED, Status.QUEUED.value),
    *((_any_scenario(jobs.c.status == end.value), end.value) for end in (Status.FAILED, Status.CANCELLED)),
    else_=Status.SUCCEEDED.value,
)
_STUDIES = select(*studies.c["serial", "id", "problem_id", "kind", "created_at", "name", "labels"], _STATUS)


class Study(NamedTuple):
    serial: int
    id: str
    problem_id: str
    kind: str
    created_at: float
    name: bytes
    labels: bytes
    status: str
    scenarios: Sequence[Job]

    @property
    def ended(self) -> bool:
        return Status(self.status).ended


def create(database: Database, caller: int, new: NewStudy, max_queued: int) -> tuple[Study, bool]:
    """Stores every scenario or none. Also returns whether the study is new, and not that of a repeated key."""
    key, digest, _ = new.idempotency or (None, None, None)
    row = {"id": new_id(), "name": encode(new.name), "labels": encode(new.labels or {})}
    try:
        with database.write(size_of(new.problem, *(scenario.problem for scenario in new.scenarios))) as connection:
            base_id, kind = problems.add_or_hold(connection, caller, new.problem)
            own = {"caller_id": caller, "problem_id": base_id, "idempotency_key": key, "request_digest": digest}
            connection.execute(insert(studies).values(created_at=Now(), kind=kind, **row, **own))
            added = [job_store.add(connection, caller, one, str(row["id"]), base_id) for one in new.scenarios]
            job_store.check_backlog(connection, added[-1], max_queued)
            [stored] = connection.execute(_STUDIES.where(studies.c.id == row["id"]))
        return Study._make((*stored, added)), True
    except Duplicate:
        if first := job_store.first_use(database, studies, caller, new.idempotency):
            return get(database, caller, first), False
        raise


def get(database: Database, caller: int, study_id: str) -> Study:
    """Its scenarios are read after its status, so those of a study that has ended are final."""
    with database.read() as connection:
        row = connection.execute(_STUDIES.where(*_owned(caller, study_id))).first()
        scenarios = _scenarios(connection, [study_id], WHOLE) if row else {}
    if row is None or not scenarios:
        raise missing("study", study_id)
    return Study._make((*row, scenarios[study_id]))


def newest(database: Database, caller: int, limit: int, wanted: Filter) -> list[Study]:
    query = _STUDIES.where(studies.c.caller_id == caller)
    query = query.where(*(_any_scenario(has_tag(tag_of(label))) for label in wanted.labels))
    name = None if wanted.name is None else encode(wanted.name)
    filters = ((_STATUS, wanted.status), (studies.c.name, name), (studies.c.kind, wanted.kind))
    for column, value in (*filters, (studies.c.problem_id, wanted.problem_id)):
        query = query if value is None else query.where(column == value)
    if wanted.before is not None:
        query = query.where(studies.c.serial < wanted.before)
    with database.read() as connection:
        rows = connection.execute(query.order_by(studies.c.serial.desc()).limit(limit)).all()
        scenarios = _scenarios(connection, [row.id for row in rows], BRIEF)
    return [Study._make((*row, scenarios[row.id])) for row in rows]


def states(database: Database, serials: Collection[int]) -> dict[int, State]:
    """Of those of these studies that exist."""
    with database.read() as connection:
        rows = connection.execute(select(studies.c.serial, _UNFINISHED).where(studies.c.serial.in_(serials)))
        return {serial: State(0, not unfinished) for serial, unfinished in rows}


def results_of_siblings(database: Database, job: Job) -> list[bytes]:
    """JSON with a `solution`: what each sibling's own search has found so far."""
    found = func.coalesce(jobs.c.searched, jobs.c.result)
    query = select(found).where(jobs.c.study_id == job.study_id, jobs.c.serial != job.serial, found.is_not(None))
    with database.read() as connection:
        return list(dict.fromkeys(connection.scalars(query.order_by(jobs.c.serial))))


def end_waits(database: Database) -> None:
    """Lets the scenarios whose siblings have all searched be claimed again.

    It follows the commit that ends a search, so of two that end at once the later sees both. The sweep repeats it.
    """
    with database.read() as connection:
        if connection.scalar(_DONE_WAITING.limit(1)) is None:
            return
    ready = update(jobs).where(jobs.c.serial.in_(_DONE_WAITING.with_for_update(skip_locked=True).correlate(None)))
    with database.write() as connection:
        connection.execute(ready.values(stage=int(Stage.COMPARE)))


def remove(database: Database, caller: int, study_id: str) -> None:
    if not _remove(database, *_owned(caller, study_id)):
        raise missing("study", study_id)


def remove_older_than(database: Database, days: float) -> int:
    """Removes one study whose scenarios all ended so long ago, and returns how many jobs it had."""
    cutoff = Now() - days * job_store.SECONDS_A_DAY
    is_recent = _SIBLINGS.c.finished_at.is_(None) | (_SIBLINGS.c.finished_at >= cutoff)
    kept = exists().where(_SIBLINGS.c.study_id == jobs.c.study_id, is_recent)
    old = select(jobs.c.study_id).where(jobs.c.finished_at < cutoff, jobs.c.study_id.is_not(None), ~kept)
    with database.read() as connection:
        study_id = connection.scalar(old.limit(1))
    return _remove(database, studies.c.id == study_id) if study_id else 0


def _remove(database: Database, *chosen: ColumnElement[bool]) -> int:
    with database.erase() as connection:
        study = connection.execute(delete(studies).where(*chosen).returning(studies.c.id, studies.c.problem_id)).first()
        if study is None:
            return 0
        used = connection.scalars(delete(jobs).where(jobs.c.study_id == study.id).returning(jobs.c.problem_id)).all()
        problems.remove_unused_inline(connection, {study.problem_id, *used})
    return len(used)


def _scenarios(
    connection: Connection, ids: list[str], columns: Sequence[ColumnElement[object]]
) -> dict[str, list[Job]]:
    found = defaultdict(list)
    for row in connection.execute(select(*columns).where(jobs.c.study_id.in_(ids)).order_by(jobs.c.serial)):
        found[row.study_id].append(Job._make(row))
    return found


def _owned(caller: int, study_id: str) -> tuple[ColumnElement[bool], ...]:
    return studies.c.id == checked_id(study_id, "study"), studies.c.caller_id == caller

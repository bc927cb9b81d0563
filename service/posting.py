"""Validates and stores a posted job or study, and tells the workers."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from service.context import Service
from service.job_request import JobRequest
from service.reading import admission
from service.store import jobs, problems, studies, tables
from service.store.errors import NotFound
from service.store.job import Job
from service.store.new import NewProblem, NewStudy
from service.store.problems import StoredProblem
from service.store.studies import Study
from solver.model.errors import Invalid

log = logging.getLogger(__name__)


class _Source(NamedTuple):
    """Of a request's problem."""

    document: bytes
    stored: StoredProblem | None = None
    parents_result: bytes | None = None


def post_job(service: Service, caller: int, body: bytes, key: str | None = None) -> tuple[Job, bool]:
    """Also returns whether the job is new, and not that of a repeated idempotency key."""
    database, settings = service.database, service.settings
    request, document, idempotency = service.readers.run(caller, admission.open_job, body, key)
    if first := jobs.first_use(database, tables.jobs, caller, idempotency):
        return jobs.get(database, caller, first), False
    with _naming_what_is_missing(request):
        document, stored, parents_result = _source_of(service, caller, request, document)
        stored_id = stored.id if stored else None
        arguments = request, document, stored_id, parents_result, settings
        new = service.readers.run(caller, admission.admit, *arguments, alike=stored_id)
        job, is_new, ahead = jobs.create(
            database, caller, new._replace(idempotency=idempotency), settings.max_queued_jobs
        )
    if is_new:
        # A backlog shows that the workers are busy, and a busy worker looks for its next job unasked.
        _announce(service, job, rings=ahead < jobs.BACKLOG)
    return job, is_new


def post_study(service: Service, caller: int, body: bytes, key: str | None = None) -> tuple[Study, bool]:
    """Each scenario is read by itself, under the limits on reading one problem."""
    database, read = service.database, service.readers.run
    request, document, idempotency = read(caller, admission.open_study, body, key)
    if first := jobs.first_use(database, tables.studies, caller, idempotency):
        return studies.get(database, caller, first), False
    with _naming_what_is_missing(request.base):
        document, stored, _ = _source_of(service, caller, request.base, document)
        checked = read(caller, admission.admit_base, request.base, document)
        # A difference is always from a whole problem.
        base: NewProblem | str = stored.id if stored and not stored.base_id else checked
        text, alike = checked.document if base is checked else document, object()
        scenarios = [
            read(caller, admission.admit_scenario, scenario, document, text, service.settings, alike=alike)
            for scenario in request.scenarios
        ]
        new = NewStudy(base, scenarios, request.base.name, request.base.labels, idempotency)
        study, is_new = studies.create(database, caller, new, service.settings.max_queued_jobs)
    for job in study.scenarios if is_new else ():
        _announce(service, job, rings=True)
    return study, is_new


def _source_of(service: Service, caller: int, request: JobRequest, document: bytes | None) -> _Source:
    if document is not None:
        return _Source(document)
    parent = None if request.from_job is None else jobs.get(service.database, caller, request.from_job)
    stored = problems.get(service.database, caller, parent.problem_id if parent else str(request.problem_id))
    return _Source(stored.document, stored, parent.result if parent else None)


@contextmanager
def _naming_what_is_missing(request: JobRequest) -> Iterator[None]:
    try:
        yield
    except NotFound as error:
        raise Invalid.at(request.source, str(error)) from None


def _announce(service: Service, job: Job, *, rings: bool) -> None:
    log.info("job queued", extra={"job_id": job.id, "caller": job.caller_id, "kind": job.kind, "task": job.task})
    if service.doorbell and rings:
        service.doorbell.ring(job.queue)

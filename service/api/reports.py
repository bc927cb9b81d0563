"""Files to take away: a job's report, its solutions as CSV, and workbooks to fill in."""

from collections.abc import Iterable, Iterator
from typing import Any

from flask import Response
from marshmallow import Schema, fields
from marshmallow.validate import OneOf

from service.api.blueprint import Blueprint, json_reply, query_fault
from service.api.replies import TablesSchema
from service.context import Service, caller, current
from service.reading import exports
from service.store import jobs, problems
from service.store.encoding import decode
from service.store.errors import Conflict, NotFound
from service.store.job import Job
from solver.formats import templates
from solver.formats.reports import MEDIA_TYPES, Wanted
from solver.model.errors import Invalid, quoted
from solver.problems.kinds import problem_class

FILE = {"type": "string", "format": "binary"}
INLINE_BYTES = 8192
BATCH_BYTES = 2**20

blueprint = Blueprint("reports", __name__, url_prefix="/v1", description="Take a report or a template away")


class ReportQuery(Schema):
    format = fields.String(load_default="xlsx", validate=OneOf(list(MEDIA_TYPES)))
    who = fields.String(metadata={"description": "With `ics`: only this person's or resource's events"})
    table = fields.String(metadata={"description": "With `csv`: only this table"})


@blueprint.get("/jobs/<job_id>/report")
@blueprint.arguments(ReportQuery, location="query", as_kwargs=True)
@blueprint.response(200, FILE, content_type=MEDIA_TYPES["xlsx"])
@blueprint.alt_response(200, schema=FILE, content_type="text/csv", success=True)
@blueprint.alt_response(200, schema=FILE, content_type="text/calendar", success=True)
@blueprint.refuses(404, 409)
def get_report(job_id: str, **query: Any) -> Response:
    """Get a job's result as a workbook, as CSV or as a calendar"""
    service, wanted = current(), Wanted(**query)
    job = jobs.get(service.database, caller(), job_id)
    if not job.ended or job.result is None:
        raise Conflict(f"This job has no report: it is {job.status}{'' if job.ended else ', and has not ended'}.")
    document, reading = _problem_of(service, job)
    try:
        with service.throttle.turn_to_export(caller()):
            report = service.readers.run_apart(exports.report, job.kind, document, job.result, reading, wanted)
    except Invalid as error:
        faults = (query_fault(one.pointer[1:], one.detail) if one.pointer else one for one in error.faults)
        raise Invalid(*faults) from None
    return download(report, f"{job.kind}-{job.id}", wanted.format)


@blueprint.get("/jobs/<job_id>/tables")
@blueprint.response(200, TablesSchema)
@blueprint.refuses(404)
def get_tables(job_id: str) -> Response:
    """Get a job's best result so far as named tables with typed columns"""
    service = current()
    job = jobs.get(service.database, caller(), job_id)
    with service.throttle.turn_to_export(caller()):
        return json_reply(service.readers.run_apart(exports.tables, job.kind, _problem_of(service, job)[0], job.result))


@blueprint.get("/templates/<kind>.xlsx")
@blueprint.response(200, FILE, content_type=MEDIA_TYPES["xlsx"])
@blueprint.refuses(404)
def get_template(kind: str) -> Response:
    """Get a filled-in workbook for an auction, a schedule or a roster, which solves as it is"""
    if kind not in templates.KINDS:
        raise NotFound(f"There is no template for {quoted(kind)}, but for {', '.join(templates.KINDS)}.")
    with current().throttle.turn_to_export(caller()):
        return download(current().readers.run_apart(templates.template, kind), kind, "xlsx")


def solutions_csv(service: Service, job: Job, pages: Iterable[list[bytes]]) -> Iterator[bytes]:
    """Converts the pages as they come. An ended job's go in batches, as each call decodes the problem."""
    has_rows = problem_class(job.kind).layout.lists_outcome
    document = _problem_of(service, job)[0] if has_rows else None
    first = 1
    for lines in _batched(pages, BATCH_BYTES if job.ended else 0):
        arguments = job.kind, document, (page := b"\n".join(lines)), first, _outcome(service, job) if has_rows else ""
        if len(page) + len(document or b"") <= INLINE_BYTES:
            yield exports.listing(*arguments)
        else:
            with service.throttle.turn_to_export(job.caller_id):
                rows = service.readers.run_apart(exports.listing, *arguments)
            yield rows
        first += len(lines)


def _outcome(service: Service, job: Job) -> str:
    """Of the solutions so far."""
    summary = decode(jobs.get(service.database, job.caller_id, job.id, brief=True).result) or {}
    return "optimal" if summary.get("outcome") == "optimal" else "feasible"


def _batched(pages: Iterable[list[bytes]], least_bytes: int) -> Iterator[list[bytes]]:
    batch: list[bytes] = []
    for lines in filter(None, pages):
        batch += lines
        if len(batch) * len(batch[0]) >= least_bytes:
            yield batch
            batch = []
    if batch:
        yield batch


def _problem_of(service: Service, job: Job) -> tuple[bytes | None, bytes | None]:
    """Its document and its reading, unless it was removed."""
    try:
        stored = problems.get(service.database, job.caller_id, job.problem_id)
    except NotFound:
        return None, None
    return stored.document, stored.reading


def download(content: bytes, stem: str, format: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{stem}.{format}"', "Cache-Control": "no-store"}
    return Response(content, headers=headers, content_type=MEDIA_TYPES[format])

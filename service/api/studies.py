"""Posting, comparing, cancelling and removing studies."""

from contextlib import suppress
from typing import Any

import msgspec
from flask import Response
from marshmallow import fields
from marshmallow.validate import OneOf
from werkzeug.exceptions import Unauthorized

from service import comparison
from service.api.blueprint import Blueprint, json_reply, no_content
from service.api.body import IDEMPOTENCY_KEY, idempotency_key, read_body
from service.api.jobs import LOCATION, ListQuery, WaitQuery, cancel
from service.api.replies import StudyPageSchema, StudySchema
from service.api.reports import FILE, download
from service.api.waiting import Follower
from service.context import caller, current
from service.posting import post_study
from service.prefix import path_prefix
from service.reading import exports
from service.store import studies
from service.store.encoding import decode, encode, timestamp
from service.store.errors import NotFound, Unavailable
from service.store.filters import Filter
from service.store.job import Job
from service.store.studies import Study
from service.watcher import Awaited
from solver.formats.reports import MEDIA_TYPES

Json = dict[str, Any]
_MEMBERS = msgspec.json.Decoder(dict[str, msgspec.Raw])

blueprint = Blueprint("studies", __name__, url_prefix="/v1/studies", description="Compare scenarios of one problem")


class StudyQuery(WaitQuery):
    format = fields.String(load_default="json", validate=OneOf(["json", "xlsx", "csv"]))


@blueprint.post("", strict_slashes=False)
@blueprint.body({"application/json": "StudyRequest"})
@blueprint.header("Idempotency-Key", IDEMPOTENCY_KEY)
@blueprint.arguments(WaitQuery, location="query", as_kwargs=True)
@blueprint.response(202, StudySchema, description="Every scenario is stored", headers=LOCATION)
@blueprint.alt_response(200, schema=StudySchema, description="The first study with this Idempotency-Key", success=True)
@blueprint.refuses(409)
def create_study(wait: float) -> Response:
    """Store and queue a job for each scenario"""
    service, key = current(), idempotency_key()
    with service.throttle.turn_to_validate(caller()):
        study, is_new = post_study(service, caller(), read_body(), key)
    # The study is committed, and no later trouble may hide that from the caller.
    with suppress(Unavailable, NotFound, Unauthorized):
        study = _when_ended(study, wait)
    location = f"{path_prefix()}/v1/studies/{study.id}"
    return json_reply(encode(_shown(study)), 202 if is_new else 200, Location=location)


@blueprint.get("", strict_slashes=False)
@blueprint.arguments(ListQuery, location="query", as_kwargs=True)
@blueprint.response(200, StudyPageSchema)
def list_studies(limit: int, **wanted: Any) -> Response:
    """List your studies, newest first, without their scenarios' totals"""
    found = studies.newest(current().database, caller(), limit + 1, Filter(**wanted))
    following = str(found[limit - 1].serial) if len(found) > limit else None
    return json_reply(encode({"studies": list(map(_shown, found[:limit])), "next": following}))


@blueprint.get("/<study_id>")
@blueprint.arguments(StudyQuery, location="query", as_kwargs=True)
@blueprint.response(200, StudySchema)
@blueprint.alt_response(200, schema=FILE, content_type=MEDIA_TYPES["xlsx"], success=True)
@blueprint.alt_response(200, schema=FILE, content_type="text/csv", success=True)
@blueprint.refuses(404)
def get_study(study_id: str, wait: float, format: str) -> Response:
    """Get a study's scenarios side by side"""
    service = current()
    shown = _shown(_when_ended(studies.get(service.database, caller(), study_id), wait))
    if format == "json":
        return json_reply(encode(shown))
    with service.throttle.turn_to_export(caller()):
        file = service.readers.run_apart(exports.comparison, shown["scenarios"], format)
    return download(file, f"study-{study_id}", format)


@blueprint.post("/<study_id>/cancel")
@blueprint.response(200, StudySchema)
@blueprint.refuses(404)
def cancel_study(study_id: str) -> Response:
    """Stop every scenario, and keep their best results"""
    study = studies.get(current().database, caller(), study_id)
    cancel(study.scenarios, _end_of(study))
    return json_reply(encode(_shown(studies.get(current().database, caller(), study_id))))


@blueprint.delete("/<study_id>")
@blueprint.response(204)
@blueprint.refuses(404)
def delete_study(study_id: str) -> Response:
    """Stop a study, and remove it with its jobs"""
    studies.remove(current().database, caller(), study_id)
    return no_content()


def _end_of(study: Study) -> Awaited:
    return Awaited(studies.states, study.serial)


def _when_ended(study: Study, seconds: float) -> Study:
    if study.ended or not seconds:
        return study
    Follower().poll(_end_of(study), seconds)
    return studies.get(current().database, caller(), study.id)


def _shown(study: Study) -> Json:
    scenarios = [
        ({"name": decode(job.name), "job_id": job.id, "status": job.status}, _figures_of(job))
        for job in study.scenarios
    ]
    finished_at = max(job.finished_at or 0 for job in study.scenarios) if study.ended else None
    return {
        "id": study.id,
        "status": study.status,
        "name": decode(study.name),
        "labels": decode(study.labels),
        "kind": study.kind,
        "problem_id": study.problem_id,
        "created_at": timestamp(study.created_at),
        "finished_at": timestamp(finished_at),
        "scenarios": comparison.compare(scenarios),
    }


def _figures_of(job: Job) -> Json:
    """Solutions, and most of a report, are large and are left unparsed."""
    result = _MEMBERS.decode(job.result or b"{}")
    report = _MEMBERS.decode(result["report"]) if bytes(result.get("report", b"null")) != b"null" else {}
    figures = {name: decode(bytes(result[name])) for name in ("outcome", "objective", "bound") if name in result}
    return figures | {"report": {name: decode(bytes(report[name])) for name in ("totals", "terms") if name in report}}

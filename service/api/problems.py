"""Storing a problem once for many jobs, and scoring a caller's own solution."""

from typing import Any

from flask import Response
from marshmallow import Schema, fields
from marshmallow.validate import OneOf, Range

from service.api.blueprint import Blueprint, json_reply, no_content
from service.api.body import IDEMPOTENCY_KEY, idempotency_key, read_body, read_file
from service.api.replies import PreviewSchema, ProblemPageSchema, ProblemReceiptSchema, StoredProblemSchema
from service.context import caller, current
from service.job_request import Pattern
from service.prefix import path_prefix
from service.reading.problems import CheckRequestSchema, check, import_file
from service.store import problems
from service.store.encoding import encode, encode_with, timestamp
from solver import formats
from solver.formats.reading import Hints
from solver.problems.result import CheckSchema

blueprint = Blueprint("problems", __name__, url_prefix="/v1/problems", description="Store problems and files")


class ImportQuery(Schema):
    format = fields.String(validate=OneOf(formats.FORMATS), metadata={"description": "Overrides detection"})
    map = fields.List(fields.String(), metadata={"description": "HEADING:FIELD: what a column is, or `ignore`"})
    set = fields.List(fields.String(), metadata={"description": "FIELD:VALUE: what a row above the header would say"})
    sheet = fields.String(metadata={"description": "Which tab of a workbook"})
    encoding = fields.String(metadata={"description": "Overrides detection"})
    preview = fields.Boolean(metadata={"description": "Store nothing, and give the problem's JSON"})


class PageQuery(Schema):
    limit = fields.Integer(load_default=50, validate=Range(1, 1000))
    cursor = Pattern(r"^[0-9a-f]{32}-[0-9]{1,12}\.[0-9]{1,20}$", "must be the `next` of an earlier page")


@blueprint.post("", strict_slashes=False)
@blueprint.body(
    {
        "application/json": "Problem",
        "text/plain": {"type": "string", "description": "A file to import"},
        "application/octet-stream": {"type": "string", "format": "binary", "description": "A workbook to import"},
    }
)
@blueprint.header("Idempotency-Key", IDEMPOTENCY_KEY)
@blueprint.refuses(409)
@blueprint.arguments(ImportQuery, location="query", as_kwargs=True)
@blueprint.response(201, ProblemReceiptSchema, headers={"Location": {"schema": {"type": "string"}}})
@blueprint.alt_response(200, schema=PreviewSchema, success=True)
def create_problem(preview: bool = False, **hints: Any) -> Response:
    """Validate and store a problem, given as JSON or as a file"""
    service = current()
    with service.throttle.turn_to_validate(caller()):
        problem = service.readers.run_apart(import_file, read_file(), Hints(**hints))
        if preview:
            return json_reply(encode_with({"kind": problem.kind}, reading=problem.reading, problem=problem.document))
        problem_id = problems.create(service.database, caller(), problem, idempotency_key())
    receipt = encode_with({"id": problem_id, "kind": problem.kind}, reading=problem.reading)
    return json_reply(receipt, 201, Location=f"{path_prefix()}/v1/problems/{problem_id}")


@blueprint.get("", strict_slashes=False)
@blueprint.arguments(PageQuery, location="query", as_kwargs=True)
@blueprint.response(200, ProblemPageSchema)
def list_problems(limit: int, cursor: str | None = None) -> Response:
    """List the problems that you have stored, newest first, without their JSON"""
    before = (float(cursor[33:]), cursor[:32]) if cursor else None
    found = problems.newest(current().database, caller(), limit + 1, before)
    listed = [problem._asdict() | {"created_at": timestamp(problem.created_at)} for problem in found[:limit]]
    following = f"{found[limit - 1].id}-{found[limit - 1].created_at!r}" if len(found) > limit else None
    return json_reply(encode({"problems": listed, "next": following}))


@blueprint.get("/<problem_id>")
@blueprint.response(200, StoredProblemSchema)
@blueprint.refuses(404)
def get_problem(problem_id: str) -> Response:
    """Get a problem in its JSON form"""
    stored = problems.get(current().database, caller(), problem_id)
    about = {"id": stored.id, "kind": stored.kind, "created_at": timestamp(stored.created_at)}
    return json_reply(encode_with(about, reading=stored.reading, problem=stored.document))


@blueprint.delete("/<problem_id>")
@blueprint.response(204)
@blueprint.refuses(404, 409)
def delete_problem(problem_id: str) -> Response:
    """Remove a problem that no unfinished job and no study needs"""
    problems.remove(current().database, caller(), problem_id)
    return no_content()


@blueprint.post("/<problem_id>/check")
@blueprint.body({"application/json": CheckRequestSchema})
@blueprint.response(200, CheckSchema)
@blueprint.refuses(404)
def check_solution(problem_id: str) -> Response:
    """Score a solution of your own, and list the rules that it breaks"""
    service = current()
    with service.throttle.turn_to_validate(caller()):
        stored = problems.get(service.database, caller(), problem_id)
        return json_reply(service.readers.run(caller(), check, stored.document, read_body()))

"""The parts of the OpenAPI document that belong to no one route."""

from importlib.metadata import PackageNotFoundError, version
from typing import Any

from apispec import APISpec, BasePlugin
from flask import Flask, Response, jsonify
from flask_smorest import Api

from service import errors
from service.api.description import Describer, one_by_kind, open_objects, reference
from service.api.replies import CallbackSchema, RefusalSchema, job_schema
from service.job_request import JobRequestSchema
from service.prefix import path_prefix
from service.study_request import StudyRequestSchema
from solver.model.options import OptionsSchema
from solver.problems.kinds import KINDS, problem_class
from solver.problems.result import ResultSchema

CALLBACK = {
    "{$request.body#/callback_url}": {
        "post": {
            "summary": "The job has ended. The call is signed by the Standard Webhooks scheme, and may come twice",
            "parameters": [
                {"in": "header", "name": f"webhook-{name}", "required": True, "schema": {"type": "string"}}
                for name in ("id", "timestamp", "signature")
            ],
            "requestBody": {"required": True, "content": {"application/json": {"schema": reference("Callback")}}},
            "responses": {"2XX": {"description": "Delivered"}, "410": {"description": "Do not try again"}},
        }
    }
}
REFUSALS = {
    400: "The request cannot be read",
    401: "The key is missing, unknown or revoked",
    403: "With no keys in use: the request came from another site's page, or to a foreign host name",
    404: "There is no such thing, or it is another caller's",
    408: "The body stopped arriving",
    409: "The request contradicts what is stored",
    413: "The body is too large",
    415: "The body's Content-Encoding is not gzip",
    422: "The request is invalid or past a limit; `errors` says where",
    429: "Too many requests, queued jobs or waiting clients; see Retry-After",
    503: "The service cannot answer now; see Retry-After",
}
BODY_REFUSALS = (400, 408, 413, 415, 422)
GUARD_REFUSALS = (400, 401, 403, 429, 503)


class _Api(Api):
    DEFAULT_ERROR_RESPONSE_NAME = None
    ERROR_SCHEMA = RefusalSchema


class _CommonRefusals(BasePlugin):
    """Gives each operation the refusals that it shares with the others, all as problem+json."""

    def operation_helper(self, path: str | None = None, operations: dict[str, Any] | None = None, **_: Any) -> None:
        for operation in (operations or {}).values():
            # Given as `parameters`, headers would replace the query's parameters instead of joining them.
            if headers := operation.pop("x-headers", None):
                operation["parameters"] = [*operation.get("parameters", ()), *headers]
            responses = operation["responses"]
            statuses = [status for status in REFUSALS if status in responses]
            statuses += BODY_REFUSALS if "requestBody" in operation else ()
            statuses += GUARD_REFUSALS if "security" not in operation else ()
            responses.update({status: f"Refusal{status}" for status in sorted(statuses)})


def describe(app: Flask) -> Any:
    app.config["OPENAPI_URL_PREFIX"] = "/"
    options = {
        "title": "Arcwise",
        "version": _version(),
        "openapi_version": "3.1.0",
        "info": {"description": "Post a constraint problem, an auction or a schedule, and get a checked answer."},
        "security": [{"key": []}, {}],
        "marshmallow_plugin": Describer(),
        "extra_plugins": [_CommonRefusals()],
    }
    api = _Api(app, spec_kwargs=options)
    _add_requests(api.spec)
    _add_replies(api.spec)
    open_objects(api.spec)

    def get_document() -> Response:
        prefix = path_prefix()
        return jsonify(api.spec.to_dict() | ({"servers": [{"url": prefix}]} if prefix else {}))

    app.view_functions["api-docs.openapi_json"] = get_document
    app.json.sort_keys = False  # type: ignore[attr-defined]
    return api


def _add_requests(spec: APISpec) -> None:
    components = spec.components
    components.security_scheme("key", {"type": "http", "scheme": "bearer"})
    for kind in KINDS:
        components.schema(kind.title(), schema=problem_class(kind).schema)
        problem = components.schemas[kind.title()]
        problem["properties"]["kind"] = {"type": "string", "enum": [kind]}
        problem["required"] = sorted({"kind", *problem.get("required", ())})
    components.schema("Problem", one_by_kind("{}"))
    components.schema("Options", schema=OptionsSchema)
    components.schema("JobRequest", schema=JobRequestSchema)
    components.schema("StudyRequest", schema=StudyRequestSchema)
    for request in components.schemas.values():
        for name in {"problem", "options"} & request.get("properties", {}).keys():
            request["properties"][name] = {"anyOf": [reference(name.title()), {"type": "null"}]}


def _add_replies(spec: APISpec) -> None:
    components = spec.components
    for kind in KINDS:
        components.schema(f"JobOf{kind.title()}", schema=job_schema(kind))
    components.schema("Job", one_by_kind("JobOf{}"))
    components.schema("Callback", schema=CallbackSchema)
    components.schema("Result", schema=ResultSchema)
    for part in ("solution", "report"):
        of_kinds = [components.schemas[f"{kind.title()}Result"]["properties"][part]["anyOf"][0] for kind in KINDS]
        components.schema(part.title(), {"anyOf": list({typed["$ref"]: typed for typed in of_kinds}.values())})
        components.schemas["Result"]["properties"][part] = {"anyOf": [reference(part.title()), {"type": "null"}]}
    for status, description in REFUSALS.items():
        content = {errors.MEDIA_TYPE: {"schema": RefusalSchema}}
        components.response(f"Refusal{status}", {"description": description, "content": content})


def _version() -> str:
    try:
        return version("arcwise")
    except PackageNotFoundError:
        return "unreleased"

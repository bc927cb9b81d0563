"""The parts of the OpenAPI document that belong to no one route."""

from importlib.metadata import PackageNotFoundError, version
from typing import Any

from apispec import APISpec, BasePlugin
from apispec.ext.marshmallow import MarshmallowPlugin
from flask import Flask
from flask_smorest import Api

from service import errors
from service.api.replies import RefusalSchema
from service.job_request import JobRequestSchema
from solver.model.containers import Either
from solver.model.options import OptionsSchema
from solver.problems.kinds import KINDS, problem_class

REFUSALS = {
    400: "The request cannot be read",
    401: "The key is missing, unknown or revoked",
    403: "With no keys in use: the request came from another site's page, or to a foreign host name",
    404: "There is no such thing, or it is another caller's",
    409: "The request contradicts what is stored",
    413: "The body is too large",
    415: "The body's Content-Encoding is not gzip",
    422: "The request is invalid or past a limit; `errors` says where",
    429: "Too many requests, queued jobs or waiting clients; see Retry-After",
    503: "The service cannot answer now; see Retry-After",
}
BODY_REFUSALS = (400, 413, 415, 422)
GUARD_REFUSALS = (400, 401, 403, 429, 503)


class _Api(Api):
    DEFAULT_ERROR_RESPONSE_NAME = None
    ERROR_SCHEMA = RefusalSchema


class _Marshmallow(MarshmallowPlugin):
    def init_spec(self, spec: APISpec) -> None:
        super().init_spec(spec)
        assert self.converter is not None
        self.converter.add_attribute_function(_alternatives)  # type: ignore[no-untyped-call]


def _alternatives(self: Any, field: Any, ret: dict[str, Any]) -> dict[str, Any]:
    if not isinstance(field, Either):
        return {}
    ret.pop("type", None)
    options = field.by_type.items()
    return {"anyOf": [{"type": Either.JSON_TYPES[kind]} | self.field2property(inner) for kind, inner in options]}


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
        "marshmallow_plugin": _Marshmallow(_component_name),
        "extra_plugins": [_CommonRefusals()],
    }
    api = _Api(app, spec_kwargs=options)
    _add_components(api.spec)
    _open_objects(api.spec.components.schemas)
    return api


def _open_objects(schema: Any) -> None:
    """Client generators take an object with no stated properties for an empty one."""
    if isinstance(schema, dict):
        types = schema.get("type")
        if "object" in (types if isinstance(types, list) else [types]) and "properties" not in schema:
            schema.setdefault("additionalProperties", True)
    for inner in schema.values() if isinstance(schema, dict) else schema if isinstance(schema, list) else ():
        _open_objects(inner)


def _add_components(spec: APISpec) -> None:
    components = spec.components
    components.security_scheme("key", {"type": "http", "scheme": "bearer"})
    variants = []
    for kind in KINDS:
        components.schema(kind.title(), schema=problem_class(kind).schema)
        this_kind = {"properties": {"kind": {"const": kind}}, "required": ["kind"]}
        variants.append({"allOf": [{"$ref": f"#/components/schemas/{kind.title()}"}, this_kind]})
    components.schema("Problem", {"oneOf": variants})
    components.schema("Options", schema=OptionsSchema)
    components.schema("JobRequest", schema=JobRequestSchema)
    for name in ("problem", "options"):
        components.schemas["JobRequest"]["properties"][name] = {"$ref": f"#/components/schemas/{name.title()}"}
    for status, description in REFUSALS.items():
        content = {errors.MEDIA_TYPE: {"schema": RefusalSchema}}
        components.response(f"Refusal{status}", {"description": description, "content": content})


def _component_name(schema: Any) -> str:
    """The parts of a kind of problem carry its name, so that a schedule's job is not taken for the API's."""
    schema_class = schema if isinstance(schema, type) else type(schema)
    name = schema_class.__name__.lstrip("_").removesuffix("Schema")
    kind = next((kind.title() for kind in KINDS if kind in schema_class.__module__.split(".")), "")
    return kind + name.removeprefix(kind)


def _version() -> str:
    try:
        return version("arcwise")
    except PackageNotFoundError:
        return "unreleased"

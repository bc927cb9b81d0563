"""What the blueprints share: strict query parameters, and replies that are JSON already."""

from typing import Any, NoReturn

import flask_smorest
from flask import Response
from marshmallow import RAISE, Schema, ValidationError
from webargs.flaskparser import FlaskParser

from solver.model.errors import Fault, Invalid, pointer_to, suggestion
from solver.model.schema import faults_of


class _QueryParser(FlaskParser):
    DEFAULT_UNKNOWN_BY_LOCATION = {"query": RAISE}  # noqa: RUF012

    def handle_error(self, error: ValidationError, req: Any, schema: Any, **_: Any) -> NoReturn:
        faults, known = [], [field.data_key or name for name, field in schema.fields.items()]
        for name, messages in error.messages_dict["query"].items():
            detail = next(faults_of(messages)).detail if name in known else f"unknown{suggestion(name, known)}"
            faults.append(query_fault(name, detail))
        raise Invalid(*faults)


class Blueprint(flask_smorest.Blueprint):
    """Bodies are read by `service.api.body` instead of smorest's parser, which rounds numbers and lets NaN through."""

    ARGUMENTS_PARSER = _QueryParser()

    def route(self, rule: str, **options: Any) -> Any:
        """An operation's id, which generated clients use, is its function's name."""
        register = super().route(rule, **options)
        return lambda function: register(self.doc(operationId=function.__name__)(function))

    def arguments(self, schema: type[Schema], **options: Any) -> Any:
        """Given the class, the parser would build a schema for every request."""
        return super().arguments(schema(), **options)

    def body(self, content: dict[str, Any], **operation: Any) -> Any:
        """Documents the body: a schema for each media type."""
        described = {media_type: {"schema": schema} for media_type, schema in content.items()}
        return self.doc(requestBody={"required": True, "content": described}, **operation)

    def header(self, name: str, pattern: str) -> Any:
        """Documents a header that the route reads itself."""
        return self.doc(
            **{"x-headers": [{"in": "header", "name": name, "schema": {"type": "string", "pattern": pattern}}]}
        )

    def refuses(self, *statuses: int) -> Any:
        """Documents the refusals that are particular to a route."""
        return self.doc(responses={status: f"Refusal{status}" for status in statuses})


def query_fault(name: str, detail: str) -> Fault:
    return Fault(pointer_to(name), f"query parameter {name}: {detail}")


def json_reply(body: bytes, status: int = 200, **headers: str) -> Response:
    return Response(body + b"\n", status, headers, mimetype="application/json")


def no_content() -> Response:
    response = Response(status=204)
    del response.headers["Content-Type"]
    return response

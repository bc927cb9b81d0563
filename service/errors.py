"""Turns every refusal into problem+json (RFC 9457)."""

import json
import logging
from http import HTTPStatus
from typing import Any

from flask import Flask, Response, request
from werkzeug.exceptions import HTTPException

from service.reading.readers import ReaderDied
from service.store.errors import Conflict, DiskFull, NotFound, QueueFull, Unavailable
from solver.formats.reading import InvalidFile, Refused
from solver.model.errors import Invalid, TooDeep, Unreadable

MEDIA_TYPE = "application/problem+json"
LONGEST_TEXT = 1000
DISK_FULL = "The database's disk is full. Jobs can still be read, cancelled and deleted."

log = logging.getLogger(__name__)


def problem_json(status: int, detail: str, **members: Any) -> bytes:
    problem = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status}
    return json.dumps({**problem, "detail": detail[:LONGEST_TEXT], **members}).encode() + b"\n"


def register(app: Flask) -> None:
    app.register_error_handler(Unreadable, lambda error: _refuse(400, str(error)))
    app.register_error_handler(Refused, _refused_file)
    app.register_error_handler(TooDeep, lambda error: _invalid(Invalid.at("", str(error))))
    app.register_error_handler(NotFound, lambda error: _refuse(404, str(error)))
    app.register_error_handler(Conflict, lambda error: _refuse(409, str(error)))
    app.register_error_handler(QueueFull, lambda error: _refuse(429, str(error), {"Retry-After": "5"}))
    app.register_error_handler(Invalid, _invalid)
    app.register_error_handler(Unavailable, _unavailable)
    app.register_error_handler(ReaderDied, _reader_died)
    app.register_error_handler(HTTPException, _http_error)


def _refuse(status: int, detail: str, headers: dict[str, str] | None = None, **members: Any) -> Response:
    return Response(problem_json(status, detail, **members), status, headers, mimetype=MEDIA_TYPE)


def _invalid(error: Invalid) -> Response:
    errors = [{"pointer": f.pointer[:LONGEST_TEXT], "detail": f.detail[:LONGEST_TEXT]} for f in error.faults]
    reading: dict[str, Any] = {"reading": error.reading} if isinstance(error, InvalidFile) else {}
    return _refuse(422, str(error), errors=errors, **reading)


def _refused_file(error: Refused) -> Response:
    return _refuse(400, str(error), reading=error.reading, remedies=error.remedies)


def _unavailable(error: Unavailable) -> Response:
    # The cause may name the database's host or user, so it goes to the log and not to the caller.
    log.warning("the database is unavailable", extra={"path": request.path, "cause": error})
    detail = DISK_FULL if isinstance(error, DiskFull) else "The database is unavailable. Try again shortly."
    return _refuse(503, detail, {"Retry-After": "1"})


def _reader_died(error: ReaderDied) -> Response:
    log.warning("a reader process was lost", extra={"path": request.path, "cause": error})
    return _refuse(503, "The process that was reading the problem was lost. Try again shortly.", {"Retry-After": "1"})


def _http_error(error: HTTPException) -> Response:
    headers = {name: value for name, value in error.get_headers() if name != "Content-Type"}
    return _refuse(error.code or 500, error.description or error.name, headers)

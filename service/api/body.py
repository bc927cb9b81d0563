"""Reads a request's body, in bounded memory."""

import gzip
import io
import re
import zlib
from typing import IO

from flask import request
from werkzeug.exceptions import BadRequest, RequestEntityTooLarge, UnsupportedMediaType
from werkzeug.formparser import FormDataParser

from service.context import current
from service.settings import MEGABYTE
from solver.model.errors import Unreadable

CHUNK_BYTES = 65_536
IDEMPOTENCY_KEY = "^[ -~]{1,255}$"


def idempotency_key() -> str | None:
    key = request.headers.get("Idempotency-Key")
    if key is not None and not re.fullmatch(IDEMPOTENCY_KEY, key):
        raise BadRequest("Idempotency-Key must be 1 to 255 printable ASCII characters.")
    return key


def read_body() -> bytes:
    """The bytes as the caller meant them, whatever `Content-Type` says."""
    megabytes = current().settings.max_body_mb
    limit = int(megabytes * MEGABYTE)
    too_large = RequestEntityTooLarge(f"The body is past the limit of {megabytes:g} MB (ARCWISE_MAX_BODY_MB).")
    if (request.content_length or 0) > limit:
        raise too_large
    body = _read_up_to(request.stream, limit)
    if len(body) > limit:
        raise too_large
    encoding = (request.content_encoding or "identity").lower()
    if encoding not in ("identity", "gzip", "x-gzip"):
        raise UnsupportedMediaType("The only Content-Encoding read is gzip.")
    if encoding != "identity":
        body = _inflate(body, limit)
    if len(body) > limit:
        raise too_large
    return body


def read_file() -> bytes:
    """The same, or the one file of a form upload (`curl -F`)."""
    body = read_body()
    if request.mimetype != "multipart/form-data":
        return body
    parser = FormDataParser(max_form_parts=16)
    _, form, files = parser.parse(io.BytesIO(body), request.mimetype, len(body), request.mimetype_params)
    uploads = [upload for _, upload in files.items(multi=True)]
    if len(uploads) != 1 or form:
        raise Unreadable("a form upload must hold exactly one file and no other field")
    with uploads[0].stream as stream:
        return stream.read()


def _inflate(body: bytes, limit: int) -> bytes:
    try:
        with gzip.open(io.BytesIO(body)) as stream:
            return _read_up_to(stream, limit)
    except (OSError, EOFError, zlib.error) as error:
        raise Unreadable(f"the body is not valid gzip: {error}") from None


def _read_up_to(stream: IO[bytes] | gzip.GzipFile, limit: int) -> bytes:
    """Stops just past `limit`, so that neither an endless body nor a small bomb can fill the memory."""
    content = io.BytesIO()
    while content.tell() <= limit and (chunk := stream.read(CHUNK_BYTES)):
        content.write(chunk)
    return content.getvalue()

"""The page at `/`. Its files are public; whatever it shows comes through the API, with the user's key."""

import gzip
import hashlib
from functools import cache
from importlib.resources import files
from typing import Any

from flask import Blueprint, Response, redirect, request

from service.examples import example_files
from service.store.encoding import encode

# Plotly sets styles from script, so inline styles are allowed. Inline script is not.
POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)

_contents: dict[bytes, bytes] = {}

blueprint = Blueprint("web", __name__, static_folder="static", static_url_path="/page")


@blueprint.get("/")
def get_page() -> Response:
    return blueprint.send_static_file("index.html")


@blueprint.get("/docs")
def find_docs() -> Any:
    """Flask's own redirection would name a scheme and a path that a proxy may not show."""
    return redirect("docs/", 308)


@blueprint.get("/page/examples.json")
def get_examples() -> Response:
    texts = {path.stem: path.read_text(encoding="utf-8") for path in example_files()}
    return Response(encode(texts), mimetype="application/json")


@blueprint.get("/page/plotly.js")
def get_chart_library() -> Response:
    """From the installed Python package, so that the page needs no other host."""
    source, packed, digest = _chart_library()
    compress = request.accept_encodings["gzip"] > 0
    response = Response(packed if compress else source, mimetype="text/javascript")
    if compress:
        response.content_encoding = "gzip"
    response.vary.add("Accept-Encoding")
    response.cache_control.no_cache = True
    response.set_etag(digest, weak=True)
    response.make_conditional(request)
    return response


@blueprint.after_request
def _confine(response: Response) -> Response:
    response.headers["Content-Security-Policy"] = POLICY
    return response


def share_files(response: Response) -> Response:
    """A file is sent whole, from one copy in memory, so that a client without a key can hold no thread and no copy."""
    if response.direct_passthrough and request.blueprint in ("web", "swagger_ui"):
        response.direct_passthrough = False
        content = response.get_data()
        response.set_data(_contents.setdefault(content, content))
    return response


@cache
def _chart_library() -> tuple[bytes, bytes, str]:
    source = (files("plotly") / "package_data" / "plotly.min.js").read_bytes()
    return source, gzip.compress(source, compresslevel=5), hashlib.sha256(source).hexdigest()

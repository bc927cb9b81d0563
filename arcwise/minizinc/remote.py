"""Follows one job on a server, and reports it as a solve in this process would."""

from __future__ import annotations

import http.client
import os
from typing import Any
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import Request, urlopen

from solver.formats import json_text
from solver.listener import Listener
from solver.stop import Stop

_POLL_SECONDS = 0.25
_SILENCE_SECONDS = 60
_PAGE = 10_000


def solve_on(url: str, request: dict[str, Any], listener: Listener, stop: Stop) -> dict[str, Any]:
    """Raises ConnectionError with the server's reason. A stop cancels the job, which keeps its best result."""
    jobs = f"{url.rstrip('/')}/v1/jobs"
    job = _call(jobs, request)
    own, cursor, is_cancelled = f"{jobs}/{job['id']}", "", False
    while True:
        has_ended = job["status"] not in ("queued", "running")
        if job["status"] == "failed":
            raise ConnectionError(f"the job {job['id']} failed: {job['error']}")
        if request["task"] == "enumerate" and job["status"] != "queued":
            cursor = _pass_solutions(own, cursor, listener, to_the_end=has_ended)
        elif job["result"]:
            listener.progress(job["result"])
        if has_ended:
            return dict(job["result"] or {"outcome": "unknown"})
        if stop.stopped and not is_cancelled:
            _call(f"{own}/cancel", {})
            is_cancelled = True
        job = _call(f"{own}?wait={_POLL_SECONDS}")


def _pass_solutions(own: str, cursor: str, listener: Listener, to_the_end: bool) -> str:
    """Gives the cursor of those to come, or `end`."""
    while cursor != "end":
        page = _call(f"{own}/solutions?{urlencode({'limit': _PAGE, **({'cursor': cursor} if cursor else {})})}")
        listener.solutions(list(map(json_text.dumps, page["solutions"])))
        cursor = page["next"] or "end"
        if not to_the_end:
            break
    return cursor


def _call(url: str, body: Any = None) -> Any:
    if not url.startswith(("http://", "https://")):
        raise ConnectionError("--server takes a URL that starts with http:// or https://")
    request = Request(
        url, None if body is None else json_text.dumps(body).encode(), {"Content-Type": "application/json"}
    )
    if key := os.environ.get("ARCWISE_KEY"):
        request.add_unredirected_header("Authorization", f"Bearer {key}")
    try:
        with urlopen(request, timeout=_SILENCE_SECONDS) as reply:
            return json_text.loads(reply.read().decode())
    except HTTPError as refusal:
        reason = refusal.read(2000).decode(errors="replace")
        raise ConnectionError(f"the server answered {refusal.code}: {reason}") from None
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise ConnectionError(f"no answer from {url}: {error}") from None

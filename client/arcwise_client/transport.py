"""HTTP with retries. Whoever calls it makes sure that a request is safe to repeat."""

from __future__ import annotations

import random
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar
from urllib.parse import urlencode, urlsplit

import msgspec
from urllib3 import BaseHTTPResponse, PoolManager, Timeout
from urllib3.exceptions import HTTPError

from arcwise_client.errors import Fault, Refused, Unreachable
from arcwise_client.replies import decode

T = TypeVar("T")

JSON = {"Content-Type": "application/json"}
LONGEST_POLL = 30.0
SHORTEST_POLL = 0.25  # a busy service answers a long poll at once

abandoned: ContextVar[threading.Event | None] = ContextVar("abandoned", default=None)
"""Set once nobody waits for this thread's answer."""

_PASSING_STATUSES = (429, 502, 503, 504)
_FIRST_PAUSE, _LONGEST_PAUSE = 0.2, 10.0
_CHUNK_BYTES = 65_536


class Interrupted(Exception):
    """A failure that may pass."""

    def __init__(self, error: Refused | Unreachable, retry_after: float = 0) -> None:
        super().__init__(error)
        self.error, self.retry_after = error, retry_after


class Transport:
    def __init__(self, url: str, key: str | None, timeout: float, retries: int, pool: PoolManager | None) -> None:
        if urlsplit(url).scheme not in ("http", "https"):
            raise ValueError(f"the URL must start with http:// or https://, not {url!r}")
        self._url, self._timeout, self._retries = url.rstrip("/"), timeout, retries
        self._headers = {"Authorization": f"Bearer {key.strip()}"} if key else {}
        self.pool = pool or PoolManager(maxsize=10)

    def json(self, method: str, path: str, **request: Any) -> Any:
        def exchange() -> Any:
            with self.open(method, path, **request) as response:
                content = response.read()
            try:
                return decode(content) if response.status != 204 else None
            except msgspec.DecodeError:
                raise Unreachable(f"{self._url} did not answer with JSON; is it an Arcwise service?") from None

        return self.retrying(exchange)

    def download(self, path: str, query: Mapping[str, Any] | None = None) -> bytes:
        def fetch() -> bytes:
            with self.open("GET", path, query=query) as response:
                return response.read()

        return self.retrying(fetch)

    def listed(self, name: str, query: Mapping[str, Any]) -> Iterator[Any]:
        page: Any = {"next": None}
        while True:
            page = self.json("GET", f"/v1/{name}", query={**query, "limit": 200, "cursor": page["next"]})
            yield from page[name]
            if page["next"] is None:
                return

    def delete(self, path: str) -> None:
        tries = 0

        def send() -> None:
            nonlocal tries
            tries += 1
            with self.open("DELETE", path):
                pass

        try:
            self.retrying(send)
        except Refused as refusal:
            if refusal.status != 404 or tries == 1:  # an earlier try may have worked
                raise

    def retrying(self, attempt: Callable[[], T]) -> T:
        failures = 0
        while True:
            try:
                return attempt()
            except Interrupted as interruption:
                failures += 1
                self.pause_or_give_up(interruption, failures)

    def pause_or_give_up(self, interruption: Interrupted, failures: int) -> None:
        if failures > self._retries:
            raise interruption.error from interruption.__cause__
        backoff = min(_FIRST_PAUSE * 2.0 ** min(failures - 1, 16), _LONGEST_PAUSE) * random.uniform(0.5, 1)
        time.sleep(max(backoff, min(interruption.retry_after, _LONGEST_PAUSE)))

    @contextmanager
    def open(
        self,
        method: str,
        path: str,
        *,
        query: Mapping[str, Any] | None = None,
        body: bytes | None = None,
        headers: Mapping[str, str] | None = None,
        silence: float = 0,
    ) -> Iterator[BaseHTTPResponse]:
        """One try. `silence` is how long the service may rightly say nothing."""
        _stop_if_abandoned()
        given = urlencode({name: value for name, value in (query or {}).items() if value is not None}, doseq=True)
        try:
            response = self.pool.request(
                method,
                self._url + path + (f"?{given}" if given else ""),
                body=body,
                headers={**self._headers, **(headers or {})},
                timeout=Timeout(connect=self._timeout, read=self._timeout + silence),
                retries=False,
                preload_content=False,
            )
            try:
                _check(response)
                yield response
            finally:
                if not response.isclosed():  # type: ignore[attr-defined]
                    response.close()  # a half-read connection cannot be used again
                response.release_conn()
        except HTTPError as error:
            raise Interrupted(Unreachable(f"{method} {self._url}{path}: {error}")) from error


def lines_of(response: BaseHTTPResponse) -> Iterator[bytes]:
    """Whole lines, each as soon as it has arrived."""
    rest = b""
    while chunk := response.read1(_CHUNK_BYTES):
        _stop_if_abandoned()
        *lines, rest = (rest + chunk).split(b"\n")
        yield from lines


def _stop_if_abandoned() -> None:
    if (given_up := abandoned.get()) and given_up.is_set():
        raise CancelledError


def _check(response: BaseHTTPResponse) -> None:
    if response.status < 300:
        return
    try:
        problem = decode(response.read())
        faults = [Fault(error["pointer"], error["detail"]) for error in problem.get("errors", ())]
        refusal = Refused(
            response.status, problem["detail"], faults, problem.get("reading"), problem.get("remedies", ())
        )
    except (msgspec.DecodeError, AttributeError, KeyError, TypeError):  # from a proxy, not the service
        refusal = Refused(response.status, response.reason or "no reason given")
    if response.status not in _PASSING_STATUSES:
        raise refusal
    retry_after = response.headers.get("Retry-After", "")
    raise Interrupted(refusal, int(retry_after) if retry_after.isdecimal() else 0)

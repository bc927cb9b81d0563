"""Replies that outlast their request: long polls and streams. Each ends when its client or its key has gone."""

import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from flask import Response, request
from werkzeug.exceptions import ClientDisconnected, HTTPException, ServiceUnavailable, TooManyRequests

from service import access
from service.context import caller, current
from service.gateway import HAS_LEFT, StreamBroken
from service.store import jobs
from service.store.errors import NotFound, Unavailable
from service.store.job import Job
from service.watcher import Awaited

CHECK_SECONDS = 1.0
CHUNK_BYTES = 2**18


def end_of(job: Job) -> Awaited:
    return Awaited(jobs.states, job.serial)


def change_of(job: Job) -> Awaited:
    return Awaited(jobs.states, job.serial, after=job.last_event)


class Follower:
    """Made in a request, and usable while its reply streams, after the request's context has gone."""

    def __init__(self) -> None:
        self.service, self._caller, self._key = current(), caller(), access.bearer_key()
        self._has_left: Callable[[], bool] = request.environ.get(HAS_LEFT, lambda: False)

    def wait(self, awaited: Awaited, seconds: float) -> bool:
        """Whether it came in time."""
        since = time.monotonic()
        while (left := since + seconds - time.monotonic()) > 0:
            if self.service.watcher.wait(awaited, min(left, CHECK_SECONDS), since):
                return True
            with suppress(Unavailable):
                self.check()
        return False

    def poll(self, awaited: Awaited, seconds: float) -> None:
        """Returns at once if too many of the caller's clients are waiting already."""
        since = time.monotonic()
        with self.service.throttle.waiting.held(self._caller) as allowed, suppress(ClientDisconnected):
            if allowed:
                self.wait(awaited, seconds)
        if time.monotonic() - since > CHECK_SECONDS:
            access.identify(self.service, self._key)

    def check(self) -> None:
        if self._has_left():
            raise ClientDisconnected
        access.identify(self.service, self._key)

    def stream(self, chunks: Iterator[bytes], mimetype: str, *, waits: bool) -> Response:
        """A stream holds a thread for as long as it waits, or as its client takes to read it."""
        allowance = self.service.throttle.waiting if waits else self.service.throttle.downloading
        if not allowance.take(self._caller):
            detail = "Too many of your clients are waiting or downloading (ARCWISE_MAX_WAITING_CLIENTS)."
            raise TooManyRequests(detail, retry_after=2)
        headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
        response = Response(self._checked(chunks), mimetype=mimetype, headers=headers)
        response.call_on_close(lambda: allowance.give_back(self._caller))
        if request.environ["SERVER_PROTOCOL"] == "HTTP/1.0" and mimetype != "text/event-stream":
            _state_length(response)
        return response

    def _checked(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        try:
            for chunk in chunks:
                self.check()
                yield chunk
        except ClientDisconnected:
            return
        except (HTTPException, NotFound, Unavailable) as error:
            raise StreamBroken(str(error)) from error


def _state_length(response: Response) -> None:
    """HTTP/1.0, which some proxies speak unless told otherwise, has no other way to show that a reply was cut off."""
    gathered = tempfile.SpooledTemporaryFile(CHUNK_BYTES)  # noqa: SIM115  (it closes with the response)
    response.call_on_close(gathered.close)
    try:
        gathered.writelines(response.iter_encoded())
    except Exception as error:
        response.close()
        raise ServiceUnavailable("The reply could not be completed. Try again.", retry_after=1) from error
    response.content_length = gathered.tell()
    gathered.seek(0)
    response.response = iter(partial(gathered.read, CHUNK_BYTES), b"")

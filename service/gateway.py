"""Between the server's event loop and Flask's threads. A client that is idle or slow costs a socket, and no thread."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress
from typing import Any

from a2wsgi import WSGIMiddleware
from werkzeug.exceptions import ClientDisconnected, RequestTimeout

HAS_LEFT = "arcwise.has_left"
"""In a request's environment: a function that says whether the client has gone. Call it only once the body is read."""

# Threads start as they are needed. What bounds them is each caller's allowance, so that no caller can take them all.
MOST_THREADS = 10_000
QUEUED_MESSAGES = 4  # a whole reply takes three, so only a stream ever waits for its client
SLICE_BYTES = 65_536
BODY_PAUSE_SECONDS = 60
DISCARD_SECONDS = 30

Message = dict[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]

log = logging.getLogger(__name__)


class StreamBroken(Exception):
    """Drops the connection mid-reply, which is HTTP's only way to say that a streamed list is not whole."""


class Gateway:
    """An ASGI application around a WSGI one."""

    def __init__(self, app: Callable[..., Iterable[bytes]]) -> None:
        self._app = app
        self._bridge: Any = WSGIMiddleware(self._in_thread, workers=MOST_THREADS, send_queue_size=QUEUED_MESSAGES)

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        exchange = _Exchange(scope, receive, send)
        try:
            await self._bridge(scope | {HAS_LEFT: exchange.has_left}, exchange.receive, exchange.send)
        except StreamBroken as cause:
            log.info("a stream was cut off", extra={"path": scope["path"], "cause": cause})
        finally:
            exchange.close()

    def _in_thread(self, environ: Any, start_response: Any) -> Iterable[bytes]:
        environ.update({HAS_LEFT: environ["asgi.scope"][HAS_LEFT], "wsgi.input_terminated": True})
        environ.pop("HTTP_RANGE", None)  # a part of a file would be a copy for each client
        return self._app(environ, start_response)


class _Exchange:
    """One request and its reply."""

    def __init__(self, scope: Message, receive: Receive, send: Send) -> None:
        self._receive, self._send = receive, send
        self._loop = asyncio.get_running_loop()
        self._body_ended, self._left = asyncio.Event(), False
        self._listener: asyncio.Task[None] | None = None
        if not any(name in (b"content-length", b"transfer-encoding") for name, _ in scope["headers"]):
            self._body_ended.set()

    async def receive(self) -> Message:
        """A body that breaks off must not pass for a shorter one."""
        try:
            async with asyncio.timeout(BODY_PAUSE_SECONDS):
                message = await self._receive()
        except TimeoutError:
            raise RequestTimeout(f"No more of the body came for {BODY_PAUSE_SECONDS} s.") from None
        if message["type"] == "http.disconnect":
            raise ClientDisconnected
        if not message.get("more_body"):
            self._body_ended.set()
        return message

    async def send(self, message: Message) -> None:
        if message["type"] == "http.response.start":
            await self._send(message)
            return
        # In slices, so that the server's buffer never holds a copy of a large reply.
        body = message["body"]
        for start in range(0, len(body), SLICE_BYTES):
            await self._send(message | {"body": body[start : start + SLICE_BYTES], "more_body": True})
        if not message.get("more_body"):
            await self._discard_body()
            await self._send(message | {"body": b""})

    def has_left(self) -> bool:
        if not self._listener:
            self._loop.call_soon_threadsafe(self._listen)
        return self._left

    def close(self) -> None:
        if self._listener:
            self._listener.cancel()

    async def _discard_body(self) -> None:
        """Many clients read no reply until they have sent all, and would see a broken pipe instead of a refusal."""
        if not self._body_ended.is_set():
            self._listen()
            with suppress(TimeoutError):
                await asyncio.wait_for(self._body_ended.wait(), DISCARD_SECONDS)

    def _listen(self) -> None:
        self._listener = self._listener or self._loop.create_task(self._read_until_gone())

    async def _read_until_gone(self) -> None:
        while (message := await self._receive())["type"] != "http.disconnect":
            if not message.get("more_body"):
                self._body_ended.set()
        self._left = True
        self._body_ended.set()

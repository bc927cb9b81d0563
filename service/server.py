"""The HTTP server: waitress, sized for waiting clients, with its own refusals in problem+json too."""

from __future__ import annotations

import socket
import threading
import time
from typing import Any

from waitress.channel import HTTPChannel
from waitress.server import create_server
from waitress.task import ErrorTask

from service import access, errors
from service.app import create_app
from service.context import Service
from service.request_threads import RequestThreads
from service.settings import MEGABYTE, BadSetting
from service.store import callers

THREADS_BESIDE_WAITERS = 64
CONNECTIONS_BESIDE_WAITERS = 700
DRAIN_SECONDS = 3.0
# Waitress hangs up on a body past its limit, and many clients then see a broken pipe instead of the 413.
# So a body somewhat past ours is still read, to disk, and refused by the route.
OVERSIZE_READ_BYTES = 128 * MEGABYTE


class _ProblemTask(ErrorTask):
    def execute(self) -> None:
        task: Any = self  # the published type hints of these attributes are wrong
        refusal = task.request.error
        detail = "The body is past the limit (ARCWISE_MAX_BODY_MB)." if refusal.code == 413 else str(refusal.body)
        body = errors.problem_json(refusal.code, detail)
        self.status = f"{refusal.code} {refusal.reason}"
        task.response_headers.append(("Content-Type", errors.MEDIA_TYPE))
        self.set_close_on_finish()
        self.content_length = len(body)
        self.write(body)


class _Channel(HTTPChannel):
    error_task_class = _ProblemTask
    _sending = False

    def write_soon(self, data: bytes) -> int:
        self._sending = True
        try:
            return super().write_soon(data)
        finally:
            self._sending = False
            if self.total_outbufs_len:
                self.server.pull_trigger()

    def writable(self) -> bool:
        """While a request's thread is sending by itself, waitress's loop would spin on the lock that it holds."""
        has_room = self.total_outbufs_len < self.adj.outbuf_high_watermark
        return super().writable() and not (self._sending and has_room and not self.will_close)


class HttpServer:
    """Binds when it is made, and serves in threads of its own between `start` and `stop`."""

    def __init__(self, service: Service, host: str, port: int) -> None:
        self._service = service
        listener = _listen(service, host, port)
        settings = service.settings
        server: Any = create_server(
            create_app(service),
            threads=0,
            clear_untrusted_proxy_headers=False,  # nothing reads them
            sockets=[listener],
            ident="arcwise",
            connection_limit=settings.max_waiting_clients + CONNECTIONS_BESIDE_WAITERS,
            max_request_body_size=int(settings.max_body_mb * MEGABYTE) + OVERSIZE_READ_BYTES,
            outbuf_high_watermark=MEGABYTE // 2,
            recv_bytes=65_536,
            channel_request_lookahead=1,  # keeps reading, which is how a client that left is noticed
            asyncore_use_poll=True,
        )
        server.channel_class = _Channel
        server.task_dispatcher = RequestThreads(settings.max_waiting_clients + THREADS_BESIDE_WAITERS)
        self._server = server
        address, port = listener.getsockname()[:2]
        address = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, address)
        self.url = f"http://[{address}]:{port}" if ":" in address else f"http://{address}:{port}"

    def start(self) -> None:
        threading.Thread(target=self._server.run, name="http", daemon=True).start()

    def stop(self) -> None:
        """Accepts no more connections, and gives the requests in hand a moment to be answered."""
        self._server.accepting = False
        self._service.close()
        deadline = time.monotonic() + DRAIN_SECONDS
        while time.monotonic() < deadline and self._answering():
            time.sleep(0.02)

    def _answering(self) -> bool:
        return any(
            channel.requests or channel.total_outbufs_len for channel in [*self._server.active_channels.values()]
        )


def _listen(service: Service, host: str, port: int) -> socket.socket:
    try:
        found = socket.getaddrinfo(host or "0.0.0.0", port, type=socket.SOCK_STREAM)
        family, _, _, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        unguarded = service.settings.access == "auto" and not callers.keys_exist(service.database)
        if unguarded and not access.is_loopback(str(address[0])):
            raise BadSetting(
                f"Refusing to listen on {host} without an API key. Run `arcwise keys create NAME` first, "
                "or set ARCWISE_ACCESS=open if everyone who can reach this port may use it."
            )
        return socket.create_server(address, family=family)
    except OSError as error:
        raise BadSetting(f"Cannot listen on {host}:{port}: {error.strerror}") from error

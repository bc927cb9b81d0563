"""The HTTP server: uvicorn, in a thread of its own."""

from __future__ import annotations

import resource
import socket
import threading
from contextlib import suppress
from typing import Any

import uvicorn

from service import access
from service.app import create_app
from service.context import Service
from service.gateway import Gateway
from service.settings import BadSetting
from service.store import callers

DRAIN_SECONDS = 3
KEEP_ALIVE_SECONDS = 120  # longer than a balancer's usual minute, so that it is the balancer that closes
STALL_SECONDS = 300
BACKLOG = 2048
LONGEST_HEAD_BYTES = 65_536


class HttpServer:
    """Binds when it is made, and serves between `start` and `stop`."""

    def __init__(self, service: Service, host: str, port: int) -> None:
        self._service = service
        listener = _listen(service, host, port)
        _bound_stalls(listener)
        gateway: Any = Gateway(create_app(service))
        config = uvicorn.Config(
            gateway,
            http="h11",
            loop="asyncio",
            ws="none",
            lifespan="off",
            log_config=None,
            access_log=False,
            proxy_headers=False,  # nothing reads the scheme or the client's address
            server_header=False,
            backlog=BACKLOG,
            h11_max_incomplete_event_size=LONGEST_HEAD_BYTES,
            timeout_keep_alive=KEEP_ALIVE_SECONDS,
            timeout_graceful_shutdown=DRAIN_SECONDS,
        )
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(target=self._server.run, args=[[listener]], name="http", daemon=True)
        address, port = listener.getsockname()[:2]
        address = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, address)
        self.url = f"http://[{address}]:{port}" if ":" in address else f"http://{address}:{port}"

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Accepts no more connections, and gives the requests in hand a moment to be answered."""
        self._server.should_exit = True
        self._service.close()
        self._thread.join(2 * DRAIN_SECONDS)


def _bound_stalls(listener: socket.socket) -> None:
    """Connections inherit these. The kernel drops one whose client has vanished, or has long read nothing."""
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    if hasattr(socket, "TCP_USER_TIMEOUT"):
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPIDLE, KEEP_ALIVE_SECONDS)
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, STALL_SECONDS * 1000)
    # The usual soft limit of 1,024 open files would let so many idle clients shut out all others.
    with suppress(ValueError, OSError):
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))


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
        return socket.create_server(address, family=family, backlog=BACKLOG)
    except OSError as error:
        raise BadSetting(f"Cannot listen on {host}:{port}: {error.strerror}") from error

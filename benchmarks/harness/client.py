"""A small HTTP client that keeps one connection a thread."""

from __future__ import annotations

import json
import select
import socket
import threading
from collections.abc import Iterator
from decimal import Decimal
from http.client import HTTPConnection, HTTPMessage, HTTPResponse
from typing import Any, NamedTuple

from benchmarks.harness.servers import eventually

Json = dict[str, Any]


class Reply(NamedTuple):
    status: int
    headers: HTTPMessage
    body: bytes

    @property
    def json(self) -> Any:
        return json.loads(self.body, parse_float=Decimal)


class Client:
    def __init__(self, port: int, key: str | None = None) -> None:
        self.port = port
        self._headers = {"Authorization": f"Bearer {key}"} if key else {}
        self._kept = threading.local()

    def open(self, method: str, path: str, body: Any = None, headers: Json | None = None) -> HTTPResponse:
        """A reply to read as it comes, on a connection of its own."""
        return self._send(self._connect(), method, path, body, {"Connection": "close", **(headers or {})})

    def call(self, method: str, path: str, body: Any = None, headers: Json | None = None) -> Reply:
        connection = vars(self._kept).pop("connection", None) or self._connect()
        if connection.sock and _was_hung_up(connection.sock):
            connection.close()  # the next request opens it again
        try:
            response = self._send(connection, method, path, body, headers or {})
            reply = Reply(response.status, response.headers, response.read())
        except BaseException:
            connection.close()
            raise
        self._kept.connection = connection
        return reply

    def get(self, path: str) -> Any:
        return _expect(200, self.call("GET", path))

    def submit(self, request: Json, wait: float = 0) -> Any:
        return _expect(202, self.call("POST", f"/v1/jobs?wait={wait}", request))

    def metric(self, series: str) -> float:
        lines = self.call("GET", "/metrics").body.decode().splitlines()
        return next(float(line.split()[-1]) for line in lines if line.startswith(f"{series} "))

    def job(self, job: Json) -> Any:
        return self.get(f"/v1/jobs/{job['id']}")

    def best_so_far(self, job: Json) -> Json:
        """Waits for a result with a solution."""
        return eventually(lambda: (result := self.job(job)["result"]) and result["solution"] and result)

    def finish(self, job: Json, patience_minutes: int = 3) -> Json:
        for _ in range(patience_minutes):
            if job["finished_at"] is None:
                job = self.get(f"/v1/jobs/{job['id']}?wait=60")
        if job["finished_at"] is None:
            raise TimeoutError(f"the job has not ended: {job}")
        return job

    def run(self, request: Json) -> Json:
        return self.finish(self.submit(request, wait=60))

    def solutions(self, job: Json, limit: int = 10_000) -> Iterator[Json]:
        cursor = "0-0"
        while cursor:
            page = self.get(f"/v1/jobs/{job['id']}/solutions?limit={limit}&cursor={cursor}")
            yield from page["solutions"]
            cursor = page["next"]

    def events(self, job: Json, after: int = 0) -> Iterator[tuple[int, str, Json]]:
        fields: dict[str, str] = {}
        with self.open("GET", f"/v1/jobs/{job['id']}/events", headers={"Last-Event-ID": str(after)}) as stream:
            for line in stream:
                name, _, value = line.decode().rstrip("\n").partition(": ")
                fields[name] = value
                if name == "data":
                    yield int(fields["id"]), fields["event"], json.loads(value)

    def _connect(self) -> HTTPConnection:
        return HTTPConnection("127.0.0.1", self.port, timeout=120)

    def _send(self, connection: HTTPConnection, method: str, path: str, body: Any, headers: Json) -> HTTPResponse:
        data = body if body is None or isinstance(body, bytes) else json.dumps(body, default=float).encode()
        connection.request(method, path, data, self._headers | headers)
        return connection.getresponse()


def _was_hung_up(idle: socket.socket) -> bool:
    """The server closes a connection that has been idle for two minutes."""
    poll = select.poll()
    poll.register(idle, select.POLLIN)
    return bool(poll.poll(0))


def _expect(status: int, reply: Reply) -> Any:
    if reply.status != status:
        raise AssertionError(f"wanted {status}, got {reply.status}: {reply.body[:500]!r}")
    return reply.json

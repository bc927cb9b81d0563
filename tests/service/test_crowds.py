"""One caller's clients, or those of nobody, never hold up another caller."""

import resource
import socket
from contextlib import ExitStack, closing

import psutil
import pytest

from benchmarks.harness.client import Client
from benchmarks.harness.requests import digits, endless, tiny
from benchmarks.harness.servers import eventually
from service.settings import MEGABYTE
from service.store import callers
from service.store.database import Database
from tests.conftest import make_deployment

ALLOWED = 20


@pytest.fixture(scope="module")
def crowded(request, tmp_path_factory):
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    deployment = make_deployment(request, "embedded", tmp_path_factory.mktemp("crowds"), max_waiting_clients=ALLOWED)
    with closing(Database(deployment.start().settings)) as database:
        deployment.keys = [callers.create_key(database, name) for name in ("greedy", "modest")]
    deployment.greedy, deployment.modest = (Client(deployment.port, key) for key in deployment.keys)
    return deployment


@pytest.fixture
def connect(crowded):
    """Sends a request's first line and any more headers, and reads nothing."""

    def connect(line=None, *headers, key=crowded.keys[0]):
        connection = sockets.enter_context(socket.socket())
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        connection.settimeout(60)
        connection.connect(("127.0.0.1", crowded.port))
        if line:
            lines = [line, "Host: localhost", *([f"Authorization: Bearer {key}"] if key else []), *headers, "", ""]
            connection.sendall("\r\n".join(lines).encode())
        return connection

    with ExitStack() as sockets:
        yield connect


def status_of(connection):
    return int(connection.recv(12).split()[1])


def is_served(client):
    job = client.run(tiny())
    return [data["status"] for _, kind, data in client.events(job) if kind == "status"][-1] == "succeeded"


def long_download(crowded):
    problem = digits(4)["problem"]
    problem["variables"]["long name " * 100] = ["constant"]
    return f"/v1/jobs/{crowded.greedy.run({**digits(4), 'problem': problem})['id']}/solutions?format=ndjson"


def test_clients_that_stop_reading_or_never_ask_hold_up_nobody(crowded, connect):
    path = long_download(crowded)
    idle = [connect() for _ in range(1100)]
    stalled = [connect(f"GET {path} HTTP/1.1") for _ in range(325)]
    keyless = [connect("GET /docs/swagger-ui-bundle.js HTTP/1.1", key=None) for _ in range(30)]
    assert sorted(map(status_of, stalled)) == [200] * ALLOWED + [429] * (325 - ALLOWED)
    assert set(map(status_of, keyless)) == {200}
    assert is_served(crowded.modest) and crowded.client.get("/healthz")
    for connection in (*idle, *stalled):
        connection.close()
    eventually(lambda: crowded.greedy.call("HEAD", path).status == 200)


def test_one_callers_long_polls_leave_the_streams_of_another(crowded, connect):
    job = crowded.greedy.submit(endless())
    polls = [connect(f"GET /v1/jobs/{job['id']}?wait=60 HTTP/1.1") for _ in range(ALLOWED)]
    eventually(lambda: crowded.modest.metric("arcwise_waiting_clients") == ALLOWED)
    assert crowded.greedy.call("GET", f"/v1/jobs/{job['id']}/events").status == 429
    waiting = crowded.modest.submit(tiny())
    assert next(crowded.modest.events(waiting))[2]["status"] == "queued"
    for connection in polls:
        connection.close()
    eventually(lambda: crowded.modest.metric("arcwise_waiting_clients") == 0, patience=50)
    crowded.greedy.call("DELETE", f"/v1/jobs/{job['id']}")


def test_a_body_without_a_key_is_refused_at_once_and_held_nowhere(crowded, connect):
    server = psutil.Process(crowded.api.popen.pid)
    memory, files = server.memory_info().rss, {file.path for file in server.open_files()}
    connection = connect("POST /v1/jobs HTTP/1.1", f"Content-Length: {99 * MEGABYTE}", "Connection: close", key=None)
    assert status_of(connection) == 401
    connection.sendall(bytes(98 * MEGABYTE))
    assert server.memory_info().rss < memory + 20 * MEGABYTE
    assert [file for file in server.open_files() if file.path not in files and "arcwise.db" not in file.path] == []


def test_a_body_that_breaks_off_is_not_taken_for_a_shorter_one(crowded, connect):
    sheet = b"items,price\na,1\n"
    whole, broken = (connect("POST /v1/problems HTTP/1.1", "Transfer-Encoding: chunked") for _ in range(2))
    for connection, end in ((whole, b"0\r\n\r\n"), (broken, b"")):
        connection.sendall(b"%x\r\n%s\r\n%s" % (len(sheet), sheet, end))
    assert status_of(whole) == 201
    broken.close()
    series = 'arcwise_http_requests_total{route="POST /v1/problems",status="400"}'
    assert eventually(lambda: crowded.modest.metric(series), patience=50, tolerate=StopIteration) == 1


def test_in_http_1_0_a_stream_states_its_length(crowded, connect):
    job = crowded.greedy.submit(digits(2))
    with connect(f"GET /v1/jobs/{job['id']}/solutions?format=ndjson HTTP/1.0").makefile("rb") as reply:
        head, _, body = reply.read().partition(b"\r\n\r\n")
    assert (body.count(b"\n"), b"content-length: %d" % len(body) in head) == (100, True)


def test_a_stalled_client_does_not_keep_the_server_from_stopping(crowded, connect):
    """Last, as it ends the module's deployment."""
    assert status_of(connect(f"GET {long_download(crowded)} HTTP/1.1")) == 200
    assert crowded.api.terminate() == 0

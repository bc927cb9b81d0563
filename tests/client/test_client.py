"""The client against a real service, directly and through a relay that loses replies."""

import asyncio
import json
import queue
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress
from decimal import Decimal
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pandas as pd
import pytest

from arcwise_client import (
    AsyncClient,
    BadSignature,
    Client,
    CutShort,
    Refused,
    StillRunning,
    Unreachable,
    verify_callback,
)
from benchmarks.harness.requests import endless
from benchmarks.harness.servers import spare_port

pytestmark = pytest.mark.parametrize("setup", ["embedded"], indirect=True)

AUCTION = {"kind": "auction", "bids": [{"items": ["a"], "price": Decimal("10.4")}, {"items": ["b"], "price": 10.4}]}
DIGITS = {"kind": "csp", "variables": {"x": {"min": 0, "max": 9, "shape": [3]}}}


@pytest.fixture
def client(deployment):
    with Client(f"http://127.0.0.1:{deployment.port}") as client:
        yield client


@contextmanager
def serving(server):
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    with server:
        yield f"http://127.0.0.1:{server.server_address[1]}"
        server.shutdown()


def lossy_relay(port, cuts):
    """Passes each connection's first request on, and cuts its reply after the next number of bytes in `cuts`."""

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            allowed = cuts.pop(0) if cuts else 2**30
            with socket.create_connection(("127.0.0.1", port)) as service:
                threading.Thread(target=self.forward, args=[service], daemon=True).start()
                while allowed > 0 and (chunk := service.recv(65_536)):
                    self.request.sendall(chunk[:allowed])
                    allowed -= len(chunk)
                self.request.shutdown(socket.SHUT_RDWR)

        def forward(self, service):
            with suppress(OSError):
                while chunk := self.request.recv(65_536):
                    service.sendall(chunk)

    server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay)
    server.daemon_threads = True
    return serving(server)


def test_an_answer_is_exact_and_typed(client):
    job = client.solve(AUCTION, name="two lots")
    assert (job.status, job.name, job.result.outcome) == ("succeeded", "two lots", "optimal")
    assert job.result.objective == Decimal("20.8")
    assert job.result["objective_exact"] == "20.8"
    assert job.id in [listed.id for listed in client.jobs("succeeded")]
    assert "1,winner,0,10.4,,a" in client.csv(job)


def test_a_refusal_carries_its_pointers(client):
    with pytest.raises(Refused, match="/problem/bids/0/price") as refusal:
        client.submit({"kind": "auction", "bids": [{"items": ["a"], "price": "dear"}]})
    assert (refusal.value.status, refusal.value.faults[0].pointer) == (422, "/problem/bids/0/price")


def test_a_file_is_uploaded_solved_and_checked(client, tmp_path):
    (tmp_path / "bids.csv").write_text("id;items;price\nx;a;1,5\ny;a;2", encoding="utf-16")
    problem = client.upload(tmp_path / "bids.csv")
    assert client.problem(problem)["bids"][0]["price"] == Decimal("1.5")
    assert client.solve(problem).result.solution["winners"] == ["y"]
    assert [rule.pointer for rule in client.check(problem, {"winners": ["x", "y"]}).violations] == ["/items/a"]


def test_a_file_comes_with_its_reading_and_a_refusal_with_its_remedy(client):
    sheet = b"Task,Duration,Zed\na,2,\nb,3,a\nc,1,b\n"
    with pytest.raises(Refused) as refusal:
        client.upload(sheet)
    assert "map=Zed:after" in refusal.value.remedies
    stored = client.upload(sheet, map={"Zed": "after"})
    assert (
        stored.reading.columns["Zed"] == client.preview(sheet, map={"Zed": "after"}).reading.columns["Zed"] == "after"
    )
    assert next(client.problems()).id == stored
    result = client.solve(stored).result
    assert (result.plan.tasks["c"].end, result.schedule_report.terms["makespan"]) == (6, 6)


def test_frames_go_in_and_tables_come_out(client):
    bids = pd.DataFrame({"id": [7, 8], "items": [np.array(["a"]), ["b"]], "price": np.array([10.5, 2], np.float32)})
    first = client.solve({"kind": "auction", "bids": bids}, labels={"frames": np.int64(1)})
    assert (first.result.allocation.winners, first.result.auction_report.totals["spend"]) == (["7", "8"], 12.5)
    assert pd.DataFrame(client.tables(first)["Award"])["price"].mean() == 6.25
    second = client.solve(first, patch={"bids": {"8": None}})
    assert [(change.name, change.after) for change in second.result.changes] == [("8", None)]
    assert [job.id for job in client.jobs(labels={"frames": 1})] == [second.parent_job]


def test_the_asynchronous_client_has_every_method_and_blocks_no_task(client, deployment):
    async def use():
        async with AsyncClient(f"http://127.0.0.1:{deployment.port}") as arcwise:
            long = await arcwise.submit(**endless())
            waiting = asyncio.create_task(arcwise.wait(long))
            study = await arcwise.compare(AUCTION, [{}, {"patch": {"bids": {"0": None}}}])
            listed = [one async for one in arcwise.solutions(await arcwise.submit(DIGITS, task="enumerate"), 300)]
            assert not waiting.done()
            waiting.cancel()
            await arcwise.delete(long)
            with pytest.raises(Refused, match="404"):
                await arcwise.job(long)
            return study.scenarios[1].difference, len(listed)

    assert asyncio.run(use()) == (Decimal("-10.4"), 1000)
    assert {name for name in dir(Client) if not name.startswith("_")} <= set(dir(AsyncClient))


def test_solutions_come_once_each_across_pages(client):
    job = client.submit(DIGITS, task="enumerate")
    found = [tuple(solution["x"]) for solution in client.solutions(job, page_size=300)]
    assert len(set(found)) == len(found) == client.job(job).result.count == 1000


def test_a_job_is_followed_cancelled_and_deleted(client):
    job = client.submit(**endless())
    found = next(event.progress for event in client.events(job) if event.kind == "solution")
    with pytest.raises(StillRunning):
        client.wait(job, timeout=0)
    ended = client.cancel(job)
    assert ended.status == "cancelled"
    assert ended.result.objective <= found.objective
    client.delete(job)
    for gone in (client.job, client.delete):
        with pytest.raises(Refused, match="404"):
            gone(job)


def test_a_cut_that_was_not_asked_for_is_raised(deploy):
    client = Client(f"http://127.0.0.1:{deploy(max_solutions=50).start().port}")
    asked, unasked = (client.submit(DIGITS, task="enumerate", options=o) for o in ({"max_solutions": 50}, {}))
    assert len(list(client.solutions(asked))) == len(list(client.solutions(unasked, partial=True))) == 50
    for read in (client.csv, lambda job: list(client.solutions(job))):
        with pytest.raises(CutShort, match="solution_limit"):
            read(unasked)


def test_a_delete_whose_reply_was_lost_is_no_error(client, deployment):
    job = client.solve(AUCTION)
    with lossy_relay(deployment.port, [1]) as url, Client(url) as unlucky:
        unlucky.delete(job)
    assert job.id not in [listed.id for listed in client.jobs()]


def test_a_proof_is_fetched_and_holds(client, deployment, tmp_path):
    problem = {"kind": "csp", "variables": {"a": [1, 2], "b": [1, 2]}, "constraints": ["a < b", "b < a"]}
    job = client.solve(problem)
    assert [rule.pointer for rule in job.result.conflict] == ["/constraints/0", "/constraints/1"]
    (tmp_path / "problem").write_text(json.dumps(problem))
    (tmp_path / "proof").write_bytes(client.proof(job))
    assert deployment.command("check", str(tmp_path / "problem"), str(tmp_path / "proof")).returncode == 0


def test_lost_replies_make_one_job(client, deployment):
    cuts = [1, 400]
    with lossy_relay(deployment.port, cuts) as url, Client(url) as unlucky:
        job = unlucky.solve(AUCTION, name="sent three times")
    assert not cuts
    assert [one.id for one in client.jobs() if one.name == "sent three times"] == [job.id]


def test_events_resume_where_the_connection_broke(client, deployment):
    job = client.solve(AUCTION)
    cuts = [700, 800]
    with lossy_relay(deployment.port, cuts) as url, Client(url) as unlucky:
        events = list(unlucky.events(job))
    assert not cuts
    assert events == list(client.events(job))
    assert [event.job.status for event in events if event.job] == ["queued", "running", "succeeded"]


def test_an_absent_service_is_reported(setup):
    with pytest.raises(Unreachable, match="/v1/algorithms"):
        Client(f"http://127.0.0.1:{spare_port()}", retries=1).algorithms()


def test_only_a_fresh_unchanged_callback_is_believed(deploy):
    deployment = deploy(webhook_allow="127.0.0.1").start()
    client = Client(f"http://127.0.0.1:{deployment.port}")
    received = queue.Queue()

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            received.put((self.rfile.read(int(self.headers["Content-Length"])), self.headers))
            self.send_response(204)
            self.end_headers()

    with serving(HTTPServer(("127.0.0.1", 0), Receiver)) as url:
        job = client.submit(AUCTION, callback_url=url)
        body, headers = received.get(timeout=60)
    secret = client.callback_secret()
    assert verify_callback(body, headers, secret).id == job.id
    for forged in [(body + b" ", headers, secret), (body, {}, secret), (body, headers, "whsec_b3RoZXI=")]:
        with pytest.raises(BadSignature):
            verify_callback(*forged)
    with pytest.raises(BadSignature, match="not sent within"):
        verify_callback(body, headers, secret, max_age=-1)

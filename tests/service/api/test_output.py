import csv
import json
import socket
from contextlib import closing
from http.client import HTTPConnection

import pytest

from benchmarks.harness.requests import digits, queens, tiny
from service.store import claims, jobs, transitions
from service.store.claims import Terms
from service.store.new import NewJob, NewProblem
from service.store.tables import Status
from service.store.transitions import Progress


def fetch(api, job, what):
    return api.call("GET", f"/v1/jobs/{job['id']}/{what}")


def test_twelve_queens_page_out_once_each_while_the_job_runs(api):
    job = api.submit(queens(12))
    found = [tuple(solution["q"]) for solution in api.solutions(job, limit=3000)]
    assert len(found) == len(set(found)) == api.job(job)["result"]["count"] == 14_200


def test_a_stream_follows_the_job_and_agrees_with_the_pages(api):
    job = api.submit(digits(4))
    streamed = [json.loads(line) for line in fetch(api, job, "solutions?format=ndjson").body.splitlines()]
    assert len(streamed) == 10_000
    assert streamed == list(api.solutions(job, limit=777))
    assert fetch(api, job, "solutions?limit=10000").json["next"] is None


def test_a_stream_that_outruns_its_reader_loses_nothing(api):
    """It is larger than the socket's and the server's buffers together, so the request's thread must wait for room."""
    problem = digits(4)["problem"]
    problem["variables"]["long name " * 100] = ["constant"]
    job = api.run({**digits(4), "problem": problem})
    with closing(HTTPConnection("127.0.0.1", api.port, timeout=120)) as connection:
        connection.connect()
        connection.sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 65_536)
        connection.request("GET", f"/v1/jobs/{job['id']}/solutions?format=ndjson")
        paged = fetch(api, job, "solutions?limit=10000").body
        lines = connection.getresponse().read().splitlines()
    assert len(set(lines)) == 10_000
    assert b",".join(lines) in paged


def test_a_cursor_of_another_attempt_is_a_conflict(api):
    assert fetch(api, api.run(digits(1)), "solutions?cursor=2-5").status == 409


def test_no_csv_cell_can_become_a_formula(api):
    variables = {"=name": ["=1+1", "plain"], "n": {"min": -1, "max": -1, "shape": [2]}}
    job = api.run({"problem": {"kind": "csp", "variables": variables}, "task": "enumerate"})
    header, *rows = csv.reader(fetch(api, job, "solutions?format=csv").body.decode().splitlines())
    assert header == ["'=name", "n[0]", "n[1]"]
    assert sorted(rows) == [["'=1+1", "-1", "-1"], ["plain", "-1", "-1"]]


def test_a_plan_and_an_allocation_have_a_csv_row_for_each_part(api):
    tasks = [{"id": "a", "duration": 2, "uses": ["saw"]}, {"id": "b", "duration": 3, "uses": ["saw"], "after": ["a"]}]
    plan = fetch(api, api.run({"kind": "schedule", "tasks": tasks}), "solutions?format=csv").body.decode()
    rows = [(row["task"], row["start"], row["resources"]) for row in csv.DictReader(plan.splitlines())]
    assert rows == [("a", "0", "saw"), ("b", "2", "saw")]
    auction = api.run({"kind": "auction", "bids": [{"id": "b", "bidder": "Ann", "items": ["x"], "price": 1.5}]})
    allocation = fetch(api, auction, "solutions?format=csv").body.decode()
    assert allocation.splitlines() == [
        "solution,record,name,amount,bidder,items,outcome",
        "1,winner,b,1.5,Ann,x,optimal",
        "1,payment,Ann,1.5,,,optimal",
    ]


def test_the_csv_of_a_plan_that_is_not_proved_says_so_in_its_last_column(api):
    job = api.run({"kind": "schedule", "objective": "none", "tasks": [{"id": "a", "duration": 2}]})
    rows = csv.reader(fetch(api, job, "solutions?format=csv").body.decode().splitlines())
    assert [row[-1] for row in rows] == ["outcome", "feasible"]


def test_a_missing_proof_or_trace_is_explained(api):
    job = api.run(tiny())
    for what in ("proof", "trace"):
        reply = fetch(api, job, what)
        assert reply.status == 404
        assert f"options.{what}" in reply.json["detail"]


def test_a_served_proof_passes_the_checker(deployment, api, tmp_path):
    request = queens(3, "solve")
    job = api.run(request)
    (tmp_path / "problem.json").write_text(json.dumps(request["problem"]))
    (tmp_path / "proof.jsonl").write_bytes(api.call("GET", job["result"]["proof_url"]).body)
    assert deployment.command("check", str(tmp_path / "problem.json"), str(tmp_path / "proof.jsonl")).returncode == 0


def test_a_trace_holds_the_named_algorithms_steps(api):
    job = api.run(queens(4, "solve", algorithm="backtracking", trace=True))
    events = [json.loads(line)["event"] for line in fetch(api, job, "trace").body.splitlines()]
    assert events.count("assign") == job["result"]["stats"]["assignments"]
    assert "backtracking" in [entry["name"] for entry in api.get("/v1/algorithms")["algorithms"]]


@pytest.mark.parametrize("setup", ["embedded"], indirect=True)
def test_a_stored_job_keeps_every_route_though_its_problem_is_now_refused(serve, database):
    twins = {"kind": "auction", "bids": [{"items": [name], "price": 1} for name in ("North", "north ")]}
    solution = {"winners": ["0", "1"], "unsold": {}, "payments": {"0": 1, "1": 1}}
    job = jobs.create(database, 1, NewJob(NewProblem("auction", json.dumps(twins).encode())), 1).job
    result = {"outcome": "optimal", "objective": 2, "solution": solution}
    transitions.finish(database, claims.claim(database, Terms(600)), Progress(0, result), Status.SUCCEEDED)
    client, path = serve(), f"/v1/jobs/{job.id}"
    assert client.post("/v1/jobs", json=twins).status_code == 422
    assert (client.get(path).json["result"], client.get(f"{path}/solutions").json["solutions"]) == (result, [solution])
    assert b"succeeded" in client.get(f"{path}/events").data
    for route in (f"{path}/solutions?format=csv", f"{path}/report?format=csv", f"{path}/tables"):
        assert b"North" in client.get(route).data, route
    assert client.get(f"/v1/problems/{job.problem_id}").json["problem"] == twins

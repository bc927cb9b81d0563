import gzip
import json
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from decimal import Decimal

import pytest

from benchmarks.harness.requests import endless, tiny
from benchmarks.harness.servers import eventually

DECIMAL_PRICES = {"kind": "auction", "bids": [{"items": [item], "price": 10.4} for item in "xy"]}


def test_a_posted_job_is_stored_and_answered(api):
    name = "tab\t, nul\0, \N{SNOWMAN}"
    reply = api.call("POST", "/v1/jobs", {**tiny(8), "name": name})
    assert (reply.status, reply.headers["Location"]) == (202, f"/v1/jobs/{reply.json['id']}")
    job = api.finish(reply.json)
    assert (job["status"], job["name"], job["attempts"], job["result"]["solution"]) == ("succeeded", name, 1, {"x": 7})
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    assert list(api.solutions(job)) == [{"x": 7}]


def test_a_bare_problem_is_a_request_and_decimals_stay_exact(api):
    assert api.run(DECIMAL_PRICES)["result"]["objective"] == Decimal("20.8")


@pytest.mark.parametrize(
    ("body", "headers"),
    [
        (json.dumps(tiny()).encode(), {"Content-Type": "application/x-www-form-urlencoded"}),
        (json.dumps(tiny()).encode("utf-16"), {}),
        (gzip.compress(json.dumps(tiny()).encode(), mtime=0), {"Content-Encoding": "gzip"}),
    ],
    ids=["curl -d", "UTF-16", "gzip"],
)
def test_a_body_is_read_however_it_is_sent(api, body, headers):
    assert api.call("POST", "/v1/jobs?wait=60", body, headers).json["result"]["solution"] == {"x": 2}


@pytest.mark.parametrize(
    ("body", "status", "pointer"),
    [
        (b"[" * 100_000, 422, ""),
        (b"", 400, None),
        (b" " * 5_000_000, 413, None),
        ([], 422, ""),
        ({}, 422, "/problem"),
        ({**tiny()["problem"], "constraints": ["y > 1"]}, 422, "/constraints/0"),
        ({**tiny()["problem"], "task": "count"}, 422, "/task"),
        ({**tiny(), "prority": 1}, 422, "/prority"),
        ({**tiny(), "priority": 2**40}, 422, "/priority"),
        ({"problem_id": "\0"}, 422, "/problem_id"),
        ({**tiny(), "options": [1]}, 422, "/options"),
        ({**tiny(), "options": {"time_limit": 10**9}}, 422, "/options/time_limit"),
        ({**tiny(), "options": {"threads": 1000}}, 422, "/options/threads"),
        ({**tiny(), "task": "enumerate", "options": {"max_solutions": 10**9}}, 422, "/options/max_solutions"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_request_is_refused_at_its_place_and_stores_nothing(api, body, status, pointer):
    newest = [job["id"] for job in api.get("/v1/jobs?limit=1")["jobs"]]
    reply = api.call("POST", "/v1/jobs", body)
    assert (reply.status, reply.headers["Content-Type"]) == (status, "application/problem+json")
    assert [error["pointer"] for error in reply.json.get("errors", [])] == ([] if pointer is None else [pointer])
    assert [job["id"] for job in api.get("/v1/jobs?limit=1")["jobs"]] == newest


def test_the_body_limit_holds_for_gzip_and_before_the_body_is_sent(api):
    assert api.call("POST", "/v1/jobs", gzip.compress(b" " * 20_000_000), {"Content-Encoding": "gzip"}).status == 413
    assert api.call("POST", "/v1/jobs", b"plain", {"Content-Encoding": "gzip"}).status == 400
    with api.open("POST", "/v1/jobs", headers={"Content-Length": str(10**10)}) as reply:
        assert (reply.status, reply.headers["Content-Type"]) == (413, "application/problem+json")


@pytest.mark.parametrize(
    "query", ["limit=0", "cursor=%00", "status=done", "staus=queued", "label=site", "problem_id=%00"]
)
def test_a_bad_query_is_refused(api, query):
    reply = api.call("GET", f"/v1/jobs?{query}")
    assert (reply.status, reply.json["errors"][0]["pointer"]) == (422, f"/{query.partition('=')[0]}")


def test_an_idempotency_key_names_one_job(api):
    key = {"Idempotency-Key": str(uuid.uuid4())}
    first, again, other = (api.call("POST", "/v1/jobs", tiny(total), key) for total in (3, 3, 4))
    assert (first.status, again.status, other.status) == (202, 200, 409)
    assert again.json["id"] == first.json["id"]


def test_a_retry_whose_keys_are_in_another_order_is_the_same_request(api):
    key, request = {"Idempotency-Key": str(uuid.uuid4())}, tiny()
    first, again = (api.call("POST", "/v1/jobs", json.dumps(request, sort_keys=s).encode(), key) for s in (False, True))
    assert (again.status, again.json["id"]) == (200, first.json["id"])


def test_a_job_starts_from_another_with_a_patch_and_lists_what_moved(api):
    parent = api.run(DECIMAL_PRICES)
    child = api.run({"from_job": parent["id"], "patch": {"bids": {"0": None, "z": {"items": ["x"], "price": 1}}}})
    assert (child["parent_job"], child["result"]["objective"]) == (parent["id"], Decimal("11.4"))
    assert child["result"]["report"]["changes"] == [
        {"name": "0", "before": True, "after": None},
        {"name": "z", "before": None, "after": True},
    ]
    assert len(api.get(f"/v1/problems/{parent['problem_id']}")["problem"]["bids"]) == 2
    assert api.run({"from_job": parent["id"], "task": "analyze"})["problem_id"] == parent["problem_id"]
    assert api.call("DELETE", f"/v1/jobs/{parent['id']}").status == 204
    assert api.call("POST", "/v1/jobs", {"from_job": parent["id"]}).json["errors"][0]["pointer"] == "/from_job"
    assert api.job(child) == child


def test_questions_to_a_stored_problem_leave_no_trace_in_each_other(api):
    problem = {"kind": "csp", "variables": {"x": [1, 2, 3]}, "objective": {"maximize": "x"}}
    stored = {"problem_id": api.call("POST", "/v1/problems", problem).json["id"]}
    for options, best in (({"assume": ["x < 3"]}, 2), ({"cutoff": 4}, None), ({}, 3)) * 2:
        assert api.run(stored | {"options": options})["result"]["objective"] == best
    assert api.run(stored | {"patch": {"variables": {"x": [7]}}})["result"]["objective"] == 7
    assert list(api.solutions(api.run(stored | {"task": "alternatives"}))) == [{"x": 3}, {"x": 2}, {"x": 1}]


def test_jobs_are_found_by_label_name_kind_and_problem(serve):
    client = serve()
    posts = [
        (tiny(), "a", {"site": "x:1", "week": 9}),
        ({"problem": DECIMAL_PRICES}, "b\0", {"site": "x:1"}),
        (tiny(), "a", {}),
    ]
    jobs = [client.post("/v1/jobs", json=one | {"name": name, "labels": labels}).json for one, name, labels in posts]
    for query, positions in [
        ("label=site:x:1", [1, 0]),
        ("label=site:x:1&label=week:9", [0]),
        ("label=site:x", []),
        ("name=a", [2, 0]),
        ("name=b%00&label=site:x:1&status=queued", [1]),
        ("kind=csp&label=site:x:1", [0]),
        (f"problem_id={jobs[2]['problem_id']}", [2]),
        (f"name=a&cursor={client.get('/v1/jobs?name=a&limit=1').json['next']}", [0]),
    ]:
        assert client.get(f"/v1/jobs?{query}").json["jobs"] == [jobs[at] for at in positions], query


def test_jobs_are_listed_newest_first_without_solutions(api):
    ids = [api.run(tiny())["id"] for _ in range(3)]
    first = api.get("/v1/jobs?limit=2&status=succeeded")
    second = api.get(f"/v1/jobs?limit=1&status=succeeded&cursor={first['next']}")
    listed = first["jobs"] + second["jobs"]
    assert [job["id"] for job in listed] == ids[::-1]
    assert all(job["result"]["outcome"] == "feasible" and "solution" not in job["result"] for job in listed)


def test_cancel_keeps_the_best_result_and_is_harmless_afterwards(api):
    job = api.submit(endless())
    best = api.best_so_far(job)
    cancelled, again = (api.call("POST", f"/v1/jobs/{job['id']}/cancel").json for _ in range(2))
    assert (cancelled["status"], cancelled["result"]["stopped_by"]) == ("cancelled", "cancel")
    assert cancelled["result"]["objective"] <= best["objective"]
    assert again == cancelled


def test_a_time_limit_is_a_success(api):
    job = api.run(endless(time_limit=0.3))
    assert (job["status"], job["result"]["stopped_by"]) == ("succeeded", "time_limit")


def test_deleting_running_jobs_frees_their_slots(api):
    running = [api.submit(endless()) for _ in range(2)]
    for job in running:
        eventually(lambda job=job: api.job(job)["status"] == "running")
    for job in running:
        assert api.call("DELETE", f"/v1/jobs/{job['id']}").status == 204
        assert api.call("GET", f"/v1/jobs/{job['id']}").status == 404
        assert api.call("GET", f"/v1/problems/{job['problem_id']}").status == 404
    assert api.run(tiny())["status"] == "succeeded"


def test_waiting_clients_past_the_cap_are_answered_without_waiting(api):
    job = api.submit(endless())
    path = f"/v1/jobs/{job['id']}"
    with ExitStack() as cleanup:
        pool = cleanup.enter_context(ThreadPoolExecutor(8))
        cleanup.callback(api.call, "POST", f"{path}/cancel")
        eventually(lambda: api.metric("arcwise_waiting_clients") == 0)
        waiting = [pool.submit(api.finish, job) for _ in range(8)]
        eventually(lambda: api.metric("arcwise_waiting_clients") == 8)
        assert api.get(f"{path}?wait=60")["finished_at"] is None
        stream = api.call("GET", f"{path}/events")
        assert (stream.status, stream.headers["Retry-After"]) == (429, "2")
        assert api.get("/healthz") == {"status": "ok"}
    assert {waiter.result()["status"] for waiter in waiting} == {"cancelled"}

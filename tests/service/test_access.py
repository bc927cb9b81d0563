"""These need no worker, so they call the application directly."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks.harness.requests import digits, tiny
from service.gateway import StreamBroken
from service.store import callers, problems
from service.store.new import NewProblem
from tests.service.calling import bearer


def test_without_keys_other_sites_are_refused(serve):
    client = serve(allowed_hosts=("solver.test",))
    verdicts = [
        ({}, 200),
        ({"Host": "[::1]:8000"}, 200),
        ({"Host": "solver.test"}, 200),
        ({"Host": "127.0.0.1:8000", "Origin": "http://127.0.0.1:8000"}, 200),
        ({"Host": "127.0.0.1:8000", "Origin": "http://127.0.0.1:3000"}, 403),
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Host": "rebound.example", "Origin": "http://rebound.example"}, 403),
        ({"Host": "127.0.0.1.rebound.example"}, 403),
    ]
    assert [(headers, client.get("/v1/jobs", headers=headers).status_code) for headers, _ in verdicts] == verdicts


def test_a_wrong_key_is_refused_even_while_the_service_is_open(serve):
    assert serve().get("/v1/jobs", headers={"Authorization": "Bearer made-up"}).status_code == 401


def test_only_a_key_that_adopts_gets_the_earlier_jobs_and_none_the_earlier_secret(serve, database):
    client, same = serve(), {"Idempotency-Key": "same"}
    job, secret = client.post("/v1/jobs", json=tiny(), headers=same).json, client.get("/v1/webhook-secret").json
    customer, owner = bearer(database, "customer"), bearer(database, "owner")
    own = client.post("/v1/jobs", json=tiny(), headers=owner | same).json
    callers.create_key(database, "owner", adopt=True)
    callers.create_key(database, "customer", adopt=True)
    for path in (f"/v1/jobs/{job['id']}", f"/v1/problems/{job['problem_id']}"):
        assert [client.get(path, headers=key).status_code for key in (customer, owner)] == [404, 200]
    assert client.post("/v1/jobs", json=tiny(), headers=owner | same).json["id"] == own["id"]
    assert secret not in [client.get("/v1/webhook-secret", headers=key).json for key in (customer, owner)]


def test_the_secret_goes_with_the_last_key(database):
    keys = [callers.create_key(database, "ann") for _ in range(2)]
    ann = callers.owner_of(database, keys[0])
    secrets = [callers.webhook_secret(database, ann)]
    for key in keys:
        callers.revoke_keys(database, key)
        secrets.append(callers.webhook_secret(database, ann))
    callers.create_key(database, "ann")
    assert secrets[1:] == [secrets[0], ""]
    assert callers.webhook_secret(database, ann) not in secrets


@pytest.mark.parametrize("setup", ["embedded"], indirect=True)
def test_a_revoked_keys_streams_and_polls_end(serve, database):
    client, ann = serve(), bearer(database, "ann")
    path = client.post("/v1/jobs", json=digits(1), headers=ann).location
    events = client.get(f"{path}/events", headers=ann)
    threading.Timer(0.3, callers.revoke_keys, [database, "ann"]).start()
    with ThreadPoolExecutor(2) as pool:
        poll = pool.submit(client.application.test_client().get, f"{path}?wait=60", headers=ann)
        told = pool.submit(events.get_data)
        with pytest.raises(StreamBroken):
            client.get(f"{path}/solutions?format=ndjson", headers=ann, buffered=True)
    assert (poll.result().status_code, told.result().count(b"event:")) == (401, 1)


def test_the_first_key_closes_the_service_for_good(serve, database):
    client = serve()
    first, replacement = bearer(database, "first"), bearer(database, "first")
    path = client.post("/v1/jobs", json=tiny(), headers=first).location
    assert [client.get(path, headers=key).status_code for key in ({}, first, replacement)] == [401, 200, 200]
    assert callers.revoke_keys(database, "first") == 2
    assert [client.get(path, headers=key).status_code for key in ({}, first)] == [401, 401]
    assert client.get("/metrics").status_code == 401
    for public in ("/healthz", "/readyz", "/openapi.json", "/docs/", "/docs/swagger-ui.css"):
        assert client.get(public, buffered=True).status_code == 200


def test_keys_can_be_required_before_there_are_any(serve):
    assert serve(access="keys").get("/v1/jobs").status_code == 401


def test_no_route_shows_a_caller_anothers_work(serve, database):
    client, ann, bob = serve(), bearer(database, "ann"), bearer(database, "bob")
    job = client.post("/v1/jobs", json=tiny(), headers={**ann, "Idempotency-Key": "same"}).json
    study = client.post("/v1/studies", json=tiny() | {"labels": {"a": "b"}, "scenarios": [{}]}, headers=ann).json
    problems.create(database, callers.owner_of(database, ann["Authorization"].split()[1]), NewProblem("csp", b"{}"))
    ids = {"job_id": job["id"], "problem_id": job["problem_id"], "study_id": study["id"]}
    routes = [
        (method, rule.build(ids, append_unknown=False)[1])
        for rule in client.application.url_map.iter_rules()
        for method in rule.methods - {"HEAD", "OPTIONS"}
        if rule.arguments & set(ids)
    ]
    assert len(routes) >= 10
    for method, path in routes:
        assert client.open(path, method=method, json={"solution": {}}, headers=bob).status_code == 404, path
    for listing in ("jobs", "jobs?label=a:b", "studies", "problems"):
        found = [client.get(f"/v1/{listing}", headers=key).json[listing.partition("?")[0]] for key in (ann, bob)]
        assert list(map(bool, found)) == [True, False]
    for path, body in [
        ("/v1/jobs", {"problem_id": job["problem_id"]}),
        ("/v1/jobs", {"from_job": job["id"]}),
        ("/v1/studies", {"problem_id": job["problem_id"], "scenarios": [{}]}),
    ]:
        assert [client.post(path, json=body, headers=key).status_code for key in (ann, bob)] == [202, 422]
    assert client.post("/v1/jobs", json=tiny(), headers={**bob, "Idempotency-Key": "same"}).status_code == 202
    assert client.get("/v1/webhook-secret", headers=ann).json != client.get("/v1/webhook-secret", headers=bob).json
    assert client.get(f"/v1/jobs/{job['id']}", headers=ann).json == job


@pytest.mark.parametrize("limit", [{"requests_per_second": 0.001}, {"max_queued_jobs": 1}])
def test_one_callers_limit_is_not_anothers(serve, database, limit):
    client, ann, bob = serve(**limit), bearer(database, "ann"), bearer(database, "bob")
    replies = [client.post("/v1/jobs", json=tiny(), headers=key) for key in (ann, ann, bob)]
    assert [reply.status_code for reply in replies] == [202, 429, 202]
    assert int(replies[1].headers["Retry-After"]) > 0

"""These need no worker, so they call the application directly."""

from dataclasses import replace

import pytest

from benchmarks.harness.requests import tiny
from service.app import create_app
from service.context import Service
from service.store import callers


@pytest.fixture
def serve(request, settings, database):
    def serve(**changes):
        service = Service.assemble(replace(settings, **changes), database)
        request.addfinalizer(service.close)
        return create_app(service).test_client()

    return serve


def bearer(database, name):
    return {"Authorization": f"Bearer {callers.create_key(database, name)}"}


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


def test_the_first_key_closes_the_service_for_good_and_inherits_its_jobs(serve, database):
    client = serve()
    path = client.post("/v1/jobs", json=tiny()).location
    first, replacement = bearer(database, "first"), bearer(database, "first")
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
    ids = {"job_id": job["id"], "problem_id": job["problem_id"]}
    routes = [
        (method, rule.build(ids, append_unknown=False)[1])
        for rule in client.application.url_map.iter_rules()
        for method in rule.methods - {"HEAD", "OPTIONS"}
        if rule.arguments & set(ids)
    ]
    assert len(routes) >= 10
    for method, path in routes:
        assert client.open(path, method=method, json={"solution": {}}, headers=bob).status_code == 404, path
    assert client.get("/v1/jobs", headers=bob).json["jobs"] == []
    assert client.post("/v1/jobs", json={"problem_id": job["problem_id"]}, headers=bob).status_code == 422
    assert client.post("/v1/jobs", json=tiny(), headers={**bob, "Idempotency-Key": "same"}).status_code == 202
    assert client.get("/v1/webhook-secret", headers=ann).json != client.get("/v1/webhook-secret", headers=bob).json
    assert client.get(f"/v1/jobs/{job['id']}", headers=ann).json == job


@pytest.mark.parametrize("limit", [{"requests_per_second": 0.001}, {"max_queued_jobs": 1}])
def test_one_callers_limit_is_not_anothers(serve, database, limit):
    client, ann, bob = serve(**limit), bearer(database, "ann"), bearer(database, "bob")
    replies = [client.post("/v1/jobs", json=tiny(), headers=key) for key in (ann, ann, bob)]
    assert [reply.status_code for reply in replies] == [202, 429, 202]
    assert int(replies[1].headers["Retry-After"]) > 0

import csv
from decimal import Decimal

import pytest

from benchmarks.harness.requests import endless, tiny
from benchmarks.harness.servers import eventually

BIDS = [{"id": id, "bidder": id, "items": ["lot"], "price": price} for id, price in (("a", 10.1), ("b", 12.3))]
TENDER = {"kind": "auction", "direction": "buy", "bids": BIDS}
NO_A = {"bidders": {"a": {"excluded": True}}}
SCENARIOS = [{"name": "base"}, {"name": "=no a", "patch": NO_A}, {"patch": {"bids": {"a": None, "b": None}}}]


def post(api, wait=60, **study):
    reply = api.call("POST", f"/v1/studies?wait={wait}", study)
    assert (reply.status, reply.headers["Location"]) == (202, f"/v1/studies/{reply.json.get('id')}"), reply.body
    return reply.json


def test_scenarios_are_compared_kept_with_their_base_and_removed_together(api):
    base = api.call("POST", "/v1/problems", TENDER).json["id"]
    study = post(api, problem_id=base, name="lots", labels={"round": 2}, scenarios=SCENARIOS)
    path, rows = f"/v1/studies/{study['id']}", study["scenarios"]
    assert [(row["name"], row["outcome"], row["difference"]) for row in rows] == [
        ("base", "optimal", 0),
        ("=no a", "optimal", Decimal("2.2")),
        ("2", "infeasible", None),
    ]
    assert (study["status"], rows[1]["totals"]["spend"]) == ("succeeded", Decimal("12.3"))
    table = list(csv.DictReader(api.call("GET", f"{path}?format=csv").body.decode("utf-8-sig").splitlines()))
    assert (table[1]["name"], table[1]["spend"]) == ("'=no a", "12.3")
    assert api.call("GET", f"{path}?format=xlsx").body.startswith(b"PK")
    for query, found in (("label=round:2&status=succeeded&name=lots", 1), ("label=round:3", 0), ("status=failed", 0)):
        assert len(api.get(f"/v1/studies?problem_id={base}&{query}")["studies"]) == found

    job = api.job({"id": rows[1]["job_id"]})
    assert (job["study_id"], job["labels"]) == (study["id"], {"round": "2"})
    assert api.get(f"/v1/problems/{job['problem_id']}")["problem"]["bidders"] == NO_A["bidders"]
    child = api.run({"from_job": job["id"]})
    removals = [f"/v1/jobs/{job['id']}", f"/v1/problems/{base}", path, path, f"/v1/problems/{base}"]
    assert [api.call("DELETE", one).status for one in removals] == [409, 409, 204, 404, 409]
    assert api.call("GET", f"/v1/jobs/{job['id']}").status == 404
    assert api.run({"problem_id": child["problem_id"]})["result"]["objective"] == Decimal("12.3")


def test_a_scenario_that_searched_too_briefly_ends_with_its_siblings_solution(api):
    brief = {"name": "free", "options": {"algorithm": "backtracking", "time_limit": 0.01}}
    strict = {"name": "strict", "patch": {"constraints": {"short": "m[15] <= 400"}}, "options": {"target": 400}}
    study = post(api, **endless(), scenarios=[brief, strict])
    free, strict = (api.job({"id": row["job_id"]}) for row in study["scenarios"])
    assert (study["status"], free["attempts"]) == ("succeeded", 2)
    assert free["result"]["objective"] <= strict["result"]["objective"] <= 400
    statuses = [data["status"] for _, kind, data in api.events(free) if kind == "status"]
    assert statuses == ["queued", "running", "queued", "running", "succeeded"]


def test_a_study_is_cancelled_with_its_best_results(api):
    study = post(api, 0, **endless(), scenarios=[{}, {}, {}])
    path = f"/v1/studies/{study['id']}"
    eventually(lambda: api.get(path)["scenarios"][0]["objective"])
    assert api.get(path)["status"] == "running"
    cancelled = api.call("POST", f"{path}/cancel").json
    assert {cancelled["status"], *(row["status"] for row in cancelled["scenarios"])} == {"cancelled"}
    assert cancelled["scenarios"][0]["objective"] and cancelled["finished_at"]


@pytest.mark.parametrize("setup", ["embedded"], indirect=True)
def test_a_wrong_study_is_refused_at_its_place_and_stores_nothing(serve):
    client = serve(max_queued_jobs=3)
    for changes, pointer in [
        ({"scenarios": [{}, {"patch": {"bids": {"b": {"price": "dear"}}}}]}, "/scenarios/1/patch/bids/b/price"),
        ({"scenarios": [{"options": {"assume": ["win['c']"]}}]}, "/scenarios/0/options/assume/0"),
        ({"scenarios": [{"name": "a"}, {"name": "a"}]}, "/scenarios/1/name"),
        ({"scenarios": [{}] * 201}, "/scenarios"),
        ({"options": {"time_limit": 10**9}}, "/options/time_limit"),
        ({"problem": TENDER | {"direction": "up"}}, "/problem/direction"),
        ({"problem": None, "problem_id": "gone"}, "/problem_id"),
        ({"labels": {"a:b": "c"}}, "/labels/a:b"),
    ]:
        reply = client.post("/v1/studies", json={"problem": TENDER, "scenarios": [{}]} | changes)
        assert (reply.status_code, reply.json["errors"][0]["pointer"]) == (422, pointer)
    assert client.post("/v1/studies", json={"problem": TENDER, "scenarios": [{}] * 4}).status_code == 429
    assert (client.get("/v1/jobs").json["jobs"], client.get("/v1/studies").json["studies"]) == ([], [])


def test_an_idempotency_key_names_one_study(serve):
    client, key = serve(), {"Idempotency-Key": "March"}
    bodies = [tiny(total) | {"scenarios": [{}]} for total in (3, 3, 4)]
    first, again, other = (client.post("/v1/studies", json=body, headers=key) for body in bodies)
    assert ([reply.status_code for reply in (first, again, other)], again.json) == ([202, 200, 409], first.json)

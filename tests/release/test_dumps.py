import json
from decimal import Decimal
from urllib.parse import quote

import pytest
from click.testing import CliRunner

from arcwise.main import main
from benchmarks.harness.client import Client
from tests.release.dumps import FOLDER, IDEMPOTENCY, REPEATED, parsed, restore

VERSIONS = sorted({path.stem.rpartition("-")[0] for path in FOLDER.glob("*.sql")})


def cut_to(old, new):
    """`new` without the fields that `old` did not have."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {name: cut_to(old[name], value) for name, value in new.items() if name in old}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(cut_to, old, new))
    return new


@pytest.mark.parametrize("version", VERSIONS)
def test_a_released_database_reads_back_whole_and_its_queue_is_worked_off(deploy, setup, version, tmp_path):
    record = json.loads((FOLDER / f"{version}-{setup}.json").read_text(), parse_float=Decimal)
    deployment = deploy()
    restore(deployment, (FOLDER / f"{version}-{setup}.sql").read_text())
    api = Client(deployment.start(workers=0).port, record["key"])
    for path, old in record["replies"].items():
        new = parsed(api.call("GET", path))
        if path.endswith("csv") and new and new[0].endswith(",outcome") and not old[0].endswith(",outcome"):
            new = [line.rpartition(",")[0] for line in new]  # a later column
        assert cut_to(old, new) == old, path
    deployment.add_worker()

    jobs = {name: record["replies"][f"/v1/jobs/{id}"] for name, id in record["jobs"].items()}
    assert [Client(api.port, key).call("GET", "/v1/jobs").status for key in (None, record["revoked key"])] == [401, 401]
    assert api.metric("arcwise_callbacks_owed") == 1
    assert api.get(f"/v1/jobs?name={quote(REPEATED['name'])}")["jobs"][0]["id"] == jobs["auction"]["id"]
    repeated = api.call("POST", "/v1/jobs", REPEATED, IDEMPOTENCY)
    assert (repeated.status, repeated.json["id"]) == (200, jobs["auction"]["id"])

    problem, proof = tmp_path / "problem.json", tmp_path / "proof.jsonl"
    problem.write_text(json.dumps(api.get(f"/v1/problems/{jobs['proved']['problem_id']}")["problem"]))
    proof.write_bytes(api.call("GET", jobs["proved"]["result"]["proof_url"]).body)
    assert CliRunner().invoke(main, ["check", str(problem), str(proof)]).exit_code == 0

    resumed = api.finish(jobs["interrupted"])
    assert (resumed["status"], resumed["attempts"]) == ("succeeded", 2)
    assert resumed["result"]["objective"] <= jobs["interrupted"]["result"]["objective"]
    assert api.finish(jobs["queued"])["result"]["count"] == 10
    assert api.run({"problem_id": jobs["queued"]["problem_id"], "task": "count"})["result"]["count"] == 10

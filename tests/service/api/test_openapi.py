import json
import os
import re
import subprocess
import sys

import pytest
from jsonschema import Draft202012Validator
from jsonschema.exceptions import best_match
from openapi_spec_validator import validate

from benchmarks.harness.deployment import CHECKOUT
from benchmarks.harness.requests import endless, queens, tiny
from benchmarks.harness.servers import eventually
from service.examples import example_files

CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_schema_conformance",
    "response_headers_conformance",
)
CONFIGURATION = """
[dictionaries]
jobs = {{ values = {jobs} }}
problems = {{ values = {problems} }}
studies = {{ values = {studies} }}

[parameters]
"path.job_id" = {{ dictionary = "jobs", probability = 0.8 }}
"path.problem_id" = {{ dictionary = "problems", probability = 0.8 }}
"path.study_id" = {{ dictionary = "studies", probability = 0.8 }}
"""


@pytest.mark.parametrize("setup", ["embedded"], indirect=True)
def test_the_document_is_valid_openapi(api):
    document = api.get("/openapi.json")
    validate(document)
    assert document["openapi"].startswith("3.1")
    ids = [
        operation["operationId"]
        for path in document["paths"].values()
        for method, operation in path.items()
        if method != "parameters"
    ]
    assert len(set(ids)) == len(ids) > 15
    assert "x-m" not in json.dumps(document, default=float)
    assert document["components"]["schemas"]["Options"]["properties"]["time_limit"]["exclusiveMinimum"] == 0


def faults_of(document, component, value, closed=False):
    """With `closed`, a field that the document does not name is a fault, though callers must accept one."""
    components = json.loads(json.dumps(document["components"], default=float))
    for schema in components["schemas"].values():
        if closed and schema.get("properties"):
            schema["additionalProperties"] = False
    validator = Draft202012Validator({"$ref": f"#/components/schemas/{component}", "components": components})
    error = best_match(validator.iter_errors(json.loads(json.dumps(value, default=float))))
    return [f"{error.json_path}: {error.message[:300]}"] if error else []


def written_requests():
    """In the repository's examples and in the manual."""
    texts = [path.read_text() for path in example_files()]
    for page in (CHECKOUT / "docs").glob("*.md"):
        texts += re.findall(r'^```json\n(\{\s*"(?:kind|problem)".*?)^```', page.read_text(), re.DOTALL | re.MULTILINE)
    return [json.loads(text) for text in texts if "..." not in text]


@pytest.mark.parametrize("setup", ["embedded"], indirect=True)
def test_every_written_request_fits_the_document_and_a_wrong_one_does_not(api):
    document, requests = api.get("/openapi.json"), written_requests()
    assert len(requests) > 15
    for request in requests:
        component = request["kind"].title() if "kind" in request else "JobRequest"
        assert faults_of(document, "StudyRequest" if "scenarios" in request else component, request) == []
    for wrong in (
        {"options": {"time_limit": 0}},
        {"prority": 1},
        {"problem": {"kind": "auction", "bids": [{"prize": 1}]}},
    ):
        assert faults_of(document, "JobRequest", tiny() | wrong)


@pytest.mark.parametrize("setup", ["embedded"], indirect=True)
def test_the_document_names_every_field_of_real_replies(api, receiver):
    document = api.get("/openapi.json")
    examples = [json.loads(path.read_text()) for path in example_files()]
    requests = [example | {"options": example.get("options", {}) | {"time_limit": 0.5}} for example in examples]
    requests += [queens(4, task) for task in ("enumerate", "propagate", "analyze")]
    for job in map(api.finish, [api.submit(request) for request in requests]):
        assert faults_of(document, f"JobOf{job['kind'].title()}", job, closed=True) == []
        assert faults_of(document, "SolutionPage", api.get(f"/v1/jobs/{job['id']}/solutions")) == []
    assert faults_of(document, "JobPage", api.get("/v1/jobs?limit=15"), closed=True) == []
    called = api.run(tiny() | {"callback_url": receiver.url})
    [call] = eventually(lambda: [call for call in receiver.deliveries if called["id"].encode() in call.body])
    assert faults_of(document, "Callback", json.loads(call.body), closed=True) == []


# PostgreSQL refuses more (NUL, large integers) than SQLite does, so it is the harder test.
@pytest.mark.parametrize("setup", ["postgres"], indirect=True)
def test_generated_requests_meet_no_500_and_no_reply_outside_the_document(api, tmp_path):
    """Most ids are of real jobs and problems, since a made-up one reaches only the 404."""
    requests = (
        tiny(),
        queens(3, "solve"),
        queens(5),
        queens(4, "propagate"),
        queens(4, "analyze"),
        endless(time_limit=0.2),
    )
    jobs = [api.run(request) for request in requests]
    studies = [api.call("POST", "/v1/studies?wait=60", tiny() | {"scenarios": [{}]}).json["id"] for _ in range(3)]
    (tmp_path / "schemathesis.toml").write_text(
        CONFIGURATION.format(
            jobs=[job["id"] for job in jobs], problems=[job["problem_id"] for job in jobs], studies=studies
        )
    )
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"http://127.0.0.1:{api.port}/openapi.json"]
    command += ["--checks", ",".join(CHECKS), "--phases", "fuzzing", "--seed", "1", "--max-redirects", "0"]
    command += ["--max-examples", os.environ.get("SCHEMATHESIS_EXAMPLES", "8"), "--suppress-health-check", "all"]
    run = subprocess.run(
        command, cwd=tmp_path, env={**os.environ, "NO_PROXY": "127.0.0.1"}, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout[-6000:] + run.stderr[-2000:]

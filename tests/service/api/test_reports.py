import csv
import io

from benchmarks.harness.requests import endless


def test_a_template_goes_in_and_its_report_comes_out(api):
    template = api.call("GET", "/v1/templates/auction.xlsx")
    job = api.run({"problem_id": api.call("POST", "/v1/problems", template.body).json["id"]})
    path = f"/v1/jobs/{job['id']}/report"
    workbook = api.call("GET", path)
    assert workbook.body.startswith(b"PK") and workbook.headers["Content-Disposition"].endswith('.xlsx"')
    assert "This is a purchase" in api.call("GET", f"{path}?format=csv").body.decode()
    refusal = api.call("GET", f"{path}?format=ics")
    assert (refusal.status, "query parameter format" in refusal.json["detail"]) == (422, True)
    assert api.call("DELETE", f"/v1/problems/{job['problem_id']}").status == 204
    assert api.call("GET", path).body.startswith(b"PK")
    assert api.call("GET", "/v1/templates/csp.xlsx").status == 404


def test_a_job_that_has_not_ended_has_no_report(api):
    job = api.submit(endless())
    assert api.call("GET", f"/v1/jobs/{job['id']}/report").status == 409
    api.call("DELETE", f"/v1/jobs/{job['id']}")


def test_a_long_listing_is_whole_as_csv(api):
    problem = {"kind": "csp", "variables": {"x": {"min": 0, "max": 9, "shape": [4]}, "c": {"values": ["a,b", "=c"]}}}
    job = api.run({"problem": problem, "task": "enumerate", "options": {"max_solutions": 50_000}})
    header, *rows = csv.reader(io.StringIO(api.call("GET", f"/v1/jobs/{job['id']}/solutions?format=csv").body.decode()))
    assert (header[3:], len(set(map(tuple, rows))), {row[4] for row in rows}) == (["x[3]", "c"], 20_000, {"a,b", "'=c"})

from benchmarks.harness.requests import endless, tiny
from service.store import problems
from service.store.new import NewProblem

CATS = b"% three bids\ngoods 2\nbids 3\ndummy 0\n0 4.5 0 #\n1 4 1 #\n2 8 0 1 #\n"


def store(api, body, query="", headers=None):
    reply = api.call("POST", f"/v1/problems{query}", body, headers)
    assert reply.status == 201, reply.body
    return reply.json["id"]


def test_a_stored_problem_serves_many_jobs_until_it_is_removed(api):
    problem = tiny(5)["problem"]
    id = store(api, problem)
    assert api.get(f"/v1/problems/{id}")["problem"] == problem
    solved, counted = (api.run({"problem_id": id, "task": task}) for task in ("solve", "count"))
    assert (solved["result"]["solution"], counted["result"]["count"]) == ({"x": 4}, 1)
    assert [api.call("DELETE", f"/v1/problems/{id}").status for _ in range(2)] == [204, 404]
    assert api.job(solved) == solved


def test_a_file_is_imported_whether_sent_plain_or_as_a_form(api):
    form = b'--cut\r\nContent-Disposition: form-data; name="file"; filename="bids"\r\n\r\n%s\r\n--cut--\r\n' % CATS
    for id in (
        store(api, CATS),
        store(api, form, "?format=cats", {"Content-Type": "multipart/form-data; boundary=cut"}),
    ):
        assert api.run({"problem_id": id})["result"]["objective"] == 8.5
    assert api.call("POST", "/v1/problems?format=json", CATS).status == 400


def test_a_problem_in_use_is_not_removed(api):
    job = api.submit(endless())
    assert api.call("DELETE", f"/v1/problems/{job['problem_id']}").status == 409
    assert api.call("DELETE", f"/v1/jobs/{job['id']}").status == 204


def test_a_callers_own_solution_is_scored(api):
    path = f"/v1/problems/{store(api, tiny(5)['problem'])}/check"
    right, wrong, malformed = (api.call("POST", path, {"solution": {"x": x}}).json for x in (4, 3, [4]))
    assert (right["feasible"], right["violations"]) == (True, [])
    assert (wrong["feasible"], [rule["pointer"] for rule in wrong["violations"]]) == (False, ["/constraints/0"])
    assert malformed["errors"][0]["pointer"] == "/solution/x"


def test_a_job_posted_as_a_problem_is_pointed_to_the_right_route(api):
    reply = api.call("POST", "/v1/problems", tiny(5) | {"task": "count"})
    assert (reply.status, "/v1/jobs" in reply.json["detail"]) == (422, True)


def test_an_idempotency_key_names_one_problem(api):
    key = {"Idempotency-Key": "quotes of March"}
    assert store(api, CATS, headers=key) == store(api, CATS, headers=key) != store(api, CATS)
    assert api.call("POST", "/v1/problems", tiny()["problem"], key).status == 409


def test_a_sheet_is_refused_with_its_remedy_then_previewed_then_stored_with_its_reading(api):
    sheet, path = b"Task,Duration,Zed,Notes\nmix,3,,\nbake,2,mix,hot\n", "/v1/problems"
    refusal = api.call("POST", path, sheet)
    assert (refusal.status, refusal.json["reading"]["ignored"]) == (400, ["Zed", "Notes"])
    query = f"?{refusal.json['remedies'][0]}&set=objective:completion&set=horizon:9"
    preview = api.call("POST", f"{path}{query}&preview=true", sheet)
    assert (preview.status, preview.json["problem"]["tasks"][1]["after"], "id" in preview.json) == (200, ["mix"], False)
    receipt = api.call("POST", path + query, sheet).json
    assert receipt["reading"] == preview.json["reading"] == api.get(f"{path}/{receipt['id']}")["reading"]
    assert api.run({"problem_id": receipt["id"]})["result"]["objective"] == 8
    invalid = api.call("POST", path, b"Task,Duration,Due,Weight\nmix,3,1,-1\n")
    assert (invalid.status, "(row 2)" in invalid.json["detail"], invalid.json["reading"]["rows"]) == (422, True, 1)


def test_stored_problems_are_listed_newest_first(serve, database):
    client = serve()
    ids = [problems.create(database, 1, NewProblem("csp", b"{}")) for _ in range(3)]
    client.post("/v1/jobs", json=tiny())
    first = client.get("/v1/problems?limit=2").json
    second = client.get(f"/v1/problems?cursor={first['next']}").json
    listed = [(problem["created_at"], problem["id"]) for problem in first["problems"] + second["problems"]]
    assert (sorted(id for _, id in listed), second["next"]) == (sorted(ids), None)
    assert [when for when, _ in listed] == sorted((when for when, _ in listed), reverse=True)

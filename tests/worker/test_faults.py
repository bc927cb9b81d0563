from benchmarks.harness.requests import endless, tiny
from benchmarks.service import faults


def test_no_job_is_lost_or_doubled_through_one_fault_of_each_kind(deploy):
    deployment = deploy(**faults.SETTINGS).start()
    kinds = len(faults.Saboteur(deployment, chance=None).faults())
    audit = faults.inject(deployment, jobs=4 * kinds, faults=kinds)
    assert audit.problems == []
    assert len(audit.faults) == kinds


def test_an_outage_is_a_503_and_termination_hands_the_running_job_back(deploy):
    deployment = deploy(lease_seconds=600, max_failures=1).start()
    api, [worker] = deployment.client, deployment.workers
    if deployment.redis:
        deployment.redis.stop()
    job = api.submit(endless())
    api.best_so_far(job)

    with deployment.database_outage():
        refused = api.call("POST", "/v1/jobs", tiny())
        assert (refused.status, refused.headers["Retry-After"], api.call("GET", "/healthz").status) == (503, "1", 200)

    solvers = worker.solvers()
    assert worker.terminate() == 0
    assert not any(map(faults.is_alive, solvers))
    [handed_back] = deployment.stored_jobs()
    assert (handed_back.status, handed_back.attempts) == ("queued", 1)
    assert b'"feasible"' in handed_back.result

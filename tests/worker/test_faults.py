from contextlib import suppress
from types import ModuleType

from benchmarks.harness.requests import endless, tiny
from benchmarks.service import audit, faults, unfenced
from service.store import claims, jobs, transitions
from service.store.claims import Terms
from service.store.errors import LeaseLost
from service.store.new import NewJob, NewProblem
from service.store.tables import Status
from service.store.transitions import Progress


def test_no_job_is_lost_or_doubled_through_one_fault_of_each_kind(deploy):
    deployment = deploy(**faults.SETTINGS).start()
    kinds = len(faults.Saboteur(deployment, chance=None).faults())
    found = faults.inject(deployment, jobs=4 * kinds, faults=kinds)
    assert found.problems == []
    assert len(found.faults) == kinds


def test_the_audit_catches_a_broken_fence(database, settings):
    exec(unfenced.source(), vars(broken := ModuleType("service.store.transitions")))
    audit.start_counting_endings(settings)
    ids = []
    for store in (transitions, broken):
        ids.append(jobs.create(database, 1, NewJob(NewProblem("csp", b"{}")), 10).job.id)
        stale = claims.claim(database, Terms(-1))
        store.expire_leases(database, 3)
        for claim in (claims.claim(database, Terms(600)), stale):
            with suppress(LeaseLost):
                store.finish(database, claim, Progress(0), Status.SUCCEEDED)
    assert audit.not_ended_once(settings, ids) == [f"job {ids[1]} ended 2 times"]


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

from concurrent.futures import ThreadPoolExecutor

import pytest

from service.store import callers, claims, events, jobs, outbox, pages, problems, transitions
from service.store.claims import Terms
from service.store.encoding import decode
from service.store.errors import Conflict, LeaseLost, NotFound, QueueFull
from service.store.filters import Filter, newest_jobs
from service.store.new import Idempotency, NewJob, NewProblem
from service.store.pages import Page, Stream
from service.store.tables import Status
from service.store.transitions import Progress

LONG, EXPIRED = 600, -1
FOUND = {"outcome": "feasible", "objective": 7, "solution": {"x": 7}}


def post(database, caller=1, max_queued=1000, problem=NewProblem("csp", b"{}"), **fields):  # noqa: B008
    return jobs.create(database, caller, NewJob(problem, **fields), max_queued)[0]


def claimed_ids(database):
    return [claim.job.id for claim in iter(lambda: claims.claim(database, Terms(LONG)), None)]


def test_claims_go_by_priority_then_age(database):
    low, first, urgent, second = (post(database, priority=priority).id for priority in (-1, 0, 5, 0))
    assert claimed_ids(database) == [urgent, first, second, low]


def test_a_worker_claims_the_best_job_of_its_own_queues_only(database):
    usual, big, urgent, _ = (post(database, queue=q, priority=p).id for q, p in zip("abbc", (0, 0, 1, 9), strict=True))
    assert claims.claim(database, Terms(LONG)) is None
    first = claims.claim(database, Terms(LONG, ["a", "b"]))
    rest = [claim.job.id for claim in iter(lambda: claims.claim(database, Terms(LONG, ["b", "a"])), None)]
    assert [first.job.id, *rest] == [urgent, usual, big]
    assert transitions.finish(database, first, Progress(0), Status.SUCCEEDED, next_terms=Terms(LONG, ["a"])) is None


def test_a_backlog_does_not_starve_another_caller_whatever_its_priority(database):
    for name in ("greedy", "modest"):
        callers.create_key(database, name)
    for caller, priority in [(1, 99)] * 5 + [(2, 0)] * 2:
        post(database, caller, priority=priority)
    served = []
    while claim := claims.claim(database, Terms(LONG)):
        served.append(claim.job.caller_id)
        transitions.finish(database, claim, Progress(0, FOUND), Status.SUCCEEDED)
    assert sorted(served[:4]) == [1, 1, 2, 2]


def test_finishing_a_job_can_claim_the_next_in_turn(database):
    for name in ("greedy", "modest"):
        callers.create_key(database, name)
    *_, modest = [post(database, caller, problem=NewProblem("csp", b"%d" % caller)) for caller in (1, 1, 1, 2)]
    running, first = (claims.claim(database, Terms(LONG)) for _ in range(2))
    later = post(database, 2, problem=NewProblem("csp", b"later"))
    second = transitions.finish(database, first, Progress(0, FOUND), Status.SUCCEEDED, next_terms=Terms(LONG))
    assert (running.job.caller_id, first.job.id, second.job.id, second.problem.document) == (
        1,
        modest.id,
        later.id,
        b"later",
    )
    with pytest.raises(LeaseLost):
        transitions.finish(database, first, Progress(0, FOUND), Status.SUCCEEDED, next_terms=Terms(LONG))
    assert len(newest_jobs(database, 1, 10, Filter("queued"))) == 2


def test_a_posted_job_is_told_as_it_is_stored(database):
    job = post(database, name="mine", priority=3)
    assert job == jobs.get(database, 1, job.id)


@pytest.mark.parametrize("setup", ["embedded"], indirect=True)
def test_the_work_of_a_job_does_not_grow_with_the_jobs_that_are_stored(database):
    steps = []
    for lend in (database.read, database.write):
        with lend() as connection:
            connection.connection.set_progress_handler(lambda: steps.append(None), 1)

    def steps_of_one_job():
        steps.clear()
        job, claim = post(database, name="usual", labels={"rare": "one"}), claims.claim(database, Terms(LONG))
        transitions.expire_leases(database, 3)
        following = transitions.finish(database, claim, Progress(0, FOUND), Status.SUCCEEDED, next_terms=Terms(LONG))
        transitions.finish(database, following, Progress(0, FOUND), Status.SUCCEEDED)
        newest_jobs(database, 1, 1, Filter("queued"))
        newest_jobs(database, 1, 1, Filter(labels=["rare:one"], status="queued"))
        jobs.states(database, [job.serial])
        jobs.remove(database, 1, job.id)
        return len(steps)

    counts = []
    for more in (10, 200):
        for _ in range(more):
            post(database)
        for _ in range(more // 2):
            transitions.finish(database, claims.claim(database, Terms(LONG)), Progress(0, FOUND), Status.SUCCEEDED)
        counts.append(steps_of_one_job())
    assert counts[1] < 1.1 * counts[0]


def test_racing_workers_claim_each_job_once(database):
    posted = [post(database).id for _ in range(60)]
    with ThreadPoolExecutor(6) as pool:
        claimed = [id for ids in pool.map(claimed_ids, [database] * 6) for id in ids]
    assert sorted(claimed) == sorted(posted)


def test_an_attempt_that_outlived_its_lease_can_write_nothing(database):
    job = post(database)
    stale = claims.claim(database, Terms(EXPIRED))
    assert [requeued.status for requeued in transitions.expire_leases(database, 3)] == ["queued"]
    fresh = claims.claim(database, Terms(LONG))
    late = Progress(1, FOUND, [Page.following(Stream.SOLUTIONS, 0, b"{}\n")])
    for write in (
        lambda: transitions.renew(database, stale, LONG, 1),
        lambda: transitions.record(database, stale, late, LONG),
        lambda: transitions.finish(database, stale, late, Status.SUCCEEDED),
    ):
        with pytest.raises(LeaseLost):
            write()
    transitions.hand_back(database, stale)
    assert jobs.get(database, 1, job.id) == fresh.job
    assert transitions.expire_leases(database, 3) == []


def test_failures_end_a_job_but_being_handed_back_does_not(database):
    job = post(database)
    for _ in range(3):
        transitions.hand_back(database, claims.claim(database, Terms(LONG)))
    fates = [transitions.fail_attempt(database, claims.claim(database, Terms(LONG)), "it crashed", 2) for _ in range(2)]
    assert [fate.status for fate in fates] == ["queued", "failed"]
    assert "it crashed" in jobs.get(database, 1, job.id).error


def test_a_retry_inherits_the_best_solution_but_not_a_partial_listing(database):
    for task, inherited in (("solve", FOUND), ("enumerate", None)):
        post(database, task=task)
        first = claims.claim(database, Terms(LONG))
        transitions.record(database, first, Progress(2, FOUND, [Page.following(Stream.SOLUTIONS, 0, b"{}\n")]), LONG)
        transitions.hand_back(database, first)
        second = claims.claim(database, Terms(LONG))
        assert (decode(second.best), second.seconds_used) == (inherited, 2)
        assert pages.length(database, first.job, Stream.SOLUTIONS) == 0


def test_pages_read_from_any_line_and_a_repeated_write_doubles_nothing(database):
    post(database, task="enumerate")
    claim, lines = claims.claim(database, Terms(LONG)), [b"%d" % n for n in range(30)]
    for start in range(0, 30, 3):
        page = Page.following(Stream.SOLUTIONS, start, b"\n".join([*lines[start : start + 3], b""]))
        for _ in range(2):
            transitions.record(database, claim, Progress(0, pages=[page]), LONG)
    for start in range(32):
        assert [line for page in pages.read(database, claim.job, Stream.SOLUTIONS, start) for line in page] == lines[
            start:
        ]


def test_a_job_cancelled_under_a_dead_worker_ends_once_with_its_best_result(database):
    job = post(database, callback_url="http://127.0.0.1/done")
    claim = claims.claim(database, Terms(LONG))
    transitions.record(database, claim, Progress(1, FOUND), EXPIRED)
    transitions.request_cancel(database, job)
    assert transitions.cancel_requested(database, claim)
    transitions.expire_leases(database, 3)
    transitions.force_cancel(database, job)
    assert decode(jobs.get(database, 1, job.id).result) == {**FOUND, "stopped_by": "cancel"}
    statuses = [decode(event.data)["status"] for _, event in events.after(database, jobs.get(database, 1, job.id), 0)]
    assert (statuses, outbox.size(database)) == (["queued", "running", "cancelled"], 1)


def test_racing_posts_with_one_idempotency_key_make_one_job(database):
    with ThreadPoolExecutor(6) as pool:
        ids = set(pool.map(lambda _: post(database, idempotency=Idempotency("key", "body")).id, range(6)))
    assert len(ids) == len(newest_jobs(database, 1, 10, Filter())) == 1
    with pytest.raises(Conflict):
        post(database, idempotency=Idempotency("key", "another body"))


def test_the_backlog_limit_counts_only_the_callers_queued_jobs(database):
    post(database, max_queued=2)
    for _ in range(3):
        post(database, caller=2)
    post(database, max_queued=2)
    with pytest.raises(QueueFull):
        post(database, max_queued=2)
    claims.claim(database, Terms(LONG))
    assert post(database, max_queued=2).status == "queued"


def test_retention_removes_ended_jobs_with_their_inline_problems_only(database):
    stored = problems.create(database, 1, NewProblem("csp", b"{}"))
    inline, on_stored, waiting = post(database), post(database, problem=stored), post(database)
    for job in (inline, on_stored):
        transitions.request_cancel(database, job)
    assert jobs.remove_older_than(database, days=1) == 0
    assert jobs.remove_older_than(database, days=-1) == 2
    assert [job.id for job in newest_jobs(database, 1, 10, Filter())] == [waiting.id]
    assert problems.get(database, 1, stored).kind == "csp"
    with pytest.raises(NotFound):
        problems.get(database, 1, inline.problem_id)

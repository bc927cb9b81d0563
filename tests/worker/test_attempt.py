"""One real solver process under a worker's supervision, with the test playing the faults."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import psutil
import pytest

from benchmarks.harness.requests import digits, endless
from benchmarks.harness.servers import eventually
from service.store import claims, jobs, pages, transitions
from service.store.claims import Terms
from service.store.encoding import decode, encode
from service.store.new import NewJob, NewProblem
from service.store.pages import Stream
from worker.attempt import Attempt
from worker.collector import Collector
from worker.pool import SolverPool

# Supervision does not depend on the database, and every killed solver takes a second to replace.
pytestmark = pytest.mark.parametrize("setup", ["embedded"], indirect=True)


@pytest.fixture(scope="module")
def pool():
    with pytest.MonkeyPatch.context() as patch, closing(SolverPool(2, memory_limit_mb=4096)) as pool:
        patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # the replacements start sooner
        pool.start()
        yield pool


@pytest.fixture
def attempt(pool, database, settings):
    """Runs one attempt, calls `strike` with its process once a solution is stored, and returns the job."""

    def attempt(request=None, strike=None, **changes):
        if request:
            problem = NewProblem("csp", encode(request["problem"]))
            jobs.create(database, 1, NewJob(problem, request.get("task", "solve"), request["options"]), 10)
        with pool.borrow() as process, ThreadPoolExecutor(1) as thread:
            claim = claims.claim(database, Terms(600))
            running = thread.submit(
                Attempt(database, replace(settings, **changes), claim, process, threading.Event(), lambda: None).run
            )
            if strike:
                eventually(lambda: (decode(jobs.get(database, 1, claim.job.id).result) or {}).get("solution"))
                strike(process, claim.job)
            running.result(timeout=120)
        job = jobs.get(database, 1, claim.job.id)
        return job, decode(job.result)

    return attempt


def freeze(process, _job):
    psutil.Process(process.pid).send_signal(signal.SIGSTOP)


def crash(process, _job):
    psutil.Process(process.pid).kill()


def test_a_crashed_job_resumes_from_its_best_and_fails_if_it_keeps_crashing(attempt):
    first, first_best = attempt(endless(), crash, max_failures=2)
    second, second_best = attempt(None, crash, max_failures=2)
    assert (first.status, second.status, second.attempts) == ("queued", "failed", 2)
    assert "signal 9" in second.error
    assert second_best["objective"] <= first_best["objective"]


def test_the_time_limit_holds_against_a_solver_that_ignores_it(attempt):
    job, result = attempt(endless(time_limit=1.5), freeze)
    assert (job.status, result["outcome"], result["stopped_by"]) == ("succeeded", "feasible", "time_limit")


def test_cancel_holds_against_a_solver_that_ignores_it(attempt, database):
    def freeze_and_cancel(process, job):
        freeze(process, job)
        transitions.request_cancel(database, job)

    job, result = attempt(endless(), freeze_and_cancel)
    assert (job.status, result["outcome"], result["stopped_by"]) == ("cancelled", "feasible", "cancel")


def test_past_the_memory_cap_a_listing_ends_with_the_count_that_is_stored(attempt, database):
    job, result = attempt(digits(9, max_solutions=10**9), lambda process, _: process.enforce_limits(memory_bytes=1))
    assert (job.status, result["stopped_by"], result["complete"]) == ("succeeded", "memory_limit", False)
    assert result["count"] == pages.length(database, job, Stream.SOLUTIONS)


def test_a_listing_that_is_killed_at_its_time_limit_says_so_and_keeps_each_row_that_it_counts(attempt, database):
    """As on a starved machine. The solver may be frozen halfway through sending a batch."""

    def starve(process, job):
        freeze(process, job)
        process.stop("time_limit", grace=0)

    job, result = attempt(digits(9, max_solutions=10**9), starve)
    assert (job.status, result["stopped_by"], result["complete"]) == ("succeeded", "time_limit", False)
    rows = [row for page in pages.read(database, job, Stream.SOLUTIONS) for row in page]
    assert result["count"] == len(rows) == len(set(rows)) > 0


def test_a_listing_that_lacks_rows_fails_rather_than_pass_for_complete(attempt, monkeypatch):
    monkeypatch.setattr(Collector, "add_lines", lambda *_: None)
    job, result = attempt(digits(2))
    assert (job.status, (result or {}).get("complete", False)) == ("failed", False)


def test_a_listing_stops_at_the_limit_on_stored_output(attempt, database):
    job, result = attempt(digits(9), max_output_mb=0.05)
    assert (result["stopped_by"], result["complete"]) == ("solution_limit", False)
    assert 1_000_000 > result["count"] == pages.length(database, job, Stream.SOLUTIONS) > 0


def test_an_error_in_the_solver_fails_the_job_with_its_reason(attempt):
    job, _ = attempt({"problem": {"kind": "csp", "variables": {}, "constraints": ["ghost > 1"]}, "options": {}})
    assert (job.status, job.attempts) == ("failed", 1)
    assert "ghost" in job.error

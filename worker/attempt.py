"""Supervises one attempt at a job: feeds the solver process, stores what it finds and keeps the lease."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Concatenate, ParamSpec, TypeVar

from service.settings import MEGABYTE, Settings
from service.store import studies, transitions
from service.store.claims import Claim, Terms
from service.store.database import Database
from service.store.encoding import decode
from service.store.errors import LeaseLost, Unavailable
from service.store.pages import Stream
from service.store.tables import Stage, Status
from service.store.transitions import Progress
from solver.model.options import GENERAL_ALGORITHMS, Options
from solver.model.schema import read_number
from solver.revisions import may_be_beaten
from worker import metrics
from worker.collector import Collector
from worker.messages import Died, Ending, Failed, Finished, Improved, Killed, Lines, Solve
from worker.process import SolverProcess
from worker.task_events import TaskEvents

TICK_SECONDS = 0.1
RETRY_SECONDS = 0.25
TRIES_WHEN_STOPPING = 3
SHORTEST_RESUMPTION_SECONDS = 1.0
OVERFLOW_GRACE_SECONDS = 2.0
COMPARING_SECONDS = 600.0
LONGEST_ERROR = 2000

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

log = logging.getLogger(__name__)


class Attempt:
    def __init__(
        self,
        database: Database,
        settings: Settings,
        claim: Claim,
        process: SolverProcess,
        stopping: threading.Event,
        next_terms: Callable[[], Terms | None],
    ) -> None:
        self._database, self._settings, self._claim = database, settings, claim
        self._process, self._stopping, self._next_terms = process, stopping, next_terms
        self._collector = Collector(claim, settings.max_output_mb * MEGABYTE)
        self._renewed_at = time.monotonic()
        self._cancelled = False
        self._next: Claim | None = None
        self._context = {"job_id": claim.job.id, "attempt": claim.job.attempts}

    def run(self, events: TaskEvents | None = None) -> Claim | None:
        """If there are `next_terms` when this job ends, claims the next job on them and returns that."""
        log.info("job started", extra={**self._context, "solver_pid": self._process.pid})
        if events:
            events.started(self._claim.job)
        started = time.monotonic()
        try:
            fate = self._supervise()
            if self._claim.job.study_id:
                with suppress(Unavailable):
                    studies.end_waits(self._database)
        except (LeaseLost, Unavailable):
            self._process.abandon()
            fate = "abandoned"
        seconds = time.monotonic() - started
        metrics.observe_attempt(self._claim.job, fate, seconds)
        outcome = self._collector.result.get("outcome")
        log.info(f"job {fate}", extra={**self._context, "outcome": outcome, "seconds": round(seconds, 3)})
        if events:
            events.ended(self._claim.job, fate, outcome, seconds)
        return self._next

    def _supervise(self) -> str:
        try:
            self._process.solve(self._command())
            return self._conclude(self._follow())
        except (LeaseLost, Unavailable):
            raise
        except Exception as error:
            # Left to its lease, the job would only meet the same fault again, and fail without the reason.
            log.exception("the job could not be supervised", extra=self._context)
            self._process.abandon()
            reason = f"The worker failed with {type(error).__name__}. Its log has the details."
            return self._finish(Progress(self._collector.seconds_used), Status.FAILED, reason)

    def _command(self) -> Solve:
        claim, options = self._claim, decode(self._claim.options)
        siblings = self._insist(_results_of_siblings) if claim.job.study_id else []
        problem_id = None if claim.problem.inline else claim.problem.id
        command = partial(
            Solve, claim.problem.document, claim.job.task, options, problem_id=problem_id, siblings=siblings
        )
        if claim.stage == Stage.COMPARE:
            return command(None, COMPARING_SECONDS, to_compare=self._collector.result)
        seconds = float(read_number(options.get("time_limit") or Options.time_limit))
        algorithm = options.get("algorithm") or Options.algorithm
        # A named algorithm is asked for to see what it does by itself, so it always starts over.
        incumbent = self._collector.result.get("solution") if algorithm in GENERAL_ALGORITHMS else None
        if incumbent is not None:
            # An attempt that builds on earlier ones shares their time; one that must start over gets all of it.
            seconds = max(seconds - self._claim.seconds_used, min(seconds, SHORTEST_RESUMPTION_SECONDS))
        return command(incumbent, seconds, baseline=claim.baseline)

    def _follow(self) -> Ending:
        next_tick = time.monotonic() + TICK_SECONDS
        while True:
            report = self._process.receive(next_tick - time.monotonic())
            if isinstance(report, Ending):
                return report
            if isinstance(report, Improved):
                self._collector.result = report.result
            elif isinstance(report, Lines):
                self._take_lines(report)
            if time.monotonic() >= next_tick:
                self._tick()
                next_tick = time.monotonic() + TICK_SECONDS

    def _take_lines(self, lines: Lines) -> None:
        self._collector.add_lines(Stream(lines.stream), lines.text)
        if self._collector.overflows(Stream.SOLUTIONS):
            self._process.stop("solution_limit", OVERFLOW_GRACE_SECONDS)
        if self._collector.batch_is_full:
            self._record()

    def _tick(self) -> None:
        if self._stopping.is_set():
            self._process.kill("shutdown")
        if not self._cancelled and self._insist(transitions.cancel_requested):
            self._cancelled = True
            self._process.stop("cancel")
        if self._collector.has_unstored:
            self._record()
        elif time.monotonic() - self._renewed_at > self._settings.lease_seconds / 4:
            self._insist(transitions.renew, self._settings.lease_seconds, self._collector.seconds_used)
            self._renewed_at = time.monotonic()

    def _record(self) -> None:
        self._insist(transitions.record, self._collector.take_progress(), self._settings.lease_seconds)
        self._renewed_at = time.monotonic()

    def _conclude(self, ending: Ending) -> str:
        """Stores how the attempt ended, and returns that in a word."""
        match ending:
            case Finished(result) if self._cancelled:
                return self._finish(self._collector.take_final({**result, "stopped_by": "cancel"}), Status.CANCELLED)
            case Finished(result):
                return self._succeed(self._collector.take_final(result))
            case Failed(error, traceback):
                log.error(error, extra={**self._context, "traceback": traceback})
                printable = "".join(c if c.isprintable() else " " for c in error[:LONGEST_ERROR])
                return self._finish(self._collector.take_progress(), Status.FAILED, printable)
            case Killed(_) if self._cancelled:
                return self._finish(self._collector.take_interrupted("cancel"), Status.CANCELLED)
            case Killed("shutdown"):
                self._record()
                self._insist(transitions.hand_back)
                return "released"
            case Killed(reason) if self._claim.stage == Stage.COMPARE:
                error = f"Its siblings' solutions could not be checked ({reason})."
                return self._finish(self._collector.take_progress(), Status.FAILED, error)
            case Killed(reason):
                return self._succeed(self._collector.take_interrupted(reason))
            case Died(how):
                log.warning(how, extra=self._context)
                self._record()
                self._insist(transitions.fail_attempt, how, self._settings.max_failures)
                return "crashed"

    def _succeed(self, progress: Progress) -> str:
        if self._claim.job.study_id and self._claim.stage == Stage.SEARCH and may_be_beaten(self._collector.result):
            self._insist(transitions.wait_for_siblings, progress._replace(result=self._collector.result))
            return "searched"
        return self._finish(progress, Status.SUCCEEDED)

    def _finish(self, progress: Progress, status: Status, error: str | None = None) -> str:
        self._next = self._insist(transitions.finish, progress, status, error, self._next_terms())
        return status

    def _insist(
        self,
        transition: Callable[Concatenate[Database, Claim, Arguments], Answer],
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> Answer:
        """Waits out an outage, so that work done is not thrown away. The fence says whether it still counts."""
        reported, tries_left = False, TRIES_WHEN_STOPPING
        while True:
            try:
                return transition(self._database, self._claim, *arguments, **keywords)
            except Unavailable as error:
                if not reported:
                    log.warning("waiting for the database", extra={**self._context, "cause": error})
                    reported = True
                tries_left -= self._stopping.is_set()
                if not tries_left:
                    raise
                time.sleep(RETRY_SECONDS)


def _results_of_siblings(database: Database, claim: Claim) -> list[bytes]:
    return studies.results_of_siblings(database, claim.job)

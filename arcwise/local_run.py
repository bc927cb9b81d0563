"""Runs one solve in this process, under the promises that a worker keeps: the time limit holds, and so does Ctrl-C."""

from __future__ import annotations

import math
import signal
import sys
import threading
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import Future, wait
from pathlib import Path
from typing import IO, Any

import click

import solver
from arcwise import report
from service.job_request import JobRequest
from solver import revisions
from solver.model.errors import Invalid
from solver.model.options import load_options
from solver.problems.kinds import load_problem
from solver.stop import Stop

TICK_SECONDS = 0.2
GRACE_SECONDS = 1.2
CLEAR_LINE = "\r\x1b[K"


class LocalRun(solver.Listener):
    def __init__(
        self, job: JobRequest, listing: IO[str] | None, proof_path: Path | None, siblings: Sequence[Any] = ()
    ) -> None:
        self.job, self._siblings = job, list(siblings)
        self._listing, self._proof_path = listing, proof_path
        self._best: dict[str, Any] = {"outcome": "unknown", "objective": None, "bound": None, "solution": None}
        self._listed = 0
        self._started = time.monotonic()
        self._shows_progress = sys.stderr.isatty() and not (job.task == "enumerate" and listing and listing.isatty())
        self.steps: list[str] = []
        self.proved = self.abandoned = False

    def finish(self) -> dict[str, Any]:
        stop = Stop(float(load_options(self.job.options).time_limit))
        answer: Future[dict[str, Any]] = Future()
        on_interrupt = signal.signal(signal.SIGINT, lambda *_: stop.request("cancel"))
        threading.Thread(target=self._solve, args=(stop, answer), daemon=True).start()
        give_up_at = math.inf
        while not wait([answer], TICK_SECONDS).done and time.monotonic() < give_up_at:
            if stop.stopped:
                give_up_at = min(give_up_at, time.monotonic() + GRACE_SECONDS)
            self._show(f"{self._seconds:6.1f} s  {report.standing(self.job.task, self._so_far())}")
        self._show("")
        signal.signal(signal.SIGINT, on_interrupt)
        if answer.done():
            return answer.result()
        self.abandoned, self.proved, self._listing, self._proof_path = True, False, None, None
        return self._so_far() | {"stopped_by": stop.reason, "stats": {"seconds": round(self._seconds, 3)}}

    def progress(self, result: dict[str, Any]) -> None:
        self._best = result

    def solutions(self, lines: Sequence[str]) -> None:
        self._listed += len(lines)
        if self._listing and lines:
            self._listing.write("\n".join([*lines, ""]))

    def proof(self, lines: Iterable[str]) -> None:
        if self._proof_path:
            with open(self._proof_path, "w", encoding="utf-8") as file:
                file.writelines(f"{line}\n" for line in lines)
            self.proved = True

    def trace(self, lines: Sequence[str]) -> None:
        self.steps += lines

    @property
    def _seconds(self) -> float:
        return time.monotonic() - self._started

    def _solve(self, stop: Stop, answer: Future[dict[str, Any]]) -> None:
        try:
            if self._siblings:
                problem = load_problem(self.job.problem, "/problem")
                answer.set_result(revisions.solve_from(problem, self.job.options, self._siblings, self, stop))
            else:
                answer.set_result(solver.solve(self.job.problem, self.job.task, self.job.options, self, stop))
        except Invalid as error:
            answer.set_exception(self.job.as_sent(error))
        except BaseException as error:
            answer.set_exception(error)

    def _so_far(self) -> dict[str, Any]:
        return self._best | ({"count": self._listed, "count_exact": str(self._listed)} if self._listed else {})

    def _show(self, line: str) -> None:
        if self._shows_progress:
            click.echo(CLEAR_LINE + line, nl=False, err=True)

"""The solver process: imports the engines once, then solves one job after another for the worker that started it."""

import ctypes
import gc
import os
import queue
import signal
import sys
import threading
import time
import traceback
from collections.abc import Iterable, Sequence
from itertools import islice
from multiprocessing.connection import Connection
from typing import Any

import solver
from service.processes import join_parent
from service.store.encoding import decode
from service.store.loaded import loaded
from solver import revisions
from solver.model.errors import Invalid
from solver.problems.kinds import load_problem
from solver.search.background import wind_down
from solver.search.run import result_of_nothing
from solver.solving import warm
from solver.stop import Stop, Stopped
from worker.messages import Command, Ending, Failed, Finished, Improved, Killed, Lines, Ready, Report, Solve

LINES_A_MESSAGE = 4096
PR_SET_PDEATHSIG = 1
WIND_DOWN_SECONDS = 0.15


class Reporter(solver.Listener):
    """Passes on what the engines find, from any of their threads."""

    def __init__(self, worker: Connection) -> None:
        self._worker = worker
        self._lock = threading.Lock()

    def send(self, report: Report) -> None:
        with self._lock:
            self._worker.send(report)

    def progress(self, result: dict[str, Any]) -> None:
        self.send(Improved(result))

    def solutions(self, lines: Sequence[str]) -> None:
        self._send_lines("solutions", lines)

    def proof(self, lines: Iterable[str]) -> None:
        self._send_lines("proof", lines)

    def trace(self, lines: Sequence[str]) -> None:
        self._send_lines("trace", lines)

    def _send_lines(self, stream: str, lines: Iterable[str]) -> None:
        remaining = iter(lines)
        while batch := list(islice(remaining, LINES_A_MESSAGE)):
            self.send(Lines(stream, "\n".join([*batch, ""]).encode()))


def main() -> None:
    worker = join_parent()
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
    work: queue.SimpleQueue[tuple[Solve, Stop]] = queue.SimpleQueue()
    threading.Thread(target=_take_commands, args=(worker, work), daemon=True).start()
    warm()
    gc.freeze()
    reporter = Reporter(worker)
    reporter.send(Ready())
    while True:
        reporter.send(_solve(*work.get(), reporter))


def _take_commands(worker: Connection, work: "queue.SimpleQueue[tuple[Solve, Stop]]") -> None:
    stop = Stop()
    try:
        while True:
            command: Command = worker.recv()
            if isinstance(command, Solve):
                stop = Stop(command.seconds)
                work.put((command, stop))
            else:
                stop.request(command.reason)
    finally:
        os._exit(0)


def _solve(job: Solve, stop: Stop, reporter: Reporter) -> Ending:
    try:
        return Finished(_answer(job, stop, reporter), _something_runs_on())
    except MemoryError:
        return Killed("memory_limit")
    except Invalid as error:
        return Failed(f"The solver refused the problem: {error}", "")
    except Exception as error:
        return Failed(f"The solver failed with {type(error).__name__}: {error}", traceback.format_exc())


def _something_runs_on() -> bool:
    """A foreign solver that ignores its stop, or a thread that a plug-in has left."""
    others = [thread for thread in threading.enumerate() if not thread.daemon and thread != threading.current_thread()]
    for thread in others:
        thread.join(WIND_DOWN_SECONDS / len(others))
    return not wind_down(WIND_DOWN_SECONDS) or any(thread.is_alive() for thread in others)


def _answer(job: Solve, stop: Stop, reporter: Reporter) -> dict[str, Any]:
    started = time.perf_counter()
    try:
        with stop.interrupting():
            problem = (
                loaded(job.problem_id, job.problem) if job.problem_id else load_problem(decode(job.problem), "/problem")
            )
    except Stopped:
        return job.to_compare or result_of_nothing(job.task, stop.reason, time.perf_counter() - started)
    loading = time.perf_counter() - started
    siblings = [solution for result in job.siblings if (solution := decode(result).get("solution")) is not None]
    if job.to_compare:
        return revisions.compared(problem, job.options, job.to_compare, siblings, stop)
    if siblings:
        own = [] if job.incumbent is None else [job.incumbent]
        result = revisions.solve_from(problem, job.options, [*own, *siblings], reporter, stop)
    else:
        result = solver.solve(problem, job.task, job.options, reporter, stop, incumbent=job.incumbent)
    result["stats"]["seconds"] = round(result["stats"]["seconds"] + loading, 6)
    return revisions.with_changes(problem, result, decode(job.baseline)) if job.baseline else result


if __name__ == "__main__":
    main()

"""One call of CP-SAT, in this process or in another.

CP-SAT reads no stop while it propagates, and over wide domains that can go on for ever and take ever more memory. Only
a process can then be ended, so such a model goes to one: this module, run as a program.
"""

from __future__ import annotations

import json
import os
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

SOLUTION, BOUND, OUTCOME = "solution", "bound", "outcome"
Report = Callable[[str, Any], None]  # a solution's values, or a bound


class Outcome(NamedTuple):
    status: int
    nodes: int
    conflicts: int
    deterministic_seconds: float


class Here(cp_model.CpSolverSolutionCallback):
    def __init__(self, report: Report) -> None:
        super().__init__()
        self._solver, self._report = cp_model.CpSolver(), report

    def solve(self, target: Any, parameters: str) -> Outcome:
        solver = self._solver
        solver.parameters.parse_text_format(parameters)
        solver.best_bound_callback = lambda bound: self._report(BOUND, bound)
        status = solver.solve(target, self)
        if status == cp_model.OPTIMAL and not solver.parameters.enumerate_all_solutions:
            self._report(SOLUTION, list(solver.response_proto.solution))
        return Outcome(int(status), solver.num_branches, solver.num_conflicts, solver.deterministic_time)

    def interrupt(self) -> None:
        self._solver.stop_search()

    def on_solution_callback(self) -> None:
        self._report(SOLUTION, list(self.response_proto.solution))


class Apart:
    """A process that has answered is kept for the next call. It ends when its input closes."""

    _idle: queue.SimpleQueue[subprocess.Popen[str]] = queue.SimpleQueue()

    def __init__(self, report: Report) -> None:
        self._report, self._lock = report, threading.Lock()
        self._child: subprocess.Popen[str] | None = None

    def solve(self, target: Any, parameters: str) -> Outcome:
        self._child = child = self._idle_child()
        assert child.stdin and child.stdout
        with suppress(BrokenPipeError, ValueError):  # it was ended, perhaps in the middle of a line
            print(json.dumps([str(target.proto), parameters]), file=child.stdin, flush=True)
            for kind, finding in map(json.loads, child.stdout):
                if kind == OUTCOME:
                    with self._lock:
                        self._child = None
                    self._idle.put(child)
                    return Outcome(*finding)
                self._report(kind, finding)
        with suppress(BrokenPipeError), child:
            child.kill()
        raise MemoryError("CP-SAT's process ended")

    def interrupt(self) -> None:
        with self._lock:
            if self._child is not None:
                self._child.kill()
                self._child.wait()

    def _idle_child(self) -> subprocess.Popen[str]:
        with suppress(queue.Empty):
            while (child := self._idle.get_nowait()).poll() is not None:
                pass
            return child
        command = [sys.executable, "-P", __file__]
        return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, process_group=0)


def _answer(request: str) -> None:
    def report(kind: str, finding: Any) -> None:
        sys.stdout.write(json.dumps([kind, finding]) + "\n")
        sys.stdout.flush()

    (text, parameters), target = json.loads(request), cp_model.CpModel()
    target.proto.parse_text_format(text)
    report(OUTCOME, Here(report).solve(target, parameters))


if __name__ == "__main__":
    for line in sys.stdin:
        threading.Thread(target=_answer, args=(line,)).start()
    os._exit(0)

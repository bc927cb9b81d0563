"""The worker's handle on one solver process."""

from __future__ import annotations

import contextlib
import math
import select
import threading
import time

from service.processes import Child, describe_exit
from worker.messages import Command, Died, Ending, Finished, Killed, Ready, Report, Solve, StopSolving

DEADLINE_GRACE_SECONDS = 1.2
STOP_GRACE_SECONDS = 0.4
LOOK_SECONDS = 0.05
_NO_DEADLINE = (math.inf, "")


class SolverProcess:
    """One thread at a time talks to the process; the pool's keeper thread calls `enforce_limits` beside it."""

    def __init__(self, memory_limit_mb: int) -> None:
        self._child = Child("worker.child", ARCWISE_MEMORY_LIMIT_MB=str(memory_limit_mb))
        self._pipe, self.pid = self._child.pipe, self._child.process.pid
        self._readable = select.poll()
        self._readable.register(self._pipe, select.POLLIN)
        self._deadline = _NO_DEADLINE
        # Keeps a kill that was meant for one job from landing on the next.
        self._verdict = threading.Lock()
        self._killed_for: str | None = None
        self._warm_bytes, self._looked_at = 0, 0.0
        self.solving = False

    @property
    def alive(self) -> bool:
        return self._killed_for is None and self._child.running

    def has_grown_by(self, size: int) -> bool:
        """Since it was warm. A run of tiny jobs cannot add much between two looks, so looks are spaced."""
        if time.monotonic() < self._looked_at + LOOK_SECONDS:
            return False
        grown = self._child.resident_bytes > self._warm_bytes + size
        self._looked_at = 0.0 if grown else time.monotonic()
        return grown

    def solve(self, job: Solve) -> None:
        self._deadline = (time.monotonic() + job.seconds + DEADLINE_GRACE_SECONDS, "time_limit")
        self.solving = True
        self._send(job)

    def stop(self, reason: str, grace: float = STOP_GRACE_SECONDS) -> None:
        """Asks the solver to stop, and has it killed unless it does so within `grace`."""
        self._deadline = min(self._deadline, (time.monotonic() + grace, reason))
        self._send(StopSolving(reason))

    def receive(self, timeout: float) -> Report | None:
        """The next report. What a process sent before it ended still arrives, ahead of `Killed` or `Died`."""
        if not self._readable.poll(max(0.0, timeout) * 1000):
            return None
        report: Report
        try:
            report = self._pipe.recv()
        except (EOFError, OSError):
            report = Killed(self._killed_for) if self._killed_for else self._death()
        if isinstance(report, Ready):
            self._warm_bytes = self._child.resident_bytes
        elif isinstance(report, Ending):
            with self._verdict:
                self.solving, self._deadline = False, _NO_DEADLINE
            if not isinstance(report, Finished) or report.runs_on:
                self.kill("failure")
        return report

    def abandon(self) -> None:
        """Stops a solve whose answer nobody wants, keeping the process warm if it obeys."""
        if self.solving:
            self.stop("cancel")
        while self.solving:
            self.receive(STOP_GRACE_SECONDS)

    def enforce_limits(self, memory_bytes: int) -> None:
        """No engine is trusted to keep its own limits."""
        with self._verdict:
            when, reason = self._deadline
            if time.monotonic() >= when:
                self.kill(reason)
            elif self.solving and self._child.resident_bytes > memory_bytes:
                self.kill("memory_limit")

    def kill(self, reason: str) -> None:
        self._killed_for = self._killed_for or reason
        self._child.process.kill()

    def close(self) -> None:
        self.kill("cancel")
        self._child.close()

    def _death(self) -> Died:
        return Died(f"the solver process {describe_exit(self._child.process.wait())}")

    def _send(self, command: Command) -> None:
        # If the process is gone, the next `receive` says so.
        with contextlib.suppress(OSError):
            self._pipe.send(command)

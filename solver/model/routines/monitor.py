# cython: language_level=3, binding=False, infer_types=True
"""What compiled algorithms share with the outside: counters, the stop signal, the trace and calls to plug-ins."""

from collections.abc import Callable

import cython
from cython.cimports.solver.native.intrinsics import expired

from solver.stop import Stop

COUNTERS = ("assignments", "checks", "revisions", "backtracks", "steps")


class Monitor:
    def __init__(self, stop: Stop) -> None:
        self.stop = stop
        self.deadline = cython.cast(cython.p_double, cython.cast(cython.size_t, stop.cell.buffer_info()[0]))
        self.halted = self.tracing = False
        self.assignments = self.checks = self.revisions = self.backtracks = self.steps = self.effort = 0
        self.hooks: list[Callable[[int], float]] = []
        self.failure: Exception | None = None

    def record_with(self, recorder: Callable[[str, int, int, int], bool]) -> None:
        """The recorder takes an event and its three numbers, and says whether it wants more."""
        self.recorder = recorder
        self.tracing = True

    def add_hook(self, function: Callable[[int], float]) -> int:
        self.hooks.append(function)
        return len(self.hooks) - 1

    def counters(self) -> dict[str, int]:
        return {name: getattr(self, name) for name in COUNTERS}

    def raise_failure(self) -> None:
        """Raises what a plug-in or the recorder raised. Nothing that was concluded since then can be trusted."""
        if self.failure is not None:
            raise self.failure

    def poll(self) -> cython.void:
        self.effort = 0
        if expired(self.deadline):
            self.halted = True

    def write(
        self, event: cython.p_const_char, subject: cython.int, first: cython.longlong, second: cython.longlong
    ) -> cython.void:
        self.effort += 200
        try:
            self.tracing = self.recorder(event.decode("ascii"), subject, first, second)
        except Exception as error:
            self.failure, self.halted, self.tracing = error, True, False

    def call(self, hook: cython.int, argument: cython.longlong) -> cython.double:
        self.poll()
        if self.failure is None:
            try:
                return self.hooks[hook](argument)
            except Exception as error:
                self.failure, self.halted = error, True
        return 0

"""What a worker and its solver process say to each other."""

from collections.abc import Sequence
from typing import Any, NamedTuple


class Solve(NamedTuple):
    problem: bytes
    task: str
    options: dict[str, Any]
    incumbent: Any
    seconds: float
    problem_id: str | None = None  # where the problem is worth keeping loaded
    baseline: bytes | None = None  # the parent job's solution
    siblings: Sequence[bytes] = ()  # results of the other scenarios of its study
    to_compare: dict[str, Any] | None = None  # its own result, where all that is left is to compare it with those


class StopSolving(NamedTuple):
    reason: str


class Ready(NamedTuple):
    """The engines are imported."""


class Improved(NamedTuple):
    result: dict[str, Any]


class Lines(NamedTuple):
    stream: str
    text: bytes


class Finished(NamedTuple):
    result: dict[str, Any]
    runs_on: bool = False  # an engine's thread has not stopped, so the process is unfit for another job


class Failed(NamedTuple):
    """The solver raised an exception. The same input would raise it again, so there is no retry."""

    error: str
    traceback: str


class Killed(NamedTuple):
    """The worker ended the process. `reason` is a value of `result.stopped_by`."""

    reason: str


class Died(NamedTuple):
    """The process ended by itself, or at another's hand."""

    how: str


Command = Solve | StopSolving
Ending = Finished | Failed | Killed | Died
Report = Ready | Improved | Lines | Ending

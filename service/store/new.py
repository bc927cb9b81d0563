"""What a caller asks to have stored. Reader processes make these, and must not have to import SQLAlchemy for it."""

from typing import Any, NamedTuple

from service.settings import DEFAULT_QUEUE


class NewProblem(NamedTuple):
    kind: str
    document: bytes
    reading: bytes | None = None
    is_difference: bool = False  # from the base of its study


class Idempotency(NamedTuple):
    key: str
    request_digest: str
    earlier_digest: str = ""  # as format 0001 stored it

    def matches(self, stored_digest: str) -> bool:
        return stored_digest in (self.request_digest, self.earlier_digest)


class NewJob(NamedTuple):
    problem: NewProblem | str | None  # a new one, the id of a stored one, or the base of its study
    task: str = "solve"
    options: dict[str, Any] | None = None
    name: str | None = None
    priority: int = 0
    callback_url: str | None = None
    idempotency: Idempotency | None = None
    limits: dict[str, Any] | None = None
    queue: str = DEFAULT_QUEUE
    labels: dict[str, str] | None = None
    parent_job: str | None = None
    baseline: bytes | None = None


class NewStudy(NamedTuple):
    problem: NewProblem | str
    scenarios: list[NewJob]
    name: str | None = None
    labels: dict[str, str] | None = None
    idempotency: Idempotency | None = None


def size_of(*problems: NewProblem | str | None) -> int:
    return 1 + sum(len(problem.document) for problem in problems if isinstance(problem, NewProblem))

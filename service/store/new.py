"""What a caller asks to have stored. Reader processes make these, and must not have to import SQLAlchemy for it."""

from typing import Any, NamedTuple


class NewProblem(NamedTuple):
    kind: str
    document: bytes
    reading: bytes | None = None


class Idempotency(NamedTuple):
    key: str
    request_digest: str


class NewJob(NamedTuple):
    problem: NewProblem | str
    task: str = "solve"
    options: dict[str, Any] | None = None
    name: str | None = None
    priority: int = 0
    callback_url: str | None = None
    idempotency: Idempotency | None = None
    limits: dict[str, Any] | None = None

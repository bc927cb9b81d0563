"""The body of `POST /v1/jobs`, which is also what `arcwise solve` reads from a file."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from marshmallow import ValidationError, fields
from marshmallow.validate import Length, Range

from service.settings import DEFAULT_QUEUE, QUEUE_NAME
from solver.model.containers import Named
from solver.model.errors import Fault, Invalid
from solver.model.options import TASKS
from solver.model.schema import Choice, Name, StrictSchema, WholeNumber, load, says
from solver.problems.kinds import load_problem
from solver.problems.patch import into_patch, patched
from solver.search.request import Request
from solver.solving import load_request

LARGEST_PRIORITY = 2**31 - 1
MOST_LABELS, LONGEST_LABEL = 32, 200
_SOURCES = ("problem", "problem_id", "from_job")


class Pattern(fields.String):
    """Matches as JSON Schema does, where `$` lets no final newline pass."""

    def __init__(self, pattern: str, error: str, **options: Any) -> None:
        options["metadata"] = {"pattern": pattern, **options.get("metadata", {})}
        super().__init__(**options)
        self._pattern, self._error = pattern, error

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> str:
        if not (isinstance(value, str) and re.fullmatch(self._pattern, value)):
            raise ValidationError(self._error)
        return value


def name_field(description: str) -> fields.String:
    return fields.String(validate=Length(max=1000), **says(description))


def _check_labels(labels: dict[str, str]) -> None:
    if len(labels) > MOST_LABELS:
        raise ValidationError(f"has {len(labels)} labels; the limit is {MOST_LABELS}")
    for key, value in labels.items():
        if not 0 < len(key) <= LONGEST_LABEL or ":" in key or len(value) > LONGEST_LABEL:
            raise ValidationError(
                {key: [f"a key and a value take up to {LONGEST_LABEL} characters, and a key no colon"]}
            )


class RequestSchema(StrictSchema):
    """What the requests for a job and for a study share."""

    problem = fields.Raw()
    problem_id = fields.String(**says("A stored problem, in place of `problem`"))
    name = name_field("For your own use")
    labels = Named(Name(), validate=_check_labels, **says(f"Up to {MOST_LABELS} short texts by which to find it again"))
    priority = WholeNumber(
        validate=Range(-LARGEST_PRIORITY, LARGEST_PRIORITY),
        **says("Of one caller's jobs, the highest runs first; default 0"),
    )
    queue = Pattern(QUEUE_NAME, "must be up to 64 letters, digits, `_`, `-` and `.`", **says("Which workers take it"))


class JobRequestSchema(RequestSchema):
    from_job = fields.String(**says("In place of `problem`: that job's, with its best solution to start from"))
    patch = fields.Dict(**says("A JSON Merge Patch for the problem; a list of objects is addressed by id or name"))
    task = Choice(TASKS, metadata={"default": "solve"})
    options = fields.Raw()
    callback_url = fields.String(validate=Length(max=2000), **says("Called when the job ends"))

    def check(self, data: dict[str, Any]) -> None:
        if sum(source in data for source in _SOURCES) != 1:
            raise ValidationError("give exactly one of problem, problem_id and from_job", "problem")


_SCHEMA = JobRequestSchema()
_FIELDS = frozenset(_SCHEMA.fields)


@dataclass(frozen=True)
class JobRequest:
    problem: Any = None
    problem_id: str | None = None
    from_job: str | None = None
    patch: dict[str, Any] | None = None
    task: str = "solve"
    options: Any = field(default_factory=dict)
    name: str | None = None
    labels: dict[str, str] | None = None
    priority: int = 0
    queue: str = DEFAULT_QUEUE
    callback_url: str | None = None
    bare: bool = False
    unpatched: Any = None

    @classmethod
    def read(cls, body: Any) -> JobRequest:
        """Also applies any patch to a problem that is in the body."""
        request = cls.read_envelope(body)
        return request if request.problem is None else request.on(request.problem)

    @classmethod
    def read_envelope(cls, body: Any) -> JobRequest:
        """A null field counts as left out, and a bare problem is a request too."""
        if not isinstance(body, dict):
            raise Invalid.at("", "a request must be an object")
        if "kind" in body and not any(source in body for source in _SOURCES):
            if misplaced := sorted(_FIELDS.intersection(body) - {"name"}):
                detail = 'is no part of a problem; put it beside one, as in {"problem": {...}, "%s": ...}'
                raise Invalid(*(Fault(f"/{name}", detail % name) for name in misplaced))
            return cls(problem=body, bare=True)
        return cls(**load(_SCHEMA, body))

    @property
    def source(self) -> str:
        """The pointer to where its problem comes from."""
        return "/from_job" if self.from_job is not None else "/problem" if self.problem_id is None else "/problem_id"

    def on(self, problem: Any) -> JobRequest:
        """The request with its problem, to which the patch is applied."""
        try:
            return replace(self, problem=patched(problem, self.patch) if self.patch else problem, unpatched=problem)
        except Invalid as error:
            raise error.under("/patch") from None

    def validate(self, problem: Any) -> Request:
        """Checks the problem, task and options together."""
        with self.pointing_into_body():
            return load_request(problem, self.task, self.options)

    @contextmanager
    def pointing_into_body(self) -> Iterator[None]:
        try:
            yield
        except Invalid as error:
            raise self.as_sent(error) from None

    def as_sent(self, error: Invalid) -> Invalid:
        inherited = self._faults_before_patch() if self.patch else ()
        return Invalid(*(self._as_sent(fault, inherited) for fault in error.faults))

    def _as_sent(self, fault: Fault, inherited: Sequence[Fault]) -> Fault:
        if not f"{fault.pointer}/".startswith("/problem/"):
            return fault
        inside = fault.pointer.removeprefix("/problem")
        if self.patch and fault not in inherited:
            found = into_patch(Fault(inside, fault.detail), self.problem, self.patch)
            return Fault(f"/patch{found.pointer}", found.detail)
        if self.source != "/problem":
            return Fault(self.source, f"at {inside or '/'} of the stored problem: {fault.detail}")
        return Fault(inside, fault.detail) if self.bare else fault

    def _faults_before_patch(self) -> Sequence[Fault]:
        try:
            load_problem(self.unpatched, "/problem")
        except Invalid as error:
            return error.faults
        return ()

"""The body of `POST /v1/jobs`, which is also what `arcwise solve` reads from a file."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from marshmallow import ValidationError, fields, validates_schema
from marshmallow.validate import Length, Range

from solver.model.errors import Fault, Invalid
from solver.model.options import TASKS
from solver.model.schema import Choice, StrictSchema, WholeNumber, load
from solver.search.request import Request
from solver.solving import load_request

LARGEST_PRIORITY = 2**31 - 1


class JobRequestSchema(StrictSchema):
    problem = fields.Raw()
    problem_id = fields.String(metadata={"description": "A stored problem, in place of `problem`"})
    task = Choice(TASKS, metadata={"default": "solve"})
    options = fields.Raw()
    name = fields.String(validate=Length(max=1000))
    priority = WholeNumber(
        validate=Range(-LARGEST_PRIORITY, LARGEST_PRIORITY),
        metadata={"description": "Of one caller's jobs, the highest runs first; default 0"},
    )
    callback_url = fields.String(validate=Length(max=2000), metadata={"description": "Called when the job ends"})

    @validates_schema
    def _one_problem(self, data: dict[str, Any], **_: Any) -> None:
        if ("problem" in data) == ("problem_id" in data):
            raise ValidationError("give exactly one of problem and problem_id", "problem")


_SCHEMA = JobRequestSchema()
_FIELDS = frozenset(_SCHEMA.fields)


@dataclass(frozen=True)
class JobRequest:
    problem: Any = None
    problem_id: str | None = None
    task: str = "solve"
    options: Any = field(default_factory=dict)
    name: str | None = None
    priority: int = 0
    callback_url: str | None = None
    bare: bool = False

    @classmethod
    def read(cls, body: Any) -> JobRequest:
        """Checks the envelope only. A null field counts as left out, and a bare problem is a request too."""
        if not isinstance(body, dict):
            raise Invalid.at("", "a request must be an object")
        if "kind" in body and "problem" not in body and "problem_id" not in body:
            if misplaced := sorted(_FIELDS.intersection(body) - {"name"}):
                detail = 'is no part of a problem; put it beside one, as in {"problem": {...}, "%s": ...}'
                raise Invalid(*(Fault(f"/{name}", detail % name) for name in misplaced))
            return cls(problem=body, bare=True)
        return cls(**load(_SCHEMA, {name: value for name, value in body.items() if value is not None}))

    def validate(self, problem: Any) -> Request:
        """Checks the problem, task and options together. Pointers lead into the body as it was sent."""
        try:
            return load_request(problem, self.task, self.options)
        except Invalid as error:
            raise self.as_sent(error) from None

    def as_sent(self, error: Invalid) -> Invalid:
        return Invalid(*map(self._as_sent, error.faults))

    def _as_sent(self, fault: Fault) -> Fault:
        if not f"{fault.pointer}/".startswith("/problem/"):
            return fault
        inside = fault.pointer.removeprefix("/problem")
        if self.problem_id is not None:
            return Fault("/problem_id", f"at {inside or '/'} of the stored problem: {fault.detail}")
        return Fault(inside, fault.detail) if self.bare else fault

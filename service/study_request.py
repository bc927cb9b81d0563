"""The body of `POST /v1/studies`, which is also what `arcwise study` reads from a file."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from marshmallow import ValidationError, fields

from service.job_request import JobRequest, RequestSchema, name_field
from solver.model.containers import Items, Record
from solver.model.errors import Fault, Invalid, quoted
from solver.model.schema import StrictSchema, load, says
from solver.problems.patch import steps_of

MOST_SCENARIOS = 200


class ScenarioSchema(StrictSchema):
    name = name_field("By default its position, from 0")
    patch = fields.Dict(**says("How it differs from the study's problem"))
    options = fields.Dict(**says("They override the study's"))


class StudyRequestSchema(RequestSchema):
    options = fields.Dict()
    scenarios = Items(Record(ScenarioSchema), least=1, most=MOST_SCENARIOS, required=True)

    def check(self, data: dict[str, Any]) -> None:
        if ("problem" in data) == ("problem_id" in data):
            raise ValidationError("give exactly one of problem and problem_id", "problem")


_SCHEMA = StudyRequestSchema()


@dataclass(frozen=True)
class Scenario:
    position: int
    request: JobRequest  # with no problem yet
    own_options: frozenset[str]

    def as_sent(self, error: Invalid) -> Invalid:
        """The faults of its request, pointing into the study's."""
        return Invalid(*map(self._as_sent, error.faults))

    def _as_sent(self, fault: Fault) -> Fault:
        part, option, *_ = *steps_of(fault.pointer), None, None
        if part == "patch" or (part == "options" and option in self.own_options):
            return Fault(f"/scenarios/{self.position}{fault.pointer}", fault.detail)
        return Fault(fault.pointer, f"in the scenario {quoted(self.request.name)}: {fault.detail}")


@dataclass(frozen=True)
class StudyRequest:
    base: JobRequest  # what the scenarios share
    scenarios: list[Scenario]

    @classmethod
    def read(cls, body: Any) -> StudyRequest:
        """Checks the envelope only."""
        if not isinstance(body, dict):
            raise Invalid.at("", "a study must be an object")
        given = load(_SCHEMA, body)
        entries, scenarios = given.pop("scenarios"), dict[str, Scenario]()
        base = JobRequest(**given)
        for position, entry in enumerate(entries):
            name, options = entry.get("name", str(position)), entry.get("options", {})
            if name in scenarios:
                raise Invalid.at(f"/scenarios/{position}/name", f"{quoted(name)} is an earlier scenario's name too")
            request = replace(base, problem=None, name=name, patch=entry.get("patch"), options=base.options | options)
            scenarios[name] = Scenario(position, request, frozenset(options))
        return cls(base, list(scenarios.values()))

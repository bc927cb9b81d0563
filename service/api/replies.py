"""The shapes of replies, for the OpenAPI document. Replies are written from stored JSON and tested against these."""

from typing import Any

from marshmallow import INCLUDE, Schema, fields
from marshmallow.validate import OneOf

from service.store.tables import Status
from solver.model.options import TASKS
from solver.problems.kinds import KINDS

OUTCOMES = ("optimal", "feasible", "infeasible", "unbounded", "unknown")
STOPS = ("time_limit", "solution_limit", "step_limit", "memory_limit", "target", "gap", "cancel")


class _Reply(Schema):
    """Replies may gain fields, which generated clients must accept."""

    class Meta:
        unknown = INCLUDE


def _maybe(description: str = "", **options: Any) -> dict[str, Any]:
    """Options for a field that may be null."""
    return {"allow_none": True, "metadata": {"description": description} if description else {}, **options}


def _references(**options: Any) -> fields.List[Any]:
    return fields.List(fields.Nested(ReferenceSchema), **options)


class ReferenceSchema(_Reply):
    pointer = fields.String(required=True, metadata={"description": "Into the stored problem, at the rule itself"})
    name = fields.String(**_maybe())
    text = fields.String()
    where = fields.Dict(**_maybe("The loop values of one member of an all(...)"))


class RepairSchema(_Reply):
    drop = _references()
    solution = fields.Dict(**_maybe())


class ScoreSchema(_Reply):
    objective = fields.Float(**_maybe("Exact, or rounded to 15 digits where it has no finite decimal"))
    objective_exact = fields.String(**_maybe("The exact value as text, such as 62/3"))
    objectives = fields.List(fields.Float(), **_maybe("One value a level"))
    violated = _references(**_maybe("The soft constraints that the solution breaks"))


class ResultSchema(ScoreSchema):
    outcome = fields.String(required=True, validate=OneOf(OUTCOMES))
    bound = fields.Float(**_maybe("No solution is better than this"))
    solution = fields.Dict(**_maybe())
    stopped_by = fields.String(**_maybe(validate=OneOf(STOPS)))
    engine = fields.String(**_maybe())
    stats = fields.Dict()
    count = fields.Integer(**_maybe("Null above 2^53"))
    count_exact = fields.String(**_maybe())
    complete = fields.Boolean(metadata={"description": "Whether the count is of all solutions"})
    conflict = _references(**_maybe("Constraints that cannot hold together"))
    conflict_minimal = fields.Boolean(**_maybe())
    explanation = fields.List(fields.String(), **_maybe())
    proof_url = fields.String(**_maybe())
    proof_note = fields.String(**_maybe("Why there is no proof"))
    repair = fields.Nested(RepairSchema, **_maybe())
    domains = fields.Dict(**_maybe("From the task propagate"))
    graph = fields.Dict(**_maybe("From the task analyze"))


class JobSchema(_Reply):
    id = fields.String(required=True)
    status = fields.String(required=True, validate=OneOf([str(status) for status in Status]))
    task = fields.String(required=True, validate=OneOf(TASKS))
    kind = fields.String(required=True, validate=OneOf(list(KINDS)))
    name = fields.String(**_maybe(required=True))
    problem_id = fields.String(required=True)
    priority = fields.Integer(required=True)
    limits = fields.Dict(required=True, metadata={"description": "The time_limit and max_solutions that you set"})
    attempts = fields.Integer(required=True)
    created_at = fields.DateTime(required=True)
    started_at = fields.DateTime(**_maybe(required=True))
    finished_at = fields.DateTime(**_maybe(required=True))
    error = fields.String(**_maybe("Why the job failed", required=True))
    result = fields.Nested(ResultSchema, **_maybe("The best so far", required=True))


class JobPageSchema(_Reply):
    jobs = fields.List(fields.Nested(JobSchema), required=True)
    next = fields.String(**_maybe("The cursor of the next page", required=True))


class EventSchema(_Reply):
    id = fields.String()
    event = fields.String(validate=OneOf(["status", "solution", "bound"]))
    data = fields.String(metadata={"description": "JSON: the job, or its new solution or bound"})


class SolutionPageSchema(_Reply):
    solutions = fields.List(fields.Dict(), required=True)
    next = fields.String(**_maybe("Null only once the job has ended and all its solutions are read", required=True))


class ReadingSchema(_Reply):
    format = fields.String(allow_none=True)
    encoding = fields.String(allow_none=True, metadata={"description": "Null for a workbook"})
    sheets = fields.List(fields.String(), metadata={"description": "The tabs that were read"})
    rows = fields.Integer(allow_none=True, metadata={"description": "Of the main table"})
    columns = fields.Dict(values=fields.String(), metadata={"description": "By heading, its field"})
    ignored = fields.List(fields.String(), metadata={"description": "The headings of the columns left out"})
    assumptions = fields.List(fields.String())


class PreviewSchema(_Reply):
    kind = fields.String(required=True, validate=OneOf(list(KINDS)))
    reading = fields.Nested(ReadingSchema, required=True)
    problem = fields.Dict(required=True, metadata={"description": "The JSON form"})


class ProblemReceiptSchema(_Reply):
    id = fields.String(required=True)
    kind = fields.String(required=True, validate=OneOf(list(KINDS)))
    reading = fields.Nested(ReadingSchema, allow_none=True, metadata={"description": "How the upload was read"})


class StoredProblemSchema(ProblemReceiptSchema):
    created_at = fields.DateTime(required=True)
    problem = fields.Dict(required=True, metadata={"description": "The JSON form"})


class CheckSchema(ScoreSchema):
    feasible = fields.Boolean(required=True)
    violations = _references(required=True)


class AlgorithmSchema(_Reply):
    name = fields.String(required=True)
    family = fields.String(required=True)
    tasks = fields.List(fields.String(), required=True)
    parameters = fields.List(fields.Dict(), required=True)
    summary = fields.String()


class CatalogueSchema(_Reply):
    algorithms = fields.List(fields.Nested(AlgorithmSchema), required=True)


class HealthSchema(_Reply):
    status = fields.String(required=True)


class WebhookSecretSchema(_Reply):
    secret = fields.String(required=True)


class FaultSchema(_Reply):
    pointer = fields.String(required=True, metadata={"description": "Into the body as it was sent"})
    detail = fields.String(required=True)


class RefusalSchema(_Reply):
    type = fields.String(required=True)
    title = fields.String(required=True)
    status = fields.Integer(required=True)
    detail = fields.String(required=True)
    errors = fields.List(fields.Nested(FaultSchema))
    reading = fields.Nested(ReadingSchema, metadata={"description": "For a file: how far it was read"})
    remedies = fields.List(fields.String(), metadata={"description": "Query parameters, of which any one settles it"})

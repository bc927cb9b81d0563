"""The shapes of replies, for the OpenAPI document. Replies are written from stored JSON and tested against these."""

from typing import get_args

from marshmallow import fields
from marshmallow.validate import OneOf

from service.api.description import Component
from service.store.tables import Status
from solver.model.options import TASKS
from solver.problems.kinds import KINDS, problem_class
from solver.problems.result import OUTCOMES, ChangeSchema, ResultSchema
from solver.problems.tables import CellType, Reply, maybe


class _JobSchema(Reply):
    id = fields.String(required=True)
    status = fields.String(required=True, validate=OneOf([str(status) for status in Status]))
    task = fields.String(required=True, validate=OneOf(TASKS))
    name = fields.String(**maybe(required=True))
    problem_id = fields.String(required=True)
    labels = fields.Dict(values=fields.String(), required=True)
    parent_job = fields.String(**maybe("Its `from_job`", required=True))
    study_id = fields.String(**maybe("The study of which it is a scenario", required=True))
    queue = fields.String(required=True)
    priority = fields.Integer(required=True)
    limits = fields.Dict(required=True, metadata={"description": "The time_limit and max_solutions that you set"})
    attempts = fields.Integer(required=True)
    created_at = fields.DateTime(required=True)
    started_at = fields.DateTime(**maybe(required=True))
    finished_at = fields.DateTime(**maybe(required=True))
    error = fields.String(**maybe("Why the job failed", required=True))


def job_schema(kind: str) -> type[Reply]:
    """A job of one kind, whose result has that kind's solution and report."""
    layout = problem_class(kind).layout
    changes = fields.List(fields.Nested(ChangeSchema), metadata={"description": "What has moved since `from_job`"})
    report = type(f"{kind.title()}Report", (layout.report_schema,), {"changes": changes})
    parts = {"solution": layout.solution_schema, "report": report}
    typed = {name: fields.Nested(schema, **maybe()) for name, schema in parts.items()}
    result = type(f"{kind.title()}Result", (ResultSchema,), typed)
    own = {
        "kind": fields.String(required=True, validate=OneOf([kind])),
        "result": fields.Nested(result, **maybe("The best so far", required=True)),
    }
    return type(f"JobOf{kind.title()}", (_JobSchema,), own)


class CallbackSchema(Reply):
    type = fields.String(required=True, validate=OneOf([f"job.{status}" for status in Status if status.ended]))
    timestamp = fields.DateTime(required=True)
    data = Component("Job", required=True)


class JobPageSchema(Reply):
    jobs = fields.List(Component("Job"), required=True)
    next = fields.String(**maybe("The cursor of the next page", required=True))


class ScenarioResultSchema(Reply):
    name = fields.String(required=True)
    job_id = fields.String(required=True)
    status = fields.String(required=True, validate=OneOf([str(status) for status in Status]))
    outcome = fields.String(**maybe(required=True, validate=OneOf(OUTCOMES)))
    objective = fields.Float(**maybe(required=True))
    bound = fields.Float(**maybe(required=True))
    difference = fields.Float(**maybe("Its objective less the first scenario's", required=True))
    totals = fields.Dict(values=fields.Float(), **maybe("The `totals` or `terms` of its report", required=True))


class StudySchema(Reply):
    id = fields.String(required=True)
    status = fields.String(required=True, validate=OneOf([str(status) for status in Status]))
    name = fields.String(**maybe(required=True))
    labels = fields.Dict(values=fields.String(), required=True)
    kind = fields.String(required=True, validate=OneOf(list(KINDS)))
    problem_id = fields.String(required=True)
    created_at = fields.DateTime(required=True)
    finished_at = fields.DateTime(**maybe(required=True))
    scenarios = fields.List(fields.Nested(ScenarioResultSchema), required=True)


class StudyPageSchema(Reply):
    studies = fields.List(fields.Nested(StudySchema), required=True)
    next = fields.String(**maybe("The cursor of the next page", required=True))


class ListedProblemSchema(Reply):
    id = fields.String(required=True)
    kind = fields.String(required=True, validate=OneOf(list(KINDS)))
    created_at = fields.DateTime(required=True)


class ProblemPageSchema(Reply):
    problems = fields.List(fields.Nested(ListedProblemSchema), required=True)
    next = fields.String(**maybe("The cursor of the next page", required=True))


class ColumnSchema(Reply):
    name = fields.String(required=True)
    type = fields.String(required=True, validate=OneOf(get_args(CellType)))


class TableSchema(Reply):
    name = fields.String(required=True)
    columns = fields.List(fields.Nested(ColumnSchema), required=True)
    rows = fields.List(fields.List(fields.Raw(allow_none=True)), required=True)


class TablesSchema(Reply):
    tables = fields.List(fields.Nested(TableSchema), required=True)


class EventSchema(Reply):
    id = fields.String()
    event = fields.String(validate=OneOf(["status", "solution", "bound"]))
    data = fields.String(metadata={"description": "JSON: the job, or its new solution or bound"})


class SolutionPageSchema(Reply):
    solutions = fields.List(Component("Solution"), required=True)
    next = fields.String(**maybe("Null only once the job has ended and all its solutions are read", required=True))


class ReadingSchema(Reply):
    format = fields.String(allow_none=True)
    encoding = fields.String(allow_none=True, metadata={"description": "Null for a workbook"})
    sheets = fields.List(fields.String(), metadata={"description": "The tabs that were read"})
    rows = fields.Integer(allow_none=True, metadata={"description": "Of the main table"})
    columns = fields.Dict(values=fields.String(), metadata={"description": "By heading, its field"})
    ignored = fields.List(fields.String(), metadata={"description": "The headings of the columns left out"})
    assumptions = fields.List(fields.String())


class PreviewSchema(Reply):
    kind = fields.String(required=True, validate=OneOf(list(KINDS)))
    reading = fields.Nested(ReadingSchema, required=True)
    problem = fields.Dict(required=True, metadata={"description": "The JSON form"})


class ProblemReceiptSchema(Reply):
    id = fields.String(required=True)
    kind = fields.String(required=True, validate=OneOf(list(KINDS)))
    reading = fields.Nested(ReadingSchema, allow_none=True, metadata={"description": "How the upload was read"})


class StoredProblemSchema(ProblemReceiptSchema):
    created_at = fields.DateTime(required=True)
    problem = fields.Dict(required=True, metadata={"description": "The JSON form"})


class AlgorithmSchema(Reply):
    name = fields.String(required=True)
    family = fields.String(required=True)
    tasks = fields.List(fields.String(), required=True)
    parameters = fields.List(fields.Dict(), required=True)
    summary = fields.String()


class CatalogueSchema(Reply):
    algorithms = fields.List(fields.Nested(AlgorithmSchema), required=True)


class HealthSchema(Reply):
    status = fields.String(required=True)


class WebhookSecretSchema(Reply):
    secret = fields.String(required=True)


class FaultSchema(Reply):
    pointer = fields.String(required=True, metadata={"description": "Into the body as it was sent"})
    detail = fields.String(required=True)


class RefusalSchema(Reply):
    type = fields.String(required=True)
    title = fields.String(required=True)
    status = fields.Integer(required=True)
    detail = fields.String(required=True)
    errors = fields.List(fields.Nested(FaultSchema))
    reading = fields.Nested(ReadingSchema, metadata={"description": "For a file: how far it was read"})
    remedies = fields.List(fields.String(), metadata={"description": "Query parameters, of which any one settles it"})

"""The JSON shape of a schedule problem and of its solutions. What depends on several fields is checked in `reading`."""

from marshmallow import fields

from solver.model.containers import Either, Items, Named, Record
from solver.model.language.rules import rules_field
from solver.model.schema import NOT_NEGATIVE, Choice, ExactNumber, Flag, Name, StrictSchema, WholeNumber
from solver.problems.schedule.clock import UNITS
from solver.problems.schedule.fields import DateTime, Time
from solver.problems.schedule.workload import TERMS

LINK_TYPES = ("end_to_start", "start_to_start", "end_to_end", "start_to_end")


def _uses() -> Either:
    amounts = Named(ExactNumber(validate=NOT_NEGATIVE))
    return Either("a list of resources, or an object of amounts", {list: Items(Name()), dict: amounts})


class ResourceSchema(StrictSchema):
    capacity = ExactNumber(validate=NOT_NEGATIVE)
    consumable = Flag()
    unavailable = Items(Items(Time(), least=2, most=2))
    setups = Named(Named(WholeNumber(validate=NOT_NEGATIVE)))


class JobSchema(StrictSchema):
    release = Time()
    deadline = Time()
    due = Time()
    weight = ExactNumber(validate=NOT_NEGATIVE)


class ModeSchema(StrictSchema):
    duration = WholeNumber(required=True, validate=NOT_NEGATIVE)
    uses = _uses()
    cost = ExactNumber()


class LinkSchema(StrictSchema):
    task = Name(required=True)
    type = Choice(LINK_TYPES)
    min_lag = WholeNumber()
    max_lag = WholeNumber()


class TaskSchema(JobSchema):
    id = Name(required=True)
    job = Name()
    family = Name()
    duration = WholeNumber(validate=NOT_NEGATIVE)
    uses = _uses()
    modes = Items(Record(ModeSchema), least=1)
    after = Items(Either("a task's id, or a link", {str: Name(), dict: Record(LinkSchema)}))
    start = Time()
    mode = WholeNumber(validate=NOT_NEGATIVE)
    skip_cost = ExactNumber(validate=NOT_NEGATIVE)
    pausable = Flag()


WeightedTermsSchema = StrictSchema.from_dict(
    {term: ExactNumber(validate=NOT_NEGATIVE) for term in TERMS}, name="WeightedTerms"
)


class ScheduleSchema(StrictSchema):
    kind = Choice(["schedule"], required=True)
    start = DateTime()
    time_unit = Choice(UNITS)
    horizon = Time()
    resources = Either(
        "a list of names, or an object of resources", {list: Items(Name()), dict: Named(Record(ResourceSchema))}
    )
    jobs = Named(Record(JobSchema))
    tasks = Items(Record(TaskSchema), required=True)
    constraints = rules_field()
    objective = Either(
        "a term, weighted terms, a ranked list of those, or 'none'",
        {
            str: Choice([*TERMS, "none"]),
            dict: Record(WeightedTermsSchema),
            list: Items(
                Either("a term, or weighted terms", {str: Choice(TERMS), dict: Record(WeightedTermsSchema)}),
                least=1,
                most=100,
            ),
        },
    )


class PlacementSchema(StrictSchema):
    start = Time()
    end = Time()
    start_at = DateTime()
    end_at = DateTime()
    mode = WholeNumber(validate=NOT_NEGATIVE)
    resources = fields.Raw()  # follows from the mode


class PlanSchema(StrictSchema):
    tasks = Named(Record(PlacementSchema))
    skipped = Items(Name())

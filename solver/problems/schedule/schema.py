"""The JSON shape of a schedule problem: what every schedule has, and the fields of each rule."""

from typing import Any

from marshmallow import Schema
from marshmallow.fields import Field

from solver.model.containers import Either, Items, Named, Record
from solver.model.language.rules import rules_field
from solver.model.schema import NOT_NEGATIVE, Amount, Choice, Name, OptionalName, StrictSchema, WholeNumber
from solver.problems.dates import DateTime, Zone
from solver.problems.schedule.clock import UNITS
from solver.problems.schedule.objective import objective_field
from solver.problems.schedule.reading import amounts_field
from solver.problems.schedule.rules import RULES


def _schema(name: str, places: list[str], /, **own: Field[Any]) -> type[Schema]:
    added = {key: field for rule in RULES for place in places for key, field in rule.fields.get(place, {}).items()}
    return StrictSchema.from_dict({**own, **added}, name=name)


ResourceSchema = _schema("Resource", ["resource"], capacity=Amount(validate=NOT_NEGATIVE))
JobSchema = _schema("ScheduleJob", ["job"])
ModeSchema = _schema("Mode", ["mode"], duration=WholeNumber(required=True, validate=NOT_NEGATIVE), uses=amounts_field())
TaskSchema = _schema(
    "Task",
    ["task", "mode"],
    id=Name(required=True),
    name=OptionalName(),
    job=OptionalName(),
    family=OptionalName(),
    duration=WholeNumber(validate=NOT_NEGATIVE),
    uses=amounts_field(),
    modes=Items(Record(ModeSchema), least=1),
)
ScheduleSchema = _schema(
    "Schedule",
    ["problem"],
    kind=Choice(["schedule"], required=True),
    start=DateTime(),
    time_unit=Choice(UNITS),
    timezone=Zone(),
    resources=Either(
        "a list of names, or an object of resources", {list: Items(Name()), dict: Named(Record(ResourceSchema))}
    ),
    jobs=Named(Record(JobSchema)),
    tasks=Items(Record(TaskSchema), required=True),
    constraints=rules_field(),
    objective=objective_field(),
)

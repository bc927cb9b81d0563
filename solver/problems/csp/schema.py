"""The JSON form of a constraint problem."""

from typing import Any

from marshmallow import ValidationError, fields

from solver.model.containers import Either, Items, Named, Record
from solver.model.language.rules import rules_field
from solver.model.schema import Choice, ExactNumber, OptionalName, StrictSchema
from solver.model.soft.preferences import SoftRuleSchema


class DomainSchema(StrictSchema):
    type = Choice(["int", "bool", "real"])
    min = ExactNumber()
    max = ExactNumber()
    values = fields.Raw(metadata={"type": "array", "description": "Integers, or strings"})
    shape = Items(fields.Raw(), metadata={"description": "Sizes, or names of data integers or lists of labels"})


class ObjectiveSchema(StrictSchema):
    minimize = fields.String()
    maximize = fields.String()

    def check(self, data: dict[str, Any]) -> None:
        if len(data) > 1:
            raise ValidationError("an objective needs exactly one of minimize, maximize")


_DOMAIN = Either(
    'a list of values, "bool", or an object such as {"min": 0, "max": 9}',
    {list: fields.Raw(), str: Choice(["bool"]), dict: Record(DomainSchema)},
)


class CspSchema(StrictSchema):
    kind = Choice(["csp"], required=True)
    name = OptionalName()
    description = fields.String()
    data = Named(fields.Raw(allow_none=True), load_default=dict)
    variables = Named(_DOMAIN, required=True)
    constraints = rules_field(SoftRuleSchema)
    semiring = fields.String(load_default="weighted", metadata={"description": "weighted, fuzzy or probabilistic"})
    max_cost = ExactNumber(metadata={"description": "A minimised objective may not pass this"})
    objective = Record(ObjectiveSchema)

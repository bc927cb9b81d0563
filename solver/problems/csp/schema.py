"""The JSON form of a constraint problem."""

from typing import Any

from marshmallow import ValidationError, fields, validates_schema

from solver.model.language.rules import rules_field
from solver.model.schema import Choice, ExactNumber, Named, StrictSchema
from solver.model.soft.preferences import SoftRuleSchema


class DomainSchema(StrictSchema):
    type = Choice(["int", "bool", "real"])
    min = ExactNumber()
    max = ExactNumber()
    values = fields.Raw(metadata={"type": "array", "description": "Integers, or strings"})
    shape = fields.List(fields.Raw(), metadata={"description": "Sizes, or names of data integers or lists of labels"})


class DomainField(fields.Nested):
    """A list stands for {"values": ...}, and "bool" for {"type": "bool"}."""

    def _deserialize(self, value: Any, attr: str | None, data: Any, *args: Any, **kwargs: Any) -> Any:
        if isinstance(value, list):
            return {"listed": value}
        if value == "bool":
            return {"type": "bool"}
        if not isinstance(value, dict):
            raise ValidationError(
                'a domain must be a list of values, "bool", or an object such as {"min": 0, "max": 9}'
            )
        if len(value) == 2 and all(type(value.get(end)) is int and abs(value[end]) < 2**53 for end in ("min", "max")):
            return value  # by far the commonest form, and the schema is slow
        return super()._deserialize(value, attr, data, *args, **kwargs)


class ObjectiveSchema(StrictSchema):
    minimize = fields.String()
    maximize = fields.String()

    @validates_schema
    def _has_one_sense(self, data: dict[str, Any], **_: Any) -> None:
        if len(data) != 1:
            raise ValidationError("an objective needs exactly one of minimize, maximize")


class CspSchema(StrictSchema):
    kind = Choice(["csp"], required=True)
    name = fields.String()
    description = fields.String()
    data = fields.Dict(load_default=dict)
    variables = Named(DomainField(DomainSchema), required=True)
    constraints = rules_field(SoftRuleSchema)
    semiring = fields.String(load_default="weighted", metadata={"description": "weighted, fuzzy or probabilistic"})
    max_cost = ExactNumber(metadata={"description": "A minimised objective may not pass this"})
    objective = fields.Nested(ObjectiveSchema, allow_none=True)

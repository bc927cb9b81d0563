"""The JSON form of a constraint problem."""

from typing import Any

from marshmallow import ValidationError, fields
from quicktions import Fraction

from solver.model.bulk import Reader
from solver.model.containers import Either, Items, Named, Record
from solver.model.language.rules import rules_field
from solver.model.limits import MAX_INTEGER
from solver.model.phases import CHOICES, ORDERS
from solver.model.schema import Choice, ExactNumber, Name, OptionalName, StrictSchema, is_formula, says
from solver.model.soft.preferences import FromData, SoftRuleSchema


class Bound(ExactNumber):
    """A number, or an expression over data in a string. A whole number written as 1.0 stays a fraction."""

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Any:
        if is_formula(value):
            return value
        number = self.read(value)
        return Fraction(number) if "." in str(value) else number

    def equip(self, reader: Reader) -> None:
        reader.pass_numbers(-MAX_INTEGER, MAX_INTEGER)


class DomainSchema(StrictSchema):
    type = Choice(["int", "bool", "real"])
    min = Bound(**says("A number, or an expression over data: one number, or one for each cell"))
    max = Bound(**says("As min"))
    values = fields.Raw(
        metadata={"type": ["array", "string"], "description": "Integers or strings, or their name in data"}
    )
    shape = Items(fields.Raw(), **says("Sizes or lists of labels, or their names in data"))


class RowSchema(StrictSchema):
    """A linear constraint: min <= sum <= max."""

    name = OptionalName()
    sum = Named(fields.Raw(), required=True, **says("The weight of each variable, by its name"))
    min = ExactNumber()
    max = ExactNumber()

    def check(self, data: dict[str, Any]) -> None:
        if "min" not in data and "max" not in data:
            raise ValidationError("a row needs min, max or both")


class PhaseSchema(StrictSchema):
    """Some variables to fix, before those of the next phase."""

    variables = Items(Name(), required=True)
    order = Choice(ORDERS, load_default=ORDERS[0])
    value = Choice(CHOICES, load_default=CHOICES[0])


def _goal() -> Either:
    return Either(
        "an expression in a string, or a tree", {str: fields.String(), list: fields.Raw(), dict: fields.Raw()}
    )


class ObjectiveSchema(StrictSchema):
    minimize = _goal()
    maximize = _goal()

    def check(self, data: dict[str, Any]) -> None:
        if len(data) > 1:
            raise ValidationError("an objective needs exactly one of minimize, maximize; rank several in a list")


_DOMAIN = Either(
    'a list of values or its name in data, "bool", or an object such as {"min": 0, "max": 9}',
    {list: fields.Raw(), str: fields.String(), dict: Record(DomainSchema)},
)


class CspSchema(StrictSchema):
    kind = Choice(["csp"], required=True)
    name = OptionalName()
    description = fields.String()
    data = Named(fields.Raw(allow_none=True), load_default=dict)
    variables = Named(_DOMAIN, required=True)
    expressions = Named(fields.String(), load_default=dict, **says("Names for expressions, which others may use"))
    constraints = rules_field(SoftRuleSchema)
    rows = Items(Record(RowSchema), **says("Linear constraints, in bulk"))
    clauses = Items(fields.Raw(), **says("Lists of literals: 3 is the third variable, and -3 its negation"))
    soft_clauses = Items(fields.Raw(), **says("Each is the cost of breaking it, then its literals"))
    terms = Named(fields.Raw(), **says("Names for trees, which later trees and rows may use"))
    conditions = Items(fields.Raw(), **says("Trees that must hold"))
    search = Items(Record(PhaseSchema), **says("How one of the engines is to search"))
    project = Items(Name(), least=1, **says("The default of options.project: the variables that tell solutions apart"))
    semiring = fields.String(load_default="weighted", metadata={"description": "weighted, fuzzy or probabilistic"})
    max_cost = FromData(metadata={"description": "A minimised objective may not pass this"})
    objective = Either(
        "an object with minimize or maximize, or a ranked list of those",
        {dict: Record(ObjectiveSchema), list: Items(Record(ObjectiveSchema), most=100)},
    )

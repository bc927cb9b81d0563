"""The JSON form of a roster. Each rule brings its own fields."""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy
from typing import Any

from marshmallow import ValidationError
from marshmallow.fields import Field
from marshmallow.validate import Range

from solver.model.containers import Items, Named, Record
from solver.model.language.rules import rules_field
from solver.model.schema import NOT_NEGATIVE, Amount, Choice, Name, OptionalName, StrictSchema, WholeNumber, says
from solver.problems.dates import Date, TimeOfDay, Zone
from solver.problems.roster.fields import NAME, WEIGHT, names
from solver.problems.roster.rules import TYPES
from solver.problems.roster.rules.cover import Cover
from solver.problems.roster.rules.request import Request

MOST_DAYS = 3660
_OF_EVERY_RULE = ("type", "who", "name", "weight")


def _schema(name: str, fields: Mapping[str, Field[Any]]) -> Any:
    return StrictSchema.from_dict({key: copy(field) for key, field in fields.items()}, name=name)


def _rule_schema(name: str, fields: Mapping[str, Field[Any]]) -> Any:
    return _schema(name, {**fields, "name": NAME, "weight": WEIGHT})


_SHIFT = {
    "from": TimeOfDay(),
    "to": TimeOfDay(**says("On the next day, unless it is after `from`")),
    "hours": Amount(validate=NOT_NEGATIVE, **says("What it counts for. Default: its length on the clock")),
}
_RULE = {
    "type": Choice(TYPES, required=True),
    "who": names("People or groups. Default: everyone"),
    **{name: field for rule in TYPES.values() for name, field in rule.fields.items()},
}


class RosterShiftSchema(_schema("Shift", _SHIFT)):  # type: ignore[misc]
    def check(self, data: dict[str, Any]) -> None:
        if ("from" in data) != ("to" in data):
            raise ValidationError("needs both from and to, or neither")


class RosterPersonSchema(StrictSchema):
    skills = names("Those that the person may work as")
    groups = names("For the `who` of rules")
    history = Items(Name(allow_none=True), most=MOST_DAYS, **says("The days just before the start, oldest first"))
    share = Amount(validate=Range(min=0, min_inclusive=False), **says("In fairness: 0.5 for half time. Default 1"))
    carried = Named(Amount(), **says("By the name of a fair rule: what earlier rosters add to the person's total"))


class RosterRuleSchema(_rule_schema("Rule", _RULE)):  # type: ignore[misc]
    def check(self, data: dict[str, Any]) -> None:
        rule = TYPES[data["type"]]
        known = [*rule.fields, *_OF_EVERY_RULE]
        faults = {name: f"a {rule.type} rule takes only {', '.join(known)}" for name in data if name not in known}
        if faults := faults or {name: f"a {rule.type} rule needs it" for name in rule.needs if name not in data}:
            raise ValidationError({name: [text] for name, text in faults.items()})


class RosterSchema(StrictSchema):
    kind = Choice(["roster"], required=True)
    description = OptionalName()
    start = Date(required=True)
    days = WholeNumber(required=True, validate=Range(min=1, max=MOST_DAYS))
    timezone = Zone(**says("For rest across a clock change. Default UTC"))
    shifts = Named(Record(RosterShiftSchema), least=1, required=True)
    staff = Named(Record(RosterPersonSchema), least=1, required=True)
    cover = Items(Record(_rule_schema("RosterCover", Cover.fields)), load_default=list)
    requests = Items(Record(_rule_schema("RosterRequest", Request.fields)), load_default=list)
    rules = Items(Record(RosterRuleSchema), load_default=list)
    constraints = rules_field()
    now = Name(**says("A day. Those before it stay as in options.start_from"))
    change_weight = Amount(validate=NOT_NEGATIVE, **says("For each person-day that differs from options.start_from"))

"""Reads a list of `constraints`, in any kind of problem."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from marshmallow import ValidationError, fields, validates_schema
from msgspec import Struct

from solver.model import build
from solver.model.errors import ExpressionError, Invalid, located
from solver.model.language.data import read_data
from solver.model.language.expand import Expander
from solver.model.language.global_calls import table
from solver.model.language.loops import Loop
from solver.model.language.scope import Scope
from solver.model.language.syntax import parse
from solver.model.language.values import COLLECTIONS, NUMERIC, Value, described, number
from solver.model.limits import MAX_INTEGER
from solver.model.model import Reference
from solver.model.nodes import Expr, bounds, is_bool
from solver.model.numbers import to_json
from solver.model.schema import Choice, StrictSchema

_Member = tuple[Expr, dict[str, Any] | None]  # with its loop values
_LONGEST_TEXT = 300
_STEPS_A_MEMBER = 4  # a member is kept as a constraint of its own, with its reference
_USUAL_TYPES = {"name": str, "expr": str, "weight": int, "default": int}
_USUAL_TYPES |= dict.fromkeys(("scope", "allowed", "forbidden", "costs"), list)


class Rule(Struct, frozen=True, gc=False):
    expr: Expr  # Boolean, and not always plain
    reference: Reference
    consistency: str | None = None


class RuleSchema(StrictSchema):
    """A constraint: an expression, or a table over `scope`."""

    bodies: tuple[str, ...] = ("expr", "allowed", "forbidden")

    name = fields.String()
    expr = fields.String()
    scope = fields.List(fields.String())
    allowed = fields.Raw(metadata={"type": "array", "items": {"type": "array"}})
    forbidden = fields.Raw(metadata={"type": "array", "items": {"type": "array"}})
    consistency = Choice(["domain", "bounds"])

    @validates_schema
    def _has_one_body(self, data: dict[str, Any], **_: Any) -> None:
        if sum(body in data for body in self.bodies) != 1:
            raise ValidationError(f"a constraint needs exactly one of {', '.join(self.bodies)}")
        if ("scope" in data) == ("expr" in data):
            raise ValidationError("a table needs a scope, and an expression takes none")


class RuleField(fields.Nested):
    """An expression alone stands for {"expr": ...}."""

    def _deserialize(self, value: Any, attr: str | None, data: Any, *args: Any, **kwargs: Any) -> Any:
        if isinstance(value, str):
            return {"expr": value}
        if not isinstance(value, dict):
            raise ValidationError("a constraint must be an expression in a string, or an object")
        if self._is_evidently_valid(value):
            return value
        return super()._deserialize(value, attr, data, *args, **kwargs)

    def _is_evidently_valid(self, entry: dict[str, Any]) -> bool:
        """The schema takes 0.1 ms an entry, so the usual shapes pass without it."""
        known = self.schema.load_fields
        for key, value in entry.items():
            if key not in known or type(value) is not _USUAL_TYPES.get(key):
                return False
            if type(value) is int and abs(value) > MAX_INTEGER:
                return False
        has_one_body = sum(body in entry for body in self.schema.bodies) == 1  # type: ignore[attr-defined]
        names_are_text = all(type(name) is str for name in entry.get("scope", ()))
        return has_one_body and names_are_text and ("scope" in entry) != ("expr" in entry)


def rules_field(schema: type[RuleSchema] = RuleSchema) -> fields.List[Any]:
    return fields.List(RuleField(schema), load_default=list)


def read(entries: Sequence[str | Mapping[str, Any]], scope: Scope, pointer: str = "/constraints") -> list[Rule]:
    return [rule for index, entry in enumerate(entries) for rule in read_one(entry, scope, f"{pointer}/{index}")]


def read_one(entry: str | Mapping[str, Any], scope: Scope, pointer: str) -> list[Rule]:
    """One rule, or one for each member of a top-level all(... for ...)."""
    entry = {"expr": entry} if isinstance(entry, str) else entry
    name, consistency = entry.get("name"), entry.get("consistency")
    with located(pointer):
        text, members = _members(entry["expr"], scope) if "expr" in entry else _table(entry, scope, pointer)
    text = shortened(text)
    return [Rule(expr, Reference(pointer, text, name, where), consistency) for expr, where in members]


def read_number(source: str, scope: Scope) -> Expr:
    return number(Expander(scope).value(parse(source)), "the expression")


def read_subjects(names: Sequence[str], scope: Scope, pointer: str) -> list[Value]:
    """The variables that a table's `scope` names."""
    subjects = []
    for index, name in enumerate(names):
        with located(f"{pointer}/scope/{index}"):
            subjects += scope.flatten(scope.names[name] if name in scope.names else Expander(scope).value(parse(name)))
    return subjects


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 3] + "..."


def _members(source: str, scope: Scope) -> tuple[str, list[_Member]]:
    """The text that stands for each member, and the members."""
    tree, expander = parse(source), Expander(scope)
    if tree.value != "all" or tree.kind != "call" or [child.kind for child in tree.children] != ["comprehension"]:
        return source, [(_condition(expander.value(tree)), None)]
    family = tree.children[0]
    member, members = family.children[0], list[_Member]()
    converted: dict[int, tuple[Value, Any]] = {}
    loop = Loop(expander, family, _STEPS_A_MEMBER)
    while loop.advance():
        where = _as_where(expander.loop_values, converted)
        try:
            value = expander.value(member)
            if isinstance(value, COLLECTIONS):
                value = build.all_of(map(number, scope.flatten(value)))
            holds = build.truth(number(value, "a condition"))
        except ExpressionError as error:
            place = ", ".join(f"{name} = {described(value)}" for name, value in where.items())
            raise ExpressionError(f"{error} (where {place})" if place else str(error)) from None
        if holds is not True:
            members.append((holds, where))
    return family.value, members


def _as_where(loop_values: dict[str, Value], converted: dict[int, tuple[Value, Any]]) -> dict[str, Any]:
    """The loop values that are data. `converted` remembers lists by identity, as an outer loop repeats them."""
    where = loop_values.copy()
    for name, value in loop_values.items():
        if type(value) is not int and type(value) is not str:
            if id(value) not in converted:
                converted[id(value)] = value, _as_json(value) if _is_data(value) else None
            where[name] = converted[id(value)][1]
            if where[name] is None:
                del where[name]
    return where


def _is_data(value: Value) -> bool:
    if isinstance(value, (list, dict)):
        return len(value) <= 20 and all(map(_is_data, value.values() if isinstance(value, dict) else value))
    return isinstance(value, (int, str)) or type(value) is Fraction


def _as_json(value: Value) -> Any:
    if isinstance(value, dict):
        return {str(key): _as_json(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return list(map(_as_json, value))
    return value if isinstance(value, int) else str(value) if isinstance(value, str) else to_json(value)


def _condition(value: Value) -> Expr:
    if not is_bool(value) and (not isinstance(value, NUMERIC) or bounds(value)[0] < 0 or bounds(value)[1] > 1):
        advice = "wrap it in all(...)" if isinstance(value, COLLECTIONS) else "compare it with something"
        raise ExpressionError(f"a constraint must be true or false, and this is {described(value)}; {advice}")
    return build.truth(value)


def _table(entry: Mapping[str, Any], scope: Scope, pointer: str) -> tuple[str, list[_Member]]:
    subjects = read_subjects(entry["scope"], scope, pointer)
    key = "allowed" if "allowed" in entry else "forbidden"
    if not isinstance(entry[key], list):
        raise Invalid.at(f"{pointer}/{key}", "must be a list of rows")
    with located(f"{pointer}/{key}"):
        listed = table(scope, subjects, read_data(entry[key], f"{pointer}/{key}"))
    text = f"({', '.join(entry['scope'])}) is {'one' if key == 'allowed' else 'none'} of {len(entry[key])} {key} rows"
    return text, [(listed if key == "allowed" else build.negate(listed), None)]

"""Reads a list of `constraints`, in any kind of problem."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from marshmallow import ValidationError, fields

from solver.model import build
from solver.model.containers import Either, Items, Record
from solver.model.errors import ExpressionError, Invalid, located
from solver.model.language.data import read_data
from solver.model.language.expand import Expander
from solver.model.language.families import family_in, members_of
from solver.model.language.global_calls import table
from solver.model.language.scope import Scope
from solver.model.language.syntax import parse
from solver.model.language.values import COLLECTIONS, NUMERIC, Value, described, number
from solver.model.model import Constraint, Reference
from solver.model.nodes import Expr, bounds, is_bool
from solver.model.schema import Choice, Name, OptionalName, StrictSchema

_Member = tuple[Expr, dict[str, Any] | None]  # with its loop values
_LONGEST_TEXT = 300
ROWS = {"type": ["array", "string"], "items": {"type": "array"}, "description": "Rows, or their name in data"}


class Rule(Constraint, frozen=True, gc=False):
    """A constraint as it was written: Boolean, and not always plain."""

    reference: Reference


class RuleSchema(StrictSchema):
    """A constraint: an expression, or a table over `scope`."""

    bodies: tuple[str, ...] = ("expr", "allowed", "forbidden")

    name = OptionalName()
    expr = fields.String()
    scope = Items(Name())
    allowed = fields.Raw(metadata=ROWS)
    forbidden = fields.Raw(metadata=ROWS)
    consistency = Choice(["domain", "bounds"])

    def check(self, data: dict[str, Any]) -> None:
        if sum(body in data for body in self.bodies) != 1:
            raise ValidationError(f"a constraint needs exactly one of {', '.join(self.bodies)}")
        if ("scope" in data) == ("expr" in data):
            raise ValidationError("a table needs a scope, and an expression takes none")


def rules_field(schema: type[RuleSchema] = RuleSchema) -> Items:
    """An expression alone stands for {"expr": ...}."""
    rule = Either("an expression in a string, or an object", {str: fields.String(), dict: Record(schema)})
    return Items(rule, load_default=list)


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


def read_value(source: str, scope: Scope) -> Value:
    return scope.names[source] if source in scope.names else Expander(scope).value(parse(source))


def read_number(source: str, scope: Scope) -> Expr:
    return number(Expander(scope).value(parse(source)), "the expression")


def read_rows(given: Any, scope: Scope, pointer: str) -> list[Value]:
    """A table's rows, written out or named in data."""
    with located(pointer):
        rows = read_value(given, scope) if isinstance(given, str) else read_data(given, pointer)
    if not isinstance(rows, list):
        raise Invalid.at(pointer, "must be a list of rows, or the name of one in data")
    return rows


def read_subjects(names: Sequence[str], scope: Scope, pointer: str) -> list[Value]:
    """The variables that a table's `scope` names."""
    subjects = []
    for index, name in enumerate(names):
        with located(f"{pointer}/scope/{index}"):
            subjects += scope.flatten(read_value(name, scope))
    return subjects


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 3] + "..."


def _members(source: str, scope: Scope) -> tuple[str, list[_Member]]:
    """The text that stands for each member, and the members."""
    tree = parse(source)
    if (family := family_in(tree)) is not None:
        return family.value, members_of(family, scope)
    return source, [(_condition(Expander(scope).value(tree)), None)]


def _condition(value: Value) -> Expr:
    if not is_bool(value) and (not isinstance(value, NUMERIC) or bounds(value)[0] < 0 or bounds(value)[1] > 1):
        advice = "wrap it in all(...)" if isinstance(value, COLLECTIONS) else "compare it with something"
        raise ExpressionError(f"a constraint must be true or false, and this is {described(value)}; {advice}")
    return build.truth(value)


def _table(entry: Mapping[str, Any], scope: Scope, pointer: str) -> tuple[str, list[_Member]]:
    subjects = read_subjects(entry["scope"], scope, pointer)
    key = "allowed" if "allowed" in entry else "forbidden"
    rows = read_rows(entry[key], scope, f"{pointer}/{key}")
    with located(f"{pointer}/{key}"):
        listed = table(scope, subjects, rows)
    text = f"({', '.join(entry['scope'])}) is {'one' if key == 'allowed' else 'none'} of {len(rows)} {key} rows"
    return text, [(listed if key == "allowed" else build.negate(listed), None)]

"""Reads a constraint problem's hard and soft constraints, and ranks its objectives."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from marshmallow import ValidationError, fields

from solver.model import build, global_constraints, plain
from solver.model.errors import Invalid, located, quoted, suggestion
from solver.model.language import rules
from solver.model.language.data import read_data
from solver.model.language.global_calls import coded_rows
from solver.model.language.rules import Rule, RuleSchema
from solver.model.language.scope import Scope
from solver.model.model import MINIMISE, Model, Reference
from solver.model.nodes import Expr, Node, bounds, is_integral
from solver.model.numbers import Number
from solver.model.schema import Amount, read_amount, read_integer
from solver.model.soft.semirings import SEMIRINGS
from solver.model.soft.valuation import Valuation

_REQUIRED = 0
_LEVELS = {"required": _REQUIRED, "strong": 1, "medium": 2, "weak": 3}


class LevelField(fields.Field[int]):
    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> int:
        if isinstance(value, str) and value in _LEVELS:
            return _LEVELS[value]
        with suppress(ValidationError):
            if (level := read_integer(value)) >= 1:
                return level
        near = suggestion(str(value), _LEVELS)
        raise ValidationError(f"must be {', '.join(_LEVELS)} or a whole number from 1, not {quoted(value)}{near}")


class SoftRuleSchema(RuleSchema):
    """A constraint: an expression, or a table over `scope`. With `weight`, `level` or `costs` it is soft."""

    bodies = (*RuleSchema.bodies, "costs")

    weight = Amount()
    level = LevelField(
        metadata={"type": ["integer", "string"], "description": "required, strong, medium, weak, or 1.."}
    )
    costs = fields.Raw(metadata={"type": "array", "items": {"type": "array"}})
    default = Amount()


class Preferences:
    def __init__(self, entries: Sequence[str | Mapping[str, Any]], semiring: str, scope: Scope) -> None:
        if semiring not in SEMIRINGS:
            known = ", ".join(SEMIRINGS)
            raise Invalid.at("/semiring", f"must be one of {known}, not {quoted(semiring)}")
        self.semiring = SEMIRINGS[semiring]
        self.hard: list[Rule] = []
        self.soft: list[Valuation] = []
        self._levels: dict[int | None, list[Valuation]] = {}  # None: part of the ordinary objective
        for index, entry in enumerate(entries):
            self._read({"expr": entry} if isinstance(entry, str) else entry, scope, f"/constraints/{index}")

    def rank(self, model: Model, objective: tuple[Expr, int] | None, defined: Reference) -> None:
        """Adds the levels of the objective to the model."""
        for level in sorted(level for level in self._levels if level is not None):
            self.semiring.optimise(model, self._levels[level])
        unranked = self._levels.get(None)
        if objective is not None and self.semiring.name == "weighted":
            source, sense = objective
            costs = [(1 if sense == MINIMISE else -1, valuation.expr) for valuation in unranked or ()]
            if costs or not isinstance(source, Node):
                source = build.linear([(1, source), *costs])
            model.optimise(source, sense, defined)
        elif unranked is not None:
            self.semiring.optimise(model, unranked)
        elif objective is not None:
            model.optimise(*objective, defined)

    def violated(self, value_of: Callable[[Expr], Any]) -> list[Reference] | None:
        sense, neutral = self.semiring.sense, self.semiring.neutral
        broken = [
            rule.reference
            for rule in self.soft
            # A constraint of weight 0 can be broken too.
            if (not value_of(rule.subjects[0]) if rule.is_condition else sense * value_of(rule.expr) > sense * neutral)
        ]
        return broken if self._levels else None

    def _read(self, entry: Mapping[str, Any], scope: Scope, pointer: str) -> None:
        level, weight = entry.get("level"), entry.get("weight", 1)
        if "default" in entry and "costs" not in entry:
            raise Invalid.at(f"{pointer}/default", "only a table of costs takes a default")
        if level == _REQUIRED and entry.keys() & {"weight", "costs"}:
            raise Invalid.at(f"{pointer}/level", "a required constraint takes no weight or costs")
        if level == _REQUIRED or not entry.keys() & {"weight", "level", "costs"}:
            self.hard += rules.read_one(entry, scope, pointer)
            return
        if level is not None and self.semiring.name != "weighted":
            raise Invalid.at(f"{pointer}/level", f"levels sum weights, so a {self.semiring.name} problem has none")
        if weight < 0:
            raise Invalid.at(f"{pointer}/weight", "must not be negative")
        if "costs" in entry:
            found = [self._cost_table(entry, scope, pointer)]
        else:
            broken = self.semiring.broken(self._element(weight, f"{pointer}/weight"))
            with located(pointer):
                members = [
                    (rule.expr if scope.over_reals else plain.condition(rule.expr), rule.reference)
                    for rule in rules.read_one(entry, scope, pointer)
                ]
            found = [
                Valuation([holds], {(0,): broken}, self.semiring.neutral, reference, is_condition=True)
                for holds, reference in members
            ]
        self.soft += found
        self._levels.setdefault(level, []).extend(found)

    def _element(self, value: Number, pointer: str) -> Number:
        if reason := self.semiring.refusal(value):
            raise Invalid.at(pointer, reason)
        return value

    def _cost_table(self, entry: Mapping[str, Any], scope: Scope, pointer: str) -> Valuation:
        if "weight" in entry:
            raise Invalid.at(f"{pointer}/weight", "a table of costs takes no weight: each row has its own cost")
        subjects = rules.read_subjects(entry["scope"], scope, pointer)
        if not isinstance(entry["costs"], list):
            raise Invalid.at(f"{pointer}/costs", "must be a list of rows")
        given = read_data(entry["costs"], f"{pointer}/costs")
        costs = [self._cost_of(row, len(subjects), f"{pointer}/costs/{at}") for at, row in enumerate(entry["costs"])]
        with located(f"{pointer}/costs"):
            coded, keys = coded_rows(scope, subjects, [row[:-1] for row in given])
            if not all(is_integral(subject) and math.isfinite(sum(bounds(subject))) for subject in coded):
                raise Invalid.at(f"{pointer}/scope", "must name variables with finite domains")
            if not all(plain.ratio(subject) == (subject, 1, True) for subject in coded):
                raise Invalid.at(f"{pointer}/scope", "must name variables")
        rows: dict[tuple[int, ...], Number] = {}
        for index, (key, cost) in enumerate(zip(keys, costs, strict=True)):
            if rows.setdefault(key, cost) != cost:
                raise Invalid.at(f"{pointer}/costs/{index}", "an earlier row gives these values another cost")
        text = rules.shortened(f"({', '.join(entry['scope'])}) has a table of {len(rows)} costs")
        reference = Reference(pointer, text, entry.get("name"))
        if "default" in entry:
            return Valuation(coded, rows, self._element(entry["default"], f"{pointer}/default"), reference)
        self.hard.append(Rule(global_constraints.table(coded, rows), reference, entry.get("consistency")))
        worst = max(costs, key=lambda cost: self.semiring.sense * cost, default=self.semiring.neutral)
        return Valuation(coded, rows, worst, reference)

    def _cost_of(self, row: Any, arity: int, pointer: str) -> Number:
        if not isinstance(row, list) or len(row) != arity + 1:
            raise Invalid.at(pointer, f"must be a list of {arity} values and a cost")
        try:
            return self._element(row[-1] if type(row[-1]) is int else read_amount(row[-1]), f"{pointer}/{arity}")
        except ValidationError as error:
            raise Invalid.at(f"{pointer}/{arity}", f"a cost {error.messages[0]}") from None

"""Reads a constraint problem's hard and soft constraints, and ranks its objectives."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from marshmallow import ValidationError, fields

from solver.model import build, global_constraints, plain
from solver.model.bulk import Reader
from solver.model.constraints import Constraints
from solver.model.errors import Invalid, located, quoted, suggestion
from solver.model.language import rules
from solver.model.language.constants import Constants, constant_number
from solver.model.language.global_calls import coded_rows
from solver.model.language.long_rules import RUN, read_hard, written_rows
from solver.model.language.rules import Rule, RuleSchema
from solver.model.language.scope import Scope
from solver.model.model import MINIMISE, Model, Reference
from solver.model.nodes import Expr, Node, bounds, is_integral
from solver.model.numbers import Number
from solver.model.schema import Amount, is_formula, read_amount, read_integer, says
from solver.model.soft.semirings import SEMIRINGS
from solver.model.soft.valuation import Penalty, Valuation

_REQUIRED = 0
_LEVELS = {"required": _REQUIRED, "strong": 1, "medium": 2, "weak": 3}


class Goal(NamedTuple):
    source: Expr
    sense: int
    pointer: str


class LevelField(fields.Field[int]):
    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> int:
        if isinstance(value, str) and value in _LEVELS:
            return _LEVELS[value]
        with suppress(ValidationError):
            if (level := read_integer(value)) >= 1:
                return level
        near = suggestion(str(value), _LEVELS)
        raise ValidationError(f"must be {', '.join(_LEVELS)} or a whole number from 1, not {quoted(value)}{near}")


class FromData(Amount):
    """A number, or an expression over data in a string."""

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Any:
        return value if is_formula(value) else self.read(value)

    def equip(self, reader: Reader) -> None:
        super().equip(reader)


class SoftRuleSchema(RuleSchema):
    """A constraint: an expression, or a table over `scope`. With `weight`, `level` or `costs` it is soft."""

    bodies = (*RuleSchema.bodies, "costs")

    weight = FromData(**says("The cost of breaking it: a number, or an expression over data and a member's loops"))
    level = LevelField(
        metadata={"type": ["integer", "string"], "description": "required, strong, medium, weak, or 1.."}
    )
    costs = fields.Raw(metadata=rules.ROWS)
    default = FromData()


class Preferences:
    def __init__(self, entries: Sequence[str | Mapping[str, Any]], semiring: str, scope: Scope) -> None:
        if semiring not in SEMIRINGS:
            known = ", ".join(SEMIRINGS)
            raise Invalid.at("/semiring", f"must be one of {known}, not {quoted(semiring)}")
        self.semiring = SEMIRINGS[semiring]
        self.hard = Constraints()
        self.soft: list[Valuation] = []
        self._levels: dict[int | None, list[Valuation]] = {}  # None: part of the ordinary objective
        for first in range(0, len(entries), RUN):
            if rows := written_rows(entries, first, scope):
                self.hard += rows
                continue
            for index, entry in enumerate(entries[first : first + RUN], first):
                self._read({"expr": entry} if isinstance(entry, str) else entry, scope, f"/constraints/{index}")

    def prefer(self, holds: Expr, weight: Number, reference: Reference) -> None:
        """Adds a plain condition as a soft constraint that has no level."""
        worth = self.semiring.broken(self._element(weight, reference.pointer))
        self.soft.append(Valuation([holds], {(0,): worth}, self.semiring.neutral, reference, True))
        self._levels.setdefault(None, []).append(self.soft[-1])

    def rank(self, model: Model, objectives: Sequence[Goal], defined: Reference) -> None:
        """Adds the levels of the objective to the model. Costs that have no level join the first of `objectives`."""
        with located("/constraints"):
            for level in sorted(level for level in self._levels if level is not None):
                self.semiring.optimise(model, self._levels[level])
            if None in self._levels and not objectives:
                self.semiring.optimise(model, self._levels[None])
        for rank, (source, sense, pointer) in enumerate(objectives):
            costs = [(sense, valuation.expr) for valuation in self._levels.get(None, ())] if rank == 0 else []
            with located(pointer):
                total = build.linear([(1, source), *costs]) if costs or not isinstance(source, Node) else source
                model.optimise(total, sense, defined)

    def violated(self, value_of: Callable[[Expr], Any]) -> list[Penalty] | None:
        sense, neutral, broken = self.semiring.sense, self.semiring.neutral, []
        for rule in self.soft:
            if rule.is_condition:
                if not value_of(rule.subjects[0]):  # a constraint of weight 0 can be broken too
                    broken.append(Penalty(rule.reference, rule.rows[0,], rule.level))
            elif sense * (worth := value_of(rule.expr)) > sense * neutral:
                broken.append(Penalty(rule.reference, worth, rule.level))
        if sense != MINIMISE:  # a preference costs what it falls short by
            broken = [penalty._replace(cost=neutral - penalty.cost) for penalty in broken]
        return broken if self._levels else None

    def _read(self, entry: Mapping[str, Any], scope: Scope, pointer: str) -> None:
        level, weight = entry.get("level"), entry.get("weight", 1)
        if "default" in entry and "costs" not in entry:
            raise Invalid.at(f"{pointer}/default", "only a table of costs takes a default")
        if level == _REQUIRED and entry.keys() & {"weight", "costs"}:
            raise Invalid.at(f"{pointer}/level", "a required constraint takes no weight or costs")
        if level == _REQUIRED or not entry.keys() & {"weight", "level", "costs"}:
            self.hard += read_hard(entry, scope, pointer)
            return
        if level is not None and self.semiring.name != "weighted":
            raise Invalid.at(f"{pointer}/level", f"levels sum weights, so a {self.semiring.name} problem has none")
        if "costs" in entry:
            found = [replace(self._cost_table(entry, scope, pointer), level=level)]
        else:
            found, weigh = [], self._weights(weight, scope, f"{pointer}/weight")
            with located(pointer):
                for rule in rules.read_one(entry, scope, pointer):
                    holds = rule.expr if scope.over_reals else plain.condition(rule.expr)
                    worth: dict[tuple[int, ...], Number] = {(0,): weigh(rule.reference)}
                    found.append(Valuation([holds], worth, self.semiring.neutral, rule.reference, True, level))
        self.soft += found
        self._levels.setdefault(level, []).extend(found)

    def _weights(self, weight: Number | str, scope: Scope, pointer: str) -> Callable[[Reference], Number]:
        """What breaking each member is worth."""

        def worth(amount: Number, where: Any = None) -> Number:
            if amount < 0:
                raise Invalid.at(pointer, "must not be negative" + (f" (where {quoted(where)})" if where else ""))
            return self.semiring.broken(self._element(amount, pointer))

        if not isinstance(weight, str):
            fixed = worth(weight)
            return lambda _: fixed
        amounts = Constants(weight, scope, pointer)
        return lambda member: worth(amounts.number(member.where), member.where)

    def _element(self, value: Number, pointer: str) -> Number:
        if reason := self.semiring.refusal(value):
            raise Invalid.at(pointer, reason)
        return value

    def _cost_table(self, entry: Mapping[str, Any], scope: Scope, pointer: str) -> Valuation:
        if "weight" in entry:
            raise Invalid.at(f"{pointer}/weight", "a table of costs takes no weight: each row has its own cost")
        subjects = rules.read_subjects(entry["scope"], scope, pointer)
        given = rules.read_rows(entry["costs"], scope, f"{pointer}/costs")
        written = given if isinstance(entry["costs"], str) else entry["costs"]
        costs = [self._cost_of(row, len(subjects), f"{pointer}/costs/{at}") for at, row in enumerate(written)]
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
            default = constant_number(entry["default"], scope, f"{pointer}/default")
            return Valuation(coded, rows, self._element(default, f"{pointer}/default"), reference)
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

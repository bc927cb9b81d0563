"""The parts of a csp that programs write in bulk: rows, clauses, terms and conditions. See docs/compact.md."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import accumulate, chain
from typing import Any

import numpy as np

from solver.model import build, plain
from solver.model.blocks import UNLIMITED, RowBlock, by_row
from solver.model.constraints import Constraints, RowMembers
from solver.model.errors import ExpressionError, Invalid, located, pointer_to, quoted
from solver.model.language.rules import Rule, shortened
from solver.model.language.scope import Scope
from solver.model.limits import MAX_INTEGER
from solver.model.model import Reference, Variable
from solver.model.nodes import Expr, is_bool
from solver.model.numbers import to_text
from solver.model.soft.preferences import Preferences
from solver.problems.csp.trees import Trees, constant, text_of
from solver.stop import checkpoint


class Compact:
    def __init__(self, variables: Sequence[Variable], scope: Scope, preferences: Preferences) -> None:
        self._variables, self._scope, self._preferences = variables, scope, preferences
        self._hard: Constraints = preferences.hard

    @cached_property
    def trees(self) -> Trees:
        return Trees(self._variables, self._scope)

    def read(self, loaded: Mapping[str, Any]) -> None:
        """Adds the rules to the preferences."""
        for name, tree in loaded.get("terms", {}).items():
            checkpoint()
            with located(pointer := pointer_to("terms", name)):
                self.trees.define(name, tree)
            self._require_values(pointer, name)
        for at, tree in enumerate(loaded.get("conditions", ())):
            if not is_bool(holds := self.expression(tree, pointer := f"/conditions/{at}")):
                raise Invalid.at(pointer, "a condition must be true or false; compare it with something")
            if holds is not True:
                self._hard.append(Rule(holds, Reference(pointer, shortened(text_of(tree)))))
        if rows := loaded.get("rows"):
            self._rows(rows)
        if clauses := loaded.get("clauses"):
            self._clauses(clauses)
        for at, clause in enumerate(loaded.get("soft_clauses", ())):
            self._soft_clause(clause, f"/soft_clauses/{at}")

    def expression(self, tree: Any, pointer: str) -> Expr:
        checkpoint()
        with located(pointer):
            value = self.trees.read(tree)
        self._require_values(pointer, "each part")
        return value

    def _require_values(self, pointer: str, name: str) -> None:
        if self.trees.provisos:
            if (holds := build.all_of(self.trees.provisos)) is not True:
                self._hard.append(Rule(holds, Reference(pointer, f"{name} has a value")))
            self.trees.provisos.clear()

    def _rows(self, rows: list[dict[str, Any]]) -> None:
        """Those of whole numbers over finite variables need no nodes."""
        numeric = (one for one in self._variables if one.symbols is None and not self._scope.over_reals)
        positions, whole = {one.name: one.node.data for one in numeric}, []
        for at, row in enumerate(rows):
            numbers = [*row["sum"].values(), row.get("min", 0), row.get("max", 0)]
            is_whole = set(map(type, numbers)) == {int} and max(map(abs, numbers)) <= MAX_INTEGER
            if is_whole and positions and row["sum"].keys() <= positions.keys():
                whole.append(at)
                continue
            total = self.expression(row["sum"], f"/rows/{at}/sum")
            ends = [(build.ge, row.get("min")), (build.le, row.get("max"))]
            ends = [(build.eq, row["min"])] if row.get("min") == row.get("max") else ends
            with located(f"/rows/{at}"):
                holds = build.all_of([compare(total, end) for compare, end in ends if end is not None])
            self._hard.append(Rule(holds, _row_reference(at, row)))
        sums = [rows[at]["sum"] for at in whole]
        block = RowBlock(
            [0, *accumulate(map(len, sums))],
            list(map(positions.__getitem__, chain.from_iterable(sums))),
            list(chain.from_iterable(map(dict.values, sums))),
            [rows[at].get("min", -UNLIMITED) for at in whole],
            [rows[at].get("max", UNLIMITED) for at in whole],
            reference=lambda row: _row_reference(whole[row], rows[whole[row]]),
        )
        self._add_block(block, "/rows")

    def _clauses(self, clauses: list[Any]) -> None:
        is_sound = set(map(type, clauses)) == {list} and set(map(type, chain.from_iterable(clauses))) <= {int}
        if not is_sound or not self._literals.keys() >= set(chain.from_iterable(clauses)):
            for at, clause in enumerate(clauses):
                self._disjunction(clause, f"/clauses/{at}")
        literals = np.fromiter(chain.from_iterable(clauses), np.int64)
        starts = np.array([0, *accumulate(map(len, clauses))], np.int32)
        least = 1 - by_row(starts, literals < 0)
        block = RowBlock(starts, abs(literals) - 1, np.sign(literals), least, UNLIMITED)
        block.reference = lambda at: self._clause_reference(clauses[at], f"/clauses/{at}")
        self._add_block(block, "/clauses", magnitude=max(map(len, clauses)))

    def _soft_clause(self, clause: Any, pointer: str) -> None:
        checkpoint()
        if not isinstance(clause, list) or not clause:
            raise Invalid.at(pointer, "must be a list of a weight and literals")
        with located(f"{pointer}/0"):
            if (weight := constant(clause[0])) < 0:
                raise ExpressionError("a weight must not be negative")
        holds = self._disjunction(clause[1:], pointer)
        self._preferences.prefer(holds, weight, self._clause_reference(clause[1:], pointer))

    @cached_property
    def _literals(self) -> dict[int, Expr]:
        booleans = {number: one.node for number, one in enumerate(self._variables, 1) if one.node.is_bool}
        return {**booleans, **{-number: build.negate(node) for number, node in booleans.items()}}

    def _disjunction(self, clause: Any, pointer: str) -> Expr:
        if not isinstance(clause, list):
            raise Invalid.at(pointer, f"must be a list of literals, not {quoted(clause)}")
        for literal in clause:
            if type(literal) is not int or literal not in self._literals:
                detail = f"{quoted(literal)} is not the number of a Boolean variable, counted from 1, or its negative"
                raise Invalid.at(pointer, detail)
        return build.any_of([self._literals[literal] for literal in clause])

    def _clause_reference(self, clause: list[int], pointer: str) -> Reference:
        names = (f"{'not ' * (literal < 0)}{self._variables[abs(literal) - 1].name}" for literal in clause)
        return Reference(pointer, shortened(" or ".join(names) or "False"))

    def _add_block(self, block: RowBlock, pointer: str, magnitude: int = 0) -> None:
        if len(block):
            magnitude = magnitude or int(block.magnitude(self._variables))
            with located(pointer):
                plain.within_limit(magnitude)
            self._hard.extend(RowMembers(block, magnitude, self._variables))


def _row_reference(at: int, row: Mapping[str, Any]) -> Reference:
    text, least, most = shortened(text_of(row["sum"])), row.get("min"), row.get("max")
    if most is None:
        text = f"{text} >= {to_text(row['min'])}"
    elif least == most:
        text = f"{text} == {to_text(most)}"
    else:
        text = f"{'' if least is None else f'{to_text(least)} <= '}{text} <= {to_text(most)}"
    return Reference(f"/rows/{at}", text, row.get("name"))

"""Writes a model's flat form as a CP-SAT model, in which the variables keep their numbers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from solver.engines.cpsat import text
from solver.engines.cpsat.choices import Choices
from solver.engines.cpsat.generals import post
from solver.flat.flat import NONE, TRUE, Flat, Role
from solver.flat.flattener import Flattener
from solver.flat.flattening import flat_of
from solver.flat.presolve import presolved
from solver.model.evaluate import Evaluator
from solver.model.model import Model
from solver.model.nodes import Expr, Node
from solver.stop import Stop, checkpoint


class Encoding:
    def __init__(self, model: Model, objective: Expr | None, stop: Stop) -> None:
        self.declared, self._objective = model.variables, objective
        self.has_intervals = False
        self.read: set[int] = set()  # the variables that generals take as numbers
        self._messages: list[str] = []
        self.target = cp_model.CpModel()
        with stop.interrupting():
            self.choices = Choices(self, flat_of(model), model, objective)
            self.presolved = flat = presolved(model, None if objective is None else self.choices.cost)
            self.flattener = Flattener(flat)
            self._true = self.flattener.add_variable(1, 1, Role.SWITCH, None)
            self._flat = self.choices.spell(self._with_generals(flat))
            self._write(self._flat)

    def _with_generals(self, flat: Flat) -> Flat:
        """Posting one may add variables, rows and further generals."""
        flat = flat.joined(self.flattener.take())
        pending = flat.generals
        while pending:
            for general in pending:
                checkpoint()
                post(self, general)
            added = self.flattener.take()
            flat, pending = flat.joined(added), added.generals
        return flat

    def _write(self, flat: Flat) -> None:
        proto = self.target.proto
        for piece in chain(text.variables(flat.lower, flat.upper, flat.gaps), self._messages, text.rows(flat)):
            checkpoint()
            if not proto.merge_text_format(piece):
                raise ValueError(f"CP-SAT cannot read {piece[:200]}")
        self._messages.clear()
        if isinstance(self._objective, Node):
            proto.objective.vars.extend(flat.cost_columns.tolist())
            proto.objective.coeffs.extend(flat.cost_weights.tolist())
            proto.objective.offset = flat.cost_offset

    def add(self, kind: str, *, when: int | None = None, **fields: Any) -> int:
        """Adds a ConstraintProto, and returns its index. A field is a number, a message, or a list of either."""
        condition = "" if when is None else f"enforcement_literal:{when} "
        self._messages.append(f"constraints{{{condition}{kind}{_message(fields)}}}")
        return len(self._messages) - 1

    def affine(self, expr: Expr, sign: int = 1, shift: Any = 0) -> str:
        """sign * expr + shift, as a LinearExpressionProto over one variable at most."""
        variable, weight, offset = self.flattener.affine(expr)
        weight, offset = sign * weight, sign * offset + shift
        if variable == NONE:
            return f"{{offset:{offset}}}"
        self.read.add(variable)
        return f"{{vars:{variable} coeffs:{weight} offset:{offset}}}"

    def affines(self, exprs: Iterable[Expr]) -> list[str]:
        return list(map(self.affine, exprs))

    def literal(self, expr: Expr) -> int:
        return self.numbered(self.flattener.literal(expr))

    def numbered(self, literal: int) -> int:
        """A literal of the flat model as one of CP-SAT's."""
        variable: int = self._true if literal < 0 else literal >> 1
        return ~variable if literal & 1 else variable

    def require(self, expr: Expr, guard: int = TRUE) -> None:
        self.flattener.require(expr, guard)

    def posed(self, most: int, hint: Mapping[int, int]) -> Any:
        """A copy of the model in which the objective, if there is one, is at most `most`."""
        posed, flat = self.target.clone(), self._flat
        if isinstance(self._objective, Node):
            # As a constraint, the limit would keep presolve from removing variables that only the objective reads.
            posed.proto.objective.domain.extend([self._objective.lo - flat.cost_offset, most - flat.cost_offset])
        given = {at: value for at, value in hint.items() if value in self.declared[at].domain}
        if len(given) == flat.declared:
            # Presolve may remove the declared variables, so a whole solution is given for the added ones too.
            values = dict(enumerate(flat.completed([given[at] for at in range(flat.declared)]).tolist()))
        else:
            tests = np.flatnonzero(np.isin(flat.tested, list(given))).tolist()
            value_of = Evaluator(given)
            values = given | {test: int(value_of(flat.subjects[test])) for test in tests}
        values |= {at: int(flat.lower[at]) for at in self.choices.unread}
        posed.proto.solution_hint.vars.extend(list(values))
        posed.proto.solution_hint.values.extend(list(values.values()))
        return posed


def _message(fields: Mapping[str, Any]) -> str:
    values = {name: _listed(v) if isinstance(v, list) else v for name, v in fields.items()}
    return f"{{{' '.join(f'{name}:{value}' for name, value in values.items())}}}"


def _listed(values: list[Any]) -> str:
    return f"[{','.join([str(int(value) if type(value) is bool else value) for value in values])}]"

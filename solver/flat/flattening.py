"""A model's flat form, built on first demand and kept with the model."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from solver.flat.expansion import expanded
from solver.flat.flat import EXPRESSION, NONE, TRUE, Flat, Form, Kind, Role
from solver.flat.flattener import Flattener
from solver.model.blocks import RowBlock
from solver.model.constraints import Constraint, RowMembers
from solver.model.model import Model, Variable
from solver.model.nodes import Expr, Node


def flat_of(model: Model, objective: Expr | None = None, form: Form = Form.ROWS) -> Flat:
    """Raises Stopped at a checkpoint. `model.objectives` is not read."""
    return model.derived(("flat", objective, form), lambda: _derive(model, objective, form))


def _derive(model: Model, objective: Expr | None, form: Form) -> Flat:
    if form == Form.ROWS:
        return expanded(flat_of(model, objective, Form.PAIRS), lambda general: general.op != EXPRESSION)
    if objective is not None:
        flat = flat_of(model, None, form)
        return flat.joined(Flattener(flat, form).take_with_objective(objective))
    return flatten(model, form)


def flatten(model: Model, form: Form, switched: Collection[int] = ()) -> Flat:
    """Each `switched` constraint, given by its index, holds only where its switch does."""
    origin, first_switched = model.origin, min(switched, default=len(model.constraints))
    if origin is not None and len(origin.constraints) <= first_switched:
        base, done = flat_of(origin, None, form), len(origin.constraints)
    else:
        base, done = _declared(model.variables), 0
    flattener = Flattener(base, form)
    if not all(variable.domain.ranges for variable in model.variables):
        flattener.require(False)
    switches = {index: 2 * flattener.add_variable(0, 1, Role.SWITCH, None) for index in sorted(switched)}
    for first, part in model.constraints.parts():
        if isinstance(part, RowMembers) and form != Form.TERMS and done <= first <= first_switched - len(part):
            flattener.add_rows(_as_rows(base, part.block, first))
            continue
        for index in range(max(first, done), first + len(part)):
            _add(flattener, index, part[index - first], switches.get(index, TRUE))
    return base.joined(replace(flattener.take(), switches=switches))


def _as_rows(flat: Flat, block: RowBlock, first_rule: int) -> Flat:
    return replace(
        flat,
        starts=block.starts,
        columns=block.columns,
        weights=block.weights,
        row_lower=block.lower,
        row_upper=block.upper,
        guards=block.guards,
        kinds=np.where(block.outside, Kind.OUTSIDE, Kind.LINEAR).astype(np.uint8),
        rules=np.arange(first_rule, first_rule + len(block), dtype=np.int32),
        defines=np.full(len(block), NONE, np.int32),
    )


def _add(flattener: Flattener, index: int, constraint: Constraint, guard: int) -> None:
    flattener.rule, expr = index, constraint.expr
    if constraint.consistency:
        flattener.consistency[expr] = constraint.consistency
    if flattener.form == Form.TERMS and isinstance(expr, Node):
        flattener.post(expr, True, guard)  # a proof may cite the constraint, so it needs no literal
    else:
        flattener.require(expr, guard)
    flattener.define()


def _declared(variables: Sequence[Variable]) -> Flat:
    """The variables, with no constraint."""
    spans, counts, gaps, first = [], [], [], 0
    for domain, alike in groupby([variable.domain for variable in variables]):
        spans.append(domain.span)
        counts.append(count := len(list(alike)))
        if missing := [(last + 1, following - 1) for (_, last), (following, _) in pairwise(domain.ranges)]:
            gaps += [(position, *gap) for position in range(first, first + count) for gap in missing]
        first += count
    lower, upper = (np.repeat(ends, counts) for ends in np.array(spans, np.int64).reshape(-1, 2).T)
    no_indexes, no_integers = np.zeros(0, np.int32), np.zeros(0, np.int64)
    return Flat(
        declared=len(variables),
        lower=lower,
        upper=upper,
        roles=np.full(len(variables), Role.DECLARED, np.uint8),
        tested=np.full(len(variables), NONE, np.int32),
        tested_values=np.zeros(len(variables), np.int64),
        subjects=[variable.node for variable in variables],
        gaps=np.array(gaps, np.int64).reshape(-1, 3),
        starts=np.zeros(1, np.int32),
        row_lower=no_integers,
        row_upper=no_integers,
        kinds=np.zeros(0, np.uint8),
        guards=no_indexes,
        rules=no_indexes,
        defines=no_indexes,
        columns=no_indexes,
        weights=no_integers,
        generals=[],
        known={},
        needs={},
        consistency={},
    )

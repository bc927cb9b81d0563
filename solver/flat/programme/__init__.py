"""A model as the integer programme that an expert would write: plain rows, one indicator a decision, no idle variable.

Unlike presolve, this loosens and drops added variables. It keeps the solutions of the model's own variables and
the least cost of each, and `point_of` still gives a point of the programme for every solution.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from solver.flat.expansion import expanded
from solver.flat.flat import TRUE, Flat, Integers, Kind
from solver.flat.flattening import flat_of
from solver.flat.linearising import linearised
from solver.flat.presolve import MOST_MAGNITUDE, tightened
from solver.flat.presolve.bounds import tighten_bounds
from solver.flat.presolve.duplicates import drop_duplicates
from solver.flat.presolve.envelopes import add_envelopes
from solver.flat.presolve.variable_bounds import merge_variable_bounds
from solver.flat.programme.elimination import eliminate_defined
from solver.flat.programme.polarity import drop_idle_sides, turn_indicators
from solver.model.model import Model
from solver.model.nodes import Expr, Node

_PIECEWISE_LINEAR = frozenset(("if", "mul", "abs", "min", "max", "floordiv", "mod"))
_MOST_DISEQUATIONS = 0.2  # of the rows: a relaxation learns nothing from one


def programme_of(model: Model, objective: Expr | None) -> Flat | None:
    """None where the model is not piecewise linear, or its numbers are too large for doubles."""
    flat = flat_of(model, objective)
    if not (flat.generals or len(flat.gaps) or (flat.kinds == Kind.OUTSIDE).any() or (flat.guards != TRUE).any()):
        return flat
    if max(model.magnitude, objective.magnitude if isinstance(objective, Node) else 0) > MOST_MAGNITUDE:
        return None
    return model.derived(("programme", flat), lambda: _as_programme(flat))


def _as_programme(flat: Flat) -> Flat | None:
    if any(general.op not in _PIECEWISE_LINEAR for general in flat.generals):
        return None
    flat = expanded(add_envelopes(flat, expands=True), lambda general: False)
    if flat.generals:
        return None
    flat = tightened(drop_idle_sides(flat))
    if np.count_nonzero(flat.kinds == Kind.OUTSIDE) > _MOST_DISEQUATIONS * flat.row_count:
        return None
    rows = linearised(flat, exact=True)
    if rows is None:
        return None
    for tighten in (eliminate_defined, tighten_bounds, merge_variable_bounds, drop_duplicates, turn_indicators):
        rows = tighten(rows)
    return rows


def point_of(programme: Flat, values: Sequence[int]) -> Integers:
    """A variable that was eliminated is held at a bound."""
    return programme.completed(values).clip(programme.lower, programme.upper)

"""Makes a flat model tighter, one pass a file.

No pass removes a variable or a solution: what completes a solution of the model before a pass does so after it, at the
same cost. So there is nothing to undo, and counts and ties are safe.
"""

from __future__ import annotations

from solver.flat.flat import Flat, Form
from solver.flat.flattening import flat_of
from solver.flat.presolve.bounds import tighten_bounds
from solver.flat.presolve.cliques import merge_cliques
from solver.flat.presolve.duplicates import drop_duplicates
from solver.flat.presolve.envelopes import add_envelopes
from solver.flat.presolve.equalities import substitute_equals
from solver.flat.presolve.indicators import split_indicators
from solver.flat.presolve.knapsacks import count_knapsacks
from solver.flat.presolve.probing import probe
from solver.flat.presolve.sharing import share_sums
from solver.flat.presolve.variable_bounds import merge_variable_bounds
from solver.model.model import Model
from solver.model.nodes import Expr, Node
from solver.stop import checkpoint

MOST_MAGNITUDE = 1 << 56  # a substitution may triple a row's

PASSES = (
    tighten_bounds,
    split_indicators,
    add_envelopes,
    share_sums,
    probe,
    substitute_equals,
    tighten_bounds,
    count_knapsacks,
    merge_variable_bounds,
    drop_duplicates,
    merge_cliques,
)


def presolved(model: Model, objective: Expr | None = None, form: Form = Form.ROWS) -> Flat:
    """As `flat_of`. The variables keep their numbers, and more may follow them."""
    flat = flat_of(model, objective, form)
    if max(model.magnitude, objective.magnitude if isinstance(objective, Node) else 0) > MOST_MAGNITUDE:
        return flat
    return model.derived(("presolved", flat), lambda: tightened(flat))


def tightened(flat: Flat) -> Flat:
    for tighten in PASSES:
        checkpoint()
        flat = tighten(flat)
    return flat

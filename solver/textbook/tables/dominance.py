"""Pruning dominated values (Poole and Mackworth 2010), the arc consistency of soft constraints.

A value goes if, whatever its neighbours take, it is forbidden or another value costs strictly less. Every optimal
solution is kept. A variable takes time and space exponential in the number of its neighbours.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from solver.engines.elimination.dense import union
from solver.model.nodes import Expr
from solver.native.budget import memory_budget
from solver.textbook.encodings import Form
from solver.textbook.network.rules import cost_terms
from solver.textbook.network.scopes import Scopes
from solver.textbook.tables.factors import BYTES_A_BIG_CELL, Factor, Factors
from solver.textbook.workbench import Workbench

_MOST_AXES = 64


def undominated(bench: Workbench, form: Form, objective: Expr) -> list[Any] | None:
    """Each variable's remaining values, or None on a wipe-out."""
    tables = Factors(form.variables, [(1, term) for term in cost_terms(objective, Scopes())])
    tables.tabulate(bench, form.rules + form.dropped)
    if tables.contradictory:
        return None
    touching: list[list[int]] = [[] for _ in form.variables]
    for number, scope in enumerate(tables.scopes):
        for variable in scope:
            touching[variable].append(number)
    left = [np.ones(len(values), bool) for values in tables.values]
    pending = dict.fromkeys(reversed(range(len(left))))
    while pending and not bench.stop.stopped:
        variable, _ = pending.popitem()
        scope = union([(variable,), *(tables.scopes[number] for number in touching[variable])])
        if len(scope) > _MOST_AXES or tables.size(scope) * BYTES_A_BIG_CELL > memory_budget():
            bench.note("some variables have too many neighbours to be tested for dominance")
            continue
        bench.monitor.revisions += 1
        factors = [tables.factor(number) for number in touching[variable]]
        kept = _best_somewhere(tables, factors, scope, variable, left)
        if (kept != left[variable]).any():
            if bench.tracer:
                gone = tables.values[variable][left[variable] & ~kept].tolist()
                shown = form.variables[variable]
                bench.tracer.add("prune", variable=shown.name, values=[shown.shown(value) for value in gone])
            if not kept.any():
                return None
            left[variable] = kept
            pending = dict.fromkeys(other for other in scope if other != variable) | pending
    return [values[kept] for values, kept in zip(tables.values, left, strict=True)]


def _best_somewhere(
    tables: Factors, factors: list[Factor], scope: tuple[int, ...], variable: int, left: list[Any]
) -> Any:
    pruned = [Factor((at,), (~left[at]).astype(tables.dtype) * tables.forbidden) for at in scope]
    costs = np.moveaxis(tables.joined(variable, factors + pruned)[1], scope.index(variable), 0)
    costs = costs.reshape(len(costs), -1)
    return ((costs == costs.min(axis=0)) & (costs < tables.forbidden)).any(axis=1)

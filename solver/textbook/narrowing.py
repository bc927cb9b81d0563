"""Rewrites constraints that have too many tuples to tabulate as narrow ones with the same solutions."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from solver.model import build
from solver.model.domain import Domain
from solver.model.model import Model
from solver.model.nodes import Expr, Node, bounds, terms_of
from solver.textbook.limits import amount, require_memory
from solver.textbook.network.compiler import ALL_DIFFERENT
from solver.textbook.network.rules import UNBOUNDED, Rule, as_sum, grouped
from solver.textbook.network.scopes import Scopes
from solver.textbook.views import pairs_of
from solver.textbook.workbench import Workbench

_BYTES_A_STEP = 100


def narrowed(bench: Workbench, model: Model, rule: Rule) -> list[Rule] | None:
    """An all_different as its pairs, or a sum as a chain of running totals, which are added to the model.

    None for a rule of any other kind. The new variables follow from the old, so solutions stay one for one.
    """
    scope_of, expr = Scopes(), rule.expr
    if isinstance(expr, Node) and expr.op in ALL_DIFFERENT and len(expr.args) > 2:
        bench.note("an all_different is too wide to tabulate, and is taken as its pairs")
        members = list(pairs_of(expr, bench.stop))
    elif (total := as_sum(expr)) and len(terms := list(grouped(total[0], scope_of).values())) > 3:
        bench.note("a sum is too wide to tabulate, and is taken as a chain of running totals")
        members = list(_chain(bench, model, terms, *total[1:]))
    else:
        return None
    return [replace(rule, expr=member, scope=scope_of(member)) for member in members]


def fresh_names(model: Model, stem: str) -> Iterator[str]:
    """stem1, stem2 and so on, less the names that the model's variables and arrays have."""
    taken = {variable.name.partition("[")[0] for variable in model.variables}
    return (name for number in count(1) if (name := f"{stem}{number}") not in taken)


def permutation_count(model: Model, rule: Rule) -> int:
    """A lower bound on the tuples of an all_different over variables, and 0 for any other rule."""
    if not isinstance(rule.expr, Node) or rule.expr.op not in ALL_DIFFERENT:
        return 0
    sizes = sorted(model.variables[variable].domain.size for variable in rule.scope)
    return math.prod(max(size - earlier, 1) for earlier, size in enumerate(sizes))


def _chain(bench: Workbench, model: Model, terms: list[Expr], low: int, high: int) -> Iterator[Expr]:
    names = fresh_names(model, "total")
    rest_low, rest_high = (sum(bounds(term)[end] for term in terms[1:]) for end in (0, 1))
    running, reachable, size = terms[0], set(_values_of(terms[0])), 0
    for term in terms[1:-1]:
        bench.stop.check()
        rest_low, rest_high = rest_low - bounds(term)[0], rest_high - bounds(term)[1]
        size += len(reachable) * len(_values_of(term))
        require_memory(size * _BYTES_A_STEP, f"the {amount(size)} steps between the running totals of a sum")
        totals = (before + value for before in reachable for value in _values_of(term))
        reachable = {total for total in totals if total + rest_low <= high and total + rest_high >= low}
        total = model.integer(next(names), Domain.of(reachable))
        yield build.eq(build.add(running, term), total)
        running = total
    last = build.add(running, terms[-1])
    yield build.all_of([low == -UNBOUNDED or build.ge(last, low), high == UNBOUNDED or build.le(last, high)])


def _values_of(term: Expr) -> range:
    """A superset of the values that a term can take."""
    weights, _, _ = terms_of(term)
    low, high = bounds(term)
    return range(low, high + 1, math.gcd(*weights) or 1)

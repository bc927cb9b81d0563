"""Gives the general engines a goal whose variables are all bounded integers, though it calls functions of reals.

A rising or falling function round the whole objective is taken off, which keeps the order of solutions: the engines'
verdict then stands. Any other function becomes a table of rounded values, and only their solutions are used.
"""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from solver.engines.goals.goal import Goal
from solver.model import build
from solver.model.errors import ExpressionError
from solver.model.model import Model
from solver.model.nodes import Expr, Node, bounds, terms_of, walk
from solver.model.plain import Ratio, Rewriter
from solver.model.reals import functions
from solver.search.engine import Unsupported
from solver.search.publisher import Publisher
from solver.search.run import Run
from solver.search.search import Search

_MONOTONE = ("sqrt", "exp", "log", "real_power")
_MOST_ENTRIES, _MOST_TOTAL_ENTRIES = 1 << 14, 1 << 20
_SIGNIFICANT_BITS = 20
_SHARE_OF_THE_LIMIT = 0.5  # for rounded tables: the rest is for a proof


def search_integers(run: Run, goal: Goal) -> None:
    variables, rules = goal.model.variables, [constraint.expr for constraint in goal.model.constraints]
    if not all(v.node.integral and v.domain and math.isfinite(v.domain.hi - v.domain.lo) for v in variables):
        return
    objective, calls = _peeled(goal.objective), _calls([goal.objective, *rules])
    if not calls:
        return
    is_exact = not (_calls([objective]) or goal.insists_on_exact) and all(map(_is_rational, rules))
    model, tables = Model(variables), _Tabulator(min(_MOST_ENTRIES, _MOST_TOTAL_ENTRIES // calls + 2))
    with suppress(ExpressionError, Unsupported):
        with run.stop.interrupting():
            for rule in rules:
                model.require(build.truth(tables.ratio(rule).top))
            top, bottom, _ = tables.ratio(objective)
            model.optimise(build.div(top, bottom))
        publisher = Publisher[list[int]](run, goal.offer)
        search = Search(model, goal.stop, model.objectives[0].expr, seed=goal.seed, on_solution=publisher.solution)
        limited = _SHARE_OF_THE_LIMIT * float(run.options.time_limit) * run.request.threads
        try:
            search.offer_if_solution({at: int(value) for at, value in goal.hint.items()}, "start_from")
            run.portfolio.solve(search, math.inf if is_exact else limited)
        finally:
            publisher.close()
            goal.stats.update(search.stats)
        if is_exact and search.settled and (search.best is None or goal.offer(search.best, search.found_by)):
            goal.exhaust(search.engine)


def _calls(exprs: list[Expr]) -> int:
    return sum(node.op in functions.OPS for node in walk(exprs))


def _peeled(objective: Expr) -> Expr:
    """An expression that orders solutions in the same way."""
    weights, terms, _ = terms_of(objective)
    if len(terms) != 1 or terms[0].op not in _MONOTONE:
        return objective
    is_rising = (weights[0] > 0) == (terms[0].op != "real_power" or terms[0].data > 0)
    return _peeled(build.mul(terms[0].args[0], 1 if is_rising else -1))


def _is_rational(rule: Expr) -> bool:
    """That one function has a value depends only on the sign of its argument."""
    calls = _calls([rule])
    is_defined = isinstance(rule, Node) and rule.op == "defined" and not _calls([_peeled(rule.args[0])])
    return not calls or (calls == 1 and is_defined)


class _Tabulator(Rewriter):
    def __init__(self, entries: int) -> None:
        super().__init__()
        self._entries = entries

    def ratio(self, expr: Expr) -> Ratio:
        if isinstance(expr, Node) and expr.op in functions.OPS and expr not in self.done:
            self.done[expr] = self._tabulated(expr, self.ratio(expr.args[0]))
        return super().ratio(expr)

    def _tabulated(self, call: Node, argument: Ratio) -> Ratio:
        top, bottom, defined = argument
        if isinstance(bottom, Node):
            raise Unsupported("a function of a quotient has no table")
        lo, hi = bounds(top)
        if not functions.takes(call.op, -1, call.data):
            least = 0 if functions.takes_zero(call.op, call.data) else 1
            lo, defined = max(lo, least), build.all_of([defined, build.ge(top, least)])
        step = max(hi - lo, 0) // self._entries + 1
        points = np.arange(lo, max(hi, lo) + 1, step, dtype=float) / float(bottom)
        with np.errstate(all="ignore"):
            values = points ** float(call.data) if call.op == "real_power" else getattr(np, call.op)(points)
        if not np.isfinite(values).all():
            raise Unsupported("a function's values are too large for a table")
        scale = 1 << min(max(_SIGNIFICANT_BITS - math.frexp(np.abs(values).max())[1], 0), 2 * _SIGNIFICANT_BITS)
        index = build.floordiv(build.sub(top, lo), step, total=True)
        return Ratio(
            build.element(index, [round(scale * value) for value in values.tolist()], total=True), scale, defined
        )

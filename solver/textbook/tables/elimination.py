"""Variable elimination (Dechter and Pearl 1987; Dechter 1999), for constraints and costs alike. It is complete.

Each variable in turn is replaced by one table over its neighbours: the least cost that it and those before it can add.
Time and space are O(n · d^(w+1)) for induced width w. Solutions are then read back without a dead end.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from solver.engines.elimination.buckets import eliminate
from solver.engines.elimination.dense import spread, union
from solver.model.model import Model, Objective
from solver.model.nodes import terms_of
from solver.model.numbers import to_json
from solver.textbook import orderings
from solver.textbook.encodings import Form
from solver.textbook.graph import Graph
from solver.textbook.levels import level_weights
from solver.textbook.limits import amount, require_memory
from solver.textbook.narrowing import narrowed
from solver.textbook.network.rules import Rule, cost_terms
from solver.textbook.network.scopes import Scopes
from solver.textbook.tables.factors import BYTES_A_BIG_CELL, BYTES_A_CELL, Factor, Factors
from solver.textbook.tracing import MOST_SHOWN
from solver.textbook.views import tuple_count
from solver.textbook.workbench import Workbench

_MOST_TUPLES_UNSPLIT = 10_000


class _NoSolution(Exception):
    pass


class Elimination:
    """Plans the elimination, and refuses one that would not fit in memory."""

    def __init__(self, bench: Workbench, form: Form, objectives: list[Objective], *, counting: bool) -> None:
        self._bench, self._form, self._objectives, self._counting = bench, form, objectives, counting
        model = Model(list(form.variables))
        self._rules = [part for rule in form.rules + form.dropped for part in _narrow(bench, model, rule)]
        costs = [form.translated(level.expr) for level in objectives]
        weighted = list(zip(level_weights(objectives), costs, strict=True))
        terms = [(weight, term) for weight, cost in weighted for term in cost_terms(cost, Scopes())]
        self._constant = sum(weight * terms_of(cost)[2] for weight, cost in weighted)
        self._tables = Factors(model.variables, terms)
        scopes = [rule.scope for rule in self._rules] + [term.scope for _, term in terms]
        self._order = self._ordered(Graph(len(model.variables), scopes, bench.stop))
        self._count_type = np.int64 if self._tables.size(self._order) < 2**63 else object
        self._require_room(scopes)
        self._buckets: list[list[Factor]] = []  # by variable

    def run(self) -> tuple[int, int] | None:
        """The least cost and, if counting, how many solutions have it; None if there is no solution."""
        tables = self._tables
        tables.tabulate(self._bench, self._rules)
        if tables.contradictory:
            return None
        factors = map(tables.factor, range(len(tables.scopes)))
        try:
            *self._buckets, last = eliminate(self._order, factors, self._messages, self._bench.stop)
        except _NoSolution:
            return None
        cost = self._constant + sum(int(factor.costs) + factor.offset for factor in last)
        return cost, math.prod(int(factor.counts) for factor in last) if self._counting else 0

    def solutions(self, slack: int) -> Iterator[list[int]]:
        """After `run`: every solution that costs at most `slack` more than the least, a best one first."""
        indices = [0] * len(self._order)
        stack = [self._choices(len(self._order) - 1, indices, slack)] if indices else []
        if not indices:
            yield []
        while stack:
            self._bench.stop.check()
            place = len(self._order) - len(stack)
            if not stack[-1]:
                stack.pop()
                continue
            indices[self._order[place]], left = stack[-1].pop()
            self._bench.monitor.assignments += 1
            if place:
                stack.append(self._choices(place - 1, indices, left))
            else:
                values = [int(values[index]) for values, index in zip(self._tables.values, indices, strict=True)]
                yield self._form.decoded(values)

    def _choices(self, place: int, indices: list[int], slack: int) -> list[tuple[int, int]]:
        """The indices that a variable can take after the later ones, best last, with the slack that each leaves."""
        variable, forbidden = self._order[place], self._tables.forbidden
        costs = np.zeros(len(self._tables.values[variable]), self._tables.dtype)
        for factor in self._buckets[variable]:
            line = factor.costs[tuple(slice(None) if at == variable else indices[at] for at in factor.scope)]
            costs = np.minimum(costs + line, forbidden)
        ranked = sorted((cost, index) for index, cost in enumerate(costs.tolist()) if cost < forbidden)
        return [
            (index, slack - cost + ranked[0][0]) for cost, index in reversed(ranked) if cost - ranked[0][0] <= slack
        ]

    def _messages(self, variable: int, bucket: list[Factor]) -> list[Factor]:
        scope, costs = self._tables.joined(variable, bucket)
        axis, counts = scope.index(variable), None
        least = costs.min(axis=axis, keepdims=True)
        if self._counting:
            counts = (costs == least).astype(np.int64).astype(self._count_type, copy=False)
            for factor in bucket:
                if factor.counts is not None:
                    counts *= spread(factor.scope, factor.counts, scope)
            counts = counts.sum(axis=axis, keepdims=True).squeeze(axis)
        offset = sum(factor.offset for factor in bucket)
        message = Factor(scope[:axis] + scope[axis + 1 :], least.squeeze(axis), offset, counts)
        self._trace(variable, message)
        if (message.costs == self._tables.forbidden).all():
            raise _NoSolution
        return [message]

    def _ordered(self, graph: Graph) -> list[int]:
        order = self._bench.parameters["order"]
        if not isinstance(order, str):
            return graph.elimination_order(orderings.named_first(self._bench, self._form, order or []))
        static = orderings.static_order(self._bench, self._form, order)
        return graph.elimination_order(static if order == "input" else static[::-1])

    def _require_room(self, scopes: list[tuple[int, ...]]) -> None:
        tables = self._tables
        stored, largest = sum(map(tables.size, scopes)), (0, 0)

        def sized(variable: int, bucket: list[Factor]) -> list[Factor]:
            nonlocal stored, largest
            rest = tuple(other for other in union(factor.scope for factor in bucket) if other != variable)
            stored += tables.size(rest)
            # NumPy allows 64 axes, and counts those of one value too.
            largest = max(
                largest, (tables.size([variable, *rest]) if len(rest) < 64 else 2 ** len(rest), len(rest) + 1)
            )
            return [Factor(rest, None)]

        eliminate(self._order, (Factor(scope, None) for scope in scopes), sized, self._bench.stop)
        big = tables.dtype == object or (self._counting and self._count_type is object)
        cell = BYTES_A_BIG_CELL if big else BYTES_A_CELL if self._counting else 8 + tables.dtype.itemsize
        purpose = f"elimination, with a table of {amount(largest[0])} entries over {largest[1]} variables,"
        require_memory((stored + largest[0]) * cell, purpose)

    def _trace(self, variable: int, message: Factor) -> None:
        tracer, tables = self._bench.tracer, self._tables
        if tracer is None or tracer.truncated:
            return
        rows: list[list[Any]] = []
        for cell in islice(np.argwhere(message.costs < tables.forbidden), MOST_SHOWN):
            pairs = zip(message.scope, cell, strict=True)
            rows.append([tables.variables[at].shown(int(tables.values[at][index])) for at, index in pairs])
            if len(self._objectives) == 1:
                level, cost = self._objectives[0], int(message.costs[tuple(cell)]) + message.offset
                rows[-1].append(to_json(level.value(cost) - level.value(0)))
        scope = [tables.variables[at].name for at in message.scope]
        size = int((message.costs < tables.forbidden).sum())
        tracer.add("eliminate", variable=tables.variables[variable].name, scope=scope, table=rows, rows=size)


def _narrow(bench: Workbench, model: Model, rule: Rule) -> list[Rule]:
    wide = len(rule.scope) > 2 and tuple_count(model, rule.scope) > _MOST_TUPLES_UNSPLIT
    parts = narrowed(bench, model, rule) if wide else None
    return [rule] if parts is None else parts

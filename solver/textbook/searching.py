"""Runs a complete search: to one solution, to the best by one of three strategies, or through all of them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from solver.model.domain import Domain
from solver.model.errors import Invalid
from solver.model.model import Model, with_domains
from solver.model.nodes import Expr, terms_of
from solver.search.search import Listing, Search
from solver.textbook import filtering, orderings
from solver.textbook.catalogue import BUILT_IN, LOOK_BACK, Entry
from solver.textbook.consistency.sweeps import DAC
from solver.textbook.encodings import Form
from solver.textbook.forms import formed, innermost, limit_rules
from solver.textbook.listing import fill_by_batches, fill_listing
from solver.textbook.network.network import ConstraintNetwork
from solver.textbook.network.rules import Rule, cost_terms
from solver.textbook.network.scopes import Scopes
from solver.textbook.search.orders import VariableOrder
from solver.textbook.workbench import Workbench

_COUNTED_AT_A_TIME = 1 << 20
_MOST_NAMED = 12


class CompleteSearch:
    """One named search of a prepared model, with any limits on its objective and the objective to bound."""

    def __init__(
        self, bench: Workbench, entry: Entry, form: Form, limits: Model, objective: Expr | None, hint: dict[int, int]
    ) -> None:
        self._bench, self._name, self._form = bench, entry.name, form
        cost = 0 if objective is None else form.translated(objective)
        self._constant = terms_of(cost)[2]
        rules = form.rules + limit_rules(bench, form, limits)
        network = bench.compile(form.variables, rules, cost_terms(cost, Scopes()))
        self._search = _new_search(bench, entry, form, network, hint)

    def solve(self, search: Search) -> None:
        strategy = "improve" if search.objective is None else self._bench.parameters["strategy"]
        while not search.settled and not search.stop.stopped:
            if strategy == "improve" or (strategy == "dichotomic" and search.best is None):
                limit = search.cost - 1
            else:
                limit = search.bound if strategy == "ascend" else (search.bound + search.cost - 1) // 2
                self._search.restart()
            if limit < math.inf:
                self._search.limit_cost(int(limit) - self._constant)
            values = self._search.next_solution()
            if values is not None:
                search.offer(self._form.decoded(values), self._name)
            elif not self._search.exhausted:
                return
            elif strategy == "improve" or not self._search.was_bounded:
                search.exhaust(self._name)
            else:
                search.raise_bound(int(limit) + 1, self._name)

    def enumerate(self, listing: Listing, cost_limit: int | None) -> None:
        self._search.listing = True
        if cost_limit is not None:
            self._search.limit_cost(cost_limit - self._constant)
        if listing.emit is None and listing.project is None:
            self._count(listing)
        elif listing.project is None and not self._is_encoded:
            fill_by_batches(listing, self._search.next_solutions)
        else:
            fill_listing(listing, self._solutions())
        listing.complete = self._search.exhausted

    @property
    def _is_encoded(self) -> bool:
        return bool(self._form.duals) or len(self._form.variables) > len(self._form.sources)

    def _solutions(self) -> Iterator[list[int]]:
        solutions = iter(self._search.next_solution, None)
        return map(self._form.decoded, solutions) if self._is_encoded else solutions

    def _count(self, listing: Listing) -> None:
        listing.first = next(self._solutions(), None)
        listing.count = more = int(listing.first is not None)
        while more and listing.count != listing.limit:
            more = self._search.skip(min(_COUNTED_AT_A_TIME, (listing.limit or math.inf) - listing.count))
            listing.count += more


def prepared(bench: Workbench, entry: Entry, model: Model) -> Form:
    form = formed(bench, filtering.preprocessed(bench, model), entry, bench.options.encoding)
    return _directed(bench, form) if entry.name == "tree" else form


def _new_search(bench: Workbench, entry: Entry, form: Form, network: ConstraintNetwork, hint: dict[int, int]) -> Any:
    values = orderings.value_order(bench, form, network, hint)
    if entry.name == "tree":
        return entry.runner(network, VariableOrder(network, parents_first(bench, form)), values)
    order = bench.options.variable_order or ("dom_wdeg" if bench.options.algorithm != entry.name else None)
    variables = orderings.variable_order(bench, form, network, order, looks_ahead=entry.family != LOOK_BACK)
    if entry.name not in ("mac", "domain_splitting"):
        return entry.runner(network, variables, values)
    maintained = BUILT_IN[bench.parameters["consistency"] if entry.name == "mac" else "gac"]
    inner = innermost(bench, maintained)
    decisive = inner.name in ("gac", "bounds") or (inner.binary and all(len(r.scope) <= 2 for r in network.rules))
    return entry.runner(network, variables, values, filtering.new_filter(bench, form, network, maintained), decisive)


def parents_first(bench: Workbench, form: Form) -> list[int]:
    """An order in which each variable has one earlier neighbour at most. `order` chooses the roots."""
    graph = orderings.graph_of(bench, form)
    if cycle := graph.cycle():
        names = [form.variables[variable].name for variable in cycle]
        shown = [*names[:_MOST_NAMED], *["..."] * (len(names) > _MOST_NAMED), names[0]]
        raise Invalid.at(
            "/options/algorithm", f"tree needs a constraint graph with no cycle; one is {' - '.join(shown)}"
        )
    order = orderings.static_order(bench, form, bench.parameters["order"])
    return order if graph.width(order) <= 1 else list(graph.spanning_forest(order))


def _directed(bench: Workbench, form: Form) -> Form:
    """Directional arc consistency from the leaves up, after which a tree needs no backtracking (Freuder 1982)."""
    network = bench.compile(form.variables, form.rules)
    consistent = DAC(network, parents_first(bench, form)).run()
    if not consistent:
        return replace(form, rules=[Rule(False, ())])
    domains = [Domain.of(network.domains.remaining(at)) for at in range(len(form.variables))]
    return replace(form, variables=with_domains(form.variables, domains))

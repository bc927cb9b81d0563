"""Runs a filter: for the `propagate` task, as preprocessing, or inside another algorithm."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from solver.model.domain import Domain
from solver.model.global_constraints import table
from solver.model.model import Constraint, Model, with_domains
from solver.stop import Stopped
from solver.textbook import orderings
from solver.textbook.catalogue import BUILT_IN, RELATION_FILTER, Entry
from solver.textbook.consistency.ac3 import AC3
from solver.textbook.encodings import Form
from solver.textbook.forms import formed, innermost
from solver.textbook.network.network import ConstraintNetwork
from solver.textbook.tables.dominance import undominated
from solver.textbook.workbench import Workbench

# Where `gac` is not asked for by name, this much work (a fraction of a second) ends a search for supports.
_SUPPORT_BUDGET = 50_000_000

Relation = tuple[tuple[int, ...], list[tuple[int, ...]]]


@dataclass
class Filtered:
    """What is left of the caller's variables."""

    domains: list[Domain]
    relations: list[Relation] = field(default_factory=list)


def new_filter(bench: Workbench, form: Form, network: ConstraintNetwork, entry: Entry) -> Any:
    given = bench.parameters
    match entry.name:
        case "gac":
            options = bench.options
            named = "gac" in (options.algorithm, options.preprocess, options.parameters.get("consistency"))
            return entry.runner(network, budget=0 if named else _SUPPORT_BUDGET)
        case "bounds":
            return entry.runner(network, bounds_only=True)
        case "dac" | "dpc":
            return entry.runner(network, orderings.static_order(bench, form, given["order"]))
        case "sac":
            return entry.runner(AC3(network))
        case "singleton":
            return entry.runner(new_filter(bench, form, network, innermost(bench, entry)))
        case "inverse":
            return entry.runner(network, given["k"])
        case "k_consistency":
            return entry.runner(network, given["k"] - 1, 1, given["strong"])
        case "ij_consistency":
            return entry.runner(network, given["i"], given["j"], given["strong"])
    return entry.runner(network)


def apply(bench: Workbench, model: Model, entry: Entry, encoding: str | None = None) -> Filtered | None:
    """None on a wipe-out. A filter that is stopped gives what it has pruned so far."""
    form = formed(bench, model, entry, encoding)
    if entry.name == "dominance":
        left = undominated(bench, form, form.translated(model.objectives[0].expr))
        return None if left is None else Filtered(_in_callers_terms(form, left))
    network = bench.compile(form.variables, form.rules)
    chosen = new_filter(bench, form, network, entry)
    if not chosen.run():
        return None
    left = [np.array(network.domains.remaining(position), np.int64) for position in range(len(form.variables))]
    filtered = Filtered(_in_callers_terms(form, left))
    if entry.family == RELATION_FILTER and not bench.monitor.halted:
        callers = {source.data: at for at, source in enumerate(form.sources) if source.op == "var"}
        with suppress(Stopped):
            for scope, rows in chosen.relations(callers):
                filtered.relations.append((tuple(callers[variable] for variable in scope), rows))
        bench.monitor.raise_failure()
    return filtered if all(filtered.domains) else None


def preprocessed(bench: Workbench, model: Model) -> Model:
    """The model after `options.preprocess`, with the same variables."""
    if bench.options.preprocess is None:
        return model
    filtered = apply(bench, model, BUILT_IN[bench.options.preprocess])
    bench.extras.pop("encoding", None)
    if filtered is None:
        return model.with_constraints([Constraint(False)])
    variables = with_domains(model.variables, filtered.domains)
    tables = [table([variables[at].node for at in scope], rows) for scope, rows in filtered.relations]
    return replace(model, variables=variables).restricted(*tables)


def _in_callers_terms(form: Form, left: list[Any]) -> list[Domain]:
    values: list[Any] = [left[source.data] if source.op == "var" else None for source in form.sources]
    for dual in form.duals:
        for place, variable in enumerate(dual.scope):
            if variable < len(values) and form.sources[variable].op != "var":
                column = np.unique(dual.rows[left[dual.variable], place])
                values[variable] = column if values[variable] is None else np.intersect1d(values[variable], column)
    known: dict[bytes, Domain] = {}  # most variables of a large problem are left with one of a few domains
    for ascending in values:
        if ascending.tobytes() not in known:
            known[ascending.tobytes()] = _domain_of(ascending)
    return [known[ascending.tobytes()] for ascending in values]


def _domain_of(ascending: Any) -> Domain:
    runs = np.flatnonzero(np.diff(ascending) != 1)
    starts, ends = [*ascending[:1], *ascending[runs + 1]], [*ascending[runs], *ascending[-1:]]
    return Domain(tuple(zip(map(int, starts), map(int, ends), strict=True)))

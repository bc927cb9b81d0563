"""Runs a local search. It proves nothing, except that a solution at the objective's least possible value is optimal."""

from __future__ import annotations

from solver.model import build, plugins
from solver.model.limits import MAX_MAGNITUDE
from solver.model.model import Model
from solver.model.nodes import Expr, Node, terms_of
from solver.search.publisher import Publisher
from solver.search.run import Run
from solver.search.search import Search
from solver.textbook import filtering, orderings
from solver.textbook.catalogue import Entry
from solver.textbook.forms import formed, limit_rules
from solver.textbook.levels import level_weights
from solver.textbook.local.skeleton import HookedSearch
from solver.textbook.network.rules import cost_terms
from solver.textbook.network.scopes import Scopes
from solver.textbook.plugin_views import StateView
from solver.textbook.workbench import Workbench


def search_locally(run: Run, bench: Workbench, entry: Entry, model: Model, limits: Model) -> None:
    options = run.options
    form = formed(bench, filtering.preprocessed(bench, model), entry, options.encoding)
    cost, whole = _cost(bench, model)
    translated = form.translated(cost)
    network = bench.compile(
        form.variables, form.rules + limit_rules(bench, form, limits), cost_terms(translated, Scopes())
    )
    if network.contradictory:
        bench.note("a domain is empty or a constraint is always false, so there is nothing to search")
        return
    hint = run.problem.values_of(options.start_from) if options.start_from is not None else {}
    arguments = (network, options.seed, orderings.hinted_indices(form, network, hint), bench.parameters)
    if entry.runner is HookedSearch:
        view = StateView(form.variables, network.domains, options.seed)
        walker = HookedSearch(view.asking(plugins.of_kind(plugins.Move)[entry.name]), *arguments)
    else:
        walker = entry.runner(*arguments)
    if bench.tracer and len(model.objectives) == 1:
        bench.tracer.objective = model.objectives[0]
    publisher = Publisher(run, run.offer_values)
    search = Search(model, run.stop, cost, on_solution=publisher.solution)
    search.raise_bound(walker.state.least_cost + terms_of(translated)[2], entry.name)
    if len(model.objectives) == 1:
        run.raise_bound(model.objectives[0].value(search.bound), entry.name)
    try:
        for values in iter(walker.next_solution, None):
            search.offer(form.decoded(values), entry.name)
    finally:
        publisher.close()
    if search.settled and model.objectives and whole:
        run.exhaust(entry.name)
    elif not search.settled and not run.settled and not run.stop.stopped:
        run.stopped_by = "step_limit"


def _cost(bench: Workbench, model: Model) -> tuple[Expr, bool]:
    """One cost for all levels of the objective, or if that overflows for the first; and whether it is for all."""
    cost = build.linear(zip(level_weights(model.objectives), (level.expr for level in model.objectives), strict=True))
    if isinstance(cost, Node) and cost.magnitude > MAX_MAGNITUDE:
        bench.note("the levels of the objective do not fit one number, so only the first guides the search")
        return model.objectives[0].expr, False
    return cost, True

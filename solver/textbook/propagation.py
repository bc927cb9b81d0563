"""The `propagate` task: the domains, and perhaps relations, that a filter leaves."""

from __future__ import annotations

from solver.model.model import Model
from solver.search.run import Run
from solver.textbook import boxes, filtering
from solver.textbook.catalogue import RELATION_FILTER, Entry
from solver.textbook.workbench import Workbench


def propagate(run: Run, bench: Workbench, entry: Entry, model: Model) -> None:
    if not boxes.listable(model) and settles_for_bounds(bench):
        run.engine = "bounds"
        filtered: filtering.Filtered | None = filtering.Filtered([variable.domain for variable in model.variables])
    else:
        filtered = filtering.apply(bench, filtering.preprocessed(bench, model), entry, bench.options.encoding)
    if filtered is None:
        run.exhaust(run.engine)
        return
    if confinement := run.problem.confinement():
        bench.note(f"these are the values in {confinement}")
    pairs = zip(model.variables, filtered.domains, strict=True)
    run.extras["domains"] = {variable.name: variable.described(domain) for variable, domain in pairs}
    if entry.family == RELATION_FILTER:
        run.extras["relations"] = [
            {
                "scope": [model.variables[at].name for at in scope],
                "allowed": [[model.variables[at].shown(v) for at, v in zip(scope, row, strict=True)] for row in rows],
            }
            for scope, rows in filtered.relations
        ]


def settles_for_bounds(bench: Workbench) -> bool:
    """Whether narrowed ranges answer the request, where the domains are too large to list."""
    options = bench.options
    plain = options.encoding is None and options.preprocess is None
    return bench.request.task == "propagate" and options.algorithm in ("auto", "native", "bounds") and plain

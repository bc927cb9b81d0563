"""The `analyze` task: the constraint graph's measures and, with an encoding, the binary problem."""

from __future__ import annotations

from typing import Any

from solver.model.model import Model
from solver.textbook import export, filtering, orderings, views
from solver.textbook.encodings import Form
from solver.textbook.forms import encoded
from solver.textbook.workbench import Workbench


def form_to_analyze(bench: Workbench, model: Model) -> Form:
    model, encoding = filtering.preprocessed(bench, model), bench.options.encoding
    if encoding is None:
        return Form.of(model, views.as_written(model, bench.stop))
    return encoded(bench, model, views.by_scope(model, bench.stop), encoding)


def analyze(bench: Workbench, form: Form, model: Model) -> None:
    bench.extras["graph"] = _measures(bench, form)
    if bench.options.encoding is not None:
        bench.extras["problem"] = export.binary_problem(bench, form, model.objectives)
        bench.extras["dual_variables"] = export.dual_variables(form)


def _measures(bench: Workbench, form: Form) -> dict[str, Any]:
    graph, names = orderings.graph_of(bench, form), [variable.name for variable in form.variables]
    narrowest, for_elimination = graph.min_width_ordering(), graph.elimination_order()[::-1]
    ordering = min(narrowest, for_elimination, key=lambda order: (graph.width(order), graph.induced_width(order)))
    for_elimination = min(for_elimination, narrowest, key=graph.induced_width)
    components, width = graph.components(), graph.width(ordering)
    return {
        "variables": len(names),
        "edges": graph.edge_count,
        "greatest_arity": max((len(rule.scope) for rule in form.rules), default=0),
        "components": [[names[variable] for variable in component] for component in components],
        "is_tree": width <= 1 and len(components) == 1,
        "is_forest": width <= 1,
        "width": width,
        "ordering": [names[variable] for variable in ordering],
        "induced_width": graph.induced_width(ordering),
        "backtrack_free_consistency": width + 1,
        "elimination_order": [names[variable] for variable in reversed(for_elimination)],
        "elimination_width": graph.induced_width(for_elimination),
    }

"""From the names in `variable_order`, `value_order` and `order` to the orders themselves."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from solver.model import plugins
from solver.model.errors import Invalid, quoted, suggestion
from solver.model.model import Variable
from solver.textbook import plugin_views
from solver.textbook.encodings import Form
from solver.textbook.graph import Graph
from solver.textbook.network.network import ConstraintNetwork
from solver.textbook.search import orders, value_orders
from solver.textbook.workbench import Workbench

STATIC_ORDERS = ("input", "most_constrained", "most_linked_to_past", "min_width")
DYNAMIC_ORDERS = {"first_fail": orders.FirstFail, "dom_wdeg": orders.DomWdeg}
VALUE_ORDERS: dict[str, type[orders.ValueOrder]] = {
    "input": orders.ValueOrder,
    "most_supports": value_orders.MostSupports,
    "least_reduction": value_orders.LeastReduction,
    "tree_approximation": value_orders.TreeApproximation,
}

Order = str | list[str] | None


def positions_of(names: Sequence[str], variables: Sequence[Variable], pointer: str) -> list[int]:
    """The variables that a list names, in its order. An array's name stands for all its cells."""
    known: dict[str, list[int]] = {}
    for position, variable in enumerate(variables):
        for name in {variable.name, variable.name.partition("[")[0]}:
            known.setdefault(name, []).append(position)
    positions: dict[int, None] = {}
    for index, name in enumerate(names):
        if name not in known:
            raise Invalid.at(f"{pointer}/{index}", f"no variable is called {quoted(name)}{suggestion(name, known)}")
        if all(position in positions for position in known[name]):
            raise Invalid.at(f"{pointer}/{index}", f"{quoted(name)} is listed twice")
        positions |= dict.fromkeys(known[name])
    return list(positions)


def named_first(bench: Workbench, form: Form, names: Sequence[str]) -> list[int]:
    listed = positions_of(names, bench.request.model.variables, "/options")
    return list(dict.fromkeys(form.holder(form.sources[position]) for position in listed))


def graph_of(bench: Workbench, form: Form) -> Graph:
    return Graph(len(form.variables), (rule.scope for rule in form.rules), bench.stop)


def static_order(bench: Workbench, form: Form, order: Order) -> list[int]:
    """Variables that a list leaves out come after it, as declared."""
    declared = range(len(form.variables))
    if isinstance(order, list):
        return list(dict.fromkeys([*named_first(bench, form, order), *declared]))
    if order == "most_constrained":
        degrees = Counter(variable for rule in form.rules if len(rule.scope) > 1 for variable in rule.scope)
        return sorted(declared, key=lambda variable: -degrees[variable])
    if order == "most_linked_to_past":
        return graph_of(bench, form).most_linked_ordering()
    return graph_of(bench, form).min_width_ordering() if order == "min_width" else list(declared)


def variable_order(
    bench: Workbench, form: Form, network: ConstraintNetwork, order: Order, *, looks_ahead: bool
) -> orders.VariableOrder:
    if order == "first_fail" and not looks_ahead:
        # Domains never shrink here, so the order is known beforehand.
        by_degree = static_order(bench, form, "most_constrained")
        return orders.VariableOrder(
            network, sorted(by_degree, key=lambda variable: form.variables[variable].domain.size)
        )
    if isinstance(order, list) or order is None or order in STATIC_ORDERS:
        return orders.VariableOrder(network, static_order(bench, form, order))
    if order in DYNAMIC_ORDERS:
        return DYNAMIC_ORDERS[order](network, static_order(bench, form, "most_constrained"))
    plugin, views = plugins.of_kind(plugins.VariableOrdering)[order], plugin_views.of(form.variables, network.domains)
    return orders.HookedVariableOrder(network, list(range(len(views))), lambda at: float(plugin.rank(views[at])))


def value_order(bench: Workbench, form: Form, network: ConstraintNetwork, hint: dict[int, int]) -> orders.ValueOrder:
    domains = network.domains
    listed: list[Sequence[int] | None] = [
        None if variable.listed is None else _listed_indices(variable, domains.values[position].tolist())
        for position, variable in enumerate(form.variables)
    ]
    preferred, name = hinted_indices(form, network, hint), bench.options.value_order or "input"
    if name in VALUE_ORDERS:
        return VALUE_ORDERS[name](network, listed, preferred)
    plugin, views = plugins.of_kind(plugins.ValueOrdering)[name], plugin_views.of(form.variables, domains)

    def rank(position: int, index: int) -> float:
        return float(plugin.rank(views[position], int(domains.values[position][index])))

    return value_orders.HookedValueOrder(network, listed, preferred, rank)


def hinted_indices(form: Form, network: ConstraintNetwork, hint: dict[int, int]) -> list[int]:
    """For each variable, the index of the value that the hint gives it, or -1."""
    values = {form.holder(form.sources[at]): value for at, value in hint.items() if form.sources[at].op == "var"}
    for dual in form.duals:
        places = [place for place, variable in enumerate(dual.scope) if variable in hint]
        agreeing = (dual.rows[:, places] == [hint[dual.scope[place]] for place in places]).all(axis=1)
        if places and agreeing.any():
            values[dual.variable] = int(agreeing.argmax())
    indices = [-1] * len(form.variables)
    for position, value in values.items():
        index = network.domains.index_of(position, value)
        indices[position] = -1 if index is None else index
    return indices


def _listed_indices(variable: Variable, values: list[int]) -> list[int]:
    index_of = {value: index for index, value in enumerate(values)}
    return [index_of[value] for value in dict.fromkeys([*(variable.listed or ()), *values]) if value in index_of]

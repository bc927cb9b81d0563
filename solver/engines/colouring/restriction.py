"""Restricts a model that colours a graph to one form of each colouring, which keeps an optimum.

Colours are interchangeable, so one clique takes the first, and the rest appear in order. Only the search for an
optimum sees this: counting, listing, checking and proofs have the model as it was written.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations

from solver.engines.colouring.graph_bounds import Graph, greedy_colouring, large_cliques
from solver.model import build
from solver.model.domain import Domain
from solver.model.global_constraints import all_different
from solver.model.model import Model, with_domains
from solver.model.nodes import Expr, Node, terms_of
from solver.search.run import Run

ENGINE = "dsatur"
_ORDERED_VERTICES = 40  # by then the colours that matter have appeared
_SMALLEST_STATED_CLIQUE = 4


def restricted(run: Run, model: Model) -> Model:
    """Any other model comes back as it is. It offers the run a first colouring."""
    if run.options.start_from is not None or (graph := _graph_of(model)) is None:
        return model
    fixed, *others = large_cliques(graph)
    colours, domain = greedy_colouring(graph, fixed), model.variables[0].domain
    before, used = domain.lo - 1, max(colours.values())
    if before + len(fixed) > domain.hi:
        return model.restricted(all_different([model.variables[vertex].node for vertex in fixed]))
    if model.admits(values := [before + colours[vertex] for vertex in graph]):
        run.offer_values(values, ENGINE)
    nodes = [variable.node for variable in model.variables]
    domains = [Domain.between(domain.lo, min(before + used, domain.hi))] * len(nodes)
    for vertex in fixed:
        domains[vertex] = Domain.of([before + colours[vertex]])
    rules = [all_different([nodes[vertex] for vertex in clique]) for clique in others]
    rules = rules if len(fixed) >= _SMALLEST_STATED_CLIQUE else []
    order = [nodes[vertex] for vertex in list(colours)[len(fixed) - 1 :][:_ORDERED_VERTICES]]
    for at in range(1, len(order)) if used > len(fixed) + 1 else ():
        rules.append(build.le(order[at], build.add(build.maximum(order[:at]), 1)))
    return replace(model, variables=with_domains(model.variables, domains)).restricted(*rules)


def _graph_of(model: Model) -> Graph | None:
    """If the model only keeps like variables apart, and minimises the greatest of them all."""
    greatest = model.objectives[0].expr if len(model.objectives) == 1 else None
    if (
        not isinstance(greatest, Node)
        or greatest.op != "max"
        or set(greatest.args) != {v.node for v in model.variables}
    ):
        return None
    domain = model.variables[0].domain
    if len(domain.ranges) != 1 or any(variable.domain != domain for variable in model.variables):
        return None
    graph: Graph = {vertex: set() for vertex in range(len(model.variables))}
    for constraint in model.constraints:
        if (clique := _kept_apart(constraint.expr, greatest)) is None:
            return None
        for a, b in combinations(clique, 2):
            graph[a].add(b)
            graph[b].add(a)
    return graph


def _kept_apart(rule: Expr, greatest: Node) -> list[int] | None:
    """The variables that must differ, if the rule says nothing else but that there is a limit on the colours."""
    if not isinstance(rule, Node):
        return [] if rule else None
    if rule.op == "le" and rule.args[0] is greatest:
        return []
    members = rule.args if rule.op == "all_different" else ()
    if rule.op == "not" and isinstance(equation := rule.args[0], Node) and equation.op == "eq" and not equation.data:
        weights, terms, _ = terms_of(equation.args[0])
        members = terms if weights == (1, -1) else ()
    vertices = {member.data for member in members if isinstance(member, Node) and member.op == "var"}
    return list(vertices) if members and len(vertices) == len(members) else None

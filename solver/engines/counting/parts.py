"""Splits a model into parts that share no variable."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

from msgspec import structs

from solver.model import build
from solver.model.domain import Domain
from solver.model.model import Constraint, Model
from solver.model.nodes import Expr, Node, make, scope, walk
from solver.stop import Stop


@dataclass(frozen=True)
class Part:
    positions: Sequence[int]  # of its variables in the whole model
    model: Model
    project: list[int] | None

    @cached_property
    def shape(self) -> object:
        """Equal for parts that differ only in their names."""
        domains = tuple(variable.domain for variable in self.model.variables)
        exprs = tuple(constraint.expr for constraint in self.model.constraints)
        return domains, exprs, None if self.project is None else tuple(self.project)


def split(model: Model, project: Sequence[int] | None, stop: Stop) -> list[Part]:
    """The smallest part comes first. A variable that has only bounds and excluded values gets them as its domain."""
    domains = [variable.domain for variable in model.variables]
    leader = list(range(len(domains)))

    def find(position: int) -> int:
        while leader[position] != position:
            leader[position] = leader[leader[position]]
            position = leader[position]
        return position

    linking: list[tuple[int, Constraint]] = []
    for constraint in _conjuncts(model):
        stop.check()
        first, *others = scope(constraint.expr) or [-1]
        if first < 0:
            return [Part(range(len(domains)), model, None if project is None else list(project))]
        for other in others:
            leader[find(other)] = find(first)
        linking.append((first, constraint))
    groups: dict[int, tuple[list[int], list[Constraint]]] = {}
    for position in range(len(domains)):
        groups.setdefault(find(position), ([], []))[0].append(position)
    for position, constraint in linking:
        groups[find(position)][1].append(constraint)
    for position, (members, constraints) in groups.items():
        declared: Domain | None = domains[position] if len(members) == 1 else None
        if (narrowed := reduce(_narrowed, constraints, declared)) is not None:
            domains[position] = narrowed
            constraints.clear()
    shown = None if project is None else set(project)
    ordered = sorted(groups.values(), key=lambda group: len(group[0]))
    return [_part(model, domains, positions, constraints, shown) for positions, constraints in ordered]


def _conjuncts(model: Model) -> Iterator[Constraint]:
    for constraint in model.constraints:
        if isinstance(constraint.expr, Node) and constraint.expr.op == "and":
            yield from (structs.replace(constraint, expr=member) for member in constraint.expr.args)
        elif isinstance(constraint.expr, Node) or not constraint.expr:
            yield constraint


def _narrowed(domain: Domain | None, constraint: Constraint) -> Domain | None:
    expr = constraint.expr
    if domain is None or not isinstance(expr, Node):
        return None
    node = expr.args[0] if expr.op == "not" else expr
    if not isinstance(node, Node) or node.op not in ("le", "eq") or getattr(node.args[0], "op", None) != "var":
        return None
    value, (lowest, highest) = node.data, (node.args[0].lo, node.args[0].hi)  # type: ignore[union-attr]
    if node.op == "le":
        spans = [(lowest, value)] if node is expr else [(value + 1, highest)]
    else:
        spans = [(value, value)] if node is expr else [(lowest, value - 1), (value + 1, highest)]
    cut = [(max(lo, least), min(hi, most)) for least, most in spans for lo, hi in domain.ranges]
    return Domain(tuple((lo, hi) for lo, hi in cut if lo <= hi))


def _part(
    model: Model, domains: list[Domain], positions: list[int], constraints: list[Constraint], shown: set[int] | None
) -> Part:
    renamed: dict[Expr, Expr] = {}
    variables = []
    for at, position in enumerate(positions):
        old = model.variables[position].node
        node = build.boolean(at) if old.is_bool else build.variable(at, old.lo, old.hi)
        renamed[old] = node
        variables.append(structs.replace(model.variables[position], node=node, domain=domains[position], listed=None))
    if len(positions) < len(domains):
        for node in walk(constraint.expr for constraint in constraints):
            if node.op != "var":
                args = tuple(renamed.get(arg, arg) for arg in node.args)
                span = None if node.is_bool else (node.lo, node.hi)
                renamed[node] = make(node.op, args, node.data, span, sizes=node.sizes, magnitude=node.magnitude)
        constraints = [structs.replace(constraint, expr=renamed[constraint.expr]) for constraint in constraints]
    project = None if shown is None else [at for at, position in enumerate(positions) if position in shown]
    return Part(
        positions, Model(variables, constraints), None if project and len(project) == len(positions) else project
    )

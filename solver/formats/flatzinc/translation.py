"""A FlatZinc model as a csp."""

from __future__ import annotations

import math
from itertools import product
from typing import Any

from solver.formats.flatzinc.definitions import Definitions
from solver.formats.flatzinc.search import phases_of
from solver.formats.flatzinc.syntax import OPEN, FlatModel, Output, Variable
from solver.formats.reading import Reading, listed
from solver.model.domain import BOOLEAN, Domain
from solver.model.limits import MAX_INTEGER

ASSUMED_BOUND = 2**31 - 1
_MOST_VALUES_LISTED = 100_000


def cell_names(output: Output) -> list[str]:
    """The variables of the csp that hold an output: `x`, or `q[1,1]`, `q[1,2]` and so on."""
    if output.axes is None:
        return [output.name]
    return [f"{output.name}[{','.join(map(str, indexes))}]" for indexes in product(*output.axes)]


def translate(model: FlatModel, reading: Reading) -> dict[str, Any]:
    phases = [phase for phase in phases_of(model.annotations, reading) if phase["variables"]]
    needed = {cell for output in model.outputs for cell in output.cells}
    definitions = Definitions(model, needed.union(*(phase["variables"] for phase in phases)))
    writer = _Writer(definitions)
    for output in model.outputs:
        writer.show(output)
    for statement in definitions.statements:
        writer.require(*statement)
    document = writer.document(reading)
    if model.sense:
        document["objective"] = {model.sense: definitions.expanded(model.objective)}
    if phases:
        document["search"] = [phase | {"variables": writer.names_of(phase["variables"])} for phase in phases]
    if shown := [output.name for output in model.outputs if output.cells]:
        document["project"] = shown
    return document


class _Writer:
    def __init__(self, definitions: Definitions) -> None:
        self._terms = definitions.terms
        self._declared = {name: one for name, one in definitions.variables.items() if name not in definitions.terms}
        self._aliases: dict[str, str] = {}  # a variable that takes the name of an output's cell becomes a term for it
        self._rows: list[dict[str, Any]] = []
        self._conditions: list[Any] = []
        self._is_linear = not definitions.terms
        self._shown: dict[str, Variable] = {}

    def show(self, output: Output) -> None:
        for name, cell in zip(cell_names(output), output.cells, strict=True):
            if type(cell) is not str:
                kind = {bool: "bool", int: "int"}.get(type(cell), "float")
                self._shown[name] = Variable(kind, BOOLEAN if kind == "bool" else Domain.between(cell, cell))
                self._conditions += [["==", name, cell]] if kind == "bool" else []
                continue
            self._shown[name] = self._declared[cell]
            if cell in self._aliases or (cell in self._shown and cell != name):
                self._rows.append({"sum": {name: 1, self._aliases.get(cell, cell): -1}, "min": 0, "max": 0})
            elif cell != name:
                self._aliases[cell] = name

    def names_of(self, variables: list[str]) -> list[str]:
        return [self._aliases.get(name, name) for name in variables if name in self._declared]

    def require(self, tree: Any, value: Any) -> None:
        if value is True and type(tree) is list and tree[0] in ("<=", "==") and type(tree[1]) is dict:
            total = {self._aliases.get(name, name): weight for name, weight in tree[1].items()}
            self._rows.append({"sum": total, "max": tree[2], **({"min": tree[2]} if tree[0] == "==" else {})})
            return
        is_comparison = type(tree) is list and tree[0] in ("<=", "==", "<") and list not in map(type, tree)
        self._is_linear &= is_comparison and value is True
        is_condition = value is True and type(tree) is list and tree[0] != "element"
        self._conditions.append(tree if is_condition else ["==", tree, value])

    def document(self, reading: Reading) -> dict[str, Any]:
        hidden = {name: one for name, one in self._declared.items() if name not in self._aliases}
        variables = self._shown | hidden
        has_reals = any(one.type == "float" for one in variables.values())
        unbounded = [name for name, one in variables.items() if one.type == "int" and not _is_finite(one.domain)]
        if unbounded and not self._is_linear and not has_reals:
            reading.assume(f"Integers without bounds are taken to be within ±{ASSUMED_BOUND:,}: {listed(unbounded)}.")
            variables |= {name: Variable("int", _within_assumed_bounds(variables[name].domain)) for name in unbounded}
        domains = {name: self._domain(name, variable) for name, variable in variables.items()}
        parts = {"terms": self._aliases | self._terms, "rows": self._rows, "conditions": self._conditions}
        return {"kind": "csp", "variables": domains, **{key: part for key, part in parts.items() if part}}

    def _domain(self, name: str, variable: Variable) -> Any:
        domain = variable.domain
        if variable.type == "bool" or not domain:
            return "bool" if domain else []
        if len(domain.ranges) > 1:
            if domain.size <= _MOST_VALUES_LISTED:
                return list(domain)
            self._conditions.append(["in", name, list(map(list, domain.ranges))])
        ends = {key: end for key, end in (("min", domain.lo), ("max", domain.hi)) if abs(end) <= MAX_INTEGER}
        if variable.type == "int" and len(ends) == 2:
            return ends
        return {"type": "int" if variable.type == "int" else "real", **ends}


def _is_finite(domain: Domain) -> bool:
    return domain is not OPEN and all(map(math.isfinite, domain.span))


def _within_assumed_bounds(domain: Domain) -> Domain:
    lo, hi = domain.span
    return Domain.between(
        lo if lo > -math.inf else min(hi, 0) - ASSUMED_BOUND, hi if hi < math.inf else max(lo, 0) + ASSUMED_BOUND
    )

"""Undoes flattening where that helps: a variable that only names an expression becomes a term.

The engines then see the model's decisions as its variables, and everything else as functions of them.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from solver.formats.flatzinc.builtins import Tree, meaning
from solver.formats.flatzinc.spans import span_of
from solver.formats.flatzinc.syntax import Constraint, FlatModel, Variable
from solver.model.domain import Domain
from solver.model.errors import ExpressionError, Unreadable
from solver.model.limits import MAX_INTEGER
from solver.stop import checkpoint

_DEEPEST = 16  # terms within terms; each may take a few of the levels that a tree is allowed


class Definition(NamedTuple):
    tree: Tree
    inputs: list[str]
    statement: tuple[Tree, Any]  # the same, as the constraint has it


class Definitions:
    def __init__(self, model: FlatModel, needed: set[Any]) -> None:
        """The `needed` variables stay variables."""
        self.variables = dict(model.variables)
        self.terms: dict[str, Tree] = {}  # each after those that it names
        self.statements: list[tuple[Tree, Any]] = []  # a tree, and the value that it must have
        self._found: dict[str, Definition] = {}
        self._uses = Counter([model.objective])
        self._depths: dict[str, int] = {}
        for constraint in model.constraints:
            self._read(constraint)
        for name in self._in_order():
            self._settle(name, is_needed=name in needed)

    def expanded(self, objective: Any) -> Tree:
        """With each sum written out that nothing else uses, so that the engines can bound it term by term."""
        weights, constant, pending, seen = Counter[str](), 0, [(objective, 1)], set()
        while pending:
            name, factor = pending.pop()
            tree = self._found[name].tree if name in self._found and self._uses[name] == 1 else None
            if type(name) is not str:
                constant += factor * name
            elif name not in seen and _is_sum(tree) and abs(factor) < 2**20:
                seen.add(name)
                pending += [(inner, factor * weight) for inner, weight in tree[1].items()]  # type: ignore[index]
                constant += factor * tree[2]  # type: ignore[index]
            else:
                weights[name] += factor
        return ["+", dict(weights), constant]

    def _read(self, constraint: Constraint) -> None:
        checkpoint()
        try:
            statement = meaning(constraint.name, constraint.arguments)
        except ExpressionError as error:
            raise Unreadable(f"line {constraint.line}: {error}") from None
        inputs, name = _names_in(constraint.arguments), constraint.defines
        if type(name) is str and name not in self._found and inputs.count(name) == 1:
            tree = _solved_for(name, *statement) if self.variables[name].type != "float" else None
            if tree is not None:
                inputs.remove(name)
                self._found[name] = Definition(tree, inputs, statement)
                self._uses.update(inputs)
                return
        self.statements.append(statement)
        self._uses.update(inputs)

    def _in_order(self) -> Iterator[str]:
        """Depth first. Where definitions lead round in a circle, the one that closes it is dropped."""
        is_open: dict[str, bool] = {}
        for root in list(self._found):
            path = [] if root in is_open else [(root, iter(self._found[root].inputs))]
            is_open.setdefault(root, True)
            while path:
                name, inputs = path[-1]
                for inner in inputs:
                    if inner in self._found and is_open.get(inner):
                        self.statements.append(self._found.pop(inner).statement)
                    elif inner in self._found and inner not in is_open:
                        is_open[inner] = True
                        path.append((inner, iter(self._found[inner].inputs)))
                        break
                else:
                    path.pop()
                    is_open[name] = False
                    if name in self._found:
                        yield name

    def _settle(self, name: str, is_needed: bool) -> None:
        tree, inputs, statement = self._found[name]
        depth = 1 + max([self._depths.get(inner, 0) for inner in inputs], default=0)
        is_shared_sum = _is_sum(tree) and len(inputs) > 1 and self._uses[name] > 1
        is_implied = self.variables[name].type == "bool" or self._narrow(name, tree)
        if is_implied and not is_needed and not is_shared_sum and depth <= _DEEPEST:
            self.terms[name], self._depths[name] = tree, depth
        else:
            self.statements.append(statement)

    def _narrow(self, name: str, tree: Tree) -> bool:
        """Gives the variable the bounds of its definition, and says whether those were all within its domain."""
        domain, (lo, hi) = self.variables[name].domain, span_of(tree, self.variables)
        is_implied = any(first <= lo and hi <= last for first, last in domain.ranges)
        if not is_implied and type(tree) is list and tree[0] == "element":
            is_implied = all(type(item) is not str and item in domain for item in tree[2])
        if max(-lo, hi) > MAX_INTEGER:
            return False
        ranges = tuple((max(first, lo), min(last, hi)) for first, last in domain.ranges if first <= hi and lo <= last)
        self.variables[name] = Variable("int", Domain(ranges))
        return is_implied and math.isfinite(hi - lo)


def _names_in(arguments: Iterable[Any]) -> list[str]:
    return [one for given in arguments for one in (given if type(given) is list else (given,)) if type(one) is str]


def _is_sum(tree: Tree) -> bool:
    return type(tree) is list and len(tree) == 3 and tree[0] == "+" and type(tree[1]) is dict


def _solved_for(name: str, tree: Tree, value: Any) -> Tree | None:
    if value == name:
        return tree
    if value is not True or type(tree) is not list or tree[0] != "==" or type(tree[1]) is not dict:
        return None
    if (sign := tree[1].get(name)) not in (1, -1):
        return None
    return ["+", {other: -sign * weight for other, weight in tree[1].items() if other != name}, sign * tree[2]]

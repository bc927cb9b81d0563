"""A search as blocks, each with rules and costs of its own, and the links between them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from operator import mul

import numpy as np

from solver.engine import Search
from solver.model.decompose import decompose
from solver.model.model import Constraint
from solver.model.nodes import Expr, Node, terms_of
from solver.soft.blocks.automata import Piece
from solver.soft.blocks.diagrams import Integers, Unsuited
from solver.soft.blocks.links import Links
from solver.soft.blocks.partition import partition
from solver.soft.cap import cap_and_rules
from solver.soft.cost_network import over_grid
from solver.stop import checkpoint

SCALE = 2**16  # prices are whole multiples of 1 / SCALE, so that a bound is exact
_MOST_MAGNITUDE = 2**57 // SCALE
_MOST_VALUES = 64
_MOST_DEPTH = 12
_MOST_LAYERS = 2500
_LEAST_MEAN_LAYERS = 4


@dataclass
class Block:
    variables: list[int]  # by layer
    slots: slice
    pieces: list[Piece] = field(default_factory=list)  # over two variables or more


class Decomposition:
    """Raises Unsuited. Slots run through the blocks, their variables and those variables' values."""

    def __init__(self, search: Search) -> None:
        objective, variables = search.objective, search.model.variables
        if not isinstance(objective, Node) or objective.magnitude > _MOST_MAGNITUDE:
            raise Unsuited
        if any(variable.domain.size > _MOST_VALUES for variable in variables):
            raise Unsuited
        self.cap, constraints = cap_and_rules(search.model, objective)  # the fine for a broken link passes the cap
        self._scopes: dict[Node, frozenset[int]] = {}
        families = self._families(constraints)
        parts = partition(variables, [[self._scopes[rule] for rule in family] for family in families])
        if len(parts) * _LEAST_MEAN_LAYERS > len(variables) or max(map(len, parts)) > _MOST_LAYERS:
            raise Unsuited
        self.values = [tuple(variable.domain) for variable in variables]
        self._lay_out(parts)
        weights, terms, self.constant = terms_of(objective)
        self._find_scopes(terms)
        rules = [Piece(rule, None) for family in families for rule in family]
        linking = self._share_out([*rules, *map(Piece, terms, weights)])
        self.linking_rules = sum(piece.weight is None for piece in linking)
        if 2 * self.linking_rules > len(rules):
            raise Unsuited
        self.links = Links(linking, self._scopes, self._unary, objective.hi - objective.lo + 1)
        # No price passes its link's steepest slope.
        reach = sum(map(mul, self.links.steepest.tolist(), self.links.most.tolist()))
        if reach + objective.magnitude > _MOST_MAGNITUDE:
            raise Unsuited

    def slots_of(self, values: Sequence[int]) -> Integers:
        return np.array([self._first_slot[at] + self.values[at].index(values[at]) for at in self.order])

    def values_of(self, slots: Integers) -> list[int]:
        chosen = dict(zip(self.order, slots.tolist(), strict=True))
        return [values[chosen[at] - self._first_slot[at]] for at, values in enumerate(self.values)]

    def _families(self, constraints: list[Constraint]) -> list[list[Node]]:
        """The constraints, by the caller's rule that they come from."""
        families: dict[str | None, list[Node]] = {}
        for constraint in constraints:
            expr, reference = constraint.expr, constraint.reference
            if parts := list(self._conjuncts(expr)):
                families.setdefault(reference.pointer if reference else None, []).extend(parts)
        return list(families.values())

    def _conjuncts(self, expr: Expr) -> Iterator[Node]:
        """The two limits of one sum stay together."""
        if not isinstance(expr, Node):
            if not expr:
                raise Unsuited
            return
        self._find_scopes([expr])
        if expr.op == "cardinality":
            yield from self._conjuncts(decompose(expr))
        elif expr.op == "and" and len({self._scopes.get(arg) for arg in expr.args}) > 1:  # type: ignore[arg-type]
            for arg in expr.args:
                yield from self._conjuncts(arg)
        else:
            yield expr

    def _find_scopes(self, roots: Sequence[Node]) -> None:
        scopes = self._scopes

        def scope(node: Node) -> frozenset[int]:
            if node not in scopes:
                below = [scope(arg) for arg in node.args if type(arg) is Node]
                if not (below or node.op == "var"):
                    raise Unsuited
                scopes[node] = below[0] if len(below) == 1 else frozenset().union(*below) or frozenset([node.data])
            return scopes[node]

        for root in roots:
            checkpoint()
            if root.depth > _MOST_DEPTH:
                raise Unsuited
            scope(root)

    def _lay_out(self, parts: list[list[int]]) -> None:
        self.order = [variable for part in parts for variable in part]
        sizes = [len(self.values[variable]) for variable in self.order]
        self._first_slot = dict(zip(self.order, accumulate(sizes, initial=0), strict=False))
        self.blocks = [
            Block(part, slice(self._first_slot[part[0]], self._first_slot[part[-1]] + len(self.values[part[-1]])))
            for part in parts
        ]
        self.place_of = np.repeat(np.arange(len(sizes)), sizes)  # by slot: its variable's place in `order`
        self.costs, self.allowed = np.zeros(sum(sizes), np.int64), np.ones(sum(sizes), bool)  # by slot

    def _share_out(self, pieces: list[Piece]) -> list[Piece]:
        """Gives each piece to its variable or its block, and returns those that span several blocks."""
        block_of = {variable: at for at, block in enumerate(self.blocks) for variable in block.variables}
        linking = []
        for piece in pieces:
            checkpoint()
            scope = self._scopes[piece.expr]
            home, *others = set(map(block_of.__getitem__, scope))
            if others:
                linking.append(piece)
            elif len(scope) > 1:
                self.blocks[home].pieces.append(piece)
            else:
                first, values = self._unary(piece.expr)
                if piece.weight is None:
                    self.allowed[first : first + len(values)] &= values != 0
                else:
                    self.costs[first : first + len(values)] += piece.weight * values
        return linking

    def _unary(self, node: Node) -> tuple[int, Integers]:
        (variable,) = self._scopes[node]
        return self._first_slot[variable], over_grid(node, {variable: np.array(self.values[variable], np.int64)})

"""A search as blocks, each with rules and costs of its own, and the links between them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from operator import mul

import numpy as np

from solver.engines.columns.automata import Automata, Piece
from solver.engines.columns.diagrams import Integers, Unsuited
from solver.engines.columns.links import Links
from solver.engines.columns.outlines import Outlines, scope_of
from solver.engines.columns.partition import partition
from solver.model.decompose import decompose
from solver.model.model import Constraint
from solver.model.nodes import Expr, Node, terms_of
from solver.search.cap import cap_and_rules
from solver.search.search import Search
from solver.stop import checkpoint

NAME = "columns"  # of the engine that works on the blocks
SCALE = 2**16  # prices are whole multiples of 1 / SCALE, so that a bound is exact
_MOST_MAGNITUDE = 2**57 // SCALE
_MOST_VALUES = 64
_MOST_LAYERS = 2500
_LEAST_MEAN_LAYERS = 4


@dataclass
class Block:
    variables: list[int]  # by layer
    sizes: tuple[int, ...]  # by layer: how many values
    start: int  # the place of its first variable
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
        scopes: dict[Node, frozenset[int]] = {}
        families = _families(constraints, scopes)
        parts = partition(variables, [[scopes[rule] for rule in family] for family in families])
        if len(parts) * _LEAST_MEAN_LAYERS > len(variables) or max(map(len, parts)) > _MOST_LAYERS:
            raise Unsuited
        self._lay_out(parts, [tuple(variable.domain) for variable in variables])
        weights, terms, self.constant = terms_of(objective)
        rules = [Piece(rule, None) for family in families for rule in family]
        linking = self._share_out([*rules, *map(Piece, terms, weights)])
        self.linking_rules = sum(piece.weight is None for piece in linking)
        if 2 * self.linking_rules > len(rules):
            raise Unsuited
        self.links = Links(linking, self.outlines, objective.hi - objective.lo + 1)
        # No price passes its link's steepest slope.
        reach = sum(map(mul, self.links.steepest.tolist(), self.links.most.tolist()))
        if reach + objective.magnitude > _MOST_MAGNITUDE:
            raise Unsuited

    def slots_of(self, values: Sequence[int]) -> Integers:
        chosen = [domain.index(values[at]) for at, domain in zip(self.order, self.values, strict=True)]
        return np.array(self._first_slot[:-1] + chosen)

    def values_of(self, slots: Integers) -> list[int]:
        return self.value_of[slots[np.argsort(self.order)]].tolist()  # type: ignore[no-any-return]

    def _lay_out(self, parts: list[list[int]], values: list[tuple[int, ...]]) -> None:
        self.order = [variable for part in parts for variable in part]  # by place
        self.values = [values[variable] for variable in self.order]
        self.outlines = Outlines(parts, values)
        self.automata = Automata(self.outlines, self.values)
        sizes = list(map(len, self.values))
        self._first_slot, self.value_of = np.cumsum([0, *sizes]), np.concatenate(self.values)
        self.blocks = [
            Block(part, tuple(sizes[start:end]), start, slice(*self._first_slot[[start, end]].tolist()))
            for part, (start, end) in zip(parts, pairwise(accumulate(map(len, parts), initial=0)), strict=True)
        ]
        self.place_of = np.repeat(np.arange(len(sizes)), sizes)  # by slot
        self.costs, self.allowed = np.zeros(sum(sizes), np.int64), np.ones(sum(sizes), bool)  # by slot

    def _share_out(self, pieces: list[Piece]) -> list[Piece]:
        """Gives each piece to its variable or its block, and returns those that span several blocks."""
        block_at = [block for block in self.blocks for _ in block.variables]
        linking = []
        for piece in pieces:
            checkpoint()
            outline = self.outlines.of(piece.expr)
            if block_at[outline.first] is not block_at[outline.last]:
                linking.append(piece)
            elif outline.first < outline.last:
                block_at[outline.first].pieces.append(piece)
            else:
                first, values = self._first_slot[outline.first], np.array(self.outlines.table(piece.expr))
                if piece.weight is None:
                    self.allowed[first : first + len(values)] &= values != 0
                else:
                    self.costs[first : first + len(values)] += piece.weight * values
        return linking


def _families(constraints: Iterable[Constraint], scopes: dict[Node, frozenset[int]]) -> list[list[Node]]:
    """The constraints, by the caller's rule that they come from. It fills in their `scopes`."""
    families: dict[str | None, list[Node]] = {}
    for constraint in constraints:
        checkpoint()
        if parts := _conjuncts(constraint.expr, scopes):
            families.setdefault(constraint.reference.pointer if constraint.reference else None, []).extend(parts)
    return list(families.values())


def _conjuncts(expr: Expr, scopes: dict[Node, frozenset[int]]) -> list[Node]:
    """The two limits of one sum stay together."""
    if not isinstance(expr, Node):
        if not expr:
            raise Unsuited
        return []
    scope_of(expr, scopes)
    if expr.op == "cardinality":
        return _conjuncts(decompose(expr), scopes)
    if expr.op == "and" and len({scopes.get(arg) for arg in expr.args}) > 1:  # type: ignore[arg-type]
        return [part for arg in expr.args for part in _conjuncts(arg, scopes)]
    return [expr]

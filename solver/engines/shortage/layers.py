"""A model's demands and supplies, in layers within which no two rows share a term."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from solver.checker.counting import Implied
from solver.checker.cuts import Inequality
from solver.model.model import Model
from solver.model.nodes import Node
from solver.search import work

MOST_CONSTRAINTS = 50_000
_MOST_TERMS = 600_000
_MOST_LAYERS = 8
_LARGEST = 2**30  # flows are counted in 32 bits


class Source(NamedTuple):
    """As a proof cites it."""

    of: str  # "constraint" or "variable"
    place: int
    row: int


class Row(NamedTuple):
    """The weighted terms, none of which can be negative, need at least the amount or may have at most that."""

    source: Source
    inequality: Inequality
    terms: list[int]
    weights: list[int]
    amount: int


@dataclass
class Layer:
    family: str | None  # the pointer of the rule whose members it holds
    rows: list[Row] = field(default_factory=list)
    taken: set[int] = field(default_factory=set)


class Layers:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.terms: dict[Node, int] = {}
        self.demands: list[Layer] = []
        self.supplies: list[Layer] = []
        self.bans: dict[int, tuple[Row, int]] = {}  # by term: a supply of nothing, and the term's weight in it

    def read(self) -> Iterator[float]:
        """Yields its work. Past its limit it reads no further, which can only hide a shortage."""
        implied, size = Implied(self.model), 0
        for place, constraint in enumerate(self.model.constraints):
            rows, reference = implied.by(constraint.expr), constraint.reference
            is_family = reference is not None and (bool(reference.where) or len(rows) > 2)
            for number, row in enumerate(rows):
                self._add(
                    Source("constraint", place, number), row, reference.pointer if reference and is_family else None
                )
            size += (added := 1 + sum(len(row.weights) for row in rows))
            yield added * work.SHORTAGE_TERM
            if size > _MOST_TERMS:
                break
        tested = {term.args[0].data for term in self.terms if term.op == "eq" and term.args[0].op == "var"}  # type: ignore[union-attr]
        for position in sorted(tested):
            for number, row in enumerate(implied.one_value(position)):
                self._add(Source("variable", position, number), row, "/variables")
            size += (added := min(self.model.variables[position].domain.size, _MOST_TERMS // 100))
            yield added * work.SHORTAGE_TERM
            if size > 2 * _MOST_TERMS:
                break

    def _add(self, source: Source, inequality: Inequality, family: str | None) -> None:
        """The terms of the rarer sign, such as a capacity that varies, count as their bound."""
        positive = sum(weight > 0 for weight in inequality.weights.values())
        sign = 1 if 2 * positive > len(inequality.weights) else -1
        own, amount = {}, sign * inequality.limit
        for term, weight in inequality.weights.items():
            if sign * weight > 0 and term.lo >= 0:
                own[self.terms.setdefault(term, len(self.terms))] = sign * weight
            else:
                amount -= sign * weight * (term.lo if weight > 0 else term.hi)
        if not own or not 0 <= amount < _LARGEST or max(own.values()) >= _LARGEST:
            return
        row = Row(source, inequality, list(own), list(own.values()), amount)
        if amount:
            _place(row, family, self.supplies if sign > 0 else self.demands)
        elif sign > 0:
            for term_number, weight in own.items():
                self.bans.setdefault(term_number, (row, weight))


def _place(row: Row, family: str | None, layers: list[Layer]) -> None:
    """A family keeps to layers of its own while there is room for them."""
    free = [layer for layer in layers if layer.taken.isdisjoint(row.terms)]
    layer = next((layer for layer in free if layer.family == family), None)
    if layer is None and len(layers) < _MOST_LAYERS + (family == "/variables"):
        layers.append(layer := Layer(family))
    if layer := layer or next(iter(free), None):
        layer.rows.append(row)
        layer.taken.update(row.terms)

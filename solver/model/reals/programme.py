"""The normal form that the engines for reals and the Farkas checker read: comparisons, and choices among them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias, cast

from msgspec import Struct

from solver.model.nodes import Expr, Node, is_over_variables, terms_of
from solver.model.numbers import Number


class Atom(Struct, eq=False, gc=False):
    """The sum of weight * term, compared with `limit`. A term is a column, or a smooth function of columns."""

    weights: Sequence[Number]
    terms: Sequence[Node]
    op: str  # le, lt or eq
    limit: Number

    @classmethod
    def of(cls, expr: Expr, op: str, limit: Number = 0) -> Atom:
        """Also takes ge and gt."""
        weights, terms, constant = terms_of(expr)
        if op in ("ge", "gt"):
            return cls([-weight for weight in weights], terms, "le" if op == "ge" else "lt", constant - limit)
        return cls(weights, terms, op, limit - constant if constant else limit)

    @property
    def is_linear(self) -> bool:
        return all(term.op == "var" for term in self.terms)

    def allows(self, excess: Any) -> bool:
        """Whether it holds where the sum exceeds the limit by this much."""
        return bool(excess == 0 if self.op == "eq" else excess <= 0 if self.op == "le" else excess < 0)


@dataclass(slots=True, eq=False)
class Choice:
    """At least one option holds."""

    options: Sequence[Parts]


Part: TypeAlias = Atom | Choice
Parts: TypeAlias = Sequence[Part]  # all of them hold
IMPOSSIBLE = Atom((), (), "le", -1)


class Column(Struct, gc=False):
    node: Node
    lo: Any  # a number, or infinite
    hi: Any

    @property
    def whole(self) -> bool:
        return self.node.integral


@dataclass
class Programme:
    """The model's variables are the first columns. Each further one stands for a piecewise expression."""

    columns: list[Column] = field(default_factory=list)
    parts: list[Part] = field(default_factory=list)
    origins: dict[Part, int] = field(default_factory=dict)  # a constraint of the model that states the part
    objective: Expr = 0  # minimised
    is_linear: bool = True

    @cached_property
    def atoms(self) -> list[Atom]:
        atoms, choices = separate(reversed(self.parts))
        return list(atoms_in(self.parts) if choices else dict.fromkeys(atoms))

    def span(self, expr: Expr) -> tuple[Any, Any]:
        """Bounds on an expression, from those of the columns."""
        if not is_over_variables(expr):
            return -math.inf, math.inf
        return self._least(expr, 1), -self._least(expr, -1)

    def _least(self, expr: Expr, sign: int) -> Any:
        weights, terms, total = terms_of(expr)
        for weight, term in zip(weights, terms, strict=True):
            column = self.columns[term.data]
            if abs(end := column.lo if sign * weight > 0 else column.hi) == math.inf:
                return -math.inf  # a long integer cannot be multiplied by a float
            total += weight * end
        return sign * total


def separate(parts: Iterable[Part]) -> tuple[list[Atom], list[Choice]]:
    parts = list(parts)
    if Choice not in map(type, parts):
        return cast("list[Atom]", parts), []
    return [part for part in parts if isinstance(part, Atom)], [part for part in parts if isinstance(part, Choice)]


def atoms_in(parts: Iterable[Part]) -> Iterator[Atom]:
    """Each atom at any depth, once."""
    seen: set[Part] = set()
    stack = list(parts)
    while stack:
        if (part := stack.pop()) in seen:
            continue
        seen.add(part)
        if isinstance(part, Atom):
            yield part
        else:
            stack += [inner for option in part.options for inner in option]

"""What one soft constraint is worth under an assignment."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

from solver.model import build, global_constraints
from solver.model.model import Reference
from solver.model.nodes import Expr, bounds
from solver.model.numbers import Number, to_json

_DENSE_ENTRIES = 4096
_FEW_VALUES = 64


class Penalty(NamedTuple):
    """A soft rule that a solution breaks, and what that costs."""

    reference: Reference
    cost: Number
    level: int | None = None

    def to_json(self) -> dict[str, Any]:
        return {**self.reference.to_json(), "cost": to_json(self.cost), "level": self.level}


@dataclass(frozen=True)
class Valuation:
    """A table over `subjects`. A weighted constraint is a table over its own truth."""

    subjects: Sequence[Expr]
    rows: Mapping[tuple[int, ...], Number]
    default: Number
    reference: Reference
    is_condition: bool = False
    level: int | None = None

    @property
    def values(self) -> set[Number]:
        return {self.default, *self.rows.values()}

    @cached_property
    def expr(self) -> Expr:
        return self.mapped(lambda value: value)

    def mapped(self, convert: Callable[[Number], Number]) -> Expr:
        """The expression whose value is `convert` of the table's."""
        default = convert(self.default)
        rows = {row: convert(value) for row, value in self.rows.items()}
        spans = [range(lo, hi + 1) for lo, hi in map(bounds, self.subjects)]
        size = math.prod(span.stop - span.start for span in spans)
        if len(spans) == 1 and size <= _FEW_VALUES:
            # One term a value, none negative, suits both a linear relaxation and cores.
            worth = {value: rows.get((value,), default) for value in spans[0]}
            least = min(worth.values())
            return build.linear(
                [(w - least, build.eq(self.subjects[0], v)) for v, w in worth.items() if w > least], least
            )
        if size <= max(_DENSE_ENTRIES, 4 * len(rows)):
            index: Expr = 0
            for subject, span in zip(self.subjects, spans, strict=True):
                index = build.linear([(len(span), index), (1, subject)], -span.start)
            return build.element(index, [rows.get(row, default) for row in product(*spans)])
        alike: dict[Number, list[tuple[int, ...]]] = {}
        for row, value in rows.items():
            alike.setdefault(value - default, []).append(row)
        return build.linear(
            [(extra, global_constraints.table(self.subjects, alike[extra])) for extra in alike], default
        )

"""A model's constraints, each with the rule that it came from."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from solver.model.blocks import RowBlock
from solver.model.evaluate import Evaluator
from solver.model.nodes import Expr

if TYPE_CHECKING:
    from solver.model.model import Variable


class Reference(Struct, frozen=True, eq=False, gc=False):
    """A rule in the caller's own problem. Constraints that share this object stand or fall together."""

    pointer: str
    text: str
    name: str | None = None
    where: Mapping[str, Any] | None = None  # the loop values of one member of an all(...)

    def to_json(self) -> dict[str, Any]:
        return {"pointer": self.pointer, "name": self.name, "text": self.text, "where": dict(self.where or {})}


class Constraint(Struct, frozen=True, gc=False):
    expr: Expr  # plain and Boolean; it may be True or False
    reference: Reference | None = None  # None: part of the problem's structure, and never in a conflict
    consistency: str | None = None  # "domain" or "bounds", where the caller chose


class RowMembers:
    """The rows of a block as constraints, each made when it is first asked for."""

    def __init__(self, block: RowBlock, magnitude: int, variables: Sequence[Variable] = ()) -> None:
        self.block, self.magnitude, self._variables = block, magnitude, variables
        self._made: dict[int, Constraint] = {}

    def make(self, row: int) -> Constraint:
        return Constraint(self.block.condition(row, self._variables), self.block.reference(row))

    def broken(self, value_of: Evaluator, values: NDArray[np.int64]) -> list[Constraint]:
        return [self[row] for row in self.block.broken(values)]

    def __len__(self) -> int:
        return len(self.block)

    def __getitem__(self, row: int) -> Constraint:
        return self._made.get(row) or self._made.setdefault(row, self.make(row))

    def __iter__(self) -> Iterator[Constraint]:
        return map(self.__getitem__, range(len(self)))


Part = list[Constraint] | RowMembers


class Constraints(Sequence[Constraint]):
    """Reads as a list. That makes the nodes of its blocks, so what must be quick on a large model reads `parts`."""

    def __init__(self, constraints: Iterable[Constraint] = ()) -> None:
        self._last: list[Constraint] = []
        self._parts: list[Part] = [self._last]
        self._firsts = [0]
        self.extend(constraints)

    def parts(self) -> Iterator[tuple[int, Part]]:
        """Each with the index of its first constraint."""
        return zip(self._firsts, self._parts, strict=True)

    def loose(self) -> Iterator[Constraint]:
        """Those that are in no block. The others are linear, over variables."""
        return chain.from_iterable(part for part in self._parts if isinstance(part, list))

    def blocks(self) -> list[RowMembers]:
        return [part for part in self._parts if isinstance(part, RowMembers)]

    def broken(self, value_of: Evaluator, values: Sequence[Any]) -> list[Any]:
        """Those that an assignment within the domains breaks. The evaluator holds the same values."""
        cells = np.array(values if len(self._parts) > 1 else (), np.int64)
        found = [value_of.broken(p) if isinstance(p, list) else p.broken(value_of, cells) for p in self._parts]
        return list(chain.from_iterable(found))

    def append(self, constraint: Constraint) -> None:
        self._last.append(constraint)

    def extend(self, constraints: Iterable[Constraint]) -> None:
        for part in list(constraints._parts) if isinstance(constraints, Constraints) else [constraints]:
            if isinstance(part, RowMembers):
                self._firsts += [len(self), len(self) + len(part)]
                self._last = []
                self._parts += [part, self._last]
            else:
                self._last += part

    def __iadd__(self, constraints: Iterable[Constraint]) -> Constraints:
        self.extend(constraints)
        return self

    def __len__(self) -> int:
        return self._firsts[-1] + len(self._last)

    def __iter__(self) -> Iterator[Constraint]:
        return chain.from_iterable(self._parts)

    @overload
    def __getitem__(self, index: int) -> Constraint: ...
    @overload
    def __getitem__(self, index: slice) -> list[Constraint]: ...
    def __getitem__(self, index: int | slice) -> Constraint | list[Constraint]:
        place = range(len(self))[index]
        if isinstance(place, range):
            return [self[at] for at in place]
        part = bisect_right(self._firsts, place) - 1
        return self._parts[part][place - self._firsts[part]]

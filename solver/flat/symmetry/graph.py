"""A coloured graph whose automorphisms are symmetries of a flat model (Crawford et al., 1996; Puget, 2005).

Vertex 2v is the variable v, and 2v + 1 is its opposite: 1 - v for a Boolean, else -v. So a row is a sum with positive
weights, however it was turned round. Each value of a class of labels, each side of a row and each general has a vertex.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from solver.flat.flat import NONE, TRUE, UNLIMITED, Flat, General, Integers, Kind
from solver.flat.symmetry.labels import label_classes, label_count
from solver.model.model import Variable
from solver.stop import checkpoint

_UNORDERED = ("all_different", "all_different_except", "n_values", "min", "max", "mul")
_PARALLEL_LISTS = {"no_overlap": 2, "cumulative": 3, "no_overlap_2d": 4}


class Graph:
    """`colours` is by vertex, and `edges` holds (tail, head, label)."""

    def __init__(self, flat: Flat, variables: Sequence[Variable]) -> None:
        self._flat, self._numbers = flat, dict[Hashable, int]()
        self._colours: list[int] = []
        self._edges: list[tuple[int, int, int]] = []
        self._shifts = ((flat.lower == 0) & (flat.upper == 1)).astype(np.int64)  # v plus its opposite
        self.classes, self.domains = label_classes(flat, variables)
        self._add_variables(variables)
        self._constant = self._add("constant")
        used = np.unique(self.classes[self.classes != NONE]).tolist()
        self.values = {group: {value: self._add(("value", group)) for value in self.domains[group]} for group in used}
        is_on_a_label = (np.diff(flat.starts) == 1) & (flat.by_row(self.classes[flat.columns] != NONE) == 1)
        for row in np.flatnonzero(is_on_a_label).tolist():
            self._add_test(row)
        for general in flat.generals:
            checkpoint()
            self._add_general(general)
        sides = [self._add_sides(flat.with_rows(~is_on_a_label), sign) for sign in (1, -1)]
        self.colours: Integers = np.array(self._colours, np.int64)
        self.edges: Integers = np.concatenate([np.array(self._edges, np.int64).reshape(-1, 3), *sides])

    def _number(self, key: Hashable) -> int:
        return self._numbers.setdefault(key, len(self._numbers))

    def _numbers_of(self, name: str, *columns: Any) -> Integers:
        keys, places = np.unique(np.column_stack(columns), axis=0, return_inverse=True)
        return np.array([self._number((name, *key)) for key in keys.tolist()], np.int64)[places]

    def _add(self, colour: Hashable) -> int:
        self._colours.append(self._number(colour))
        return len(self._colours) - 1

    def _join(self, tail: int, head: int, label: Hashable) -> None:
        self._edges.append((tail, head, self._number(label)))

    def _add_variables(self, variables: Sequence[Variable]) -> None:
        flat, (costs, kinds) = self._flat, np.zeros((2, self._flat.variable_count), np.int64)
        costs[flat.cost_columns] = flat.cost_weights
        kinds[: flat.declared] = [1 + self._number(variable.domain) for variable in variables]
        plus = self._numbers_of("variable", kinds, self.classes, flat.lower, flat.upper, costs)
        bounds = self._shifts - flat.upper, self._shifts - flat.lower
        minus = self._numbers_of("variable", -kinds, self.classes, *bounds, -costs)
        self._colours += np.column_stack([plus, minus]).ravel().tolist()
        label = self._number("opposite")
        self._edges += [(vertex, vertex ^ 1, label) for vertex in range(2 * flat.variable_count)]

    def _add_sides(self, rows: Flat, sign: int) -> Integers:
        """A vertex for each row's upper side, or for its lower side as an upper one. Returns their edges."""
        rows = rows.with_rows(abs(rows.row_upper if sign > 0 else rows.row_lower) != UNLIMITED)
        weights, is_outside = sign * rows.weights, rows.kinds == Kind.OUTSIDE
        limits = sign * (rows.row_upper if sign > 0 else rows.row_lower)
        limits += rows.by_row(np.maximum(-weights, 0) * self._shifts[rows.columns])
        widths = np.where(is_outside, rows.row_upper, 0) - np.where(is_outside, rows.row_lower, 0)
        vertices = len(self._colours) + np.arange(rows.row_count)
        self._colours += self._numbers_of("row", is_outside, limits, widths).tolist()
        terms = np.repeat(vertices, np.diff(rows.starts)), 2 * rows.columns + (weights < 0)
        guards = np.column_stack([vertices, rows.guards, np.full(rows.row_count, self._number("guard"))])
        by_term = np.column_stack([*terms, self._numbers_of("weight", abs(weights))])
        return np.concatenate([by_term, guards[rows.guards != TRUE]])

    def _add_guarded(self, colour: Hashable, guard: int) -> int:
        vertex = self._add(colour)
        if guard != TRUE:
            self._join(vertex, guard, "guard")
        return vertex

    def _add_test(self, row: int) -> None:
        """A row on one label says which values it may or may not take."""
        flat, ((variable, weight),) = self._flat, self._flat.terms(row)
        lower, upper, values = int(flat.row_lower[row]), int(flat.row_upper[row]), self.values[self.classes[variable]]
        vertex = self._add_guarded(("test", bool(flat.kinds[row] == Kind.OUTSIDE)), int(flat.guards[row]))
        self._join(vertex, 2 * variable, "tested")
        for value in [weight * lower] if lower == upper else values:
            if value in values and lower <= weight * value <= upper:
                self._join(vertex, values[value], "named")

    def _add_general(self, general: General) -> None:
        node, args = general.node, general.args.tolist()
        constants = None if general.op in ("bin_packing", "cardinality") else node.data
        vertex = self._add_guarded((general.op, general.holds, node.sizes, constants), general.guard)
        if general.result != NONE:
            self._join(vertex, 2 * general.result, "result")
        if general.op == "abs":
            self._join_argument(vertex, [args[0][0], -args[0][1], -args[0][2]], 0)
        if general.op == "element" and label_count(general) and self.classes[args[0][0]] != NONE:
            (index, step, first), *items = args
            self._join(vertex, 2 * index, "index")
            for value, named in self.values[self.classes[index]].items():
                if 0 <= first + step * value < len(items):
                    self._add_group(vertex, "item", [items[first + step * value]], named)
        elif general.op in ("bin_packing", "cardinality"):
            self._add_by_value(vertex, general, args)
        else:
            for group, members in _groups(general, args):
                if len(members) == 1:
                    self._join_argument(vertex, members[0], group)
                else:
                    self._add_group(vertex, group, members)

    def _add_by_value(self, vertex: int, general: General, args: list[list[int]]) -> None:
        things, amounts = args[: general.node.sizes[0]], args[general.node.sizes[0] :]
        is_packing = general.op == "bin_packing"
        for thing, size in zip(things, general.node.data if is_packing else [1] * len(things), strict=True):
            self._join_argument(vertex, thing, ("thing", size))
        group = self.classes[things[0][0]] if label_count(general) else NONE
        for value, amount in zip(range(len(amounts)) if is_packing else general.node.data, amounts, strict=True):
            named = self.values.get(group, {}).get(value)
            self._add_group(vertex, ("amount", value if named is None else None), [amount], named)

    def _add_group(self, owner: int, colour: Hashable, members: list[list[int]], value: int | None = None) -> None:
        vertex = self._add(("group", colour))
        self._join(owner, vertex, "has")
        if value is not None:
            self._join(vertex, value, "named")
        for place, member in enumerate(members):
            self._join_argument(vertex, member, place)

    def _join_argument(self, tail: int, argument: list[int], role: Hashable) -> None:
        variable, weight, offset = argument
        if variable == NONE:
            self._join(tail, self._constant, ("argument", role, 0, offset))
        else:
            offset += min(weight, 0) * int(self._shifts[variable])
            self._join(tail, 2 * variable + (weight < 0), ("argument", role, abs(weight), offset))


def _groups(general: General, args: list[list[int]]) -> Iterator[tuple[int, list[list[int]]]]:
    """Arguments that stand together, such as those of one task. Groups of one number may change places."""
    lists = _PARALLEL_LISTS.get(general.op, 0)
    count = general.node.sizes[0] if lists else 0
    yield from ((NONE, args[at : lists * count : count]) for at in range(count))
    yield from ((0 if general.op in _UNORDERED else at, [args[at]]) for at in range(lists * count, len(args)))

"""A flat model as a graph of cells: its free variables, what follows from them, its constraints and its objective."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from solver.engines.jump.cells import MOST_ENTRIES, Cells, Total, fits_a_table, values_of
from solver.engines.jump.state import Op
from solver.flat.definitions import definitions
from solver.flat.flat import NONE, TRUE, UNLIMITED, Flat, General, Integers, Kind
from solver.model.domain import Domain
from solver.model.nodes import Expr, Node, terms_of

Edges = tuple[Integers, Integers, Integers]  # where each cell's start; the other cell; the weight
_MOST_NESTED = 20  # definitions within definitions
_MOST_LISTED = 1 << 14  # values of a domain with holes


@dataclass(frozen=True)
class Graph:
    """Threads share one. `state.pxd` gives the meaning of a cell."""

    cells: Integers
    args: Edges
    readers: Edges
    tests: Edges
    tables: Integers
    outputs: Integers  # the cell of each of the model's variables
    free: Integers  # the positions of those that can be moved
    objective: int
    goals: list[int]  # where the objective is a maximum: a constraint on each item, to be lowered as solutions come


class GraphBuilder:
    def __init__(self, flat: Flat, domains: list[Domain], objective: Expr) -> None:
        """`domains` are those of the model's variables, which may be narrower than declared."""
        self._flat, self._domains, self._objective = flat, domains, objective
        self._cells, self._definitions = Cells(self._declared), definitions(flat)
        self._cell_of = np.full(flat.variable_count, NONE, np.int64)
        self._open: set[int] = set()  # the variables whose definitions are being built
        self._is_rule = flat.defines == NONE  # by row: it is still to be kept
        self._free: list[int] = []

    def graph(self) -> Graph:
        flat, cells = self._flat, self._cells
        for variable in range(flat.declared):
            self._declared(variable)
        for general in flat.generals:
            if general.defines == NONE:
                self._require(general)
        objective, goals = cells.add(Op.SUM, total := cells.total(self._objective), cells.span(total)), self._goals()
        sizes = np.diff(flat.starts)
        is_term, guards = np.repeat(self._is_rule, sizes), flat.guards[self._is_rule].astype(np.int64)
        used = np.unique(np.concatenate([flat.columns[is_term], guards[guards >= 0] >> 1]))
        for variable in used[self._cell_of[used] == NONE].tolist():
            self._variable(variable)
        rows = np.zeros((len(guards), 8), np.int64)
        rows[:, 0] = np.where(flat.kinds[self._is_rule] == Kind.OUTSIDE, Op.KEEP_OUT, Op.KEEP_IN)
        rows[:, 2], rows[:, 3] = flat.row_lower[self._is_rule], flat.row_upper[self._is_rule]
        rows[:, 6], rows[:, 7] = np.where(guards >= 0, 2 * self._cell_of[guards >> 1] + (guards & 1), TRUE), NONE
        table = np.concatenate([np.array(cells.rows, np.int64), rows])
        edges = _edges(
            table,
            np.concatenate([cells.sizes, sizes[self._is_rule]]),
            np.concatenate([np.array(cells.args, np.int64), self._cell_of[flat.columns[is_term]]]),
            np.concatenate([np.array(cells.weights, np.int64), flat.weights[is_term]]),
        )
        outputs, free = self._cell_of[: flat.declared].copy(), np.array(sorted(self._free), np.int64)
        return Graph(table, *edges, np.concatenate(cells.tables), outputs, free, objective, goals)

    def _variable(self, variable: int) -> int:
        if self._cell_of[variable] == NONE:
            self._cell_of[variable] = self._cells.of(self._flat.subjects[variable] or 1)
        return int(self._cell_of[variable])

    def _declared(self, variable: int) -> int:
        """A variable that is met within its own definition is free after all, and its rows stay constraints."""
        if self._cell_of[variable] != NONE:
            return int(self._cell_of[variable])
        domain = self._domains[variable]
        can_follow = variable in self._definitions and variable not in self._open and domain.lo < domain.hi
        if can_follow and len(self._open) < _MOST_NESTED:
            self._open.add(variable)
            defined = self._definition(variable)
            self._open.remove(variable)
            if self._cell_of[variable] == NONE and defined:
                self._is_rule[defined[1]] = False
                self._cell_of[variable] = self._confined(defined[0], domain, *defined[2])
        if self._cell_of[variable] == NONE:
            self._cell_of[variable] = self._free_cell(domain)
            self._free += [variable] * (domain.lo < domain.hi)
        return int(self._cell_of[variable])

    def _free_cell(self, domain: Domain) -> int:
        if len(domain.ranges) > 1 and domain.size <= _MOST_LISTED:
            start = self._cells.table(("values", domain.ranges), lambda: list(domain))
            return self._cells.add(Op.FREE, Total(), domain.span, start, domain.size)
        return self._without_holes(self._cells.add(Op.FREE, Total(), domain.span), domain)

    def _definition(self, variable: int) -> tuple[Total, list[int], tuple[bool, bool]] | None:
        """Its value, the rows that this keeps, and whether it is a violation to be below its domain, and above."""
        found, cells = self._definitions, self._cells
        if variable in found.equations:
            return self._solved(found.equations[variable], variable), [found.equations[variable]], (True, True)
        if variable in found.limits:
            sense, rows = found.limits[variable]
            limits = [self._solved(row, variable) for row in rows]
            items = [cells.add(Op.SUM, total, cells.span(total)) for total in limits]
            extreme, op = (max, Op.GREATEST) if sense > 0 else (min, Op.LEAST)
            lows, highs = zip(*map(cells.span, limits), strict=True)
            cell = cells.add(op, Total(items, [1] * len(items)), (extreme(lows), extreme(highs)))
            return Total([cell], [1]), rows, (sense < 0, sense > 0)
        general = found.tables[variable]
        column = general.args[:, 0].tolist().index(variable)
        others = [*general.node.args[:column], *general.node.args[column + 1 :]]
        if not fits_a_table(general.node.args):
            return None
        return Total([cells.look_up(others, general.node.data, column)], [1]), [], (False, False)

    def _solved(self, row: int, variable: int) -> Total:
        """The value of a variable of weight 1 or -1 at which the row is tight."""
        flat = self._flat
        terms = slice(flat.starts[row], flat.starts[row + 1])
        weights = dict(zip(flat.columns[terms].tolist(), flat.weights[terms].tolist(), strict=True))
        sign = weights.pop(variable)
        limit = int(flat.row_upper[row] if flat.row_lower[row] == -UNLIMITED else flat.row_lower[row])
        return Total(list(map(self._variable, weights)), [-sign * weight for weight in weights.values()], sign * limit)

    def _confined(self, total: Total, domain: Domain, has_floor: bool, has_ceiling: bool) -> int:
        """A defined variable stays within its bounds, since every node's own bounds rest on them."""
        cells, (lo, hi) = self._cells, self._cells.span(total)
        floor = domain.lo if has_floor and lo < domain.lo else -UNLIMITED
        ceiling = domain.hi if has_ceiling and hi > domain.hi else UNLIMITED
        if (floor, ceiling) != (-UNLIMITED, UNLIMITED):
            total = Total([cells.add(Op.SUM, total, (lo, hi))], [1])
            cells.add(Op.KEEP_IN, total, (0, 0), floor, ceiling)
        return self._without_holes(cells.add(Op.CLAMP, total, domain.span), domain)

    def _without_holes(self, cell: int, domain: Domain) -> int:
        if len(domain.ranges) > 1:
            self._keep(self._cells.member(Total([cell], [1]), domain), True)
        return cell

    def _keep(self, condition: int, truth: bool, guard: int = TRUE) -> None:
        self._cells.add(Op.KEEP_IN, Total([condition], [1]), (0, 0), truth, truth, guard=guard)

    def _require(self, general: General) -> None:
        node, guard = general.node, general.guard
        if guard != TRUE or not general.holds or not self._count(node):
            guard = TRUE if guard == TRUE else 2 * self._variable(guard >> 1) + (guard & 1)
            self._keep(self._cells.of(node), general.holds, guard)

    def _count(self, node: Node) -> bool:
        """Keeps a global that limits how often each value is taken, by one constraint for each value."""
        cells = self._cells
        if not node.args or node.op not in (
            "all_different",
            "all_different_except",
            "cardinality",
            "bin_packing",
            "circuit",
        ):
            return False
        members, values = cells.listed(node.lists[0]), values_of(node.lists[0])
        if node.op == "cardinality" and node.data:
            values = range(min(values.start, *node.data), max(values.stop, max(node.data) + 1))
        if values.stop - values.start > MOST_ENTRIES or (
            node.op == "cardinality" and len(set(node.data)) < len(node.data)
        ):
            return False
        if node.op == "cardinality":
            limits = {
                value: (_negated(cells.total(count)), 0, 0)
                for value, count in zip(node.data, node.lists[1], strict=True)
            }
            otherwise = Total(), 0, UNLIMITED
        elif node.op == "bin_packing":
            if any(size <= 0 for size in node.data):
                return False
            members = members._replace(weights=node.data)
            values = range(min(values.start, 0), max(values.stop, len(node.lists[1])))
            limits = {at: (_negated(cells.total(room)), -UNLIMITED, 0) for at, room in enumerate(node.lists[1])}
            otherwise = Total(), 0, 0
        elif node.op == "circuit":
            self._keep(cells.add(Op.SUBTOURS, members, (0, len(node.args))), False)
            limits, otherwise = dict.fromkeys(range(len(node.args)), (Total(), 0, 1)), (Total(), 0, 0)
        else:
            limits, otherwise = dict.fromkeys(node.data or (), (Total(), 0, UNLIMITED)), (Total(), 0, 1)
        if len(values) > MOST_ENTRIES:
            return False
        group = cells.group(members, values)
        for value in values:
            total, least, most = limits.get(value, otherwise)
            cells.add(Op.KEEP_IN, total, (0, 0), least, most, group=group)
        return True

    def _goals(self) -> list[int]:
        weights, terms, offset = terms_of(self._objective)
        if len(terms) != 1 or terms[0].op != ("max" if weights[0] > 0 else "min"):
            return []
        totals = map(self._cells.total, terms[0].args)
        scaled = [
            Total(cells, [weights[0] * w for w in factors], weights[0] * k + offset) for cells, factors, k in totals
        ]
        return [self._cells.add(Op.KEEP_IN, total, (0, 0), -UNLIMITED, UNLIMITED) for total in scaled]


def _negated(total: Total) -> Total:
    return Total(total.cells, [-weight for weight in total.weights], -total.offset)


def _edges(table: Integers, sizes: Integers, args: Integers, weights: Integers) -> tuple[Edges, Edges, Edges]:
    """Each cell's arguments, its readers, and its tests by their values."""
    count = len(table)
    owners = np.repeat(np.arange(count), sizes)
    guarded = np.flatnonzero(table[:, 6] >= 0)
    is_test = table[owners, 0] == Op.EQUALS

    def by_cell(cells: Integers, others: Integers, labels: Integers, order: Integers) -> Edges:
        starts = np.concatenate([[0], np.cumsum(np.bincount(cells, minlength=count))])
        return starts, others[order], labels[order]

    read = np.concatenate([args[~is_test], table[guarded, 6] >> 1])
    readers = np.concatenate([owners[~is_test], guarded]), np.concatenate([weights[~is_test], 0 * guarded])
    tested, tests = args[is_test], owners[is_test]
    return (
        by_cell(owners, args, weights, np.arange(len(args))),
        by_cell(read, *readers, np.argsort(read, kind="stable")),
        by_cell(tested, tests, table[tests, 2], np.lexsort((table[tests, 2], tested))),
    )

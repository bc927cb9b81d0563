# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined, no-any-return, has-type"
"""The value of every cell of a graph under one assignment, kept up to date as variables move.

A move costs one step for each cell that it changes and each of their readers, and so does taking it back
(after the invariants of Michel and Van Hentenryck, 2000).
"""

from collections.abc import Sequence
from typing import Any

import cython
from cython import address, cast
from cython.cimports.libc.string import memset
from cython.cimports.solver.engines.jump.state import NO_CELL, Cell, Change, Edge, is_constraint, violation
from cython.cimports.solver.engines.jump.state import Op as Op
from cython.cimports.solver.native.division import floor_quotient
from cython.cimports.solver.native.memory import append, release, resize

IDLE = cython.declare(cython.int, -2)
NO_COST = cython.declare(cython.longlong, 1 << 62)


class State:
    work: int
    best_cost: int
    has_news: bool

    def __init__(self, graph: Any) -> None:
        self.graph, self.size, self.objective = graph, len(graph.cells), graph.objective
        self.cells = cast(cython.pointer[Cell], self.allocate(self.size + 1, cython.sizeof(Cell)))
        self.offsets = cast(cython.p_longlong, self.allocate(self.size, cython.sizeof(cython.longlong)))
        self.places = cast(cython.p_int, self.allocate(self.size, cython.sizeof(cython.int)))
        self.walks = cast(cython.p_int, self.allocate(len(graph.args[1]), cython.sizeof(cython.int)))
        self.waiting = cast(cython.p_int, self.allocate(self.size + 1, cython.sizeof(cython.int)))
        self.args = self._edges(graph.args[1], graph.args[2])
        self.readers = self._edges(graph.readers[1], graph.readers[2])
        self.tests = self._edges(graph.tests[1], graph.tests[2])
        tables: cython.longlong[::1] = graph.tables
        outputs: cython.longlong[::1] = graph.outputs
        self.tables, self.outputs, self.width = address(tables[0]), address(outputs[0]), len(outputs)
        self.best = cast(cython.p_longlong, self.allocate(self.width, cython.sizeof(cython.longlong)))
        self.best_cost, self.lowest, self.highest = NO_COST, self.size, 0
        self._lay_out(graph.cells, graph.args[0], graph.readers[0], graph.tests[0])

    def __dealloc__(self) -> None:
        release(address(self.pool))

    def allocate(self, count: cython.size_t, item_bytes: cython.size_t) -> cython.p_void:
        block = resize(address(self.pool), cython.NULL, count * item_bytes)
        if not block:
            raise MemoryError
        return block

    def _edges(self, cells: cython.longlong[::1], weights: cython.longlong[::1]) -> cython.pointer[Edge]:
        edges = cast(cython.pointer[Edge], self.allocate(len(cells), cython.sizeof(Edge)))
        for at in range(len(cells)):
            edges[at] = Edge(weights[at], cells[at])
        return edges

    def _lay_out(
        self,
        rows: cython.longlong[:, ::1],
        args: cython.longlong[::1],
        readers: cython.longlong[::1],
        tests: cython.longlong[::1],
    ) -> None:
        for index in range(self.size + 1):
            cell = address(self.cells[index])
            cell.args, cell.readers, cell.tests, cell.queued = args[index], readers[index], tests[index], IDLE
            self.waiting[index] = NO_CELL
        for index in range(self.size):
            cell = address(self.cells[index])
            cell.op, self.offsets[index], cell.first = rows[index, 0], rows[index, 1], rows[index, 2]
            cell.second, cell.lo, cell.hi = rows[index, 3], rows[index, 4], rows[index, 5]
            cell.guard, cell.group = rows[index, 6], rows[index, 7]
            if cell.guard >= 0:
                cell.level = self.cells[cell.guard >> 1].level + 1
            if cell.group != NO_CELL:
                cell.level = max(cell.level, self.cells[cell.group].level)
            for at in range(cell.args, cell[1].args):
                cell.level = max(cell.level, self.cells[self.args[at].cell].level + 1)
            cell.scale = 1 / _usual_step(self, cell if cell.group == NO_CELL else address(self.cells[cell.group]))

    def start(self, values: Sequence[int]) -> None:
        """From these values of the model's variables. Those that follow from the others are not read."""
        for position, value in enumerate(values):
            self.cells[self.outputs[position]].value = value
        for index in range(self.size):
            self.cells[index].total = self.offsets[index]
        for index in range(self.size):
            cell = address(self.cells[index])
            for at in range(cell.args, cell[1].args):
                argument = self.cells[self.args[at].cell].value
                if cell.op == Op.GROUP and 0 <= argument - cell.first < cell.second:
                    cell[1 + argument - cell.first].total += self.args[at].weight
                elif cell.op < Op.EQUALS:
                    cell.total += self.args[at].weight * argument
            if cell.op < Op.GROUP:
                cell.value = self._of_total(cell) if cell.op < Op.EQUALS else self._of_arguments(cell)
            self._list(index)
        self.work += self.size + self.cells[self.size].args

    def set_weights(self, weight: cython.double) -> None:
        for index in range(self.size):
            self.cells[index].weight = weight

    def limit(self, goals: Sequence[int], most: cython.longlong) -> None:
        """From now on these constraints hold their totals to at most this."""
        for index in goals:
            self._wake(index)
            self.cells[index].second = most
        self.propagate()
        self.commit()

    def standing(self) -> tuple[int, int]:
        """The violated constraints and the cost."""
        return self.violated.size, self.cost()

    def take_best(self) -> list[int]:
        self.has_news = False
        return [self.best[position] for position in range(self.width)]

    def assign(self, index: cython.int, value: cython.longlong) -> cython.void:
        """Moves a free variable. The rest follows at `propagate`."""
        cell = address(self.cells[index])
        old = cell.value
        if value != old:
            append(address(self.pool), address(self.changes), Change(old, 0, index))
            cell.value = value
            self._notify(cell, old)

    def propagate(self) -> cython.void:
        while self.lowest <= self.highest:
            index = self.waiting[self.lowest]
            if index == NO_CELL:
                self.lowest += 1
                continue
            cell = address(self.cells[index])
            self.waiting[self.lowest], cell.queued = cell.queued, IDLE
            old = cell.value
            cell.value = self._of_total(cell) if cell.op < Op.EQUALS else self._of_arguments(cell)
            if cell.value == old:
                continue
            if is_constraint(cell):
                self.penalty += cell.weight * (violation(cell, cell.value) - violation(cell, old))
                self.breaches += (old == 0) - (cell.value == 0)
            else:
                self._notify(cell, old)
        self.lowest, self.highest = self.size, 0

    def undo(self) -> cython.void:
        """Back to the last commit."""
        self.work += self.changes.size + 1
        while self.changes.size:
            self.changes.size -= 1
            change = address(self.changes.items[self.changes.size])
            self.cells[change.cell].value, self.cells[change.cell].total = change.value, change.total
        self.penalty = self.breaches = 0

    def commit(self) -> cython.void:
        for at in range(self.changes.size):
            self._list(self.changes.items[at].cell)
        self.work += self.changes.size
        self.penalty = self.breaches = self.changes.size = 0

    def record(self) -> cython.bint:
        """Keeps the assignment, after a commit, if it is the best solution yet."""
        if self.violated.size or self.cost() >= self.best_cost or self.pool.exhausted:
            return False
        for position in range(self.width):
            self.best[position] = self.cells[self.outputs[position]].value
        self.best_cost, self.has_news = self.cost(), True
        self.work += self.width // 2
        return True

    def _list(self, index: cython.int) -> cython.void:
        place = self.places[index]
        if not is_constraint(address(self.cells[index])) or (self.cells[index].value != 0) == (place != 0):
            return
        if place:
            self.violated.size -= 1
            last = self.violated.items[self.violated.size]
            self.violated.items[place - 1], self.places[last] = last, place
            self.places[index] = 0
        elif append(address(self.pool), address(self.violated), index):
            self.places[index] = self.violated.size

    def _wake(self, index: cython.int) -> cython.void:
        cell = address(self.cells[index])
        if cell.queued == IDLE:
            append(address(self.pool), address(self.changes), Change(cell.value, cell.total, index))
            cell.queued, self.waiting[cell.level] = self.waiting[cell.level], index
            self.lowest, self.highest = min(self.lowest, cell.level), max(self.highest, cell.level)

    def _count(self, group: cython.int, value: cython.longlong, weight: cython.longlong) -> cython.void:
        place = value - self.cells[group].first
        if 0 <= place < self.cells[group].second:
            self._wake(group + 1 + place)
            self.cells[group + 1 + place].total += weight

    def _notify(self, cell: cython.pointer[Cell], old: cython.longlong) -> cython.void:
        new = cell.value
        self.work += 2 + cell[1].readers - cell.readers
        for at in range(cell.readers, cell[1].readers):
            edge = address(self.readers[at])
            reader = address(self.cells[edge.cell])
            if reader.op < Op.EQUALS:
                self._wake(edge.cell)
                reader.total += edge.weight * (new - old)
            elif reader.op == Op.GROUP:
                self._count(edge.cell, old, -edge.weight)
                self._count(edge.cell, new, edge.weight)
            elif reader.op != Op.GREATEST or max(old, new) >= reader.value:
                self._wake(edge.cell)
        if cell.tests < cell[1].tests:
            self._wake_tests(cell, old)
            self._wake_tests(cell, new)

    def _wake_tests(self, cell: cython.pointer[Cell], value: cython.longlong) -> cython.void:
        """They are sorted by value, and most often there is one for each."""
        first, end = cell.tests, cell[1].tests
        guess = value - self.tests[first].weight
        if 0 <= guess < end - first and self.tests[first + guess].weight == value:
            first += guess
            end = first + 1
        while end - first > 1:
            middle = (first + end) >> 1
            if self.tests[middle].weight <= value:
                first = middle
            else:
                end = middle
        if self.tests[first].weight == value:
            self._wake(self.tests[first].cell)

    def _of_total(self, cell: cython.pointer[Cell]) -> cython.longlong:
        total, op = cell.total, cell.op
        if op == Op.KEEP_IN or op == Op.KEEP_OUT:
            if cell.guard >= 0 and self.cells[cell.guard >> 1].value == cell.guard & 1:
                return 0
            if op == Op.KEEP_OUT:
                return cell.first <= total <= cell.second
            return cell.first - total if total < cell.first else total - cell.second if total > cell.second else 0
        if op == Op.WITHIN:
            return cell.first <= total <= cell.second
        if op == Op.CLAMP:
            return min(max(total, cell.lo), cell.hi)
        if op == Op.ABSOLUTE:
            return max(total, -total)
        if op == Op.LOOKUP:
            return self.tables[cell.first + total] if 0 <= total < cell.second else 0
        if op == Op.QUOTIENT:
            return floor_quotient(total, cell.first)
        if op == Op.REMAINDER:
            return total - cell.first * floor_quotient(total, cell.first)
        return total

    def _subtours(self, cell: cython.pointer[Cell]) -> cython.longlong:
        args, count = address(self.args[cell.args]), cell[1].args - cell.args
        cycles, shortest = 0, count
        self.work += count
        memset(self.walks, 0, count * cython.sizeof(cython.int))
        for first in range(count):
            position: cython.longlong = first
            length: cython.int = 0
            while 0 <= position < count and not self.walks[position]:
                self.walks[position], length = first + 1, length + 1
                position = self.cells[args[position].cell].value
            if 0 <= position < count and self.walks[position] == first + 1:
                cycles += 1
                if length <= shortest:
                    shortest, cell.total = length, position
        return max(cycles - 1, 0)

    def _of_arguments(self, cell: cython.pointer[Cell]) -> cython.longlong:
        args, op = address(self.args[cell.args]), cell.op
        count, left = cell[1].args - cell.args, self.cells[args[0].cell].value
        if op == Op.EQUALS:
            return left == cell.first
        if op == Op.SUBTOURS:
            return self._subtours(cell)
        if op == Op.ELEMENT:
            return self.cells[args[1 + left].cell].value if 0 <= left < count - 1 else 0
        if op == Op.LEAST or op == Op.GREATEST:
            self.work += count // 2
            for at in range(1, count):
                item = self.cells[args[at].cell].value
                left = min(left, item) if op == Op.LEAST else max(left, item)
            return left
        right = self.cells[args[1].cell].value
        if op == Op.CHOICE:
            return right if left else self.cells[args[2].cell].value
        if op == Op.PRODUCT:
            return left * right
        if right == 0:
            return 0
        return floor_quotient(left, right) if op == Op.DIVISION else left - right * floor_quotient(left, right)


@cython.cfunc
def _usual_step(state: State, cell: cython.pointer[Cell]) -> cython.double:
    """By which the total moves when one argument does. A wide argument is taken to move by the root of its width."""
    steps: cython.double = 0
    if cell.op == Op.KEEP_OUT:
        return 1
    for at in range(cell.args, cell[1].args):
        argument = address(state.cells[state.args[at].cell])
        width: cython.double = 1 if cell.op == Op.GROUP else max(1, argument.hi - argument.lo)
        steps += abs(state.args[at].weight) * width**0.5
    return max(1.0, steps / max(1, cell[1].args - cell.args))

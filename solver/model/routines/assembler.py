# cython: language_level=3, binding=False, infer_types=True, annotation_typing=False
# mypy: disable-error-code="attr-defined, has-type, no-any-return"
"""Lays plain expressions out as the flat arrays of `Routines`."""

from __future__ import annotations

import math
from itertools import chain
from typing import Any

import cython
from cython import address, cast
from cython.cimports.solver.model.nodes import Node
from cython.cimports.solver.model.routines.monitor import Monitor
from cython.cimports.solver.model.routines.routines import CUMULATIVE, ELEMENT, INPUT, REGULAR, ROWS, Register, Routines
from cython.cimports.solver.native.memory import append, release

from solver.model.decompose import decompose
from solver.model.evaluate import apply
from solver.model.global_constraints import Automaton
from solver.model.nodes import Expr
from solver.model.routines.routines import CODES

# No expression reaches this size, so a larger constant in a table or set can be left out.
WIDEST = 1 << 62


class Assembler:
    """Routines are numbered from 0 as they are added. A node has one register, after those of its arguments."""

    def __init__(self, variable_count: int, monitor: Monitor, most_decomposed: float = math.inf) -> None:
        """A global with no instruction is decomposed; if it has more arguments, it is called as a plug-in is."""
        self.routines, self.most_decomposed = Routines(monitor), most_decomposed
        self.register_of: dict[Expr, int] = {}
        append(address(self.pool), address(self.starts), 0)
        for _ in range(variable_count):
            self.new_register(INPUT, 0, 0, 0)

    def __dealloc__(self) -> None:
        release(address(self.pool))

    def add(self, expr: Expr) -> int:
        pool, result = address(self.pool), self.register(expr)
        effort = 1 + self.schedule(result)
        append(pool, address(self.efforts), effort)
        append(pool, address(self.starts), self.steps.size)
        append(pool, address(self.results), result)
        return self.results.size - 1

    def finish(self) -> Routines:
        append(address(self.pool), address(self.first_datum), self.data.size)
        if self.pool.exhausted:
            raise MemoryError
        routines = self.routines
        routines.registers, routines.register_count = self.registers.items, self.registers.size
        routines.steps, routines.starts = self.steps.items, self.starts.items
        routines.results, routines.efforts = self.results.items, self.efforts.items
        for register in range(self.registers.size):
            node, first = self.registers.items + register, self.first_datum.items + register
            node.arguments = self.arguments.items + self.first_argument.items[register]
            node.data, node.data_count = self.data.items + first[0], first[1] - first[0]
        empty = routines.pool
        routines.pool, self.pool = self.pool, empty
        routines.make_room()
        return routines

    def schedule(self, register: int) -> int:
        """Adds the steps that a register needs, and then its own. Returns a rough measure of that work."""
        op, count = self.registers.items[register].op, cast(cython.longlong, self.registers.items[register].count)
        if count == 0 or self.last_routine.items[register] == self.results.size:
            return 0
        self.last_routine.items[register] = self.results.size
        effort, arguments = cast(cython.longlong, 0), self.arguments.items + self.first_argument.items[register]
        for place in range(count):
            effort += self.schedule(arguments[place])
        append(address(self.pool), address(self.steps), register)
        if op == ROWS or op == REGULAR:
            return effort + count * (1 + self.data.items[self.first_datum.items[register] + (op == REGULAR)] // 4)
        return effort + (count * count if op == CUMULATIVE else 1 if op == ELEMENT else count)

    def register(self, expr: Any) -> int:
        if isinstance(expr, Node) and not cast(Node, expr).args and cast(Node, expr).op == "var":
            return cast(Node, expr).data
        known = self.register_of.get(expr)
        if known is None:
            known = self.allocate(expr) if isinstance(expr, Node) else self.new_register(INPUT, 0, expr, expr)
            self.register_of[expr] = known
        return known

    def allocate(self, node: Node) -> int:
        op, args = node.op, node.args
        if op == "no_overlap":
            op, args = "cumulative", (*args, *[1] * (node.sizes[0] + 1))
        elif op not in CODES:
            if len(args) <= self.most_decomposed:
                return self.register(decompose(node))
            op = "plugin"
        if not args:  # a plug-in's call
            return self.register(int(apply(node, [])))
        arguments = [self.register(arg) for arg in args]
        register = self.new_register(CODES[op], len(arguments), node.lo, node.hi)
        for argument in arguments:
            append(address(self.pool), address(self.arguments), cast(cython.int, argument))
        if op == "plugin":
            append(address(self.pool), address(self.data), cast(cython.int, _hook_for(node, self.routines)))
        elif op == "table":
            self.add_rows(node.data)
        elif node.data is not None or op == "all_different":
            self.add_constants(node)
        if self.pool.exhausted:
            raise MemoryError
        return register

    def new_register(self, op: int, count: int, least: int, most: int) -> int:
        pool, register = address(self.pool), cython.declare(Register)
        register.op, register.count, register.data_count = op, count, 0
        register.arguments, register.data = cython.NULL, cython.NULL
        register.low, register.least, register.high, register.most = least, least, most, most
        append(pool, address(self.registers), register)
        append(pool, address(self.first_argument), self.arguments.size)
        append(pool, address(self.first_datum), self.data.size)
        append(pool, address(self.last_routine), -1)
        if pool.exhausted:
            raise MemoryError
        return self.registers.size - 1

    def add_constants(self, node: Node) -> int:
        op, data = node.op, node.data
        if op == "linear":
            first, rest = data[1], data[0]
        elif op == "le" or op == "eq":
            first, rest = data, ()
        elif op == "regular":
            first, *rest = automaton_data(data)
        else:
            rest = sorted([member for member in data or () if abs(member) < WIDEST])
            first = len(rest)
        append(address(self.pool), address(self.data), cast(cython.longlong, first))
        for constant in rest:
            append(address(self.pool), address(self.data), cast(cython.longlong, constant))
        return 0

    def add_rows(self, rows: tuple[tuple[int, ...], ...]) -> int:
        header, kept = self.data.size, 0
        append(address(self.pool), address(self.data), 0)
        for row in rows:
            before = self.data.size
            try:
                for cell in row:
                    append(address(self.pool), address(self.data), cast(cython.longlong, cell))
                kept += 1
            except OverflowError:
                self.data.size = before
        if not self.pool.exhausted:
            self.data.items[header] = kept
        return 0


def _hook_for(node: Node, routines: Any) -> int:
    return routines.monitor.add_hook(lambda _: bool(apply(node, routines.called_with())))


def automaton_data(automaton: Automaton) -> list[int]:
    transitions, start, accepting = automaton
    transitions = tuple(row for row in transitions if abs(row[1]) < WIDEST)
    states = dict.fromkeys([start, *(row[0] for row in transitions), *(row[2] for row in transitions)])
    number = {state: at for at, state in enumerate(states)}
    rows = [(number[source], value, number[target]) for source, value, target in transitions]
    flags = [int(state in accepting) for state in states]
    return [len(states), len(rows), *flags, *[0] * (2 * len(states)), *chain.from_iterable(rows)]

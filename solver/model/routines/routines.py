# cython: language_level=3, binding=False, infer_types=True
# mypy: disable-error-code="attr-defined"
"""Expressions compiled to routines over registers, and evaluated by interval arithmetic (Moore).

A routine's result is exact where its variables are fixed, and otherwise a range that holds every value it can take.
So one evaluator checks constraints, rules out partial assignments and bounds the objective.
The first registers are the variables.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.bytes import PyBytes_FromStringAndSize
from cython.cimports.libc.string import memcpy
from cython.cimports.solver.model.routines import predicates
from cython.cimports.solver.model.routines.monitor import Monitor, interrupted
from cython.cimports.solver.model.routines.routines import (
    ABS,
    ALL_DIFFERENT,
    AND,
    CALL,
    CHOICE,
    CIRCUIT,
    CUMULATIVE,
    ELEMENT,
    EQ,
    FLOORDIV,
    IN,
    INPUT,
    LE,
    LINEAR,
    MAX,
    MIN,
    MOD,
    MUL,
    N_VALUES,
    NOT,
    OR,
    POW,
    REGULAR,
    ROWS,
    Register,
    put,
)  # fmt: skip
from cython.cimports.solver.native.arena import Arena
from cython.cimports.solver.native.division import floor_quotient
from cython.cimports.solver.native.memory import release
from cython.cimports.solver.native.powers import power

CODES = {
    "input": INPUT, "linear": LINEAR, "mul": MUL, "floordiv": FLOORDIV, "mod": MOD, "pow": POW, "abs": ABS, "min": MIN,
    "max": MAX, "if": CHOICE, "element": ELEMENT, "le": LE, "eq": EQ, "in": IN, "not": NOT, "and": AND, "or": OR,
    "n_values": N_VALUES, "all_different": ALL_DIFFERENT, "all_different_except": ALL_DIFFERENT, "table": ROWS,
    "circuit": CIRCUIT, "regular": REGULAR, "cumulative": CUMULATIVE, "plugin": CALL,
}  # fmt: skip


@cython.cfunc
@cython.nogil
def span(
    node: cython.pointer[Register], a: cython.longlong, b: cython.longlong, c: cython.longlong, d: cython.longlong
) -> cython.void:
    put(node, min(a, b, c, d), max(a, b, c, d))


@cython.cfunc
@cython.nogil
def combine(node: cython.pointer[Register], a: cython.pointer[Register], b: cython.pointer[Register]) -> cython.void:
    """Products, quotients, remainders and powers. Outside its range an operator gives 0."""
    if node.op == MUL:
        span(node, a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high)
    elif node.op == POW:
        if b.low == b.high:
            left, right = power(a.low, b.low), power(a.high, b.low)
            span(node, left, right, left, 0 if a.low < 0 < a.high and b.low > 0 else left)
        elif a.low >= 1:
            put(node, power(a.low, b.low), power(a.high, b.high))
        else:
            put(node, node.least, node.most)
    elif b.low == 0 == b.high:
        put(node, 0, 0)
    elif b.low <= 0 <= b.high:
        put(node, node.least, node.most)
    elif node.op == FLOORDIV:
        left, right = floor_quotient(a.low, b.low), floor_quotient(a.high, b.low)
        span(node, left, right, floor_quotient(a.low, b.high), floor_quotient(a.high, b.high))
    elif b.low == b.high and floor_quotient(a.low, b.low) == floor_quotient(a.high, b.low):
        multiple = floor_quotient(a.low, b.low) * b.low
        put(node, a.low - multiple, a.high - multiple)
    else:
        put(node, min(0, b.low + 1), max(0, b.high - 1))


class Routines:
    """An `Assembler` fills it in, and hands over the pool that holds its arrays."""

    def __init__(self, monitor: Monitor) -> None:
        self.arena, self.monitor = Arena(), monitor

    def __dealloc__(self) -> None:
        release(cython.address(self.pool))

    def make_room(self) -> cython.void:
        widest = 0
        for register in range(self.register_count):
            widest = max(widest, self.registers[register].count)
        self.operands.low, self.operands.high = self.arena.longs(widest), self.arena.longs(widest)
        self.operands.scratch = self.arena.longs(4 * widest + 4)
        self.places = self.arena.ints(self.register_count)

    def shape(self, routine: cython.int, first: cython.int, second: cython.int) -> bytes:
        """The same for two routines only if they are one function of their first and second variables."""
        steps, step_count = self.steps + self.starts[routine], self.starts[routine + 1] - self.starts[routine]
        length: cython.Py_ssize_t = 0
        for step in range(step_count):
            length += 3 + self.registers[steps[step]].data_count + 2 * self.registers[steps[step]].count
        shape = PyBytes_FromStringAndSize(cython.NULL, length * cython.sizeof(cython.longlong))
        cells = cython.cast(cython.p_longlong, cython.cast(cython.p_char, shape))
        self.places[first], self.places[second] = -1, -2
        for step in range(step_count):
            node, self.places[steps[step]] = self.registers + steps[step], step + 1
            cells[0], cells[1], cells[2] = node.op, node.count, node.data_count
            memcpy(cells + 3, node.data, node.data_count * cython.sizeof(cython.longlong))
            cells += 3 + node.data_count
            for position in range(node.count):
                argument = node.arguments[position]
                # A constant has place 0, and is known by its value.
                cells[0], cells[1] = self.places[argument], self.registers[argument].least
                cells += 2
        return shape  # type: ignore[no-any-return]

    def run(self, routine: cython.int) -> cython.pointer[Register]:
        self.monitor.effort += self.efforts[routine]
        for step in range(self.starts[routine], self.starts[routine + 1]):
            self.execute(self.registers + self.steps[step])
        return self.registers + self.results[routine]

    def execute(self, node: cython.pointer[Register]) -> cython.void:
        op, data, first = node.op, node.data, self.registers + node.arguments[0]
        low: cython.longlong = first.low
        high: cython.longlong = first.high
        if op == LINEAR:
            low = high = data[0]
            for position in range(node.count):
                term, weight = self.registers + node.arguments[position], data[position + 1]
                low += weight * (term.low if weight > 0 else term.high)
                high += weight * (term.high if weight > 0 else term.low)
        elif op == LE:
            low, high = high <= data[0], low <= data[0]
        elif op == EQ:
            low, high = low == data[0] == high, low <= data[0] <= high
        elif op == NOT:
            low, high = 1 - high, 1 - low
        elif op == ABS:
            low, high = max(low, -high, 0), max(-low, high)
        elif op == AND or op == MIN:
            for position in range(1, node.count):
                term = self.registers + node.arguments[position]
                low, high = min(low, term.low), min(high, term.high)
        elif op == OR or op == MAX:
            for position in range(1, node.count):
                term = self.registers + node.arguments[position]
                low, high = max(low, term.low), max(high, term.high)
        elif op == IN:
            high = predicates.meets(data + 1, data[0], first.low, first.high)
            low = high and first.low == first.high
        elif op == CHOICE:
            then = self.registers + node.arguments[1 if first.high else 2]
            otherwise = self.registers + node.arguments[1 if first.low else 2]
            low, high = min(then.low, otherwise.low), max(then.high, otherwise.high)
        elif op == ELEMENT:
            outside: cython.bint = first.low < 0 or first.high > node.count - 2
            low, high = 0 if outside else node.most, 0 if outside else node.least
            for item in range(max(first.low, 0), min(first.high + 1, node.count - 1)):
                term = self.registers + node.arguments[item + 1]
                low, high = min(low, term.low), max(high, term.high)
            self.monitor.effort += min(first.high - first.low, node.count)
        elif op >= N_VALUES:
            self.execute_global(node)
            return
        else:
            combine(node, first, self.registers + node.arguments[1])
            low, high = max(node.low, node.least), min(node.high, node.most)
        put(node, low, high)

    def execute_global(self, node: cython.pointer[Register]) -> cython.void:
        operands = cython.address(self.operands)
        operands.count, operands.data = node.count, node.data
        unfixed: cython.int = 0
        considered: cython.int = 0
        for position in range(node.count):
            argument = self.registers + node.arguments[position]
            operands.low[position], operands.high[position] = argument.low, argument.high
            unfixed += argument.low != argument.high
        if node.op == N_VALUES:
            distinct = predicates.count_distinct(operands, False, cython.address(considered))
            put(node, max(distinct, node.least), min(distinct + unfixed, node.most))
            return
        if node.op == ALL_DIFFERENT:
            distinct = predicates.count_distinct(operands, node.data[0] > 0, cython.address(considered))
            possible: cython.bint = distinct == considered
        elif node.op == ROWS:
            possible = predicates.has_row(operands)
        elif node.op == CIRCUIT:
            possible = predicates.may_tour(operands)
        elif node.op == REGULAR:
            possible = predicates.may_accept(operands)
        elif node.op == CUMULATIVE:
            possible = predicates.may_fit(operands)
        else:
            possible = unfixed > 0 or self.monitor.call(node.data[0], 0) != 0
        put(node, possible and not unfixed, possible)

    def shave(self, routine: cython.int, variable: cython.int, direction: cython.int) -> cython.longlong:
        """The variable's least value (direction 1) or greatest (-1) that the routine does not rule out.

        It gallops over ranges, so a huge domain costs little. It goes past the other end if no value is left.
        """
        register = self.registers + variable
        low, high = register.low, register.high
        edge, last = low if direction > 0 else high, high if direction > 0 else low
        stride: cython.longlong = 1
        while (last - edge) * direction >= 0 and not interrupted(self.monitor, 1):
            stride = min(stride, (last - edge) * direction + 1)
            reach = edge + (stride - 1) * direction
            put(register, min(edge, reach), max(edge, reach))
            self.monitor.checks += 1
            if not self.run(routine).high:
                edge, stride = reach + direction, 2 * stride
            elif stride == 1:
                break
            else:
                stride //= 2
        put(register, low, high)
        return edge

    def called_with(self) -> list[int]:
        """The arguments of the plug-in constraint that is being called."""
        return [self.operands.low[position] for position in range(self.operands.count)]

    def images(self, routine: cython.int, variable: cython.int, values: Any) -> Any:
        """The result of a routine of one variable, for each of its values."""
        arena, results = Arena(), np.empty(len(values), np.int64)
        given, cells = arena.longs_from(values), arena.longs_from(results)
        for index in range(len(values)):
            put(self.registers + variable, given[index], given[index])
            cells[index] = self.run(routine).low
        return results

    def narrowed(self, routine: cython.int, box: dict[int, tuple[int, int]]) -> dict[int, tuple[int, int]]:
        """The ranges of a constraint's variables, with the ends that it rules out shaved off."""
        variable: cython.int
        for variable, (low, high) in box.items():
            put(self.registers + variable, low, high)
        ranges = {}
        for variable in box:
            with cython.nogil:
                least, most = self.shave(routine, variable, 1), self.shave(routine, variable, -1)
            ranges[variable] = (least, most)
        return ranges

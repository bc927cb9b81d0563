# cython: language_level=3, binding=False, infer_types=True
"""Checks a long series of whole assignments against a model, exactly.

Every node keeps its value under the last assignment, and is evaluated again only when an argument has changed.
"""

from typing import Any

import cython
from cython.cimports.solver.model.routines.assembler import Assembler
from cython.cimports.solver.model.routines.monitor import Monitor
from cython.cimports.solver.model.routines.routines import Routines, put
from cython.cimports.solver.model.rows import Rows
from cython.cimports.solver.native.arena import Arena
from cython.cimports.solver.native.bits import erase, fill, has, insert, next_member, words_for

from solver.stop import Stop

# A decomposition is quicker to evaluate than the predicate, but grows with the square of the arguments.
MOST_DECOMPOSED = 32


@cython.final
@cython.cclass
class Verifier:
    """It is spent once it has refused an assignment."""

    arena: Arena
    routines: Routines
    variable_count: cython.int
    ends: cython.p_longlong  # each domain's ranges, as their least values and those just past them
    first_end: cython.p_int
    readers: cython.p_int  # for each register, those that have it as an argument
    first_reader: cython.p_int
    required: cython.p_ulonglong
    stale: cython.p_ulonglong

    def __init__(self, model: Any) -> None:
        self.arena, self.variable_count = Arena(), len(model.variables)
        assembler: Assembler = Assembler(self.variable_count, Monitor(Stop()), MOST_DECOMPOSED)
        roots = [assembler.register(constraint.expr) for constraint in model.constraints]
        self.routines = assembler.finish()
        count = self.routines.register_count
        self.required, self.stale = self.arena.words(words_for(count)), self.arena.words(words_for(count))
        fill(self.stale, count)
        for root in roots:
            insert(self.required, root)
        ends: list[int] = []
        first_end = [0]
        for variable in model.variables:
            for low, high in variable.domain.ranges:
                ends += (low, high + 1)
            first_end.append(len(ends))
        self.ends, self.first_end = self.arena.longs_from(ends), self.arena.ints_from(first_end)
        self.link()

    @cython.cfunc
    @cython.exceptval(-1)
    def link(self) -> cython.int:
        registers, count = self.routines.registers, self.routines.register_count
        self.first_reader = self.arena.ints(count + 1)
        for reader in range(count):
            for place in range(registers[reader].count):
                self.first_reader[registers[reader].arguments[place]] += 1
        for register in range(count):
            self.first_reader[register + 1] += self.first_reader[register]
        self.readers = self.arena.ints(self.first_reader[count])
        for reader in range(count):
            for place in range(registers[reader].count):
                register = registers[reader].arguments[place]
                self.first_reader[register] -= 1
                self.readers[self.first_reader[register]] = reader
        return 0

    def admits_all(self, rows: Rows) -> bool:
        admitted: cython.bint = rows.width == self.variable_count
        with cython.nogil:
            for number in range(rows.count):
                admitted = admitted and self.admits(rows.cells + number * rows.width)
        self.routines.monitor.raise_failure()
        return bool(admitted)

    @cython.cfunc
    @cython.nogil
    def admits(self, values: cython.p_longlong) -> cython.bint:
        registers, word_count = self.routines.registers, words_for(self.routines.register_count)
        for variable in range(self.variable_count):
            if registers[variable].low != values[variable]:
                put(registers + variable, values[variable], values[variable])
                insert(self.stale, variable)
        register = next_member(self.stale, word_count, 0)
        while register >= 0:
            erase(self.stale, register)
            node = registers + register
            before = node.low
            if node.count:
                self.routines.execute(node)
            elif register < self.variable_count and not self.in_domain(register, node.low):
                return False
            if not node.low and has(self.required, register):
                return False
            if node.low != before or not node.count:
                for place in range(self.first_reader[register], self.first_reader[register + 1]):
                    insert(self.stale, self.readers[place])
            register = next_member(self.stale, word_count, register + 1)
        return True

    @cython.cfunc
    @cython.nogil
    def in_domain(self, variable: cython.int, value: cython.longlong) -> cython.bint:
        """It is, if an odd number of ends are at or below it."""
        first, end = self.first_end[variable], self.first_end[variable + 1]
        while first < end:
            middle = (first + end) >> 1
            if self.ends[middle] <= value:
                first = middle + 1
            else:
                end = middle
        return first & 1

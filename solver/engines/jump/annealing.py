# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined, no-any-return, var-annotated"
"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) of the cost and the weighted violations.

A move changes, exchanges, shifts or reverses values, and may go on to mend what that broke. The kinds of move that are
taken most for their work are tried most. The weights rise while constraints are violated, and fall while none is.
"""

from collections.abc import Sequence

import cython
from cython import address, cast
from cython.cimports.libc.math import log
from cython.cimports.solver.engines.jump.repairs import Repairs
from cython.cimports.solver.engines.jump.state import Op, State
from cython.cimports.solver.native.random import below, uniform

CHANGE = cython.declare(cython.int, 0)
NUDGE = cython.declare(cython.int, 1)
EXCHANGE = cython.declare(cython.int, 2)  # within an array
EXCHANGE_IN_RULE = cython.declare(cython.int, 3)
SHIFT = cython.declare(cython.int, 4)
REVERSE = cython.declare(cython.int, 5)
IMPROVE = cython.declare(cython.int, 6)
REPAIR = cython.declare(cython.int, 7)
KINDS = cython.declare(cython.int, 16)  # each of those, alone and with mending

LONGEST_RUN = cython.declare(cython.int, 24)
MOST_MENDS = cython.declare(cython.int, 4)
LEAST_SHARE = cython.declare(cython.double, 0.015)  # of the work, for each kind
MEMORY = cython.declare(cython.double, 0.9)
TRIALS_A_REVIEW = cython.declare(cython.int, 100)
RISE = cython.declare(cython.double, 1.05)
EASING = cython.declare(cython.double, 1.01)


@cython.final
@cython.cclass
class Annealing:
    state: State
    repairs: Repairs
    free: cython.p_int  # the cells that can be moved, array by array
    array_starts: cython.p_int  # for each of them, where its array starts and ends among them
    array_ends: cython.p_int
    count: cython.int
    shares = cython.declare(cython.double[16], visibility="readonly")  # cumulative
    taken: cython.double[16]
    trials: cython.double[16]
    spent: cython.double[16]
    strictness = cython.declare(cython.double, visibility="public")  # the cost of a violation of weight 1
    uphill = cython.declare(cython.longlong, visibility="readonly")  # moves taken that raised the cost

    def __init__(self, state: State, seed: int, arrays: Sequence[Sequence[int]]) -> None:
        self.state, self.repairs = state, Repairs(state, seed)
        size = sum(map(len, arrays))
        self.free = cast(cython.p_int, state.allocate(3 * size, cython.sizeof(cython.int)))
        self.array_starts, self.array_ends = self.free + cast(cython.int, size), self.free + cast(cython.int, 2 * size)
        for cells in arrays:
            start = self.count
            for cell in cells:
                self.free[self.count] = cell
                self.array_starts[self.count], self.array_ends[self.count] = start, start + len(cells)
                self.count += 1
        self._share_out()

    def rises(self, trials: cython.int) -> list[int]:
        """By how much random moves raise the cost: those that break nothing, if there are enough."""
        clean, others, cost = [], [], self.state.cost()
        for trial in range(trials):
            if self._trial(trial % KINDS) and self.state.cost() > cost:
                (others if self.state.breaches > 0 else clean).append(self.state.cost() - cost)
            self.state.undo()
        return clean if 20 * len(clean) > len(others) else others

    def run(self, temperature: cython.double, work: cython.longlong) -> None:
        last = self.state.work + work
        with cython.nogil:
            while self.state.work < last:
                for _ in range(TRIALS_A_REVIEW):
                    self._step(temperature)
                self._review_weights(temperature)
        self._share_out()

    @cython.cfunc
    @cython.nogil
    def _step(self, temperature: cython.double) -> cython.void:
        drawn, kind = uniform(address(self.repairs.random)) * self.shares[KINDS - 1], 0
        while self.shares[kind] < drawn:
            kind += 1
        cost, before = self.state.cost(), self.state.work
        self.state.work += 12
        is_move = self._trial(kind)
        rise = self.state.cost() - cost
        change = rise + self.strictness * self.state.penalty
        is_best: cython.bint = (
            self.state.violated.size + self.state.breaches == 0 and cost + rise < self.state.best_cost
        )
        if is_move and (change <= 0 or is_best or change < -temperature * log(uniform(address(self.repairs.random)))):
            self.taken[kind] += 1 if change else 0.05
            self.uphill += rise > 0
            self.state.commit()
            self.state.record()
        else:
            self.state.undo()
        self.trials[kind] += 1
        self.spent[kind] += self.state.work - before

    @cython.cfunc
    @cython.nogil
    def _trial(self, kind: cython.int) -> cython.bint:
        self.repairs.begin()
        if not self._first_move(kind >> 1):
            return False
        self.state.propagate()
        for _ in range(MOST_MENDS if kind & 1 else 0):
            if self.state.penalty <= 0 or not self.repairs.mend():
                break
        return self.state.changes.size > 0

    @cython.cfunc
    @cython.nogil
    def _first_move(self, kind: cython.int) -> cython.bint:
        random, violated = address(self.repairs.random), self.state.violated
        if kind == REPAIR:
            return violated.size and self.repairs.repair(violated.items[below(random, violated.size)])
        if kind == IMPROVE:
            return self.repairs.improve()
        place = below(random, self.count)
        index, start, end = self.free[place], self.array_starts[place], self.array_ends[place]
        cell = address(self.state.cells[index])
        if kind == CHANGE:
            self.repairs.move(index, self.repairs.other_value(index))
        elif kind == NUDGE:
            self.repairs.move(index, self.repairs.nearest(cell, cell.value + 2 * below(random, 2) - 1))
        elif kind == EXCHANGE:
            self._exchange(index, self.free[start + below(random, end - start)])
        elif kind == EXCHANGE_IN_RULE:
            self._exchange(index, self._sibling(index))
        else:
            other = min(max(place + below(random, 2 * LONGEST_RUN + 1) - LONGEST_RUN, start), end - 1)
            self._rearrange(place, other if end - start > LONGEST_RUN else start + below(random, end - start), kind)
        return True

    @cython.cfunc
    @cython.nogil
    def _put(self, index: cython.int, value: cython.longlong) -> cython.void:
        self.repairs.move(index, self.repairs.nearest(address(self.state.cells[index]), value))

    @cython.cfunc
    @cython.nogil
    def _exchange(self, one: cython.int, other: cython.int) -> cython.void:
        value = self.state.cells[one].value
        self._put(one, self.state.cells[other].value)
        self._put(other, value)

    @cython.cfunc
    @cython.nogil
    def _sibling(self, index: cython.int) -> cython.int:
        """A variable that has another value, and shares a reader with this one; or else this one."""
        cell, random = address(self.state.cells[index]), address(self.repairs.random)
        if cell.readers == cell[1].readers:
            return index
        edge = self.state.readers[cell.readers + below(random, cell[1].readers - cell.readers)]
        reader = address(self.state.cells[edge.cell])
        count = reader[1].args - reader.args
        at = below(random, count)
        for _ in range(min(count, 4 * LONGEST_RUN)):
            self.state.work += 1
            at = at + 1 if at + 1 < count else 0
            other = self.state.args[reader.args + at].cell
            if self.state.cells[other].op == Op.FREE and self.state.cells[other].value != cell.value:
                return other
        return index

    @cython.cfunc
    @cython.nogil
    def _rearrange(self, place: cython.int, other: cython.int, kind: cython.int) -> cython.void:
        """Reverses the run between two places, or moves the first one's value to the other."""
        step: cython.int = 1 if other > place else -1
        if kind == REVERSE:
            for at in range((abs(other - place) + 1) // 2):
                self._exchange(self.free[place + step * at], self.free[other - step * at])
            return
        value = self.state.cells[self.free[place]].value
        while place != other:
            self._put(self.free[place], self.state.cells[self.free[place + step]].value)
            place += step
        self._put(self.free[other], value)

    @cython.cfunc
    @cython.nogil
    def _review_weights(self, temperature: cython.double) -> cython.void:
        violated = self.state.violated
        if not violated.size:
            self.strictness = max(self.strictness / EASING, temperature)
        for at in range(violated.size):
            cell = address(self.state.cells[violated.items[at]])
            cell.weight = min(cell.weight * RISE, 1e12)
        self.state.work += violated.size

    @cython.cfunc
    def _share_out(self) -> cython.void:
        yields: cython.double = 1e-30
        for kind in range(KINDS):
            yields += self.taken[kind] / (self.spent[kind] + 1)
        total: cython.double = 0
        for kind in range(KINDS):
            share = LEAST_SHARE + self.taken[kind] / (self.spent[kind] + 1) / yields
            total += share * (self.trials[kind] + 1) / (self.spent[kind] + 50)
            self.shares[kind] = total
            self.taken[kind] *= MEMORY
            self.trials[kind] *= MEMORY
            self.spent[kind] *= MEMORY

# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined, no-any-return, has-type"
"""Tries both values of each Boolean variable (Savelsbergh, 1994), for as long as that finds something.

A value that fails is removed. What both values imply holds, and a Boolean that follows the tried one equals it.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.solver.flat.presolve.propagation import Propagation

from solver.flat.builder import Builder
from solver.flat.flat import Flat

MOST_WORK = 20_000_000
WORK_A_TERM = 200
FRUITLESS_WORK = cython.declare(cython.longlong, 2_000_000)


def probe(flat: Flat) -> Flat:
    return Prober(flat).probed()


@cython.final
@cython.cclass
class Prober(Propagation):
    floor_if_true: cython.longlong[::1]  # by slot
    implied_by: cython.int[::1]  # by slot: the variable whose truth gave that floor
    follows: cython.uchar[::1]  # by variable: it is known to equal an earlier one
    equations: list[Any]

    def probed(self) -> Flat:
        flat = self.flat
        if not self.run():
            return self.refuted()
        self.commit()
        self.work_left = min(MOST_WORK, WORK_A_TERM * (len(flat.columns) + flat.row_count))
        self.floor_if_true, self.implied_by = (
            np.zeros(len(self.floors), np.int64),
            np.full(len(self.floors), -1, np.int32),
        )
        self.follows, self.equations = np.zeros(flat.variable_count, np.uint8), []
        last_find = self.work_left
        # The added variables come first: they stand for conditions, and so imply the most.
        for variable in range(len(self.follows) - 1, -1, -1):
            if self.work_left < max(0, last_find - FRUITLESS_WORK):
                break
            if self._is_free(variable):
                found = self._try(variable)
                if found < 0:
                    return self.refuted()
                last_find = self.work_left if found else last_find
        builder = Builder(self.narrowed())
        for terms, total in self.equations:
            builder.add_row(terms, total, total)
        return flat.joined(builder.take())

    @cython.cfunc
    def _is_free(self, variable: cython.int) -> cython.bint:
        """Whether it is a Boolean that is neither fixed nor known to follow another."""
        return self.floors[2 * variable] == 0 and self.floors[2 * variable + 1] == -1 and not self.follows[variable]

    @cython.cfunc
    @cython.exceptval(-2)
    def _try(self, variable: cython.int) -> cython.int:
        """How much was found; -1 if both values fail."""
        slot: cython.int
        can_be_true: cython.bint = self.assume(2 * variable) & self.run()
        for at in range(self.changed_slots.size):
            slot = self.changed_slots.items[at]
            self.floor_if_true[slot], self.implied_by[slot] = self.floors[slot], variable
        self.undo()
        can_be_false: cython.bint = self.assume(2 * variable + 1) & self.run()
        if not can_be_true:
            self.commit()
            return 1 if can_be_false else -1
        floors, opposed = [], []
        for at in range(self.changed_slots.size if can_be_false else 0):
            slot = self.changed_slots.items[at]
            if self.implied_by[slot] == variable:
                floors.append((slot, min(self.floors[slot], self.floor_if_true[slot])))
            if self.implied_by[slot ^ 1] == variable and slot >> 1 != variable:
                opposed.append(slot)
        self.undo()
        equal = [one for one in opposed if self._is_free(one >> 1)]
        is_consistent: cython.bint = can_be_false or self.assume(2 * variable)
        for slot, floor in floors:
            is_consistent = is_consistent and self.raise_floor(slot, floor)
        for slot in equal:
            self.follows[slot >> 1] = True
            self.equations.append(([(variable, 1), (slot >> 1, -1 if slot & 1 else 1)], 1 - (slot & 1)))
        is_consistent &= self.run()
        self.commit()
        return len(floors) + len(equal) + (not can_be_false) if is_consistent else -1

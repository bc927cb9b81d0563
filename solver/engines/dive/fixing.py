# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined, no-any-return, has-type"
"""Fixes each variable in turn at one end of its domain, and propagates (Berthold and Hendel, 2015).

A value that fails at once is removed, and no earlier choice is ever undone, so the work is linear in the model.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.solver.flat.presolve.propagation import Propagation

from solver.stop import checkpoint

WORK_A_TERM = 40
STEPS_BETWEEN_CHECKPOINTS = cython.declare(cython.int, 4096)


@cython.final
@cython.cclass
class Dive(Propagation):
    """The model's generals must all be all_different, with no guard, over variables plus constants."""

    work = cython.declare(cython.longlong, visibility="readonly")
    memberships: dict[int, list[Any]]  # by variable: for each of its all_different, the values taken, and its offset

    def solution(self, slots: cython.int[::1]) -> Any:
        """Each slot is fixed at its floor in this order: 2v for the least value of v, 2v + 1 for the greatest."""
        flat, self.memberships = self.flat, {}
        for general in flat.generals:
            taken = Taken()
            for variable, _, offset in general.args.tolist():
                self.memberships.setdefault(variable, []).append((taken, offset))
        size = len(flat.columns) + flat.row_count + flat.variable_count + sum([len(g.args) for g in flat.generals])
        self.work = self.work_left = self.work_left + WORK_A_TERM * size
        is_solved: cython.bint = self.run()
        for at in range(len(slots)):
            is_solved = is_solved and self._fix(slots[at])
            if at % STEPS_BETWEEN_CHECKPOINTS == 0:
                checkpoint()
        self.work -= self.work_left
        is_solved = is_solved and self.work_left >= 0 and not self.pool.exhausted
        return np.asarray(self.floors)[: 2 * flat.declared : 2] if is_solved else None

    @cython.cfunc
    @cython.exceptval(-1)
    def _fix(self, slot: cython.int) -> cython.bint:
        memberships = self.memberships.get(slot >> 1) if self.memberships else None
        sign: cython.int = -1 if slot & 1 else 1
        while self.work_left >= 0:
            self.work_left -= 1
            self.commit()
            value: cython.longlong = self.floors[slot]
            following: cython.longlong = value
            for taken, offset in memberships or ():
                following = max(following, sign * (taken.first_free(sign * value + offset, sign) - offset))
            if following == value and self.raise_floor(slot ^ 1, -value) & self.run():
                for taken, offset in memberships or ():
                    taken.add(sign * value + offset)
                return True
            self.undo()
            if not self.raise_floor(slot, max(following, value + 1)) & self.run():
                return False
        return False


class Taken:
    """A set of values that finds the next free one in either direction, by path compression."""

    def __init__(self) -> None:
        self._beyond: dict[int, dict[int, int]] = {1: {}, -1: {}}

    def add(self, value: int) -> None:
        for step, beyond in self._beyond.items():
            beyond[value] = value + step

    def first_free(self, value: int, step: int) -> int:
        beyond, passed = self._beyond[step], []
        while value in beyond:
            passed.append(value)
            value = beyond[value]
        for taken in passed:
            beyond[taken] = value
        return value

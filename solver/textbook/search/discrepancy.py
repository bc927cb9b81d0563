# cython: language_level=3, binding=False, infer_types=True
"""Limited discrepancy search (Harvey and Ginsberg 1995), over forward checking. It is complete.

A discrepancy is a choice of any value but the value order's first. Probes allow 0, 1, 2, ... of them, and spend them
early. In a listing, a leaf is reported only by the probe that allows exactly as many as it has, so none comes twice.
"""

from typing import Any

import cython
from cython.cimports.solver.textbook.network.network import Network
from cython.cimports.solver.textbook.search.forward import ForwardChecking


@cython.cclass
class LimitedDiscrepancy(ForwardChecking):
    allowance: cython.int
    spent: cython.p_int  # before each depth
    held_back: cython.bint  # this probe has left some branch untried

    def __init__(self, network: Network, *orders: Any) -> None:
        super().__init__(network, *orders)
        self.spent = self.arena.ints(self.variable_count + 1)

    @cython.cfunc
    @cython.nogil
    def begin(self) -> cython.bint:
        self.allowance, self.held_back = 0, False
        return ForwardChecking.begin(self)

    @cython.cfunc
    @cython.nogil
    def enter(self, depth: cython.int) -> cython.void:
        frame = self.frames + depth
        if self.spent[depth] == self.allowance:
            self.held_back |= frame.count > 1
            frame.count = 1
        for place in range(1, frame.count):
            frame.candidates[place - 1], frame.candidates[place] = frame.candidates[place], frame.candidates[place - 1]

    @cython.cfunc
    @cython.nogil
    def accepts(self, depth: cython.int) -> cython.bint:
        self.spent[depth + 1] = self.spent[depth] + (self.frames[depth].tried < self.frames[depth].count)
        if self.listing and depth + 1 == self.variable_count and self.spent[depth + 1] < self.allowance:
            return False
        return ForwardChecking.accepts(self, depth)

    @cython.cfunc
    @cython.nogil
    def retreat(self, depth: cython.int) -> cython.int:
        if depth == 0 and self.held_back:
            self.allowance, self.held_back = self.allowance + 1, False
            self.descend(0)
            return 0
        return depth - 1

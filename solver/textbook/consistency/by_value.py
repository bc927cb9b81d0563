# cython: language_level=3, binding=False, infer_types=True
"""The frame of the arc algorithms that follow up removed values rather than arcs: AC-4 to AC-7.

Each arc is revised once, which sets up the algorithm's records. The trail then serves as the queue of removed values.
"""

import cython
from cython.cimports.solver.native.intrinsics import trailing_zeros
from cython.cimports.solver.textbook.consistency.filter import ArcFilter
from cython.cimports.solver.textbook.network.monitor import interrupted
from cython.cimports.solver.textbook.network.records import NONE, Arc


class ByValue(ArcFilter):
    def reset(self) -> cython.void:
        """Forgets the records of an earlier run."""

    def withdraw(self, arc: cython.pointer[Arc], index: cython.int) -> cython.bint:
        """A value of the arc's variable is gone: prunes the other variable's values that needed it."""
        return True

    def enforce(self) -> cython.bint:
        mark = self.domains.mark
        self.reset()
        for number in range(self.arc_count):
            if self.arcs[number].other != NONE and self.revise(number, cython.NULL) and self.wiped_out(number):
                return False
        return self.propagate(mark)

    def propagate(self, mark: cython.int) -> cython.bint:
        while mark < self.domains.mark:
            change = self.domains.trail[mark]
            variable = self.variables + change.variable
            while change.removed:
                index = 64 * change.word + trailing_zeros(change.removed)
                change.removed &= change.removed - 1
                for position in range(variable.degree):
                    arc = self.arcs + variable.arcs[position]
                    if interrupted(self.monitor, self.domains.widest):
                        return True
                    if arc.other != NONE and not self.withdraw(arc, index):
                        return False
            mark += 1
        return True

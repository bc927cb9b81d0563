# cython: language_level=3, binding=False, infer_types=True
"""Singleton consistency (Debruyne and Bessière 1997): a value stays if another filter survives assigning it.

This is SAC-1 over any domain filter. It runs that filter O(n²d²) times at worst; over AC-3 it is singleton arc
consistency.
"""

import cython
from cython.cimports.solver.textbook.consistency.filter import Filter
from cython.cimports.solver.textbook.network.domains import after, least
from cython.cimports.solver.textbook.network.monitor import interrupted, trace
from cython.cimports.solver.textbook.network.records import NONE


@cython.cclass
class Singleton(Filter):
    inner: Filter

    def __init__(self, inner: Filter) -> None:
        super().__init__(inner.network)
        self.inner = inner

    @cython.cfunc
    @cython.nogil
    def enforce(self) -> cython.bint:
        if not self.inner.enforce():
            return False
        swept = -1
        while swept != self.domains.mark:
            swept = self.domains.mark
            for position in range(self.variable_count):
                variable = self.variables + position
                index = least(variable)
                while index != NONE and not interrupted(self.monitor, 4):
                    mark = self.domains.mark
                    failed: cython.bint = not self.survives(position, index)
                    if failed and not (self.domains.remove(position, index) and self.inner.resume(mark)):
                        return False
                    index = after(variable, index)
        return True

    @cython.cfunc
    @cython.nogil
    def survives(self, variable: cython.int, index: cython.int) -> cython.bint:
        mark = self.domains.mark
        trace(self.monitor, "assign", variable, index, -1)
        self.domains.choose(variable, index)
        consistent = self.inner.resume(mark)
        self.domains.undo(mark)
        trace(self.monitor, "backtrack", variable, NONE, 0)
        return consistent

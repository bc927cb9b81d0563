# cython: language_level=3, binding=False, infer_types=True
"""Flat C arrays that live as long as their arena, within the memory budget."""

import cython
import numpy as np

from solver.native.budget import OverBudget, memory_budget

_SMALL = 1 << 16


class Arena:
    def __init__(self) -> None:
        self.blocks: list[object] = []
        self.used = 0

    def allocate(self, count: cython.Py_ssize_t, size: cython.Py_ssize_t) -> cython.p_void:
        """Zeroed memory, which the system commits only as it is touched."""
        needed = int(cython.cast(object, count)) * size + 8
        self.used += needed
        if needed > _SMALL and self.used > memory_budget():
            raise OverBudget(self.used)
        return self.keep(np.zeros(needed, np.uint8))

    def ints(self, count: cython.Py_ssize_t) -> cython.p_int:
        return cython.cast(cython.p_int, self.allocate(count, cython.sizeof(cython.int)))

    def longs(self, count: cython.Py_ssize_t) -> cython.p_longlong:
        return cython.cast(cython.p_longlong, self.allocate(count, cython.sizeof(cython.longlong)))

    def doubles(self, count: cython.Py_ssize_t) -> cython.p_double:
        return cython.cast(cython.p_double, self.allocate(count, cython.sizeof(cython.double)))

    def words(self, count: cython.Py_ssize_t) -> cython.p_ulonglong:
        return cython.cast(cython.p_ulonglong, self.allocate(count, cython.sizeof(cython.ulonglong)))

    def ints_from(self, numbers: object) -> cython.p_int:
        return cython.cast(cython.p_int, self.keep(np.ascontiguousarray(numbers, np.intc)))

    def longs_from(self, numbers: object) -> cython.p_longlong:
        return cython.cast(cython.p_longlong, self.keep(np.ascontiguousarray(numbers, np.int64)))

    def keep(self, array: object) -> cython.p_void:
        self.blocks.append(array)
        return cython.cast(cython.p_void, cython.cast(cython.size_t, np.asarray(array).ctypes.data))

from solver.engines.lcg.store cimport Store
from solver.engines.lcg.trail cimport Entry


cdef inline void leave_behind(Store store, int position) noexcept nogil:
    # Undoes an interval's entry ahead of time, so that a long run of them is not walked again and again.
    cdef Entry* entry = &store.entries.items[position]
    if not store.variables[entry.atom.slot >> 1].words and not store.variables[entry.atom.slot >> 1].owner:
        store.lower[entry.atom.slot], store.latest[entry.atom.slot] = entry.old, entry.previous

cimport cython

from solver.engines.packing.decisions cimport Decisions
from solver.engines.packing.lp.basis cimport Basis

cdef enum Status:
    OPTIMAL, CUT_OFF, UNFINISHED


@cython.final
cdef class Simplex:
    cdef Decisions decisions
    cdef Basis basis
    cdef int column_count, row_count, candidate_count, flip_count
    cdef long long open_entries
    cdef readonly long long pivots
    cdef double unit, tolerance, objective, upper_value, step, ray_step
    cdef double[::1] costs, supply, row_scale, row_amounts, duals, reduced, basic_values, direction, slopes
    cdef double[::1] candidate_gaps, candidate_sizes, deadline
    cdef int[::1] candidates
    cdef signed char[::1] level, is_basic

    cdef void refresh(self) noexcept nogil
    cdef Status solve(self, double cutoff, int pivot_limit) noexcept nogil
    cdef int _most_infeasible(self) noexcept nogil
    cdef double _violation(self, int position) noexcept nogil
    cdef void _compute_slopes(self, int position, double sign) noexcept nogil
    cdef void _collect_candidates(self) noexcept nogil
    cdef void _add_candidate(self, int variable, double gap, double size) noexcept nogil
    cdef void _swap_candidates(self, int first, int second) noexcept nogil
    cdef int _ratio_test(self, double violation, double drop) noexcept nogil
    cdef void _flip_passed_columns(self) noexcept nogil
    cdef bint _pivot(self, int position, int entering, double sign) noexcept nogil
    cdef void _reinvert(self) noexcept nogil
    cdef void _load(self) noexcept nogil
    cdef double share(self, int column) noexcept nogil
    cdef double price(self, int row) noexcept nogil
    cdef long long saved_size(self) noexcept nogil
    cdef void save(self, double *store) noexcept nogil
    cdef void restore(self, const double *store) noexcept nogil

from solver.textbook.local.assignment cimport Assignment
from solver.textbook.network.network cimport Algorithm

# The best of the moves considered so far, drawn at random from those that tie.
ctypedef struct Choice:
    int variable
    int index
    int ties
    double change

cdef class LocalSearch(Algorithm):
    cdef readonly Assignment state
    cdef unsigned long long chance
    cdef Choice choice
    cdef int* start
    cdef int* best
    cdef long long best_cost, max_steps, try_length, restarts_left, patience, try_began, last_gain
    cdef double record, walk_probability
    cdef bint started, unreported, restarts_freely

    cdef bint advance(self) noexcept nogil
    cdef bint take_note(self) noexcept nogil
    cdef void begin_try(self) noexcept nogil
    cdef void scatter(self) noexcept nogil
    cdef bint step(self) noexcept nogil
    cdef bint permits(self, int variable, int index, double change) noexcept nogil
    cdef void consider(self, int variable, bint may_stay) noexcept nogil
    cdef void consider_all(self) noexcept nogil
    cdef bint take_choice(self) noexcept nogil
    cdef void make_move(self, int variable, int index) noexcept nogil
    cdef int any_suspect(self) noexcept nogil
    cdef int other_value(self, int variable) noexcept nogil

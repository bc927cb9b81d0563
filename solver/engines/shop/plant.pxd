# The flat form of a schedule problem. Every field is eight bytes wide, so that `flatten.py` can fill these records by
# name. A pair `first_x`, `end_x` is a half-open range of rows in the table of x.

cimport cython

cdef extern from *:
    """
    #define ARCWISE_NEVER (1LL << 60)
    """
    const long long NEVER "ARCWISE_NEVER"

cdef struct Task:
    long long deadline, latest_start
    long long last_chance  # about the latest start that lets linked tasks keep their deadlines and pins
    long long first_mode, end_mode
    long long first_in, end_in, first_out, end_out
    long long planned_start  # in the plan that `changes` counts from, or -1

# One way to treat a task. Leaving it out is a mode, and so is holding it back until a due date or its planned start.
cdef struct Mode:
    long long duration, release, pausable, skipped
    long long changed  # whether choosing it is a change in itself
    long long first_use, end_use, first_spend, end_spend, first_break, end_break
    double cost

# The setup between two uses of a machine is `setups[earlier.setup_row + later.setup_column]`.
cdef struct Use:
    long long resource, amount, setup_row, setup_column

cdef struct Spend:
    long long budget
    double amount

cdef struct Break:
    long long start, end

cdef struct Link:
    long long source, target, from_end, to_end, min_lag, max_lag

# A job, or a task of its own, whose end the objective looks at.
cdef struct Delivery:
    long long first_member, end_member, due, counts_completion
    double weight

@cython.final
cdef class Plant:
    cdef object tables
    cdef int task_count, mode_count, resource_count, budget_count, delivery_count, link_count, level_count
    cdef Task* tasks
    cdef Mode* modes
    cdef Use* uses
    cdef Spend* spends
    cdef Break* breaks
    cdef Link* links_in
    cdef Link* links_out
    cdef Delivery* deliveries
    cdef long long* members
    cdef long long* capacities
    cdef long long* setups
    cdef double* budgets
    cdef double* weights  # one row a level, one column a term

    cdef long long next_break(self, long long mode, long long time) noexcept nogil
    cdef long long first_start(self, long long mode, long long time) noexcept nogil
    cdef long long end_from(self, long long mode, long long start) noexcept nogil
    cdef double overspending(self, int* modes, double* spent) noexcept nogil

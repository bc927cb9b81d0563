# The flat form of a schedule problem. Every field is eight bytes wide, so that `records.py` can name them all.
# A pair `first_x`, `end_x` is a half-open range of rows in the table of x.

cimport cython

from solver.native.arena cimport Arena

cdef extern from *:
    """
    #define ARCWISE_NEVER (1LL << 60)
    """
    const long long NEVER "ARCWISE_NEVER"

cdef enum:
    NONE = -1

# A machine serves one task at a time and an oven one batch; a shared resource is known only by how much of it is free.
cdef enum:
    MACHINE, SHARED, OVEN, BUDGET

# The columns of `Plant.weights`.
cdef enum:
    MAKESPAN, TARDINESS, EARLINESS, LATE, COMPLETION, MAX_TARDINESS
    SETUP, SETUP_COST, BATCH_TIME, COST, SKIP_COST, CHANGES, DISPLACEMENT, TERM_COUNT

cdef struct Task:
    long long deadline, latest_start
    long long last_chance  # about the latest start that lets linked tasks keep their deadlines and pins
    long long first_mode, end_mode
    long long first_in, end_in, first_out, end_out
    long long first_pick, end_pick  # its places in a plan's picks
    long long first_mate, end_mate  # the tasks of its job
    long long planned_start  # in the plan that changes count from, or -1
    long long family, longest  # of a batch that it may be in
    long long travels  # it holds nothing but its oven, so its batch can move without asking anything else
    # What the constructor takes the objective to be, with its levels folded into one.
    long long due
    double time_price, late_price, tardy_price, early_price

# One way to treat a task. Leaving it out is a mode, and so is holding it back until a due date or its planned start.
cdef struct Mode:
    long long duration, release, pausable, skipped
    long long changed  # whether choosing it is a change in itself
    long long first_use, end_use, first_need, end_need, first_spend, end_spend, first_flow, end_flow
    long long first_break, end_break  # of the task and its uses together
    double cost

cdef struct Resource:
    long long kind, keep
    long long working, initial_row, free_since  # of its setups
    long long budget
    long long first_crew, end_crew  # rows of `options`
    long long first_break, end_break

# The setup between two uses of a machine is `setups[earlier.setup_row + later.setup_column]`.
cdef struct Use:
    long long resource, amount, setup_row, setup_column
    long long unplanned  # to pick it is a change
    double spend  # where it is a budget
    double scarcity  # from 0 to 1: how much other tasks want it

cdef struct Need:
    long long first_option, end_option, count

cdef struct Spend:
    long long budget
    double amount

cdef struct Flow:
    long long lane, consumed, produced

# The breaks of each calendar end with one that never comes, which is the row `end_break`.
cdef struct Break:
    long long start, end
    long long worked  # the working time before it

cdef struct Link:
    long long source, target, from_end, to_end, min_lag, max_lag
    long long leads  # its source is placed first
    long long first_break, end_break

# A job, or a task of its own, whose end the objective looks at.
cdef struct Delivery:
    long long first_member, end_member, due, counts_completion
    double weight

@cython.final
cdef class Plant:
    cdef object tables
    cdef Arena arena
    cdef int task_count, mode_count, resource_count, budget_count, delivery_count, link_count, level_count, pick_count
    cdef Task* tasks
    cdef Mode* modes
    cdef Resource* resources
    cdef Use* uses
    cdef Need* needs
    cdef Use* options
    cdef Spend* spends
    cdef Flow* flows
    cdef Break* breaks
    cdef Link* links_in
    cdef Link* links_out
    cdef Delivery* deliveries
    cdef long long* members
    cdef long long* mates
    cdef long long* capacities
    cdef long long* mosts  # by stock
    cdef long long* setups
    cdef long long* setup_costs  # in `cost_unit`
    cdef double cost_unit
    cdef double* budgets
    cdef double* weights  # one row a level, one column a term
    cdef double* prices  # by term: its weights, folded into one

    cdef long long next_break(self, long long mode, long long time) noexcept nogil
    cdef long long first_start(self, long long mode, long long time) noexcept nogil
    cdef long long end_from(self, long long mode, long long start) noexcept nogil
    cdef long long worked(self, Link* link, long long time) noexcept nogil
    cdef long long after_lag(self, Link* link, long long time, long long lag) noexcept nogil
    cdef double overspending(self, int* modes, double* spent) noexcept nogil

cdef inline Break* break_after(Break* breaks, long long first, long long end, long long time) noexcept nogil:
    """The first of a calendar's breaks that ends after `time`."""
    cdef long long count = end - first + 1, half
    while count > 1:
        half = count >> 1
        first += half if breaks[first + half - 1].end <= time else 0
        count -= half
    return breaks + first

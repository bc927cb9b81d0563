cdef class Monitor:
    cdef public long long assignments, checks, revisions, backtracks, steps
    cdef public bint tracing
    cdef readonly bint halted
    cdef readonly object stop
    cdef long long effort
    cdef const double* deadline
    cdef object recorder, failure
    cdef list hooks

    cdef void poll(self) noexcept nogil
    cdef void write(self, const char* event, int subject, long long first, long long second) noexcept with gil
    cdef double call(self, int hook, long long argument) noexcept with gil

# Adds to the work done, and looks at the clock about every tenth of a millisecond of it.
cdef inline bint interrupted(Monitor monitor, long long effort) noexcept nogil:
    monitor.effort += effort
    if monitor.effort > 20000:
        monitor.poll()
    return monitor.halted

cdef inline void trace(Monitor monitor, const char* event, int subject, long long first, long long second) noexcept nogil:
    if monitor.tracing:
        monitor.write(event, subject, first, second)

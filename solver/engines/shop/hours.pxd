# The working time of one task: when none of several calendars has a break.

from solver.engines.shop.plant cimport Break, break_after

cdef struct Calendar:
    long long first_break, end_break

cdef struct Hours:
    Break* breaks
    Calendar* calendars
    int count

cdef inline void add_calendar(Hours* hours, long long first_break, long long end_break) noexcept nogil:
    cdef int index
    if first_break == end_break:
        return
    for index in range(hours.count):
        if hours.calendars[index].first_break == first_break:
            return
    hours.calendars[hours.count] = Calendar(first_break, end_break)
    hours.count += 1

cdef inline Break* next_break(Hours* hours, long long time) noexcept nogil:
    """Of the breaks that end after `time`, the first to begin. There must be a calendar."""
    cdef Break* first = break_after(hours.breaks, hours.calendars[0].first_break, hours.calendars[0].end_break, time)
    cdef Break* other
    cdef int index
    for index in range(1, hours.count):
        other = break_after(hours.breaks, hours.calendars[index].first_break, hours.calendars[index].end_break, time)
        first = other if other.start < first.start else first
    return first

cdef inline long long first_opening(Hours* hours, long long time, long long unbroken) noexcept nogil:
    """The first start from `time` on of so much work without a break."""
    cdef Break* coming
    while hours.count:
        coming = next_break(hours, time)
        if coming.start >= time + unbroken:
            break
        time = coming.end
    return time

cdef inline long long end_of_work(Hours* hours, long long time, long long work) noexcept nogil:
    cdef Break* coming
    while hours.count:
        coming = next_break(hours, time)
        if coming.start >= time + work:
            break
        work -= max(0, coming.start - time)
        time = coming.end
    return time + work

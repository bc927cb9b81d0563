cimport cython

from solver.native.intrinsics cimport expired, popcount
from solver.engines.lcg.atoms cimport Atom, View, at_least, at_most, underlying
from solver.native.memory cimport append
from solver.engines.lcg.trail cimport DEFERRED, Entry, Reason, Saved, Trail

ctypedef unsigned long long Word

cdef enum Event:
    LOWER = 1
    UPPER = 2
    BOUNDS = 3
    FIXED = 4
    CHANGED = 8  # any value was removed

cdef enum Priority:
    FAST
    NORMAL
    SLOW
    REDUNDANT  # others decide the constraint, so it may be skipped where it does not pay

cdef enum:
    PRIORITIES = 4

cdef struct Subscriber:
    int task
    int events

cdef struct SubscriberList:
    Subscriber* items
    int size
    int capacity

cdef struct Variable:
    Word* words  # bit i says that base + i is in the domain; NULL when only bounds are kept
    long long base
    int span
    int literals  # the 0/1 variable for "equals base", followed by the other values'; or 0
    int owner  # the variable of which this one is a value literal, or 0
    int interest  # every event that has a subscriber
    SubscriberList subscribers

cdef struct Tally:  # a term of a linear inequality, whose slack the store keeps up to date
    long long* slack
    long long weight
    long long wake_below
    int task

cdef struct TallyList:
    Tally* items
    int size
    int capacity

cdef struct Watch:  # a clause to visit when the slot reaches `threshold`, unless `blocker` holds
    long long threshold
    long long blocker_value
    int blocker_slot
    int clause  # complemented when the clause has two atoms

cdef struct WatchList:
    Watch* items
    int size
    int capacity

cdef struct Arc:  # condition implies head >= tail + length, kept with its tail and with its condition
    long long length
    long long condition_value
    int condition_slot
    int tail
    int head
    int edge

cdef struct ArcList:
    Arc* items
    int size
    int capacity

cdef struct Listeners:
    TallyList tallies
    WatchList watches
    ArcList arcs
    ArcList enabled_arcs

cdef struct Task:  # a propagator's place on the agenda
    void* propagator
    Atom guard  # it runs only once this holds
    int priority
    int following
    bint queued
    bint idempotent
    int source
    int idle_runs
    int runs_to_skip

cdef struct TaskList:
    Task* items
    int size
    int capacity


@cython.final
cdef class Store(Trail):
    cdef readonly bint explaining
    cdef bint cites_root  # explanations are logged, so they keep premises that hold at the root
    cdef readonly int variable_count
    cdef int variable_capacity
    cdef Variable* variables
    cdef Listeners* listeners  # by slot

    cdef list propagators
    cdef TaskList tasks
    cdef int first_task[4]  # by priority; -1 when none waits
    cdef int last_task[4]
    cdef int running

    cdef Reason reason  # of the inferences that follow
    cdef Entry conflict  # the inference that last failed
    cdef object stop
    cdef double* deadline  # in `stop`

    cdef View* views(self, pairs) except NULL
    cdef bint tighten(self, Atom atom, Reason reason) noexcept nogil
    cdef bint remove(self, View view, long long value) noexcept nogil
    cdef bint keep(self, int variable, Word mask) noexcept nogil
    cdef long long next_member(self, int slot, long long value) noexcept nogil
    cdef void backtrack(self, int level) noexcept nogil
    cdef void explain_own(self, Entry* entry, long long needed) noexcept nogil
    cdef void _record(self, Atom atom, Reason reason) noexcept nogil
    cdef void _wake(self, int variable, int events) noexcept nogil
    cdef void _bound_moved(self, int slot, long long old) noexcept nogil
    cdef void _clear_range(self, int slot, long long first, long long last) noexcept nogil
    cdef void _drop_value(self, int variable, long long value) noexcept nogil
    cdef void _follow_literal(self, int slot) noexcept nogil

    # Reading domains.

    cdef inline bint holds(self, Atom atom) noexcept nogil:
        return self.lower[atom.slot] >= atom.value

    cdef inline bint fails(self, Atom atom) noexcept nogil:
        return -self.lower[atom.slot ^ 1] < atom.value

    cdef inline long long lo(self, View view) noexcept nogil:
        return view.offset + self.lower[view.slot]

    cdef inline long long hi(self, View view) noexcept nogil:
        return view.offset - self.lower[view.slot ^ 1]

    cdef inline bint fixed(self, View view) noexcept nogil:
        return self.lower[view.slot] + self.lower[view.slot ^ 1] == 0

    cdef inline bint has_values(self, View view) noexcept nogil:
        """Whether the domain can have holes."""
        return self.variables[view.slot >> 1].words != NULL

    cdef inline bint contains(self, View view, long long value) noexcept nogil:
        if value < self.lo(view) or value > self.hi(view):
            return False
        cdef Variable* variable = &self.variables[view.slot >> 1]
        cdef long long bit = underlying(view, value) - variable.base
        return variable.words == NULL or variable.words[bit >> 6] >> (bit & 63) & 1

    cdef inline long long after(self, View view, long long value) noexcept nogil:
        """The least member above `value`, or a number above them all."""
        if value < self.lo(view):
            return self.lo(view)
        if value >= self.hi(view) or not self.has_values(view):
            return value + 1
        return view.offset + self.next_member(view.slot, value + 1 - view.offset)

    cdef inline long long size(self, int variable) noexcept nogil:
        cdef Variable* domain = &self.variables[variable]
        cdef long long count = 0
        cdef int word
        if domain.words == NULL:
            return 1 - self.lower[2 * variable] - self.lower[2 * variable + 1]
        for word in range((domain.span + 63) >> 6):
            count += popcount(domain.words[word])
        return count

    cdef inline int literal_slot(self, View view, long long value) noexcept nogil:
        """The slot of the 0/1 variable for "view == value", or 0 if there is none."""
        cdef Variable* variable = &self.variables[view.slot >> 1]
        cdef long long bit = underlying(view, value) - variable.base
        return 2 * (variable.literals + bit) if variable.literals and 0 <= bit < variable.span else 0

    # Reading the past.

    cdef inline long long lower_before(self, int slot, int position) noexcept nogil:
        cdef long long value = self.lower[slot]
        cdef int entry = self.latest[slot]
        while entry >= position:
            value = self.entries.items[entry].old
            entry = self.entries.items[entry].previous
        return value

    cdef inline int entry_of(self, Atom atom) noexcept nogil:
        """The entry that made a true atom true, or -1 if it holds at the root."""
        cdef int entry = self.latest[atom.slot]
        while entry >= 0 and self.entries.items[entry].old >= atom.value:
            entry = self.entries.items[entry].previous
        return entry

    cdef inline Atom absence(self, View view, long long value) noexcept nogil:
        """The atom by which a value is out of the domain."""
        cdef int literal = self.literal_slot(view, value)
        if literal:
            return Atom(literal + 1, 0)
        return at_least(view, value + 1) if value < self.lo(view) else at_most(view, value - 1)

    cdef inline bint lacked(self, View view, long long value, int position) noexcept nogil:
        return not self.contains(view, value) and self.entry_of(self.absence(view, value)) < position

    # Inferring: `begin`, cite the premises, then infer; or `defer`, infer, and cite when asked to explain.
    # Each inference returns False on a conflict.

    cdef inline void begin(self) noexcept nogil:
        self.reason = Reason(self.running, self.premises.size, 0, False)

    cdef inline void defer(self, int note) noexcept nogil:
        self.reason = Reason(self.running, note, DEFERRED, False)

    cdef inline void cite(self, Atom atom) noexcept nogil:
        if self.explaining and atom.slot > 1:
            self.reason.count += append(self.pool, &self.premises, atom)

    cdef inline void cite_lo(self, View view) noexcept nogil:
        self.cite(Atom(view.slot, self.lower[view.slot]))

    cdef inline void cite_hi(self, View view) noexcept nogil:
        self.cite(Atom(view.slot ^ 1, self.lower[view.slot ^ 1]))

    cdef inline void cite_value(self, View view) noexcept nogil:
        if not self.explaining:
            return
        cdef int literal = self.literal_slot(view, self.lo(view))
        if literal:
            self.cite(Atom(literal, 1))
        else:
            self.cite_lo(view)
            self.cite_hi(view)

    cdef inline bint infer(self, Atom atom) noexcept nogil:
        return self.holds(atom) or self.tighten(atom, self.reason)

    cdef inline bint assign(self, View view, long long value) noexcept nogil:
        cdef int literal = self.literal_slot(view, value)
        if literal:
            return self.infer(Atom(literal, 1))
        return self.infer(at_least(view, value)) and self.infer(at_most(view, value))

    cdef inline bint fail(self) noexcept nogil:
        return self.tighten(Atom(0, 1), self.reason)

    # For propagators with state or long loops.

    cdef inline void save(self, void* cell) noexcept nogil:
        """Backtracking will restore the eight bytes at `cell`."""
        append(self.pool, &self.saved, Saved(<long long*> cell, (<long long*> cell)[0]))

    cdef inline void schedule(self, int index) noexcept nogil:
        cdef Task* task = &self.tasks.items[index]
        if task.queued:
            return
        task.queued = True
        task.following = -1
        if self.first_task[task.priority] < 0:
            self.first_task[task.priority] = index
        else:
            self.tasks.items[self.last_task[task.priority]].following = index
        self.last_task[task.priority] = index

    cdef inline bint interrupted(self) noexcept nogil:
        """Whether time is up. The running propagator should then return; it will run again on resuming."""
        if not expired(self.deadline):
            return False
        self.schedule(self.running)
        return True

# cython: language_level=3
"""Neighbourhood search for the makespan of a project with shared resources, modes and budgets.

A neighbour shifts a task in the list or changes modes. It is timed by serial generation in the direction opposite to
the last, so that every step also justifies the plan (Valls, Ballestín and Quintanilla). All resources share one list of
events, packed into words so that one subtraction tests them all: O(tasks²) a plan, whatever the durations.
"""

import cython
from cython.cimports.libc.math import INFINITY, log
from cython.cimports.libc.string import memcpy
from cython.cimports.solver.engines.shop.improver import Improver
from cython.cimports.solver.engines.shop.plant import NEVER, Plant
from cython.cimports.solver.native.random import below, uniform

HEAT = cython.declare(cython.double, 0.03)  # in mean durations
MOST_SHIFTS = cython.declare(cython.int, 2)

# From `time` until the next event, the free capacity is constant.
Event = cython.struct(time=cython.longlong, next=cython.int)


@cython.final
@cython.cclass
class ProjectSearch(Improver):
    words: cython.int
    guards: cython.p_ulonglong  # the bit above each resource's field: a subtraction that overdraws clears it
    capacities: cython.p_ulonglong
    demands: cython.p_ulonglong
    free: cython.p_ulonglong
    events: cython.pointer[Event]
    event_count: cython.int
    end_events: cython.p_int
    ends: cython.p_longlong
    order: cython.p_int
    modes: cython.p_int
    accepted_order: cython.p_int
    accepted_modes: cython.p_int
    positions: cython.p_int
    bucket_heads: cython.p_int
    bucket_links: cython.p_int
    spent: cython.p_double
    mean_duration: cython.double
    switched_from: cython.int
    least_overspent: cython.double
    record: cython.longlong

    def __init__(self, plant: Plant, seed: int) -> None:
        super().__init__(plant, seed)
        self.pack_resources()
        self.free = self.arena.words(self.words * (self.size + 2))
        self.events = cython.cast(cython.pointer[Event], self.arena.allocate(self.size + 2, cython.sizeof(Event)))
        self.end_events = self.arena.ints(self.size)
        self.ends = self.arena.longs(self.size)
        self.order = self.arena.ints(self.size)
        self.modes = self.arena.ints(self.size)
        self.accepted_order = self.arena.ints(self.size)
        self.accepted_modes = self.arena.ints(self.size)
        self.positions = self.arena.ints(self.size)
        self.bucket_heads = self.arena.ints(self.size + 2)
        self.bucket_links = self.arena.ints(self.size)
        self.spent = self.arena.doubles(plant.budget_count)
        self.mean_duration = plant.tables.modes["duration"].mean()

    def pack_resources(self) -> None:
        capacities = self.plant.tables.supply.capacities.tolist()
        fields, word, used = [], 0, 0
        for capacity in capacities:
            if used + capacity.bit_length() + 1 > 64:
                word, used = word + 1, 0
            fields.append((word, used))
            used += capacity.bit_length() + 1
        self.words = word + 1
        self.guards = self.arena.words(self.words)
        self.capacities = self.arena.words(self.words)
        self.demands = self.arena.words(self.words * self.plant.mode_count)
        for capacity, (word, shift) in zip(capacities, fields, strict=True):
            guard = 1 << capacity.bit_length()
            self.guards[word] |= guard << shift
            self.capacities[word] |= (guard | capacity) << shift
        for mode in range(self.plant.mode_count):
            for row in range(self.plant.modes[mode].first_use, self.plant.modes[mode].end_use):
                word, shift = fields[self.plant.uses[row].resource]
                self.demands[mode * self.words + word] |= int(self.plant.uses[row].amount) << shift

    @cython.cfunc
    @cython.nogil
    def search(self) -> cython.void:
        memcpy(self.order, self.best_order, 4 * self.size)
        memcpy(self.modes, self.best_modes, 4 * self.size)
        self.least_overspent = self.best_score[0] = INFINITY
        overspent: cython.double = self.mend_budgets()
        backward: cython.bint = False
        accepted: cython.longlong = NEVER
        accepted_backward: cython.bint = False
        while True:
            makespan: cython.longlong = self.generate(backward)
            backward = not backward
            makespan = self.generate(backward)
            if overspent < self.least_overspent or (overspent == self.least_overspent and makespan < self.record):
                while True:
                    before: cython.longlong = makespan
                    backward = not backward
                    makespan = self.generate(backward)
                    if not backward and (makespan == before or self.tired()):
                        break
                self.keep(overspent, makespan)
            backward = not backward
            if makespan <= accepted - HEAT * self.mean_duration * log(uniform(cython.address(self.seed))):
                accepted, accepted_backward = makespan, backward
                memcpy(self.accepted_order, self.order, 4 * self.size)
                memcpy(self.accepted_modes, self.modes, 4 * self.size)
            else:
                backward = accepted_backward
                memcpy(self.order, self.accepted_order, 4 * self.size)
                memcpy(self.modes, self.accepted_modes, 4 * self.size)
            if self.tired():
                return
            if self.plant.mode_count > self.size and below(cython.address(self.seed), 2):
                self.switch_mode()
                overspent = self.mend_budgets()
                if overspent > self.least_overspent:
                    memcpy(self.modes, self.accepted_modes, 4 * self.size)
            else:
                for _ in range(1 + below(cython.address(self.seed), MOST_SHIFTS)):
                    self.shift()
            overspent = self.plant.overspending(self.modes, self.spent)

    @cython.cfunc
    @cython.nogil
    def keep(self, overspent: cython.double, makespan: cython.longlong) -> cython.void:
        """Called after a forward pass, which has left the list in falling order of ends."""
        index: cython.int
        self.least_overspent, self.record = overspent, makespan
        self.best_score[0] = overspent + max(0, makespan - self.plant.tasks[0].deadline)
        self.best_score[1] = makespan * self.plant.weights[0]
        for index in range(self.size):
            self.best_order[index] = self.order[self.size - 1 - index]
            self.best_modes[index] = self.modes[index]
            self.best_ends[index] = self.ends[index]
            self.best_starts[index] = self.ends[index] - self.plant.modes[self.modes[index]].duration

    @cython.cfunc
    @cython.nogil
    def generate(self, backward: cython.bint) -> cython.longlong:
        """Times the list, in mirrored time if backward, and leaves it sorted for a pass the other way."""
        events, tasks = self.events, self.plant.tasks
        position: cython.int
        row: cython.longlong
        events[0], events[1] = Event(0, 1), Event(NEVER, 1)
        memcpy(self.free, self.capacities, 8 * self.words)
        self.event_count = 2
        makespan: cython.longlong = 0
        for position in range(self.size):
            task: cython.int = self.order[position]
            ready: cython.int = 0
            event: cython.int
            if backward:
                for row in range(tasks[task].first_out, tasks[task].end_out):
                    event = self.end_events[self.plant.links_out[row].target]
                    ready = event if events[event].time > events[ready].time else ready
            else:
                for row in range(tasks[task].first_in, tasks[task].end_in):
                    event = self.end_events[self.plant.links_in[row].source]
                    ready = event if events[event].time > events[ready].time else ready
            if self.words == 1:
                event = self.book(self.modes[task], ready, 1)
            else:
                event = self.book(self.modes[task], ready, self.words)
            self.end_events[task] = event
            self.ends[task] = events[event].time
            makespan = max(makespan, events[event].time)
        self.sort_by_falling_end()
        self.work += (40 + self.size // 8) * self.size
        return makespan

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def book(self, mode: cython.int, first: cython.int, words: cython.int) -> cython.int:
        """Books the mode at the first event from `first` on where it fits; returns the event of its end."""
        events, free, guards = self.events, self.free, self.guards
        duration: cython.longlong = self.plant.modes[mode].duration
        demand = self.demands + mode * words
        word: cython.int
        if duration == 0:
            return first
        event: cython.int = first
        end: cython.longlong = events[first].time + duration
        while events[event].time < end:
            overdrawn: cython.ulonglong = 0
            for word in range(words):
                overdrawn |= ~(free[event * words + word] - demand[word]) & guards[word]
            event = events[event].next
            first = event if overdrawn else first
            end = events[first].time + duration
        last: cython.int = first
        while first != event:
            for word in range(words):
                free[first * words + word] -= demand[word]
            last, first = first, events[first].next
        if events[event].time == end:
            return event
        added: cython.int = self.event_count
        self.event_count += 1
        events[added] = Event(end, event)
        events[last].next = added
        for word in range(words):
            free[added * words + word] = free[last * words + word] + demand[word]
        return added

    @cython.cfunc
    @cython.nogil
    def sort_by_falling_end(self) -> cython.void:
        """A bucket sort along the events. Ties are reversed, so linked tasks of no duration stay in order."""
        index: cython.int
        task: cython.int
        for index in range(self.event_count):
            self.bucket_heads[index] = -1
        for index in range(self.size - 1, -1, -1):
            task = self.order[index]
            self.bucket_links[task] = self.bucket_heads[self.end_events[task]]
            self.bucket_heads[self.end_events[task]] = task
        index = self.size
        event: cython.int = 0
        while index > 0:
            task = self.bucket_heads[event]
            while task >= 0:
                index -= 1
                self.order[index] = task
                task = self.bucket_links[task]
            event = self.events[event].next

    @cython.cfunc
    @cython.nogil
    def shift(self) -> cython.void:
        """Moves a random task to a random place between its linked neighbours in the list."""
        origin: cython.int = below(cython.address(self.seed), self.size)
        task: cython.int = self.order[origin]
        index: cython.int
        row: cython.longlong
        for index in range(self.size):
            self.positions[self.order[index]] = index
        low: cython.int = 0
        high: cython.int = self.size - 1
        for row in range(self.plant.tasks[task].first_in, self.plant.tasks[task].end_in):
            index = self.positions[self.plant.links_in[row].source]
            low = max(low, index + 1) if index < origin else low
            high = min(high, index - 1) if index > origin else high
        for row in range(self.plant.tasks[task].first_out, self.plant.tasks[task].end_out):
            index = self.positions[self.plant.links_out[row].target]
            low = max(low, index + 1) if index < origin else low
            high = min(high, index - 1) if index > origin else high
        goal: cython.int = low + below(cython.address(self.seed), high - low + 1)
        step: cython.int = 1 if goal > origin else -1
        while origin != goal:
            self.order[origin] = self.order[origin + step]
            origin += step
        self.order[goal] = task

    @cython.cfunc
    @cython.nogil
    def switch_mode(self) -> cython.int:
        task: cython.int = below(cython.address(self.seed), self.size)
        first: cython.int = self.plant.tasks[task].first_mode
        self.switched_from = self.modes[task]
        self.modes[task] = first + below(cython.address(self.seed), self.plant.tasks[task].end_mode - first)
        return task

    @cython.cfunc
    @cython.nogil
    def mend_budgets(self) -> cython.double:
        """Tries random changes of mode that overspend no more, until nothing is overspent; returns what still is."""
        overspent: cython.double = self.plant.overspending(self.modes, self.spent)
        for _ in range(4 * self.size):
            if overspent == 0 or self.tired():
                break
            task: cython.int = self.switch_mode()
            after: cython.double = self.plant.overspending(self.modes, self.spent)
            self.work += 4 * self.size
            if after < overspent or (after == overspent and below(cython.address(self.seed), 8) == 0):
                overspent = after
            else:
                self.modes[task] = self.switched_from
        return overspent

# cython: language_level=3
"""The disjunctive graph of a shop (Roy and Sussmann): links, and one sequence a machine.

A topological order is kept through every move, so heads and tails are redone only from the first position affected,
in O(tasks + links). A move that passes `may_follow` and `may_precede` never closes a cycle.
"""

import cython
from cython.cimports.solver.engines.shop.graph import MANY, Move, Operation, setup_between
from cython.cimports.solver.engines.shop.plant import Link, Plant
from cython.cimports.solver.native.arena import Arena


class ShopGraph:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.arena = Arena()
        self.none = size = plant.task_count
        self.no_machine = plant.resource_count
        self.operations = cython.cast(
            cython.pointer[Operation], self.arena.allocate((size + 1), cython.sizeof(Operation))
        )
        self.order = self.arena.ints(size)
        self.shifted = self.arena.ints(size)
        self.first_on = self.arena.ints(self.no_machine + 1)
        self.visits = self.arena.longs(size)
        self.visit, self.is_loose = 0, False
        task: cython.int
        for task in range(plant.link_count):
            self.is_loose |= not self.is_plain(plant.links_in + task)
        for task in range(size):
            links: cython.longlong = plant.tasks[task].end_out - plant.tasks[task].first_out
            self.operations[task].successor = MANY if links else size
            if links == 1:
                self.operations[task].successor = plant.links_out[plant.tasks[task].first_out].target
                self.operations[task].lag_out = plant.links_out[plant.tasks[task].first_out].min_lag

    def is_plain(self, link: cython.pointer[Link]) -> cython.bint:
        """A task's last mode is the one in which it is skipped, if it may be."""
        modes, tasks = self.plant.modes, self.plant.tasks
        lapses: cython.longlong = modes[tasks[link.source].end_mode - 1].skipped
        lapses |= modes[tasks[link.target].end_mode - 1].skipped
        return link.from_end > link.to_end and link.min_lag >= 0 and lapses == 0

    def load(self, order: cython.p_int, modes: cython.p_int) -> cython.void:
        """Sequences each machine as its tasks come in `order`, which respects the links."""
        position: cython.int
        self.total_setup = 0
        for position in range(self.no_machine + 1):
            self.first_on[position] = self.none
        for position in range(self.none - 1, -1, -1):
            task: cython.int = order[position]
            self.order[position] = task
            self.operations[task].position = position
            self.operations[task].setup = 0
            self.assign(task, modes[task])
            machine: cython.int = self.operations[task].machine
            self.join(machine, task, self.first_on[machine])
            self.join(machine, self.none, task)
        self.stale_from, self.stale_to = 0, self.none - 1

    def machine_of(self, mode: cython.int) -> cython.int:
        if self.plant.modes[mode].first_use == self.plant.modes[mode].end_use:
            return self.no_machine
        return self.plant.uses[self.plant.modes[mode].first_use].resource

    def assign(self, task: cython.int, mode: cython.int) -> cython.void:
        operations = self.operations
        operations[task].mode = mode
        operations[task].duration = self.plant.modes[mode].duration
        operations[task].machine = self.machine_of(mode)
        operations[task].setup_row = operations[task].setup_column = 0
        if operations[task].machine != self.no_machine:
            operations[task].setup_row = self.plant.uses[self.plant.modes[mode].first_use].setup_row
            operations[task].setup_column = self.plant.uses[self.plant.modes[mode].first_use].setup_column
        links: cython.longlong = self.plant.tasks[task].end_in - self.plant.tasks[task].first_in
        operations[task].predecessor = MANY if links else self.none
        operations[task].lag_in = self.plant.modes[mode].release
        link = self.plant.links_in + self.plant.tasks[task].first_in
        if links == 1 and self.plant.modes[mode].release == 0 and self.is_plain(link):
            operations[task].predecessor, operations[task].lag_in = link.source, link.min_lag

    def join(self, machine: cython.int, earlier: cython.int, later: cython.int) -> cython.void:
        operations = self.operations
        if earlier != self.none:
            operations[earlier].next = later
        elif machine != self.no_machine:
            self.first_on[machine] = later
        if later != self.none:
            operations[later].previous = earlier
            self.total_setup -= operations[later].setup
            operations[later].setup = setup_between(operations, self.plant.setups, earlier, later)
            self.total_setup += operations[later].setup

    def make(self, move: Move) -> cython.void:
        """The move's two operations must be neighbours once its task has left its place."""
        operations = self.operations
        task, mode, earlier, later = move.task, move.mode, move.earlier, move.later
        left_before: cython.int = operations[task].previous
        left_after: cython.int = operations[task].next
        self.join(operations[task].machine, left_before, left_after)
        if mode != operations[task].mode:
            self.assign(task, mode)
        self.join(operations[task].machine, earlier, task)
        self.join(operations[task].machine, task, later)
        if earlier != self.none and operations[earlier].position > operations[task].position:
            self.carry(task, earlier, True)
        elif later != self.none and operations[later].position < operations[task].position:
            self.carry(task, later, False)
        self.stale_from = self.stale_to = operations[task].position
        if left_after != self.none:
            self.stale_from = min(self.stale_from, operations[left_after].position)
        if left_before != self.none:
            self.stale_to = max(self.stale_to, operations[left_before].position)

    def mark_neighbours(self, task: cython.int, forward: cython.bint, limit: cython.int) -> cython.void:
        """Marks the task's direct successors before position `limit`, or its direct predecessors after it."""
        operations = self.operations
        row: cython.longlong
        other: cython.int = operations[task].next if forward else operations[task].previous
        if other != self.none and (operations[other].position < limit) == forward:
            operations[other].marked = True
        if forward:
            for row in range(self.plant.tasks[task].first_out, self.plant.tasks[task].end_out):
                other = self.plant.links_out[row].target
                operations[other].marked |= operations[other].position < limit
        else:
            for row in range(self.plant.tasks[task].first_in, self.plant.tasks[task].end_in):
                other = self.plant.links_in[row].source
                operations[other].marked |= operations[other].position > limit

    def carry(self, task: cython.int, past: cython.int, forward: cython.bint) -> cython.void:
        """Mends the order by carrying the task, and all that must stay on its far side, just past another."""
        operations = self.operations
        step: cython.int = 1 if forward else -1
        limit: cython.int = operations[past].position
        reading: cython.int = operations[task].position
        writing: cython.int = reading
        carried: cython.int = 0
        operations[task].marked = True
        while reading != limit + step:
            other: cython.int = self.order[reading]
            if operations[other].marked:
                operations[other].marked = False
                self.mark_neighbours(other, forward, limit)
                self.shifted[carried] = other
                carried += 1
            else:
                self.order[writing] = other
                operations[other].position = writing
                writing += step
            reading += step
        for reading in range(carried):
            self.order[writing] = self.shifted[reading]
            operations[self.shifted[reading]].position = writing
            writing += step

    def allows(self, link: cython.pointer[Link]) -> cython.longlong:
        """The first start of its target that the link allows."""
        source = self.operations + link.source
        if not self.is_loose:
            return source.end + link.min_lag
        if self.plant.modes[source.mode].skipped:
            return 0
        time: cython.longlong = source.end if link.from_end else source.head
        return time + link.min_lag - link.to_end * self.operations[link.target].duration

    def ready_time(self, task: cython.int) -> cython.longlong:
        ready: cython.longlong = self.plant.modes[self.operations[task].mode].release
        row: cython.longlong
        for row in range(self.plant.tasks[task].first_in, self.plant.tasks[task].end_in):
            ready = max(ready, self.allows(self.plant.links_in + row))
        return ready

    def rest_time(self, task: cython.int) -> cython.longlong:
        rest: cython.longlong = 0
        row: cython.longlong
        for row in range(self.plant.tasks[task].first_out, self.plant.tasks[task].end_out):
            rest = max(rest, self.operations[self.plant.links_out[row].target].tail + self.plant.links_out[row].min_lag)
        return rest

    def binding_predecessor(self, task: cython.int) -> cython.int:
        """The linked task that decides when this one is ready; none if its release does."""
        row: cython.longlong
        for row in range(self.plant.tasks[task].first_in, self.plant.tasks[task].end_in):
            if self.allows(self.plant.links_in + row) == self.operations[task].ready:
                return self.plant.links_in[row].source
        return self.none

    def reaches(self, source: cython.int, target: cython.int) -> cython.bint:
        """A depth-first search that keeps to the part of the order between the two."""
        operations, stack = self.operations, self.shifted
        depth: cython.int = 1
        row: cython.longlong
        stack[0] = source
        self.visit += 1
        while depth:
            depth -= 1
            task: cython.int = stack[depth]
            if task == target:
                return True
            end: cython.longlong = self.plant.tasks[task].end_out
            for row in range(self.plant.tasks[task].first_out, end + (operations[task].next != self.none)):
                other: cython.int = self.plant.links_out[row].target if row < end else operations[task].next
                if self.visits[other] != self.visit and operations[other].position <= operations[target].position:
                    self.visits[other] = self.visit
                    stack[depth] = other
                    depth += 1
        return False

    def may_reach(self, source: cython.int, target: cython.int) -> cython.bint:
        """False only if there is no path. A search that keeps no tails leaves them all 0."""
        operations = self.operations
        if self.is_loose:  # times say nothing of paths
            return self.reaches(source, target)
        return source == target or (
            operations[source].position < operations[target].position
            and operations[source].end <= operations[target].head
            and (
                operations[source].tail - operations[source].duration >= operations[target].tail
                or operations[source].tail == 0
            )
        )

    def may_follow(self, task: cython.int, earlier: cython.int) -> cython.bint:
        row: cython.longlong
        if earlier != self.none:
            for row in range(self.plant.tasks[task].first_out, self.plant.tasks[task].end_out):
                if self.may_reach(self.plant.links_out[row].target, earlier):
                    return False
        return True

    def may_precede(self, task: cython.int, later: cython.int) -> cython.bint:
        row: cython.longlong
        if later != self.none:
            for row in range(self.plant.tasks[task].first_in, self.plant.tasks[task].end_in):
                if self.may_reach(later, self.plant.links_in[row].source):
                    return False
        return True

    def update_heads(self) -> cython.void:
        """Without regard to breaks or skips."""
        operations, order = self.operations, self.order
        position: cython.int
        ready: cython.longlong
        for position in range(self.stale_from, self.none):
            task: cython.int = order[position]
            if operations[task].predecessor == MANY:
                ready = self.ready_time(task)
            else:
                ready = operations[operations[task].predecessor].end + operations[task].lag_in
            head: cython.longlong = max(ready, operations[operations[task].previous].end + operations[task].setup)
            operations[task].ready = ready
            operations[task].head = head
            operations[task].end = head + operations[task].duration

    def update_tails(self) -> cython.void:
        operations, order = self.operations, self.order
        position: cython.int
        rest: cython.longlong
        for position in range(self.stale_to, -1, -1):
            task: cython.int = order[position]
            if operations[task].successor == MANY:
                rest = self.rest_time(task)
            else:
                rest = operations[operations[task].successor].tail + operations[task].lag_out
            later: cython.int = operations[task].next
            operations[task].rest = rest
            operations[task].tail = operations[task].duration + max(
                rest, operations[later].setup + operations[later].tail
            )

# cython: language_level=3
"""Annealing over the task list and the modes of serial generation, which holds every rule of a schedule.

The list is kept in the order of the plan, and most moves take a task just past a few that want one of its resources.
Many start on the chain of tasks that holds up a late one.
"""

import cython
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.solver.engines.shop.memory import zeroed
from cython.cimports.solver.engines.shop.plant import Plant
from cython.cimports.solver.engines.shop.serial import SerialGenerator
from cython.cimports.solver.native.random import below, uniform

from solver.engines.shop.serial import OPEN_MODE

CRITICAL_PERCENT = cython.declare(cython.int, 40)
RIVAL_PERCENT = cython.declare(cython.int, 70)
REOPEN_PERCENT = cython.declare(cython.int, 70)
LOOKBACK = cython.declare(cython.int, 40)  # how far back in the list a task looks for the one that held it up
GENTLE_HEAT = cython.declare(cython.double, 0.025)
NONE = cython.declare(cython.int, -1)
OPEN = cython.declare(cython.int, OPEN_MODE)
STOPPING_CHANCE = cython.declare(cython.double, 0.65)


@cython.final
@cython.cclass
class ListAnnealing(SerialGenerator):
    old_order: cython.p_int
    old_modes: cython.p_int
    old_starts: cython.p_longlong
    old_ends: cython.p_longlong
    marked: cython.p_char
    carried: cython.p_int
    keys: cython.p_longlong
    blocker: cython.int  # of the task that `critical_task` last chose
    has_setups: cython.bint
    has_skips: cython.bint
    sorted: cython.bint
    front_stands: cython.bint  # whether the tasks before a change may keep their times

    def __init__(self, plant: Plant, seed: int, gentle: bool = False) -> None:
        super().__init__(plant, seed)
        if gentle:
            self.first_heat = GENTLE_HEAT
        self.has_skips = self.has_windows and plant.tables.modes["skipped"].any()
        self.has_setups = plant.tables.setups.any()
        self.keys = cython.cast(cython.p_longlong, zeroed(self.memory, 8 * self.size))
        self.marked = cython.cast(cython.p_char, zeroed(self.memory, self.size))
        self.carried = cython.cast(cython.p_int, zeroed(self.memory, 4 * self.size))
        self.old_order = cython.cast(cython.p_int, zeroed(self.memory, 4 * self.size))
        self.old_modes = cython.cast(cython.p_int, zeroed(self.memory, 4 * self.size))
        self.old_starts = cython.cast(cython.p_longlong, zeroed(self.memory, 8 * self.size))
        self.old_ends = cython.cast(cython.p_longlong, zeroed(self.memory, 8 * self.size))

    @cython.cfunc
    @cython.nogil
    def load(self) -> cython.void:
        SerialGenerator.load(self)
        self.sorted = False

    @cython.cfunc
    @cython.nogil
    def propose(self) -> cython.bint:
        if not self.sorted:
            self.sort_by_start()
        memcpy(self.old_order, self.order, 4 * self.size)
        memcpy(self.old_modes, self.modes, 4 * self.size)
        position: cython.int = below(cython.address(self.seed), self.size)
        goal: cython.int = NONE
        if self.chance(CRITICAL_PERCENT):
            position = self.positions[self.critical_task(self.pressing_task(self.order[position]))]
            if self.blocker != NONE and self.chance(50):
                goal = self.positions[self.blocker]
                if self.chance(50):
                    position, goal = goal, position
        first: cython.int = self.size
        if self.chance(50):
            first = self.switch_mode(position)
            # Budgets, and at times parallel machines, leave no room for one change alone.
            if first < self.size and self.chance(50 if self.plant.budget_count else 10):
                first = min(first, self.switch_mode(below(cython.address(self.seed), self.size)))
        if position >= self.pinned and (first == self.size or self.chance(50)):
            first = min(first, self.shift(position, self.some_goal(position) if goal == NONE else goal))
        if first == self.size:
            return False
        if self.has_skips and self.chance(50):
            self.reopen_skips(first)
        memcpy(self.old_starts, self.starts, 8 * self.size)
        memcpy(self.old_ends, self.ends, 8 * self.size)
        self.generate(first if self.front_stands else 0)
        self.sorted = False
        return True

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def chance(self, percent: cython.int) -> cython.bint:
        return below(cython.address(self.seed), 100) < percent

    @cython.cfunc
    @cython.nogil
    def pressing_task(self, task: cython.int) -> cython.int:
        """The task that comes too late for a broken link, or else a costly one."""
        count: cython.int = self.plant.link_count
        index: cython.int
        if self.accepted[0] > 0 and count and self.chance(50):
            offset: cython.int = below(cython.address(self.seed), count)
            for index in range(offset, offset + count):
                self.work += 4
                link = self.plant.links_in + index % count
                error: cython.longlong = self.lag_error(index % count)
                if error:
                    return link.source if error < 0 else link.target
        return self.costly_task(task)

    @cython.cfunc
    @cython.nogil
    def critical_task(self, task: cython.int) -> cython.int:
        """Any task on the chain that holds this one back, of those that wait for a resource or have other modes."""
        tasks, modes = self.plant.tasks, self.plant.modes
        chosen: cython.int = task
        count: cython.int = 0
        row: cython.longlong
        self.blocker = NONE
        while task != NONE:
            ready: cython.longlong = modes[self.modes[task]].release
            source: cython.int = NONE
            for row in range(tasks[task].first_in, tasks[task].end_in):
                link = self.plant.links_in + row
                time: cython.longlong = self.ends[link.source] if link.from_end else self.starts[link.source]
                time += link.min_lag - modes[self.modes[task]].duration * link.to_end
                if time >= ready and self.binds(link.source, task):
                    ready, source = time, link.source
            blocker: cython.int = self.last_rival(task, ready)
            if blocker != NONE or tasks[task].end_mode - tasks[task].first_mode > 1:
                count += 1
                if below(cython.address(self.seed), count) == 0:
                    chosen, self.blocker = task, blocker
            task = source if blocker == NONE else blocker
            self.work += 20
        return chosen

    @cython.cfunc
    @cython.nogil
    def last_rival(self, task: cython.int, ready: cython.longlong) -> cython.int:
        """The unpinned task, earlier in the list, that last gave back a resource while this one waited for it."""
        modes, uses = self.plant.modes, self.plant.uses
        found: cython.int = NONE
        position: cython.int
        own: cython.longlong
        row: cython.longlong
        for position in range(self.positions[task] - 1, max(self.positions[task] - LOOKBACK, self.pinned) - 1, -1):
            if ready >= self.starts[task]:
                break
            other: cython.int = self.order[position]
            self.work += 2
            if ready < self.ends[other] <= self.starts[task]:
                for own in range(modes[self.modes[task]].first_use, modes[self.modes[task]].end_use):
                    for row in range(modes[self.modes[other]].first_use, modes[self.modes[other]].end_use):
                        if uses[row].resource == uses[own].resource:
                            found, ready = other, self.ends[other]
        return found

    @cython.cfunc
    @cython.nogil
    def reopen_skips(self, first: cython.int) -> cython.void:
        """Lets some skipped tasks take whatever room the move has made."""
        odds: cython.int = 2 << below(cython.address(self.seed), 6)
        position: cython.int
        for position in range(first, self.size):
            task: cython.int = self.order[position]
            skipped: cython.bint = self.modes[task] != OPEN and self.plant.modes[self.modes[task]].skipped != 0
            if skipped and below(cython.address(self.seed), odds) == 0:
                self.modes[task] = OPEN

    @cython.cfunc
    @cython.nogil
    def sort_by_start(self) -> cython.void:
        """In a list that follows the plan, a small move makes a small change. Linked tasks keep their order."""
        order, keys = self.order, self.keys
        position: cython.int
        row: cython.longlong
        in_time_order: cython.bint = True
        for position in range(self.size):
            stays: cython.bint = position > self.pinned and self.plant.modes[self.modes[order[position]]].skipped != 0
            keys[order[position]] = keys[order[position - 1]] if stays else self.starts[order[position]]
        for position in range(self.pinned, self.size):
            task: cython.int = order[position]
            # While rules are broken, the tasks that could wait until the end give way to all others.
            if self.accepted[0] > 0 and self.plant.tasks[task].last_chance >= self.frontier:
                keys[task] = max(keys[task], self.starts[task] + self.frontier)
            for row in range(self.plant.tasks[task].first_out, self.plant.tasks[task].end_out):
                target: cython.int = self.plant.links_out[row].target
                if self.positions[target] > position:
                    keys[target] = max(keys[target], keys[task])
            place: cython.int = position
            while place > self.pinned and keys[order[place - 1]] > keys[task]:
                order[place] = order[place - 1]
                place -= 1
            order[place] = task
            in_time_order &= keys[task] == self.starts[task] or self.plant.modes[self.modes[task]].skipped != 0
            self.work += 8 + position - place
        for position in range(self.pinned if self.pinned < self.size else 0):
            in_time_order &= self.starts[order[position]] <= keys[order[self.pinned]]
        # A task that was delayed for a later one may no longer need to be, and two tasks may need a longer setup
        # once the one between them has gone.
        self.front_stands = not self.has_max_lags and (in_time_order or not self.has_setups)
        self.sorted = True
        self.note_positions()

    @cython.cfunc
    @cython.nogil
    def note_positions(self) -> cython.void:
        position: cython.int
        for position in range(self.size):
            self.positions[self.order[position]] = position

    @cython.cfunc
    @cython.nogil
    def past_rivals(self, origin: cython.int, step: cython.int) -> cython.int:
        """The position of one of the nearest tasks that want a resource of this one's."""
        modes, uses = self.plant.modes, self.plant.uses
        mode: cython.int = self.modes[self.order[origin]]
        if modes[mode].first_use == modes[mode].end_use:
            return origin
        row: cython.longlong = below(cython.address(self.seed), modes[mode].end_use - modes[mode].first_use)
        resource: cython.longlong = uses[modes[mode].first_use + row].resource
        stopping: cython.double = STOPPING_CHANCE / self.plant.capacities[resource]
        goal: cython.int = origin
        position: cython.int = origin + step
        while self.pinned <= position < self.size:
            mode = self.modes[self.order[position]]
            for row in range(modes[mode].first_use, modes[mode].end_use):
                if uses[row].resource == resource:
                    goal = position
            # The larger the resource, the more tasks must be passed for it to matter.
            if goal == position and uniform(cython.address(self.seed)) < stopping:
                break
            position += step
            self.work += 4
        return goal

    @cython.cfunc
    @cython.nogil
    def switch_mode(self, position: cython.int) -> cython.int:
        """Returns the first position changed, as `shift` does; the list's length if none was."""
        task: cython.int = self.order[position]
        first_mode: cython.int = self.plant.tasks[task].first_mode
        others: cython.int = self.plant.tasks[task].end_mode - first_mode - 1
        if others == 0:
            return self.size
        mode: cython.int = first_mode + below(cython.address(self.seed), others)
        self.modes[task] = mode + (mode >= self.modes[task])
        return position

    @cython.cfunc
    @cython.nogil
    def some_goal(self, origin: cython.int) -> cython.int:
        step: cython.int = 1 if self.chance(50) else -1
        if self.chance(RIVAL_PERCENT):
            return self.past_rivals(origin, step)
        reach: cython.int = 1 + below(cython.address(self.seed), 1 + below(cython.address(self.seed), self.size))
        return max(self.pinned, min(self.size - 1, origin + step * reach))

    @cython.cfunc
    @cython.nogil
    def shift(self, origin: cython.int, goal: cython.int) -> cython.int:
        """Moves a task along the list, with the linked tasks that it may not pass. They may choose new modes there."""
        if goal == origin:
            return self.size
        step: cython.int = 1 if goal > origin else -1
        reopens: cython.bint = self.chance(REOPEN_PERCENT)
        writing: cython.int = origin
        carried: cython.int = 0
        position: cython.int
        row: cython.longlong
        memset(self.marked, 0, self.size)
        self.marked[self.order[origin]] = True
        for position in range(abs(goal - origin) + 1):
            task: cython.int = self.old_order[origin + step * position]
            if not self.marked[task]:
                self.order[writing] = task
                writing += step
                continue
            self.carried[carried] = task
            carried += 1
            has_choice: cython.bint = self.plant.tasks[task].end_mode - self.plant.tasks[task].first_mode > 1
            if reopens and has_choice and self.modes[task] == self.old_modes[task]:
                self.modes[task] = OPEN
            if step > 0:
                for row in range(self.plant.tasks[task].first_out, self.plant.tasks[task].end_out):
                    self.marked[self.plant.links_out[row].target] = True
            else:
                for row in range(self.plant.tasks[task].first_in, self.plant.tasks[task].end_in):
                    self.marked[self.plant.links_in[row].source] = True
        for position in range(carried):
            self.order[writing + step * position] = self.carried[position]
        return min(origin, goal)

    @cython.cfunc
    @cython.nogil
    def undo(self) -> cython.void:
        self.sorted = True
        memcpy(self.order, self.old_order, 4 * self.size)
        memcpy(self.modes, self.old_modes, 4 * self.size)
        memcpy(self.starts, self.old_starts, 8 * self.size)
        memcpy(self.ends, self.old_ends, 8 * self.size)
        self.note_positions()

# cython: language_level=3
# mypy: disable-error-code="attr-defined, has-type"
"""The neighbourhoods of a plant: which tasks a move lifts, and in which order they come back.

Most start from the chain of tasks that holds up a costly one. A key is twice a start, so that one can come between two.
"""

import cython
from cython.cimports.libc.math import exp, log
from cython.cimports.solver.engines.shop.construction import ANY_MODE, AS_BEFORE, Constructor
from cython.cimports.solver.engines.shop.lanes import slot_after, slots_of
from cython.cimports.solver.engines.shop.plant import BUDGET, COMPLETION, MAKESPAN, NEVER, NONE, SHARED
from cython.cimports.solver.engines.shop.ruin import JOBS, KIND_COUNT, PERIOD, SHIFT, SHIFT_AND_REPICK
from cython.cimports.solver.native.random import below, uniform

CRITICAL_PERCENT = cython.declare(cython.int, 50)
LOOKBACK = cython.declare(cython.int, 60)  # how far along the plan a task looks for one that shares its resource
MOST_IN_A_PERIOD = cython.declare(cython.int, 30)
MOST_RIVALS = cython.declare(cython.int, 6)
MOST_JOBS = cython.declare(cython.int, 4)
MOST_MATES = cython.declare(cython.int, 30)
SPARE_EJECTIONS = cython.declare(cython.int, 30)


class Ruin:
    def __init__(self, owner: Constructor) -> None:
        self.owner, self.plant, self.board, self.size = owner, owner.plant, owner.board, owner.size
        self.seed, self.order = cython.address(owner.seed), owner.order
        self.positions, self.chosen = owner.arena.ints(self.size), owner.arena.ints(self.size)
        self.marks, self.wanted = owner.arena.longs(self.size), owner.arena.longs(self.plant.resource_count)
        tables = self.plant.tables
        self.typical_duration = max(1, int(tables.modes["duration"].mean()))
        for kind in range(KIND_COUNT):
            self.applies[kind] = True
        self.applies[SHIFT_AND_REPICK] = self.plant.pick_count > 0 or self.plant.mode_count > self.size
        self.applies[JOBS] = self.plant.link_count and (tables.tasks["end_mate"] - tables.tasks["first_mate"]).max() > 1

    def sort_plan(self) -> cython.void:
        """By insertion, since few tasks have moved."""
        order, starts = self.order, self.board.starts
        position: cython.int
        for position in range(self.size):
            task: cython.int = order[position]
            place: cython.int = position
            while place and starts[order[place - 1]] > starts[task]:
                order[place] = order[place - 1]
                self.positions[order[place]] = place
                place -= 1
            order[place], self.positions[task] = task, place
            self.owner.work += 2 + position - place

    def happens(self, percent: cython.int) -> cython.bint:
        return below(self.seed, 100) < percent

    def some(self, least: cython.int, most: cython.int) -> cython.int:
        """Small numbers more often."""
        return cython.cast(cython.int, least * exp(uniform(self.seed) * log((most + 0.99) / least)))

    def apply(self, kind: cython.int, is_broken: cython.bint) -> cython.void:
        task: cython.int = below(self.seed, self.size)
        self.move, self.chosen_count, self.blocker = self.move + 1, 0, NONE
        self.owner.defers = self.happens(70)
        if self.happens(CRITICAL_PERCENT):
            task = self.costly_task(is_broken)
            if kind != JOBS and self.happens(80):
                task = self.critical_task(task)
        if kind == SHIFT or kind == SHIFT_AND_REPICK:
            self.shift(task, kind == SHIFT_AND_REPICK)
        elif kind == JOBS:
            self.lift_jobs(task)
        else:
            if kind == PERIOD:
                self.choose_period(task)
            else:
                self.choose_rivals(task)
            self.lift_chosen()
            if self.happens(15):
                self.vary(task)
        self.owner.lift_dislodged()
        self.owner.ejections_left = SPARE_EJECTIONS + 3 * self.owner.queue_count

    def costly_task(self, is_broken: cython.bint) -> cython.int:
        """A task that had better end sooner, or any if a few tries find none."""
        ends = self.board.ends
        counted: cython.pointer[cython.bint] = self.owner.counted
        task: cython.int = below(self.seed, self.size)
        index: cython.int
        other: cython.int
        if is_broken and self.owner.link_excess and self.happens(70):
            offset: cython.int = below(self.seed, self.plant.link_count)
            for index in range(offset, offset + self.plant.link_count):
                link = self.plant.links_in + index % self.plant.link_count
                if self.owner.lag_error(link):
                    return link.source if self.owner.lag_error(link) < 0 else link.target
        for index in range(task, task + self.size * is_broken):
            other = index % self.size
            if (
                ends[other] > self.plant.tasks[other].deadline
                or self.board.starts[other] > self.plant.tasks[other].latest_start
            ):
                return other
        if self.plant.delivery_count and not (counted[MAKESPAN] and self.happens(30)):
            for _ in range(6):
                delivery: cython.int = below(self.seed, self.plant.delivery_count)
                other = self.owner.last_member(delivery)
                if other != NONE and (counted[COMPLETION] or ends[other] > self.plant.deliveries[delivery].due):
                    return other
        for index in range(task, task + self.size * counted[MAKESPAN]):
            other = index - self.size * (index >= self.size)
            task = other if ends[other] > ends[task] else task
        return task

    def critical_task(self, task: cython.int) -> cython.int:
        """Any task on the chain that holds this one back, of those that wait for a resource or have other modes."""
        starts, ends, tasks = self.board.starts, self.board.ends, self.plant.tasks
        chosen: cython.int = task
        count: cython.int = 0
        row: cython.longlong
        for _ in range(LOOKBACK):
            ready: cython.longlong = self.plant.modes[self.board.modes[task]].release
            source: cython.int = NONE
            for row in range(tasks[task].first_in, tasks[task].end_in):
                link = self.plant.links_in + row
                time: cython.longlong = (ends[link.source] if link.from_end else starts[link.source]) + link.min_lag
                time -= (ends[task] - starts[task]) * link.to_end
                if time >= ready and link.leads:
                    ready, source = time, link.source
            blocker: cython.int = self.last_rival(task, ready) if ready < starts[task] else NONE
            if blocker != NONE or tasks[task].end_mode - tasks[task].first_mode > 1:
                count += 1
                if below(self.seed, count) == 0:
                    chosen, self.blocker = task, blocker
            task = source if blocker == NONE else blocker
            self.owner.work += 30
            if task == NONE:
                break
        return chosen

    def last_rival(self, task: cython.int, ready: cython.longlong) -> cython.int:
        """The task that last gave back a resource while this one waited for it."""
        found: cython.int = NONE
        shares: cython.bint = False
        index: cython.int
        self.search += 1
        self.board.gather(task)
        for index in range(self.board.held_count):
            resource: cython.longlong = self.board.held[index].resource
            if self.plant.resources[resource].kind == SHARED:
                self.wanted[resource], shares = self.search, True
                continue
            before = (
                slots_of(self.board.lane + resource)
                + slot_after(self.board.lane + resource, self.board.starts[task])
                - 1
            )
            if (
                before.end + self.plant.setups[before.setup_row + before[1].setup_column] > ready
                and before.task != NONE
            ):
                found, ready = before.task, max(ready, before.end)
        for index in range(self.positions[task] - 1, max(self.positions[task] - LOOKBACK * shares, 0) - 1, -1):
            other: cython.int = self.order[index]
            self.owner.work += 2
            if ready < self.board.ends[other] <= self.board.starts[task] and self.holds_wanted(other):
                found, ready = other, self.board.ends[other]
        return found

    def holds_wanted(self, task: cython.int) -> cython.bint:
        index: cython.int
        self.board.gather(task)
        self.owner.work += 12
        for index in range(self.board.held_count):
            if self.wanted[self.board.held[index].resource] == self.search:
                return True
        return False

    def some_resource(self, task: cython.int, held: cython.bint) -> cython.longlong:
        """One that the task holds, or else one that it could. NONE if a try finds none."""
        if held:
            self.board.gather(task)
            return self.board.held[below(self.seed, self.board.held_count)].resource if self.board.held_count else NONE
        entry = self.plant.tasks + task
        mode = self.plant.modes + entry.first_mode + below(self.seed, entry.end_mode - entry.first_mode)
        uses: cython.int = mode.end_use - mode.first_use
        index: cython.int = below(self.seed, uses + mode.end_need - mode.first_need)
        if index < uses:
            return self.plant.uses[mode.first_use + index].resource
        need = self.plant.needs + mode.first_need + index - uses
        if mode.first_need == mode.end_need or need.first_option == need.end_option:
            return NONE
        resource: cython.longlong = self.plant.options[
            need.first_option + below(self.seed, need.end_option - need.first_option)
        ].resource
        return NONE if self.plant.resources[resource].kind == BUDGET else resource

    def wished_time(self, task: cython.int) -> cython.longlong:
        """Some time at which the task would rather start."""
        entry, mode = self.plant.tasks + task, self.plant.modes + self.board.modes[task]
        ending: cython.longlong = 0
        first: cython.longlong = max(
            self.plant.modes[entry.first_mode].release, self.owner.ready_time(task, cython.address(ending))
        )
        last: cython.longlong = self.owner.frontier if mode.skipped else self.board.starts[task]
        if self.happens(70):
            last = min(last, min(entry.due, entry.deadline) - self.plant.modes[entry.first_mode].duration)
        if entry.planned_start >= 0 and self.happens(50):
            return entry.planned_start
        return first + cython.cast(cython.longlong, uniform(self.seed) * max(0, last - first))

    def position_of(self, time: cython.longlong) -> cython.int:
        """That of the first task to start then or later."""
        low: cython.int = 0
        high: cython.int = self.size
        while low < high:
            middle: cython.int = (low + high) >> 1
            if self.board.starts[self.order[middle]] < time:
                low = middle + 1
            else:
                high = middle
        return low

    def choose(self, task: cython.int) -> cython.void:
        if self.marks[task] != self.move:
            self.marks[task], self.chosen[self.chosen_count] = self.move, task
            self.chosen_count += 1

    def choose_on(self, resource: cython.longlong, time: cython.longlong, count: cython.int) -> cython.void:
        """So many tasks or batches in a row on a resource, around a time."""
        index: cython.int
        if resource == NONE:
            return
        if self.plant.resources[resource].kind != SHARED:
            lane = self.board.lane + resource
            first: cython.int = max(1, min(slot_after(lane, time) - below(self.seed, count), lane.count - 1 - count))
            for index in range(first, min(first + count, lane.count - 1)):
                member: cython.int = slots_of(lane)[index].task
                while member != NONE:
                    self.choose(member)
                    member = self.board.next_member[member]
            return
        self.search += 1
        self.wanted[resource] = self.search
        middle: cython.int = self.position_of(time)
        for index in range(2 * LOOKBACK):
            position: cython.int = middle + (index >> 1 if index & 1 else -1 - (index >> 1))
            if count and 0 <= position < self.size and self.happens(70) and self.holds_wanted(self.order[position]):
                self.choose(self.order[position])
                count -= 1

    def vary(self, task: cython.int) -> cython.void:
        """Keeps a lifted task from simply going back: it gets another mode, shuns a resource, or waits."""
        entry, request = self.plant.tasks + task, self.owner.requests + task
        others: cython.int = entry.end_mode - entry.first_mode - 1
        if others and self.happens(max(20, 200 // (others + 3))):
            mode: cython.int = entry.first_mode + below(self.seed, others)
            request.choice = mode + (mode >= self.board.modes[task])
        elif (others or entry.first_pick < entry.end_pick) and self.happens(90):
            request.choice, self.owner.shunner, self.owner.shunned = ANY_MODE, task, self.some_resource(task, True)
        elif entry.latest_start == NEVER:
            other: cython.int = self.order[min(self.size - 1, self.positions[task] + below(self.seed, 6))]
            request.floor = self.board.starts[other] if self.happens(40) else self.board.ends[other]
            request.floor = self.board.starts[task] + 1 if self.happens(20) else request.floor

    def shift(self, task: cython.int, repicks: cython.bint) -> cython.void:
        """Takes a task past a few that want one of its resources, or varies it. All that follows is placed again."""
        starts = self.board.starts
        has_choice: cython.bint = self.plant.tasks[task].end_mode - self.plant.tasks[task].first_mode > 1
        has_choice |= self.plant.tasks[task].first_pick < self.plant.tasks[task].end_pick
        varies: cython.bint = self.happens(40 if has_choice else 5)
        key: cython.longlong = 2 * starts[task]
        position: cython.int
        if self.blocker != NONE and self.happens(50):
            if self.happens(50):
                key = 2 * starts[self.blocker] - 1
            else:
                task, key = self.blocker, key + 1
        elif self.plant.modes[self.board.modes[task]].skipped or self.happens(20):
            key = 2 * self.wished_time(task) - 1
        elif not varies or self.happens(50):
            step: cython.int = 1 if self.happens(50) else -1
            resource: cython.longlong = self.some_resource(task, self.happens(70))
            self.search += 1
            if resource != NONE:
                self.wanted[resource] = self.search
            position = self.positions[task] + step
            while 0 <= position < self.size and resource != NONE:
                if self.holds_wanted(self.order[position]):
                    key = 2 * starts[self.order[position]] + step
                    # The larger the resource, the more tasks must be passed for it to matter.
                    if uniform(self.seed) * min(self.plant.capacities[resource], 8) < 0.65:
                        break
                position += step
        self.owner.fitter.taste.loyalty, self.owner.defers = repicks, False
        first: cython.int = self.position_of(min(starts[task], key >> 1))
        for position in range(self.size - 1, first - 1, -1):
            other: cython.int = self.order[position]
            choice: cython.int = AS_BEFORE
            if other == task and self.happens(70):
                choice = ANY_MODE
            elif repicks:
                choice = self.board.modes[other] if self.plant.pick_count else ANY_MODE
            self.owner.lift(other, key if other == task else 2 * starts[other], choice)
        # They were lifted from the last to the first, which is cheapest, and are best sorted from the other end.
        for position in range(self.owner.queue_count >> 1):
            last: cython.int = self.owner.queue_count - 1 - position
            self.owner.queue[position], self.owner.queue[last] = self.owner.queue[last], self.owner.queue[position]
        if varies:
            self.vary(task)

    def choose_period(self, task: cython.int) -> cython.void:
        count: cython.int = min(self.size, self.some(3, MOST_IN_A_PERIOD))
        middle: cython.int = self.position_of(self.wished_time(task)) if self.happens(30) else self.positions[task]
        first: cython.int = max(0, min(middle - below(self.seed, count), self.size - count))
        position: cython.int
        self.choose(task)
        for position in range(first, first + count):
            self.choose(self.order[position])

    def choose_rivals(self, task: cython.int) -> cython.void:
        """Those near the task where it is and where it would rather be, and perhaps the same for one of them."""
        self.choose(task)
        if self.happens(50):
            self.choose_on(self.some_resource(task, True), self.board.starts[task], self.some(1, MOST_RIVALS))
        while True:
            time: cython.longlong = self.wished_time(task) if self.happens(60) else self.board.starts[task]
            self.choose_on(self.some_resource(task, False), time, self.some(1, MOST_RIVALS))
            if self.happens(50):
                return
            task = self.chosen[below(self.seed, self.chosen_count)] if self.happens(70) else task

    def lift_chosen(self) -> cython.void:
        """They come back in about their old order, or at random, or by their due dates, or the longest first."""
        rule: cython.int = below(self.seed, 10)
        spread: cython.double = 4 * self.typical_duration * uniform(self.seed)
        index: cython.int
        for index in range(self.chosen_count):
            task: cython.int = self.chosen[index]
            key: cython.longlong = 2 * self.board.starts[task]
            if rule < 2:
                key = 0
            elif rule < 3 and self.plant.tasks[task].due < NEVER:
                key = 2 * self.plant.tasks[task].due
            elif rule < 5:
                key = -8 * self.plant.modes[self.board.modes[task]].duration
            key += cython.cast(cython.longlong, spread * uniform(self.seed))
            self.owner.lift(task, key, ANY_MODE)
        if self.happens(50):
            self.owner.keys[self.chosen[0]] = -NEVER // 2

    def lift_jobs(self, task: cython.int) -> cython.void:
        """A job, and a few that are in its way. They come back one job after another."""
        entry = self.plant.tasks + task
        wanted: cython.int = self.some(2, MOST_JOBS)
        index: cython.int
        row: cython.longlong
        self.choose(task)
        for _ in range(3 * wanted):
            if self.chosen_count < wanted:
                mate: cython.int = self.plant.mates[
                    entry.first_mate + below(self.seed, entry.end_mate - entry.first_mate)
                ]
                time: cython.longlong = self.wished_time(mate)
                if time < self.board.starts[mate] or self.happens(30):
                    self.choose_on(self.some_resource(mate, self.happens(30)), time, 1)
        interleaves: cython.bint = self.happens(20)
        for index in range(self.chosen_count):
            entry = self.plant.tasks + self.chosen[index]
            since: cython.longlong = self.board.starts[self.chosen[index]] if index and self.happens(50) else 0
            turn: cython.longlong = below(self.seed, 4) if index or self.happens(20) else -1
            for row in range(entry.first_mate, entry.end_mate):
                mate = self.plant.mates[row]
                is_near: cython.bint = below(self.seed, entry.end_mate - entry.first_mate) < MOST_MATES
                if self.board.starts[mate] >= since and is_near:
                    key: cython.longlong = turn * (self.typical_duration if interleaves else self.owner.frontier + 1)
                    self.owner.lift(mate, 2 * (key + self.board.starts[mate]), ANY_MODE)

# cython: language_level=3
# mypy: disable-error-code="attr-defined, has-type"
"""A plan under construction: any task can be booked or lifted, and all since `begin` can be undone.

What is booked always keeps its calendars, capacities, batches and setups. Stocks and budgets are only added up.
"""

import cython
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.solver.engines.shop.board import Saved, Totals
from cython.cimports.solver.engines.shop.hours import Calendar, add_calendar, first_opening, next_break
from cython.cimports.solver.engines.shop.lanes import Lanes, Slot, slot_after, slots_of, step_at, steps_of
from cython.cimports.solver.engines.shop.plant import BUDGET, NEVER, NONE, OVEN, SHARED, Plant, Use
from cython.cimports.solver.native.arena import Arena


class Board:
    def __init__(self, plant: Plant) -> None:
        size: cython.int = plant.task_count
        most: cython.int = plant.resource_count + 1
        self.plant, self.lanes = plant, Lanes(plant.tables)
        self.lane = self.lanes.lanes
        self.arena = arena = Arena()
        self.spent, self.saved_spent = arena.doubles(plant.budget_count), arena.doubles(plant.budget_count)
        self.modes, self.starts, self.ends = arena.ints(size), arena.longs(size), arena.longs(size)
        self.next_member, self.dislodged = arena.ints(size), arena.ints(size)
        self.picks, self.saved_picks = arena.ints(plant.pick_count), arena.ints(plant.pick_count)
        self.booked = cython.cast(cython.p_char, arena.allocate(4, size))
        self.repicked, self.is_saved, self.is_dislodged = (
            self.booked + size,
            self.booked + 2 * size,
            self.booked + 3 * size,
        )
        self.saved = cython.cast(cython.pointer[Saved], arena.allocate(size, cython.sizeof(Saved)))
        self.held = cython.cast(cython.pointer[cython.pointer[Use]], arena.allocate(most, cython.sizeof(cython.p_void)))
        self.hours.breaks = self.setup_hours.breaks = plant.breaks
        self.hours.calendars = cython.cast(cython.pointer[Calendar], arena.allocate(2 * most, cython.sizeof(Calendar)))
        self.setup_hours.calendars = self.hours.calendars + most

    def clear(self) -> cython.void:
        self.lanes.clear()
        self.totals = Totals(0, 0, 0, 0)
        memset(self.spent, 0, 8 * self.plant.budget_count)
        memset(self.booked, 0, 4 * self.plant.task_count)
        self.saved_count = self.dislodged_count = 0

    def begin(self) -> cython.void:
        index: cython.int
        self.lanes.begin()
        for index in range(self.saved_count):
            self.is_saved[self.saved[index].task] = False
        self.saved_count, self.saved_totals = 0, self.totals
        memcpy(self.saved_spent, self.spent, 8 * self.plant.budget_count)

    def undo(self) -> cython.void:
        """Every task was booked at `begin`."""
        index: cython.int
        row: cython.longlong
        self.lanes.undo()
        for index in range(self.saved_count):
            old = self.saved + index
            task: cython.int = old.task
            self.starts[task], self.ends[task], self.modes[task] = old.start, old.end, old.mode
            self.next_member[task], self.repicked[task], self.booked[task] = old.next_member, old.repicked, True
            for row in range(self.plant.tasks[task].first_pick, self.plant.tasks[task].end_pick):
                self.picks[row] = self.saved_picks[row]
        self.totals = self.saved_totals
        memcpy(self.spent, self.saved_spent, 8 * self.plant.budget_count)

    def save(self, task: cython.int) -> cython.void:
        row: cython.longlong
        if not self.is_saved[task]:
            self.is_saved[task] = True
            self.saved[self.saved_count] = Saved(
                self.starts[task], self.ends[task], task, self.modes[task], self.next_member[task], self.repicked[task]
            )
            self.saved_count += 1
            for row in range(self.plant.tasks[task].first_pick, self.plant.tasks[task].end_pick):
                self.saved_picks[row] = self.picks[row]

    def gather(self, task: cython.int) -> cython.void:
        """Lists in `held` the resources that the task holds."""
        mode = self.plant.modes + self.modes[task]
        row: cython.longlong
        self.held_count = 0
        for row in range(mode.first_use, mode.end_use):
            self.held[self.held_count] = self.plant.uses + row
            self.held_count += 1
        for row in range(self.plant.tasks[task].first_pick, self.plant.tasks[task].end_pick if mode.duration else 0):
            if (
                self.picks[row] != NONE
                and self.plant.resources[self.plant.options[self.picks[row]].resource].kind != BUDGET
            ):
                self.held[self.held_count] = self.plant.options + self.picks[row]
                self.held_count += 1

    def book(
        self, task: cython.int, mode: cython.int, start: cython.longlong, end: cython.longlong, picks: cython.p_int
    ) -> cython.void:
        """In an oven it joins the batch that starts then, if there is one."""
        first_pick: cython.longlong = self.plant.tasks[task].first_pick
        row: cython.longlong
        self.save(task)
        self.modes[task], self.starts[task], self.ends[task] = mode, start, end
        self.booked[task], self.repicked[task], self.next_member[task] = True, False, NONE
        for row in range(first_pick, self.plant.tasks[task].end_pick):
            self.picks[row] = picks[row - first_pick]
            self.repicked[task] |= self.picks[row] != NONE and self.plant.options[self.picks[row]].unplanned != 0
        self.charge(task, 1)

    def lift(self, task: cython.int) -> cython.void:
        self.save(task)
        self.booked[task] = False
        self.charge(task, -1)

    def charge(self, task: cython.int, sign: cython.int) -> cython.void:
        """Takes all that the task holds, spends and consumes; or with the sign -1, gives it back."""
        mode = self.plant.modes + self.modes[task]
        index: cython.int
        row: cython.longlong
        self.gather(task)
        for index in range(self.held_count):
            if self.plant.resources[self.held[index].resource].kind == SHARED:
                self.share(task, self.held[index], sign)
            elif sign > 0:
                self.enter(task, self.held[index])
            else:
                self.leave(task, self.held[index])
        for row in range(mode.first_flow, mode.end_flow):
            flow = self.plant.flows + row
            if flow.consumed:
                self.lanes.add(flow.lane, self.starts[task], 3 * NEVER, -sign * flow.consumed)
            if flow.produced:
                self.lanes.add(flow.lane, self.ends[task], 3 * NEVER, sign * flow.produced)
        if self.plant.budget_count:
            for row in range(mode.first_spend, mode.end_spend):
                self.spent[self.plant.spends[row].budget] += sign * self.plant.spends[row].amount
            for row in range(self.plant.tasks[task].first_pick, self.plant.tasks[task].end_pick):
                if self.picks[row] != NONE:
                    picked = self.plant.options + self.picks[row]
                    self.spent[self.plant.resources[picked.resource].budget] += sign * picked.spend
        self.lanes.work += 20 + 15 * self.held_count

    def share(self, task: cython.int, use: cython.pointer[Use], sign: cython.int) -> cython.void:
        mode = self.plant.modes + self.modes[task]
        hours = cython.address(self.hours)
        time: cython.longlong = self.starts[task]
        index: cython.int
        hours.count = 0
        if not self.plant.resources[use.resource].keep and self.ends[task] - time > mode.duration:
            add_calendar(hours, mode.first_break, mode.end_break)
            for index in range(self.held_count):
                resource = self.plant.resources + self.held[index].resource
                add_calendar(hours, resource.first_break, resource.end_break)
        while time < self.ends[task]:
            until: cython.longlong = self.ends[task]
            resumes: cython.longlong = until
            if hours.count:
                pause = next_break(hours, time)
                until, resumes = min(until, pause.start), pause.end
            if time < until:
                self.totals.overdraft += self.lanes.add(use.resource, time, until, -sign * use.amount)
            time = resumes

    def enter(self, task: cython.int, use: cython.pointer[Use]) -> cython.void:
        row: cython.int = slot_after(self.lane + use.resource, self.starts[task])
        slot = slots_of(self.lane + use.resource) + row
        if slot.start == self.starts[task]:
            self.lanes.touch(use.resource, row)
            self.next_member[task], slot.task = slot.task, task
            slot.load += use.amount
            return
        self.count_setup(slot, -1)
        self.lanes.open_row(use.resource, row)
        slot[0] = Slot(self.starts[task], self.ends[task], 0, use.amount, task, use.setup_row, use.setup_column)
        self.count_setup(slot, 1)
        self.count_setup(slot + 1, 1)
        if self.plant.resources[use.resource].kind == OVEN:
            self.totals.batch_time += slot.end - slot.start
        if self.plant.resources[use.resource].working:
            self.book_setup(use.resource, slot + 1, self.plant.setups[slot.setup_row + slot[1].setup_column])
            self.book_setup(use.resource, slot, self.plant.setups[slot[-1].setup_row + slot.setup_column])

    def leave(self, task: cython.int, use: cython.pointer[Use]) -> cython.void:
        machine: cython.longlong = use.resource
        row: cython.int = slot_after(self.lane + machine, self.starts[task])
        slot = slots_of(self.lane + machine) + row
        self.lanes.touch(machine, row)
        if self.plant.resources[machine].kind == OVEN:
            member: cython.int = slot.task
            longest: cython.longlong = 0
            slot.task = self.next_member[task] if member == task else member
            slot.load -= use.amount
            while member != NONE:
                if self.next_member[member] == task:
                    self.save(member)
                    self.next_member[member] = self.next_member[task]
                longest = max(longest, self.plant.modes[self.modes[member]].duration * (member != task))
                member = self.next_member[member]
            if longest:
                if longest < slot.end - slot.start:
                    self.dislodge(slot)
                return
            self.totals.batch_time -= slot.end - slot.start
        self.book_setup(machine, slot, 0)
        self.count_setup(slot, -1)
        self.count_setup(slot + 1, -1)
        self.lanes.close_row(machine, row)
        self.count_setup(slot, 1)
        setup: cython.longlong = self.plant.setups[slot[-1].setup_row + slot.setup_column]
        if slot[-1].end + setup > slot.start or not self.may_lengthen_setup(machine, slot, setup):
            self.dislodge(slot)
        elif self.plant.resources[machine].working:
            self.book_setup(machine, slot, setup)

    def move_batch(
        self, oven: cython.longlong, row: cython.int, start: cython.longlong, end: cython.longlong
    ) -> cython.void:
        """Within its gap, and only if all its members travel."""
        slot = slots_of(self.lane + oven) + row
        setup: cython.longlong = slot.setup
        member: cython.int = slot.task
        self.lanes.touch(oven, row)
        self.book_setup(oven, slot, 0)
        self.totals.batch_time += end - start - (slot.end - slot.start)
        slot.start, slot.end = start, end
        self.book_setup(oven, slot, setup)
        while member != NONE:
            self.save(member)
            self.starts[member], self.ends[member] = start, end
            member = self.next_member[member]

    def dislodge(self, slot: cython.pointer[Slot]) -> cython.void:
        member: cython.int = slot.task
        while member != NONE:
            if not self.is_dislodged[member]:
                self.is_dislodged[member] = True
                self.dislodged[self.dislodged_count] = member
                self.dislodged_count += 1
            member = self.next_member[member]

    def count_setup(self, later: cython.pointer[Slot], sign: cython.int) -> cython.void:
        entry: cython.longlong = later[-1].setup_row + later.setup_column
        self.totals.setup += sign * self.plant.setups[entry]
        self.totals.setup_cost += sign * self.plant.setup_costs[entry]

    def book_setup(self, machine: cython.longlong, slot: cython.pointer[Slot], length: cython.longlong) -> cython.void:
        """Makes the working time that is booked before a slot so long."""
        row: cython.longlong
        if length == slot.setup:
            return
        start: cython.longlong = slot.start - max(length, slot.setup)
        end: cython.longlong = slot.start - min(length, slot.setup)
        for row in range(self.plant.resources[machine].first_crew, self.plant.resources[machine].end_crew):
            crew = self.plant.options + row
            self.totals.overdraft += self.lanes.add(
                crew.resource, start, end, crew.amount * (1 if length < slot.setup else -1)
            )
        slot.setup = length

    def setup_opening(
        self, machine: cython.longlong, time: cython.longlong, length: cython.longlong, last: cython.longlong
    ) -> cython.longlong:
        """The first time from `time` on at which a machine and its crew can do a setup; past `last`, any."""
        resource, hours = self.plant.resources + machine, cython.address(self.setup_hours)
        row: cython.longlong
        hours.count = 0
        add_calendar(hours, resource.first_break, resource.end_break)
        for row in range(resource.first_crew, resource.end_crew):
            member = self.plant.resources + self.plant.options[row].resource
            add_calendar(hours, member.first_break, member.end_break)
        while True:
            time = first_opening(hours, time, length)
            later: cython.longlong = time
            for row in range(resource.first_crew, resource.end_crew if time <= last else 0):
                crew = self.plant.options + row
                step = steps_of(self.lane + crew.resource) + step_at(self.lane + crew.resource, later)
                while step.time < later + length and later <= last:
                    later = step[1].time if step.free < crew.amount else later
                    step += 1
            self.lanes.work += 40
            if later == time:
                return time
            time = later

    def may_lengthen_setup(
        self, machine: cython.longlong, slot: cython.pointer[Slot], length: cython.longlong
    ) -> cython.bint:
        if length <= slot.setup or not self.plant.resources[machine].working:
            return True
        start: cython.longlong = slot.start - length
        return self.setup_opening(machine, start, length - slot.setup, start) == start

    def shortfall(self) -> cython.double:
        """By how much the plan overruns its crews, budgets and stocks."""
        excess: cython.double = self.totals.overdraft
        lane: cython.int
        row: cython.int
        for row in range(self.plant.budget_count):
            excess += max(0, self.spent[row] - self.plant.budgets[row])
        for lane in range(self.plant.resource_count, self.lanes.lane_count):
            steps = steps_of(self.lane + lane)
            most: cython.longlong = self.plant.mosts[lane - self.plant.resource_count]
            for row in range(self.lane[lane].count - 1):
                excess += max(0, -steps[row].free, steps[row].free - most)
            self.lanes.work += 2 * self.lane[lane].count
        return excess

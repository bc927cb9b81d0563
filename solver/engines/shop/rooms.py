# cython: language_level=3
# mypy: disable-error-code="attr-defined, has-type"
"""The first time at which a board has room for some work, under calendars, capacities, setups and stocks.

Each `room_` function returns `start` if the work fits there, and otherwise a later time before which it does not.
"""

import cython
from cython.cimports.solver.engines.shop.board import Board
from cython.cimports.solver.engines.shop.hours import Calendar, add_calendar, end_of_work, first_opening, next_break
from cython.cimports.solver.engines.shop.lanes import slot_after, slots_of, step_at, steps_of
from cython.cimports.solver.engines.shop.plant import NEVER, SHARED, Mode, Use


class Rooms:
    def __init__(self, board: Board) -> None:
        self.board, self.plant = board, board.plant
        most, arena = board.plant.resource_count + 2, board.arena
        self.held = cython.cast(cython.pointer[cython.pointer[Use]], arena.allocate(most, cython.sizeof(cython.p_void)))
        self.hours.calendars = cython.cast(cython.pointer[Calendar], arena.allocate(most, cython.sizeof(Calendar)))
        self.hours.breaks = board.plant.breaks

    def take_up(self, mode: cython.pointer[Mode]) -> cython.void:
        row: cython.longlong
        self.mode, self.length, self.pausing, self.joined = mode, mode.duration, mode.pausable != 0, cython.NULL
        self.held_count = self.hours.count = 0
        add_calendar(cython.address(self.hours), mode.first_break, mode.end_break)
        for row in range(mode.first_use, mode.end_use):
            self.held[self.held_count] = self.plant.uses + row
            self.held_count += 1

    def hold(self, use: cython.pointer[Use]) -> cython.void:
        """To take it back, restore `held_count` and `hours.count`."""
        resource = self.plant.resources + use.resource
        self.held[self.held_count] = use
        self.held_count += 1
        add_calendar(cython.address(self.hours), resource.first_break, resource.end_break)

    def end_from(self, start: cython.longlong) -> cython.longlong:
        return end_of_work(cython.address(self.hours), start, self.length) if self.pausing else start + self.length

    def first_place(self, time: cython.longlong, last: cython.longlong) -> cython.longlong:
        """For all that is held. Past `last`, any time; NEVER or more if a stock never suffices."""
        while time <= last:
            time = first_opening(cython.address(self.hours), time, 1 if self.pausing else self.length)
            later: cython.longlong = self.room_for_all(time)
            if later == time:
                break
            time = later
        return time

    def first_place_on(self, use: cython.pointer[Use], time: cython.longlong, last: cython.longlong) -> cython.longlong:
        """For one more resource, without a look at what the others have booked."""
        hours, resource = cython.address(self.hours), self.plant.resources + use.resource
        calendars: cython.int = hours.count
        later: cython.longlong
        add_calendar(hours, resource.first_break, resource.end_break)
        self.price = self.idle = self.free_until = 0
        while time <= last:
            time = first_opening(hours, time, 1 if self.pausing else self.length)
            self.end = self.end_from(time)
            self.work += 12 + 20 * hours.count
            if resource.kind == SHARED:
                later = self.room_in_share(use, time, self.end)
            else:
                self.price = 0
                later = self.room_on_machine(use, time, self.end)
            if later == time:
                break
            time = later
        if hours.count and self.free_until:
            self.free_until = min(self.free_until, next_break(hours, time).start)
        hours.count = calendars
        return time

    def room_for_all(self, start: cython.longlong) -> cython.longlong:
        later: cython.longlong = start
        index: cython.int
        self.end, self.price = self.end_from(start), 0
        self.work += 10 + 20 * self.hours.count
        for index in range(self.held_count):
            use = self.held[index]
            if self.plant.resources[use.resource].kind == SHARED:
                later = self.room_in_share(use, start, self.end)
            elif use != self.joined:
                later = self.room_on_machine(use, start, self.end)
            if later > start:
                return later
        if self.mode.first_flow < self.mode.end_flow and not self.ignores_stocks:
            return self.room_in_stocks(start, self.end)
        return start

    def room_on_machine(
        self, use: cython.pointer[Use], start: cython.longlong, end: cython.longlong
    ) -> cython.longlong:
        """The task after it may get another setup, which must fit too."""
        setups = self.plant.setups
        machine: cython.longlong = use.resource
        following = slots_of(self.board.lane + machine) + slot_after(self.board.lane + machine, start)
        working: cython.bint = self.plant.resources[machine].working
        self.work += 12
        while True:
            before: cython.longlong = setups[following[-1].setup_row + use.setup_column]
            after: cython.longlong = setups[use.setup_row + following.setup_column]
            time: cython.longlong = max(start, following[-1].end + before)
            last: cython.longlong = following.start - after - self.length
            # Only at `start` is a pausing task's length known.
            if time <= last and end + after <= following.start:
                if working and before:
                    time = self.board.setup_opening(machine, time - before, before, last - before) + before
                if time <= last and (not working or self.board.may_lengthen_setup(machine, following, after)):
                    break
            following += 1
            self.work += 3
        old: cython.longlong = following[-1].setup_row + following.setup_column
        self.price += self.setup_price * (before + after - setups[old])
        if self.setup_cost_price:
            costs = self.plant.setup_costs
            added: cython.longlong = costs[following[-1].setup_row + use.setup_column] - costs[old]
            self.price += self.setup_cost_price * (added + costs[use.setup_row + following.setup_column])
        self.idle = time - before - following[-1].end
        self.free_until = 0 if working and before else following.start - after
        return time

    def room_in_share(self, use: cython.pointer[Use], start: cython.longlong, end: cython.longlong) -> cython.longlong:
        step = steps_of(self.board.lane + use.resource) + step_at(self.board.lane + use.resource, start)
        freed: cython.bint = self.pausing and self.hours.count and not self.plant.resources[use.resource].keep
        self.work += 12
        while step.time < end:
            if step.free < use.amount:
                if not freed:
                    start = step[1].time
                    end = max(end, start + self.length)
                elif first_opening(cython.address(self.hours), max(start, step.time), 1) < min(end, step[1].time):
                    return step[1].time
            step += 1
            self.work += 2
        return start

    def room_in_stocks(self, start: cython.longlong, end: cython.longlong) -> cython.longlong:
        """What is booked later keeps its claim. Looks from the last step back, to the last that is in the way."""
        later: cython.longlong = start
        row: cython.longlong
        for row in range(self.mode.first_flow, self.mode.end_flow):
            flow = self.plant.flows + row
            lane = self.board.lane + flow.lane
            most: cython.longlong = self.plant.mosts[flow.lane - self.plant.resource_count]
            gain: cython.longlong = flow.produced - flow.consumed
            step = steps_of(lane) + lane.count - 1
            while step.time > start:
                step -= 1
                self.work += 2
                lasts: cython.bint = step[1].time > end
                if (lasts and gain < 0 and step.free + gain < 0) or (
                    step.time < end > start and step.free < flow.consumed > 0
                ):
                    later = max(later, step[1].time)
                    break
                if lasts and gain > 0 and step.free + gain > most:
                    later = max(later, start + step[1].time - end)
                    break
        return min(later, NEVER)

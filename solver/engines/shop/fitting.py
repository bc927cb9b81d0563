# cython: language_level=3
# mypy: disable-error-code="attr-defined, has-type"
"""The cheapest place on a board for one task: its mode, its start, its picks and its batch.

A price is what the place adds to the objective as far as one task can tell, and a little for the time that it takes.
"""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.solver.engines.shop.board import Board
from cython.cimports.solver.engines.shop.fitting import Place
from cython.cimports.solver.engines.shop.hours import first_opening
from cython.cimports.solver.engines.shop.lanes import slot_after, slots_of
from cython.cimports.solver.engines.shop.picking import Picker
from cython.cimports.solver.engines.shop.plant import (
    BATCH_TIME,
    BUDGET,
    CHANGES,
    COST,
    DISPLACEMENT,
    NEVER,
    NONE,
    OVEN,
    SETUP,
    SETUP_COST,
    SKIP_COST,
    Use,
)
from cython.cimports.solver.engines.shop.rooms import Rooms
from cython.cimports.solver.native.random import uniform

MOST_STARTS = cython.declare(cython.int, 3)  # a later start may have picks that end sooner, or cost less


class Fitter:
    def __init__(self, board: Board, seed: int) -> None:
        self.board, self.plant, self.rooms = board, board.plant, Rooms(board)
        self.picker = Picker(self.rooms, seed)
        self.prices = cython.address(self.picker.prices)
        self.best_picks = board.arena.ints(self.plant.pick_count)
        self.rooms.setup_cost_price = self.plant.prices[SETUP_COST] * self.plant.cost_unit

    def start_on(self, task: cython.int) -> cython.void:
        row: cython.longlong
        self.task, self.best.price, self.is_blocked, self.fresh_from = task, INFINITY, False, 0
        self.prices.time = self.plant.tasks[task].time_price + self.taste.impatience
        self.prices.holding = self.prices.time * self.taste.thrift
        self.rooms.setup_price = self.plant.prices[SETUP] + self.prices.holding
        self.picker.placing += 1
        for row in range(
            self.plant.tasks[task].first_pick, self.plant.tasks[task].end_pick if self.taste.loyalty else 0
        ):
            if self.board.picks[row] != NONE:
                self.picker.openings[
                    self.plant.options[self.board.picks[row]].resource
                ].held_before = self.picker.placing

    def consider(self, mode: cython.int, ready: cython.longlong, keeps_picks: cython.bint) -> cython.void:
        """Notes the mode's best place from `ready` on, if it beats `best`."""
        plant_prices, entry, task = self.plant.prices, self.plant.modes + mode, self.plant.tasks + self.task
        work_price: cython.double = self.prices.time * entry.duration
        row: cython.longlong
        index: cython.int
        self.mode, self.picker.count, self.is_picking = mode, 0, False
        self.base_price = entry.cost * (plant_prices[COST] + plant_prices[SKIP_COST] * entry.skipped)
        self.base_price += plant_prices[CHANGES] * entry.changed
        if entry.skipped:
            self.propose(0, 0, self.prices.time * (ready + self.plant.modes[task.first_mode].duration))
            return
        if task.end_mode - task.first_mode > 1 and self.taste.jitter:
            self.base_price += work_price * self.taste.jitter * uniform(cython.address(self.picker.seed))
        for row in range(entry.first_spend, entry.end_spend):
            self.base_price += self.picker.price_of_spending(
                self.plant.spends[row].budget, self.plant.spends[row].amount
            )
        self.rooms.work += 10
        if (
            self.base_price + self.prices.time * ready + work_price + self.prices.holding * entry.duration
            >= self.best.price
        ):
            return
        self.rooms.take_up(entry)
        if entry.first_need < entry.end_need:
            self.prices.scarcity, self.prices.jitter = work_price * self.taste.foresight, work_price * self.taste.jitter
            self.prices.loyalty, self.is_picking = work_price * self.taste.loyalty, not keeps_picks
            self.picker.list_picks(NONE, NONE)
        for index in range(self.picker.count if keeps_picks else 0):
            self.picker.picks[index] = self.board.picks[task.first_pick + index]
            option = self.plant.options + self.picker.picks[index]
            if entry.duration and self.plant.resources[option.resource].kind != BUDGET:
                self.rooms.hold(option)
        oven: cython.pointer[Use] = cython.NULL
        for index in range(self.rooms.held_count):
            use = self.rooms.held[index]
            self.base_price += self.prices.forbidding * (use.resource == self.prices.shunned)
            oven = use if self.plant.resources[use.resource].kind == OVEN else oven
        if oven:
            self.consider_oven(oven, ready)
            return
        self.sweep(max(ready, self.fresh_from), NEVER - 1, 0)
        if self.is_picking and task.family != NONE and entry.duration <= task.longest:
            self.consider_picked_ovens(ready)

    def consider_picked_ovens(self, ready: cython.longlong) -> cython.void:
        held: cython.int = self.rooms.held_count
        calendars: cython.int = self.rooms.hours.count
        need: cython.longlong
        row: cython.longlong
        for need in range(self.rooms.mode.first_need, self.rooms.mode.end_need):
            for row in range(self.plant.needs[need].first_option, self.plant.needs[need].end_option):
                option = self.plant.options + row
                if self.plant.resources[option.resource].kind == OVEN and self.plant.needs[need].count:
                    self.picker.list_picks(need, row)
                    self.rooms.hold(option)
                    self.consider_oven(option, ready)
                    self.rooms.held_count, self.rooms.hours.count = held, calendars

    def consider_oven(self, oven: cython.pointer[Use], ready: cython.longlong) -> cython.void:
        """Each batch that the task could join, and a new one."""
        lane, task = self.board.lane + oven.resource, self.plant.tasks + self.task
        slots = slots_of(lane)
        room: cython.longlong = self.plant.capacities[oven.resource] - oven.amount
        duration: cython.longlong = self.rooms.mode.duration
        row: cython.int
        self.rooms.pausing, self.rooms.joined = False, oven
        for row in range(max(1, slot_after(lane, ready) - 1), lane.count - 1):
            self.rooms.work += 4
            if self.base_price + self.price_of_end(self.task, slots[row].start + duration) >= self.best.price:
                break
            if slots[row].load <= room and self.plant.tasks[slots[row].task].family == task.family:
                self.consider_batch(oven, row, ready)
        self.rooms.length, self.rooms.joined = duration, cython.NULL
        self.sweep(
            max(ready, self.fresh_from), NEVER - 1, (self.plant.prices[BATCH_TIME] + self.prices.holding) * duration
        )

    def consider_batch(self, oven: cython.pointer[Use], row: cython.int, ready: cython.longlong) -> cython.void:
        """The batch may wait for the task, or last longer for it, if all its members travel."""
        slot = slots_of(self.board.lane + oven.resource) + row
        start: cython.longlong = max(slot.start, ready)
        length: cython.longlong = max(slot.end - slot.start, self.rooms.mode.duration)
        price: cython.double = (self.plant.prices[BATCH_TIME] + self.prices.holding) * (length - slot.end + slot.start)
        moves: cython.bint = start + length > slot.end
        if length > self.plant.tasks[self.task].longest:
            return
        if moves:
            last: cython.longlong = slot[1].start - self.plant.setups[slot.setup_row + slot[1].setup_column] - length
            if start > last or first_opening(cython.address(self.rooms.hours), start, length) > start:
                return
            setup_start: cython.longlong = start - slot.setup
            if (
                slot.setup
                and start > slot.start
                and self.board.setup_opening(oven.resource, setup_start, slot.setup, setup_start) > setup_start
            ):
                return
            member: cython.int = slot.task
            while member != NONE:
                if not self.plant.tasks[member].travels or length > self.plant.tasks[member].longest:
                    return
                price += self.price_of_end(member, start + length) - self.price_of_end(member, slot.end)
                price += self.plant.prices[CHANGES] * (self.plant.tasks[member].planned_start == slot.start < start)
                member = self.board.next_member[member]
                self.rooms.work += 10
        before: cython.double = self.best.price
        self.rooms.length = length
        self.sweep(start, start, price - self.prices.holding * (length - self.rooms.mode.duration))
        if moves and self.best.price < before:
            self.best.oven, self.best.row = oven.resource, row

    def sweep(self, time: cython.longlong, last: cython.longlong, price: cython.double) -> cython.void:
        """Goes through the starts at which something comes free, until none can be cheaper than the best."""
        length: cython.longlong = self.rooms.length
        starts: cython.int = 0
        self.picker.sweep, self.picker.last = self.picker.sweep + 1, last
        least: cython.double = self.base_price + price + (self.prices.time + self.prices.holding) * length
        while time <= last and starts < MOST_STARTS and least + self.prices.time * time < self.best.price:
            later: cython.longlong = self.picker.enough(time) if self.is_picking else time
            if later == time:
                later = self.rooms.first_place(time, last)
                self.is_blocked |= later >= NEVER
            if not self.is_picking:
                if later <= last:
                    self.propose(later, self.rooms.end, price + self.rooms.price)
                return
            if later > time:
                time = later
            elif not self.picker.match(time):
                time = self.picker.next_opening(time)
            else:
                later = self.try_picks(time, price)
                if later > time:
                    self.picker.ban_slowest(time, later)
                else:
                    time, starts = self.picker.next_opening(time), starts + 1

    def try_picks(self, start: cython.longlong, price: cython.double) -> cython.longlong:
        held: cython.int = self.rooms.held_count
        calendars: cython.int = self.rooms.hours.count
        pick: cython.int
        for pick in range(self.picker.count):
            option = self.plant.options + self.picker.picks[pick]
            price += self.picker.own_price(option)
            if pick == self.picker.oven_pick:
                price += self.prices.jitter * uniform(cython.address(self.picker.seed))
            elif self.rooms.length and self.plant.resources[option.resource].kind != BUDGET:
                self.rooms.hold(option)
        later: cython.longlong = self.rooms.room_for_all(start)
        self.rooms.held_count, self.rooms.hours.count = held, calendars
        if later == start:
            self.propose(start, self.rooms.end, price + self.rooms.price)
        return later

    def price_of_end(self, task: cython.int, end: cython.longlong) -> cython.double:
        entry = self.plant.tasks + task
        price: cython.double = (entry.time_price + self.taste.impatience) * end
        if end > entry.due:
            price += entry.late_price + entry.tardy_price * (end - entry.due)
        return price + self.prices.forbidding * (1 + end - entry.deadline) if end > entry.deadline else price

    def propose(self, start: cython.longlong, end: cython.longlong, price: cython.double) -> cython.void:
        entry = self.plant.tasks + self.task
        pick: cython.int
        price += self.base_price
        if not self.plant.modes[self.mode].skipped:
            price += self.price_of_end(self.task, end) + self.prices.holding * (end - start)
            price += entry.early_price * max(0, entry.due - end)
            price += self.prices.forbidding * max(0, start - entry.latest_start)
            if entry.planned_start >= 0 and start != entry.planned_start:
                price += self.plant.prices[CHANGES] * (not self.plant.modes[self.mode].changed)
                price += self.plant.prices[DISPLACEMENT] * max(start - entry.planned_start, entry.planned_start - start)
        if price < self.best.price:
            self.best = Place(price, start, end, self.mode, NONE, NONE)
            for pick in range(entry.end_pick - entry.first_pick):
                self.best_picks[pick] = self.picker.picks[pick] if pick < self.picker.count else NONE

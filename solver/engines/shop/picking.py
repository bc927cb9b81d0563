# cython: language_level=3
# mypy: disable-error-code="attr-defined, has-type"
"""Picks the resources for a mode's needs at one start: the cheapest that are free, and all different.

Each candidate is asked once for its own first place, so the work grows with their number and never with the ways to
choose among them. Where the cheapest clash, augmenting paths (Kuhn) find a matching if there is one.
"""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.solver.engines.shop.picking import Opening
from cython.cimports.solver.engines.shop.plant import BUDGET, CHANGES, NEVER, NONE, OVEN, Use, break_after
from cython.cimports.solver.engines.shop.rooms import Rooms
from cython.cimports.solver.native.random import uniform

IDLE_SHARE = cython.declare(cython.double, 0.05)  # of the price of time, for leaving a gap before the task


class Picker:
    def __init__(self, rooms: Rooms, seed: int) -> None:
        self.rooms, self.plant, self.seed = rooms, rooms.plant, seed % 2**64
        count, arena, tasks = self.plant.resource_count, rooms.board.arena, self.plant.tables.tasks
        self.openings = cython.cast(cython.pointer[Opening], arena.allocate(count, cython.sizeof(Opening)))
        most = (tasks["end_pick"] - tasks["first_pick"]).max()
        self.times, self.picks, self.needs = arena.longs(count), arena.ints(most), arena.longs(most)

    def list_picks(self, oven_need: cython.longlong, oven_option: cython.int) -> cython.void:
        """Makes a place for each pick of the mode at hand. An oven is never chosen here, only given."""
        need: cython.longlong
        self.count, self.oven_pick = 0, NONE
        for need in range(self.rooms.mode.first_need, self.rooms.mode.end_need):
            if need == oven_need:
                self.oven_pick, self.picks[self.count] = self.count, oven_option
            for _ in range(self.plant.needs[need].count):
                self.needs[self.count] = need
                self.count += 1

    def opening(self, option: cython.pointer[Use], time: cython.longlong) -> cython.pointer[Opening]:
        """Within a sweep, `time` never falls."""
        known = self.openings + option.resource
        if known.sweep != self.sweep or known.amount != option.amount or time > known.last:
            self.find_opening(option, time)
        elif time > known.start:
            known.start, known.end = time, time + self.rooms.length
        return known

    def find_opening(self, option: cython.pointer[Use], time: cython.longlong) -> cython.void:
        known = self.openings + option.resource
        kind: cython.longlong = self.plant.resources[option.resource].kind
        length: cython.longlong = self.rooms.length
        if known.sweep != self.sweep:
            known.banned_until = 0
        known.sweep, known.amount = self.sweep, option.amount
        known.price = self.prices.jitter * uniform(cython.address(self.seed))
        if kind == OVEN:
            known.start = known.last = NEVER
        elif kind == BUDGET or length == 0:
            known.start, known.end, known.last = time, time + length, NEVER
        else:
            known.start = self.rooms.first_place_on(option, max(time, known.banned_until), self.last)
            known.end, known.last = self.rooms.end, max(known.start, self.rooms.free_until - length)
            known.price += self.rooms.price + (self.prices.time + self.prices.holding) * (
                known.end - known.start - length
            )
            known.price += IDLE_SHARE * self.prices.time * min(self.rooms.idle, length)

    def enough(self, time: cython.longlong) -> cython.longlong:
        """`time` if each need has enough candidates free then; otherwise a later time before which one has not."""
        row: cython.longlong
        index: cython.int
        pick: cython.int = 0
        while pick < self.count:
            need = self.plant.needs + self.needs[pick]
            missing: cython.longlong = need.count - (pick == self.oven_pick)
            waiting: cython.int = 0
            pick += need.count
            for row in range(need.first_option, need.end_option):
                if missing == 0:
                    break
                self.times[waiting] = self.opening(self.plant.options + row, time).start
                missing -= self.times[waiting] == time
                waiting += self.times[waiting] > time
            self.rooms.work += 3 * (need.end_option - need.first_option)
            if missing > waiting:
                return NEVER
            while missing:
                least: cython.int = 0
                for index in range(1, waiting):
                    least = index if self.times[index] < self.times[least] else least
                if missing == 1:
                    return self.times[least]
                waiting, missing = waiting - 1, missing - 1
                self.times[least] = self.times[waiting]
        return time

    def next_opening(self, time: cython.longlong) -> cython.longlong:
        """When the next candidate comes free, of those that are not at `time`."""
        later: cython.longlong = NEVER
        need: cython.longlong
        row: cython.longlong
        for need in range(self.rooms.mode.first_need, self.rooms.mode.end_need):
            for row in range(self.plant.needs[need].first_option, self.plant.needs[need].end_option):
                start: cython.longlong = self.opening(self.plant.options + row, time).start
                later = min(later, start) if start > time else later
        return later

    def own_price(self, option: cython.pointer[Use]) -> cython.double:
        """Of a pick, whatever its time."""
        price: cython.double = self.prices.scarcity * option.scarcity + self.plant.prices[CHANGES] * option.unplanned
        price += self.prices.loyalty * (self.openings[option.resource].held_before != self.placing)
        if option.spend:
            price += self.price_of_spending(self.plant.resources[option.resource].budget, option.spend)
        return price + self.prices.forbidding * (option.resource == self.prices.shunned)

    def price_of_spending(self, budget: cython.longlong, amount: cython.double) -> cython.double:
        over: cython.double = min(amount, self.rooms.board.spent[budget] + amount - self.plant.budgets[budget])
        return self.prices.forbidding * (1 + over) if over > 0 else 0

    def match(self, time: cython.longlong) -> cython.bint:
        pick: cython.int
        row: cython.longlong
        self.matching += 1
        for pick in range(self.count):
            if pick == self.oven_pick:
                continue
            need = self.plant.needs + self.needs[pick]
            least: cython.double = INFINITY
            for row in range(need.first_option, need.end_option):
                known = self.opening(self.plant.options + row, time)
                if known.start == time and known.matched != self.matching:
                    price: cython.double = known.price + self.own_price(self.plant.options + row)
                    if price < least:
                        least, self.picks[pick] = price, row
            self.rooms.work += 4 * (need.end_option - need.first_option)
            if least < INFINITY:
                known = self.openings + self.plant.options[self.picks[pick]].resource
                known.matched, known.pick = self.matching, pick
                continue
            self.visit += 1
            if not self.augment(pick, time):
                return False
        return True

    def augment(self, pick: cython.int, time: cython.longlong) -> cython.bint:
        need = self.plant.needs + self.needs[pick]
        row: cython.longlong
        self.rooms.work += 4 * (need.end_option - need.first_option)
        for row in range(need.first_option, need.end_option):
            known = self.opening(self.plant.options + row, time)
            if known.start == time and known.visited != self.visit:
                known.visited = self.visit
                if known.matched != self.matching or self.augment(known.pick, time):
                    known.matched, known.pick, self.picks[pick] = self.matching, pick, row
                    return True
        return False

    def ban_slowest(self, time: cython.longlong, until: cython.longlong) -> cython.void:
        """The picks fit one by one, but not with each other's pauses. The first to pause must wait that out."""
        culprit: cython.longlong = self.plant.options[self.picks[0]].resource
        first: cython.longlong = 3 * NEVER
        reopens: cython.longlong = until
        pick: cython.int
        for pick in range(self.count):
            picked: cython.longlong = self.plant.options[self.picks[pick]].resource
            pause = break_after(
                self.plant.breaks,
                self.plant.resources[picked].first_break,
                self.plant.resources[picked].end_break,
                time,
            )
            if pause.start < first and self.openings[picked].end > time + self.rooms.length:
                culprit, first, reopens = picked, pause.start, pause.end
        self.openings[culprit].banned_until, self.openings[culprit].last = max(time + 1, min(until, reopens)), -1

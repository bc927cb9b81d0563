# cython: language_level=3, infer_types=True
"""Ruin and recreate under annealing, by slack induction through string removals (Christiaens and Vanden Berghe, 2020).

Each step takes strings of neighbouring customers out of their routes, and puts each back where it costs least. An
insertion is tested in constant time for each quantity, from its earliest and latest values along the route.
"""

from typing import Any

import cython
import numpy as np
from cython import address
from cython.cimports.libc.math import log
from cython.cimports.solver.native.random import below, uniform

from solver.engines.routing.reading import NEVER, Routing

GROWTH = cython.declare(cython.int, 0)
AT_HEAD = cython.declare(cython.int, 1)
AT_TAIL = cython.declare(cython.int, 2)
ABSENT = cython.declare(cython.int, -1)
ENDLESS = cython.declare(cython.longlong, 1 << 58)
REMOVED_ON_AVERAGE = cython.declare(cython.int, 10)
LONGEST_STRING = cython.declare(cython.int, 10)
BLINK = cython.declare(cython.double, 0.01)  # the chance that a position is overlooked


@cython.final
@cython.cclass
class RuinAndRecreate:
    """A route holds its start, its customers and its end. A broken rule costs more than any plan that keeps all."""

    size: cython.int
    vehicles: cython.int
    quantities: cython.int
    penalty: cython.longlong
    costs: cython.longlong[:, ::1]
    costs_by_head: cython.longlong[:, ::1]
    limits: cython.longlong[:, :, :, ::1]
    first_values: cython.longlong[:, ::1]
    nearest: cython.int[:, ::1]  # for each place, the customers
    priorities: cython.double[:, ::1]  # several orders in which to put customers back
    random: cython.ulonglong

    routes: cython.int[:, ::1]
    lengths: cython.int[::1]
    route_costs: cython.longlong[::1]
    route_of: cython.int[::1]
    earliest: cython.longlong[:, :, ::1]  # by route, slot and quantity
    latest: cython.longlong[:, :, ::1]
    absent: cython.int[::1]
    absent_count: cython.int
    cost: cython.longlong

    # As they were before this step:
    old_routes: cython.int[:, ::1]
    old_lengths: cython.int[::1]  # 0 for a route that the step has not touched
    old_absent: cython.int[::1]

    best_cost = cython.declare(cython.longlong, visibility="readonly")
    best_successors: cython.int[::1]
    is_feasible = cython.declare(cython.bint, visibility="readonly")  # the best plan
    spread = cython.declare(cython.double, visibility="readonly")  # by which a customer's near arcs differ in cost
    effort: cython.longlong

    def __init__(self, routing: Routing, seed: int) -> None:
        size, vehicles, quantities = len(routing.costs), len(routing.starts), routing.limits.shape[2]
        self.size, self.vehicles, self.quantities, self.random = size, vehicles, quantities, seed
        allowed, customers = routing.costs < NEVER, np.setdiff1d(np.arange(size), routing.starts)
        self.penalty = 2 * np.abs(routing.costs).max(axis=1, where=allowed, initial=0).sum() + 1
        costs = np.where(allowed, routing.costs, np.where(np.eye(size, dtype=bool), 1, 2) * self.penalty)
        self.costs, self.costs_by_head = costs, costs.T.copy()
        self.limits, self.first_values = routing.limits, routing.first_values
        apart = np.minimum(costs, costs.T) + np.diag(np.full(size, -ENDLESS))
        self.nearest = customers[np.argsort(apart[:, customers], axis=1, kind="stable")].astype(np.intc, order="C")
        near = np.sort(apart[customers], axis=1)[:, 1:6]
        self.spread = max(np.median(np.minimum(near[:, 4] - near[:, 0], self.penalty / size)), 1)
        away = apart[routing.starts].min(axis=0)
        growths = np.where(routing.limits[..., 0] > -NEVER, routing.limits[..., 0], NEVER).min(axis=0).T
        self.priorities = np.array([away, -away, *growths, *-routing.limits[..., 2].max(axis=1).T], float, order="C")

        self.routes, self.old_routes = np.zeros((2, vehicles, size + 2), np.intc)
        self.lengths, self.old_lengths = np.full(vehicles, 2, np.intc), np.zeros(vehicles, np.intc)
        self.earliest, self.latest = np.zeros((2, vehicles, size + 2, quantities), np.int64)
        self.route_costs, self.route_of = np.zeros(vehicles, np.int64), np.full(size, ABSENT, np.intc)
        self.absent, self.old_absent = np.resize(customers, size).astype(np.intc), np.zeros(size, np.intc)
        self.absent_count, self.best_successors = len(customers), np.zeros(size, np.intc)
        for route in range(vehicles):
            self.routes[route, 0], self.routes[route, 1] = routing.starts[route], routing.ends[route]
            self._refresh(route)
        self.cost = self.best_cost = ENDLESS

    @property
    def successors(self) -> Any:
        return np.asarray(self.best_successors).tolist()

    def run(self, steps: cython.int, temperature: cython.double) -> int:
        """Returns the work done, in slots looked at."""
        self.effort = 0
        with cython.nogil:
            for _ in range(steps):
                self._step(temperature)
        return int(self.effort)

    @cython.cfunc
    @cython.nogil
    def _step(self, temperature: cython.double) -> cython.void:
        was_absent = self.absent_count
        for at in range(was_absent):
            self.old_absent[at] = self.absent[at]
        self._ruin()
        self._recreate()
        cost: cython.longlong = 0
        for route in range(self.vehicles):
            cost += self.route_costs[route]
        for at in range(self.absent_count):
            cost += self.costs[self.absent[at], self.absent[at]]
        if cost - self.cost <= -temperature * log(uniform(address(self.random))):
            self.cost = cost
            if cost < self.best_cost:
                self._keep_as_best()
        else:
            self._undo(was_absent)
        self.old_lengths[:] = 0

    @cython.cfunc
    @cython.nogil
    def _ruin(self) -> cython.void:
        random, customers = address(self.random), self.nearest.shape[1]
        centre = self.nearest[0, below(random, customers)]
        if self.absent_count and below(random, 2):
            centre = self.absent[below(random, self.absent_count)]
        used: cython.int = 0
        for route in range(self.vehicles):
            used += self.lengths[route] > 2
        longest = max(min(LONGEST_STRING, (customers - self.absent_count) // max(used, 1)), 1)
        strings = 1 + below(random, max(4 * REMOVED_ON_AVERAGE // (1 + longest) - 1, 1))
        if self.quantities == 0 and below(random, 3) == 0:
            self._reverse(centre, self.nearest[centre, below(random, min(customers, 8))])
        may_repeat: cython.bint = strings > used
        for rank in range(customers):
            route = self.route_of[self.nearest[centre, rank]]
            if route != ABSENT and (may_repeat or not self.old_lengths[route]):
                self._remove_string(route, self.nearest[centre, rank], longest)
                strings -= 1
                if strings == 0:
                    break

    @cython.cfunc
    @cython.nogil
    def _remove_string(self, route: cython.int, customer: cython.int, longest: cython.int) -> cython.void:
        """One that holds the customer. Half of the time, a run in its middle stays."""
        random, stops, count = address(self.random), address(self.routes[route, 0]), self.lengths[route] - 2
        self._touch(route)
        removed = 1 + below(random, min(longest, count))
        spared: cython.int = below(random, count - removed + 1) if removed > 1 and below(random, 2) else 0
        first = min(
            max(self._slot_of(route, customer) - below(random, removed + spared), 1), count + 1 - removed - spared
        )
        first_spared = first + 1 + below(random, max(removed - 1, 1))
        length = first
        for slot in range(first, count + 2):
            if slot >= first + removed + spared or first_spared <= slot < first_spared + spared:
                stops[length] = stops[slot]
                length += 1
            else:
                self.route_of[stops[slot]], self.absent[self.absent_count] = ABSENT, stops[slot]
                self.absent_count += 1
        self.lengths[route] = length
        self._refresh(route)

    @cython.cfunc
    @cython.nogil
    def _reverse(self, customer: cython.int, other: cython.int) -> cython.void:
        """Makes two customers of one route adjacent by a 2-opt move, which no insertions can imitate."""
        route = self.route_of[customer]
        if route != ABSENT and route == self.route_of[other]:
            self._touch(route)
            stops, one, two = (
                address(self.routes[route, 0]),
                self._slot_of(route, customer),
                self._slot_of(route, other),
            )
            left, right = min(one, two) + 1, max(one, two)
            while left < right:
                stops[left], stops[right] = stops[right], stops[left]
                left, right = left + 1, right - 1
            self._refresh(route)

    @cython.cfunc
    @cython.nogil
    def _recreate(self) -> cython.void:
        random, absent, count = address(self.random), address(self.absent[0]), self.absent_count
        order = below(random, 3 * self.priorities.shape[0] // 2 + 1)
        for placed in range(1, count):
            hole, customer = placed, absent[placed]
            if order >= self.priorities.shape[0]:
                hole = below(random, placed + 1)
                absent[placed] = absent[hole]
            else:
                while hole and self.priorities[order, absent[hole - 1]] < self.priorities[order, customer]:
                    absent[hole] = absent[hole - 1]
                    hole -= 1
            absent[hole] = customer
        self.absent_count = 0
        for at in range(count):
            if not self._insert(absent[at]):
                absent[self.absent_count] = absent[at]
                self.absent_count += 1

    @cython.cfunc
    @cython.nogil
    def _insert(self, customer: cython.int) -> cython.bint:
        """Where it adds least, unless leaving it out costs less. Now and then a loss is risked."""
        into, onward = address(self.costs_by_head[customer, 0]), address(self.costs[customer, 0])
        least: cython.longlong = (
            onward[customer] if below(address(self.random), 8) else max(onward[customer], self.penalty)
        )
        best_route: cython.int = ABSENT
        best_slot: cython.int = 0
        for route in range(self.vehicles):
            stops = address(self.routes[route, 0])
            self.effort += self.lengths[route]
            for slot in range(1, self.lengths[route]):
                added = into[stops[slot - 1]] + onward[stops[slot]] - self.costs[stops[slot - 1], stops[slot]]
                if added < least and self._fits(route, slot, customer) and uniform(address(self.random)) > BLINK:
                    least, best_route, best_slot = added, route, slot
        if best_route != ABSENT:
            self._touch(best_route)
            stops = address(self.routes[best_route, 0])
            for slot in range(self.lengths[best_route], best_slot, -1):
                stops[slot] = stops[slot - 1]
            stops[best_slot] = customer
            self.lengths[best_route] += 1
            self._refresh(best_route)
        return best_route != ABSENT

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def _fits(self, route: cython.int, slot: cython.int, customer: cython.int) -> cython.bint:
        before, after = self.routes[route, slot - 1], self.routes[route, slot]
        for quantity in range(self.quantities):
            into, onward = (
                address(self.limits[before, customer, quantity, 0]),
                address(self.limits[customer, after, quantity, 0]),
            )
            left, due = self.earliest[route, slot - 1, quantity], self.latest[route, slot, quantity]
            if left > into[AT_TAIL] or onward[AT_HEAD] > due:
                return False
            if max(left + into[GROWTH], into[AT_HEAD]) > min(due - onward[GROWTH], onward[AT_TAIL]):
                return False
        return True

    @cython.cfunc
    @cython.nogil
    def _refresh(self, route: cython.int) -> cython.void:
        stops, last = address(self.routes[route, 0]), self.lengths[route] - 1
        cost: cython.longlong = self.costs[stops[last - 1], stops[last]]
        for slot in range(1, last):
            cost += self.costs[stops[slot - 1], stops[slot]]
            self.route_of[stops[slot]] = route
        is_late: cython.bint = False
        for quantity in range(self.quantities):
            value: cython.longlong = self.first_values[stops[0], quantity]
            due: cython.longlong = ENDLESS
            self.latest[route, last, quantity] = due
            for slot in range(last):
                arc = address(self.limits[stops[slot], stops[slot + 1], quantity, 0])
                self.earliest[route, slot, quantity] = value
                is_late = is_late or value > arc[AT_TAIL]
                value = max(value + arc[GROWTH], arc[AT_HEAD])
                arc = address(self.limits[stops[last - slot - 1], stops[last - slot], quantity, 0])
                due = min(due - arc[GROWTH], arc[AT_TAIL])
                self.latest[route, last - slot - 1, quantity] = due
        self.route_costs[route] = cost + (self.penalty * last if is_late else 0)
        self.effort += last * (1 + 2 * self.quantities)

    @cython.cfunc
    @cython.nogil
    def _slot_of(self, route: cython.int, customer: cython.int) -> cython.int:
        slot: cython.int = 1
        while self.routes[route, slot] != customer:
            slot += 1
        return slot

    @cython.cfunc
    @cython.nogil
    def _touch(self, route: cython.int) -> cython.void:
        if not self.old_lengths[route]:
            self.old_lengths[route] = self.lengths[route]
            for slot in range(self.lengths[route]):
                self.old_routes[route, slot] = self.routes[route, slot]

    @cython.cfunc
    @cython.nogil
    def _undo(self, was_absent: cython.int) -> cython.void:
        self.absent_count = was_absent
        for at in range(was_absent):
            self.absent[at], self.route_of[self.old_absent[at]] = self.old_absent[at], ABSENT
        for route in range(self.vehicles):
            if self.old_lengths[route]:
                self.lengths[route] = self.old_lengths[route]
                for slot in range(self.lengths[route]):
                    self.routes[route, slot] = self.old_routes[route, slot]
                self._refresh(route)

    @cython.cfunc
    @cython.nogil
    def _keep_as_best(self) -> cython.void:
        self.best_cost, self.is_feasible = self.cost, 2 * self.cost < self.penalty
        for at in range(self.absent_count):
            self.best_successors[self.absent[at]] = self.absent[at]
        for route in range(self.vehicles):
            for slot in range(1, self.lengths[route]):
                self.best_successors[self.routes[route, slot - 1]] = self.routes[route, slot]

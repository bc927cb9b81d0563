# cython: language_level=3
"""The score of a timed plan, for the searches that take any objective.

A score is the amount by which rules are broken, then one value a level. It is floating point and only guides a search.
"""

import cython
from cython.cimports.solver.engines.shop.improver import Improver
from cython.cimports.solver.engines.shop.memory import zeroed
from cython.cimports.solver.engines.shop.plant import NEVER, Plant
from cython.cimports.solver.engines.shop.scoring import (
    CHANGES,
    COMPLETION,
    COST,
    EARLINESS,
    LATE,
    MAKESPAN,
    MAX_TARDINESS,
    SETUP,
    TARDINESS,
    TERM_COUNT,
)
from cython.cimports.solver.engines.shop.side_rules import SideRules


class Scoring(Improver):
    def __init__(self, plant: Plant, seed: int) -> None:
        super().__init__(plant, seed)
        self.modes = cython.cast(cython.p_int, zeroed(self.memory, 4 * self.size))
        self.starts = cython.cast(cython.p_longlong, zeroed(self.memory, 8 * self.size))
        self.ends = cython.cast(cython.p_longlong, zeroed(self.memory, 8 * self.size))
        self.score = cython.cast(cython.p_double, zeroed(self.memory, 8 * (plant.level_count + 1)))
        self.spent = cython.cast(cython.p_double, zeroed(self.memory, 8 * plant.budget_count))
        self.side_rules = SideRules(plant.tables)
        self.total_setup = self.link_excess = 0
        for term in range(TERM_COUNT):
            self.counted[term] = plant.tables.weights[:, term].any()
        self.has_windows = min(plant.tables.tasks["deadline"].min(), plant.tables.tasks["latest_start"].min()) < NEVER

    def deciding_level(self, other: cython.p_double) -> cython.int:
        level: cython.int = 0
        while level < self.plant.level_count and self.score[level] == other[level]:
            level += 1
        return level

    def keep(self) -> cython.void:
        index: cython.int
        for index in range(self.plant.level_count + 1):
            self.best_score[index] = self.score[index]
        for index in range(self.size):
            self.best_order[index] = self.order[index]
            self.best_modes[index] = self.modes[index]
            self.best_starts[index] = self.starts[index]

    def last_member(self, delivery: cython.int) -> cython.int:
        """The task that ends the delivery, or -1 if all its tasks are skipped."""
        last: cython.int = -1
        row: cython.longlong
        for row in range(self.plant.deliveries[delivery].first_member, self.plant.deliveries[delivery].end_member):
            task: cython.int = self.plant.members[row]
            if not self.plant.modes[self.modes[task]].skipped and (last < 0 or self.ends[task] > self.ends[last]):
                last = task
        return last

    def measure(self) -> cython.void:
        """Fills `score`. A skipped task starts and ends at 0."""
        terms = cython.declare(cython.double[TERM_COUNT])
        index: cython.int
        level: cython.int
        for index in range(TERM_COUNT):
            terms[index] = 0
        terms[SETUP] = self.total_setup
        if self.counted[MAKESPAN]:
            makespan: cython.longlong = 0
            for index in range(self.size):
                makespan = max(makespan, self.ends[index])
            terms[MAKESPAN] = makespan
            self.work += self.size
        if self.counted[COST] or self.counted[CHANGES]:
            for index in range(self.size):
                planned: cython.longlong = self.plant.tasks[index].planned_start
                terms[COST] += self.plant.modes[self.modes[index]].cost
                if self.plant.modes[self.modes[index]].changed or (planned >= 0 and planned != self.starts[index]):
                    terms[CHANGES] += 1
            self.work += 2 * self.size
        for index in range(self.plant.delivery_count):
            last: cython.int = self.last_member(index)
            if last >= 0:
                weight: cython.double = self.plant.deliveries[index].weight
                terms[COMPLETION] += weight * self.ends[last] * self.plant.deliveries[index].counts_completion
                if self.plant.deliveries[index].due != NEVER:
                    lateness: cython.double = self.ends[last] - self.plant.deliveries[index].due
                    terms[TARDINESS] += weight * max(lateness, 0)
                    terms[EARLINESS] += weight * max(-lateness, 0)
                    terms[LATE] += weight * (lateness > 0)
                    terms[MAX_TARDINESS] = max(terms[MAX_TARDINESS], lateness)
        self.work += 6 * self.plant.delivery_count
        self.score[0] = self.excess()
        for level in range(self.plant.level_count):
            self.score[level + 1] = 0
            for index in range(TERM_COUNT):
                self.score[level + 1] += self.plant.weights[level * TERM_COUNT + index] * terms[index]

    def excess(self) -> cython.double:
        """By how much the plan overruns its deadlines, pins, lags, budgets and side constraints."""
        excess: cython.double = self.link_excess
        task: cython.int
        if self.has_windows:
            for task in range(self.size):
                if not self.plant.modes[self.modes[task]].skipped:
                    excess += max(0, self.ends[task] - self.plant.tasks[task].deadline)
                    excess += max(0, self.starts[task] - self.plant.tasks[task].latest_start)
            self.work += 2 * self.size
        if self.plant.budget_count:
            excess += self.plant.overspending(self.modes, self.spent)
            self.work += 3 * self.size
        if self.side_rules.step_count:
            excess += self.side_rules.distance(self.modes, self.starts, self.ends)
            self.work += 4 * self.side_rules.step_count + self.side_rules.argument_count
        return excess

# cython: language_level=3
"""The score of a timed plan, for the searches that take any objective.

A score is the amount by which rules are broken, then one value a level. It is floating point and only guides a search.
"""

import cython
from cython.cimports.solver.engines.shop.improver import Improver
from cython.cimports.solver.engines.shop.plant import (
    CHANGES,
    COMPLETION,
    COST,
    DISPLACEMENT,
    EARLINESS,
    LATE,
    MAKESPAN,
    MAX_TARDINESS,
    NEVER,
    NONE,
    SKIP_COST,
    TARDINESS,
    TERM_COUNT,
    Plant,
)
from cython.cimports.solver.engines.shop.side_rules import SideRules


class Scoring(Improver):
    def __init__(self, plant: Plant, seed: int) -> None:
        super().__init__(plant, seed)
        self.modes, self.starts, self.ends = (
            self.arena.ints(self.size),
            self.arena.longs(self.size),
            self.arena.longs(self.size),
        )
        self.repicked = cython.cast(cython.p_char, self.arena.allocate(self.size, 1))
        self.score = self.arena.doubles(plant.level_count + 1)
        self.deadlines = self.arena.longs_from(plant.tables.tasks["deadline"])
        self.side_rules = SideRules(plant.tables)
        for term in range(TERM_COUNT):
            self.counted[term] = plant.tables.weights[:, term].any()
        self.has_deadlines = plant.tables.tasks["deadline"].min() < NEVER
        self.has_pins = plant.tables.tasks["latest_start"].min() < NEVER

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
            self.best_starts[index], self.best_ends[index] = self.starts[index], self.ends[index]

    def last_member(self, delivery: cython.int) -> cython.int:
        """The task that ends the delivery, or NONE if all its tasks are skipped."""
        last: cython.int = NONE
        row: cython.longlong
        for row in range(self.plant.deliveries[delivery].first_member, self.plant.deliveries[delivery].end_member):
            task: cython.int = self.plant.members[row]
            if not self.plant.modes[self.modes[task]].skipped and (last < 0 or self.ends[task] > self.ends[last]):
                last = task
        return last

    def measure(self, excess: cython.double) -> cython.void:
        """Fills `score`, given the `excess` that the caller has found. A skipped task starts and ends at 0."""
        terms = cython.declare(cython.double[TERM_COUNT])
        index: cython.int
        level: cython.int
        for index in range(TERM_COUNT):
            terms[index] = self.totals[index]
        if self.counted[MAKESPAN]:
            makespan: cython.longlong = 0
            for index in range(self.size):
                makespan = max(makespan, self.ends[index])
            terms[MAKESPAN] = makespan
            self.work += self.size
        for index in range(self.size if self.counted[COST] or self.counted[SKIP_COST] else 0):
            mode = self.plant.modes + self.modes[index]
            terms[COST] += mode.cost
            terms[SKIP_COST] += mode.cost * mode.skipped
            self.work += 2
        for index in range(self.size if self.counted[CHANGES] or self.counted[DISPLACEMENT] else 0):
            mode = self.plant.modes + self.modes[index]
            planned: cython.longlong = self.plant.tasks[index].planned_start
            moved: cython.longlong = (planned >= 0 and not mode.skipped) * (self.starts[index] - planned)
            terms[CHANGES] += mode.changed != 0 or moved != 0 or self.repicked[index] != 0
            terms[DISPLACEMENT] += max(moved, -moved)
            self.work += 3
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
        self.score[0] = excess + self.overrun()
        for level in range(self.plant.level_count):
            self.score[level + 1] = 0
            for index in range(TERM_COUNT):
                self.score[level + 1] += self.plant.weights[level * TERM_COUNT + index] * terms[index]

    def overrun(self) -> cython.double:
        """By how much the plan overruns its deadlines, pins and side constraints."""
        excess: cython.double = 0
        task: cython.int
        for task in range(self.size if self.has_deadlines else 0):
            if self.ends[task] > self.deadlines[task] and not self.plant.modes[self.modes[task]].skipped:
                excess += self.ends[task] - self.deadlines[task]
        for task in range(self.size if self.has_pins else 0):
            if (
                self.starts[task] > self.plant.tasks[task].latest_start
                and not self.plant.modes[self.modes[task]].skipped
            ):
                excess += self.starts[task] - self.plant.tasks[task].latest_start
        self.work += self.size * (self.has_deadlines + self.has_pins)
        if self.side_rules.step_count:
            excess += self.side_rules.distance(self.modes, self.starts, self.ends)
            self.work += 4 * self.side_rules.step_count + self.side_rules.argument_count
        return excess

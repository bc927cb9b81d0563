# cython: language_level=3
"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi) on any objective of a schedule; subclasses supply the moves.

The first entry of the score that a move changes decides its fate, at a temperature relative to its typical rise.
"""

import cython
from cython.cimports.libc.math import log, pow
from cython.cimports.solver.engines.shop.memory import zeroed
from cython.cimports.solver.engines.shop.plant import Plant
from cython.cimports.solver.engines.shop.scoring import COMPLETION, MAKESPAN, Scoring
from cython.cimports.solver.native.random import below, uniform

# Temperatures, as shares of the typical rise.
FIRST_HEAT = cython.declare(cython.double, 0.06)
LAST_HEAT = cython.declare(cython.double, 0.01)
WORK_TO_ANNEAL = cython.declare(cython.double, 1000)  # for each pair of tasks


class Annealing(Scoring):
    def __init__(self, plant: Plant, seed: int) -> None:
        super().__init__(plant, seed)
        self.first_heat = FIRST_HEAT
        self.accepted = cython.cast(cython.p_double, zeroed(self.memory, 8 * (plant.level_count + 1)))
        self.typical_rise = cython.cast(cython.p_double, zeroed(self.memory, 8 * (plant.level_count + 1)))

    def load(self) -> cython.void:
        """Takes up the plan to start from."""

    def propose(self) -> cython.bint:
        """Makes a random move and times the plan; false if it made none."""
        return False

    def undo(self) -> cython.void:
        """Takes back the last move."""

    def costly_task(self, task: cython.int) -> cython.int:
        """A task that had better end sooner, or the one given if a few tries find none."""
        other: cython.int
        if self.accepted[0] > 0:
            for other in range(self.size):
                if self.ends[(task + other) % self.size] > self.plant.tasks[(task + other) % self.size].deadline:
                    return (task + other) % self.size
        if self.plant.delivery_count and not (self.counted[MAKESPAN] and below(cython.address(self.seed), 2)):
            for _ in range(4):
                delivery: cython.int = below(cython.address(self.seed), self.plant.delivery_count)
                other = self.last_member(delivery)
                if other >= 0 and (self.counted[COMPLETION] or self.ends[other] > self.plant.deliveries[delivery].due):
                    return other
        if self.counted[MAKESPAN]:
            for other in range(self.size):
                if self.ends[other] > self.ends[task]:
                    task = other
        return task

    def search(self) -> cython.void:
        level: cython.int
        self.load()
        self.measure()
        self.keep()
        for level in range(self.plant.level_count + 1):
            self.accepted[level] = self.score[level]
        # A run that is short for its problem has no time to mend what heat would undo.
        first_heat: cython.double = self.first_heat * min(1, self.effort / (WORK_TO_ANNEAL * self.size * self.size))
        heat: cython.double = first_heat
        moves: cython.longlong = 0
        while not self.tired():
            self.work += 40
            if not self.propose():
                continue
            self.measure()
            moves += 1
            if moves % 64 == 0:
                heat = first_heat * pow(
                    LAST_HEAT / self.first_heat, cython.cast(cython.double, self.work) / self.effort
                )
            level = self.deciding_level(self.accepted)
            rise: cython.double = self.score[level] - self.accepted[level]
            if rise > 0:
                typical: cython.double = self.typical_rise[level]
                self.typical_rise[level] = typical + (min(rise, 4 * typical) - typical) / 256 if typical else rise
                if rise > -heat * typical * log(uniform(cython.address(self.seed))):
                    self.undo()
                    continue
            for level in range(self.plant.level_count + 1):
                self.accepted[level] = self.score[level]
            level = self.deciding_level(self.best_score)
            if self.score[level] < self.best_score[level]:
                self.keep()

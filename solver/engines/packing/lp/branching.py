# cython: language_level=3
# mypy: disable-error-code="attr-defined, has-type"
"""Reliability branching (Achterberg, Koch and Martin): pseudo-costs, seeded by probing both children."""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY
from cython.cimports.solver.engines.packing.decisions import Decisions
from cython.cimports.solver.engines.packing.lp.simplex import CUT_OFF, Simplex

OPEN = cython.declare(cython.int, -1)
INTEGRALITY = cython.declare(cython.double, 1e-6)
SMALLEST_LOSS = cython.declare(cython.double, 1e-3)
# The choice is made once so many columns in a row fail to beat the best.
LOOKAHEAD = cython.declare(cython.int, 4)
PROBE_PIVOTS = cython.declare(cython.int, 25)


@cython.final
@cython.cclass
class Branching:
    """`losses[column, choice]` sums the bound lost per unit of change over `trials`; line `mean` pools all columns."""

    def __init__(self, decisions: Decisions, simplex: Simplex) -> None:
        self.decisions, self.simplex = decisions, simplex
        self.mean = decisions.column_count
        self.losses, self.trials = np.zeros((2, self.mean + 1, 2))
        self.shares = np.zeros(self.mean + 1)
        self.scores = np.zeros(decisions.row_count + 1)
        self.fractional = np.zeros(decisions.row_count + 1, np.int32)

    def collect_fractional(self) -> cython.int:
        position: cython.int
        self.count = 0
        for position in range(self.decisions.row_count):
            column: cython.int = self.simplex.basis.basic[position]
            share: cython.double = self.simplex.basic_values[position]
            is_open: cython.bint = column < self.mean and self.decisions.state[column] == OPEN
            if is_open and INTEGRALITY < share < 1 - INTEGRALITY:
                self.fractional[self.count], self.shares[column] = column, share
                self.count += 1
        return self.count

    def choose(self, cutoff: cython.double, saved: cython.p_const_double) -> cython.int:
        """One of the fractional columns, with `first_choice` set. Probes only if given the `saved` simplex."""
        index: cython.int
        objective: cython.double = self.simplex.objective
        for index in range(self.count):
            self.scores[index] = self._estimate(self.fractional[index], 0) * self._estimate(self.fractional[index], 1)
        best: cython.int = self.fractional[0]
        best_score: cython.double = -1
        fruitless: cython.int = 0
        self.first_choice = 1
        while self.count and fruitless < LOOKAHEAD:
            top: cython.int = 0
            for index in range(self.count):
                if self.scores[index] > self.scores[top]:
                    top = index
            column: cython.int = self.fractional[top]
            score: cython.double = self.scores[top]
            self.count -= 1
            self.fractional[top], self.scores[top] = self.fractional[self.count], self.scores[self.count]
            if saved and not (self.trials[column, 0] and self.trials[column, 1]):
                score = 1
                for index in range(1, -1, -1):
                    self.simplex.objective = objective
                    score *= self._probe(column, index, cutoff, saved)
                    if score == INFINITY:
                        self.first_choice = index
                        return column
            fruitless += 1
            if score > best_score:
                best, best_score, fruitless = column, score, 0
        return best

    def _estimate(self, column: cython.int, accepted: cython.int) -> cython.double:
        line: cython.int = column if self.trials[column, accepted] else self.mean
        rate: cython.double = (self.losses[line, accepted] + SMALLEST_LOSS) / max(self.trials[line, accepted], 1)
        return rate * (1 - self.shares[column] if accepted else self.shares[column])

    def _probe(
        self, column: cython.int, accepted: cython.int, cutoff: cython.double, saved: cython.p_const_double
    ) -> cython.double:
        """The bound that a choice loses within a few pivots, or infinity if it seems to be cut off."""
        before: cython.int = self.decisions.open_count
        objective: cython.double = self.simplex.objective
        loss: cython.double = INFINITY
        self.decisions.decide(column, accepted)
        if self.decisions.propagate():
            self.simplex.refresh()
            if self.simplex.solve(cutoff, PROBE_PIVOTS) != CUT_OFF:
                loss = max(objective - self.simplex.objective, SMALLEST_LOSS)
            self.learn(column, accepted, self.shares[column], objective - self.simplex.objective)
            self.simplex.restore(saved)
        self.decisions.undo(before)
        return loss

    def learn(self, column: cython.int, accepted: cython.int, share: cython.double, loss: cython.double) -> cython.void:
        rate: cython.double = max(loss, 0) / (1 - share if accepted else share)
        self.losses[column, accepted] += rate
        self.trials[column, accepted] += 1
        self.losses[self.mean, accepted] += rate
        self.trials[self.mean, accepted] += 1

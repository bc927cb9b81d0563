# cython: language_level=3
"""The relaxation solved approximately, for programs of any size, at O(entries) an iteration.

The primal-dual hybrid gradient method (Chambolle and Pock) with diagonal preconditioning, restarted from its averages
as in PDLP (Applegate et al.). Any prices give a true bound, so it may stop at any time.
"""

import cython
import numpy as np
from cython.cimports.solver.native.intrinsics import expired

from solver.engines.packing.program import Program, Reals
from solver.stop import Stop

ROUND = cython.declare(cython.int, 8)
# A rejected column whose bundle costs this much more than its value sits out the round.
HOPELESS = cython.declare(cython.double, 0.15)


@cython.final
@cython.cclass
class FirstOrder:
    """Rows are scaled to at most 1 and values to about 1. `weight` trades the prices' pace against the shares'."""

    weight = cython.declare(cython.double, visibility="public")
    work = cython.declare(cython.longlong, visibility="readonly")
    starts: cython.int[::1]
    rows: cython.int[::1]
    by_length: cython.int[::1]
    awake: cython.int[::1]
    awake_count: cython.int
    amounts: cython.double[::1]
    values: cython.double[::1]
    bonus: cython.double[::1]
    supply: cython.double[::1]
    column_steps: cython.double[::1]
    row_steps: cython.double[::1]
    demand: cython.double[::1]
    primal: cython.double[::1]
    dual: cython.double[::1]
    primal_sum: cython.double[::1]
    dual_sum: cython.double[::1]
    deadline: cython.double[::1]
    unit: cython.double
    price_scale: object

    def __init__(self, program: Program, stop: Stop) -> None:
        columns, row_count = program.columns, len(program.supply)
        largest, levels = np.ones(row_count), program.most_levels.astype(np.float64)
        amounts, values = columns.amounts * levels[columns.lines], program.values * levels
        np.maximum.at(largest, columns.indices, np.abs(amounts))
        self.unit = unit = max(np.abs(values).mean(), 1.0)
        self.starts, self.rows, self.deadline = columns.starts, columns.indices, stop.cell
        self.amounts = amounts = amounts / largest[columns.indices]
        self.values, self.supply, self.price_scale = values / unit, program.supply / largest, unit / largest
        self.column_steps = 1 / np.maximum(np.bincount(columns.lines, np.abs(amounts), len(columns)), 1e-3)
        self.row_steps = 1 / np.maximum(np.bincount(columns.indices, np.abs(amounts), row_count), 1e-3)
        self.primal, self.primal_sum, self.bonus = np.zeros((3, len(columns)))
        self.dual, self.dual_sum, self.demand = np.zeros((3, row_count))
        # Columns of one length in a row make the inner loops predictable, which halves their time.
        self.by_length = np.argsort(columns.lengths, kind="stable").astype(np.int32)
        self.awake = np.zeros(len(columns) + 1, np.int32)
        self.weight = 1

    @property
    def prices(self) -> Reals:
        prices: Reals = np.asarray(self.dual) * self.price_scale
        return prices

    @property
    def shares(self) -> Reals:
        """How much of each column is accepted, as a share of its greatest level."""
        return np.array(self.primal)

    def start_from(self, shares: Reals, prices: Reals) -> None:
        self.primal, self.dual = shares.astype(np.float64), prices / np.asarray(self.price_scale)

    def improve(self, rounds: cython.int) -> None:
        """Runs from one restart to the next."""
        first_primal, first_dual = np.array(self.primal), np.array(self.dual)
        self.primal_sum[:] = 0
        self.dual_sum[:] = 0
        self.bonus[:] = 0
        done: cython.int = 0
        with cython.nogil:
            while done == 0 or (done < rounds and not expired(cython.address(self.deadline[0]))):
                self._run_round()
                done += 1
        self.primal, self.dual = (
            np.asarray(self.primal_sum) / (done * ROUND),
            np.asarray(self.dual_sum) / (done * ROUND),
        )
        primal_move = np.sum((self.primal - first_primal) ** 2 / self.column_steps)
        dual_move = np.sum((self.dual - first_dual) ** 2 / self.row_steps)
        if primal_move > 0 and dual_move > 0:
            self.weight = (self.weight * (dual_move / primal_move) ** 0.5) ** 0.5

    def sharpen(self, pulls: Reals, centre: cython.double, rounds: cython.int) -> None:
        """Iterates with each value raised by its pull times its share beyond the centre. That drives shares apart."""
        factors: cython.double[::1] = pulls / self.unit
        column: cython.int
        with cython.nogil:
            while rounds and not expired(cython.address(self.deadline[0])):
                for column in range(self.primal.shape[0]):
                    self.bonus[column] = factors[column] * (self.primal[column] - centre)
                self._run_round()
                rounds -= 1

    @cython.cfunc
    @cython.nogil
    def _run_round(self) -> cython.void:
        index: cython.int
        self.awake_count = 0
        self.work += 2 * self.rows.shape[0] + 4 * ROUND * self.dual.shape[0]
        for index in range(self.primal.shape[0]):
            column: cython.int = self.by_length[index]
            if self.primal[column] > 0 or self._surplus(column) >= -HOPELESS * abs(self.values[column]):
                self.awake[self.awake_count] = column
                self.awake_count += 1
                self.work += 2 * ROUND * (self.starts[column + 1] - self.starts[column] + 2)
        for _ in range(ROUND):
            self._move_shares()
            self._move_prices()

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _surplus(self, column: cython.int) -> cython.double:
        entry: cython.int
        surplus: cython.double = self.values[column] + self.bonus[column]
        for entry in range(self.starts[column], self.starts[column + 1]):
            surplus -= self.dual[self.rows[entry]] * self.amounts[entry]
        return surplus

    @cython.cfunc
    @cython.nogil
    def _move_shares(self) -> cython.void:
        index: cython.int
        entry: cython.int
        pace: cython.double = 1 / self.weight
        for index in range(self.awake_count):
            column: cython.int = self.awake[index]
            share: cython.double = self.primal[column] + pace * self.column_steps[column] * self._surplus(column)
            share = min(max(share, 0), 1)
            extrapolated: cython.double = 2 * share - self.primal[column]
            for entry in range(self.starts[column], self.starts[column + 1]):
                self.demand[self.rows[entry]] += extrapolated * self.amounts[entry]
            self.primal[column] = share
            self.primal_sum[column] += share

    @cython.cfunc
    @cython.nogil
    def _move_prices(self) -> cython.void:
        row: cython.int
        for row in range(self.dual.shape[0]):
            excess: cython.double = self.demand[row] - self.supply[row]
            self.dual[row] = max(self.dual[row] + self.weight * self.row_steps[row] * excess, 0)
            self.dual_sum[row] += self.dual[row]
            self.demand[row] = 0

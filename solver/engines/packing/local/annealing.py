# cython: language_level=3
"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi) for set packing. A move accepts a bid and evicts its rivals.

Each bid's gain is kept up to date, so a refused move costs one comparison and a made one O(conflicts).
"""

import cython
import numpy as np
from cython.cimports.libc.string import memcpy
from cython.cimports.solver.native.random import below

from solver.engines.packing.program import Allocation, Indices, Program, Reals

NONE = cython.declare(cython.int, -1)
NOISE_SIZE = cython.declare(cython.int, 1 << 14)
# Taken off the gain of an accepted bid, so that it is never proposed.
ACCEPTED = cython.declare(cython.double, 1e6)


def rivals(program: Program) -> tuple[Indices, Indices]:
    """For each column the others that share a row with it, as starts and entries."""
    column_starts: cython.int[::1] = program.columns.starts
    column_rows: cython.int[::1] = program.columns.indices
    row_starts: cython.int[::1] = program.rows.starts
    row_columns: cython.int[::1] = program.rows.indices
    count: cython.int = len(program.values)
    starts: cython.int[::1] = np.zeros(count + 1, np.int32)
    entries: cython.int[::1] = np.empty(rivalry(program) + 1, np.int32)
    last_seen_by: cython.int[::1] = np.full(count, NONE, np.int32)
    column: cython.int
    own: cython.int
    entry: cython.int
    used: cython.int = 0
    with cython.nogil:
        for column in range(count):
            last_seen_by[column] = column
            for own in range(column_starts[column], column_starts[column + 1]):
                for entry in range(row_starts[column_rows[own]], row_starts[column_rows[own] + 1]):
                    entries[used] = row_columns[entry]
                    used += last_seen_by[row_columns[entry]] != column
                    last_seen_by[row_columns[entry]] = column
            starts[column + 1] = used
    return np.asarray(starts), np.asarray(entries)


def rivalry(program: Program) -> int:
    """No fewer than the entries of `rivals`."""
    return min(int((program.rows.lengths.astype(np.int64) ** 2).sum()), len(program.values) ** 2)


@cython.final
@cython.cclass
class Annealing:
    """The walk follows `energies`, which are values on a scale of about 1; the best is judged by the true values."""

    work = cython.declare(cython.longlong, visibility="readonly")
    value: cython.longlong
    best_value: cython.longlong
    column_starts: cython.int[::1]
    column_rows: cython.int[::1]
    rival_starts: cython.int[::1]
    rivals: cython.int[::1]
    owners: cython.int[::1]
    values: cython.longlong[::1]
    energies: cython.double[::1]
    gains: cython.double[::1]
    noise: cython.double[::1]
    accepted: cython.schar[::1]
    best: cython.schar[::1]
    random: cython.ulonglong

    def __init__(self, program: Program, rivals: tuple[Indices, Indices], energies: Reals, seed: int) -> None:
        self.column_starts, self.column_rows = program.columns.starts, program.columns.indices
        self.rival_starts, self.rivals = rivals
        self.values, self.energies, self.gains = program.values, energies, energies.copy()
        self.owners = np.full(len(program.supply), NONE, np.int32)
        self.accepted, self.best = np.zeros((2, len(energies)), np.int8)
        self.noise = np.random.default_rng(seed).exponential(size=NOISE_SIZE + len(energies))
        self.random = seed

    @property
    def allocation(self) -> Allocation:
        """The best so far."""
        return np.array(self.best)

    def walk(self, temperature: cython.double, work: cython.longlong) -> None:
        column: cython.int
        count: cython.int = self.gains.shape[0]
        gains: cython.p_double = cython.address(self.gains[0])
        work += self.work
        with cython.nogil:
            while self.work < work:
                noise: cython.p_double = cython.address(self.noise[below(cython.address(self.random), NOISE_SIZE)])
                for column in range(count):
                    if gains[column] + temperature * noise[column] > 0:
                        self._move(column)
                self.work += count + 10
            self._keep_if_best()

    @cython.cfunc
    @cython.nogil
    def _move(self, column: cython.int) -> cython.void:
        entry: cython.int
        if self.gains[column] < 0:
            self._keep_if_best()
        for entry in range(self.column_starts[column], self.column_starts[column + 1]):
            if self.owners[self.column_rows[entry]] != NONE:
                self._switch(self.owners[self.column_rows[entry]], False)
        self._switch(column, True)

    @cython.cfunc
    @cython.nogil
    def _switch(self, column: cython.int, accepted: cython.bint) -> cython.void:
        entry: cython.int
        sign: cython.int = 1 if accepted else -1
        change: cython.double = sign * self.energies[column]
        gains: cython.p_double = cython.address(self.gains[0])
        rivals: cython.p_int = cython.address(self.rivals[0])
        self.accepted[column] = accepted
        self.value += sign * self.values[column]
        gains[column] -= sign * ACCEPTED
        for entry in range(self.column_starts[column], self.column_starts[column + 1]):
            self.owners[self.column_rows[entry]] = column if accepted else NONE
        for entry in range(self.rival_starts[column], self.rival_starts[column + 1]):
            gains[rivals[entry]] -= change
        self.work += self.rival_starts[column + 1] - self.rival_starts[column] + 30

    @cython.cfunc
    @cython.nogil
    def _keep_if_best(self) -> cython.void:
        if self.value > self.best_value:
            self.best_value = self.value
            memcpy(cython.address(self.best[0]), cython.address(self.accepted[0]), self.best.shape[0])
            self.work += self.best.shape[0] // 32

"""Rows that every allocation obeys and the relaxation breaks: cliques (Padberg) and zero-half cuts (Caprara and
Fischetti, found by elimination modulo 2 as by Koster, Zymolka and Kutschka). Both are derived in integers.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.engines.packing.program import Integers, Program, Reals

_INTEGRALITY = 1e-6
_LEAST_VIOLATION = 0.02
# A knapsack row gains nothing from halving, and sums of such rows could overflow.
_LARGEST_HALVED = 64


@dataclass(frozen=True)
class Cut:
    columns: Integers
    amounts: Integers
    supply: int
    efficacy: float
    """How far the relaxation's point lies beyond it."""
    reason: dict[str, Any]
    """Its step in a certificate."""


class CliqueCuts:
    """Finds sets of columns of which every two share a row that only one can have."""

    def __init__(self, program: Program, surplus: Reals) -> None:
        rows = program.rows
        self._program = program
        self._exclusive = (program.supply == 1) & (rows.sums(rows.amounts != 1) == 0)
        # Bits are ranked by surplus, so that a clique is completed with the columns most likely to matter.
        self._ranked = np.argsort(surplus, kind="stable")
        self._ranks = np.argsort(self._ranked)
        self._members: dict[int, int] = {}
        self._conflicts: dict[int, int] = {}

    def separate(self, shares: Reals) -> Iterator[Cut]:
        support = np.flatnonzero((shares > _INTEGRALITY) & (shares < 1 - _INTEGRALITY))
        support = support[np.argsort(shares[support], kind="stable")]
        entries = self._program.columns.take(support)
        incidence = np.zeros((len(support), len(self._exclusive)), np.float32)
        incidence[entries.lines, entries.indices] = 1
        incidence = incidence[:, self._exclusive & (incidence.sum(axis=0) > 1)]
        conflicts = [bits & ~(1 << place) for place, bits in enumerate(_bitsets(incidence @ incidence.T > 0))]
        weights, seen = shares[support].tolist(), set()
        for seed in range(len(support)):
            clique, joinable = [seed], conflicts[seed]
            while joinable:
                clique.append(joinable.bit_length() - 1)
                joinable &= conflicts[clique[-1]]
            excess = sum(weights[place] for place in clique) - 1
            if excess > _LEAST_VIOLATION and frozenset(clique) not in seen:
                seen.add(frozenset(clique))
                columns = self._completed(self._ranks[support[clique]].tolist())
                yield Cut(columns, np.ones_like(columns), 1, excess / len(clique) ** 0.5, {"clique": columns.tolist()})

    def _completed(self, ranks: list[int]) -> Integers:
        joinable = -1
        for rank in ranks:
            joinable &= self._conflicts_of(rank)
        while joinable:
            ranks.append(joinable.bit_length() - 1)
            joinable &= self._conflicts_of(ranks[-1])
        return np.sort(self._ranked[ranks])

    def _conflicts_of(self, rank: int) -> int:
        if rank not in self._conflicts:
            rows, conflicts = self._program.columns[self._ranked[rank]][0], 0
            for row in rows[self._exclusive[rows]].tolist():
                if row not in self._members:
                    flags = np.zeros((1, len(self._ranks)), np.bool_)
                    flags[0, self._ranks[self._program.rows[row][0]]] = True
                    [self._members[row]] = _bitsets(flags)
                conflicts |= self._members[row]
            self._conflicts[rank] = conflicts & ~(1 << rank)
        return self._conflicts[rank]


def zero_half_cuts(program: Program, shares: Reals) -> Iterator[Cut]:
    """Half of a sum of tight rows, rounded down. It cuts where the supply is odd and few fractional columns are."""
    rows, raised = program.rows, shares > 0.5
    distance = np.minimum(shares, 1 - shares)
    support = np.flatnonzero(distance > _INTEGRALITY)
    support = support[np.argsort(distance[support], kind="stable")]
    entries = program.columns.take(support)
    odd = np.zeros((len(rows), len(support)), np.bool_)
    odd[entries.indices, entries.lines] = entries.amounts & 1
    is_tight = program.supply - rows.times(shares) < _INTEGRALITY
    usable = np.flatnonzero(is_tight & odd.any(axis=1) & (rows.sums(np.abs(rows.amounts) > _LARGEST_HALVED) == 0))
    parity = (program.supply - rows.sums(rows.amounts * raised[rows.indices]))[usable] & 1
    # One integer a sum of rows: its odd columns, above the rows that it adds, above the parity of its supply.
    low = len(usable) + 1
    sums = [bits << low | 2 << place | int(parity[place]) for place, bits in enumerate(_bitsets(odd[usable]))]
    weights = distance[support].tolist()
    for total in _eliminated(sums, low):
        left, columns = 1.0, total >> low
        while columns and left > 0:
            left -= weights[columns.bit_length() - 1]
            columns ^= 1 << (columns.bit_length() - 1)
        if total & 1 and left > 2 * _LEAST_VIOLATION:
            added = usable[[place for place in range(len(usable)) if total >> (place + 1) & 1]]
            yield _halved(program, added, raised, shares)


def _eliminated(sums: list[int], low: int) -> set[int]:
    """The sums met in Gauss-Jordan elimination of the bits from `low` up, highest first."""
    pivots: dict[int, int] = {}
    met = set()
    for total in sorted(sums, key=int.bit_count):
        while total.bit_length() in pivots:
            total ^= pivots[total.bit_length()]
        met.add(total)
        if total.bit_length() > low:
            pivots[total.bit_length()] = total
    lower = 0
    for length in sorted(pivots):
        while common := pivots[length] & lower:
            pivots[length] ^= pivots[common.bit_length()]
        lower |= 1 << (length - 1)
    return met | set(pivots.values())


def _halved(program: Program, rows: Integers, raised: NDArray[np.bool_], shares: Reals) -> Cut:
    entries, total = program.rows.take(rows), np.zeros(len(shares), np.int64)
    np.add.at(total, entries.indices, entries.amounts)
    rounded_up = np.flatnonzero(raised & (total & 1 == 1))
    total[rounded_up] += 1
    columns = np.flatnonzero(total >> 1)
    amounts, supply = total[columns] >> 1, (int(program.supply[rows].sum()) + len(rounded_up)) >> 1
    norm = max(float(np.linalg.norm(amounts[shares[columns] > _INTEGRALITY])), 1.0)
    reason = {"halve": rows.tolist(), "round_up": rounded_up.tolist()}
    return Cut(columns, amounts, supply, float(amounts @ shares[columns] - supply) / norm, reason)


def _bitsets(flags: NDArray[np.bool_]) -> list[int]:
    return [int.from_bytes(line.tobytes(), "little") for line in np.packbits(flags, axis=1, bitorder="little")]

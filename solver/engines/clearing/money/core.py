"""Gains in the core, by constraint generation (Day, Raghavan and Cramton).

The winners that an allocation leaves out may together gain no more than it falls short of the best. Parts of the
auction that share no row and no winner have limits of their own, and the small ones share their solves.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from quicktions import Fraction

from solver.engines.clearing.answering import packs
from solver.engines.clearing.encoding import matrix_of
from solver.engines.clearing.money.projection import CorePoint
from solver.engines.clearing.money.vcg import Stakes, columns_by_label
from solver.engines.clearing.money.what_if import NoPrice, WhatIf
from solver.engines.packing.program import MAX_TOTAL, OPEN, Allocation, Integers, Program
from solver.engines.packing.question import Question
from solver.problems.auction.lowering.rows import Row

_COARSE_SCALE = 64
Gains = dict[int, Fraction]  # by winner


def core_gains(what_if: WhatIf, owners: Integers, alternatives: Integers, stakes: Stakes, vcg: Gains) -> Gains:
    """Of the columns with one value in `alternatives`, at most one wins."""
    if stakes.parts.any():  # where no part blocks its own stakes' losses, nothing blocks their sums
        losses = {stake: Fraction(loss or 0) for stake, loss in enumerate(stakes.losses)}
        if _Coalitions(what_if, stakes.of_columns, alternatives, stakes.parts * 0).blocking(losses) is None:
            return vcg
    parts, gains = what_if.parts(owners), dict(vcg)
    for columns, batch in what_if.batches(parts, np.unique(parts[owners >= 0])):
        coalitions = _Coalitions(batch, owners[columns], alternatives[columns], parts[columns])
        gains |= coalitions.unblocked(vcg, [rival[columns] for rival in what_if.rivals])
    return gains


class _Coalitions:
    def __init__(self, what_if: WhatIf, owners: Integers, alternatives: Integers, parts: Integers) -> None:
        self._what_if, self._owners, self._alternatives, self._parts = what_if, owners, alternatives.tolist(), parts
        self._bids = columns_by_label(owners)
        self._winners: dict[int, list[int]] = {}  # by part
        for winner, bids in sorted(self._bids.items()):
            self._winners.setdefault(int(parts[bids[0]]), []).append(winner)

    def unblocked(self, vcg: Gains, rivals: Sequence[Allocation]) -> Gains:
        gains, points = {winner: vcg[winner] for winner in self._bids}, dict[int, CorePoint]()

        def limit_by(allocation: Allocation) -> bool:
            inside, is_blocked = set(self._owners[allocation > 0].tolist()), False
            shortfalls = self._what_if.shortfalls(allocation, self._parts)
            for part, winners in self._winners.items():
                outside = [index for index, winner in enumerate(winners) if winner not in inside]
                if sum(gains[winners[index]] for index in outside) > (shortfall := int(shortfalls[part])):
                    if part not in points:
                        points[part] = CorePoint([vcg[winner] for winner in winners], self._what_if.means.stop)
                    points[part].limit(outside, shortfall)
                    gains.update(zip(winners, points[part].gains, strict=True))
                    is_blocked = True
            return is_blocked

        for rival in sorted(rivals, key=self._what_if.question.program.value, reverse=True):
            limit_by(rival)
        while (allocation := self.blocking(gains)) is not None and limit_by(allocation):
            pass
        return gains

    def blocking(self, gains: Gains) -> Allocation | None:
        """An allocation that offers the auctioneer more than these payments, once its winners keep their gains.

        With several parts, it is the one that offers most in each, whether or not that is more.
        """
        what_if = self._what_if
        scales = {part: math.lcm(*(gains[w].denominator for w in winners)) for part, winners in self._winners.items()}
        if len(scales) > 1:
            allocation = what_if.solve(self._charged(gains, scales)).allocation
        else:
            [scale] = scales.values()
            if scale > _COARSE_SCALE:
                # Small numbers are far easier to search with, and what blocks smaller gains blocks these too.
                coarse = {w: Fraction(math.floor(gain * _COARSE_SCALE), _COARSE_SCALE) for w, gain in gains.items()}
                if (allocation := self.blocking(coarse)) is not None:
                    return allocation
            floor = int((what_if.value - sum(gains.values())) * scale) + 1
            if packs(question := self._charged(gains, scales)):
                allocation = what_if.find(replace(question, floor=floor))
            else:  # among units, the first that is found may block by a mere cent, and the next by another
                best = what_if.solve(question)
                allocation = best.allocation if best.value >= floor else None
        return None if allocation is None else allocation[: len(self._owners)]

    def _charged(self, gains: Gains, scales: dict[int, int]) -> Question:
        """The auction in which each winner's gain is taken off if it wins anything, with each part's values scaled."""
        question, program = self._what_if.question, self._what_if.question.program
        values = [
            value * scales[part] for value, part in zip(program.values.tolist(), self._parts.tolist(), strict=True)
        ]
        upper, rows = program.most_levels.tolist(), list[Row]()
        for winner, bids in self._bids.items():
            charge = int(gains[winner] * scales[int(self._parts[bids[0]])])
            sets: dict[int, list[int]] = {}
            for bid in bids:
                sets.setdefault(self._alternatives[bid], []).append(bid)
            if len(sets) == 1 and all(upper[bid] <= 1 for bid in bids):
                for bid in bids:
                    values[bid] -= charge
            elif charge:
                for own in sets.values():
                    rows.append(Row([*own, len(values)], [*[1] * len(own), -max(upper[bid] for bid in own)], 0))
                values.append(-charge)
                upper.append(1)
        if sum(abs(value) * (most or 1) for value, most in zip(values, upper, strict=True)) >= MAX_TOTAL:
            raise NoPrice("the core payments have denominators past the limit of the engines' exact arithmetic, 2^60")
        matrix, supply = program.rows.followed_by(matrix_of(rows)), np.pad(program.supply, (0, len(rows)))
        levels = None if program.upper is None else np.array(upper, np.int64)
        given = np.pad(question.given, (0, len(values) - len(question.given)), constant_values=OPEN)
        return replace(
            question,
            program=Program.from_rows(np.array(values, np.int64), matrix, supply, levels),
            given=given,
            start=None,
        )

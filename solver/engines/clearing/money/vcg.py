"""What each winner adds to the best value (Vickrey, Clarke, Groves), part by part.

A *stake* is one winner's bids in one part of the auction. Parts share no row, so a winner's loss is the sum of those of
its stakes, and one solve can leave out a stake of every small part at once.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from solver.engines.clearing.money.losses import losses_without
from solver.engines.clearing.money.what_if import WhatIf
from solver.engines.packing.program import Integers

_ENOUGH_INDISPENSABLE = 6


@dataclass(frozen=True)
class Stakes:
    parts: Integers  # by column
    of_columns: Integers  # the stake of each column, or -1
    winners: Integers  # by stake
    losses: list[int | None]  # None where there is no allocation without it; if so, others may be left at 0


def stakes_of(what_if: WhatIf, owners: Integers) -> Stakes:
    """`owners` gives the winner whose bid each column is, or -1. Raises Stopped."""
    parts, count = what_if.parts(), int(owners.max()) + 1
    keys = np.where(owners >= 0, parts * count + owners, -1)
    held = np.unique(keys[(what_if.best > 0) & (owners >= 0)])
    of_columns = np.where(np.isin(keys, held), np.searchsorted(held, keys), -1)
    losses: list[int | None] = [0] * len(held)
    for columns, batch in what_if.batches(parts, np.unique(held // count)):
        stakes, own_parts = of_columns[columns], parts[columns]
        found = _in_rounds(batch, stakes, own_parts) if np.ptp(own_parts) else _one_by_one(batch, stakes)
        for stake, loss in found:
            losses[stake] = loss
        for rival in batch.rivals if batch is not what_if else ():
            what_if.rivals.append(whole := what_if.best.copy())
            whole[columns] = rival
    return Stakes(parts, of_columns, held % count, losses)


def columns_by_label(labels: Integers) -> dict[int, list[int]]:
    found: dict[int, list[int]] = {}
    for column, label in enumerate(labels.tolist()):
        if label >= 0:
            found.setdefault(label, []).append(column)
    return found


def _one_by_one(what_if: WhatIf, stakes: Integers) -> Iterator[tuple[int, int | None]]:
    bids = columns_by_label(stakes)
    return zip(bids, losses_without(what_if, list(bids.values())), strict=True)


def _in_rounds(what_if: WhatIf, stakes: Integers, parts: Integers) -> Iterator[tuple[int, int | None]]:
    """The stakes of one part have consecutive numbers."""
    every, firsts = np.unique(stakes[stakes >= 0], return_index=True)
    part_of = parts[stakes >= 0][firsts]
    ranks = np.arange(len(every)) - np.searchsorted(part_of, part_of)
    rounds, indispensable = [np.flatnonzero(ranks == rank) for rank in range(ranks.max() + 1)], 0
    while rounds and indispensable < _ENOUGH_INDISPENSABLE:
        chosen = rounds.pop()
        given = np.where(np.isin(stakes, every[chosen]), 0, what_if.question.given).astype(np.int8)
        allocation = what_if.solve(replace(what_if.question, given=given, start=None)).allocation
        if allocation is not None:
            yield from zip(
                every[chosen].tolist(), what_if.shortfalls(allocation, parts)[part_of[chosen]].tolist(), strict=True
            )
        elif len(chosen) > 1:
            rounds += np.array_split(chosen, 2)[::-1]
        else:
            indispensable += 1
            yield int(every[chosen[0]]), None

"""Parts of an award that are worth searching afresh: the bids on some regions, or those of some bidders."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import partial
from random import Random

from solver.problems.auction.market import Market
from solver.problems.problem import Neighbourhood


def neighbourhoods(market: Market) -> list[Neighbourhood]:
    found: list[Neighbourhood] = []
    for holders in market.item_tags.values():
        bids: dict[str, set[int]] = {}
        for item, value in holders.items():
            bids.setdefault(value, set()).update(market.demands[item])
        found.append(partial(_some_groups, list(bids.values())))
    if len(market.bids_by_payer) < len(market.ids):
        found.append(partial(_some_groups, list(market.bids_by_payer.values())))
    return found


def _some_groups(groups: Sequence[Collection[int]], values: Sequence[int], share: float, random: Random) -> list[int]:
    count = min(max(round(share * len(groups)), 1), len(groups))
    return sorted({bid for group in random.sample(groups, count) for bid in group})

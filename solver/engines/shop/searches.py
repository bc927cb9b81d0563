"""Chooses the local searches that a problem's structure allows."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from solver.engines.shop.flatten import NEVER, TERMS, Tables
from solver.engines.shop.goal_tabu import GoalTabu
from solver.engines.shop.list_annealing import ListAnnealing
from solver.engines.shop.network import Network
from solver.engines.shop.project import ProjectSearch
from solver.engines.shop.shop_annealing import ShopAnnealing
from solver.engines.shop.tabu import TabuSearch

_MOST_GOALS = 128  # with more, keeping a tail for each costs more than the estimates save


class SearchKind(NamedTuple):
    name: str
    improver: Any  # a subclass of Improver
    depth: float  # one useful run takes about this much work for each pair of tasks
    blend: float  # see `relink`


TABU = SearchKind("tabu search", TabuSearch, 100, 0.3)
SHOP = SearchKind("shop annealing", ShopAnnealing, 3000, 0.1)
GOALS = SearchKind("tardiness tabu", GoalTabu, 1200, 0.25)
PROJECT = SearchKind("project search", ProjectSearch, 10, 0.02)
SERIAL = SearchKind("list annealing", ListAnnealing, 1000, 0.02)
# Each run starts from an order that a shop's search found without the shared resources, which heat would undo.
SHOP_FIRST = SERIAL._replace(improver=partial(ListAnnealing, gentle=True))


def choose_searches(tables: Tables, network: Network) -> list[SearchKind]:
    """The likeliest to do well comes first."""
    links, modes, tasks = tables.links_in, tables.modes, tables.tasks
    if not network.acyclic or (links["max_lag"] < NEVER).any():
        return [SERIAL]
    plain = all((links["from_end"] > links["to_end"]) & (links["min_lag"] >= 0)) and not any(network.optional)
    pinned = tasks["latest_start"] < NEVER
    shortest_is_best = (
        plain
        and len(tables.weights) == 1
        and np.flatnonzero(tables.weights).tolist() == [0]
        and np.ptp(tasks["deadline"]) == 0  # one that all tasks share is only more reason to be short
        and not (len(tables.breaks) or len(tables.side.steps) or pinned.any())
    )
    one_machine_a_mode = (modes["end_use"] - modes["first_use"]).max() <= 1
    if one_machine_a_mode and (tables.capacities[tables.uses["resource"]] == 1).all():
        return [TABU] if shortest_is_best and not len(tables.spends) else _shop_searches(tables, plain)
    untimed = not (tables.setups.any() or links["min_lag"].any() or modes["release"].any())
    if shortest_is_best and untimed:
        return [PROJECT]
    shop = tables.as_shop().modes
    machines = shop["end_use"] - shop["first_use"]
    return [SERIAL, SHOP_FIRST] if machines.max() == 1 and machines.mean() > 1 / 2 else [SERIAL]


def _shop_searches(tables: Tables, plain: bool) -> list[SearchKind]:
    """Keeping an old plan, or leading up to a pin, means fitting tasks into gaps, which a list does best."""
    if tables.weights[:, TERMS.index("changes")].any():
        return [SERIAL, SHOP]
    if not plain or tables.weights[:, TERMS.index("earliness")].any() or len(tables.spends) or len(tables.side.steps):
        return [SHOP, SERIAL]  # `Outlook` would not see all that a move changes
    goals, links, pinned = len(tables.deliveries), tables.links_in, tables.tasks["latest_start"] < NEVER
    suited = {
        GOALS: goals <= _MOST_GOALS,
        SHOP: goals > _MOST_GOALS // 2,
        SERIAL: (pinned[links["target"]] & ~pinned[links["source"]]).any(),
    }
    return [kind for kind, suits in suited.items() if suits]

"""Linear and mixed programmes of 10,000 rows, against HiGHS called directly. Both times include building the model."""

from __future__ import annotations

import argparse
import gc
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from random import Random
from statistics import median
from typing import Any

import highspy
import numpy as np

import solver
from benchmarks.report import heading, row, timed
from solver.solving import warm

INFINITY = highspy.kHighsInf
_REPEATS, _SECONDS_OF_REPEATS = 15, 15
Row = tuple[Sequence[int], Sequence[float], float, float]  # columns, entries, lower and upper limit


@dataclass
class Direct:
    """A programme in HiGHS's own terms. Every column is at least 0, and the cost is minimised."""

    costs: Sequence[float]
    upper: list[float]
    rows: Iterable[Row]
    whole: list[int] = field(default_factory=list)

    def solve(self, limit: float) -> float | None:
        highs, size = highspy.Highs(), len(self.costs)
        for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "time_limit": limit}.items():
            highs.setOptionValue(name, value)
        columns, entries, lower, upper = zip(*self.rows, strict=True)
        starts = np.cumsum([0, *map(len, columns)], dtype=np.int32)
        flat = np.concatenate(columns, dtype=np.int32), np.concatenate(entries, dtype=float)
        highs.addVars(size, np.zeros(size), np.array(self.upper, float))
        highs.changeColsCost(size, np.arange(size, dtype=np.int32), np.array(self.costs, float))
        highs.addRows(len(lower), np.array(lower, float), np.array(upper, float), starts[-1], starts[:-1], *flat)
        highs.changeColsIntegrality(len(self.whole), np.array(self.whole, np.int32), np.ones(len(self.whole), np.uint8))
        highs.run()
        return highs.getObjectiveValue() if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else None


Instance = tuple[dict[str, Any], Callable[[], Direct]]


def _problem(data: dict[str, Any], variables: dict[str, Any], constraints: list[str], cost: str) -> dict[str, Any]:
    return {
        "kind": "csp",
        "data": data,
        "variables": variables,
        "constraints": constraints,
        "objective": {"minimize": cost},
    }


def covering(random: Random, rows: int) -> Instance:
    """A sparse LP with no structure: five ingredients to each requirement."""
    size = rows // 3
    cost, need = [random.randint(10, 100) for _ in range(size)], [random.randint(10, 100) for _ in range(rows)]
    uses = [[[column, random.randint(1, 20)] for column in random.sample(range(size), 5)] for _ in range(rows)]
    problem = _problem(
        {"cost": cost, "need": need, "uses": uses},
        {"x": {"type": "real", "min": 0, "shape": [size]}},
        ["all(sum(a * x[j] for j, a in uses[i]) >= need[i] for i in range(len(need)))"],
        "sum(c * v for c, v in zip(cost, x))",
    )
    return problem, lambda: Direct(
        cost,
        [INFINITY] * size,
        ((*zip(*used, strict=True), least, INFINITY) for used, least in zip(uses, need, strict=True)),
    )


def production(random: Random, rows: int, *, decimals: bool = False) -> Instance:
    """A staircase LP, which HiGHS solves almost at once: stock balances under a shared capacity."""

    def draw(least: int, most: int) -> float:
        return random.randint(100 * least, 100 * most) / 100 if decimals else random.randint(least, most)

    periods = 100
    products = rows // periods - 1
    cells = products * periods
    demand = [[draw(0, 20) for _ in range(periods)] for _ in range(products)]
    price = [[draw(5, 30) for _ in range(periods)] for _ in range(products)]
    hours, capacity = [draw(1, 5) for _ in range(products)], 45 * products
    array = {"type": "real", "min": 0, "shape": [products, periods]}
    problem = _problem(
        {"demand": demand, "price": price, "hours": hours, "P": products, "T": periods, "capacity": capacity},
        {"make": array, "stock": array},
        [
            "all((stock[p, t - 1] if t else 0) + make[p, t] - stock[p, t] == demand[p][t]"
            " for p in range(P) for t in range(T))",
            "all(sum(hours[p] * make[p, t] for p in range(P)) <= capacity for t in range(T))",
        ],
        "sum(price[p][t] * make[p, t] for p in range(P) for t in range(T)) + sum(stock)",
    )

    def constraints() -> Iterable[Row]:
        for at, wanted in enumerate(value for values in demand for value in values):
            count = 3 if at % periods else 2
            yield [at, cells + at, cells + at - 1][:count], [1, -1, 1][:count], wanted, wanted
        yield from ((range(period, cells, periods), hours, -INFINITY, capacity) for period in range(periods))

    return problem, lambda: Direct(
        [v for values in price for v in values] + [1] * cells, [INFINITY] * 2 * cells, constraints()
    )


def facilities(random: Random, rows: int, *, capacitated: bool = False) -> Instance:
    """A MIP: which sites to open, and which share of each customer to serve from each."""
    sites = 40
    customers = rows // (sites + 1) + 1
    places = [complex(random.randint(0, 100), random.randint(0, 100)) for _ in range(sites + customers)]
    load, rent = [random.randint(5, 35) for _ in range(customers)], [random.randint(3000, 9000) for _ in range(sites)]
    cost = [[round(abs(a - b) * size) for b, size in zip(places[sites:], load, strict=True)] for a in places[:sites]]
    room = 4 * sum(load) // sites
    problem = _problem(
        {"cost": cost, "rent": rent, "load": load, "room": room, "S": sites, "C": customers},
        {"open": {"type": "bool", "shape": ["S"]}, "share": {"type": "real", "min": 0, "max": 1, "shape": ["S", "C"]}},
        [
            "all(share[s, c] <= open[s] for s in range(S) for c in range(C))",
            "all(sum(share[:, c]) == 1 for c in range(C))",
            *["all(sum(load[c] * share[s, c] for c in range(C)) <= room * open[s] for s in range(S))"] * capacitated,
        ],
        "sum(rent[s] * open[s] for s in range(S)) + sum(cost[s][c] * share[s, c] for s in range(S) for c in range(C))",
    )
    size = sites * (customers + 1)

    def constraints() -> Iterable[Row]:
        yield from (([at // customers, sites + at], [-1, 1], -INFINITY, 0) for at in range(sites * customers))
        yield from ((range(sites + at, size, customers), [1] * sites, 1, 1) for at in range(customers))
        for site in range(sites * capacitated):
            first = sites + site * customers
            yield [site, *range(first, first + customers)], [-room, *load], -INFINITY, 0

    return problem, lambda: Direct(
        rent + [v for values in cost for v in values], [1] * size, constraints(), [*range(sites)]
    )


FAMILIES: dict[str, Callable[[Random, int], Instance]] = {
    "LP, covering": covering,
    "LP, production": production,
    "LP, production in decimals": lambda random, rows: production(random, rows, decimals=True),
    "MIP, facilities": facilities,
    "MIP, capacitated facilities": lambda random, rows: facilities(random, rows, capacitated=True),
}


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks linear", description=__doc__)
    parser.add_argument("--data", help="unused: every instance is generated")
    parser.add_argument("--rows", type=int, default=10_000)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--only", default="", help="run the families whose names hold this text")
    chosen = parser.parse_args(arguments)
    warm()
    heading(f"{chosen.rows:,} rows, one thread", ["Family", "Engine", "Arcwise s", "HiGHS s", "Ratio", "Same optimum"])
    for name, family in FAMILIES.items():
        if chosen.only in name:
            row([name, *_compare(family(Random(1), chosen.rows), chosen.time_limit)])


def _compare(instance: Instance, limit: float) -> list[object]:
    problem, direct = instance
    times: list[tuple[float, float]] = []
    while len(times) < _REPEATS and sum(map(sum, times)) < _SECONDS_OF_REPEATS:
        gc.collect()  # so that neither pays for the other's garbage
        result, ours = timed(lambda: solver.solve(problem, "solve", {"threads": 1, "time_limit": limit}))
        gc.collect()
        optimum, theirs = timed(lambda: direct().solve(limit))
        times.append((ours, theirs))
    if optimum is None or result["outcome"] != "optimal":
        agreement = f"{result['outcome']}; HiGHS {'not ' * (optimum is None)}optimal"
    else:
        agreement = "yes" if abs(float(result["objective"]) - optimum) <= 1e-7 * abs(optimum) else "NO"
    ratio = median(ours / theirs for ours, theirs in times)  # by pairs, since a machine's speed drifts
    return [result["engine"], *map(median, zip(*times, strict=True)), ratio, agreement]

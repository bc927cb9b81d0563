"""One freight tender as a `csp`, stated twice: with `any`, `or` and `if`, and with an expert's indicators."""

import argparse
import random
from pathlib import Path
from typing import Any

import solver
from benchmarks.report import heading, row
from solver.solving import warm

REGIONS = 4
BIDS = "for b in range(len(price))"
CARRIERS = "for c in range(len(of_carrier))"
SPEND = "sum(price[b] * u[b] for b in of_carrier[c])"
LIMITS = [
    f"all(u[b] <= most[b] {BIDS})",
    "all(sum(u[b] for b in of_lane[l]) <= demand[l] for l in range(len(demand)))",
    f"all(sum(u[b] for b in of_carrier[c]) <= capacity[c] {CARRIERS})",
]
COST = (
    f"sum(price[b] * u[b] {BIDS})"
    " + sum(spot[l] * (demand[l] - sum(u[b] for b in of_lane[l])) for l in range(len(demand)))"
)


def tender(lanes: int, carriers: int, seed: int) -> dict[str, Any]:
    """Minimum quantities, few carriers a region, a least spend for a winner, and discounts in two tiers."""
    rng = random.Random(seed)
    demand, rate = [rng.randint(40, 700) for _ in range(lanes)], [rng.randint(600, 3400) for _ in range(lanes)]
    bids = [(lane, c) for lane in range(lanes) for c in rng.sample(range(carriers), carriers * 2 // 5)]
    most = [rng.choice([demand[lane], demand[lane] * 3 // 4]) for lane, _ in bids]
    share = sum(map(int.__mul__, demand, rate)) // carriers

    def having(lane: int | None = None, carrier: int | None = None, region: int | None = None) -> list[int]:
        return [
            b
            for b, (at, c) in enumerate(bids)
            if lane in (None, at) and carrier in (None, c) and region in (None, at % REGIONS)
        ]

    return {
        "demand": demand,
        "spot": [price * 4 // 3 for price in rate],
        "price": [round(rate[lane] * rng.uniform(0.85, 1.15)) for lane, _ in bids],
        "most": most,
        "least": [rng.choice([1, units // 4]) for units in most],
        "capacity": [round(sum(demand) / carriers * rng.uniform(1.5, 3)) for _ in range(carriers)],
        "of_lane": [having(lane=lane) for lane in range(lanes)],
        "of_carrier": [having(carrier=c) for c in range(carriers)],
        "of_region": [[having(carrier=c, region=r) for c in range(carriers)] for r in range(REGIONS)],
        "winners": max(3, carriers // 4),
        "contract": share // 3,
        "tiers": [share, share * 5 // 3],
    }


def natural(data: dict[str, Any]) -> dict[str, Any]:
    rules = [
        f"all(u[b] == 0 or u[b] >= least[b] {BIDS})",
        "all(sum(any(u[b] > 0 for b in bids) for bids in region) <= winners for region in of_region)",
        f"all({SPEND} == 0 or {SPEND} >= contract {CARRIERS})",
    ]
    discount = f"0.04 * {SPEND} if {SPEND} >= tiers[1] else 0.02 * {SPEND} if {SPEND} >= tiers[0] else 0"
    return _csp(data, {}, rules, f"sum({discount} {CARRIERS})")


def expert(data: dict[str, Any]) -> dict[str, Any]:
    carriers, top = len(data["capacity"]), max(data["price"]) * max(data["capacity"])
    variables = {
        "used": {"type": "bool", "shape": [len(data["price"])]},
        "serves": {"type": "bool", "shape": [REGIONS, carriers]},
        "wins": {"type": "bool", "shape": [carriers]},
        "reached": {"type": "bool", "shape": [carriers, 2]},
        "spent": {"min": 0, "max": top, "shape": [carriers, 2]},
    }
    ceiling = "sum(price[b] * most[b] for b in of_carrier[c])"
    rules = [
        f"all(least[b] * used[b] <= u[b] <= most[b] * used[b] {BIDS})",
        f"all(used[b] <= serves[r, c] for r in range({REGIONS}) {CARRIERS} for b in of_region[r][c])",
        f"all(sum(serves[r]) <= winners for r in range({REGIONS}))",
        f"all(serves[r, c] <= wins[c] for r in range({REGIONS}) {CARRIERS})",
        f"all({SPEND} >= contract * wins[c] {CARRIERS})",
        f"all(sum(reached[c]) <= wins[c] and sum(spent[c]) <= {SPEND} {CARRIERS})",
        f"all(tiers[t] * reached[c, t] <= spent[c, t] <= {ceiling} * reached[c, t] {CARRIERS} for t in range(2))",
    ]
    return _csp(data, variables, rules, f"sum(0.02 * spent[c, 0] + 0.04 * spent[c, 1] {CARRIERS})")


def _csp(data: dict[str, Any], variables: dict[str, Any], rules: list[str], discount: str) -> dict[str, Any]:
    units = {"min": 0, "max": max(data["most"]), "shape": [len(data["price"])]}
    problem = {"kind": "csp", "data": data, "variables": {"u": units, **variables}, "constraints": LIMITS + rules}
    return problem | {"objective": {"minimize": f"{COST} - {discount}"}}


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks presolve", description=__doc__)
    parser.add_argument("--data", type=Path, help="not used: the tenders are generated")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args(arguments)
    warm()
    heading("A tender, stated twice", ["Lanes x carriers", "Model", "Outcome", "Cost", "Gap %", "Seconds", "Engine"])
    for lanes, carriers in ((40, 10), (150, 20)):
        for state in (natural, expert):
            limits = {"time_limit": options.time_limit, "threads": options.threads}
            result = solver.solve(state(tender(lanes, carriers, 1)), "solve", limits)
            cost, bound, seconds = result["objective"], result["bound"], float(result["stats"]["seconds"])
            figures = [f"{cost:,.0f}", float(100 * (cost - bound) / cost)] if cost is not None else ["", ""]
            row([f"{lanes} x {carriers}", state.__name__, result["outcome"], *figures, seconds, result["engine"]])

"""Freight tenders: rates with floors and caps, packages, capacities, three business rules, rebates and adjustments."""

from __future__ import annotations

import random
from typing import Any

Json = dict[str, Any]


def freight_tender(lanes: int, carriers: int, seed: int = 0) -> Json:
    """A carrier quotes most lanes of about 60% of the regions, and always those that it has today."""
    rng = random.Random(f"{lanes} {carriers} {seed}")
    regions, names = [f"R{number}" for number in range(max(3, lanes // 50))], [f"C{at:02}" for at in range(carriers)]
    items = {f"L{number:04}": _lane(rng, regions, names) for number in range(lanes)}
    loads = sum(item["quantity"] for item in items.values()) / carriers
    spend = sum(item["quantity"] * item["baseline"] for item in items.values()) / carriers
    tiers = [{"from": round(times * spend, -3), "percent": percent} for times, percent in ((1.2, 1.5), (2, 3))]
    return {
        "kind": "auction",
        "direction": "buy",
        "ties": "any",
        "items": items,
        "bids": [bid for name in names for bid in _quotes(rng, name, regions, items)],
        "bidders": {name: {"max_units": round(loads * rng.uniform(1.5, 4))} for name in names},
        "rules": [
            {"name": "few carriers", "measure": "winners", "per": ["region"], "max": max(3, carriers // 4)},
            {"name": "keep incumbents", "measure": "units", "where": {"incumbent": True}, "min_share": 0.25},
            {"name": "worth a contract", "measure": "spend", "per": ["winner"], "min": round(0.4 * spend, -3)},
        ],
        "discounts": [{"bidder": name, "measure": "spend", "tiers": tiers} for name in names[::3]],
        "adjustments": [
            {"where": {"bidders": [name]}, "per_unit": rng.randint(15, 50)} for name in names if rng.random() < 0.6
        ],
    }


def _lane(rng: random.Random, regions: list[str], carriers: list[str]) -> Json:
    baseline = round(rng.uniform(500, 3500), 2)
    return {
        "quantity": max(10, round(rng.lognormvariate(5, 0.9))),
        "tags": {"region": rng.choice(regions)},
        "baseline": baseline,
        "fallback": round(1.36 * baseline, 2),
        "incumbent": rng.choice(carriers),
    }


def _quotes(rng: random.Random, carrier: str, regions: list[str], items: dict[str, Json]) -> list[Json]:
    level, served = rng.uniform(0.94, 1.04), set(rng.sample(regions, round(0.63 * len(regions))))
    rates = []
    for lane, item in items.items():
        if item["incumbent"] == carrier or (item["tags"]["region"] in served and rng.random() < 0.63):
            price = round(item["baseline"] * rng.gauss(level, 0.06), 2)
            rates.append({"id": f"{lane}-{carrier}", "bidder": carrier, "item": lane, "unit_price": price})
            if rng.random() < 0.4:
                rates[-1]["max_units"] = round(item["quantity"] * rng.uniform(0.3, 0.8))
            if rng.random() < 0.12:
                rates[-1]["min_units"] = item["quantity"] // 5
    packages = []
    for number in range(4):
        chosen = rng.sample(rates, min(rng.randint(2, 4), len(rates)))
        bundle = {rate["item"]: items[rate["item"]]["quantity"] for rate in chosen}
        price = rng.uniform(0.88, 0.97) * sum(rate["unit_price"] * bundle[rate["item"]] for rate in chosen)
        packages.append({"id": f"P{number}-{carrier}", "bidder": carrier, "items": bundle, "price": round(price, 2)})
    return rates + packages

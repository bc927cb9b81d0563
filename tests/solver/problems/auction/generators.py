"""Seeded random auctions of bundles, and tenders that mix every field."""

import random
from decimal import Decimal

SIDE_RULES = [
    "not (win['{0}'] and win['{1}'])",
    "win['{0}'] <= win['{1}']",
    "win['{0}'] or win['{1}'] or not win['{2}']",
    "win['{0}'] + 2 * win['{1}'] - win['{2}'] == 1",
    "not (win['{0}'] or win['{1}'])",
    "(win['{0}'] and win['{1}']) == win['{2}']",
    "win['{0}'] * win['{1}'] + win['{2}'] != 1",
    "(win['{0}'] + win['{1}'] + win['{2}']) % 2 == 1",
    "max(win['{0}'], 2 * win['{1}']) != abs(win['{2}'] - 2 * win['{0}'])",
    "2 ** (win['{0}'] + win['{1}']) > 1 + win['{2}']",
]


def random_auction(seed, most_bids=8, rules=True):
    rng = random.Random(seed)

    def sometimes(chance=0.2):
        return rules and rng.random() < chance

    names, bidders = list("uvwxyz")[: rng.randint(1, 6)], list("ABCD")
    buying, many_units = sometimes(0.4), sometimes(0.4)
    top, cents = rng.choice([3, 12, 3000]), rng.choice([1, 1, 100])
    bids = []
    for position in range(rng.randint(3, most_bids)):
        bundle = rng.sample(names, rng.randint(1, min(3, len(names))))
        bid = {"id": f"b{position}", "items": {name: rng.randint(1, 3) for name in bundle} if many_units else bundle}
        bid["price"] = Decimal(rng.randint(-1 if sometimes(0.1) else 0, top * len(bundle))) / cents
        bid |= {"bidder": rng.choice(bidders)} if rng.random() < 0.8 else {}
        bids.append(bid | ({"xor": rng.choice("gh")} if rng.random() < 0.3 else {}))
    items = {name: {"quantity": rng.randint(0, 4)} if many_units else {} for name in names}
    for item in items.values():
        item |= {"exact": True} if sometimes(0.08) else {}
        item |= {"reserve": Decimal(rng.randint(0, top * (6 if buying else 1))) / (2 * cents)} if sometimes(0.4) else {}
    auction = {"kind": "auction", "direction": "buy" if buying else "sell", "items": items, "bids": bids, "bidders": {}}
    for bidder in bidders:
        choices = {
            "budget": Decimal(rng.randint(0, 6 * top)) / (2 * cents),
            "max_bids": 1,
            "max_units": rng.randint(1, 5),
        }
        auction["bidders"][bidder] = {field: most for field, most in choices.items() if sometimes(0.12)}
    auction |= {field: rng.randint(0, 3) for field in ("min_winners", "max_winners") if sometimes()}
    ids = [bid["id"] for bid in bids]
    auction["constraints"] = [rng.choice(SIDE_RULES).format(*rng.sample(ids, 3)) for _ in range(2) if sometimes(0.15)]
    return auction


UNIT_RULES = ["units['{0}'] + 2 * win['{1}'] <= 3", "units['{0}'] * win['{1}'] != 1", "units['{0}'] * units['{1}'] < 3"]


def random_tender(seed, payments="pay_as_bid", most_bids=5):
    rng = random.Random(seed)

    def some(chance, **choices):
        return {name: number(rng.choice(among)) for name, among in choices.items() if rng.random() < chance}

    def number(value):
        return Decimal(str(value)) if isinstance(value, float) else value

    def where():
        tags = {name: rng.choice(sorted(values)) for name, values in tag_values.items() if rng.random() < 0.2}
        chosen = some(
            0.2,
            bidders=[rng.sample(payers, min(2, len(payers)))],
            items=[names[:1], names[1:]],
            incumbent=[True, False],
        )
        return {"where": chosen | {"tags": tags}}

    def rule():
        measure = rng.choice(
            ["units", "spend", "winners", "items", *["co2"] * any("attributes" in bid for bid in bids)]
        )
        limits = {"min": [1, 1.5, 2], "max": [1, 2, 4]} if measure != "spend" else {"min": [3, 6.5], "max": [5, 14.5]}
        limits |= {"min_share": [0.25, 0.5], "max_share": [0.5, 0.8]} if measure in ("units", "spend") else {}
        limits = {name: limits[name] for name in rng.sample(sorted(limits), rng.choice([1, 1, 2]))}
        per = rng.sample(["item", "bidder", "winner", *tag_values], rng.choice([0, 1, 1, 2]))
        soft = some(0.45 * (payments == "pay_as_bid"), penalty=[0.5, 3], fixed_penalty=[2.5])
        return {"measure": measure, "per": per, **where(), **some(1, **limits), **soft, **some(0.1, enabled=[False])}

    def discount():
        measure = rng.choice(["spend", "units", "items"])
        is_incremental = measure != "items" and rng.random() < 0.4
        rates = {"percent": [2.5, 10, 40], "per_unit": [0.25, 1], "amount": [1, 3]}
        kinds = ["percent" if measure == "spend" else "per_unit"] if is_incremental else sorted(rates)
        starts = sorted(rng.sample([2, 4, 6.2, 9] if measure == "spend" else [1, 2, 3], rng.randint(1, 2)))
        tiers = [
            {"from": number(start), (kind := rng.choice(kinds)): number(rng.choice(rates[kind]))} for start in starts
        ]
        entry = {"bidder": rng.choice(payers), "measure": measure, "tiers": tiers, **where()}
        return entry | ({"type": "incremental"} if is_incremental else {})

    names, buying = list("xyz")[: rng.randint(2, 3)], rng.random() < 0.6
    items = {
        name: {"quantity": rng.randint(1, 3)}
        | some(0.75, baseline=[2, 3, 7], fallback=[5, 7.5] if buying else [0, 2.5], incumbent="pqs")
        | some(0.7, tags=[{"region": "N"}, {"region": "S"}])
        | some(0.15, reserve=[3.1, 6] if buying else [1, 3], exact=[True, False])
        for name in names
    }
    bids = []
    for position in range(rng.randint(3, most_bids)):
        bid = (
            {"id": f"b{position}"}
            | some(0.85, bidder="pqr")
            | some(0.3, xor="gh", attributes=[{"co2": Decimal("0.5")}])
        )
        if rng.random() < 0.6:
            bid |= {"item": rng.choice(names), **some(1, unit_price=[2, 2, 3, 3.1, 4])}
            bid |= some(0.25, min_units=[2], max_units=[2, 4], fixed_price=[-1, 1, 2.25])
        else:
            bundle = {name: rng.randint(1, 2) for name in rng.sample(names, rng.randint(1, len(names)))}
            bid |= {"items": bundle, "price": number(rng.choice([-0.5, 2, 3, 3.335])) * sum(bundle.values())}
        bids.append(bid)
    bidders = {
        name: some(0.7, tags=[{"size": "big"}, {"size": "small"}])
        | some(0.12, budget=[6.5, 12], max_bids=[1], max_units=[2, 3])
        | some(0.05, excluded=[True])
        for name in "pqr"
    }
    payers, tag_values = sorted({bid.get("bidder", bid["id"]) for bid in bids}), {}
    for entry in [*items.values(), *bidders.values()]:
        for name, value in entry.get("tags", {}).items():
            tag_values.setdefault(name, set()).add(value)
    adjustments = [where() | some(1, **rng.choice([{"percent": [-12.5, 25]}, {"per_unit": [-0.5, 1]}])) for _ in "ab"]
    ids = rng.sample([bid["id"] for bid in bids], 3)
    return {
        "kind": "auction",
        "direction": "buy" if buying else "sell",
        "payments": payments,
        "items": items,
        "bids": bids,
        "bidders": bidders,
        "rules": [rule() for _ in range(rng.choice([0, 1, 1, 2]))],
        "discounts": [discount() for _ in range(rng.choice([0, 1, 2]))],
        "adjustments": adjustments[: rng.randint(0, 2) * (payments == "pay_as_bid")],
        "constraints": [rng.choice(UNIT_RULES + SIDE_RULES[:3]).format(*ids)] * (rng.random() < 0.2),
    } | some(0.12, min_winners=[1, 2], max_winners=[1, 2])

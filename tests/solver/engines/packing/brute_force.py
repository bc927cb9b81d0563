"""Random auctions with every rule, and their meaning worked out from the JSON alone."""

import random
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from itertools import product

SIDE_RULES = [
    "not (win['{0}'] and win['{1}'])",
    "win['{0}'] <= win['{1}']",
    "win['{0}'] or win['{1}'] or not win['{2}']",
    "win['{0}'] + 2 * win['{1}'] - win['{2}'] == 1",
    "not (win['{0}'] or win['{1}'])",
    "(win['{0}'] and win['{1}']) == win['{2}']",
    "win['{0}'] * win['{1}'] + win['{2}'] != 1",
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


def payer(bid):
    return bid.get("bidder", bid["id"])


def units(bid):
    return Counter(bid["items"])


def reserve(auction, bid):
    reserves = [(auction["items"][name].get("reserve"), count) for name, count in units(bid).items()]
    if auction["direction"] == "buy" and any(each is None for each, _ in reserves):
        return None
    return Fraction(sum((each or 0) * count for each, count in reserves))


def value(auction, winners):
    """Revenue, or cost with its sign turned."""
    return sum(Fraction(bid["price"]) for bid in winners) * (1 if auction["direction"] == "sell" else -1)


def is_allowed(auction, winners):
    selling, traded = auction["direction"] == "sell", sum(map(units, winners), Counter())
    for name, item in auction["items"].items():
        excess = traded[name] - item.get("quantity", 1)
        if (excess != 0) if item.get("exact") else (excess > 0) if selling else (excess < 0):
            return False
    for bid in winners:
        limit = reserve(auction, bid)
        if limit is not None and (bid["price"] < limit if selling else bid["price"] > limit):
            return False
    labels = [(bid.get("bidder"), bid["xor"]) for bid in winners if "xor" in bid]
    for bidder, limits in auction["bidders"].items():
        own = [bid for bid in winners if bid.get("bidder") == bidder]
        used = {"budget": sum(Fraction(bid["price"]) for bid in own), "max_bids": len(own)}
        used["max_units"] = sum(units(bid).total() for bid in own)
        if any(used[field] > most for field, most in limits.items()):
            return False
    win = {bid["id"]: bid in winners for bid in auction["bids"]}
    return (
        len(set(labels)) == len(labels)
        and auction.get("min_winners", 0) <= len(set(map(payer, winners))) <= auction.get("max_winners", 99)
        and all(eval(rule, {"win": win}) for rule in auction["constraints"])
    )


def allocations(auction):
    """Every allowed set of winners, best first, and among equals the earliest first."""
    bids = auction["bids"]
    subsets = (
        [bid for bid, wins in zip(bids, flags, strict=True) if wins] for flags in product([1, 0], repeat=len(bids))
    )
    return sorted((won for won in subsets if is_allowed(auction, won)), key=lambda won: -value(auction, won))


def ids(winners):
    return [bid["id"] for bid in winners]

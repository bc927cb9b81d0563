"""The meaning of an auction, worked out from its JSON alone.

An award is a list of the winning bids. Each has `items` and `price`, which for a unit bid are those of its `level`.
"""

import math
from collections import Counter
from fractions import Fraction
from itertools import product


def payer(bid):
    return bid.get("bidder", bid["id"])


def ids(winners):
    return [bid["id"] for bid in winners]


def units(bid):
    return Counter(bid["items"])


def sign(auction):
    return 1 if auction["direction"] == "sell" else -1


def ways_to_win(auction, bid):
    """The highest level first."""
    if "item" not in bid:
        return [bid | {"level": 1}]
    most = bid.get("max_units", auction["items"][bid["item"]].get("quantity", 1))
    rate, fixed = Fraction(bid["unit_price"]), Fraction(bid.get("fixed_price", 0))
    levels = range(most, bid.get("min_units", 1) - 1, -1)
    return [bid | {"level": level, "items": {bid["item"]: level}, "price": fixed + rate * level} for level in levels]


def every_award(auction):
    """The earliest first."""
    choices = product(*([*ways_to_win(auction, bid), None] for bid in auction["bids"]))
    return ([bid for bid in choice if bid] for choice in choices)


def allocations(auction):
    """Every allowed award, best first, and among equals the earliest first."""
    return sorted(
        (won for won in every_award(auction) if is_allowed(auction, won)), key=lambda won: -value(auction, won)
    )


def reserve(auction, bid):
    reserves = [(auction["items"][name].get("reserve"), count) for name, count in units(bid).items()]
    if auction["direction"] == "buy" and any(each is None for each, _ in reserves):
        return None
    return Fraction(sum((each or 0) * count for each, count in reserves))


def lines(auction, winners):
    found = []
    for bid in winners:
        counts, price = units(bid), Fraction(bid["price"])
        baselines = {name: auction["items"][name].get("baseline") for name in counts}
        weights = {
            name: count * (1 if None in baselines.values() else baselines[name]) for name, count in counts.items()
        }
        shares = {
            name: Fraction(math.floor(100 * price * weights[name] / sum(weights.values())), 100) for name in counts
        }
        shares[next(iter(counts))] += price - sum(shares.values())
        found += [
            {"bid": bid["id"], "bidder": payer(bid), "item": name, "units": counts[name], "amount": shares[name]}
            for name in counts
        ]
    return found


def facts(auction, line):
    """What `where` and `per` may ask about."""
    item, bidder = auction["items"][line["item"]], auction["bidders"].get(line["bidder"], {})
    return (
        {"item": line["item"], "bidder": line["bidder"], "winner": line["bidder"]}
        | item.get("tags", {})
        | bidder.get("tags", {})
    )


def selected(auction, entry, among):
    where = entry.get("where", {})
    return [
        line
        for line in among
        if line["bidder"] in where.get("bidders", [line["bidder"]])
        and line["item"] in where.get("items", [line["item"]])
        and all(facts(auction, line).get(name) == wanted for name, wanted in where.get("tags", {}).items())
        and where.get("incumbent") in (None, auction["items"][line["item"]].get("incumbent") == line["bidder"])
    ]


def measure(auction, name, among):
    if name in ("winners", "items"):
        return len({line["bidder" if name == "winners" else "item"] for line in among})
    if name in ("units", "spend"):
        return sum(line["units" if name == "units" else "amount"] for line in among)
    rates = {bid["id"]: Fraction(bid.get("attributes", {}).get(name, 0)) for bid in auction["bids"]}
    return sum(line["units"] * rates[line["bid"]] for line in among)


def standings(auction, winners):
    """(rule's index, group, value, by how much it misses) for each group of each rule."""
    won = lines(auction, winners)
    offered = [
        {"bidder": payer(bid), "item": name} for bid in auction["bids"] for name in bid.get("items") or [bid["item"]]
    ]
    for index, rule in enumerate(auction.get("rules", ())):
        per, where = rule["per"], rule["where"]
        keys = {tuple(map(facts(auction, line).get, per)) for line in selected(auction, rule, offered)} if per else {()}
        for key in (key for key in keys if None not in key and rule.get("enabled", True)):
            own = [line for line in selected(auction, rule, won) if tuple(map(facts(auction, line).get, per)) == key]
            of_items = [
                pair for pair in [*where["tags"].items(), *zip(per, key, strict=True)] if pair[0] in ("item", "region")
            ]
            items = [
                name
                for name in where.get("items", auction["items"])
                if all(facts(auction, {"item": name, "bidder": None}).get(fact) == wanted for fact, wanted in of_items)
            ]
            whole = sum(auction["items"][name]["quantity"] for name in items)
            if rule["measure"] == "spend":
                whole = sum(line["amount"] for line in won if line["item"] in items)
            amount, misses = measure(auction, rule["measure"], own), [0]
            for name, side, scale in [("min", 1, 1), ("max", -1, 1), ("min_share", 1, whole), ("max_share", -1, whole)]:
                if name in rule and (own or "winner" not in per):
                    misses.append(side * (Fraction(rule[name]) * scale - amount))
            yield index, dict(zip(per, key, strict=True)), amount, max(misses)


def discount(auction, winners, bidder):
    total = 0
    for entry in (entry for entry in auction.get("discounts", ()) if entry["bidder"] == bidder):
        own = selected(auction, entry, lines(auction, [bid for bid in winners if payer(bid) == bidder]))
        reached, earned = measure(auction, entry["measure"], own), 0
        for tier, following in zip(entry["tiers"], [*entry["tiers"][1:], {"from": 10**9}], strict=True):
            percent, per_unit, amount = (Fraction(tier.get(kind, 0)) for kind in ("percent", "per_unit", "amount"))
            if "type" in entry:
                earned += (percent / 100 + per_unit) * max(
                    min(reached, Fraction(following["from"])) - Fraction(tier["from"]), 0
                )
            elif reached >= tier["from"]:
                earned = (
                    percent / 100 * measure(auction, "spend", own) + per_unit * measure(auction, "units", own) + amount
                )
        total += earned
    return total


def net(auction, winners, bidder):
    return sum(Fraction(bid["price"]) for bid in winners if payer(bid) == bidder) - discount(auction, winners, bidder)


def unsold(auction, winners):
    return Counter({name: item.get("quantity", 1) for name, item in auction["items"].items()}) - sum(
        map(units, winners), Counter()
    )


def totals(auction, winners):
    found = {"spend": sum(Fraction(bid["price"]) for bid in winners), "adjustments": 0, "penalties": 0}
    found["discounts"] = sum(discount(auction, winners, bidder) for bidder in set(map(payer, winners)))
    found["fallback"] = sum(
        left * Fraction(auction["items"][name].get("fallback", 0)) for name, left in unsold(auction, winners).items()
    )
    for entry in auction.get("adjustments", ()):
        for line in selected(auction, entry, lines(auction, winners)):
            found["adjustments"] += (
                Fraction(entry.get("percent", 0)) / 100 * line["amount"]
                + Fraction(entry.get("per_unit", 0)) * line["units"]
            )
    for index, _, _, missed_by in standings(auction, winners) if auction.get("rules") else ():
        rule = auction["rules"][index]
        found["penalties"] += missed_by * Fraction(rule.get("penalty", 0)) + (missed_by > 0) * Fraction(
            rule.get("fixed_penalty", 0)
        )
    return found


def value(auction, winners):
    """The objective, with its sign turned when buying."""
    if "rules" not in auction:
        return sign(auction) * sum(Fraction(bid["price"]) for bid in winners)
    parts = totals(auction, winners)
    return (
        sign(auction) * (parts["spend"] - parts["discounts"] + parts["adjustments"] + parts["fallback"])
        - parts["penalties"]
    )


def is_allowed(auction, winners):
    selling, traded = auction["direction"] == "sell", sum(map(units, winners), Counter())
    for name, item in auction["items"].items():
        exact = item.get("exact", not selling and any(bid.get("item") == name for bid in auction["bids"]))
        excess = traded[name] - item.get("quantity", 1)
        if (excess > 0 and (exact or selling)) or (excess < 0 and (exact or not selling) and "fallback" not in item):
            return False
    for bid in winners:
        limit, price = reserve(auction, bid), Fraction(bid["price"]) - Fraction(bid.get("fixed_price", 0))
        if limit is not None and (price < limit if selling else price > limit):
            return False
    for bidder, limits in auction["bidders"].items():
        own = [bid for bid in winners if payer(bid) == bidder]
        used = {"budget": sum(Fraction(bid["price"]) for bid in own), "max_bids": len(own)}
        used["max_units"] = sum(units(bid).total() for bid in own)
        if any(used[cap] > limits[cap] for cap in used if cap in limits) or (own and limits.get("excluded")):
            return False
    labels = [(bid.get("bidder"), bid["xor"]) for bid in winners if "xor" in bid]
    won = Counter({bid["id"]: units(bid).total() for bid in winners})
    scope = {"win": Counter(ids(winners)), "units": won}
    is_hard = [not {"penalty", "fixed_penalty"} & rule.keys() for rule in auction.get("rules", ())]
    return (
        len(set(labels)) == len(labels)
        and auction.get("min_winners", 0) <= len(set(map(payer, winners))) <= auction.get("max_winners", 99)
        and all(eval(rule, scope) for rule in auction["constraints"])
        and not (any(is_hard) and any(missed and is_hard[rule] for rule, _, _, missed in standings(auction, winners)))
    )


def solution(winners):
    return {"winners": ids(winners), "units": {bid["id"]: bid["level"] for bid in winners if "item" in bid}}

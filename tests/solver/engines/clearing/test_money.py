from collections import Counter
from fractions import Fraction

import highspy
import numpy as np
import pytest

from solver import solve
from solver.engines.clearing.money import core, losses
from tests.solver.problems.auction.brute_force import allocations, ids, net, payer, reserve, sign, value
from tests.solver.problems.auction.generators import random_auction, random_tender

OPTIONS = {"conflict": False, "proof": False}


def vcg_gains(auction, ranked):
    """What each winner keeps of its bids' value; None if one is indispensable."""
    gains = {}
    for winner in dict.fromkeys(map(payer, ranked[0])):
        without = [won for won in ranked if winner not in map(payer, won)]
        if not without:
            return None
        gains[winner] = value(auction, ranked[0]) - value(auction, without[0])
        own = [bid for bid in ranked[0] if payer(bid) == winner]
        if None not in (reserves := [reserve(auction, bid) for bid in own]):
            room = sign(auction) * (net(auction, ranked[0], winner) - sum(reserves))
            gains[winner] = min(gains[winner], max(room, 0))
    return gains


def gains_in(result, auction, best):
    return {
        winner: sign(auction) * (net(auction, best, winner) - Fraction(paid))
        for winner, paid in result["solution"]["payments"].items()
    }


@pytest.mark.parametrize("seed", range(70))
def test_vcg_payments_follow_their_definition(seed, monkeypatch):
    if seed % 4:
        monkeypatch.setattr(losses, "_SHORT_SEARCH", 0)
    auction = random_tender(seed, "vcg") if seed % 2 else random_auction(seed) | {"payments": "vcg"}
    ranked, result = allocations(auction), solve(auction, options=OPTIONS)
    if not ranked:
        assert result["outcome"] == "infeasible"
    elif (gains := vcg_gains(auction, ranked)) is None:
        assert result["solution"]["payments"] is None
        assert "indispensable" in result["payments_note"]
    else:
        assert gains_in(result, auction, ranked[0]) == gains


@pytest.mark.parametrize("short_search", [0, 2000, losses._SHORT_SEARCH])
@pytest.mark.parametrize(("direction", "size"), [("sell", 3), ("sell", 9), ("buy", 4)])
def test_solves_that_share_their_work_agree_with_separate_ones(direction, size, short_search, monkeypatch):
    monkeypatch.setattr(losses, "_SHORT_SEARCH", short_search)
    rng = np.random.default_rng(short_search + size)
    bids = [
        {
            "bidder": f"p{rng.integers(60)}",
            "items": [f"i{item}" for item in rng.choice(24, rng.integers(size // 3, size + 1), False)],
            "price": int(rng.integers(20, 60)),
        }
        for _ in range(70)
    ]
    auction = {"kind": "auction", "direction": direction, "items": [f"i{item}" for item in range(24)], "ties": "any"}
    result = solve(auction | {"bids": bids, "payments": "vcg"})
    for winner, paid in result["solution"]["payments"].items():
        without = solve(auction | {"bids": [bid for bid in bids if bid["bidder"] != winner]})["objective"]
        won = [bids[int(id)] for id in result["solution"]["winners"]]
        assert paid == without - sum(bid["price"] for bid in won if bid["bidder"] != winner)


def most_of(weights, limits, caps):
    highs = highspy.Highs()
    highs.silent()
    gains = [highs.addVariable(0, cap) for cap in caps]
    for row, most in limits:
        highs.addRow(-np.inf, most, len(row), np.arange(len(row)), np.array(row, float))
    highs.maximize(sum(float(weight) * gain for weight, gain in zip(weights, gains, strict=True)))
    return highs.getObjectiveValue()


def with_complements(seed):
    """Small bids against large ones, which is where the core binds."""
    auction, rng = random_auction(seed, most_bids=3, rules=False), np.random.default_rng(seed)
    names = list("uvwxyz")
    bundles = [[name] for name in names] + [rng.choice(names, rng.integers(2, 5), False).tolist() for _ in range(4)]
    auction["items"] = {name: {} for name in names}
    auction["bids"] = [
        {
            "id": f"b{bid}",
            "bidder": f"p{rng.integers(12)}",
            "items": bundle,
            "price": int(rng.integers(5, 12)) * len(bundle),
        }
        for bid, bundle in enumerate(bundles)
    ]
    return auction


@pytest.mark.parametrize("seed", range(50))
def test_core_payments_are_least_in_the_core_and_nearest_to_vcg(seed, monkeypatch):
    if seed % 4 == 1:
        monkeypatch.setattr(core, "_COARSE_SCALE", 1)
    make = [random_auction, with_complements, lambda seed: random_tender(seed, "core"), with_complements][seed % 4]
    auction = make(seed) | {"payments": "core"}
    ranked, result = allocations(auction), solve(auction, options=OPTIONS)
    if not ranked or not (vcg := vcg_gains(auction, ranked)):
        assert not ranked or not result["solution"]["payments"]
        return
    found = gains_in(result, auction, ranked[0])
    gains, caps = np.array([float(found[winner]) for winner in vcg]), np.array(list(vcg.values()), float)
    limits = [
        ([winner not in map(payer, won) for winner in vcg], float(value(auction, ranked[0]) - value(auction, won)))
        for won in ranked
    ]
    assert all(gains @ row <= most + 1e-9 for row, most in limits)
    assert (gains >= 0).all()
    assert (gains <= caps + 1e-9).all()
    assert gains.sum() == pytest.approx(most_of(np.ones(len(vcg)), limits, caps), abs=1e-6)
    # At the nearest point of a convex set, no other point of the set lies further in the direction of the target.
    least_revenue = [*limits, ([-1] * len(vcg), 1e-9 - gains.sum())]
    assert most_of(caps - gains, least_revenue, caps) == pytest.approx((caps - gains) @ gains, rel=1e-6, abs=1e-5)


def wins_at(auction, name, price):
    bids = [
        bid | {"unit_price" if "item" in bid else "price": price} if bid["id"] == name else bid
        for bid in auction["bids"]
    ]
    repriced = auction | {"bids": bids}
    ranked = allocations(repriced)
    return any(name in ids(won) and value(repriced, won) == value(repriced, ranked[0]) for won in ranked)


@pytest.mark.parametrize("seed", range(70))
def test_a_losing_bid_wins_at_its_price_to_win_and_at_no_worse(seed):
    auction = random_auction(seed, most_bids=6)
    if seed % 2:
        top = max(bid["price"] for bid in auction["bids"])
        auction["bidders"] = {bidder: {"budget": abs(top)} for bidder in auction["bidders"]}
    result = solve(auction, options=OPTIONS | {"price_to_win": ids(auction["bids"])})
    worse = Fraction(-1 if auction["direction"] == "sell" else 1, 1000)
    assert result["solution"] or not allocations(auction)
    for name, entry in result.get("price_to_win", {}).items():
        if name in result["solution"]["winners"]:
            assert entry == {"price": None, "note": "this bid won"}
        elif entry["price"] is None:
            trials = [-(10**5), 0, 10**5, *(limits.get("budget", 1) for limits in auction["bidders"].values())]
            assert not any(wins_at(auction, name, Fraction(price)) for price in trials)
        else:
            assert wins_at(auction, name, Fraction(entry["price"]))
            assert not wins_at(auction, name, Fraction(entry["price"]) + worse)


@pytest.mark.parametrize("seed", range(20))
def test_a_tender_s_losing_bid_wins_at_its_price_to_win_and_at_no_worse(seed):
    tender = random_tender(seed, most_bids=4)
    result = solve(tender, options=OPTIONS | {"price_to_win": ids(tender["bids"])})
    for name, entry in result.get("price_to_win", {}).items():
        if name in result["solution"]["winners"] or "any price" in (entry["note"] or ""):
            continue
        if entry["price"] is None:
            assert not any(wins_at(tender, name, price) for price in (-40, 0, 3, 9, 40))
            continue
        price = Fraction(entry["price"])
        assert wins_at(tender, name, price) or wins_at(tender, name, price.limit_denominator(10**7))
        assert not any(wins_at(tender, name, price - sign(tender) * Fraction(more, 100)) for more in (2, 50, 400))


def separate_auctions(count, seed, shared_bidders):
    parts = [with_complements(seed + part) for part in range(count)]
    for number, part in enumerate(parts):
        part["items"] = {f"{name}{number}": {} for name in part["items"]}
        for bid in part["bids"]:
            bid |= {"id": f"{bid['id']}-{number}", "items": [f"{name}{number}" for name in bid["items"]]}
            bid["bidder"] += "" if shared_bidders else f"-{number}"
    items = {name: {} for part in parts for name in part["items"]}
    return parts, parts[0] | {"items": items, "bids": [bid for part in parts for bid in part["bids"]]}


@pytest.mark.parametrize(("rule", "shared_bidders"), [("vcg", True), ("core", False)])
@pytest.mark.parametrize("count", [2, 7])
def test_the_payments_of_separate_lots_add_up(rule, shared_bidders, count):
    parts, whole = separate_auctions(count, 10 * count, shared_bidders)
    expected = Counter()
    for part in parts:
        expected.update(solve(part | {"payments": rule})["solution"]["payments"])
    assert solve(whole | {"payments": rule})["solution"]["payments"] == pytest.approx(dict(expected))


def test_the_sole_bidders_on_separate_lots_are_named_as_indispensable():
    bids = [
        {"bidder": f"p{lot}-{rank}", "items": [f"lot{lot}"], "price": 5 + rank}
        for lot in range(9)
        for rank in range(1 + (lot not in (2, 7)))
    ]
    result = solve({"kind": "auction", "direction": "buy", "bids": bids, "payments": "vcg"})
    assert result["payments_note"].startswith("p2-0, p7-0 are indispensable")

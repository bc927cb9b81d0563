import json
import random

import pytest

from benchmarks.auction_generators import generate
from solver import Listener, solve
from solver.checker.proof import check_proof
from solver.checker.rejection import Rejected
from solver.problems.kinds import load_problem
from tests.solver.problems.auction.brute_force import allocations, ids, value
from tests.solver.problems.auction.generators import random_auction


class Proof(Listener):
    steps = None

    def proof(self, lines):
        self.steps = [json.loads(line) for line in lines]


def certificate(auction):
    proof = Proof()
    solve(auction, options={"proof": True}, listener=proof)
    assert proof.steps[0]["method"] == "prices"
    return proof.steps


def check(auction, steps):
    return check_proof(load_problem(auction), map(json.dumps, steps))


def linear_auction(seed):
    auction = random_auction(seed, most_bids=7) | {"constraints": []}
    return {field: entry for field, entry in auction.items() if not field.endswith("_winners")}


@pytest.mark.parametrize("seed", range(60))
def test_a_certificate_proves_the_optimum_and_nothing_less(seed):
    auction = linear_auction(seed)
    if not (ranked := allocations(auction)):
        return
    steps = certificate(auction)
    assert "is optimal" in check(auction, steps)
    for length in range(len(steps)):
        with pytest.raises(Rejected):
            check(auction, steps[:length])
    for worse in [won for won in ranked if value(auction, won) < value(auction, ranked[0])][:3]:
        with pytest.raises(Rejected):
            check(auction, [steps[0], {"solution": {"winners": ids(worse)}}, *steps[2:]])


@pytest.fixture(scope="module")
def hard():
    auction = generate("region", 150, seed=3)
    auction["bids"] += generate("uniform", 120)["bids"]
    for bid in auction["bids"]:
        bid["price"] = len(bid["items"]) * 1000 + bid["price"] % 200
    return auction, certificate(auction)


def test_cuts_and_branches_are_checked(hard):
    auction, steps = hard
    assert {"clique", "halve", "branch", "prices"} <= {key for step in steps for key in step}
    assert "is optimal" in check(auction, steps)


def test_a_certificate_fails_once_a_losing_bid_is_raised(hard):
    auction, steps = hard
    losers = [bid for bid in range(len(auction["bids"])) if str(bid) not in steps[1]["solution"]["winners"]]
    for loser in random.Random(0).sample(losers, 3):
        bids = [bid | {"price": 10**6} if position == loser else bid for position, bid in enumerate(auction["bids"])]
        with pytest.raises(Rejected):
            check(auction | {"bids": bids}, steps)


TWO_LOTS = {"kind": "auction", "bids": [{"items": ["x"], "price": 3}, {"items": ["y"], "price": 2}]}


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ([{"clique": [0, 1]}], "do not exclude"),
        ([{"clique": [0, 0]}], "twice"),
        ([{"halve": [], "round_up": [0, 0]}], "twice"),
        ([{"halve": [-1], "round_up": []}], "whole number"),
        ([{"search": []}, {"rows": [0], "prices": [-9]}], "whole number"),
        ([{"search": []}, {"rows": [7], "prices": [9]}], "does not have"),
        ([{"search": []}, {"rows": [0, 1], "prices": [3, 2]}, {"end": True}], "still open"),
        ([{"search": []}, {"branch": 0, "first": False}, {"branch": 0, "first": True}], "already decided"),
    ],
)
def test_a_false_step_is_named(steps, cause):
    opening = [{"proof": 1, "method": "prices", "claim": "optimal", "scale": 1}, {"solution": {"winners": ["0"]}}]
    with pytest.raises(Rejected, match=f"line {2 + len(steps)}: .*{cause}"):
        check(TWO_LOTS, opening + steps)

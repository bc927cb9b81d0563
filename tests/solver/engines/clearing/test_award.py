import json
from dataclasses import replace
from fractions import Fraction

import pytest

from solver import Listener, Stop, solve
from solver.engines.clearing.answering import packs
from solver.engines.clearing.encoding import encode
from solver.problems.kinds import load_problem
from tests.solver.problems.auction.brute_force import allocations, ids, is_allowed, value
from tests.solver.problems.auction.generators import random_auction


class Lines(Listener):
    def __init__(self):
        self.winners = []

    def solutions(self, lines):
        self.winners += [json.loads(line)["winners"] for line in lines]


def assert_best(auction, result):
    ranked = allocations(auction)
    if not ranked:
        assert result["outcome"] == "infeasible"
        return
    assert (result["outcome"], result["ties_settled"]) == ("optimal", True)
    assert result["solution"]["winners"] == ids(ranked[0])
    assert (
        Fraction(result["objective"]) == Fraction(result["bound"]) == sum(Fraction(bid["price"]) for bid in ranked[0])
    )


@pytest.mark.parametrize("seed", range(120))
def test_the_earliest_best_allocation_wins(seed):
    auction = random_auction(seed)
    assert_best(auction, solve(auction, options={"conflict": False, "proof": False, "threads": 1}))


@pytest.mark.parametrize("algorithm", ["cpsat", "highs", "backtracking"])
@pytest.mark.parametrize("seed", range(200, 212))
def test_other_algorithms_keep_the_rule_for_ties(seed, algorithm):
    auction = random_auction(seed)
    assert_best(auction, solve(auction, options={"algorithm": algorithm, "conflict": False, "proof": False}))


@pytest.mark.parametrize("seed", range(300, 320))
def test_evaluation_and_the_lowered_model_mean_the_same(seed):
    auction = random_auction(seed, most_bids=6)
    problem = load_problem(auction)
    for mask in range(2 ** len(auction["bids"])):
        values = [mask >> position & 1 for position in range(len(auction["bids"]))]
        winners = [bid for bid, wins in zip(auction["bids"], values, strict=True) if wins]
        violations = problem.evaluate({"winners": ids(winners)}).violations
        assert (not violations) == is_allowed(auction, winners)
        broken = [constraint.reference for constraint in problem.lower().broken(values)]
        assert sorted(rule.text for rule in violations) == sorted(rule.text for rule in broken)


@pytest.mark.parametrize("seed", range(400, 460))
def test_each_allocation_near_the_best_is_listed_once(seed):
    auction, within = random_auction(seed, rules=seed % 3 > 0), [0, Fraction(5, 2), 10**6][seed // 3 % 3]
    ranked = allocations(auction)
    near = [ids(won) for won in ranked if value(auction, won) >= value(auction, ranked[0]) - within]
    options, lines = {"within": within, "conflict": False, "proof": False}, Lines()
    listed, counted = solve(auction, "enumerate", options, lines), solve(auction, "count", options)
    assert sorted(lines.winners) == sorted(near)
    assert (listed["count"], listed["complete"], counted["count"], counted["complete"]) == (len(near), True) * 2


@pytest.mark.parametrize("task", ["enumerate", "count"])
def test_a_listing_keeps_within_the_cutoff(task):
    bids = [{"items": ["x"], "price": price} for price in (10, 9, 8)]
    assert solve({"kind": "auction", "bids": bids}, task, {"within": 5, "cutoff": 8.5})["count"] == 2


@pytest.mark.parametrize(
    ("rule", "is_row"),
    [("win['0'] * win['1'] + win['2'] != 1", True), ("sum(win) % 2 == 1", True), ("2 ** sum(win) > 3", False)],
)
def test_a_nonlinear_side_constraint_leaves_an_auction_its_own_engines(rule, is_row):
    ring = [{"items": [f"lot{bid}", f"lot{(bid + 1) % 21}"], "price": 5 + bid % 3} for bid in range(21)]
    auction = {"kind": "auction", "bids": ring, "constraints": [rule]}
    result = solve(auction, options={"threads": 1})
    assert bool(load_problem(auction).formulation.conditions) != is_row
    assert result["engine"] in ("prices", "colouring")
    assert result["solution"] == solve(auction, options={"algorithm": "cpsat"})["solution"]


def test_a_rule_that_the_bundles_engines_do_not_know_keeps_them_out():
    question = encode(load_problem(twins(2)))
    assert packs(question) and not packs(replace(question, rules={*question.rules, "a new rule"}))


def twins(pairs):
    return {"kind": "auction", "bids": [{"items": [f"lot{bid // 2}"], "price": 1} for bid in range(2 * pairs)]}


def test_ties_of_independent_lots_are_counted_without_listing_them():
    assert solve(twins(70), "count")["count_exact"] == str(2**70)


@pytest.mark.parametrize(("limit", "complete"), [(7, False), (8, True)])
@pytest.mark.parametrize("task", ["enumerate", "count"])
def test_a_listing_is_complete_only_if_its_limit_left_nothing_out(task, limit, complete):
    result = solve(twins(3), task, {"max_solutions": limit})
    assert (result["count"], result["complete"]) == (limit, complete)
    assert result["stopped_by"] == (None if complete else "solution_limit")


@pytest.mark.parametrize("seed", range(500, 520))
def test_a_cutoff_past_the_optimum_is_infeasible(seed):
    auction = random_auction(seed)
    for best in allocations(auction)[:1]:
        total, step = (
            sum(Fraction(bid["price"]) for bid in best),
            Fraction(1 if auction["direction"] == "sell" else -1, 1000),
        )
        assert solve(auction, options={"cutoff": total})["solution"]["winners"] == ids(best)
        assert solve(auction, options={"cutoff": total + step, "conflict": False})["outcome"] == "infeasible"


def test_a_cent_decides_among_billions():
    prices = {"x": "4000000000000.01", "y": "4000000000000.01", "xy": "8000000000000.01"}
    bids = [{"id": name, "items": dict.fromkeys(name, 2), "price": price} for name, price in prices.items()]
    result = solve({"kind": "auction", "items": {"x": {"quantity": 3}, "y": {"quantity": 3}}, "bids": bids})
    assert (result["objective_exact"], result["solution"]["winners"]) == ("8000000000000.02", ["x", "y"])


def test_a_cancelled_run_keeps_its_start_and_claims_nothing():
    stop = Stop()
    stop.request()
    ring = [{"items": [f"lot{bid}", f"lot{(bid + 1) % 99}"], "price": 5 + bid % 3} for bid in range(99)]
    auction = {"kind": "auction", "bids": ring, "payments": "vcg"}
    result = solve(auction, options={"start_from": {"winners": ["2"]}}, stop=stop)
    assert (result["outcome"], result["stopped_by"], result["ties_settled"]) == ("feasible", "cancel", False)
    assert 7 <= result["objective"] < result["bound"]
    assert result["solution"]["payments"] is None
    assert "not proved" in result["payments_note"]

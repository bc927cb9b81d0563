import json
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from solver import Listener, solve
from solver.engines.clearing import near_awards
from solver.engines.clearing.encoding import allocation_of, encode
from solver.model.errors import Invalid
from solver.model.evaluate import evaluate
from solver.problems.kinds import load_problem
from tests.solver.problems.auction import brute_force as meaning
from tests.solver.problems.auction.generators import random_tender

OPTIONS = {"conflict": False, "proof": False, "threads": 1}


def assert_award(tender, result):
    ranked = meaning.allocations(tender)
    if not ranked:
        assert result["outcome"] == "infeasible"
        return
    best, found, report = ranked[0], result["solution"], result["report"]
    assert (result["outcome"], result["ties_settled"]) == ("optimal", True)
    assert {"winners": found["winners"], "units": found.get("units", {})} == meaning.solution(best)
    assert Fraction(result["objective"]) == meaning.sign(tender) * meaning.value(tender, best)
    assert found["unsold"] == meaning.unsold(tender, best)
    assert found["payments"] == {payer: meaning.net(tender, best, payer) for payer in map(meaning.payer, best)}
    assert report["lines"] == meaning.lines(tender, best)
    assert report["totals"].items() >= meaning.totals(tender, best).items()
    assert {name: own["discount"] for name, own in report["bidders"].items()} == {
        payer: meaning.discount(tender, best, payer) for payer in found["payments"]
    }
    standings = [
        (int(rule["pointer"][7:]), rule["where"], rule["value"], rule["missed_by"]) for rule in report["rules"]
    ]
    expected = list(meaning.standings(tender, best))
    assert len(standings) == len(expected) and all(standing in expected for standing in standings)
    assert len(result.get("violated", ())) == sum(missed_by > 0 for *_, missed_by in expected)


@pytest.mark.parametrize("seed", range(100))
def test_the_award_payments_and_report_are_those_of_brute_force(seed):
    tender = random_tender(seed)
    assert_award(tender, solve(tender, options=OPTIONS))


@pytest.mark.parametrize("algorithm", ["cpsat", "highs", "backtracking"])
@pytest.mark.parametrize("seed", range(200, 204))
def test_other_algorithms_give_the_same_award(seed, algorithm):
    tender = random_tender(seed) | {"constraints": []}
    assert_award(tender, solve(tender, options=OPTIONS | {"algorithm": algorithm}))


@pytest.mark.parametrize("seed", range(300, 330))
def test_evaluation_the_model_and_the_rows_mean_the_same(seed):
    tender = random_tender(seed, most_bids=4) | {"constraints": []}
    problem = load_problem(tender)
    model, question = problem.lower(), encode(problem)
    for won in meaning.every_award(tender):
        solution, is_allowed = meaning.solution(won), meaning.is_allowed(tender, won)
        evaluation, values = problem.evaluate(solution), list(problem.values_of(solution).values())
        assert evaluation.feasible == is_allowed
        assert {rule.text for rule in evaluation.violations} == {rule.reference.text for rule in model.broken(values)}
        objective = meaning.sign(tender) * meaning.value(tender, won)
        assert evaluation.objectives[0] == objective
        allocation = allocation_of(problem, problem.levels_of(solution))
        if np.array_equal(allocation[: len(values)], values):
            assert (question.program.allows(allocation) and not allocation[question.given == 0].any()) == is_allowed
        if is_allowed:
            assert evaluate(model.objectives[0].source, values) == objective
            assert problem.formulation.money(question.program.value(allocation)) == objective


@pytest.mark.parametrize("seed", range(400, 415))
def test_each_award_near_the_best_is_listed_once(seed, monkeypatch):
    if seed % 3:
        monkeypatch.setattr(near_awards, "_FEW_AWARDS", 1)
    tender, listed = random_tender(seed), []
    ranked = meaning.allocations(tender)
    near = [
        meaning.solution(won) for won in ranked if meaning.value(tender, won) >= meaning.value(tender, ranked[0]) - 3
    ]

    class Lines(Listener):
        def solutions(self, lines):
            listed.extend({"winners": one["winners"], "units": one.get("units", {})} for one in map(json.loads, lines))

    assert solve(tender, "enumerate", OPTIONS | {"within": 3}, Lines())["complete"]
    assert sorted(listed, key=str) == sorted(near, key=str)


def rate(bidder, item, each, **more):
    return {"id": f"{bidder}-{item}", "bidder": bidder, "item": item, "unit_price": each, **more}


def lanes(**more):
    """Each of three lanes in the north-east has one carrier."""
    items = {name: {"quantity": 5, "tags": {"region": "NE"}} for name in ("L7", "L9", "L12")}
    bids = [rate("ace", "L7", 10), rate("bo", "L9", 12), rate("cy", "L12", 11)]
    return {"kind": "auction", "direction": "buy", "items": items, "bids": bids} | more


FEW = {"name": "few carriers", "measure": "winners", "per": ["region"], "max": 2}


def test_a_conflict_is_in_the_buyer_s_words_and_can_be_repaired():
    result = solve(lanes(rules=[FEW]), options={"repair": True})
    assert result["explanation"][0] == "At most 2 winners in region NE cannot cover L7, L9 and L12."
    assert result["conflict"][-1] == {
        "pointer": "/rules/0",
        "name": "few carriers",
        "text": "at most 2 winners in region NE",
        "where": {"region": "NE"},
    }
    assert len(result["repair"]["drop"]) == 1 and "proof_note" not in result


def test_a_cutoff_is_not_blamed_on_the_rules():
    explanation = " ".join(solve(lanes(rules=[FEW | {"max": 3}]), options={"cutoff": 100})["explanation"])
    assert "cutoff" in explanation and "cannot cover" not in explanation


def test_all_unquoted_items_are_named_at_once():
    tender = lanes()
    tender["items"] |= {f"X{number}": {} for number in range(12)} | {"spare": {"fallback": 1}}
    tender["bids"][0]["max_units"] = 2
    first, second, remedy = solve(tender)["explanation"]
    assert first == f"No bid is for {', '.join(f'X{number}' for number in range(11))} or X11."
    assert second == "The bids come to only 2 of the 5 units of L7."
    assert "`fallback`" in remedy


def test_a_missed_reserve_is_named_with_the_amount():
    tender = lanes()
    tender["items"]["L9"]["reserve"] = Decimal("11.5")
    explanation = solve(tender)["explanation"]
    assert explanation[0] == "Bid bo-L9 cannot win: it asks 12 a unit, 0.5 above the reserve of 11.5 on L9."
    assert explanation[1].startswith("The other bids cannot cover L9")


def test_a_scenario_excludes_a_bidder_or_switches_a_rule_off():
    assert solve(lanes(rules=[FEW | {"enabled": False}]))["objective"] == 165
    conflict = solve(lanes(bidders={"bo": {"excluded": True}}))["conflict"]
    assert [rule["pointer"] for rule in conflict] == ["/items/L9", "/bidders/bo/excluded"]


def test_a_caller_s_own_award_is_checked_and_reported():
    problem, winners = load_problem(lanes()), ["ace-L7", "bo-L9", "cy-L12"]
    checked = problem.check({"winners": winners, "units": {"ace-L7": 6, "bo-L9": 5, "cy-L12": 5}})
    assert [rule["pointer"] for rule in checked["violations"]] == ["/bids/0", "/items/L7"]
    assert checked["report"]["bidders"]["ace"] == {"units": 6, "spend": 60, "discount": 0, "payment": 60}
    with pytest.raises(Invalid, match="units are needed"):
        problem.check({"winners": winners})
    assert solve(lanes(), options={"start_from": {"winners": winners}})["objective"] == 165


def tiers(*entries, **more):
    return {"discounts": [{"bidder": "bo", "measure": "spend", "tiers": list(entries)} | more]}


@pytest.mark.parametrize(
    ("fields", "pointer", "cause"),
    [
        ({"bids": [rate("ace", "L7", 1, price=3)]}, "/bids/0/price", "either items and price, or item and unit_price"),
        ({"bids": [{"items": ["L7"], "unit_price": 3}]}, "/bids/0/unit_price", "does not go with items"),
        ({"bids": [{"item": "L7"}]}, "/bids/0/unit_price", "is missing"),
        ({"bids": [rate("ace", "L7", 1, min_units=3, max_units=2)]}, "/bids/0/min_units", "above max_units"),
        ({"bids": [rate("ace", "l7", 1)]}, "/bids/0/item", "did you mean 'L7'"),
        ({"bids": [rate("ace", "L7", 1, attributes={"spend": 1})]}, "/bids/0/attributes/spend", "measure of its own"),
        ({"bidders": {"bo": {"tags": {"region": "S"}}}}, "/items/L7/tags/region", "bidders have a tag"),
        (
            {"bidders": {"bo": {"tags": {"size": "big"}}, "cy": {"tags": {"size": "Big"}}}},
            "/bidders/cy/tags/size",
            "'big'",
        ),
        ({"rules": [FEW | {"per": ["regoin"]}]}, "/rules/0/per/0", "did you mean 'region'"),
        ({"rules": [FEW | {"measure": "co2"}]}, "/rules/0/measure", "attribute of some bid"),
        ({"rules": [FEW | {"where": {"tags": {"region": "SW"}}}]}, "/rules/0/where/tags/region", "'SW'"),
        ({"rules": [FEW | {"where": {"bidders": ["Ace"]}}]}, "/rules/0/where/bidders/0", "did you mean 'ace'"),
        ({"rules": [FEW | {"max_share": 0.5}]}, "/rules/0/max_share", "units or of spend"),
        ({"rules": [{"measure": "units", "max_share": 30}]}, "/rules/0/max_share", "0.3"),
        ({"rules": [{"measure": "units"}]}, "/rules/0", "at least one of"),
        ({"rules": [FEW | {"penalty": 1}], "payments": "vcg"}, "/rules/0", "vcg"),
        ({"adjustments": [{"percent": 1}], "payments": "core"}, "/adjustments/0", "core"),
        ({"adjustments": [{"percent": "1e-30", "where": {"items": "L7"}}]}, "", "fewer digits"),
        (tiers({"from": 5, "percent": 1}, {"from": 5, "percent": 2}), "/discounts/0/tiers/1", "above"),
        (tiers({"from": 5, "amount": 1}, type="incremental"), "/discounts/0/tiers/0", "incremental"),
        (tiers({"from": 5, "amount": 1}, bidder="bob"), "/discounts/0/bidder", "no bidder is called 'bob'"),
    ],
)
def test_a_bad_tender_is_refused_at_its_place(fields, pointer, cause):
    with pytest.raises(Invalid) as refusal:
        load_problem(lanes(**fields))
    assert refusal.value.faults[0].pointer == pointer
    assert cause in refusal.value.faults[0].detail

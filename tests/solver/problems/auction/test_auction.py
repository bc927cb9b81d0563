from decimal import Decimal
from fractions import Fraction

import pytest

from solver import solve
from solver.model.errors import Invalid
from solver.problems.kinds import load_problem
from solver.solving import load_request

BID = {"id": "a", "items": ["x"], "price": 1}


def auction(*bids, **fields):
    return {"kind": "auction", "bids": list(bids), **fields}


@pytest.mark.parametrize(
    ("document", "pointer", "cause"),
    [
        (auction(BID | {"price": "lots"}), "/bids/0/price", "must be a number"),
        (auction(BID | {"price": True}), "/bids/0/price", "must be a number"),
        (auction(BID | {"price": float("nan")}), "/bids/0/price", "finite"),
        (auction(BID | {"price": Decimal("1e999999")}), "/bids/0/price", "limit"),
        (auction(BID | {"prize": 2}), "/bids/0/prize", "did you mean 'price'"),
        (auction(BID | {"bidder": 7.5}), "/bids/0/bidder", "name"),
        (auction(BID | {"items": []}), "/bids/0/items", "at least one item"),
        (auction(BID | {"items": "x"}), "/bids/0/items", "list of names"),
        (auction(BID | {"items": ["x", "x"]}), "/bids/0/items", "twice"),
        (auction(BID | {"items": ["x", ["y"]]}), "/bids/0/items/1", "name"),
        (auction(BID | {"items": {"x": 0}}), "/bids/0/items/x", "greater than or equal to 1"),
        (auction(BID | {"items": {"x": 1.5}}), "/bids/0/items/x", "whole number"),
        (auction(BID, 5), "/bids/1", "object"),
        (auction(BID, BID), "/bids/1/id", "already the id of bid 0"),
        (auction(BID, items=["X"]), "/bids/0/items/0", "did you mean 'X'"),
        (auction(BID, items={"x": {"reserve": -1}}), "/items/x/reserve", "not be negative"),
        (auction(BID, BID | {"id": "b", "bidder": "a"}), "/bids/0", "a bidder is also called 'a'"),
        (auction(BID | {"bidder": "Acme"}, bidders={"acme ": {"budget": 1}}), "/bidders/acme ", "did you mean 'Acme'"),
        (auction(BID, constraints=["win['b']"]), "/constraints/0", "'b'"),
        (auction(BID | {"price": 10**9}, {"items": ["y"], "price": "1e-12"}), "/bids/1/price", "fewer digits"),
    ],
)
def test_bad_input_is_refused_at_its_place(document, pointer, cause):
    with pytest.raises(Invalid) as refusal:
        load_problem(document)
    assert refusal.value.faults[0].pointer == pointer
    assert cause in refusal.value.faults[0].detail


@pytest.mark.parametrize("price", [10.4, "10.40", " 10.4 ", "1.04e1", Decimal("10.4"), Fraction(52, 5)])
def test_every_spelling_of_a_price_is_exact(price):
    assert load_problem(auction(BID | {"price": price})).evaluate({"winners": ["a"]}).objectives == (Fraction(52, 5),)


def test_left_out_items_are_stored_so_that_a_violation_can_point_at_them():
    problem = load_problem(auction(BID, BID | {"id": "b", "items": ["x", "y/z"]}))
    assert problem.document["items"] == {"x": {}, "y/z": {}}
    assert [rule["pointer"] for rule in problem.check({"winners": ["a", "b"]})["violations"]] == ["/items/x"]


@pytest.mark.parametrize(
    ("options", "pointer"),
    [
        ({"price_to_win": ["a", "z"]}, "/options/price_to_win/1"),
        ({"start_from": {"winners": ["a", "a"]}}, "/options/start_from/winners/1"),
        ({"start_from": {"winner": ["a"]}}, "/options/start_from/winners"),
    ],
)
def test_options_must_name_real_bids(options, pointer):
    with pytest.raises(Invalid) as refusal:
        load_request(auction(BID), "solve", options)
    assert refusal.value.faults[0].pointer == pointer


def test_a_null_counts_as_left_out_unless_the_field_is_required_or_unknown():
    given = auction(BID | {"bidder": None, "xor": None}, items={"x": {"reserve": None}}, max_winners=None, ties=None)
    assert load_problem(given).check({"winners": ["a"]})["objective"] == 1
    for field in ("price", "prise"):
        with pytest.raises(Invalid, match=f"/bids/0/{field}"):
            load_problem(auction(BID | {field: None}))


def bid(items, price, **more):
    return {"items": items, "price": price, **more}


@pytest.mark.parametrize(
    ("document", "pointer", "cause"),
    [
        (auction(bid(["North"], 10), bid(["north "], 8)), "/bids/1/items/0", "'North'"),
        (auction(bid(["Caf\u00e9"], 10), bid({"Cafe\u0301": 1}, 8)), "/bids/1/items/Cafe\u0301", "Unicode"),
        (auction(bid(["x"], 1, bidder="Acme Inc"), bid(["y"], 1, bidder="acme inc.")), "/bids/1/bidder", "'Acme Inc'"),
        (auction(bid(["x"], 1, xor="fleet"), bid(["y"], 1, xor="Fleet")), "/bids/1/xor", "'fleet'"),
        (auction(bid(["x"], 1, bidder="Acme"), bidders={"Amce": {"budget": 0}}), "/bidders/Amce", "mean 'Acme'"),
        (auction(bid(["x"], 1, id="Acme"), bidders={"acme": {"budget": 0}}), "/bidders/acme", "mean 'Acme'"),
        (auction(bid(["x"], 1, bidder="Acme"), items={"x": {"incumbent": "ACME"}}), "/items/x/incumbent", "'Acme'"),
        (auction(bid({"x": 5}, 100), bid({"x": 1}, 3)), "/bids/0/items/x", "quantity"),
        (auction(bid({"x": 5}, 100), direction="buy", items=["x"]), "/bids/0/items/x", "quantity"),
        (auction(bid({"x": 5}, 100), items={"x": {"reserve": 1}}), "/bids/0/items/x", "quantity"),
        (auction({"item": "x", "unit_price": 1, "max_units": 60}), "/bids/0/item", "quantity"),
    ],
)
def test_a_split_name_a_dropped_rule_and_a_missing_quantity_are_refused(document, pointer, cause):
    test_bad_input_is_refused_at_its_place(document, pointer, cause)


@pytest.mark.parametrize(
    ("document", "objective"),
    [
        (auction(bid(["North"], 10), bid(["north"], 8), items=["North", "north"]), 18),
        (auction(bid(["x"], 1, bidder="Al"), bid(["y"], 2, bidder="AL"), bidders={"Al": {}, "AL": {"budget": 0}}), 1),
        (auction(bid(["x"], 1, bidder="Carrier 1"), bidders={"Carrier 2": {"budget": 0}}), 1),
        (auction(bid(["x"], 100, id="acme"), bid(["x"], 8, id="bo"), bidders={"acme": {"budget": 10}}), 8),
        (auction(bid(["x"], 10, bidder="p", xor=""), bid(["y"], 8, bidder="p", xor="")), 18),
        (auction(bid(["x"], 10, bidder=""), bid(["y"], 8, bidder=" "), max_winners=1), 10),
        (auction(bid([10, 11], 5, id=1, bidder=7), bid([10], 3, id=2, bidder=8), bidders=[], max_winners=1.0), 5),
        (auction(bid(["x"], 0.1 + 0.2), bid(["y"], 1_000_000)), Decimal("1000000.3")),
    ],
)
def test_what_is_left_out_or_written_by_a_program_means_what_people_expect(document, objective):
    assert solve(document)["objective"] == objective

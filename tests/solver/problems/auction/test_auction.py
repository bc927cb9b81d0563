from decimal import Decimal
from fractions import Fraction

import pytest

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
        (auction(BID, items={"x": {"reserve": -1}}), "/items/x/reserve", "greater than or equal to 0"),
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

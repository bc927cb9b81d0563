import pytest

from solver.model.errors import Invalid, pointer_to, suggestion
from solver.model.names import find_slip, find_twins, refuse_slips, refuse_twins

TWINS = [("North", "north "), ("Pier 4", "pier4"), ("Acme Inc.", "Acme Inc"), ("Süd", "Su\u0308d"), ("a b", "a\u00a0b")]
SLIPS = [("Amce", "Acme"), ("gren", "green"), ("hottel", "hotel"), ("rie", "rye"), ("Ordr 12", "Order 12")]
OTHERS = [
    ("Order 12", "Order 13"),
    ("lot1", "lot10"),
    ("lot 1 1", "lot 11"),
    ("lathe", "lathe2"),
    ("A", "B"),
    (".", " "),
    ("Carrier A", "Carrier C"),
    ("CarrierA", "CarrierC"),
    ("lot_a", "lot_b"),
    ("Hall II", "Hall III"),
    ("Depot NY", "Depot NJ"),
    ("北京市", "南京市"),
    ("north", "south"),
]


@pytest.mark.parametrize(("one", "other"), TWINS)
def test_twins_are_refused_unless_both_are_declared(one, other):
    assert find_twins([one, "x", other, one]) == (one, other)
    assert find_twins([one, other], declared={other}) == (other, one)
    assert find_twins([one, other], declared={one, other}) is None


@pytest.mark.parametrize(("one", "other"), TWINS + SLIPS)
def test_a_slip_is_found_either_way(one, other):
    assert find_slip([one], ["x", other]) == (one, other)
    assert find_slip([other], ["x", one]) == (other, one)


@pytest.mark.parametrize(("one", "other"), OTHERS)
def test_another_member_of_a_series_is_no_slip(one, other):
    assert not (find_twins([one, other]) or find_slip([one], [other]) or find_slip([other], [one]))


def test_refusals_name_the_place_and_both_spellings():
    with pytest.raises(Invalid, match="/north: the item 'north' differs from 'North'"):
        refuse_twins("item", ["North", "north"], pointer_to)
    with pytest.raises(Invalid, match=r"/Amce: no bidder is called 'Amce'.*did you mean 'Acme'"):
        refuse_slips("bidder", ["Amce"], ["Acme"], pointer_to)
    refuse_slips("bidder", ["Amce", "Acme", "Zeta"], ["Acme", "Bolt"], pointer_to)  # Acme does not go without


@pytest.mark.parametrize(
    ("word", "known", "meant"),
    [
        ("timeLimit", "time_limit", True),
        ("minimise", "minimize", True),
        ("constrants", "constraints", True),
        ("alldiff", "all_different", True),
        ("all_diferant", "all_different", True),
        ("unit_price", "price", False),
        ("min_units", "max_units", False),
        ("minimise", "maximize", False),
        ("data", "task", False),
        ("remarks", "items", False),
        ("height", "weight", False),
        ("start", "start_from", False),
        ("b13", "b12", False),
    ],
)
def test_a_suggestion_never_leads_to_another_meaning(word, known, meant):
    assert bool(suggestion(word, [known])) == meant

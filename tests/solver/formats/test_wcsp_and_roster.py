import pytest

from solver import formats
from solver.model.errors import Unreadable
from tests.solving import solve

WARD = """SECTION_HORIZON
7
SECTION_SHIFTS
E,480,
L,480,E
SECTION_STAFF
A,E=7|L=1,2400,1920,3,2,2,{weekends}
SECTION_DAYS_OFF
A,-0,
SECTION_SHIFT_ON_REQUESTS
A,1,L,7
SECTION_SHIFT_OFF_REQUESTS
A,2,E,2
SECTION_COVER
1,E,1,3,1
2,E,1,100,1
"""


def answer(text):
    result = solve(formats.read(text.encode()))
    return result["outcome"], result["objective"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        # A shared table over both pairs: equal neighbours cost 4, and x0 = x2 is forbidden. One pair must be equal.
        ("t 3 2 3 9\n2 2 2\n-2 0 1 0 2\n0 0 4\n1 1 4\n2 1 2 0 -1\n2 0 2 9 2\n0 1 0\n1 0 0\n", ("optimal", 4)),
        # Costs of 3 and 4 reach the upper bound only together.
        ("t 2 2 2 7\n2 2\n1 0 3 0\n1 1 4 0\n", ("infeasible", None)),
        # Four variables over two values: two must change, and two pairs are equal at best.
        ("t 4 2 2 99\n2 2 2 2\n4 0 1 2 3 -1 salldiff var 10\n4 0 1 2 3 -1 salldiff dec 1\n", ("optimal", 22)),
        # The knapsack needs two ones, and the count allows one.
        ("t 3 2 2 99\n2 2 2\n3 0 1 2 -1 knapsack 5 2 3 4\n3 0 1 2 -1 sgcc var 6 1 1 0 1\n", ("optimal", 6)),
        # A header over several lines. Either task can follow the other only at a cost, and leaving x0 out costs less.
        ("t\n2\n3\n2\n99\n-3 -3\n2 0 1 -1 sdisj 2 2 2 2 5 7\n2 0 1 -1 >= 2 1\n", ("optimal", 5)),
        # The clique leaves a sum of 3 at most, which is 2 short and makes the halves differ in two counts.
        (
            "t 4 2 3 99\n2 2 2 2\n4 0 1 2 3 -1 wsum quad 2 > 4\n2 0 1 -1 clique 1 1 1 1 1\n4 0 1 2 3 -1 wsame lin 1",
            ("optimal", 10),
        ),
        # The automaton charges 1 to start and 2 for the 1 that wamong wants.
        (
            "t 2 2 2 99\n2 2\n2 0 1 -1 wregular 1 1 0 1 1 0 0 2 0 0 0 0 0 1 0 2\n2 0 1 -1 wamong hard 9 1 1 1 1",
            ("optimal", 3),
        ),
        # Only the value 1 has a weight, so two of 2 cannot reach 5.
        ("t 2 3 1 99\n3 3\n2 0 1 -1 knapsack 5 2 2\n", ("infeasible", None)),
    ],
)
def test_wcsp_costs(text, expected):
    assert answer(text) == expected


def test_wcsp_names_a_cost_function_that_it_lacks():
    with pytest.raises(Unreadable, match=r"line 3.*sgrammar"):
        formats.read(b"t 2 2 1 9\n2 2\n2 0 1 -1 sgrammar 1 1 1 0 1\n")


def test_roster_rules_and_penalties():
    # E on day 2 is worth its 2, and then L cannot come before it, which costs 7.
    assert answer(WARD.format(weekends=1)) == ("optimal", 9)
    # Days 1 to 4 are all that is left, and four in a row are too many.
    assert answer(WARD.format(weekends=0)) == ("infeasible", None)


def test_roster_names_an_undeclared_shift():
    with pytest.raises(Unreadable, match=r"line 11.*'N'"):
        formats.read(WARD.format(weekends=1).replace("A,1,L", "A,1,N").encode())

"""What people write by habit gets the answer they meant, or a refusal that shows what to write."""

import random
from decimal import Decimal

import pytest

import solver
from solver.model.errors import Invalid

COLOUR = {"c": ["red", "green", "blue"]}
DIGIT = {"x": {"min": 0, "max": 9}}
PAIR = {"x": {"min": 0, "max": 9, "shape": [2]}}


def csp(variables, *constraints, **rest):
    return {"kind": "csp", "variables": variables, "constraints": list(constraints), **rest}


def solve(problem, task="solve"):
    return solver.solve(problem, task, {"threads": 1})


@pytest.mark.parametrize(
    ("problem", "pointer", "cause"),
    [
        (csp(COLOUR, {"scope": ["c"], "costs": [["Red", 5]], "default": 0}), "/constraints/0/costs", "mean 'red'"),
        (csp(COLOUR, {"scope": ["c"], "forbidden": [["gren"]]}), "/constraints/0/forbidden", "mean 'green'"),
        (csp(COLOUR, "c != banned", data={"banned": "Blue"}), "/constraints/0", "mean 'blue'"),
        (csp(COLOUR, "c not in banned", data={"banned": ["bleu"]}), "/constraints/0", "mean 'blue'"),
        (csp(COLOUR, "count([c], v) == 0", data={"v": "red "}), "/constraints/0", "mean 'red'"),
        (csp(COLOUR, "[c, c] != v", data={"v": ["Red", "Red"]}), "/constraints/0", "mean 'red'"),
        (csp(COLOUR, "p[c] < 5", data={"p": {"red": 9, "green": 9, "Blue": 1}}), "/constraints/0", "'Blue'"),
        (csp(DIGIT, "all(x < 3 for r in rooms if r == 'Lab')", data={"rooms": ["lab"]}), "/constraints/0", "case"),
        (csp(DIGIT, "'Ann' in away or x < 3", data={"away": ["ann"]}), "/constraints/0", "case"),
        (csp(DIGIT, "all(x < 3 for k in cap if k == 1)", data={"cap": {"1": 3}}), "/constraints/0", "keys"),
        (csp(DIGIT, "regular([x], [['idle', 1, 'done']], 'idle', ['Done'])"), "/constraints/0", "mean 'done'"),
        (
            csp(DIGIT, "all(x < 3 for n in crew if n in away)", data={"crew": ["Anne"], "away": ["Anen"]}),
            "/constraints/0",
            "'Anne'",
        ),
        (csp(PAIR, "all(x[i] <= 5 if i else 3 for i in range(2))"), "/constraints/0", "(a if c else b)"),
        (csp(COLOUR, "all_different([c, v])", data={"v": "Red"}), "/constraints/0", "like 'red'"),
        (csp(COLOUR | {"i": [0, 1]}, "c != v[i]", data={"v": ["Red", "blue"]}), "/constraints/0", "like 'red'"),
        (csp(PAIR, "x <= [1, 1]"), "/constraints/0", "lex_less"),
        (csp(PAIR, "x != [1, 1, 1]"), "/constraints/0", "a list of 3"),
        (csp(DIGIT, "x == 1 or 2"), "/constraints/0", "x in [1, 2]"),
        (csp(DIGIT, "x == 0 or 1"), "/constraints/0", "x in [1, 2]"),
        (csp(DIGIT, "x != (3 and -2)"), "/constraints/0", "x in [1, 2]"),
        (csp(DIGIT, "x == a or b", data={"a": 3, "b": 4}), "/constraints/0", "x in [1, 2]"),
        (csp(COLOUR, "c == 'red' or 'blue'"), "/constraints/0", "x in [1, 2]"),
        (csp({"x": {"min": 0.0, "max": 1.0}}), "/variables/x/min", '"type": "real"'),
        (csp({"x": {"min": 0, "max": Decimal("1.0")}}), "/variables/x/max", '"type": "real"'),
        (csp(DIGIT, expressions={"a": "b + x", "b": "a"}), "/expressions/a", "by itself"),
        (csp(DIGIT, expressions={"x": "1"}), "/expressions/x", "also a name"),
        (csp(DIGIT, {"expr": "x > 1", "weight": "x"}), "/constraints/0/weight", "data alone"),
        (csp(DIGIT, {"expr": "x > 1", "weight": "w"}, data={"w": -1}), "/constraints/0/weight", "negative"),
        (csp({"x": {"min": 0, "max": "m", "shape": [3]}}, data={"m": [1, 2]}), "/variables/x/max", "2 entries"),
        (csp({"x": "colors"}, data={"colours": ["red"]}), "/variables/x", "mean 'colours'"),
        (csp(DIGIT, "x <= cap", data={"cap": None}), "/constraints/0", "null"),
    ],
)
def test_a_slip_is_refused_with_what_to_write(problem, pointer, cause):
    with pytest.raises(Invalid) as refusal:
        solve(problem)
    assert refusal.value.faults[0].pointer == f"/problem{pointer}"
    assert cause in refusal.value.faults[0].detail


@pytest.mark.parametrize(
    ("problem", "count"),
    [
        (csp(COLOUR, "c not in banned", data={"banned": ["purple", "red"]}), 2),
        (csp({"m": ["Jun", "Jul"]}, "all(m != k for k in off)", data={"off": ["Jan"], "all": ["Jan", "Jun"]}), 2),
        (csp({"a": ["a", "A"]}, "a != v", data={"v": "A"}), 1),
        (csp(DIGIT, "all(x < 3 for n in crew if n in away)", data={"crew": ["Tim", "Tom"], "away": ["Tom"]}), 3),
        (csp(DIGIT, "((x > 6) if true else 0) and (x < 9 if true else false)"), 2),
        (csp(COLOUR | {"i": [0, 1]}, "c != v[i]", data={"v": ["pink", "blue"]}), 5),
        (csp({"b": [False, True]}), 2),
        (csp({"r": {"values": "rooms", "shape": [3]}}, data={"rooms": {"lab": {"seats": 9}, "gym": {}}}), 8),
        (csp(DIGIT, "x * 10**-3 <= 0.002"), 3),
        (csp(DIGIT, "x <= 2**-1 * 8"), 5),
        (csp(DIGIT, "x == 1 or ok", data={"ok": 0}), 1),
        (csp(DIGIT, "(1, 2) < (1, 3) and x < 4"), 4),
        (csp(DIGIT, "1 in cap and x < cap[1]", data={"cap": {"1": 3}}), 3),
        (csp({"x": {"type": "int", "min": 0.0, "max": 1.0, "values": None}}, data=[], objective=None), 2),
        (csp({"x": {"values": [0, 1], "shape": [2.0]}}, {"name": 7, "expr": "x[0]", "weight": None}), 2),
        # Objects are paired by label, whatever the order of their keys.
        (csp({"s": {"min": 0, "max": 2, "shape": [["a", "b"]]}}, "s == {'b': 1, 'a': 2}", "s['a'] == 2"), 1),
        (csp({"s": {"min": 0, "max": 3, "shape": [["a", "b"]]}}, "no_overlap(s, {'b': 1, 'a': 3})", "not s['a']"), 1),
        (
            csp(
                {"c": {"values": ["x", "y"], "shape": [3]}},
                "cardinality(c, ['x', 'y'], {'y': 3, 'x': 0})",
                "c[0] == 'y'",
            ),
            1,
        ),
        # Null is "none".
        (csp(PAIR, "all(x[i] <= cap[i] for i in range(2) if cap[i] is not None)", data={"cap": [None, 0]}), 10),
        (csp(PAIR, "all(cap[i] == null or x[i] <= cap[i] for i in range(2))", data={"cap": [1, None]}), 20),
        (csp(DIGIT, "all(x < 2 for boss in bosses if boss)", data={"bosses": [None, ""]}), 10),
        (csp({"i": [0, 1, 2]}, "cost[i] < 9", data={"cost": [1, None, 3]}), 2),
        (csp({"i": [0, 1, 2]}, "cost[i] is None", data={"cost": [True, None, False]}), 1),
        (csp(COLOUR, "c != wish and c not in [wish, 'red']", data={"wish": None}), 2),
        # Data in domains and bounds.
        (csp({"c": "colours"}, data={"colours": ["red", "blue"]}), 2),
        (csp({"x": {"min": "lo", "max": "2 * lo", "shape": ["lo - 1"]}}, data={"lo": 3}), 16),
        (csp({"x": {"min": 1, "max": "m", "shape": ["m", 2]}}, data={"m": {"a": 2, "b": 3}}), 36),
        (
            csp(
                {"r": {"values": "fit", "shape": ["fit"]}},
                "r['a'] != r['b']",
                data={"fit": {"a": ["p", "q"], "b": ["q"]}},
            ),
            1,
        ),
        (csp(PAIR, {"scope": ["x"], "allowed": "pairs"}, data={"pairs": [[1, 2], [3, 4]]}), 2),
        (
            csp(
                {"x": {"min": 0, "max": "top"}}, "twice < 5", expressions={"twice": "x + same", "same": "x", "top": "9"}
            ),
            3,
        ),
    ],
)
def test_what_is_meant_is_counted(problem, count):
    assert solve(problem, "count")["count"] == count


def test_weights_follow_the_data_and_each_broken_rule_shows_its_cost():
    wishes = {"expr": "all(x == wish[n] for n in wish)", "weight": "2 * rank[n]"}
    table = {"scope": ["x"], "costs": [[2, 0.5]], "default": "flat", "level": 1.0}
    data = {"wish": {"Ann": 1, "Bo": 2, "Cy": 3}, "rank": {"Ann": 1, "Bo": 5, "Cy": 2}, "flat": 0.5}
    result = solve(csp(DIGIT, wishes, table, data=data))
    assert (result["solution"], result["objectives"]) == ({"x": 2}, [Decimal("0.5"), 6])
    costs = [(rule["where"].get("n"), rule["cost"], rule["level"]) for rule in result["violated"]]
    assert costs == [("Ann", 2, None), ("Cy", 4, None), (None, Decimal("0.5"), 1)]


def test_objectives_are_ranked_and_costs_join_the_first():
    ranked = [{"maximize": "total"}, {"minimize": "x[0]"}]
    problem = csp(
        PAIR, "total <= 12", {"expr": "x[1] < 8", "weight": 1}, expressions={"total": "sum(x)"}, objective=ranked
    )
    result = solve(problem)
    assert (result["objectives"], result["solution"]) == ([12, 5], {"x": [5, 7]})


def test_the_digits_of_floats_are_rounded_only_where_they_cannot_be_held():
    prices = {"price": [0.1 + 0.2, 1000 / 3]}
    result = solve(csp(PAIR, "sum(x) == 10", data=prices, objective={"minimize": "price[0] * x[0] + price[1] * x[1]"}))
    assert result["objective"] == Decimal("336.033333333")
    assert "0.30000000000000004 is read as 0.3" in result["notes"][0]
    exact = solve(csp({"x": [1]}, data=prices, objective={"minimize": "price[0] * x"}))
    assert (exact["objective"], exact.get("notes")) == (Decimal("0.30000000000000004"), None)


@pytest.mark.parametrize("kind", ["csp", "auction"])
def test_floats_of_very_different_sizes_are_read_too(kind):
    draw = random.Random(2)
    prices = [1000 * draw.random() ** 4 for _ in range(60)]
    goal = {"maximize": "sum(price[i] * x[i] for i in range(60))"}
    problem = csp({"x": {"type": "bool", "shape": [60]}}, data={"price": prices}, objective=goal)
    bids = [{"items": [f"lot {at}"], "price": price} for at, price in enumerate(prices)]
    result = solve(problem if kind == "csp" else {"kind": "auction", "bids": bids})
    assert float(result["objective"]) == pytest.approx(sum(prices), rel=1e-11)
    assert "12 decimal places" in result["notes"][0]

import pytest

from solver import Invalid
from solver.model.text import dumps
from solver.problems.kinds import load_problem
from tests.solving import as_text, csp, listing, solve, span

COLOURS = ["red", "green", "blue"]
VARIABLES = {"x": span(0, 3), "q": span(0, 3, 3), "c": COLOURS}
DATA = {"price": {"red": 3, "green": 1}, "names": ["Bo", "Ann"], "grid": [[1, 2], [3, 4]], "open": [True, False]}


def holding(constraint, name):
    found, _ = listing(csp(VARIABLES, constraint, data=DATA), project=[name])
    return found


@pytest.mark.parametrize(
    ("constraint", "name", "values"),
    [
        ("-x ** 2 == -4", "x", [2]),
        ("2 ** x ** 2 == 16", "x", [2]),
        ("not x == 1 and 0 < x <= 2", "x", [2]),
        ("x - 1 - 1 == 0 or x // 2 * 2 == 7", "x", [2]),
        ("0.1 * x + 0.2 == 0.3", "x", [1]),
        ("x in range(1, 10**15, 2)", "x", [1, 3]),
        ("x == (1 if x > 2 else 2 if x > 0 else 0)", "x", [0, 2]),
        ("price[c] >= 1", "c", ["red", "green"]),
        ("not price[c] >= 2", "c", ["green", "blue"]),
        ("c < 'h'", "c", ["green", "blue"]),
        ("c not in ['red', 'blue']", "c", ["green"]),
        ("names[x] < 'B'", "x", [1]),
        ("['blue', 'red'][x] == c and c != 'blue'", "x", [1]),
        ("not open[x]", "x", [1, 2, 3]),
        ("sum(grid[x]) == 7", "x", [1]),
        ("x == sum(grid[:, 0]) - len(q[1:]) - len(q[:-2])", "x", [1]),
        ("[x, c] in [[1, 'red'], [3, 'blue']]", "x", [1, 3]),
        ("any(x == a + b for a, b in zip([0] * 2, [1] + [2]))", "x", [1, 2]),
        ("all(q[i - 1] < x or i == 0 for i in range(3)) and q[0] == 2", "x", [3]),
        ("all(implies(i > 0, q[i - 1] > x) for i in range(3))  # a comment", "x", [0, 1, 2]),
        ("regular([c, c], [['s', 'red', 't'], ['t', 'red', 'u']], 's', ['u'])", "c", ["red"]),
        ("sum(x for x in range(3)) == x", "x", [3]),
        ("x == sum(x for x in range(3)) - 1", "x", [2]),
        ("all(sum(i for i in range(i)) + i == x for i in [2])", "x", [3]),
        ("x == sum(i for i in [5] for i in range(i - 2))", "x", [3]),
        ("bin_packing([x], [0.5], [0.4, 0.55])", "x", [1]),
    ],
)
def test_means_what_python_would(constraint, name, values):
    assert holding(constraint, name) == as_text({name: value} for value in values)


@pytest.mark.parametrize(
    ("constraint", "cause"),
    [
        ("x = 1", "compare with =="),
        ("x >", "column 4"),
        ("__import__('os')", "no function"),
        ("x + 1", "true or false"),
        ("c == 1", "cannot be compared"),
        ("c in ['red', 'gren']", "did you mean 'green'"),
        ("c + 1 == 2", "must be a number"),
        ("sum(i for i in range(3)) == i", "called 'i'"),
        ("all(x != indx for index in range(3))", "did you mean 'index'"),
        ("all(x != a for a, b in [[1]])", "unpack into a, b"),
        ("q[10**30] == 1", "outside 0..2"),
        ("q[3] == 1", "outside 0..2"),
        ("q[-1] == 1", "wrap"),
        ("all(sum(q[i - 1 : i]) > 0 for i in range(3))", "where i = 0"),
        ("q[x / 2] == 1", "whole number"),
        ("all(q[i] > 0 for i in range(3) if x > 0)", "data alone"),
        ("all_diferent(q)", "did you mean 'all_different'"),
        ("no_overlap(q, [1, 2])", "one length"),
        ("abs(x, x) == 1", "cannot take 2"),
        ("all(x != i + j for i in range(10**5) for j in range(10**5))", "limit"),
        ("all(x != i for i in range(9_000_000))", "limit"),
        ("sum([x] * 10**10) > 0", "limit"),
        ("(" * 500 + "x" + ")" * 500, "nested"),
        ("-" * 5000 + "x", "nested"),
        ("x" + " * q[0]" * 500 + " > 1", "limit"),
        ("(x * 10**15) ** 2 > q[0]", "2^61"),
        ("x < 1e999999999999999999999", "limit"),
    ],
)
def test_refuses_with_the_place_and_the_cause(constraint, cause):
    with pytest.raises(Invalid) as refusal:
        load_problem(csp(VARIABLES, "x >= 0", constraint, data=DATA), "/problem")
    [fault] = refusal.value.faults
    assert fault.pointer == "/problem/constraints/1"
    assert cause in fault.detail


def test_a_long_written_sum_costs_no_stack():
    problem = csp({"x": span(0, 1), "y": span(0, 1)}, " + ".join(["x", "y"] * 50_000) + " == 50000")
    assert solve(problem, "count")["count"] == 2


def test_lists_labels_symbols_and_awkward_names_as_json():
    variables = {'100% "on"': {"type": "bool", "shape": ["who"]}, "c": ["%s"], "none": span(0, 1, 0)}
    found, _ = listing(csp(variables, "`100% \"on\"`['%d']", data={"who": ["%d"]}))
    assert found == as_text([{'100% "on"': {"%d": True}, "c": "%s", "none": []}])


def test_checks_a_callers_solution():
    problem = load_problem(csp(VARIABLES, "all(q[i] < x for i in range(3))", objective={"maximize": "x / 3"}))
    report = problem.check({"x": 2, "q": [0, 2, 1], "c": "red"})
    assert (report["feasible"], report["objective_exact"]) == (False, "2/3")
    assert [violation["where"] for violation in report["violations"]] == [{"i": 1}]
    assert problem.check({"x": 9, "q": [0, 0, 0], "c": "red"})["violations"][0]["pointer"] == "/variables/x"
    with pytest.raises(Invalid, match=r"no value for q\[2\]"):
        problem.check({"x": 1, "q": [0, 0], "c": "red"})


def test_names_a_member_by_plain_json_values():
    problem = load_problem(csp(VARIABLES, "all(c == s or x > k for s, k in [['red', 2.5]])"))
    [violation] = problem.check({"x": 0, "q": [0, 0, 0], "c": "blue"})["violations"]
    assert dumps(violation["where"]) == '{"s":"red","k":2.5}'


def test_reads_a_solution_by_labels_in_any_order_and_by_single_cells():
    variables = {"n": span(0, 5, "who", 2), "odd": [1, 3, 5], "c": COLOURS}
    problem = load_problem(csp(variables, data={"who": ["Bo", 7]}))
    given = {"n[7, 0]": 2, "n": {"7": [None, 3], "Bo": [0, 1]}, "odd": 5, "c": "red"}
    assert list(problem.values_of(given).values()) == [0, 1, 2, 3, 5, 2]
    assert problem.check(given)["feasible"]
    outside = problem.check(given | {"n[7, 0]": 6, "odd": 2, "c": "pink"})["violations"]
    assert [entry["text"].split(" is ")[0] for entry in outside] == ["n[7, 0]", "odd", "c"]
    with pytest.raises(Invalid, match="/n/Bo/1: must be a whole number"):
        problem.check(given | {"n": {"Bo": [0, 0.5]}})

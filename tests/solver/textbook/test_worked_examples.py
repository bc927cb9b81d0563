"""The field's standard examples, with the answers that textbooks give or that follow by hand."""

import math
from collections import Counter
from decimal import Decimal
from itertools import pairwise

import pytest

from tests.solver.textbook.networks import (
    ARC_FILTERS,
    PATH_FILTERS,
    chain,
    colouring,
    deliveries,
    left_by,
    queens,
    traced,
)
from tests.solving import csp, listing, solve, span

GATES = csp(
    {f"x{at}": [0, 1] for at in range(1, 7)},
    *["x1 + x2 + x6 == 1", "x1 - x3 + x4 == 1", "x4 + x5 - x6 > 0", "x2 + x5 - x6 == 0"],
)
WARDROBE = {"shirt": ["red", "white"], "shoes": ["cordovans", "sneakers"], "trousers": ["blue", "denim", "grey"]}
MATCHES = [
    {"scope": ["shirt", "trousers"], "allowed": [["red", "grey"], ["white", "blue"], ["white", "denim"]]},
    {"scope": ["shoes", "trousers"], "allowed": [["sneakers", "denim"], ["cordovans", "grey"]]},
    {"scope": ["shirt", "shoes"], "allowed": [["white", "cordovans"]]},
]
COSTS = csp(
    {"A": [1, 2], "B": [1, 2, 3], "C": [1, 2], "D": [1, 2]},
    {"scope": ["A", "B"], "costs": [[1, 1, 5], [1, 2, 2], [1, 3, 2], [2, 1, 0], [2, 2, 4], [2, 3, 3]]},
    {"scope": ["B", "C"], "costs": [[1, 1, 5], [1, 2, 2], [2, 1, 0], [2, 2, 4], [3, 1, 2], [3, 2, 0]]},
    {"scope": ["B", "D"], "costs": [[1, 1, 3], [1, 2, 0], [2, 1, 2], [2, 2, 2], [3, 1, 2], [3, 2, 4]]},
)


def relation(problem, algorithm, *scope):
    relations = solve(problem, "propagate", algorithm=algorithm)["relations"]
    return next(entry["allowed"] for entry in relations if entry["scope"] == list(scope))


@pytest.mark.parametrize(
    ("algorithm", "tried"),
    [
        ("backtracking", "a abc abcd d ab abcd cd b abcd a abc"),
        ("forward_checking", "a c d b b d a c"),
        ("mac", "a b d a c"),
    ],
)
def test_four_queens_value_by_value(algorithm, tried):
    steps = traced(queens(4), "solve", "assign", algorithm=algorithm)
    assert "".join("abcd"[step["value"]] for step in steps) == tried.replace(" ", "")


@pytest.mark.parametrize("algorithm", ARC_FILTERS)
def test_small_arc_consistent_domains(algorithm):
    assert left_by(chain(), algorithm) == [[1, 2], [2, 3], [3, 4]]
    assert left_by(csp({"A": span(3, 7), "B": span(1, 5)}, "A < B"), algorithm) == [[3, 4], [4, 5]]
    three = csp({name: span(1, 6) for name in "XYZ"}, "X < Y", "Z < X - 2")
    assert left_by(three, algorithm) == [[4, 5], [5, 6], [1, 2]]
    assert left_by(deliveries(), algorithm) == [[4], [2], [3], [4], [1]]
    addition = csp({"A": span(1, 3), "B": span(2, 4), "C": span(3, 7)}, "A + B == C")
    assert left_by(addition, algorithm) == [[1, 2, 3], [2, 3, 4], [3, 4, 5, 6, 7]]
    variables = {"a": span(1, 3), "b": span(1, 3), "c": [1, 2], "d": [1, 2], "e": [1, 2]}
    assert left_by(csp(variables, "c > a", "c > b", "c > d", "c > e", "e > d"), algorithm) is None


def test_node_consistency():
    assert left_by(csp({"V": span(0, 4)}, "V <= 3"), "node") == [[0, 1, 2, 3]]
    assert left_by(deliveries(), "node")[:3] == [[1, 2, 3, 4], [1, 2, 4], [1, 3, 4]]


def test_an_and_gate_propagates_both_ways():
    variables = dict.fromkeys(["left", "right", "out"], "bool")
    assert left_by(csp(variables, "out == (left and right)", "left", "right"), "gac")[2] == [True]
    assert left_by(csp(variables, "out == (left and right)", "out"), "gac") == [[True]] * 3


def test_directional_consistency_depends_on_the_order():
    problem = csp({"X": [1, 2], "Y": [1], "Z": [1, 2]}, "X != Z", "Y < Z")
    assert left_by(problem, "dac") == [[1, 2], [1], [1, 2]]
    assert left_by(problem, "dac", parameters={"order": ["Z", "Y", "X"]}) == [[1, 2], [1], [2]]
    assert left_by(problem, "ac3") == [[1], [1], [2]]


@pytest.mark.parametrize("algorithm", PATH_FILTERS)
def test_path_consistency(algorithm):
    assert left_by(colouring(3, 2), "ac3") is not None
    assert left_by(colouring(3, 2), algorithm) is None
    assert left_by(colouring(4, 3), algorithm) == [[1, 2, 3]] * 4
    assert relation(chain(), algorithm, "A", "C") == [[1, 3], [1, 4], [2, 4]]
    problem = csp({name: span(1, 3) for name in "ABC"}, "B > 1", "A < C", "A == B", "B > C - 2")
    assert left_by(problem, algorithm) == [[2], [2], [3]]


def test_one_path_of_five_queens():
    apart = "{0} != {1} and abs({0} - {1}) != {2}"
    rules = [apart.format("q2", "q5", 3), apart.format("q1", "q2", 1), apart.format("q1", "q5", 4)]
    pairs = relation(csp({name: span(0, 4) for name in ("q2", "q5", "q1")}, *rules), "dpc", "q2", "q5")
    matrix = ["".join("01"[[a, b] in pairs] for b in range(5)) for a in range(5)]
    assert matrix == ["01101", "10110", "01010", "01101", "10110"]


def test_three_consistency_without_two_consistency():
    problem = csp({"a": [1, 2], "b": [1, 2], "c": [1, 2, 3]}, "a == b", "b == c", "a == c")
    assert left_by(problem, "k_consistency", parameters={"k": 3})[2] == [1, 2, 3]
    assert left_by(problem, "k_consistency", parameters={"k": 3, "strong": True})[2] == [1, 2]


@pytest.mark.parametrize("size", [3, 4, 5])
def test_a_clique_short_of_one_colour_needs_full_consistency(size):
    problem = colouring(size, size - 1)
    assert left_by(problem, "k_consistency", parameters={"k": size - 1, "strong": True}) is not None
    assert left_by(problem, "k_consistency", parameters={"k": size, "strong": True}) is None


def test_generate_and_test_tries_seven_assignments():
    problem = csp({name: [1, 2] for name in "XYZ"}, "X == Y", "X != Z", "Y > Z")
    steps = traced(problem, "solve", "assign", "solution", algorithm="generate_and_test")
    assert sum(step.get("variable") == "Z" for step in steps) == 7
    assert steps[-1]["assignment"] == {"X": 2, "Y": 2, "Z": 1}


def test_each_weakness_of_backtracking_has_its_cure():
    def stats(algorithm, *rules):
        return solve(csp({name: span(1, 10) for name in "ABCDE"}, *rules), algorithm=algorithm)["stats"]

    assert stats("backtracking", "A > E")["assignments"] == 11_116
    assert stats("gaschnig_backjumping", "A > E")["assignments"] == 19
    repeated = ("B + 8 < D", "C == 5 * E")
    assert stats("backmarking", *repeated)["checks"] < stats("backtracking", *repeated)["checks"]
    assert stats("forward_checking", "A == 3 * E")["assignments"] == 7


def test_the_sixth_of_eight_queens_jumps_to_the_fourth():
    start = {"q": [0, 2, 4, 1, 3]}
    jumps = traced(queens(8), "solve", "jump", algorithm="gaschnig_backjumping")
    assigned = traced(queens(8), "solve", "assign", algorithm="gaschnig_backjumping")
    board = {step["variable"]: step["value"] for step in assigned if step["step"] < jumps[0]["step"]}
    assert list(board.values())[:5] == start["q"]
    assert (jumps[0]["variable"], jumps[0]["to"]) == ("q[5]", "q[3]")
    assert not traced(queens(8), "solve", "jump", algorithm="graph_backjumping")


def test_dynamic_backtracking_keeps_the_colour_that_is_not_to_blame():
    edges = ["A != C", "A != D", "A != E", "B != D", "B != E", "D != E"]
    problem = csp({"A": [1], "B": [2, 1], "C": span(1, 3), "D": span(1, 3), "E": span(1, 3)}, *edges)

    def colourings_of_c(algorithm):
        return [
            step["value"] for step in traced(problem, "solve", "assign", algorithm=algorithm) if step["variable"] == "C"
        ]

    assert colourings_of_c("dynamic_backtracking") == [1, 2]
    assert colourings_of_c("conflict_backjumping") == [1, 2, 1, 2]


def test_limited_discrepancy_strays_early_and_little_by_little():
    steps = traced(csp({"x": span(0, 1, 3)}), "enumerate", "solution", algorithm="limited_discrepancy")
    leaves = ["".join(map(str, step["assignment"].values())) for step in steps]
    assert leaves == ["000", "100", "010", "001", "110", "101", "011", "111"]


@pytest.mark.parametrize(
    ("encoding", "variables", "edges"), [("dual", 4, 5), ("hidden", 10, 12), ("hybrid", 10, 17), ("double", 10, 17)]
)
def test_encodings_of_four_ternary_constraints(encoding, variables, edges):
    result = solve(GATES, "analyze", encoding=encoding)
    assert (result["graph"]["variables"], result["graph"]["edges"]) == (variables, edges)
    assert [len(dual["tuples"]) for dual in result["dual_variables"].values()] == [3, 3, 4, 3]
    assert solve(result["problem"], "count", algorithm="backtracking")["count"] == 2


def test_send_more_money():
    variables = {letter: span(int(letter in "SM"), 9) for letter in "SENDMORY"} | {"c": span(0, 1, 3)}
    columns = ["D + E == 10 * c[0] + Y", "c[0] + N + R == 10 * c[1] + E", "c[1] + E + O == 10 * c[2] + N"]
    problem = csp(variables, "all_different([S, E, N, D, M, O, R, Y])", *columns, "c[2] + S + M == 10 * M + O")
    result = solve(problem, "count", algorithm="mac")
    assert ("".join(str(result["solution"][letter]) for letter in "SENDMORY"), result["count"]) == ("95671082", 1)


def test_queens_as_one_boolean_a_square():
    squares = "for a in range(16) for b in range(a)"
    attack = "a // 4 == b // 4 or a % 4 == b % 4 or abs(a // 4 - b // 4) == abs(a % 4 - b % 4)"
    problem = csp(
        {"on": {"type": "bool", "shape": [16]}}, f"all(on[a] + on[b] < 2 {squares} if {attack})", "sum(on) == 4"
    )
    assert solve(problem, "count", algorithm="forward_checking")["count"] == 2


@pytest.mark.parametrize("strategy", ["improve", "dichotomic", "ascend"])
def test_the_shortest_golomb_ruler_of_five_marks(strategy):
    rules = ["m[0] == 0", "increasing(m)", "all_different(m[j] - m[i] for j in range(5) for i in range(j))", "m[1] > 0"]
    problem = csp({"m": span(0, 25, 5)}, *rules, objective={"minimize": "m[4]"})
    result = solve(problem, algorithm="branch_and_bound", parameters={"strategy": strategy})
    assert (result["outcome"], result["objective"]) == ("optimal", 11)


@pytest.mark.parametrize(
    ("strategy", "costs"),
    [("improve", [20, 19, 18, 17, 16, 15, 14, 13, 12]), ("dichotomic", [20, 14, 12]), ("ascend", [12])],
)
def test_each_strategy_moves_the_bound_its_own_way(strategy, costs):
    problem = csp({"x": list(range(20, -1, -1))}, "x >= 12", objective={"minimize": "x"})
    found = traced(problem, "solve", "solution", algorithm="backtracking", parameters={"strategy": strategy})
    assert [step["assignment"]["x"] for step in found] == costs


def test_eliminating_the_middle_of_a_chain():
    first = traced(chain(), "solve", "eliminate", algorithm="variable_elimination", parameters={"order": ["B"]})[0]
    assert (first["variable"], first["scope"], first["table"]) == ("B", ["A", "C"], [[1, 3], [1, 4], [2, 4]])
    assert len(listing(chain(), algorithm="variable_elimination")[0]) == 4


def test_eliminating_under_soft_constraints():
    options = {"algorithm": "variable_elimination", "parameters": {"order": ["A", "B"]}}
    first, second, *_ = traced(COSTS, "solve", "eliminate", **options)
    assert first["table"] == [[1, 0], [2, 2], [3, 2]]
    assert second["table"][:2] == [[1, 1, 4], [1, 2, 4]]
    result = solve(COSTS, **options)
    assert (result["objective"], result["solution"]) == (2, {"A": 2, "B": 1, "C": 2, "D": 2})


def test_costs_add_up_over_the_union_of_scopes():
    two = COSTS | {"constraints": [*COSTS["constraints"][:2], "A == 1", "B == 1", "C == 2"]}
    assert solve(two, algorithm="branch_and_bound")["objective"] == 7


def test_greedy_descent_on_the_deliveries():
    start = {"A": 2, "B": 2, "C": 3, "D": 2, "E": 1}
    steps = traced(deliveries(), algorithm="greedy_descent", start_from=start, parameters={"restarts": 0})
    moves = [(step.get("variable"), step.get("value"), step["evaluation"]) for step in steps]
    assert moves == [(None, None, 3), ("B", 4, 1)]


@pytest.mark.parametrize(("temperature", "worse_by"), [(10, 3), (1, 1), (1, 2)])
def test_annealing_accepts_a_worse_move_with_the_gibbs_probability(temperature, worse_by):
    # y can never be right. With x at 0 every proposal for x is worse; with x at 1 every one is accepted.
    problem = csp({"x": [0, 1], "y": [0, 1]}, *["x == 0"] * worse_by, "y == 0", "y == 1")
    parameters = {"temperature": temperature, "cooling": 1, "max_steps": 9000, "restarts": 0}
    steps = traced(problem, algorithm="simulated_annealing", parameters=parameters)
    low = min(step["evaluation"] for step in steps)
    moves = Counter(after["variable"] for before, after in pairwise(steps) if before["evaluation"] == low)
    assert moves["x"] / moves["y"] == pytest.approx(math.exp(-worse_by / temperature), rel=0.15)


@pytest.mark.parametrize("algorithm", ["branch_and_bound", "variable_elimination"])
def test_dressing_a_robot(algorithm):
    def dressed(*strengths, **more):
        rules = [rule | strength for rule, strength in zip(MATCHES, strengths, strict=True)]
        return solve(csp(WARDROBE, *rules, **more), "count", algorithm=algorithm)

    assert dressed({}, {}, {})["outcome"] == "infeasible"
    ranked = dressed({"level": "required"}, {"level": "strong"}, {"level": "weak"})
    assert (ranked["objectives"], ranked["count"]) == ([0, 1], 2)
    weighted = dressed({}, {"weight": 5}, {"weight": 4})
    assert (weighted["objective"], weighted["count"]) == (4, 2)
    likings = [["1", "1", "0.9"], ["1", "1"], ["0.8"]]
    tables = [
        {"scope": rule["scope"], "costs": [[*row, Decimal(p)] for row, p in zip(rule["allowed"], ps, strict=True)]}
        for rule, ps in zip(MATCHES, likings, strict=True)
    ]
    problem = csp(WARDROBE, *[table | {"default": Decimal("0.1")} for table in tables], semiring="probabilistic")
    result = solve(problem, algorithm=algorithm)
    assert (result["objective_exact"], list(result["solution"].values())) == ("0.1", ["red", "cordovans", "grey"])

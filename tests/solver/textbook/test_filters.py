"""Each filter against its definition, worked out by brute force."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations, permutations, product

import pytest

from solver import Invalid
from solver.solving import load_request
from solver.textbook import filtering
from tests.random_problems import RandomProblem
from tests.solver.textbook.networks import (
    ARC_FILTERS,
    DOMAIN_FILTERS,
    PATH_FILTERS,
    RELATION_FILTERS,
    ConstraintNetwork,
    colouring,
    left_by,
    queens,
    wide_queens,
)
from tests.solving import csp, solve, span

ROUNDS = 30
NETWORKS = [ConstraintNetwork(seed) for seed in range(ROUNDS)]


def within(small, large):
    return small is None or (large is not None and all(set(a) <= set(b) for a, b in zip(small, large, strict=True)))


@pytest.mark.parametrize("algorithm", ARC_FILTERS)
def test_every_arc_algorithm_reaches_the_one_fixpoint(algorithm):
    for network in NETWORKS:
        assert left_by(network.document, algorithm) == network.inverse_closure(1)


@pytest.mark.parametrize("algorithm", ARC_FILTERS)
def test_arc_algorithms_agree_on_domains_of_many_words(algorithm):
    rules = ["a + 70 < b", "c == 2 * a", "(b + c) % 67 == 0", "d >= c - 5", "d % 64 != a", "d + b <= 260"]
    problem = csp({name: span(0, 200) for name in "abcd"}, *rules)
    assert left_by(problem, algorithm) == left_by(problem, "inverse", parameters={"k": 2})


def test_each_arc_algorithm_has_its_own_cost():
    networks = [ConstraintNetwork(seed, size=10, width=12, density=0.4) for seed in range(8)]
    checks = {
        name: sum(solve(network.document, "propagate", algorithm=name)["stats"]["checks"] for network in networks)
        for name in ARC_FILTERS[:-1]
    }
    assert checks["ac7"] < checks["ac6"] < checks["ac3"] < checks["ac1"]
    assert checks["ac2001"] < checks["ac3"] < checks["ac4"]
    # AC-6 and AC-2001 both scan each value's supports once, in the same order.
    assert len(set(checks.values())) >= len(checks) - 1


@pytest.mark.parametrize("rule", ["x[i] < x[i + 1]", "x[i] + 1 == x[i + 1]", "x[i] != x[i + 1]"])
def test_ac5_is_linear_on_its_special_arcs(rule):
    problem = csp({"x": span(0, 99, 4)}, f"all({rule} for i in range(3))")
    assert solve(problem, "propagate", algorithm="ac5")["stats"]["checks"] < 2 * 6 * 100


def test_ac5_reads_a_special_arc_without_trying_every_pair():
    result = solve(csp({"x": span(0, 99_999, 2)}, "x[0] < x[1]"), "propagate", algorithm="ac5")
    assert [(domain["min"], domain["max"]) for domain in result["domains"].values()] == [(0, 99_998), (1, 99_999)]


@pytest.mark.parametrize("algorithm", DOMAIN_FILTERS + RELATION_FILTERS)
def test_empty_domains_lone_variables_and_repeated_ones(algorithm):
    assert left_by(csp({"a": [], "b": [1, 2]}, "a != b"), algorithm) is None
    assert left_by(csp({"a": [1, 2, 3]}, "table([a, a], [[1, 2], [2, 2], [3, 1]])"), algorithm) == [[2]]
    assert left_by(csp({}), algorithm) == []


DEEP = 5000


@pytest.mark.parametrize(
    ("algorithm", "rule", "last"),
    [
        ("gac", f"all_different(x[i] + i for i in range({DEEP}))", [0, 1]),
        ("gac", f"all_different([y, [x[i] + i for i in range({DEEP})]])", [1]),
        ("nic", f"all(y + x[i] != 1 for i in range({DEEP}))", [0]),
    ],
)
def test_a_search_as_deep_as_the_problem_needs_no_call_stack(algorithm, rule, last):
    problem = csp({"y": [0, 5], "x": span(0, 1, DEEP)}, "y < 5", rule)
    usual = threading.stack_size(1 << 17)
    try:
        with ThreadPoolExecutor(1) as pool:
            left = pool.submit(left_by, problem, algorithm).result()
    finally:
        threading.stack_size(usual)
    assert left[-1] == last


def test_inverse_consistencies_meet_their_definitions():
    for network in NETWORKS:
        expected = network.inverse_closure(2)
        assert left_by(network.document, "pic") == expected
        assert left_by(network.document, "inverse", parameters={"k": 3}) == expected
        assert left_by(network.document, "ij_consistency", parameters={"i": 1, "j": 2}) == expected
        assert left_by(network.document, "inverse", parameters={"k": 4}) == network.inverse_closure(3)


def test_nic_meets_its_definition():
    for network in NETWORKS:

        def keeps(at, value, domains, network=network):
            neighbours = [sum(scope) - at for scope in network.allowed if at in scope]
            return network.extends({at: value}, neighbours, domains)

        # A constraint that forbids nothing is folded away, and so links no neighbours.
        if all(
            len(pairs) < len(network.domains[i]) * len(network.domains[j]) for (i, j), pairs in network.allowed.items()
        ):
            assert left_by(network.document, "nic") == network.closure(keeps)


def test_rpc_meets_its_definition():
    for network in NETWORKS:

        def keeps(at, value, domains, network=network):
            others = [other for other in range(len(domains)) if other != at]
            for other in others:
                supports = [support for support in domains[other] if network.consistent({at: value, other: support})]
                thirds = [third for third in others if third != other and len(supports) == 1]
                if not supports or not all(
                    network.extends({at: value, other: supports[0]}, [k], domains) for k in thirds
                ):
                    return False
            return True

        assert left_by(network.document, "rpc") == network.closure(keeps)


def test_singleton_consistencies_meet_their_definition():
    for network in NETWORKS[::2]:

        def keeps(at, value, domains, network=network):
            return network.inverse_closure(1, [*domains[:at], [value], *domains[at + 1 :]]) is not None

        expected = network.closure(keeps)
        assert left_by(network.document, "sac") == expected
        for inner in ("gac", "ac4", "ac7", "ac2000", "ac2001"):
            assert left_by(network.document, "singleton", parameters={"consistency": inner}) == expected


def test_stronger_filters_leave_less():
    ladder = ["pc2", "sac", "pic", "rpc", "ac3", "dac", "node"]
    left = [
        [left_by(ConstraintNetwork(seed, size=6, density=0.6).document, name) for name in ladder] for seed in range(60)
    ]
    for rung in range(1, len(ladder)):
        assert all(within(row[rung - 1], row[rung]) for row in left)
        assert ladder[rung] in ("sac", "rpc") or any(row[rung - 1] != row[rung] for row in left), ladder[rung]


def test_pic_prunes_a_value_with_two_supports_where_rpc_cannot():
    # With x = 0, y and z must both be 0 or 1, and no such pair is allowed.
    problem = csp({"x": [0, 1], "y": span(0, 3), "z": span(0, 3)}, "x or y < 2", "x or z < 2", "y + z > 2")
    assert left_by(problem, "rpc")[0] == [0, 1]
    assert left_by(problem, "pic")[0] == [1]


def test_dac_supports_each_value_in_the_later_variables():
    order = [3, 1, 4, 0, 2]
    for network in NETWORKS:

        def keeps(at, value, domains, network=network):
            return all(network.extends({at: value}, [later], domains) for later in order[order.index(at) + 1 :])

        names = [network.names[at] for at in order]
        assert left_by(network.document, "dac", parameters={"order": names}) == network.closure(keeps)


def relations_left(network, algorithm, **parameters):
    """For every ordered pair of variables, the pairs of values that the result allows; None on a wipe-out."""
    result = solve(network.document, "propagate", algorithm=algorithm, parameters=parameters)
    if result["outcome"] == "infeasible":
        return None
    left = all_pairs(network, [domain["values"] for domain in result["domains"].values()])
    for relation in result["relations"]:
        i, j = map(network.names.index, relation["scope"])
        left[i, j], left[j, i] = set(map(tuple, relation["allowed"])), {(b, a) for a, b in relation["allowed"]}
    return left


def all_pairs(network, domains):
    return {
        (i, j): {(a, b) for a, b in product(domains[i], domains[j]) if network.consistent({i: a, j: b})}
        for i, j in permutations(range(len(domains)), 2)
    }


def through(relations, i, k, j):
    return relations[i, j] & {(a, b) for a, c in relations[i, k] for middle, b in relations[k, j] if middle == c}


def path_closure(network):
    relations, before = all_pairs(network, network.domains), None
    while relations != before:
        before = dict(relations)
        for i, k, j in permutations(range(len(network.names)), 3):
            relations[i, j] = through(relations, i, k, j)
    return relations if all(relations.values()) else None


def test_every_path_algorithm_reaches_the_one_fixpoint():
    for network in NETWORKS:
        expected = path_closure(network)
        for algorithm in PATH_FILTERS:
            assert relations_left(network, algorithm) == expected, algorithm
        assert relations_left(network, "k_consistency", k=3, strong=True) == expected
        assert relations_left(network, "ij_consistency", i=2, j=1) == expected


def test_dpc_makes_each_pair_extend_to_the_later_variables():
    for network in NETWORKS:
        left = relations_left(network, "dpc")
        for i, j, k in combinations(range(5), 3) if left else ():
            assert through(left, i, k, j) == left[i, j]


def test_strong_consistency_past_the_width_makes_search_backtrack_free():
    for network in NETWORKS:
        options = {"preprocess": "k_consistency", "parameters": {"k": 5, "strong": True}}
        result = solve(network.document, "count", algorithm="backtracking", **options)
        assert (result["count"], result["stats"]["backtracks"]) == (len(network.solutions()), 0)


@pytest.mark.parametrize("algorithm", DOMAIN_FILTERS + RELATION_FILTERS)
def test_no_filter_removes_a_value_of_a_solution(algorithm):
    rng = random.Random(algorithm)
    for _ in range(ROUNDS // 3):
        problem = RandomProblem(rng.randrange(10**6))
        used = [{solution[name] for solution in problem.solutions()} for name in problem.domains]
        left = left_by(problem.document, algorithm, encoding=rng.choice([None, None, "dual", "double", "projection"]))
        assert within(used if all(used) else None, left), problem.document


def supported_values(domains, holds):
    rows = [row for row in product(*domains) if holds(*row)]
    return [sorted(set(column)) for column in zip(*rows, strict=True)] or None


ROWS = [[0, 1, 2], [1, 1, 3], [4, 2, 2], [4, 5, 0], [3, 0, 9]]
WIDE = [
    ("all_different([a, b, c, d, e])", lambda *row: len(set(row)) == 5),
    ("all_different([a, b + 1, 3, c // 2, 5 - d, e])", lambda a, b, c, d, e: len({a, b + 1, 3, c // 2, 5 - d, e}) == 6),
    ("all_different_except([a, b, c, d, e], [2])", lambda *row: all(row.count(v) == 1 or v == 2 for v in row)),
    ("70 * a - 31 * b + 9 * c**2 + d - e == 90", lambda a, b, c, d, e: 70 * a - 31 * b + 9 * c**2 + d - e == 90),
    ("a + b + c == d + e", lambda a, b, c, d, e: a + b + c == d + e),
    ("10**9 * (a - b) + c + d == e", lambda a, b, c, d, e: 10**9 * (a - b) + c + d == e),
    ("a + abs(b - 2) + c + 4 < d + e", lambda a, b, c, d, e: a + abs(b - 2) + c + 4 < d + e),
    ("count([a, b, c, d, e], 2) == 3", lambda *row: row.count(2) == 3),
    ("a == 0 or b > 4 or c == 5", lambda a, b, c, d, e: a == 0 or b > 4 or c == 5),
    ("a * b == c + d * e", lambda a, b, c, d, e: a * b == c + d * e),
    (f"table([c, a, e], {ROWS})", lambda a, b, c, d, e: [c, a, e] in ROWS),
]  # fmt: skip


@pytest.mark.parametrize(("text", "holds"), WIDE, ids=[text for text, _ in WIDE])
def test_gac_leaves_exactly_the_supported_values_and_bounds_no_fewer(text, holds):
    rng = random.Random(text)
    for _ in range(ROUNDS):
        domains = [sorted(rng.sample(range(6), rng.randint(1, 4))) for _ in "abcde"]
        problem, expected = csp(dict(zip("abcde", domains, strict=True)), text), supported_values(domains, holds)
        assert left_by(problem, "gac") == expected, problem
        assert within(expected, left_by(problem, "bounds")), problem


def test_gac_is_exact_on_any_one_constraint():
    for seed in range(6 * ROUNDS):
        problem = RandomProblem(seed)
        rule = problem.constraints[0]
        expected = supported_values(
            problem.domains.values(), lambda *row, p=problem, r=rule: r.value(dict(zip(p.domains, row, strict=True)))
        )
        assert left_by(problem.document | {"constraints": [rule.text]}, "auto") == expected, rule.text


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("a + 7 <= b or b + 9 <= a", lambda a, b: a + 7 <= b or b + 9 <= a),
        ("abs(a - b) != 3 and a != b", lambda a, b: abs(a - b) not in (0, 3)),
        ("a * b % 7 < 3", lambda a, b: a * b % 7 < 3),
        ("a // b >= 2 or b**2 == a + 19", lambda a, b: (b and a // b >= 2) or b**2 == a + 19),
    ],
)
def test_long_rows_are_tabulated_exactly(text, holds):
    result = solve(csp({"a": span(-20, 60), "b": span(-30, 50)}, text), "count", algorithm="forward_checking")
    assert result["count"] == sum(bool(holds(a, b)) for a in range(-20, 61) for b in range(-30, 51))


@pytest.mark.parametrize("algorithm", ["backtracking", "forward_checking"])
def test_only_equal_relations_on_equal_domains_share_a_matrix(algorithm):
    forms = ["{} < {}", "{} + 1 < {}", "{} != 2 * {}", "max({}, 1) != {}", "max({}, 2) != {}", "{} * {} != 2"]
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        domains = {name: rng.choice([[0, 1, 2, 3], [0, 1, 3, 4], [0, 2, 4]]) for name in "abcde"}
        rules = [rng.choice(forms[seed % 6 :][:2]).format(*rng.sample("abcde", 2)) for _ in range(4)]
        test = compile(" and ".join(rules), "rules", "eval")
        expected = sum(eval(test, dict(zip(domains, row, strict=True))) for row in product(*domains.values()))
        assert solve(csp(domains, *rules), "count", algorithm=algorithm)["count"] == expected, (domains, rules)


def test_a_default_gac_gives_up_on_costly_supports_and_says_so(monkeypatch):
    monkeypatch.setattr(filtering, "_SUPPORT_BUDGET", 50)
    problem = csp({"x": span(0, 3, 4)}, "cumulative(x, [2, 2, 2, 1], [1, 1, 1, 2], 2)")
    shallow, exact = (solve(problem, "count", algorithm="mac", parameters=p) for p in ({}, {"consistency": "gac"}))
    assert shallow["count"] == exact["count"] == solve(problem, "count", algorithm="generate_and_test")["count"] > 0
    assert ("notes" in shallow, "notes" in exact) == (True, False)


def test_all_different_is_filtered_as_one_and_its_pairs_as_many():
    variables = {"a": [1, 2], "b": [1, 2], "c": [1, 2, 3]}
    for algorithm in ("gac", "bounds"):
        assert left_by(csp(variables, "all_different([a, b, c])"), algorithm)[2] == [3]
        assert left_by(csp(variables, "a != b", "a != c", "b != c"), algorithm)[2] == [1, 2, 3]


def test_only_binary_algorithms_intersect_the_constraints_on_a_pair():
    problem = csp({"a": [1, 2], "b": [1, 2]}, "a == b", "a != b")
    assert left_by(problem, "gac") == [[1, 2], [1, 2]]
    assert left_by(problem, "ac3") is None
    assert left_by(problem, "sac") is None


def test_a_constraint_chooses_its_own_filter():
    variables = {"x": span(0, 4), "y": span(0, 9)}
    assert left_by(csp(variables, {"expr": "x == 2 * y", "consistency": "bounds"}), "gac")[0] == [0, 1, 2, 3, 4]
    assert left_by(csp(variables, {"expr": "x == 2 * y", "consistency": "domain"}), "bounds")[0] == [0, 2, 4]


def test_domains_too_large_to_list_are_narrowed_as_ranges():
    problem = csp({"x": span(0, 10**12), "y": span(0, 10**12)}, "x + 5 < y", "y <= 10**11")
    result = solve(problem, "propagate")
    assert result["domains"]["y"] == {"min": 6, "max": 10**11, "size": 10**11 - 5, "ranges": [[6, 10**11]]}
    assert result["engine"] == "bounds"
    with pytest.raises(Invalid, match="values of the domains would need"):
        load_request(problem, "propagate", {"algorithm": "ac3"})
    problem["constraints"].append("y < 9")
    assert solve(problem, "count", algorithm="mac")["count"] == 6


def test_a_binary_algorithm_says_that_it_encoded():
    result = solve(csp({"x": span(0, 1, 30)}, "sum(x) == 29", "x[0] == 0"), "propagate", algorithm="ac3")
    assert result["encoding"] == "hidden"
    assert "hidden encoding" in result["notes"][0]
    assert [domain["values"] for domain in result["domains"].values()] == [[0]] + [[1]] * 29


def test_dominance_keeps_every_optimum_and_prunes_something():
    pruned = 0
    for seed in range(2 * ROUNDS):
        problem = RandomProblem(seed, optimise=True)
        costs = [(problem.sense * problem.objective.value(solution), solution) for solution in problem.solutions()]
        best = [solution for cost, solution in costs if cost == min(cost for cost, _ in costs)]
        left = left_by(problem.document, "dominance")
        assert within([{solution[name] for solution in best} for name in problem.domains] if best else None, left)
        pruned += not within(left_by(problem.document, "gac"), left)
    assert pruned > 10


@pytest.mark.parametrize(
    ("problem", "task", "options"),
    [
        (
            wide_queens(8) | {"variables": {"q": span(0, 7, 8), "x": span(0, 99, 400)}},
            "propagate",
            {"algorithm": "pc4"},
        ),
        (csp({"x": span(0, 9, 3000)}), "propagate", {"algorithm": "pc2"}),
        (csp({"x": span(0, 9, 100)}), "propagate", {"algorithm": "k_consistency", "parameters": {"k": 6}}),
        (queens(14), "count", {"algorithm": "variable_elimination"}),
    ],
)
def test_too_much_memory_is_refused_beforehand_with_the_size(problem, task, options):
    with pytest.raises(Invalid, match=r"would need [\d,.e+]+ MiB"):
        load_request(problem, task, options)


@pytest.mark.parametrize("algorithm", ["pc2", "k_consistency"])
def test_only_tightened_relations_are_listed_and_only_within_memory(algorithm, monkeypatch):
    monkeypatch.setenv("ARCWISE_MEMORY_LIMIT_MB", "2")
    variables = {"x": span(0, 119, 3)}
    assert solve(csp(variables, "x[0] != x[1]"), "propagate", algorithm=algorithm)["relations"] == []
    with pytest.raises(Invalid, match="tuples of the tightened relations would need"):
        solve(csp(variables, "x[0] <= x[1]", "x[1] <= x[2]"), "propagate", algorithm=algorithm)


def test_an_encoding_with_too_many_tuples_is_refused(monkeypatch):
    monkeypatch.setenv("ARCWISE_MEMORY_LIMIT_MB", "64")
    with pytest.raises(Invalid, match=r"/constraints/0\): up to 10,000,000,000 tuples"):
        load_request(csp({"x": span(0, 9, 10)}, "n_values(x) > 2"), "solve", {"algorithm": "mac", "encoding": "dual"})


def test_a_stopped_filter_gives_what_it_has():
    options = {"algorithm": "inverse", "parameters": {"k": 14}, "time_limit": 0.3}
    result = solve(colouring(14, 13), "propagate", **options)
    assert (result["outcome"], result["stopped_by"], result["domains"]["c[0]"]["size"]) == ("unknown", "time_limit", 13)

"""Every complete algorithm against brute force, under every option, and the theory that ranks them."""

import random
from functools import cache

import pytest

from solver import Invalid, Stop
from solver import solve as solve_with_stop
from tests.random_problems import RandomProblem
from tests.solver.textbook.networks import (
    COMPLETE,
    DOMAIN_FILTERS,
    LOCAL_SEARCHES,
    RELATION_FILTERS,
    ConstraintNetwork,
    colouring,
    queens,
    wide_queens,
)
from tests.solving import as_text, csp, listing, solve, span

ROUNDS = 12
SEARCHES = [name for name in COMPLETE if name != "variable_elimination"]
VARIABLE_ORDERS = ["first_fail", "most_constrained", "most_linked_to_past", "min_width", "dom_wdeg", ["v3", "v0"]]


def seeds(name):
    """Each algorithm meets problems of its own."""
    rng = random.Random(str(name))
    return [rng.randrange(10**6) for _ in range(ROUNDS)]


def assert_lists(problem, **options):
    listed, result = listing(problem.document, **options)
    assert listed == as_text(problem.solutions()), problem.document
    assert result["complete"]


def assert_optimises(problem, **options):
    solutions, result = problem.solutions(), solve(problem.document, **options)
    assert result["outcome"] == ("optimal" if solutions else "infeasible"), problem.document
    if solutions:
        costs = [problem.sense * problem.objective.value(solution) for solution in solutions]
        assert problem.sense * problem.objective.value(result["solution"]) == min(costs), problem.document
        near = [solution for solution, cost in zip(solutions, costs, strict=True) if cost <= min(costs) + 1]
        assert listing(problem.document, within=1, **options)[0] == as_text(near), problem.document
        assert solve(problem.document, "count", **options)["count"] == costs.count(min(costs)), problem.document


@pytest.mark.parametrize("algorithm", COMPLETE)
def test_lists_and_counts_what_brute_force_does(algorithm):
    for seed in seeds(algorithm):
        for problem in (RandomProblem(seed), ConstraintNetwork(seed, size=6, width=3, density=0.45)):
            assert_lists(problem, algorithm=algorithm)
            assert solve(problem.document, "count", algorithm=algorithm)["count"] == len(problem.solutions())


@pytest.mark.parametrize("algorithm", COMPLETE)
def test_finds_the_optimum_and_those_near_it(algorithm):
    for turn, seed in enumerate(seeds(algorithm)):
        strategy = {"strategy": ("improve", "dichotomic", "ascend")[turn % 3]} if algorithm in SEARCHES else {}
        assert_optimises(RandomProblem(seed, optimise=True), algorithm=algorithm, parameters=strategy)


@pytest.mark.parametrize("algorithm", SEARCHES)
def test_orders_change_no_answer(algorithm):
    for turn, seed in enumerate(seeds(algorithm)):
        order = VARIABLE_ORDERS[turn % len(VARIABLE_ORDERS)]
        if order == "dom_wdeg" and algorithm.startswith(("backmarking", "backchecking", "limited")):
            continue
        values = ("input", "most_supports", "least_reduction", "tree_approximation")[turn % 4]
        assert_lists(
            ConstraintNetwork(seed, density=0.5), algorithm=algorithm, variable_order=order, value_order=values
        )
        assert_lists(RandomProblem(seed), algorithm=algorithm, value_order=values)


@pytest.mark.parametrize("consistency", DOMAIN_FILTERS)
def test_mac_maintains_any_domain_filter(consistency):
    options = {"algorithm": "mac", "parameters": {"consistency": consistency}}
    for seed in seeds(consistency)[::3]:
        assert_lists(ConstraintNetwork(seed, density=0.5), **options)
        assert_lists(RandomProblem(seed), **options)
        assert_optimises(RandomProblem(seed, optimise=True), **options)


@pytest.mark.parametrize("preprocess", DOMAIN_FILTERS + RELATION_FILTERS)
def test_preprocessing_loses_no_solution(preprocess):
    for seed in seeds(preprocess)[::3]:
        assert_lists(ConstraintNetwork(seed), algorithm="backtracking", preprocess=preprocess)
        assert_lists(RandomProblem(seed), algorithm="forward_checking", preprocess=preprocess)


@pytest.mark.parametrize("encoding", ["dual", "hidden", "hybrid", "double", "projection"])
def test_encodings_answer_in_the_users_variables(encoding):
    for seed in seeds(encoding):
        algorithm = COMPLETE[seed % len(COMPLETE)].replace("generate_and_test", "mac")
        assert_lists(RandomProblem(seed), algorithm=algorithm, encoding=encoding)
        assert_optimises(RandomProblem(seed, optimise=True), algorithm=algorithm, encoding=encoding)


def test_tree_never_backtracks():
    for seed in range(3 * ROUNDS):
        network = ConstraintNetwork(seed, size=6, width=3, tree=True)
        assert_lists(network, algorithm="tree")
        assert solve(network.document, "count", algorithm="tree")["stats"]["backtracks"] == 0


def test_tree_optimises_under_a_cutoff_without_calling_it_a_cycle():
    problem = csp({"x": span(0, 5, 4)}, "all(x[i] < x[i + 1] for i in range(3))", objective={"maximize": "sum(x)"})
    assert solve(problem, algorithm="tree", cutoff=10)["objective"] == 14
    assert solve(problem, algorithm="tree", cutoff=15)["outcome"] == "infeasible"


def test_tree_names_a_cycle():
    problem = csp({name: span(1, 3) for name in "abcde"}, "a != b", "b != c", "c != d", "d != e", "e != b")
    with pytest.raises(Invalid, match=r"one is b - c - d - e - b|one is b - e - d - c - b"):
        solve(problem, algorithm="tree")


@cache
def effort(seed, algorithm, task):
    stats = solve(ConstraintNetwork(seed, size=9, density=0.4).document, task, algorithm=algorithm)["stats"]
    return stats["assignments"], stats["checks"]


@pytest.mark.parametrize(
    ("better", "worse"),
    [
        ("graph_backjumping", "backtracking"),
        ("gaschnig_backjumping", "backtracking"),
        ("conflict_backjumping", "gaschnig_backjumping"),
        ("conflict_backjumping", "graph_backjumping"),
        ("forward_checking", "gaschnig_backjumping"),
        ("partial_look_ahead", "forward_checking"),
        ("full_look_ahead", "partial_look_ahead"),
        ("mac", "full_look_ahead"),
    ],
)
def test_tries_no_more_values_and_sometimes_fewer(better, worse):
    pairs = [
        (effort(seed, better, task), effort(seed, worse, task)) for seed in range(20) for task in ("solve", "count")
    ]
    assert all(few[0] <= many[0] for few, many in pairs)
    assert any(few[0] < many[0] for few, many in pairs)


@pytest.mark.parametrize(
    ("marking", "plain"),
    [
        ("backchecking", "backtracking"),
        ("backmarking", "backchecking"),
        ("backmarking_backjumping", "gaschnig_backjumping"),
    ],
)
def test_marking_tries_the_same_values_with_fewer_checks(marking, plain):
    pairs = [
        (effort(seed, marking, task), effort(seed, plain, task)) for seed in range(20) for task in ("solve", "count")
    ]
    assert all(few[0] == many[0] and few[1] <= many[1] for few, many in pairs)
    assert any(few[1] < many[1] for few, many in pairs)


@pytest.mark.parametrize(
    ("algorithm", "checks"), [("backtracking", 46752), ("backmarking", 12308), ("gaschnig_backjumping", 41862)]
)
def test_checks_on_eight_queens_are_those_in_the_literature(algorithm, checks):
    result = solve(queens(8), "count", algorithm=algorithm)
    assert (result["count"], result["stats"]["checks"]) == (92, checks)


@pytest.mark.parametrize("algorithm", COMPLETE)
def test_projects_and_limits_a_listing(algorithm):
    problem = csp({"a": span(0, 2), "b": span(0, 3), "c": span(0, 1)}, "a < b")
    assert solve(problem, "count", algorithm=algorithm, project=["a"])["count"] == 3
    for task in ("count", "enumerate"):
        result = solve(problem, task, algorithm=algorithm, max_solutions=5)
        assert (result["count"], result["complete"], result["stopped_by"]) == (5, False, "solution_limit")


@pytest.mark.parametrize("algorithm", COMPLETE)
def test_degenerate_problems(algorithm):
    assert solve(csp({}), "count", algorithm=algorithm)["count"] == 1
    assert solve(csp({"x": []}), algorithm=algorithm)["outcome"] == "infeasible"
    assert solve(csp({"x": [], "y": span(0, 2, 3)}, "sum(y) == x"), algorithm=algorithm)["outcome"] == "infeasible"
    assert solve(csp({"x": [1]}, "1 > 2"), algorithm=algorithm)["outcome"] == "infeasible"
    assert solve(csp({"x": [1, 2]}, objective={"minimize": "3"}), "count", algorithm=algorithm)["count"] == 2


def test_values_are_tried_as_listed_or_as_hinted():
    problem = csp({"x": [3, 1, 2], "colour": ["red", "blue"]})
    assert solve(problem, algorithm="backtracking")["solution"] == {"x": 3, "colour": "red"}
    assert solve(problem, algorithm="backtracking", start_from={"x": 2})["solution"] == {"x": 2, "colour": "red"}


@pytest.mark.parametrize("algorithm", SEARCHES + LOCAL_SEARCHES)
def test_a_stopped_search_claims_nothing(algorithm):
    steps = {"parameters": {"max_steps": 10**12}} if algorithm in LOCAL_SEARCHES else {}
    result = solve(colouring(16, 15), algorithm=algorithm, time_limit=0.05, **steps)
    assert (result["outcome"], result["stopped_by"]) == ("unknown", "time_limit")


def test_cancel_is_obeyed():
    stop = Stop()
    stop.request()
    assert solve_with_stop(colouring(16, 15), "count", {"algorithm": "mac"}, None, stop)["stopped_by"] == "cancel"


@pytest.mark.parametrize("algorithm", ["backtracking", "conflict_backjumping", "forward_checking", "mac"])
def test_wide_constraints_need_no_table(algorithm):
    problem = csp({"x": span(0, 59, 60), "b": {"type": "bool", "shape": [200]}}, "all_different(x)", "sum(b) == 150")
    assert solve(problem, algorithm=algorithm)["outcome"] == "feasible"


def test_forward_checking_prunes_a_long_all_different_as_its_pairs():
    options = {"algorithm": "forward_checking", "variable_order": "first_fail"}
    wide, paired = solve(wide_queens(41), **options), solve(queens(41), **options)
    assert wide["solution"] == paired["solution"]
    assert wide["stats"]["assignments"] == paired["stats"]["assignments"]


def test_elimination_counts_past_64_bits_through_a_long_sum():
    problem = csp({"b": {"type": "bool", "shape": [70]}}, "sum(b) == 35")
    assert solve(problem, "count", algorithm="variable_elimination")["count_exact"] == "112186277816662845432"


AUCTION = {
    "kind": "auction",
    "bids": [{"items": items, "price": price} for items, price in [(["a", "b"], 5.5), (["b"], 3), (["a"], 3.25)]],
}
SCHEDULE = {
    "kind": "schedule",
    "tasks": [
        {"id": "cut", "duration": 2, "uses": ["saw"], "due": 2},
        {"id": "trim", "duration": 1, "uses": ["saw"]},
        {"id": "sand", "duration": 2, "after": ["trim"]},
    ],
    "objective": [{"tardiness": 1}, "makespan"],
}


@pytest.mark.parametrize("algorithm", [*COMPLETE, "tabu", "simulated_annealing"])
def test_auctions_and_ranked_schedules(algorithm):
    steps = {"parameters": {"max_steps": 5000}} if algorithm in LOCAL_SEARCHES else {}
    assert solve(AUCTION, algorithm=algorithm, **steps)["objective"] == 6.25
    # Cutting first keeps it on time; trimming and sanding then end at 5.
    assert solve(SCHEDULE, algorithm=algorithm, **steps)["objectives"] == [0, 5]

from itertools import permutations

import pytest

from tests.random_problems import RandomProblem
from tests.solver.textbook.networks import ConstraintNetwork, chain, colouring, wide_queens
from tests.solving import csp, solve, span


def test_the_ordering_has_the_least_width_of_any():
    for seed in range(20):
        edges = ConstraintNetwork(seed, size=6, density=0.5).allowed
        graph = solve(csp({"x": span(0, 2, 6)}, *[f"x[{i}] != x[{j}]" for i, j in edges]), "analyze")["graph"]

        def width(order, edges=edges):
            return max(sum(tuple(sorted((v, past))) in edges for past in order[:at]) for at, v in enumerate(order))

        assert graph["width"] == width([int(name[2]) for name in graph["ordering"]])
        assert graph["width"] == min(map(width, permutations(range(6))))
        assert graph["width"] <= graph["elimination_width"] <= graph["induced_width"]


def test_measures_of_known_graphs():
    def measures(problem):
        graph = solve(problem, "analyze")["graph"]
        return [graph[key] for key in ("is_tree", "width", "induced_width", "backtrack_free_consistency")]

    grid = ["all(g[i, j] != g[i + 1, j] for i in range(2) for j in range(3))"]
    grid += ["all(g[j, i] != g[j, i + 1] for i in range(2) for j in range(3))"]
    assert measures(chain()) == [True, 1, 1, 2]
    assert measures(colouring(4, 3)) == [False, 3, 3, 4]
    assert measures(csp({"g": span(0, 1, 3, 3)}, *grid)) == [False, 2, 3, 3]
    assert measures(wide_queens(50)) == [False, 49, 49, 50]


def test_components_list_their_variables():
    graph = solve(csp({name: [0, 1] for name in "abcd"}, "a != c"), "analyze")["graph"]
    assert (graph["components"], graph["is_tree"], graph["is_forest"]) == ([["a", "c"], ["b"], ["d"]], False, True)


@pytest.mark.parametrize("encoding", ["dual", "hidden", "hybrid", "double"])
def test_the_binary_problem_can_be_posted_again(encoding):
    for seed in range(20):
        problem = RandomProblem(seed, optimise=seed % 2).document
        binary = solve(problem, "analyze", encoding=encoding)["problem"]
        assert all(rule == "False" or len(rule["scope"]) <= 2 for rule in binary["constraints"])
        before, after = (solve(document, "count", algorithm="mac") for document in (problem, binary))
        assert (before["count"], before["objective"]) == (after["count"], after["objective"]), problem


def test_the_binary_problem_keeps_names_symbols_and_costs():
    variables = {"c1": ["red", "blue"], "x": span(0, 2, 2)}
    problem = csp(variables, "x[0] + x[1] > (c1 == 'red')", objective={"maximize": "0.5 * (c1 == 'red') - sum(x)"})
    result = solve(solve(problem, "analyze", encoding="hidden")["problem"], algorithm="mac")
    assert (result["objective"], result["solution"]["c1"], set(result["solution"])) == (
        -1,
        "blue",
        {"c1", "c2", "x[0]", "x[1]"},
    )


def test_projection_says_whether_it_admits_more_solutions():
    verdicts = set()
    for seed in range(60):
        problem = RandomProblem(seed)
        result = solve(problem.document, "analyze", encoding="projection")
        count = solve(result["problem"], "count", algorithm="mac")["count"]
        assert result["admits_more_solutions"] == (count > len(problem.solutions()))
        verdicts.add(result["admits_more_solutions"])
    assert verdicts == {True, False}

"""The routing search alone, on the ways in which users write tours, against a complete search."""

from itertools import permutations
from random import Random

import pytest

from solver.engines.routing.engine import RoutingSearch
from solver.problems.kinds import load_problem
from solver.search.loop import run_alone
from solver.search.search import Search
from solver.stop import Stop
from tests.solver.engines.lcg.test_propagators import are_routes, is_tour_of_some
from tests.solving import csp, solve, span

SIZE = 8
DISTANCE = "sum(d[i][next[i]] for i in range(n))"
STEPS = "sum(d[next[i]][next[i + 1]] for i in range(n - 1))"
WINDOWS = "all(opens[i] <= t[i] <= opens[i] + 70 for i in range(k, n))"
EMPTY = "all(load[v] == 0 and t[v] == 0 for v in range(k))"
TRAVEL = "all(implies(next[i] >= k, t[next[i]] >= t[i] + d[i][next[i]]) for i in range(n))"
LOAD = "all(implies(next[i] >= k, load[next[i]] == load[i] + q[next[i]]) for i in range(n))"
BY_PAIRS = "all(next[i] != j or t[i] + d[i][j] <= t[j] for i in range(n) for j in range(k, n))"
WAITING = "all(next[i] < k or t[next[i]] == max(opens[next[i]], t[i] + d[i][next[i]]) for i in range(n))"
UNLOADING = "all(next[i] < k or load[next[i]] <= load[i] - q[next[i]] for i in range(n))"
HOME = "all(implies(next[i] < k, t[i] + d[i][next[i]] <= 150) for i in range(n))"
MODELS = {
    "tour": (1, ["circuit(next)"], DISTANCE),
    "barred arcs": (1, ["circuit(next)", "all((i + next[i]) % 3 != 0 for i in range(n))"], DISTANCE),
    "prizes": (
        1,
        ["subcircuit(next)", "next[0] != 0"],
        f"{DISTANCE} + sum(4 * q[i] * (next[i] == i) for i in range(n))",
    ),
    "an order": (1, ["all_different(next)", "next[0] == 3"], f"{STEPS} + d[next[n - 1]][next[0]]"),
    "a path": (1, ["all_different(next)", "next[n - 1] != 2"], f"q[next[0]] + {STEPS}"),
    "one long tour": (3, ["circuit(next)", EMPTY, WINDOWS, TRAVEL, LOAD], DISTANCE),
    "routes": (3, ["routes(next, k)", EMPTY, WINDOWS, TRAVEL, LOAD, HOME], DISTANCE),
    "by pairs": (2, ["routes(next, k)", EMPTY, WINDOWS, BY_PAIRS], DISTANCE),
    "waiting": (2, ["routes(next, k)", EMPTY, WINDOWS, WAITING], DISTANCE),
    "unloading": (3, ["routes(next, k)", UNLOADING], f"{DISTANCE} + 30 * sum(next[v] != v for v in range(k))"),
}


def deliveries(name, random):
    depots, rules, cost = MODELS[name]
    places = [(random.randint(0, 30), random.randint(0, 30)) for _ in range(SIZE)]
    places[:depots] = places[:1] * depots if rules[0] == "circuit(next)" else places[:depots]
    data = {
        "n": SIZE,
        "k": depots,
        "d": [[abs(x - u) + abs(y - v) + max(y - v, 0) for u, v in places] for x, y in places],
        "q": [random.randint(1, 9) for _ in places],
        "opens": [random.randint(0, 60) for _ in places],
    }
    variables = {"next": span(0, SIZE - 1, SIZE)} | (
        {"t": span(0, 200, SIZE), "load": span(0, 14, SIZE)} if depots > 1 else {}
    )
    return csp(variables, *rules, data=data, objective={"minimize": cost})


def routed(problem, work=0.004):
    model = load_problem(problem).lower()
    search = Search(model, Stop(), model.objectives[0].expr)
    run_alone(RoutingSearch(search), work)
    assert search.best is None or model.admits(search.best)
    return None if search.best is None else model.objectives[0].value(search.cost)


@pytest.mark.parametrize("name", MODELS)
def test_it_finds_the_optimum_that_cpsat_proves(name):
    for seed in range(3):
        problem = deliveries(name, Random(seed))
        assert routed(problem, 0.02) == solve(problem, algorithm="cpsat")["objective"], seed


def test_a_plan_that_breaks_a_rule_which_was_not_read_is_not_offered():
    problem = deliveries("tour", Random(0))
    best = solve(problem)
    problem["constraints"].append(f"{DISTANCE} > {best['objective']}")
    assert (routed(problem) or best["objective"] + 1) > best["objective"]
    assert solve(problem)["outcome"] == "optimal"


@pytest.mark.parametrize("algorithm", ["native", "cpsat", "mac"])
@pytest.mark.parametrize(
    ("rule", "holds"),
    [
        ("subcircuit(x)", lambda x: is_tour_of_some(*x)),
        ("routes(x, 2)", lambda x: are_routes(x, 2)),
        ("routes(x, 3)", lambda x: are_routes(x, 3)),
        ("all_different(x) and not routes(x, 2)", lambda x: not are_routes(x, 2)),
    ],
)
def test_tours_are_counted_as_by_brute_force(algorithm, rule, holds):
    result = solve(csp({"x": span(0, 4, 5)}, rule), "count", algorithm=algorithm)
    assert (result["count"], result["complete"]) == (sum(map(holds, permutations(range(5)))), True)

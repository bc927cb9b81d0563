"""Large neighbourhood search, against brute force."""

import numpy as np
import pytest

from solver.engines.lcg.engine import Kernel
from solver.engines.lns.engine import Improver, LargeNeighbourhoods
from solver.model.evaluate import evaluate
from solver.search.loop import run_alone
from tests.random_problems import RandomProblem
from tests.solver.engines.searches import search_of, solutions_by_cost
from tests.solving import csp, span

SIZE = 7
ARRANGEMENT = csp(
    {"x": span(0, SIZE - 1, SIZE)},
    "all_different(x)",
    objective={"minimize": f"sum((i * j % 5) * abs(x[i] - x[j]) for i in range({SIZE}) for j in range(i))"},
)


def test_from_the_worst_solution_it_reaches_the_best_and_claims_no_proof():
    reached = []
    for seed in range(60):
        search = search_of(RandomProblem(seed, optimise=True).document)
        if ranked := solutions_by_cost(search):
            bound = search.bound
            search.offer(ranked[-1], "test")
            run_alone(LargeNeighbourhoods(search), 0.015)
            reached.append(search.cost == evaluate(search.objective, ranked[0]))
            assert search.bound == bound
    assert sum(reached) >= 0.9 * len(reached) >= 15


@pytest.fixture(scope="module")
def optimum():
    search = search_of(ARRANGEMENT)
    run_alone(Kernel(search))
    return search.cost


@pytest.mark.parametrize(
    "kind", ["random", "consecutive", "graph", "costly", "propagation", "relaxation", "window", "values", "own"]
)
def test_each_kind_alone_grows_until_it_finds_the_optimum(kind, optimum):
    def own(values, share, random):
        return random.sample(range(len(values)), round(share * len(values)))

    search = search_of(ARRANGEMENT, neighbourhoods=[own])
    search.offer(range(SIZE), "test")
    search.relaxation = np.full(SIZE, 3.0)
    improver = Improver(search, search.stop, 0)
    improver._arms = [arm for arm in improver._arms if arm.kind == kind]
    for _, _ in zip(range(500), improver.pieces(), strict=False):
        if search.cost == optimum:
            break
    assert (search.cost, search.found_by) == (optimum, "lns")


@pytest.mark.parametrize("rule", ["no_overlap(s, d)", "cumulative(s, d, [1] * 12, 2)"])
def test_a_loose_schedule_slides_earlier(rule):
    durations = list(range(3, 15))
    objective = {"minimize": "max(s[i] + d[i] for i in range(12))"}
    search = search_of(csp({"s": span(0, 1000, 12)}, rule, data={"d": durations}, objective=objective))
    search.offer(range(0, 600, 50), "test")
    run_alone(LargeNeighbourhoods(search), 0.1)
    assert search.cost <= 1.1 * sum(durations) / (1 if rule.startswith("no") else 2)

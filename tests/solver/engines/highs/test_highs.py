"""The algorithm `highs` on finite models."""

from itertools import product
from random import Random

import highspy

import solver
from solver.engines.highs.engine import refusal
from solver.problems.kinds import load_problem
from tests.random_problems import RandomProblem
from tests.solving import Collector, csp, solve, span


def test_random_linear_models_agree_with_brute_force():
    by_highs = 0
    for seed in range(120):
        problem = RandomProblem(seed).document
        model = load_problem(problem).lower()
        if refusal(model):
            continue
        result = solve(problem, algorithm="highs")
        points = list(filter(model.admits, product(*(variable.domain for variable in model.variables))))
        assert (result["outcome"] == "infeasible") == (not points), seed
        if points and model.objectives:
            assert (result["outcome"], result["objective"]) == ("optimal", solve(problem)["objective"]), seed
        by_highs += result["engine"] == "highs"
    assert by_highs > 25


def test_on_delicate_data_the_kernel_gives_the_verdict():
    problem = csp(
        {"x": span(0, 4, 3)}, "1000000 * x[0] + 999999 * x[1] - 3 * x[2] == 2999992", objective={"minimize": "sum(x)"}
    )
    result = solve(problem, algorithm="highs")
    assert (result["outcome"], result["objective"], result["engine"]) == ("optimal", 5, "kernel")


def test_a_stopped_search_keeps_the_bound_of_highs():
    random, stop = Random(0), solver.Stop()

    class Canceller(Collector):
        def progress(self, result):
            if (result["bound"] or 0) > 0:
                stop.request()

    data = {"c": [[random.randint(1, 99) for _ in range(20)] for _ in range(40)]}
    variables = {"x": span(0, 19, 40), "open": {"type": "bool", "shape": [20]}}
    cost = "sum(c[i][x[i]] - min(c[i]) for i in range(40)) + 120 * sum(open)"
    problem = csp(variables, "all(open[site] for site in x)", data=data, objective={"minimize": cost})
    result = solver.solve(problem, options={"algorithm": "highs"}, listener=Canceller(), stop=stop)
    assert 0 < result["bound"] <= solve(problem)["objective"]


KNAPSACK = csp({"x": span(0, 3, 3)}, "3 * x[0] + 4 * x[1] + 5 * x[2] <= 11", objective={"maximize": "sum(x) + x[2]"})


def test_a_caller_may_have_run_highs_with_other_threads():
    highspy.Highs.resetGlobalScheduler(True)
    theirs = highspy.Highs()
    theirs.setOptionValue("threads", 2)
    theirs.run()
    result = solve(KNAPSACK, algorithm="highs", threads=1)
    assert (result["outcome"], result["objective"], result["engine"]) == ("optimal", 4, "highs")


def test_a_run_that_fails_gives_no_bound(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    result = solve(KNAPSACK, algorithm="highs", threads=1)
    assert (result["outcome"], result["objective"], result["engine"]) == ("optimal", 4, "kernel")

"""Variables that look up their costs get literals in CP-SAT, and an order of values in the kernel."""

import itertools
import random

import pytest

from solver.engines.lcg.engine import Kernel
from solver.problems.kinds import load_problem
from solver.search.loop import run_alone
from solver.search.search import Search
from solver.stop import Stop
from tests.random_problems import is_tour
from tests.solving import as_text, csp, listing, solve, span

NAMES = "wxyz"


def _tour(values):
    return all(0 <= value < len(values) for value in values) and is_tour(values)


RULES = {
    "all_different([w, x, y, z])": lambda w, x, y, z: len({w, x, y, z}) == 4,
    "all_different([w + 1, 2 * x, 3 - y])": lambda w, x, y, z: len({w + 1, 2 * x, 3 - y}) == 3,
    "all_different([w, x + y, z, 2])": lambda w, x, y, z: len({w, x + y, z, 2}) == 4,
    "circuit([w, x, y, z])": lambda w, x, y, z: _tour([w, x, y, z]),
    "circuit([w - 1, x, 0])": lambda w, x, y, z: _tour([w - 1, x, 0]),
    "inverse([w, x], [y - 1, z])": lambda w, x, y, z: [w, x] == [y - 1, z] in ([0, 1], [1, 0]),
    "inverse([w, x, y], [w, z, 2])": lambda w, x, y, z: y == 2 and [w, x] == [w, z] in ([0, 1], [1, 0]),
    "[y, 2, z][w] >= 2": lambda w, x, y, z: 0 <= w < 3 and [y, 2, z][w] >= 2,
    "table([w, x], [[0, 1], [2, 2], [3, 0]])": lambda w, x, y, z: (w, x) in [(0, 1), (2, 2), (3, 0)],
    "w + x <= y + 2": lambda w, x, y, z: w + x <= y + 2,
    "x != 1": lambda w, x, y, z: x != 1,
    "y in [0, 2, 9]": lambda w, x, y, z: y in (0, 2),
    "implies(z == 1, w not in [0, 3])": lambda w, x, y, z: z != 1 or w not in (0, 3),
}


def random_choices(seed):
    """The problem, and the cost of each of its solutions."""
    rng = random.Random(seed)
    domains = {name: sorted(rng.sample(range(-1, 5), rng.choice([3, 5, 6, 6]))) for name in NAMES}
    rules = rng.sample(list(RULES), rng.randint(1, 2))
    looks = [
        (rng.choice([1, 1, -2]), [rng.randint(-3, 9) for _ in range(7)], rng.choice(NAMES), *index)
        for index in rng.choices([(1, 1), (1, 1), (-1, 5), (1, 0), (2, 2)], k=rng.randint(2, 5))
    ]
    text = " + ".join(f"{weight} * {costs}[{step} * {name} + {first}]" for weight, costs, name, step, first in looks)
    costs_by_solution = []
    for values in itertools.product(*domains.values()):
        solution = dict(zip(NAMES, values, strict=True))
        places = [step * solution[name] + first for _, _, name, step, first in looks]
        if all(RULES[rule](*values) for rule in rules) and all(0 <= place < 7 for place in places):
            cost = sum(look[0] * look[1][place] for look, place in zip(looks, places, strict=True))
            costs_by_solution.append((cost + 3 * (solution["y"] == 2) + 4, solution))
    return csp(domains, *rules, objective={"minimize": f"{text} + 3 * (y == 2) + 4"}), costs_by_solution


@pytest.mark.parametrize("seed", range(60))
def test_cpsat_and_the_kernel_agree_with_brute_force(seed):
    problem, solutions = random_choices(seed)
    least = min((cost for cost, _ in solutions), default=None)
    start = {"start_from": dict(list(solutions[-1][1].items())[: 2 + 2 * (seed % 2)])} if solutions else {}
    result = solve(problem, algorithm="cpsat", **start)
    assert (result["outcome"], result["objective"]) == ("optimal" if solutions else "infeasible", least)
    assert listing(problem, algorithm="cpsat", within=1000)[0] == as_text(solution for _, solution in solutions)

    model = load_problem(problem).lower()
    search = Search(model, Stop(), model.objectives[0].expr)
    run_alone(Kernel(search))
    assert search.settled
    assert search.best is None if least is None else (least, dict(zip(NAMES, search.best, strict=True))) in solutions


def test_the_kernel_first_gives_each_variable_the_cheapest_value_that_is_left():
    # All want the last value, and the one before it next, so the cheapest dive takes the top five.
    problem = csp(
        {"x": span(0, 19, 5)},
        "all_different(x)",
        data={"costs": list(range(20, 0, -1))},
        objective={"minimize": "sum(costs[x[i]] for i in range(5))"},
    )
    model, costs = load_problem(problem).lower(), []
    search = Search(model, Stop(), model.objectives[0].expr, on_solution=lambda found: costs.append(found.cost))
    run_alone(Kernel(search), 0.05)
    assert costs[0] == 1 + 2 + 3 + 4 + 5

import random

import pytest

from solver.flat.flattening import flat_of
from solver.flat.symmetry.breaking import breaking_rules
from solver.model.evaluate import Evaluator
from solver.problems.kinds import load_problem
from tests.solver.flat.meaning import assignments
from tests.solving import csp, solve, span

EACH, PAIRS, BINS = "for i in range(4)", "for i in range(4) for j in range(i)", "for k in range(3)"
# `w` and `c` are data that may or may not tell the things, and the bins, apart.
ON_LABELS = [
    f"all(sum(w[i] * (x[i] == k) {EACH}) <= c[k] + 1 {BINS})",
    "bin_packing(x, w, [c[0] + 2, c[1] + 2, c[2] + 2])",
    "bin_packing(x, w, [c[0] + 3, c[1] + 3])",
    f"all(x[i] != x[j] or w[i] + w[j] < 4 {PAIRS})",
    f"all(implies(x[i] == k, y[k]) {EACH} {BINS})",
    f"all(y[x[i]] {EACH})",
    f"all(c[2 - x[i]] >= w[i] {EACH})",
    "all_different([x[0], x[1], x[2]])",
    "x[0] != x[1] and x[2] != x[3]",
    "n_values(x) <= sum(y)",
    f"all(abs(x[i] - x[j]) <= w[i] * w[j] {PAIRS})",
    "no_overlap([2 * x[0], 2 * x[1], 2 * x[2]], [w[0], w[1], w[2]])",
    "cumulative(x, [1, 1, 1, 1], w, 3)",
    f"all(x[i] in [0, 2] or y[0] {EACH})",
    f"all(x[i] < x[j] or x[j] < x[i] or y[1] {PAIRS})",
    "x[0] >= 1 or x[1] >= 1",
    "x[3] != 1",
    "y[0] != y[1]",
    "sum(x) >= 3",
]
COSTS = [
    "0",
    "sum(y)",
    f"sum(c[k] * y[k] {BINS})",
    f"sum(c[x[i]] {EACH})",
    f"sum(x[i] == x[j] {PAIRS})",
    "max(x) - min(x)",
]
COSTS += [f"-sum(w[i] * x[i] {EACH})", f"max(count(x, k) {BINS})", "x[0] * x[1] - y[2]", "-n_values(x)"]


def rules_for(document):
    model = load_problem(document).lower()
    objective = model.objectives[0].expr if model.objectives else 0
    return model, objective, [rule for _, rule in breaking_rules(flat_of(model, objective), model.variables)]


def costs(document):
    """Of every solution, and of those that the rules keep."""
    model, objective, rules = rules_for(document)
    solutions = [Evaluator(values) for values in assignments(model) if model.admits(values)]
    return [one(objective) for one in solutions], [one(objective) for one in solutions if all(map(one, rules))]


def test_the_rules_keep_a_solution_of_every_cost():
    thinned = 0
    for seed in range(120):
        rng = random.Random(seed)
        data = {"w": rng.choices([1, 2], [1, 3], k=4), "c": rng.choices([1, 2], [1, 3], k=3)}
        variables = {"x": span(0, 2, 4), "y": {"type": "bool", "shape": [3]}}
        # A random part of the cost would tell all apart, so the costs that are kept stand in for the orbits.
        objective = {"minimize": f"100 * ({rng.choice(COSTS)}) + {rng.choice(COSTS)}"}
        every, kept = costs(csp(variables, *rng.sample(ON_LABELS, rng.randint(1, 3)), data=data, objective=objective))
        assert set(kept) == set(every), seed
        thinned += len(kept) < len(every)
    assert thinned > 70


@pytest.mark.parametrize(
    ("variables", "rule", "orbits"),
    [
        ({"x": span(0, 3, 4)}, "sum(x) >= 0", 35),  # multisets
        ({"x": span(1, 4, 4)}, "x[0] != x[1] and x[1] != x[2] and (x[3] == x[0] or x[3] != x[0])", 7),  # partitions
        ({"x": {"type": "bool", "shape": [3, 3]}}, f"all(sum(x[k]) == 1 and sum(x[:, k]) == 1 {BINS})", 1),
        ({"x": span(0, 9, 3)}, "no_overlap(x, [4, 4, 4])", 4),
    ],
)
def test_interchangeable_things_leave_one_solution_an_orbit(variables, rule, orbits):
    assert len(costs(csp(variables, rule))[1]) == orbits


CLASHES = {"expr": "all(x[i] != x[j] for i in range(n) for j in range(i))", "weight": 1}


def test_symmetry_proves_what_search_alone_would_not():
    result = solve(csp({"x": span(1, 11, 15)}, CLASHES, data={"n": 15}), algorithm="native", threads=1)
    assert (result["outcome"], result["objective"], result["engine"]) == ("optimal", 4, "symmetry")


def test_a_count_of_the_optima_keeps_every_mirror_image():
    result = solve(csp({"x": span(1, 3, 4)}, CLASHES, data={"n": 4}), "count", algorithm="native", threads=1)
    assert result["count"] == 36


def test_like_tasks_on_like_machines_are_proved():
    modes = [{"duration": 60, "uses": [f"m{machine}"]} for machine in range(6)]
    result = solve({"kind": "schedule", "tasks": [{"id": f"t{task}", "modes": modes} for task in range(13)]})
    assert (result["outcome"], result["objective"]) == ("optimal", 180)

import random

import numpy as np

from benchmarks.presolve import natural, tender
from solver.flat.flat import TRUE, Kind
from solver.flat.programme import point_of, programme_of
from solver.model.evaluate import evaluate
from solver.problems.kinds import load_problem
from tests.solver.flat.meaning import admits, assignments, cost
from tests.solver.flat.test_presolve import with_costs
from tests.solving import csp, span

SUMS = ["x + 2 * y + z", "x + 2 * y + z", "x - y", "x", "y", "z + p"]


def condition(rng, depth):
    if not depth:
        return rng.choice(
            ["p", "not p", *[f"{rng.choice(SUMS)} {op} {rng.randint(0, 3)}" for op in ("<=", ">=", "==")]]
        )
    form = rng.choice(["({} or {})", "({} and {})", "not ({} or {})", "(({}) + ({}) <= 1)"])
    return form.format(condition(rng, depth - 1), condition(rng, 0))


def amount(rng):
    one, other = rng.choices(SUMS, k=2)
    forms = [
        f"(2 * ({one}) if {condition(rng, 0)} else {other})",
        f"p * ({one})",
        f"max({one}, {other})",
        f"abs({one} - 1)",
    ]
    return rng.choice([*forms, f"({condition(rng, 1)})", f"({one}) // 2"])


def test_a_programme_has_the_solutions_of_its_model_and_the_least_cost_of_each():
    made = 0
    for seed in range(100):
        rng = random.Random(seed)
        variables = {"x": span(0, 3), "y": span(-1, 1), "z": rng.choice([span(0, 2), [0, 2, 3]]), "p": "bool"}
        rules = [condition(rng, rng.randint(1, 2)), rng.choice(["true", f"{amount(rng)} <= 2"])]
        objective = {rng.choice(["minimize", "maximize"]): f"{amount(rng)} - {amount(rng)}"}
        model = load_problem(csp(variables, *rules, objective=objective)).lower()
        if (programme := programme_of(model, model.objectives[0].expr)) is None:
            continue
        made += 1
        assert not programme.generals and (programme.guards == TRUE).all() and (programme.kinds != Kind.OUTSIDE).all()
        wanted = {
            tuple(one): evaluate(model.objectives[0].expr, one) for one in assignments(model) if model.admits(one)
        }
        assert {point[:-1]: point[-1] for point in sorted(with_costs(programme), reverse=True)} == wanted, seed
        for values in list(wanted)[:5]:
            point = point_of(programme, values)
            assert admits(programme, point) and cost(programme, point) == wanted[values], seed
    assert made > 80


def test_a_natural_tender_has_one_indicator_a_bid():
    data = tender(12, 5, 1)
    model = load_problem(natural(data)).lower()
    programme = programme_of(model, model.objectives[0].expr)
    carriers, open_variables = 5, np.count_nonzero(programme.lower < programme.upper)
    assert open_variables <= 2 * len(data["price"]) + 9 * carriers

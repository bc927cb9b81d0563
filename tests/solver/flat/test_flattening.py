import random

import numpy as np
import pytest

from solver.flat.expansion import expanded
from solver.flat.flat import UNLIMITED, Form, Role
from solver.flat.flattening import flat_of
from solver.model import build
from solver.model.blocks import RowBlock
from solver.model.domain import BOOLEAN, Domain
from solver.model.errors import ExpressionError
from solver.model.evaluate import evaluate
from solver.model.model import Model, Reference
from solver.problems.kinds import load_problem
from tests.random_problems import RandomProblem
from tests.solver.flat.meaning import admits, assignments, cost


@pytest.mark.parametrize("form", [*Form, "expanded"])
def test_a_flat_model_has_the_solutions_and_costs_of_its_model(form):
    for seed in range(60):
        model = load_problem(RandomProblem(seed, optimise=True).document).lower()
        objective = model.objectives[0].expr
        flat = (
            expanded(flat_of(model, objective), lambda _: False)
            if form == "expanded"
            else flat_of(model, objective, form)
        )
        for values in random.Random(seed).choices(list(assignments(model)), k=12):
            whole = flat.completed(values)
            assert admits(flat, whole) == model.admits(values), seed
            assert cost(flat, whole) == evaluate(objective, values), seed
            if model.admits(values):
                for variable in np.flatnonzero(np.isin(flat.roles, [Role.SUM, Role.FUNCTION, Role.EQUALS]))[:5]:
                    assert not admits(flat, whole + (np.arange(len(whole)) == variable)), seed


def random_block(rng, references):
    sizes = [rng.randint(0, 3) for _ in range(3)]
    lower = [rng.choice([-UNLIMITED, -2, 0, 1]) for _ in sizes]
    upper = [rng.choice([UNLIMITED, 3, max(least, 0)]) for least in lower]
    return RowBlock(
        np.cumsum([0, *sizes]),
        rng.choices(range(4), k=sum(sizes)),
        rng.choices([-2, -1, 0, 1, 3], k=sum(sizes)),
        lower,
        upper,
        guards=rng.choices([-2, -2, 0, 1, 3], k=3),
        outside=[least == most and rng.random() < 0.5 for least, most in zip(lower, upper, strict=True)],
        reference=lambda row: references.append(row) or Reference(f"/{row}", "a row"),
    )


def test_a_block_means_what_its_nodes_do_and_makes_them_only_on_demand():
    for seed in range(60):
        model, references = Model(), []
        model.declare(["a", "b"], BOOLEAN, None)
        x, y = model.declare(["x", "y"], Domain.of([-1, 1, 2]), (-1, 2))
        model.require(build.le(x, 1))
        model.require_rows(random_block(random.Random(seed), references))
        model.require(build.ge(y, -1))
        flat = flat_of(model.restricted(True))
        assert len(model.constraints) == 5 and not references
        assert set(flat.rules) <= set(range(5))
        for values in assignments(model):
            holds = all(evaluate(constraint.expr, values) for constraint in model.constraints)
            assert model.admits(values) == admits(flat, flat.completed(values)) == holds, seed
        assert len(list(model.constraints)) == 5 and sorted(references) == [0, 1, 2]
        assert model.constraints[2].reference.pointer == "/1"


def test_a_block_past_the_arithmetic_limit_is_refused():
    model = Model()
    model.integer("x", Domain.between(0, 2**53))
    with pytest.raises(ExpressionError, match="limit"):
        model.require_rows(RowBlock([0, 1], [0], [2**9], 0, UNLIMITED))


def test_levels_share_the_flat_model_and_rows_know_their_rules():
    document = {"kind": "csp", "variables": {"x": [0, 2, 5], "y": [1, 2]}, "constraints": ["x != y", "x * y >= 2"]}
    model = load_problem(document).lower()
    flat = flat_of(model)
    assert flat_of(model) is flat
    assert flat.domain(0) == Domain.of([0, 2, 5])
    assert flat.rules.tolist() == [0, 1] and [general.rule for general in flat.generals] == [1]
    narrower = flat_of(model.restricted(build.le(model.variables[0].node, 2)))
    assert narrower.rules.tolist() == [0, 1, 2] and narrower.generals[0] is flat.generals[0]

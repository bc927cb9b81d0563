"""Each pass must keep exactly the solutions that it is given, with their costs. Brute force is over all variables."""

import itertools
import random

import numpy as np
import pytest

from solver.flat.flat import TRUE, UNLIMITED, Kind, Role
from solver.flat.flattening import flat_of
from solver.flat.presolve import PASSES, presolved
from solver.model import build
from solver.model.blocks import RowBlock
from solver.model.domain import BOOLEAN, Domain
from solver.model.model import Model
from solver.problems.kinds import load_problem
from tests.random_problems import RandomProblem
from tests.solver.flat.meaning import admits, assignments, cost
from tests.solving import csp, span


def solutions(flat):
    """Of a flat model without generals, as the rows of an array."""
    points = np.zeros((1, 0), np.int64)
    last_variables = np.maximum(flat.by_row(flat.columns, np.maximum), flat.guards >> 1)
    for variable in range(flat.variable_count):
        values = list(flat.domain(variable))
        points = np.column_stack([np.repeat(points, len(values), axis=0), np.tile(values, len(points))])
        for row in np.flatnonzero(last_variables == variable):
            total = sum((weight * points[:, at] for at, weight in flat.terms(row)), np.zeros(len(points)))
            holds = ((flat.row_lower[row] <= total) & (total <= flat.row_upper[row])) != (
                flat.kinds[row] == Kind.OUTSIDE
            )
            guard = flat.guards[row]
            points = points[holds if guard == TRUE else holds | (points[:, guard >> 1] == guard & 1)]
    return points


def with_costs(flat):
    return [(*point[: flat.declared], cost(flat, point)) for point in solutions(flat)]


def random_rows(rng):
    """Six Booleans and two integers, under rows of the shapes that the passes look for."""
    model = Model()
    model.declare(["b"] * 6, BOOLEAN, None)
    for domain in (Domain.between(0, 3), Domain.of(rng.sample(range(-2, 5), 4))):
        model.integer("x", domain)
    nodes = [variable.node for variable in model.variables]
    shared = [(at, rng.choice([1, 1, 2, -1])) for at in rng.sample(range(8), 3)]
    flips = rng.choices([1, 1, 1, -1], k=6)

    def at_most_one():
        members = rng.sample(range(6), rng.choice([2, 2, 3]))
        most = 1 - sum(flips[at] < 0 for at in members)
        return [(at, flips[at]) for at in members], rng.choice([-UNLIMITED] * 5 + [most]), most, TRUE

    def on_the_shared_sum():
        factor, least = rng.choice([1, 1, -1, 2]), rng.randint(-3, 3)
        limits = rng.choice([(least, UNLIMITED), (-UNLIMITED, least + 3), (least, least + 4), (least, least)])
        return [(at, factor * weight) for at, weight in shared], *limits, rng.choice([TRUE, *range(6)])

    def knapsack():
        return (
            [(at, flips[at] * rng.randint(5, 9)) for at in rng.sample(range(6), 4)],
            -UNLIMITED,
            rng.randint(5, 22),
            TRUE,
        )

    def big_m():
        switch, *others = rng.sample(range(6), 3)
        terms = [(at, rng.randint(1, 2)) for at in (*others, 6)]
        return rng.choice([([*terms, (switch, -rng.choice([4, 50]))], -UNLIMITED, 0, TRUE), (terms, 0, 0, 2 * switch)])

    def equation():
        total = rng.randint(0, 1)
        return [(at, rng.choice([1, -1])) for at in rng.sample(range(8), 2)], total, total, TRUE

    def variable_bound():
        scale, sign, at_zero, at_one = rng.randint(1, 2), rng.choice([1, 1, -1]), *rng.sample(range(4), 2)
        terms = [(6, sign * scale), (0, sign * scale * (at_zero - at_one))]
        return terms, *((-UNLIMITED, scale * at_zero + 1) if sign > 0 else (-scale * at_zero, UNLIMITED)), TRUE

    shapes = rng.sample([variable_bound, at_most_one, on_the_shared_sum, knapsack, big_m, equation], 2)
    for _ in range(rng.randint(2, 7)):
        terms, lower, upper, guard = rng.choice([shapes[0]] * 3 + shapes)()
        outside = lower == upper and rng.random() < 0.25
        model.require_rows(RowBlock([0, len(terms)], *zip(*terms, strict=True), lower, upper, guard, outside))
    if rng.random() < 0.5:
        model.require(build.any_of([build.eq(nodes[6], 0), build.ge(nodes[6], 2), rng.choice([False, nodes[0]])]))
    return model, build.linear([(rng.randint(-3, 3), node) for node in nodes])


def shape(flat):
    return [np.sort(array).tolist() for array in (flat.lower, flat.upper, flat.columns, flat.weights, flat.row_upper)]


def test_each_pass_keeps_the_solutions_and_does_something():
    changes = dict.fromkeys(PASSES, 0)
    for seed in range(250):
        flat = flat_of(*random_rows(random.Random(seed)))
        wanted = with_costs(flat)
        for tighten in PASSES:
            before, flat = shape(flat), tighten(flat)
            if shape(flat) != before:
                changes[tighten] += 1
                assert with_costs(flat) == wanted, (seed, tighten.__name__)
    assert [tighten.__name__ for tighten, count in changes.items() if count < 5] == ["add_envelopes"]


def test_presolve_keeps_the_meaning_of_any_model():
    for seed in range(100):
        model = load_problem(RandomProblem(seed, optimise=True).document).lower()
        objective = model.objectives[0].expr
        flat, tight = flat_of(model, objective), presolved(model, objective)
        for values in random.Random(seed).choices(list(assignments(model)), k=10):
            assert admits(tight, tight.completed(values)) == model.admits(values), seed
            assert not model.admits(values) or cost(tight, tight.completed(values)) == cost(
                flat, flat.completed(values)
            )


def presolved_csp(variables, *rules, **fields):
    model = load_problem(csp(variables, *rules, **fields)).lower()
    return model, presolved(model, model.objectives[0].expr if model.objectives else None)


def rows(flat):
    return sorted((sorted(flat.terms(row)), flat.row_lower[row], flat.row_upper[row]) for row in range(flat.row_count))


def test_pairs_become_one_clique():
    _, flat = presolved_csp(
        {"b": {"type": "bool", "shape": [5]}}, "all(not (b[i] and b[j]) for i in range(5) for j in range(i))"
    )
    assert rows(flat) == [([(at, 1) for at in range(5)], -UNLIMITED, 1)]


def test_a_big_m_shrinks_and_splits():
    _, flat = presolved_csp({"y": "bool", "b": {"type": "bool", "shape": [3]}}, "sum(b) <= 1000000 * y")
    assert max(abs(flat.weights)) == 3
    assert all(([(0, 1), (at, -1)], 0, UNLIMITED) in rows(flat) for at in (1, 2, 3))


def test_probing_sees_one_indicator_in_a_minimum_quantity():
    _, flat = presolved_csp({"u": span(0, 50), "w": "bool"}, "u == 0 or u >= 10", "w or not u > 0")
    tests = np.flatnonzero(flat.roles >= Role.EQUALS).tolist()
    equations = [terms for terms, lower, upper in rows(flat) if lower == upper and len(terms) == 2]
    assert len(tests) == 3 and {at for terms in equations for at, _ in terms} == set(tests)


@pytest.mark.parametrize("word", ["minimize", "maximize"])
def test_a_discount_by_tiers_reads_one_sum_and_is_capped_by_its_best_rate(word):
    spend = "(3 * u[0] + 4 * u[1] + 5 * u[2])"
    discount = f"0.1 * {spend} if {spend} >= 20 else 0.05 * {spend} if {spend} >= 10 else 0"
    _, flat = presolved_csp({"u": span(0, 3, 3)}, objective={word: discount})
    assert sum(size > 2 for size in np.diff(flat.starts)) == 1
    result = flat.cost_columns[0]
    assert any(result in dict(terms) and len(terms) == 2 for terms, _, _ in rows(flat))
    assert all(admits(flat, flat.completed(values)) for values in itertools.product(range(4), repeat=3))

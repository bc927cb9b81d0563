"""What the propagators remove before any search. The harness shows only that they remove nothing wrongly."""

import random

import pytest

from solver.engines.lcg.compiler import Compiled
from solver.engines.lcg.encoding import Mode
from solver.engines.lcg.network import Status
from solver.model import build as b
from solver.model import global_constraints as g
from solver.model.domain import Domain
from solver.model.model import Model
from solver.stop import Stop
from tests.solver.engines.lcg.harness import assignments, check_learning, listed


def model_of(domains):
    model = Model()
    return model, [model.integer("x", Domain.of(values)) for values in domains]


def root_domains(model):
    """None if propagation alone refutes the model."""
    compiled = Compiled(model, Mode.LEARNING, Stop())
    encoding = compiled.encoding
    if encoding.network.settle() == Status.CONFLICT:
        return None

    def has(view, value):
        slot, least = encoding.value_literal(view, value)
        return encoding.bounds((slot, 0))[1] >= least

    pairs = zip(model.variables, compiled.outputs, strict=True)
    return [{value for value in variable.domain if has(view, value)} for variable, view in pairs]


def check_domain_consistent(model, count):
    solutions = [row for row in assignments(model) if model.admits(row)]
    left = root_domains(model)
    assert (left and left[:count]) == (list(map(set, zip(*solutions, strict=True)))[:count] or None)
    check_learning(model, solutions, Mode.LEARNING)


@pytest.mark.parametrize("seed", range(25))
def test_cardinality_leaves_only_values_of_solutions(seed):
    rng = random.Random(seed)
    spans = [rng.choice([(0, 1), (1, 2), (1,), (2,), (1,)]) for _ in range(4)]
    model, xs = model_of([*(rng.sample(range(5), rng.choice([2, 2, 3])) for _ in range(6)), *spans])
    model.require(g.cardinality(xs[:6], [0, 1, 2, 4], xs[6:]))
    check_domain_consistent(model, 6)


@pytest.mark.parametrize("seed", range(15))
def test_all_different_except_leaves_only_values_of_solutions(seed):
    rng = random.Random(seed)
    model, xs = model_of(rng.sample(range(5), rng.choice([2, 2, 3])) for _ in range(6))
    model.require(g.all_different_except(xs, [2]))
    check_domain_consistent(model, 6)


def test_a_sparse_relation_over_several_words_is_arc_consistent():
    model, (x, y) = model_of([range(70), range(20, 150)])
    model.require(b.eq(b.mod(b.mul(x, x), 67), b.mod(b.mul(y, 3), 140)))
    solutions = [(x, y) for x, y in assignments(model) if x * x % 67 == 3 * y % 140]
    assert root_domains(model) == list(map(set, zip(*solutions, strict=True)))
    assert sorted(listed(model)[0]) == solutions


@pytest.mark.parametrize(
    ("sizes", "capacities"),
    [
        ([34, 35, 36] * 7, [100] * 10),  # two to a bin
        ([61, 62, 63, 64, 65, 40, 41, 42, 43, 44], [100] * 7),  # the five small ones need three bins of their own
        ([3, 3, 3, 3, 3, 3, 7, 7], [11, 11, 10]),  # there is no waste, and no subset makes 11
    ],
)
def test_bin_packing_is_refuted_though_the_total_fits(sizes, capacities):
    model, xs = model_of([range(len(capacities))] * len(sizes))
    model.require(g.bin_packing(xs, sizes, capacities))
    assert sum(sizes) <= sum(capacities) and root_domains(model) is None


@pytest.mark.parametrize("seed", range(12))
def test_a_tight_packing_keeps_its_solutions(seed):
    rng = random.Random(seed)
    sizes = [rng.randint(10, 90) for _ in range(6)]
    model, (*xs, extra) = model_of([*[range(3)] * 6, (0, 9)])
    model.require(g.bin_packing(xs, sizes, [sum(sizes) // 3 + rng.randint(0, 12) for _ in "ab"] + [b.add(extra, 99)]))
    solutions = [row for row in assignments(model) if model.admits(row)]
    assert sorted(listed(model)[0]) == solutions
    check_learning(model, solutions, Mode.LEARNING)

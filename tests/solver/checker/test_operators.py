"""The checker's tests of single terms never rule out what can happen."""

import itertools
import random
from collections import Counter

import pytest

from solver.checker import operators
from solver.checker.domains import Contradiction, Domains, Initial
from solver.checker.resource_tests import overloaded
from solver.model import build
from solver.model import global_constraints as constraints
from solver.model.domain import Domain
from solver.model.evaluate import apply, evaluate
from solver.model.model import Model
from solver.model.nodes import Node, walk
from solver.problems.kinds import load_problem
from tests.random_problems import RandomProblem, fits

RELATIONS = {">=": int.__ge__, "<=": int.__le__, "==": int.__eq__, "!=": int.__ne__}
SHAPES = {
    "mul": lambda v, _: build.mul(v[0], v[1]),
    "square": lambda v, _: build.mul(v[0], v[0]),
    "floordiv": lambda v, _: build.floordiv(v[0], v[1], total=True),
    "mod": lambda v, _: build.mod(v[0], v[1], total=True),
    "pow": lambda v, _: build.power(v[0], v[1], total=True),
    "abs": lambda v, _: build.absolute(v[0]),
    "min": lambda v, _: build.minimum(v[:3]),
    "max": lambda v, _: build.maximum(v[:3]),
    "linear": lambda v, rng: build.linear([(rng.choice([-2, -1, 1, 3]), x) for x in v[:2]], 1),
    "element": lambda v, _: build.element(v[0], v[1:3], total=True),
    "n_values": lambda v, _: build.n_values(v[:4]),
    "in": lambda v, _: build.member(v[0], [0, 1, 3]),
    "all_different": lambda v, _: constraints.all_different(v[:4]),
    "all_different_except": lambda v, _: constraints.all_different_except(v[:4], [0]),
    "lex_less": lambda v, _: constraints.lex_less(v[:2], v[2:4]),
    "lex_less_equal": lambda v, _: constraints.lex_less(v[:2], v[2:4], strict=False),
    "table": lambda v, rng: constraints.table(v[:2], [[rng.randint(0, 3), rng.randint(0, 3)] for _ in range(4)]),
    "cardinality": lambda v, rng: constraints.cardinality(v[:3], [rng.randint(0, 1), 1], v[3:5]),
    "inverse": lambda v, _: constraints.inverse(v[:3], v[3:6]),
    "circuit": lambda v, rng: constraints.circuit(v[: rng.randint(1, 4)]),
    "subcircuit": lambda v, rng: constraints.subcircuit(v[: rng.randint(1, 4)]),
    "routes": lambda v, rng: constraints.routes(v[: rng.randint(2, 4)], 2),
    "regular": lambda v, _: constraints.regular(v[:3], [(0, 0, 1), (0, 1, 0), (1, 2, 0), (1, 1, 1)], 0, [1]),
    "no_overlap": lambda v, _: constraints.no_overlap(v[:3], v[3:6]),
    "no_overlap_2d": lambda v, _: constraints.no_overlap_2d(v[:2], [v[2], 1], [3, 2], [v[3], 4]),
    "cumulative": lambda v, _: constraints.cumulative(v[:3], [2, 3, v[3]], [1, v[4], 2], v[5]),
    "bin_packing": lambda v, _: constraints.bin_packing(v[:3], [1, 2, 1], v[3:6]),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_reach_holds_every_value_and_is_not_vacuous(shape):
    rng, narrowed = random.Random(shape), 0
    least = -4 if shape in ("mul", "square", "floordiv", "mod", "pow", "abs") else -1
    for _ in range(250):
        node = SHAPES[shape]([build.variable(position, -4, 5) for position in range(6)], rng)

        def some_values(arg):
            pool = range(max(arg.lo, least), 6 if least < -1 else 4)
            return Domain.of(rng.choices(pool, k=rng.randint(1, 3)))

        chosen = {arg: some_values(arg) if isinstance(arg, Node) else Domain.of([arg]) for arg in node.args}
        reach = operators.reach(node, [chosen[arg] for arg in node.args])
        for choice in itertools.product(*chosen.values()):
            value = dict(zip(chosen, choice, strict=True))
            assert apply(node, [value[arg] for arg in node.args]) in reach, (node, chosen)
        narrowed += reach.size < node.hi - node.lo + 1 and any(domain.size > 1 for domain in chosen.values())
    assert narrowed > 10


def test_a_resource_is_overloaded_only_if_no_placement_within_the_known_ends_fits():
    rng, refuted = random.Random(0), 0
    for _ in range(1500):

        def ranges(lo, hi, width):
            return [Domain.between(first := rng.randint(lo, hi), first + rng.randint(0, width)) for _ in range(3)]

        starts, durations, demands, ends = ranges(0, 3, 3), ranges(0, 3, 1), ranges(1, 2, 0), ranges(2, 6, 4)
        if overloaded(starts, durations, demands, 2, ends):
            refuted += 1
            options = [
                [(s, d) for s in S for d in D if s + d in E] for S, D, E in zip(starts, durations, ends, strict=True)
            ]
            for placement in itertools.product(*options):
                assert not fits(*zip(*placement, strict=True), [demand.lo for demand in demands], 2)
    assert refuted > 300


def test_atoms_that_one_assignment_satisfies_are_never_impossible():
    verdicts = Counter()
    for seed in range(150):
        rng, model = random.Random(seed), load_problem(RandomProblem(seed).document).lower()
        values = [rng.choice(list(variable.domain)) for variable in model.variables]
        for node in walk(constraint.expr for constraint in model.constraints):
            nearby = [node, node, *walk(node.args)]
            atoms = [(rng.choice(nearby), rng.choice(list(RELATIONS)), rng.randint(-1, 2)) for _ in range(6)]
            true = [atom for atom in atoms if RELATIONS[atom[1]](int(evaluate(atom[0], values)), atom[2])]
            assert not is_impossible(model, node, true), (seed, node, true)
            verdicts[is_impossible(model, node, atoms[:2])] += 1
    assert min(verdicts[True], verdicts[False]) > 150


def is_impossible(model: Model, node, atoms):
    try:
        return operators.impossible(node, Domains(Initial(model), atoms))
    except Contradiction:
        return True

import random

import numpy as np
import pytest

from solver.engines.dive.fixing import Dive
from solver.engines.lcg.session import Session
from solver.flat.flattening import flat_of
from solver.model import build
from solver.model.global_constraints import all_different
from solver.problems.kinds import load_problem
from solver.stop import Stop
from tests.solver.flat.test_presolve import random_rows
from tests.solving import csp, solve, span


def test_what_a_dive_finds_is_a_solution():
    found = 0
    for seed in range(300):
        model, objective = random_rows(rng := random.Random(seed))
        members = [build.add(variable.node, rng.randint(0, 2)) for variable in rng.sample(model.variables, 3)]
        model.require(all_different(members))
        flat = flat_of(model, objective)
        slots = [2 * variable + rng.randint(0, 1) for variable in range(flat.variable_count)]
        if (values := Dive(flat).solution(np.array(rng.sample(slots, len(slots)), np.int32))) is not None:
            found += 1
            assert model.admits(values.tolist()), seed
    assert found > 100


@pytest.mark.parametrize("rule", ["x[0] > x[1] + 5", "all(x[i] != i + 1 for i in range(10001))"])
def test_all_different_over_ten_thousand_is_solved(rule):
    result = solve(csp({"x": span(1, 10_001, 10_001)}, "all_different(x)", rule))
    assert (result["outcome"], result["engine"]) == ("feasible", "dive")


def test_the_kernel_does_not_fill_its_trail_with_a_large_all_different():
    session = Session(load_problem(csp({"x": span(1, 7000, 7000)}, "all_different(x)")).lower(), Stop())
    session.run(Stop(), conflicts=10)
    assert session.learner.conflicts >= 10 or len(set(session.values())) == 7000

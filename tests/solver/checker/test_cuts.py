import random

import pytest

from solver.checker.cuts import inequalities, refutes
from solver.checker.domains import Domains, Initial
from solver.checker.rejection import Rejected
from solver.model.evaluate import evaluate
from solver.model.nodes import walk
from solver.problems.kinds import load_problem
from tests.random_problems import RandomProblem
from tests.solving import csp, span


def test_every_inequality_of_a_term_holds_wherever_its_atoms_do():
    checked = 0
    for seed in range(200):
        rng, model = random.Random(seed), load_problem(RandomProblem(seed).document).lower()
        values = [rng.choice(list(variable.domain)) for variable in model.variables]
        nodes = list(walk(constraint.expr for constraint in model.constraints))
        domains = Domains(Initial(model), [(n, "==", int(evaluate(n, values))) for n in nodes if rng.random() < 0.7])
        for weights, limit in (inequality for node in nodes for inequality in inequalities(node, domains)):
            assert sum(weight * evaluate(term, values) for term, weight in weights.items()) <= limit
            checked += 1
    assert checked > 500


@pytest.mark.parametrize(("second", "refuted"), [("x - 2 * z >= 1", True), ("x - 2 * z >= 0", False)])
def test_a_sum_is_rounded_but_no_further_than_is_sound(second, refuted):
    variables = dict.fromkeys("xyz", span(0, 10**9))
    model = load_problem(csp(variables, "x - 2 * y <= 1", second, "y < z + (not " + str(refuted) + ")")).lower()
    first, negated, last = (constraint.expr for constraint in model.constraints)
    x, y, _ = (variable.node for variable in model.variables)
    domains = Domains(Initial(model), [(first, ">=", 1), (negated.args[0], "<=", 0), (last, ">=", 1)])
    assert refutes([(first, 0, None), (negated.args[0], 0, x), (last, 0, y)], domains) is refuted
    with pytest.raises(Rejected, match="no inequality"):
        refutes([(first, 0, None)], Domains(Initial(model)))

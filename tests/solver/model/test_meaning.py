"""Evaluation, the plain form and the decompositions all agree with a meaning that is written apart from them."""

import pytest

from solver.model.decompose import decompose
from solver.model.evaluate import evaluate
from solver.model.global_constraints import PREDICATES
from solver.model.nodes import walk
from solver.problems.kinds import load_problem
from tests.random_problems import RandomProblem


@pytest.mark.parametrize("batch", range(6))
def test_evaluation_and_the_plain_form_agree_with_the_definition(batch):
    for seed in range(batch * 100, batch * 100 + 100):
        case = RandomProblem(seed, optimise=seed % 2)
        problem, expected = load_problem(case.document), case.solutions()
        model = problem.lower()
        ranked = []
        for assignment in case.assignments():
            values, evaluation = list(map(int, assignment.values())), problem.evaluate(assignment)
            assert evaluation.feasible == model.admits(values) == (assignment in expected), (case.document, assignment)
            if evaluation.feasible and case.objective:
                assert evaluation.objectives == (case.objective.value(assignment),)
                ranked.append((case.sense * evaluation.objectives[0], evaluate(model.objectives[0].expr, values)))
        assert all((a < b) == (cost_a < cost_b) for a, cost_a in set(ranked) for b, cost_b in set(ranked))


@pytest.mark.parametrize("batch", range(3))
def test_nodes_keep_their_bounds_and_equal_their_decompositions(batch):
    for seed in range(batch * 100, batch * 100 + 100):
        case = RandomProblem(seed)
        assignments = [list(map(int, assignment.values())) for assignment in case.assignments()[::3]]
        for node in walk(constraint.expr for constraint in load_problem(case.document).lower().constraints):
            assert node.plain
            parts = decompose(node) if node.op in (*PREDICATES, "pow", "n_values") else node
            for values in assignments:
                assert node.lo <= evaluate(node, values) == evaluate(parts, values) <= node.hi, (node, values)

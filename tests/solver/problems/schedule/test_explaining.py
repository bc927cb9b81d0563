"""Conflicts, repairs and proofs on plants that mix every rule."""

import os

import pytest

import solver
from solver.checker.proof import check_proof
from solver.problems.kinds import load_problem
from tests.solver.problems.schedule.random_schedules import PLANT_RULES, random_schedule
from tests.solving import solve

SCALE = int(os.environ.get("ARCWISE_TEST_SEEDS", 1))


class ProofKeeper(solver.Listener):
    lines = None

    def proof(self, lines):
        self.lines = list(lines)


@pytest.mark.parametrize("seed", range(20 * SCALE))
def test_each_verdict_has_a_proof_and_each_conflict_a_repair(seed):
    document, keeper = random_schedule(seed, rules=PLANT_RULES, horizon=6), ProofKeeper()
    result = solve(document, listener=keeper, proof=True, conflict=True, repair=True)
    assert check_proof(load_problem(document), keeper.lines)
    if result["outcome"] == "infeasible":
        assert result["conflict_minimal"]
        dropped = {rule["pointer"] for rule in result["repair"]["drop"]}
        assert dropped & {rule["pointer"] for rule in result["conflict"]}
        assert not load_problem(document).check(result["repair"]["solution"])["feasible"]

import pytest

from benchmarks.tender_generator import freight_tender
from solver import solve
from solver.checker.rejection import Rejected
from tests.solver.checker.test_prices import Proof, check
from tests.solver.problems.auction.brute_force import allocations, solution, value
from tests.solver.problems.auction.generators import random_tender


def proof_of(tender):
    proof = Proof()
    solve(tender, options={"proof": True, "threads": 1}, listener=proof)
    return proof.steps


@pytest.mark.parametrize("seed", range(600, 620))
def test_a_certificate_proves_the_optimum_and_nothing_less(seed):
    tender = random_tender(seed) | {"constraints": []}
    if not (ranked := allocations(tender)) or (steps := proof_of(tender))[0].get("method") != "levels":
        return
    assert "is optimal" in check(tender, steps)
    for worse in [won for won in ranked if value(tender, won) < value(tender, ranked[0])][:3]:
        with pytest.raises(Rejected):
            check(tender, [steps[0], {"solution": solution(worse)}, *steps[2:]])


def test_a_freight_tender_is_proved_and_a_damaged_proof_is_not():
    tender = freight_tender(14, 6)
    steps = proof_of(tender)
    assert steps[0]["method"] == "levels" and any("split" in step for step in steps)
    assert "is optimal" in check(tender, steps)
    priced = next(at for at, step in enumerate(steps) if step.get("prices"))
    negative = steps[priced] | {"prices": ["-" + price for price in steps[priced]["prices"]]}
    for damaged in (
        steps[:-1],
        [*steps[:2], {"closed": True}, steps[-1]],
        [step for step in steps if "prices" not in step],
        [*steps[:priced], negative, *steps[priced + 1 :]],
    ):
        with pytest.raises(Rejected):
            check(tender, damaged)

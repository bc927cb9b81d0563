import random

import pytest

from solver import solve
from solver.checker.rejection import Rejected
from tests.solver.checker.test_prices import Proof, check


def dense(seed):
    rng = random.Random(seed)
    bids = [
        {"items": [f"i{item}" for item in rng.sample(range(40), 8)], "price": rng.randrange(30), "xor": f"x{bid // 2}"}
        for bid in range(90)
    ]
    return {"kind": "auction", "items": {f"i{item}": {"reserve": item % 2} for item in range(40)}, "bids": bids}


@pytest.mark.parametrize("seed", range(5))
def test_a_dense_auctions_certificate_proves_the_optimum_and_nothing_less(seed):
    auction, proof = dense(seed), Proof()
    result = solve(auction, options={"proof": True}, listener=proof)
    header, solution, *steps = proof.steps
    assert header["method"] == "colours"
    assert check(auction, proof.steps) == f"the allocation with revenue {result['objective']} is optimal"
    fewer = {"solution": {"winners": solution["solution"]["winners"][1:]}}
    loser = next(bid for bid in range(90) if str(bid) not in solution["solution"]["winners"])
    raised = [bid | {"price": 1000} if position == loser else bid for position, bid in enumerate(auction["bids"])]
    for problem, lines in (
        (auction, [header, fewer, *steps]),
        (auction, [header, solution, *steps[:-2], steps[-1]]),
        (auction | {"bids": raised}, proof.steps),
    ):
        with pytest.raises(Rejected):
            check(problem, lines)


def test_a_certificate_that_is_too_large_gives_way_to_a_note(monkeypatch):
    monkeypatch.setenv("ARCWISE_MAX_PROOF_MB", "0.001")
    result = solve(dense(0), options={"proof": True})
    assert (result["outcome"], result["proof_url"]) == ("optimal", None)
    assert "size limit" in result["proof_note"]


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ([{"colours": [[3, 0, 1]]}], "does not conflict"),
        ([{"colours": [[1, 0, 0, 0]]}], "does not conflict"),
        ([{"colours": [[3, 0], [2, 1]]}], "leave room"),
        ([{"colours": [[3, 0], [2, 1], [-2]]}], "not negative"),
        ([{"colours": [[2, 0], [1, 1]]}], "neither covered"),
        ([{"colours": [], "branch": [0, 0, 1]}], "no candidate"),
        ([{"colours": [[3, 0]], "branch": [1]}, {"colours": []}], "neither covered"),
        ([{"colours": [[3, 0]], "branch": [1]}, {"colours": [], "branch": [0]}, {"colours": []}], "leave room"),
    ],
)
def test_a_false_step_is_named(steps, cause):
    two_lots = {"kind": "auction", "bids": [{"items": ["x"], "price": 3}, {"items": ["y"], "price": 2}]}
    opening = [{"proof": 1, "method": "colours", "claim": "optimal"}, {"solution": {"winners": ["0"]}}]
    with pytest.raises(Rejected, match=f"line {2 + len(steps)}: .*{cause}"):
        check(two_lots, opening + steps)

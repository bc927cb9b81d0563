"""Seeded problems of each kind, most of them infeasible, and brute force over their solutions."""

import itertools
import random
from functools import cache

from solver.problems.kinds import load_problem
from tests.random_problems import RandomProblem


@cache
def overconstrained(seed):
    """A RandomProblem with rules added until it has no solution, each of which has one alone."""
    problem = RandomProblem(seed)
    assignments, problem.constraints = problem.assignments(), []
    left = assignments
    while left:
        rule = problem.condition(2)
        if len(assignments) > sum(map(rule.value, assignments)) >= len(assignments) / 4:
            problem.constraints.append(rule)
            left = [assignment for assignment in left if rule.value(assignment)]
    problem.document["constraints"] = [rule.text for rule in problem.constraints]
    return problem


def random_schedule(seed):
    rng, tasks = random.Random(seed), []
    for name in "abc":
        task = {"id": name, "duration": rng.randint(1, 2), "uses": rng.sample(["saw", "crew"], rng.randint(0, 2))}
        task |= {"deadline": rng.randint(2, 5)} if rng.random() < 0.7 else {}
        task |= {"release": rng.randint(1, 2)} if rng.random() < 0.3 else {}
        task |= {"after": [rng.choice([other for other in "abc" if other != name])]} if rng.random() < 0.4 else {}
        tasks.append(task)
    resources = {"saw": {"unavailable": [[1, 2]]} if rng.random() < 0.3 else {}, "crew": {"capacity": 2}}
    return {"kind": "schedule", "resources": resources, "tasks": tasks} | ({"horizon": 5} if seed % 3 == 0 else {})


def random_auction(seed):
    rng = random.Random(seed)
    bids = [
        {"bidder": rng.choice("pqr"), "items": rng.sample("wxyz", rng.randint(1, 2)), "price": rng.randint(1, 9)}
        | ({"xor": "plan"} if rng.random() < 0.4 else {})
        for _ in range(7)
    ]
    return {
        "kind": "auction",
        "direction": rng.choice(["buy", "buy", "sell"]),
        "items": {name: {"exact": rng.random() < 0.5} for name in "wxyz"},
        "bids": bids,
        "bidders": {bids[0]["bidder"]: {"max_bids": 1}},
        rng.choice(["max_winners", "max_winners", "min_winners"]): rng.randint(1, 2),
    }


def broken_sets(document):
    """For each candidate solution of a random schedule or auction, the pointers of the rules that it breaks."""
    if document["kind"] == "auction":
        ids = [str(bid) for bid in range(len(document["bids"]))]
        candidates = [
            {"winners": list(chosen)} for k in range(len(ids) + 1) for chosen in itertools.combinations(ids, k)
        ]
    else:
        plans = itertools.product(range(8), repeat=3)
        candidates = [{"tasks": {t: {"start": s} for t, s in zip("abc", plan, strict=True)}} for plan in plans]
    problem = load_problem(document)
    return {frozenset(rule.pointer for rule in problem.evaluate(candidate).violations) for candidate in candidates}

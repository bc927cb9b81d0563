"""Proofs that the solver writes, put to the checker."""

import json
import random

import pytest

import solver
from benchmarks.proof_problems import golomb, job_shop, pigeonhole, three_sat
from solver.checker.proof import check_proof
from solver.checker.rejection import Rejected
from solver.explain import extras
from solver.problems.kinds import load_problem
from tests.infeasible_problems import overconstrained, random_auction, random_schedule
from tests.random_problems import RandomProblem
from tests.solver.problems.schedule.random_schedules import random_schedule as schedule_of_any_rules
from tests.solving import csp, solve, span

# Fisher and Thompson's 6 x 6 job shop: for each job, its machines and durations in order. The optimum is 55.
FT06 = [
    [(2, 1), (0, 3), (1, 6), (3, 7), (5, 3), (4, 6)],
    [(1, 8), (2, 5), (4, 10), (5, 10), (0, 10), (3, 4)],
    [(2, 5), (3, 4), (5, 8), (0, 9), (1, 1), (4, 7)],
    [(1, 5), (0, 5), (2, 5), (3, 3), (4, 8), (5, 9)],
    [(2, 9), (1, 3), (4, 5), (5, 4), (0, 3), (3, 1)],
    [(1, 3), (3, 3), (5, 9), (0, 10), (4, 4), (2, 1)],
]


class Keeper(solver.Listener):
    lines = None

    def proof(self, lines):
        self.lines = list(lines)


def proved(problem, task="solve", **options):
    """The checker's sentence, the proof and the result."""
    keeper = Keeper()
    result = solve(problem, task, keeper, **{"proof": True, **options})
    assert keeper.lines, result.get("proof_note")
    return check_proof(load_problem(problem), keeper.lines), keeper.lines, result


def assert_rejected(problem, lines):
    with pytest.raises(Rejected):
        check_proof(load_problem(problem), lines)


def ft06(**more):
    return job_shop(FT06) | more


def test_pigeonhole():
    assert proved(pigeonhole(7))[0] == "the problem has no solution"


def test_three_sat():
    assert proved(three_sat(100, 460, seed=1))[0] == "the problem has no solution"


def test_a_job_shop_within_one_less_than_its_optimum():
    sentence, lines, _ = proved(ft06(horizon=54))
    assert sentence == "the problem has no solution"
    assert_rejected(ft06(horizon=55), lines)
    assert "cutoff 54" in proved(ft06(), cutoff=54)[0]
    assert proved(ft06())[0] == "the optimum is 55"


def test_the_shortest_golomb_ruler():
    assert proved(golomb(7))[0] == "the optimum is 25"


def test_random_refutations_hold_but_not_cut_short_or_against_a_satisfiable_twin():
    for seed in range(200):
        problem = overconstrained(seed).document
        sentence, lines, _ = proved(problem)
        assert sentence == "the problem has no solution"
        for length in {len(lines) - 1, random.Random(seed).randrange(len(lines))}:
            assert_rejected(problem, lines[:length])
        assert_rejected({**problem, "constraints": problem["constraints"][:-1]}, lines)


def test_no_damage_makes_a_proof_hold_against_a_satisfiable_twin():
    rng = random.Random(0)
    for seed in range(60):
        problem = overconstrained(seed).document
        twin = load_problem({**problem, "constraints": problem["constraints"][:-1]})
        steps = [json.loads(line) for line in proved(problem)[1]]
        # A forger would pass off what the twin does not give as some other kind of step.
        for kind in ("given", "infer", "learn", "cut", "exclude"):
            forged = [
                {(kind if key == "given" and rng.random() < 0.5 else key): v for key, v in s.items()} for s in steps
            ]
            with pytest.raises(Rejected):
                check_proof(twin, map(json.dumps, forged))


def test_random_optima_and_listings_are_proved_as_brute_force_finds_them():
    for seed in range(100):
        problem = RandomProblem(seed, optimise=seed % 2)
        solutions = problem.solutions()
        if problem.objective and solutions:
            best = min(problem.sense * problem.objective.value(solution) for solution in solutions)
            solutions = [s for s in solutions if problem.sense * problem.objective.value(s) == best]
            sentence, _, result = proved(problem.document)
            assert sentence == f"the optimum is {result['objective_exact']}"
        sentence = proved(problem.document, "count")[0]
        assert f"exactly {len(solutions)} solution" in sentence if solutions else "no solution" in sentence


@pytest.mark.parametrize("generate", [random_schedule, random_auction])
def test_schedules_and_auctions_are_proved(generate):
    outcomes = [proved(generate(seed))[2]["outcome"] for seed in range(40)]
    assert set(outcomes) == {"infeasible", "optimal"}


def test_schedules_with_every_kind_of_rule_are_proved_and_repaired():
    # In the last two, dropping one rule changes what another asks: setups on a freed resource, a pause for a break.
    for seed in [*range(30), 65, 540]:
        problem = schedule_of_any_rules(seed, size=3 + seed % 3, horizon=[None, 8, 12][seed % 3])
        sentence, _, result = proved(problem, conflict=True, repair=True, algorithm=["auto", "native"][seed % 2])
        if result["outcome"] == "infeasible":
            assert result["conflict_minimal"] and any(rule in result["conflict"] for rule in result["repair"]["drop"])
        else:
            assert sentence.startswith(f"the optimum is {result['objective_exact']}")


def test_ranked_levels_within_and_project_are_all_in_the_claim():
    problem = csp(
        {"x": span(0, 4), "y": span(0, 4), "z": "bool"},
        {"expr": "x + y >= 9", "level": 1},
        {"expr": "x >= 2", "level": 2},
        objective={"minimize": "x + y / 2"},
    )
    sentence, lines, _ = proved(problem, "enumerate", within=1, project=["x", "y"])
    assert sentence == (
        "the problem has exactly 4 solutions within 1 of the optimum 1, 0, 2, counting distinct values of 'x', 'y'"
    )
    first_end = next(number for number, line in enumerate(lines, 1) if line.startswith('{"end"'))
    assert_rejected(problem, lines[:first_end])


@pytest.mark.parametrize(
    "rules",
    [["x < y", "y < x"], ["x < y", "y < z", "max(z, 5) <= x"], ["x == 2 * y", "x == 2 * z + 1", "y <= z"]],
)
def test_a_cycle_over_wide_domains_has_a_short_proof(rules):
    assert len(proved(csp(dict.fromkeys("xyz", span(0, 10**9)), *rules))[1]) < 60


def test_the_kernel_proves_what_another_engine_found():
    assert proved(pigeonhole(3), algorithm="cpsat", proof=None)[0] == "the problem has no solution"


@pytest.mark.parametrize(
    ("problem", "options", "note"),
    [
        (pigeonhole(2), {"proof": False}, "options.proof is false"),
        (csp({"x": span(0, 3)}), {"proof": True}, "needs no proof"),
        (golomb(7), {"proof": True, "target": 49}, "claims no optimum"),
    ],
)
def test_a_note_says_why_there_is_no_proof(problem, options, note):
    result = solve(problem, **options)
    assert result["proof_url"] is None and note in result["proof_note"]


def test_a_proof_has_a_size_limit(monkeypatch):
    monkeypatch.setenv("ARCWISE_MAX_PROOF_MB", "0.01")
    result = solve(pigeonhole(5), proof=True, conflict=True)
    assert "size limit of 0.01 MB" in result["proof_note"] and result["conflict_minimal"]


def test_unasked_extras_end_with_their_budget_and_say_so(monkeypatch):
    monkeypatch.setattr(extras, "UNASKED_SECONDS", 0)
    monkeypatch.setattr(extras, "UNASKED_TIMES_VERDICT", 0)
    result = solve(pigeonhole(3), proof=None, conflict=None)
    assert (result["outcome"], result["stopped_by"], result["conflict_minimal"]) == ("infeasible", None, False)
    assert len(result["conflict"]) == 22 and "set options.proof to true" in result["proof_note"]
    asked = solve(pigeonhole(3), proof=True, conflict=True)
    assert asked["conflict_minimal"] and "proof_note" not in asked


@pytest.mark.parametrize("terms", ["2 * b + (not b)", "x + 2 * (x == 0)", "3 * (y == 0) - y"])
@pytest.mark.parametrize("others", [0, 30])
def test_a_sum_of_terms_that_the_kernel_takes_as_one_variable_is_checked(terms, others):
    variables = {"b": "bool", "x": [0, 1], "y": [-1, 0], "z": span(0, 3, others)}
    assert proved(csp(variables, objective={"minimize": f"{terms} + sum(z)"}))[0] == "the optimum is 1"

import os
import random

import pytest
from quicktions import Fraction

import solver
from solver.model.evaluate import evaluate
from solver.problems.kinds import load_problem
from tests.solver.problems.roster.random_rosters import evaluations, member, optima, random_roster, random_solution

SEEDS = int(os.environ.get("ARCWISE_TEST_SEEDS", 1))
OVERLAP = "/shifts"


@pytest.mark.parametrize("seed", range(40 * SEEDS))
def test_the_optimum_its_costs_and_the_count(seed):
    document = random_roster(seed)
    least, best = optima(document)
    algorithm = ["auto", "native", "cpsat"][seed % 3]
    result = solver.solve(document, "solve", {"algorithm": algorithm, "threads": 1 + seed % 2, "proof": False})
    if least is None:
        assert result["outcome"] == "infeasible"
        return
    assert (result["outcome"], Fraction(result["objective"])) == ("optimal", least)
    assert {"shifts": result["solution"]["shifts"]} in best
    assert (
        sum(result["report"]["costs"].values()) == sum(one["cost"] for one in result["violated"]) == result["objective"]
    )
    counted = solver.solve(document, "count", {"threads": 1})
    assert (counted["count"], counted["complete"]) == (len(best), True)


def test_the_general_model_breaks_and_costs_what_evaluation_does():
    broken = 0
    for seed in range(150 * SEEDS):
        document, rng = random_roster(seed, (3, 10, 3)), random.Random(seed)
        problem = load_problem(document)
        solution, model = random_solution(document, rng), problem.lower()
        score, given = problem.evaluate(solution), problem.values_of(solution)
        values = [given[position] for position in range(len(model.variables))]
        found = [rule.reference for rule in model.broken(values)]
        assert {member(one) for one in found if one} == {
            member(one) for one in score.violations if one.pointer != OVERLAP
        }
        assert (None in found) == any(one.pointer == OVERLAP for one in score.violations)
        assert evaluate(model.objectives[0].source, values) == score.objectives[0]
        broken += len(found)
    assert broken > 150


def test_a_shortage_names_rules_that_no_roster_keeps_together():
    sentences = []
    for seed in range(150 * SEEDS):
        document = random_roster(seed, [(2, 2, 2), (3, 2, 1), (2, 3, 1), (1, 4, 2)][seed % 4], hard=0.9)
        if shortage := load_problem(document).shortage():
            named = set(map(member, shortage.references))
            assert all(named & set(map(member, score.violations)) for _, score in evaluations(document)), seed
            sentences += shortage.sentences
    assert all(any(words in sentence for sentence in sentences) for words in ("available", "must work", "cover needs"))


def test_a_conflict_is_minimal_and_a_repair_drops_the_fewest():
    tried = 0
    for seed in range(24 * SEEDS):
        document = random_roster(seed, [(2, 2, 2), (1, 5, 2), (2, 3, 1)][seed % 3], hard=0.8)
        for cover in document["cover"]:
            cover.pop("skill", None)  # the best skills under all the rules are not the best under some
        broken = [set(map(member, score.violations)) for _, score in evaluations(document)]
        broken = [rules for rules in broken if not any(rule[0] == OVERLAP for rule in rules)]
        if all(broken):
            result = solver.solve(document, "solve", {"conflict": True, "repair": True, "threads": 1})
            conflict = set(map(member, result["conflict"]))
            assert all(conflict & rules for rules in broken)
            assert all({needed} in [conflict & rules for rules in broken] for needed in conflict)
            assert len(result["repair"]["drop"]) == min(map(len, broken))
            tried += 1
    assert tried >= 8


@pytest.mark.parametrize("seed", range(16 * SEEDS))
def test_re_planning_keeps_the_past_and_finds_the_best_future(seed):
    document, rng = random_roster(seed, [(2, 4, 1), (1, 5, 2)][seed % 2], hard=0.5), random.Random(seed)
    earlier, document["now"] = random_solution(document, rng), rng.randint(1, 3)

    def keeps_the_past(solution):
        now = document["now"]
        return all(row[:now] == earlier["shifts"][name][:now] for name, row in solution["shifts"].items())

    def changes(solution):
        return sum(
            a != b
            for name, row in solution["shifts"].items()
            for a, b in zip(row, earlier["shifts"][name], strict=True)
        )

    costs = [
        score.objectives[0] + changes(one)
        for one, score in evaluations(document)
        if score.feasible and keeps_the_past(one)
    ]
    result = solver.solve(document | {"change_weight": 1}, "solve", {"start_from": earlier, "threads": 1})
    assert result["outcome"] == ("optimal" if costs else "infeasible")
    assert not costs or (Fraction(result["objective"]) == min(costs) and keeps_the_past(result["solution"]))

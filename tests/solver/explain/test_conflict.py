import pytest

from benchmarks.proof_problems import hidden_conflict
from solver.problems.kinds import load_problem
from tests.infeasible_problems import broken_sets, overconstrained, random_auction, random_schedule
from tests.solving import csp, solve, span


def pointers(references):
    return {reference["pointer"] for reference in references}


def assert_minimal_and_fewest(document, broken):
    """`broken` holds, for every candidate solution, the rules that it breaks."""
    result = solve(document, conflict=True, repair=True)
    conflict = pointers(result["conflict"])
    assert result["conflict_minimal"] and result["explanation"]
    assert all(conflict & rules for rules in broken), "the conflict has a solution"
    assert all(any(conflict & rules == {rule} for rules in broken) for rule in conflict), "a rule is spare"
    repair = result["repair"]
    kept = {reference.pointer for reference in load_problem(document).definitions()}
    assert repair["fewest"] and len(repair["drop"]) == min(map(len, [b for b in broken if not b & kept] or broken))
    assert pointers(load_problem(document).check(repair["solution"])["violations"]) == pointers(repair["drop"])


def test_random_conflicts_are_minimal_and_repairs_are_smallest():
    for seed in range(120):
        problem = overconstrained(seed)
        broken = {
            frozenset(f"/constraints/{k}" for k, rule in enumerate(problem.constraints) if not rule.value(assignment))
            for assignment in problem.assignments()
        }
        assert_minimal_and_fewest(problem.document, broken)


@pytest.mark.parametrize("generate", [random_schedule, random_auction])
def test_so_are_those_of_schedules_and_auctions(generate):
    infeasible = [problem for problem in map(generate, range(50)) if solve(problem)["outcome"] == "infeasible"]
    assert len(infeasible) >= 12
    for problem in infeasible:
        assert_minimal_and_fewest(problem, broken_sets(problem))


def test_a_few_rules_are_found_among_many():
    problem, places = hidden_conflict(500)
    assert pointers(solve(problem, conflict=True)["conflict"]) == {f"/constraints/{place}" for place in places}


def test_one_member_of_a_family_is_named():
    problem = csp(
        {"w": span(0, 1, 2, 3)}, "all(w[0, d] + w[1, d] >= need[d] for d in range(3))", data={"need": [1, 3, 2]}
    )
    assert [reference["where"] for reference in solve(problem, conflict=True)["conflict"]] == [{"d": 1}]


@pytest.mark.parametrize(
    ("rules", "conflict"),
    [
        (["start['a'] >= 1000000"], {"/constraints/0", "/horizon"}),
        (["start['a'] in [70, 900]"], {"/constraints/0", "/horizon"}),
        (["start['a'] < start['b']", "start['b'] < start['a']"], {"/constraints/0", "/constraints/1"}),
    ],
)
def test_the_horizon_is_in_a_conflict_exactly_when_it_matters(rules, conflict):
    tasks = [{"id": "a", "duration": 6}, {"id": "b", "duration": 2}]
    problem = {"kind": "schedule", "horizon": 50, "tasks": tasks, "constraints": rules}
    assert pointers(solve(problem, conflict=True)["conflict"]) == conflict


def test_a_cutoff_holds_throughout_and_is_no_rule():
    result = solve(csp({"x": span(0, 9)}, "x < 9", "x > 4", objective={"minimize": "x"}), conflict=True, cutoff=3)
    assert pointers(result["conflict"]) == {"/constraints/1"}
    assert "cutoff 3" in result["explanation"][-1]


def test_an_empty_domain_leaves_no_rule_to_blame_or_drop():
    result = solve(csp({"x": span(3, 2)}, "x > 1"), conflict=True, repair=True)
    assert (result["conflict"], result["conflict_minimal"], result["repair"]) == ([], True, None)
    assert "every constraint dropped" in result["repair_note"]


def test_whole_families_leave_a_conflict_before_members_do():
    chain = "all(x[i] < x[i + 1] for i in range(5))"
    problem = csp({"x": span(0, 3, 6)}, "all(x[i] >= i - 1 for i in range(3))", chain, "all(x[i] <= 2 for i in [4, 5])")
    result = solve(problem, conflict=True, proof=False)
    assert [(rule["pointer"], rule["members"]) for rule in result["conflict_by_rule"]] == [("/constraints/1", 4)]


@pytest.mark.parametrize("kind", ["int", "real"])
def test_a_repair_keeps_the_rules_that_only_define_a_variable(kind):
    variables = {"x": span(0, 9, 2), "total": span(0, 99) | {"type": kind}}
    problem = csp(variables, "total == sum(x)", "x[0] >= 8", "x[1] >= 8", "total <= 5", "2 * total <= 11")
    repair = solve(problem, repair=True)["repair"]
    assert len(repair["drop"]) == 2 and "/constraints/0" not in pointers(repair["drop"])
    assert repair["solution"]["total"] == sum(repair["solution"]["x"])
    # Where the domains leave no other way, it goes too.
    hopeless = csp(variables | {"total": span(50, 99) | {"type": kind}}, "total == sum(x)")
    assert pointers(solve(hopeless, repair=True)["repair"]["drop"]) == {"/constraints/0"}

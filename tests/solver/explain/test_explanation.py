from solver.checker.domains import Initial
from solver.explain.deduction import find_chain
from solver.model.evaluate import evaluate
from solver.problems.kinds import load_problem
from solver.stop import Stop
from tests.infeasible_problems import overconstrained
from tests.solver.checker.test_operators import RELATIONS
from tests.solving import csp, solve, span


def explanation(problem):
    return solve(problem, conflict=True)["explanation"]


def test_a_late_task_is_followed_forwards_in_time():
    tasks = [{"id": "cut", "duration": 60}, {"id": "sand", "duration": 30, "after": ["cut"], "deadline": 80}]
    assert explanation({"kind": "schedule", "tasks": tasks}) == [
        "Time starts at 0; cut takes 60 and sand takes 30.",
        "Since sand starts no earlier than cut ends, sand runs from 60 to 90 at the earliest.",
        "But sand ends by 80, which is impossible when sand runs from 60 to 90 at the earliest.",
    ]


def test_a_cycle_of_links_is_not_blamed_on_the_derived_horizon():
    tasks = [{"id": "a", "duration": 6, "after": ["b"]}, {"id": "b", "duration": 3, "after": ["a"]}]
    assert "form a cycle" in explanation({"kind": "schedule", "tasks": tasks})[-1]


def test_an_auction_speaks_of_bids():
    bids = [{"id": "a", "items": ["x"], "price": 5}, {"id": "b", "items": ["y"], "price": 5}]
    sentences = explanation({"kind": "auction", "direction": "buy", "max_winners": 1, "bids": bids})
    assert sentences[-1].endswith("impossible when bid a wins and bid b wins.")


def test_symbols_and_rule_names_are_the_callers():
    problem = csp({"a": ["red", "green"], "b": ["red"]}, {"name": "apart", "expr": "a != b"}, "a == 'red'")
    assert explanation(problem) == [
        "Since a == 'red' must hold, a is 'red'.",
        "But 'apart' (a != b) must hold, which is impossible when a is 'red'.",
    ]


def test_a_long_chain_is_shortened_and_says_so():
    sentences = explanation(csp({"x": span(0, 99, 40)}, "all(x[i] < x[i + 1] for i in range(39))", "x[39] < 39"))
    assert len(sentences) == 12 and "29 further steps are left out" in sentences[6]


def test_reasoning_by_cases_is_summarised_and_says_so():
    first, last = explanation(csp({"x": span(0, 1, 3)}, "x[0] != x[1]", "x[1] != x[2]", "x[2] != x[0]"))
    assert first.startswith("These 3 rules cannot all hold") and "summary" in last


def test_each_step_of_a_chain_follows_from_its_rule_and_the_steps_before():
    chains = 0
    for seed in range(150):
        problem = overconstrained(seed)
        model = load_problem(problem.document).lower()
        if chain := find_chain(model.constraints, Initial(model), Stop()):
            chains += 1
            left = [[int(value) for value in assignment.values()] for assignment in problem.assignments()]
            for step in chain.steps:
                allowed = [values for values in left if evaluate(step.constraint.expr, values)]
                if step.conclusion:
                    node, relation, value = step.conclusion
                    left = [values for values in left if RELATIONS[relation](values[node.data], value)]
                assert all(step.conclusion and values in left for values in allowed), seed
    assert chains > 75


def test_a_rule_that_fixes_a_variable_is_said_to():
    assert explanation(csp({"a": ["x", "y", "z"]}, "a == 'y'", "a == 'x'")) == [
        "Since a == 'y' must hold, a is 'y'.",
        "But a == 'x' must hold, which is impossible when a is 'y'.",
    ]
    assert explanation(csp({"n": span(0, 99)}, "n == 50", "n == 7"))[0] == "Since n == 50 must hold, n is 50."


def test_a_summary_names_each_family_once():
    ring = {"name": "neighbours", "expr": "all(x[i] != x[(i + 1) % 7] for i in range(7))"}
    assert explanation(csp({"x": span(0, 1, 7)}, ring))[0] == "This rule cannot hold: 'neighbours' (for 7 values of i)."


def test_too_much_work_is_told_against_the_capacity():
    modes = [{"duration": 50, "uses": ["x"]}, {"duration": 50, "uses": ["y"]}]
    tasks = [{"id": id, "job": "j", "modes": modes} for id in "abcd"]
    resources = {"x": {"unavailable": [[0, 30]]}, "y": {}}
    plan = {"kind": "schedule", "resources": resources, "jobs": {"j": {"deadline": 100}}, "tasks": tasks}
    assert explanation(plan) == [
        "There is a shortage: from 0 to 100, a, b, c and d need 200 units of work from x and y, "
        "which can give only 170."
    ]
    oven = {"name": "oven", "expr": "cumulative(s, [4, 4, 4], [1, 1, 1], 1)"}
    assert explanation(csp({"s": span(0, 50, 3)}, oven, "all(s[i] <= 7 for i in range(3))")) == [
        "There is a shortage: from 0 to 11, the tasks that start at s[0], s[1] and s[2] need 12 units of work, "
        "but 'oven' allows only 11."
    ]

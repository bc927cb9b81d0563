import pytest

import solver
from tests.solving import Collector, csp, solve, span

ENGINES = pytest.mark.parametrize("algorithm", ["auto", "native", "cpsat"])


def ruler(marks):
    return csp(
        {"m": span(0, marks * marks, marks)},
        "m[0] == 0",
        f"all(m[i] < m[i + 1] for i in range({marks - 1}))",
        f"all_different(m[j] - m[i] for j in range({marks}) for i in range(j))",
        objective={"minimize": f"m[{marks - 1}]"},
    )


@ENGINES
def test_stops_at_a_target_with_a_true_bound(algorithm):
    result = solve(ruler(12), algorithm=algorithm, target=140)
    assert (result["outcome"], result["stopped_by"]) == ("feasible", "target")
    assert result["bound"] <= 85 <= result["objective"] <= 140


@ENGINES
def test_stops_within_a_gap(algorithm):
    result = solve(ruler(12), algorithm=algorithm, gap="0.95")
    assert result["stopped_by"] == "gap"
    assert result["objective"] - result["bound"] <= 0.95 * result["objective"]


@ENGINES
def test_a_cutoff_changes_the_verdict(algorithm):
    assert solve(ruler(5), algorithm=algorithm, cutoff=11)["objective"] == 11
    assert solve(ruler(5), algorithm=algorithm, cutoff="10.9")["outcome"] == "infeasible"


@ENGINES
def test_starts_from_a_whole_a_partial_or_a_wrong_solution(algorithm):
    collector = Collector()
    solve(ruler(5), listener=collector, algorithm=algorithm, start_from={"m": [0, 1, 3, 7, 20]})
    assert next(result["objective"] for result in collector.results if result["solution"]) == 20
    for start in ([0, None, 4], [9, 9, 9, 9, 99]):
        assert solve(ruler(5), algorithm=algorithm, start_from={"m": start})["objective"] == 11


@ENGINES
def test_cancel_keeps_the_best_so_far(algorithm):
    stop = solver.Stop()

    class Impatient(solver.Listener):
        def progress(self, result):
            if result["solution"]:
                stop.request()

    result = solver.solve(ruler(13), "solve", {"algorithm": algorithm, "threads": 2}, Impatient(), stop)
    assert (result["outcome"], result["stopped_by"]) == ("feasible", "cancel")


def test_the_time_limit_covers_reading_the_problem():
    problem = csp({"x": span(0, 9, 2000)}, "all(x[i] != x[j] for j in range(2000) for i in range(j))")
    result = solve(problem, "count", time_limit="0.05")
    assert (result["outcome"], result["stopped_by"], result["complete"]) == ("unknown", "time_limit", False)


def test_one_thread_and_one_seed_give_one_answer():
    first, second = (solve(ruler(7), seed=5) for _ in range(2))
    assert first["solution"] == second["solution"]


@pytest.mark.parametrize(
    ("task", "options", "pointer"),
    [
        ("solve", {"project": ["x"]}, "/options/project"),
        ("count", {"project": ["y"]}, "/options/project/0"),
        ("solve", {"target": 3}, "/options/target"),
        ("solve", {"trace": True}, "/options/trace"),
        ("solve", {"start_from": {"y": 1}}, "/options/start_from/y"),
        ("solve", {"time_limt": 1}, "/options/time_limt"),
        ("solv", {}, "/task"),
    ],
)
def test_an_option_that_cannot_be_honoured_is_refused(task, options, pointer):
    with pytest.raises(solver.Invalid) as refusal:
        solve(csp({"x": span(0, 1)}), task, **options)
    assert refusal.value.faults[0].pointer == pointer

"""Options that are refused, the catalogue, traces and soft constraints."""

from fractions import Fraction
from pathlib import Path

import pytest

from solver import Invalid
from solver.solving import catalogue, load_request
from solver.textbook import tracing
from solver.textbook.catalogue import BUILT_IN
from tests.solver.problems.csp.test_soft_constraints import assert_best, random_soft
from tests.solver.textbook.networks import Tracing, chain, queens, traced
from tests.solving import solve


@pytest.mark.parametrize(
    ("task", "options", "pointer", "detail"),
    [
        ("propagate", {"algorithm": "pc3"}, "algorithm", "incorrect.*pc4"),
        ("solve", {"algorithm": "mac", "preprocess": "pc3"}, "preprocess", "incorrect.*pc4"),
        ("solve", {"algorithm": "ac3"}, "algorithm", "cannot do the task solve"),
        ("count", {"algorithm": "tabu"}, "algorithm", "cannot do the task count"),
        ("solve", {"algorithm": "tabu", "parameters": {"tenur": 3}}, "parameters/tenur", "did you mean 'tenure'"),
        ("solve", {"algorithm": "mac", "parameters": {"tenure": 3}}, "parameters/tenure", "unknown parameter"),
        ("solve", {"algorithm": "tabu", "parameters": {"tenure": -1}}, "parameters/tenure", "greater than"),
        ("solve", {"algorithm": "mac", "parameters": {"consistency": "pc2"}}, "parameters/consistency", "one of"),
        ("solve", {"algorithm": "mac", "parameters": {"consistency": [1]}}, "parameters/consistency", "one of"),
        ("solve", {"algorithm": "mac", "parameters": {"strategy": "ascend"}}, "parameters/strategy", "objective"),
        ("solve", {"algorithm": "mac", "variable_order": ["A", "Z"]}, "variable_order/1", "no variable is called"),
        ("solve", {"algorithm": "mac", "variable_order": ["A", "A"]}, "variable_order/1", "twice"),
        ("solve", {"algorithm": "mac", "variable_order": {"A": 1}}, "variable_order", "list of variable names"),
        ("solve", {"algorithm": "backmarking", "variable_order": "dom_wdeg"}, "variable_order", "fixed"),
        ("solve", {"algorithm": "tabu", "value_order": "input"}, "value_order", "tree search"),
        ("solve", {"algorithm": "tree", "variable_order": "input"}, "variable_order", "parameters.order"),
        ("propagate", {"algorithm": "dominance"}, "algorithm", "objective"),
        ("analyze", {"parameters": {"k": 2}}, "parameters/k", "takes no parameters"),
    ],
)
def test_an_option_that_cannot_be_honoured_is_refused(task, options, pointer, detail):
    with pytest.raises(Invalid, match=detail) as caught:
        load_request(chain(), task, options)
    assert caught.value.faults[0].pointer == f"/options/{pointer}"


def test_every_algorithm_is_listed_documented_and_takes_its_defaults():
    page = (Path(__file__).parents[3] / "docs" / "algorithms.md").read_text(encoding="utf-8")
    listed = {entry["name"]: entry for entry in catalogue()}
    problem = chain() | {"objective": {"minimize": "A"}}
    for name in BUILT_IN:
        assert f"`{name}`" in page
        defaults = {parameter["name"]: parameter["default"] for parameter in listed[name]["parameters"]}
        assert solve(problem, listed[name]["tasks"][0], algorithm=name, parameters=defaults)["engine"] == name


def test_a_revision_shows_the_queue():
    first, pruning, *_ = traced(chain(), "propagate", algorithm="ac3")
    queue = [["B", "A"], ["B", "C"], ["C", "B"]]
    assert first == {
        "step": 1,
        "event": "revise",
        "arc": ["A", "B"],
        "constraint": "A < B",
        "queue": queue,
        "waiting": 3,
    }
    assert pruning == {"step": 2, "event": "prune", "variable": "A", "values": [4]}


def test_a_search_traces_its_dead_ends():
    events = [step["event"] for step in traced(queens(4), algorithm="forward_checking")]
    assert {"assign", "prune", "wipeout", "backtrack"} == set(events[:-1])
    assert events[-1] == "solution"


def test_a_trace_is_capped_and_changes_no_counter(monkeypatch):
    monkeypatch.setattr(tracing, "MOST_STEPS", 700)
    listener = Tracing()
    result = solve(queens(8), "count", listener, algorithm="mac", trace=True)
    assert [step["step"] for step in listener.steps] == list(range(1, 701))
    assert result["trace_truncated"]
    assert result["stats"]["checks"] == solve(queens(8), "count", algorithm="mac")["stats"]["checks"]


@pytest.mark.parametrize(
    ("semiring", "levels"),
    [("weighted", [None]), ("weighted", [None, 1, 2]), ("fuzzy", [None]), ("probabilistic", [None])],
)
def test_soft_constraints_against_brute_force(semiring, levels):
    for seed in range(8):
        problem, costs = random_soft(seed, semiring, levels=levels)
        for algorithm in ("branch_and_bound", "variable_elimination", "mac", "conflict_backjumping"):
            assert_best(problem, costs, algorithm=algorithm, preprocess="dominance" if seed % 2 else None)
            assert solve(problem, "count", algorithm=algorithm)["count"] == costs.count(min(costs, default=None))
        for algorithm in ("tabu", "simulated_annealing", "min_conflicts_random_walk") if costs else ():
            result = solve(problem, algorithm=algorithm, parameters={"max_steps": 4000, "restarts": 40})
            assert [abs(Fraction(value)) for value in result["objectives"]] == list(map(abs, min(costs))), problem


def test_propagating_a_schedule_names_the_horizon_that_it_assumed():
    plan = {"kind": "schedule", "tasks": [{"id": "a", "duration": 2}]}
    assert "plans that end by 2," in solve(plan, "propagate")["notes"][0]
    assert "notes" not in solve(plan | {"horizon": 5}, "propagate")

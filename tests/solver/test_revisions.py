import pytest

import solver
from solver import revisions
from solver.problems.kinds import load_problem
from solver.problems.patch import patched
from solver.search.run import WrongAnswer
from solver.stop import Stop

SALE = {"kind": "auction", "bids": [{"id": id, "bidder": id, "items": list(id), "price": 2} for id in ("a", "b", "ab")]}
MODES = [{"duration": 9}, {"duration": 2}]
TASKS = [{"id": "cut", "duration": 6}, {"id": "sand", "modes": MODES, "after": ["cut"]}, {"id": "old", "duration": 1}]
PLAN = {"kind": "schedule", "start": "2027-03-01T08:00", "time_unit": "hour", "tasks": TASKS}
WEEK = {
    "kind": "csp",
    "data": {"staff": ["Ann", "Bo"], "days": 2},
    "variables": {"on": {"type": "bool", "shape": ["staff", "days"]}, "tint": ["red"]},
    "constraints": ["all(on)"],
}


@pytest.mark.parametrize(
    ("problem", "patch", "start", "moved"),
    [
        (SALE, {"bids": {"a": None, "ab": {"price": 3}}}, {"winners": ["b"], "units": {}}, ["a", "b", "ab"]),
        (
            WEEK,
            {"data": {"staff": ["Bo", "Cy"], "days": 1}, "variables": {"tint": None}},
            {"on": {"Bo": [True]}},
            ["on['Ann', 0]", "on['Ann', 1]", "on['Bo', 1]", "tint", "on['Cy', 0]"],
        ),
        (
            PLAN,
            {"start": "2027-03-01T09:00", "tasks": {"old": None, "sand": {"modes": MODES[1:]}}},
            {"tasks": {"cut": {"mode": 0}, "sand": {"start_at": "2027-03-01T14:00:00"}}, "skipped": []},
            ["cut", "sand", "old"],
        ),
    ],
    ids=["auction", "csp", "schedule"],
)
def test_a_start_keeps_what_still_exists_and_the_changes_name_what_moved(problem, patch, start, moved):
    before, revised = solver.solve(problem)["solution"], load_problem(patched(problem, patch))
    assert revisions.start_from(revised, before, problem) == start
    result = revisions.with_changes(revised, solver.solve(revised, options={"start_from": start}), before)
    assert [change["name"] for change in result["report"]["changes"]] == moved


def compare(problem, bound, *siblings, **options):
    own = {"outcome": "feasible", "objective": 2, "solution": {"winners": ["ab"]}, "stopped_by": "time_limit"}
    offered = [{"winners": winners, "payments": {"a": 99}} for winners in siblings]
    return revisions.compared(load_problem(problem), options, own | {"bound": bound}, offered, Stop())


def test_a_comparison_takes_the_best_valid_solution_restated_and_searches_for_none():
    dearer = patched(SALE, {"bids": {"a": {"price": 3}}})
    result = compare(dearer, 6, ["gone"], ["a", "ab"], ["b"], ["a"])
    assert (result["outcome"], result["objective"], result["bound"]) == ("feasible", 3, 6)
    assert (result["solution"]["payments"], result["report"]["totals"]["spend"]) == ({"a": 3}, 3)
    assert compare(dearer, 6, ["b"])["solution"] == {"winners": ["ab"]}
    assert compare(dearer, 6, ["a"], assume=["not win['a']"])["objective"] == 2
    assert compare(dearer, 5, ["a", "b"])["outcome"] == "optimal"
    with pytest.raises(WrongAnswer):
        compare(dearer, 4, ["a", "b"])

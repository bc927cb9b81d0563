import copy

import pytest

from service.job_request import JobRequest
from solver.model.errors import Invalid
from solver.problems.patch import patched

TASKS = [{"id": "cut", "duration": 6, "uses": ["saw"]}, {"id": "sand", "duration": 3, "after": ["cut"]}]
PLAN = {"kind": "schedule", "resources": ["saw"], "tasks": [*TASKS, {"id": 7, "duration": 1}]}
SALE = {"kind": "auction", "bids": [{"items": ["a"], "price": price} for price in (1, 2, 3)]}
MODEL = {"kind": "csp", "variables": {"x": [1, 2]}, "constraints": ["x > 0", {"name": "cap", "expr": "x < 2"}]}


@pytest.mark.parametrize(
    ("target", "patch", "result"),
    [  # from the RFC's appendix
        ({"a": "b"}, {"b": "c"}, {"a": "b", "b": "c"}),
        ({"a": "b", "b": "c"}, {"a": None}, {"b": "c"}),
        ({"a": ["b"]}, {"a": "c"}, {"a": "c"}),
        ({"a": {"b": "c"}}, {"a": {"b": "d", "c": None}}, {"a": {"b": "d"}}),
        ({"a": [{"b": "c"}]}, {"a": [1]}, {"a": [1]}),
        ({"e": None}, {"a": 1}, {"e": None, "a": 1}),
        ([1, 2], {"a": "b", "c": None}, {"a": "b"}),
        ({}, {"a": {"bb": {"ccc": None}}}, {"a": {"bb": {}}}),
    ],
)
def test_it_is_a_merge_patch(target, patch, result):
    assert patched(MODEL | {"data": target}, {"data": patch})["data"] == result


def test_members_are_changed_added_and_removed_by_id_and_the_base_stays():
    before, changes = copy.deepcopy(PLAN), {"cut": {"duration": 9}, "rush": {"duration": 2}, "7": None}
    result = patched(PLAN, {"tasks": changes, "resources": {"lathe": {}}})
    assert result["tasks"] == [TASKS[0] | {"duration": 9}, TASKS[1], {"id": "rush", "duration": 2}]
    assert (result["resources"], before) == ({"saw": {}, "lathe": {}}, PLAN)


@pytest.mark.parametrize("ranked", [["tardiness", "makespan"], [{"tardiness": 1}, "makespan"]])
def test_an_object_replaces_a_list_whose_members_have_no_names(ranked):
    assert patched(PLAN | {"objective": ranked}, {"objective": {"cost": 1}})["objective"] == {"cost": 1}


def test_a_left_out_id_stays_with_its_bid():
    bids = patched(SALE, {"bids": {"0": None, "2": {"price": 9}}})["bids"]
    assert [(bid["id"], bid["price"]) for bid in bids] == [("1", 2), ("2", 9)]


def test_rules_go_by_name_even_where_the_list_was_left_out():
    assert patched(MODEL, {"constraints": {"cap": None, "odd": "x != 2"}})["constraints"] == [
        "x > 0",
        {"name": "odd", "expr": "x != 2"},
    ]
    rule = {"measure": "winners", "max": 1}
    assert patched(SALE, {"rules": {"few": rule}})["rules"] == [{"name": "few", **rule}]


@pytest.mark.parametrize(
    ("problem", "patch", "pointer", "cause"),
    [
        (PLAN, {"tasks": {"sand": {"duration": -1}}}, "/patch/tasks/sand/duration", "negative"),
        (PLAN, {"tasks": {"7": None, "a/b": {"duration": 1, "after": ["no"]}}}, "/patch/tasks/a~1b/after/0", "'no'"),
        (PLAN, {"tasks": {"cut": None}}, "/patch/tasks", "at /tasks/0/after/0 of the patched"),
        (PLAN, {"tasks": {"cutt": None}}, "/patch/tasks/cutt", "did you mean 'cut'"),
        (PLAN, {"resources": {"saw": None, "axe": {}}}, "/patch", "saw"),
        (PLAN, {"horizn": 5}, "/patch/horizn", "horizon"),
        (PLAN, {"horizn": None}, "/patch/horizn", "horizon"),
        (PLAN, {"kind": "csp"}, "/patch/kind", "kind"),
        (PLAN | {"horizon": "soon"}, {"tasks": {"7": None}}, "/problem/horizon", "soon"),
        (PLAN, [], "/patch", ""),
    ],
)
def test_a_fault_points_into_the_patch_if_it_is_the_patchs(problem, patch, pointer, cause):
    with pytest.raises(Invalid) as refusal:
        request = JobRequest.read({"problem": problem, "patch": patch})
        request.validate(request.problem)
    assert [(fault.pointer, cause in fault.detail) for fault in refusal.value.faults] == [(pointer, True)]

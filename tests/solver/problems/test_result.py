import pytest
from marshmallow import RAISE

import solver
from solver.problems.kinds import load_problem, problem_class
from solver.problems.result import CheckSchema, ResultSchema, tables_of
from tests.release.results import AUCTION, PLAN, SAMPLES

GRID = {
    "kind": "csp",
    "data": {"crew": ["Ann", "Bo"]},
    "variables": {"on": {"type": "bool", "shape": ["crew", 2]}, "van": ["small"], "q": {"values": [7], "shape": [2]}},
    "expressions": {"days": "{n: sum(on[n]) for n in crew}", "busy": "all(on)", "which": "van", "half": "q[0] / 2"},
    "constraints": ["days['Ann'] == 2", {"name": "rest", "expr": "all(not on[n, 1] for n in crew)", "weight": 3}],
    "objective": {"minimize": "sum(on)"},
}


@pytest.mark.parametrize(("problem", "task", "options"), [*SAMPLES, (GRID, "solve", {})])
def test_a_result_has_only_the_fields_that_are_stated(problem, task, options):
    result, layout = solver.solve(problem, task, options | {"threads": 1}), problem_class(problem["kind"]).layout
    assert ResultSchema(unknown=RAISE).validate(result) == {}
    if result["solution"] is not None:
        assert layout.solution_schema().validate(result["solution"]) == {}
        assert layout.report_schema(unknown=RAISE).validate(result.get("report", {})) == {}
        check = load_problem(problem).check(result["solution"])
        assert CheckSchema(unknown=RAISE).validate(check) == {}
        assert ("report" in check) == ("report" in result)


def test_a_csp_gives_a_table_for_each_array():
    tables = tables_of("csp", GRID, solver.solve(GRID))
    assert {table.name: ([column.name for column in table.columns], table.rows) for table in tables[:-1]} == {
        "Variables": (["name", "value"], [("van", "small")]),
        "on": (["index", "0", "1"], [("Ann", True, True), ("Bo", False, False)]),
        "q": (["index", "q"], [(0, 7), (1, 7)]),
        "Expressions": (["name", "value"], [("busy", False), ("which", "small"), ("half", 3.5)]),
        "days": (["index", "days"], [("Ann", 2), ("Bo", 0)]),
    }
    assert tables[-1].rows == [("/constraints/1", "rest: not on[n, 1]", "n = Ann", 3)]


@pytest.mark.parametrize("problem", [AUCTION, PLAN, GRID])
@pytest.mark.parametrize("is_stored", [True, False])
def test_every_row_fits_its_columns_even_once_the_problem_is_removed(problem, is_stored):
    tables = tables_of(problem["kind"], problem if is_stored else None, solver.solve(problem, options={"threads": 1}))
    assert tables[0].rows
    assert all(len(row) == len(table.columns) for table in tables for row in table.rows)


def test_a_problem_may_say_what_tells_its_solutions_apart():
    problem = {"kind": "csp", "variables": {"a": "bool", "b": [1, 2, 3]}, "project": ["b"]}
    assert solver.solve(problem, "count")["count"] == 3
    assert solver.solve(problem, "count", {"project": ["a"]})["count"] == 2

import json

import pytest
from click.testing import CliRunner

from arcwise.main import main
from tests.solver.textbook.networks import queens


@pytest.fixture
def compare(tmp_path):
    def run(document, *arguments):
        path = tmp_path / "request.json"
        path.write_text(json.dumps(document))
        return CliRunner().invoke(main, ["compare", str(path), *arguments])

    return run


@pytest.mark.parametrize("names", [["backtracking,forward_checking,mac"], ["backtracking", "forward_checking", "mac"]])
def test_prints_counters_side_by_side(compare, names):
    header, *rows = (line.split() for line in compare(queens(4), "--algorithms", *names).output.splitlines())
    column = header.index("assignments")
    assert [(row[0], row[column]) for row in rows] == [("backtracking", "26"), ("forward_checking", "8"), ("mac", "5")]


def test_gives_each_algorithm_its_own_task_and_parameters(compare):
    request = {"problem": queens(3), "options": {"parameters": {"max_steps": 7}}}
    results = json.loads(compare(request, "--algorithms", "tabu,ac3,mac,tree", "--json").output)
    assert results["tabu"]["stats"]["steps"] == 7
    assert [result["outcome"] for result in results.values()] == ["unknown", "infeasible", "infeasible", "refused"]


@pytest.mark.parametrize(("name", "message"), [("backtraking", "did you mean 'backtracking'"), ("tree", "no cycle")])
def test_bad_input_exits_with_2(compare, name, message):
    result = compare(queens(4), "--algorithms", name)
    assert result.exit_code == 2
    assert message in result.output

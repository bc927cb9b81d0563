import json

from click.testing import CliRunner

from arcwise.main import main
from benchmarks.harness.requests import endless


def study(request, *options):
    return CliRunner().invoke(main, ["study", "-", *options], input=json.dumps(request))


def test_an_earlier_scenario_is_offered_a_later_ones_solution(tmp_path):
    brief = {"options": {"algorithm": "backtracking", "time_limit": 0.01}}
    strict = {"patch": {"constraints": {"short": "m[15] <= 400"}}, "options": {"target": 400}}
    outcome = study(endless() | {"scenarios": [brief, strict]}, "--json", "--report", str(tmp_path / "table.csv"))
    first, second = json.loads(outcome.stdout)["scenarios"]
    assert first["objective"] <= second["objective"] == first["objective"] + second["difference"] <= 400
    assert (tmp_path / "table.csv").read_text().count("succeeded") == 2


def test_a_wrong_scenario_is_refused_before_any_is_solved():
    outcome = study(endless() | {"scenarios": [{}, {"patch": {"objectiv": 1}}]})
    assert (outcome.exit_code, "/scenarios/1/patch/objectiv" in outcome.stderr) == (2, True)

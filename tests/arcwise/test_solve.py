import json
import threading
from pathlib import Path

import pytest
from click.testing import CliRunner

import solver
from arcwise import local_run
from arcwise.main import main
from benchmarks.harness.requests import queens, tiny
from service.job_request import JobRequest

EXAMPLES = Path(__file__).parents[2] / "examples"


def solve(request, *options):
    text = request.read_text() if isinstance(request, Path) else json.dumps(request)
    return CliRunner().invoke(main, ["solve", "-", *options], input=text)


@pytest.mark.parametrize(
    ("example", "phrases"),
    [
        ("auction", ["Optimal, objective 42.75", "upland Birch 23.5 north, west", "sold to", "(vcg): Birch 21.75"]),
        ("workshop", ["Optimal, objective 180", "task job start end resources"]),
        ("roster", ["Optimal, objective 3227.5", "Mon Tue Wed Thu Fri Sat Sun Ada"]),
        ("queens", ["92 solutions"]),
        ("conflict", ["Infeasible", "/constraints/1 the speaker lands late: keynote >= 12", "Why:"]),
    ],
)
def test_each_kind_of_answer_is_readable(example, phrases):
    output = " ".join(solve(EXAMPLES / f"{example}.json").stdout.split())
    assert [phrase for phrase in phrases if phrase not in output] == []


@pytest.mark.parametrize(
    ("example", "options", "phrase"),
    [
        ("auction", ["-o", 'price_to_win=["national"]'], "Price to win: national 42.75"),
        (
            "queens",
            ["--task", "propagate", "--algorithm", "bounds", "--proof", "unused"],
            "Proof: the result claims no",
        ),
        ("conflict", ["-o", "repair=true"], "The fewest to drop: /constraints/"),
    ],
)
def test_what_an_option_adds_is_shown(example, options, phrase):
    assert phrase in " ".join(solve(EXAMPLES / f"{example}.json", *options).stdout.split())


def test_flags_override_the_request_and_json_is_the_result_alone(tmp_path):
    listing = tmp_path / "solutions.jsonl"
    options = ["--task", "enumerate", "--max-solutions", "3", "--solutions", str(listing), "--json"]
    result = json.loads(solve(queens(6, "count"), *options).stdout)
    assert (result["count"], result["stopped_by"]) == (3, "solution_limit")
    assert len(set(listing.read_text().splitlines())) == 3


def test_a_written_proof_passes_check(tmp_path):
    problem, proof = str(EXAMPLES / "conflict.json"), str(tmp_path / "proof.jsonl")
    assert solve(Path(problem), "--proof", proof).exit_code == 0
    assert CliRunner().invoke(main, ["check", problem, proof]).exit_code == 0


@pytest.mark.parametrize("flag", ["--proof", "--solutions"])
def test_no_output_replaces_the_input_under_any_name(tmp_path, flag):
    (request := tmp_path / "request.json").write_text(text := json.dumps(queens(3)))
    (tmp_path / "link").symlink_to(request)
    (tmp_path / "twin").hardlink_to(request)
    for name in ("request.json", "link", "twin"):
        assert CliRunner().invoke(main, ["solve", str(request), flag, str(tmp_path / name)]).exit_code == 2
    assert request.read_text() == text


def test_a_refused_run_keeps_the_last_files_and_an_answer_leaves_no_stale_proof(tmp_path):
    listing, proof = tmp_path / "listing", tmp_path / "proof"
    outputs = ["--solutions", str(listing), "--proof", str(proof)]
    assert solve(queens(4), *outputs).exit_code == 0
    written = listing.read_text(), proof.read_text()
    assert solve(queens(4), *outputs, "-o", "treads=1").exit_code == 2
    assert solve(queens(4), "--solutions", str(proof), "--proof", str(proof)).exit_code == 2
    assert (listing.read_text(), proof.read_text()) == written
    assert solve(queens(4), *outputs, "--max-solutions", "1").exit_code == 0
    assert (list(tmp_path.iterdir()), listing.read_text().count("\n")) == ([listing], 1)


def test_a_bad_setting_stops_the_command_and_a_blank_one_is_unset(monkeypatch):
    for name in ("PROOF_MB", "NESTING", "VARIABLES", "EXPANSION"):
        monkeypatch.setenv(f"ARCWISE_MAX_{name}", "")
    assert solve(queens(3, "solve")).exit_code == 0
    monkeypatch.setenv("ARCWISE_MAX_PROOF_MB", "lots")
    outcome = solve(tiny())
    assert (outcome.exit_code, "ARCWISE_MAX_PROOF_MB" in outcome.stderr) == (2, True)


def test_a_trace_is_a_table():
    header, first, *_ = solve(queens(4, "solve"), "--algorithm", "backtracking", "--trace").stdout.splitlines()
    assert (header.split()[:4], first.split()[1:4]) == (["step", "event", "variable", "value"], ["assign", "q[0]", "0"])


@pytest.mark.parametrize(
    ("request_", "options", "cause"),
    [
        ({**tiny()["problem"], "constraints": ["y > 1"]}, [], "Error: /constraints/0"),
        (tiny(), ["--time-limit", "soon"], "/options/time_limit"),
        (tiny(), ["-o", "treads=1"], "threads"),
        (tiny(), ["--format", "cats"], "line 1"),
        ({"problem_id": "a"}, [], "/problem_id"),
    ],
)
def test_bad_input_exits_with_2_and_its_place(request_, options, cause):
    outcome = solve(request_, *options)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert cause in outcome.stderr


def test_names_cannot_drive_the_terminal():
    assert "a\\x1b[2J = 1" in solve({"kind": "csp", "variables": {"a\x1b[2J": [1]}}).stdout


def test_an_engine_that_ignores_the_time_limit_is_left_behind(monkeypatch):
    released = threading.Event()

    def stubborn(_problem, _task, _options, listener, _stop):
        listener.progress({"outcome": "feasible", "solution": {"x": 2}})
        released.wait()

    monkeypatch.setattr(solver, "solve", stubborn, raising=False)
    monkeypatch.setattr(local_run, "GRACE_SECONDS", 0.1)
    result = local_run.LocalRun(JobRequest(options={"time_limit": 0.1}), None, None).finish()
    released.set()
    assert (result["solution"], result["stopped_by"]) == ({"x": 2}, "time_limit")

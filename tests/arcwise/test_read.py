import json

from click.testing import CliRunner

from arcwise.main import main

SHEET = "Task,Duration,Waits for\nmix,3,\nbake,2,mix\n"


def run(command, *options):
    return CliRunner().invoke(main, [command, "-", *options], input=SHEET)


def test_a_refusal_shows_the_reading_so_far_and_the_flag_that_settles_it():
    refusal = run("solve")
    assert refusal.exit_code == 2
    assert "Ignored: Waits for" in refusal.stderr and "Give --map 'Waits for:after' or" in refusal.stderr


def test_read_and_solve_report_the_same_reading():
    preview = json.loads(run("read", "--map", "Waits for:after").stdout)
    result = json.loads(run("solve", "--map", "Waits for:after", "--json").stdout)
    assert (preview["problem"]["tasks"][1]["after"], result["objective"]) == (["mix"], 5)
    assert result["reading"] == preview["reading"]
    assert run("solve", "--map", "Waits for:after").stdout.startswith(
        "Read as tasks_csv (2 rows; ascii)\n  Columns: Task"
    )


def test_a_template_is_solved_into_a_report_and_neither_replaces_the_input(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = ("template auction", "solve auction.xlsx --report award.csv")
    assert [CliRunner().invoke(main, command).exit_code for command in commands] == [0, 0]
    assert "Birch Haulage" in (tmp_path / "award.csv").read_text()
    refused = ("template auction", "solve auction.xlsx --report auction.xlsx", "solve auction.xlsx --report a.pdf")
    assert [CliRunner().invoke(main, command).exit_code for command in refused] == [2, 2, 2]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["auction.xlsx", "award.csv"]

from click.testing import CliRunner

from arcwise.main import main


def test_a_key_is_created_listed_and_revoked(tmp_path, monkeypatch):
    monkeypatch.setattr("service.logs.configure", lambda _: None)
    runner = CliRunner(env={"ARCWISE_DATA_DIR": str(tmp_path), "ARCWISE_DATABASE_URL": ""})
    assert runner.invoke(main, ["migrate"]).exit_code == 0
    key = runner.invoke(main, ["keys", "create", "billing"]).output.splitlines()[-1]
    listing = runner.invoke(main, ["keys", "list"]).stdout
    key_id, name, _ = listing.splitlines()[1].split()
    assert (name, key_id in key, key in listing) == ("billing", True, False)
    assert [runner.invoke(main, ["keys", "revoke", key_id]).exit_code for _ in range(2)] == [0, 2]


def test_the_database_is_named_and_none_is_made_unasked(tmp_path, monkeypatch):
    monkeypatch.setattr("service.logs.configure", lambda _: None)
    monkeypatch.chdir(tmp_path)
    for url in ("", "sqlite:///typo.db"):
        runner = CliRunner(env={"ARCWISE_DATA_DIR": None, "ARCWISE_DATABASE_URL": url})
        for command in (["create", "ann"], ["list"], ["revoke", "ann"]):
            outcome = runner.invoke(main, ["keys", *command])
            assert (outcome.exit_code, str(tmp_path) in outcome.stderr) == (2, True)
    assert list(tmp_path.iterdir()) == []
    made = CliRunner(env={"ARCWISE_DATA_DIR": "data", "ARCWISE_DATABASE_URL": ""}).invoke(main, ["keys", "create", "a"])
    assert (made.exit_code, str(tmp_path / "data" / "arcwise.db") in made.stderr) == (0, True)

import shutil
import threading
from contextlib import closing

import pytest
from click.testing import CliRunner

from arcwise.main import main
from service.settings import Settings
from service.store import jobs, problems
from service.store.database import Database
from service.store.migrate import migrate
from service.store.new import NewJob, NewProblem

pytestmark = pytest.mark.parametrize("setup", ["embedded"], indirect=True)


def backup(folder, file, url=""):
    return CliRunner(env={"ARCWISE_DATA_DIR": str(folder), "ARCWISE_DATABASE_URL": url}).invoke(main, ["backup", file])


def test_a_backup_under_load_is_private_and_restores(database, tmp_path):
    def post():
        return jobs.create(database, 1, NewJob(NewProblem("csp", b"x" * 50_000)), 10**6).job

    def keep_posting():
        while not done.is_set():
            post()

    posted, done, copy = [post() for _ in range(50)], threading.Event(), tmp_path / "copy.db"
    (writer := threading.Thread(target=keep_posting)).start()
    outcome = backup(tmp_path, str(copy))
    done.set()
    writer.join()
    assert (outcome.exit_code, copy.stat().st_mode & 0o777) == (0, 0o600)

    (tmp_path / "restored").mkdir()
    shutil.copy(copy, tmp_path / "restored" / "arcwise.db")
    with closing(Database(Settings(data_dir=str(tmp_path / "restored")))) as restored:
        migrate(restored)
        assert [jobs.get(restored, 1, job.id) for job in posted] == posted
        assert len(problems.get(restored, 1, posted[-1].problem_id).document) == 50_000


def test_a_backup_that_cannot_be_made_changes_nothing(database, tmp_path):
    (tmp_path / "broken").mkdir()
    (tmp_path / "broken" / "arcwise.db").write_text("no database " * 100)
    (earlier := tmp_path / "earlier.db").write_text("yesterday's")
    files = sorted(tmp_path.rglob("*"))
    for folder, file, url, cause in [
        (tmp_path, tmp_path / "arcwise.db", "", "Refusing"),
        (tmp_path / "elsewhere", earlier, "", "no database at"),
        (tmp_path / "broken", earlier, "", "No backup was made"),
        (tmp_path, earlier, "postgresql://localhost/arcwise", "pg_dump"),
    ]:
        outcome = backup(folder, str(file), url)
        assert outcome.exit_code and cause in outcome.stderr
    assert (sorted(tmp_path.rglob("*")), earlier.read_text()) == (files, "yesterday's")

import os
import shutil
import sqlite3
import subprocess
from contextlib import closing, suppress

import pytest

from benchmarks.harness.requests import tiny
from benchmarks.harness.servers import eventually
from service.settings import MEGABYTE, Settings
from service.store import claims, jobs, problems, transitions
from service.store.claims import Terms
from service.store.database import Database
from service.store.migrate import migrate
from service.store.new import NewJob, NewProblem
from service.store.tables import Status
from service.store.transitions import Progress

pytestmark = pytest.mark.parametrize("setup", ["embedded"], indirect=True)


def finished(database, text):
    job = jobs.create(database, 1, NewJob(NewProblem("csp", text), name=text[:20].decode()), 1000).job
    claim = claims.claim(database, Terms(600))
    transitions.record(database, claim, Progress(0, {"outcome": "feasible", "solution": text[:9000].decode()}), 600)
    transitions.finish(database, claim, Progress(0, {"outcome": "optimal", "solution": "last"}), Status.SUCCEEDED)
    return job


def holds(folder, text):
    """In another process, as closing a database's file would drop this one's locks on it."""
    return subprocess.run(["grep", "-rq", text, folder]).returncode == 0


def size_of(folder):
    return sum(file.stat().st_size for file in folder.iterdir())


def test_the_database_is_private_and_in_its_folder_whatever_that_is_called(setup, tmp_path):
    folder = tmp_path / "what?%20#now"
    with closing(Database(Settings(data_dir=str(folder)))) as database:
        migrate(database)
        assert {file.stat().st_mode & 0o777 for file in folder.iterdir()} == {0o600}
    assert list(tmp_path.iterdir()) == [folder]
    (folder / "arcwise.db").chmod(0o644)
    Database(Settings(data_dir=str(folder))).close()
    assert (folder / "arcwise.db").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("repeats", [1, 1000, 300_000])
def test_what_is_deleted_is_in_no_file(database, tmp_path, repeats):
    finished(database, b"earlier " * repeats)
    job = finished(database, b"secret-bid " * repeats)
    stored = problems.create(database, 1, NewProblem("csp", b"secret-sheet " * repeats))
    kept = finished(database, b"later " * repeats)
    assert holds(tmp_path, "secret-bid") and holds(tmp_path, "secret-sheet")
    jobs.remove(database, 1, job.id)
    problems.remove(database, 1, stored)
    assert not holds(tmp_path, "secret-")
    assert problems.get(database, 1, kept.problem_id).document == b"later " * repeats


def test_a_long_read_only_delays_that(database, tmp_path, monkeypatch):
    monkeypatch.setattr("service.store.sqlite.TRIES_TO_EMPTY_LOG", 1)
    monkeypatch.setattr("service.store.sqlite.RETRY_SECONDS", 0.01)
    job = finished(database, b"secret-bid")
    with closing(sqlite3.connect(tmp_path / "arcwise.db")) as reader:
        reader.executescript("BEGIN; SELECT * FROM jobs")
        jobs.remove(database, 1, job.id)
        assert holds(tmp_path, "secret-")
    eventually(lambda: not holds(tmp_path, "secret-"))


def test_retention_gives_room_back_and_needs_little_for_it(database, tmp_path, monkeypatch):
    for _ in range(20):
        finished(database, b"x" * MEGABYTE)
    before, sizes, step = size_of(tmp_path), [], database.backend._give_back_pages
    monkeypatch.setattr(database.backend, "_give_back_pages", lambda: sizes.append(size_of(tmp_path)) or step())
    assert jobs.remove_older_than(database, days=-1) == 20
    assert max(sizes) < before + 2 * MEGABYTE and size_of(tmp_path) < before - 20 * MEGABYTE


@pytest.fixture
def small_disk(tmp_path):
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=40m", "tmpfs", tmp_path], capture_output=True).returncode:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("mounting a small disk needs root")
    yield tmp_path
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


def test_a_disk_that_another_program_has_filled_can_be_cleared(small_disk, serve, database):
    client = serve()
    large = finished(database, b"x" * 10 * MEGABYTE)
    finished(database, b"y" * 3 * MEGABYTE)
    waiting = client.post("/v1/jobs", json=tiny()).location
    database.backend.scrub()
    with suppress(OSError):
        (small_disk / "other").write_bytes(bytes(40 * MEGABYTE))
    assert shutil.disk_usage(small_disk).free == 0

    refused = client.post("/v1/jobs", json=tiny())
    assert (refused.status_code, client.get("/readyz").status_code) == (503, 503)
    assert "disk is full" in refused.json["detail"]
    assert client.post(f"{waiting}/cancel").json["status"] == "cancelled"
    assert client.delete(f"/v1/jobs/{large.id}").status_code == 204
    assert (client.get("/readyz").status_code, client.post("/v1/jobs", json=tiny()).status_code) == (200, 202)

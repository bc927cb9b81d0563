import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psycopg
import pytest

from benchmarks.harness.requests import tiny
from benchmarks.harness.servers import PgBouncer, postgres_programs, spare_port
from service.settings import Settings
from service.store import callers, claims, jobs, transitions
from service.store.claims import Terms
from service.store.database import Database
from service.store.errors import Unavailable
from service.store.filters import Filter, newest_jobs
from service.store.migrate import migrate
from service.store.new import NewJob, NewProblem
from service.store.tables import Status
from service.store.transitions import Progress
from tests.conftest import require
from tests.manual import line_in_manual


def work(url, count=1):
    """The names of the jobs that were posted and worked off."""

    def one(_):
        jobs.create(database, 1, NewJob(NewProblem("csp", b"{}"), name="Zoë"), 1000)
        while claim := claims.claim(database, Terms(600)):
            transitions.finish(database, claim, Progress(0), Status.FAILED, "Zoë's")

    with closing(Database(Settings(database_url=url))) as database, ThreadPoolExecutor(6) as pool:
        migrate(database)
        list(pool.map(one, range(count)))
        return [job.error for job in newest_jobs(database, 1, 1000, Filter())]


def test_behind_pgbouncer_every_job_ends_and_no_setting_leaks(postgres):
    require("pgbouncer")
    with closing(PgBouncer(postgres, postgres.new_database())) as pooler:
        assert work(pooler.url, 60) == ["Zoë's"] * 60
        with psycopg.connect(pooler.url) as other:
            assert other.execute("SHOW lock_timeout").fetchone() == ("0",)
            assert other.execute("SHOW idle_in_transaction_session_timeout").fetchone() == ("0",)


def test_of_several_hosts_the_one_that_answers_is_used(postgres):
    assert work(postgres.new_database().replace("@", f"@127.0.0.1:{spare_port()},")) == ["Zoë's"]


def test_a_sql_ascii_database_beside_another_programs_migrations(postgres):
    postgres.execute("CREATE DATABASE legacy ENCODING 'SQL_ASCII' TEMPLATE template0")
    url = postgres.url.removesuffix("postgres") + "legacy"
    with psycopg.connect(url, autocommit=True) as other:
        other.execute("CREATE SCHEMA arcwise; CREATE TABLE public.alembic_version AS SELECT 'theirs' AS version_num")
        assert work(url) == ["Zoë's"]
        assert other.execute("SELECT * FROM public.alembic_version").fetchall() == [(b"theirs",)]


def test_the_manuals_backup_restores(postgres, tmp_path):
    urls = [postgres.url.removesuffix("postgres") + name for name in ("dumped", "restored")]
    for url in urls:
        postgres.execute(f"CREATE DATABASE {url.rpartition('/')[2]}")
    work(urls[0], 2)
    for url, program in zip(urls, ("pg_dump", "pg_restore"), strict=True):
        variables = {"PATH": f"{postgres_programs()}:{os.environ['PATH']}", "ARCWISE_DATABASE_URL": url}
        subprocess.run(line_in_manual(program), shell=True, check=True, cwd=tmp_path, env=variables)
    assert len(work(urls[1])) == 3


@pytest.mark.parametrize("setup", ["postgres"], indirect=True)
def test_a_frozen_server_is_given_up_and_then_used_again(postgres, serve, database, monkeypatch):
    monkeypatch.setattr("service.api.health.READY_SECONDS", 0.2)
    monkeypatch.setattr("service.store.database.WRITE_SECONDS", 0.2)
    client = serve()
    callers.keys_exist(database)
    with postgres.frozen():
        assert client.get("/readyz").status_code == 503
        with pytest.raises(Unavailable, match="no answer"):
            jobs.create(database, 1, NewJob(NewProblem("csp", b"{}")), 10)
    monkeypatch.undo()
    assert (client.get("/readyz").status_code, client.post("/v1/jobs", json=tiny()).status_code) == (200, 202)

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import inspect

from service.settings import BadSetting
from service.store import callers
from service.store.database import Database
from service.store.migrate import migrate
from service.store.tables import metadata


def start(settings):
    with closing(Database(settings)) as database:
        migrate(database)
        return callers.webhook_secret(database, callers.FIRST_CALLER)


def test_the_revisions_build_the_declared_schema(database):
    with database.write_alone() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_racing_starts_all_succeed_on_one_schema(settings):
    with ProcessPoolExecutor(4, multiprocessing.get_context("fork")) as pool:
        assert len(set(pool.map(start, [settings] * 4))) == 1


def test_another_programs_database_is_refused_and_left_as_it_was(settings):
    with closing(Database(settings)) as database:
        with database.write() as connection:
            connection.exec_driver_sql("CREATE TABLE jobs (title TEXT)")
        with pytest.raises(BadSetting, match="jobs"):
            migrate(database)
        with database.write_alone() as connection:
            assert inspect(connection).get_table_names() == ["jobs"]


def test_a_database_from_a_newer_version_is_refused(database):
    with database.write() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = 'future'")
    with pytest.raises(BadSetting, match="newer"):
        migrate(database)

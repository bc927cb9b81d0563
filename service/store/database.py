"""Connections and transactions that behave alike on SQLite and PostgreSQL."""

from __future__ import annotations

import queue
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from typing import Any

from sqlalchemy import Connection, Double, StaticPool, create_engine, exc, make_url
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.expression import FunctionElement

from service.settings import BadSetting, Settings
from service.store.driver import PATIENCE_SECONDS, Driver
from service.store.errors import Duplicate, Unavailable
from service.store.session import Session, Translator
from service.store.sqlite import Sqlite

CONNECTIONS, IDLE_CONNECTIONS = 12, 4  # for reading, and as many for writing


class Now(FunctionElement[float]):
    """The database's clock, so that leases do not depend on the clocks of the workers' machines."""

    type = Double()
    inherit_cache = True


@compiles(Now, "sqlite")
def _now_on_sqlite(*_: Any, **__: Any) -> str:
    return "((julianday('now') - 2440587.5) * 86400.0)"


@compiles(Now, "postgresql")
def _now_on_postgresql(*_: Any, **__: Any) -> str:
    return "date_part('epoch', statement_timestamp())"


class Database:
    def __init__(self, settings: Settings) -> None:
        self._driver = driver = _driver_of(settings)
        self._readers = _Pool(driver, CONNECTIONS)
        # SQLite's own waiting sleeps and retries, so this process's writers queue for one connection instead.
        self._writers = _Pool(driver, 1 if driver.one_writer else CONNECTIONS)

    def read(self) -> AbstractContextManager[Session]:
        """A session in which each statement sees the latest commit."""
        return self._readers.lend()

    def write(self) -> AbstractContextManager[Session]:
        """A transaction, durably committed on leaving."""
        return self._writers.lend(self._driver.begin)

    def write_alone(self) -> AbstractContextManager[Session]:
        """A transaction that overlaps no other of its kind, in any process."""
        return self._writers.lend(self._driver.begin, *self._driver.exclude_others)

    @contextmanager
    def change_schema(self) -> Iterator[Connection]:
        """`write_alone` on a connection of SQLAlchemy's, which Alembic needs."""
        driver = self._driver
        try:
            with closing(driver.connect()) as raw:
                engine = create_engine(driver.url, creator=lambda: raw, poolclass=StaticPool)
                with engine.begin() as connection:
                    for command in (driver.begin, *driver.exclude_others):
                        connection.exec_driver_sql(command)
                    yield connection
        except (exc.DBAPIError, driver.module.Error) as error:
            cause = getattr(error, "orig", error)
            if isinstance(cause, driver.module.ProgrammingError) or "already exists" in str(cause):
                raise BadSetting(f"Arcwise needs a database that it alone owns: {_first_line(cause)}") from error
            raise _explained(driver, cause) from error

    def close(self) -> None:
        self._readers.close()
        self._writers.close()


class _Pool:
    def __init__(self, driver: Driver, size: int) -> None:
        self._driver, self._translator = driver, Translator(driver.dialect)
        self._idle: list[Session] = []
        self._permits: queue.SimpleQueue[None] = queue.SimpleQueue()
        for _ in range(size):
            self._permits.put(None)

    @contextmanager
    def lend(self, *begin: str) -> Iterator[Session]:
        try:
            self._permits.get(timeout=PATIENCE_SECONDS)
        except queue.Empty:
            raise Unavailable("every database connection is busy") from None
        session, sound = None, False
        try:
            session = self._take()
            for command in begin:
                session.command(command)
            try:
                yield session
            except BaseException as error:
                if not isinstance(error, self._driver.module.Error):
                    session.connection.rollback()
                    sound = True
                raise
            if begin:
                session.connection.commit()
            sound = True
        except self._driver.module.Error as error:
            raise _explained(self._driver, error) from error
        finally:
            if session and sound and len(self._idle) < IDLE_CONNECTIONS:
                self._idle.append(session)
            elif session:
                session.close()
            self._permits.put(None)

    def close(self) -> None:
        while self._idle:
            self._idle.pop().close()

    def _take(self) -> Session:
        while True:
            try:
                session = self._idle.pop()
            except IndexError:
                connection = self._driver.connect()
                return Session(connection, self._driver.cursor(connection), self._translator)
            if not self._driver.has_hung_up(session.connection):
                return session
            session.close()


def _explained(driver: Driver, error: Exception) -> Exception:
    cause = _first_line(error)
    if isinstance(error, driver.module.IntegrityError):
        return Duplicate(cause)
    if isinstance(error, driver.module.DataError | driver.module.ProgrammingError):
        return RuntimeError(f"the database refused a statement: {cause}")  # trying again would not help
    return Unavailable(cause)


def _first_line(error: Exception) -> str:
    return str(error).partition("\n")[0]


def _driver_of(settings: Settings) -> Driver:
    try:
        url = make_url(settings.database)
    except (exc.ArgumentError, ValueError):
        raise BadSetting("ARCWISE_DATABASE_URL is not a URL") from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        from service.store.postgresql import Postgresql  # slow to import, and of no use to the embedded set-up

        return Postgresql(url, settings.lease_seconds)
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise BadSetting("ARCWISE_DATABASE_URL must be postgresql://USER@HOST/NAME or sqlite:///FILE")
    return Sqlite(url)

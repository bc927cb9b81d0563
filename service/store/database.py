"""Connections and transactions that behave alike on SQLite and PostgreSQL."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from sqlalchemy import Connection, Double, Engine, exc
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.expression import FunctionElement

from service.settings import Settings
from service.store.backend import PATIENCE_SECONDS, Backend
from service.store.errors import DiskFull, Duplicate, Refused, Unavailable
from service.store.sqlite import Sqlite, file_of

WRITE_SECONDS = PATIENCE_SECONDS + 5  # a write may first wait for a lock
ERASE_SECONDS = 300
FULL_SECONDS = 10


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
        self.backend = _backend_of(settings)
        self._found_full_at = -math.inf

    def read(self, seconds: float = PATIENCE_SECONDS) -> AbstractContextManager[Connection]:
        """A connection on which each statement sees the latest commit."""
        return self._connect(self.backend.reader, seconds)

    def write(self, size: int = 0) -> AbstractContextManager[Connection]:
        """A transaction, durably committed on leaving. One that would add `size` bytes leaves the last room free."""
        if size and not self.backend.has_room(size):
            raise DiskFull("too little room is left on the disk")
        return self._transaction(self.backend.begin, WRITE_SECONDS)

    def write_alone(self) -> AbstractContextManager[Connection]:
        """A transaction that overlaps no other of its kind, in any process, and takes as long as it needs."""
        return self._transaction(self.backend.begin_alone, None)

    @contextmanager
    def write_urgently(self) -> Iterator[Connection]:
        """A small transaction that must work on a full disk too."""
        with self.backend.using_reserve(), self.write() as connection:
            yield connection

    @contextmanager
    def erase(self) -> Iterator[Connection]:
        """A transaction that removes callers' data, from the files as well. It too works on a full disk."""
        with self.backend.using_reserve():
            with self._transaction(self.backend.begin_erasing, ERASE_SECONDS) as connection:
                yield connection
            self.backend.scrub()
        self._found_full_at = -math.inf

    @property
    def is_full(self) -> bool:
        return time.monotonic() < self._found_full_at + FULL_SECONDS or not self.backend.has_room(0)

    def close(self) -> None:
        self.backend.reader.dispose()
        self.backend.writer.dispose()

    @contextmanager
    def _transaction(self, begin: Sequence[str], seconds: float | None) -> Iterator[Connection]:
        with self._connect(self.backend.writer, seconds) as connection, connection.begin():
            for command in begin:
                connection.exec_driver_sql(command).close()
            yield connection

    @contextmanager
    def _connect(self, engine: Engine, seconds: float | None) -> Iterator[Connection]:
        try:
            with engine.connect() as connection:
                self.backend.limit_waiting(connection, seconds)
                yield connection
        except exc.TimeoutError:
            raise Unavailable("every database connection is busy") from None
        except exc.DBAPIError as error:
            # SQLAlchemy's own message holds the statement's values, which are callers' data.
            raise self._explained(error) from error.orig

    def _explained(self, error: exc.DBAPIError) -> Exception:
        cause = str(error.orig).partition("\n")[0]
        if isinstance(error, exc.IntegrityError):
            return Duplicate(cause)
        if isinstance(error, exc.DataError | exc.ProgrammingError) or "already exists" in cause:
            return Refused(cause)
        if error.orig and self.backend.is_full(error.orig):
            self._found_full_at = time.monotonic()
            return DiskFull(cause)
        return Unavailable(cause)


def _backend_of(settings: Settings) -> Backend:
    if file := file_of(settings):
        return Sqlite(file)
    from service.store.postgresql import Postgresql  # slow to import, and of no use to the embedded set-up

    return Postgresql(settings.database_url, settings.lease_seconds)

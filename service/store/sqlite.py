"""What is particular to SQLite."""

import sqlite3
import time
from pathlib import Path
from typing import Any

from sqlalchemy import URL
from sqlalchemy.dialects import sqlite

from service.settings import BadSetting
from service.store.driver import PATIENCE_SECONDS, Driver


class Sqlite(Driver):
    module = sqlite3
    dialect = sqlite.dialect()
    one_writer = True
    # A deferred transaction that starts to write fails at once when another has written meanwhile.
    begin = "BEGIN IMMEDIATE"

    def __init__(self, url: URL) -> None:
        self.url, self._file = url, Path(str(url.database))
        try:
            self._file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise BadSetting(f"The database's folder {self._file.parent} cannot be made: {error.strerror}") from error

    def connect(self) -> Any:
        connection = sqlite3.connect(self._file, PATIENCE_SECONDS, isolation_level=None, check_same_thread=False)
        deadline = time.monotonic() + PATIENCE_SECONDS
        while True:
            try:
                connection.execute("PRAGMA journal_mode = WAL")
                break
            except sqlite3.OperationalError as error:
                # The first switch to WAL ignores the busy timeout, so racing starts must retry it.
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise
                time.sleep(0.01)
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA foreign_keys = ON")
        return connection

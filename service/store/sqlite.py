"""What is particular to SQLite."""

import os
import shutil
import sqlite3
import stat
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from sqlalchemy import QueuePool, create_engine, exc, make_url

from service.settings import MEGABYTE, BadSetting, Settings
from service.store.backend import PATIENCE_SECONDS, POOL, Backend
from service.store.errors import Unavailable

INCREMENTAL_VACUUM = 2
PAGES_A_STEP = 512
RESERVE_BYTES = 8 * MEGABYTE
LAST_ROOM_BYTES = 4 * MEGABYTE  # what the log may hold before it is copied into the database
LONGEST_IDLE_LOG_BYTES = 8 * MEGABYTE
TRIES_TO_EMPTY_LOG = 20
RETRY_SECONDS = 1.0


def file_of(settings: Settings) -> Path | None:
    """None where the database is PostgreSQL."""
    if not settings.database_url:
        return Path(settings.data_dir).expanduser().resolve() / "arcwise.db"
    if settings.database_url.partition(":")[0].partition("+")[0] in ("postgres", "postgresql"):
        return None
    with suppress(exc.ArgumentError, ValueError):
        url = make_url(settings.database_url)
        if url.get_backend_name() == "sqlite" and url.database and url.database != ":memory:":
            return Path(url.database).resolve()
    raise BadSetting("ARCWISE_DATABASE_URL must be postgresql://USER@HOST/NAME or sqlite:///FILE")


def copy(file: Path, target: Path) -> None:
    """One snapshot, however busy the service is. `target` is an empty file."""
    with closing(sqlite3.connect(f"{file.as_uri()}?mode=rw", timeout=PATIENCE_SECONDS, uri=True)) as connection:
        connection.execute("VACUUM INTO ?", [str(target.resolve())])


class Sqlite(Backend):
    # A deferred transaction that starts to write fails at once when another has written meanwhile.
    begin = begin_alone = ("PRAGMA secure_delete = ON", "BEGIN IMMEDIATE")
    # Overwriting a large job would take as much room again in the log. `scrub` cuts its pages off instead.
    begin_erasing = ("PRAGMA secure_delete = FAST", "BEGIN IMMEDIATE")

    def __init__(self, file: Path) -> None:
        self.name, self._file, self._reserve = str(file), file, file.with_name(f"{file.name}-reserve")
        self._reserve_lock = threading.RLock()
        self._scrubbing_later = threading.Lock()
        try:
            _make_private(file)
        except OSError as error:
            raise BadSetting(f"The database {file} cannot be made: {error.strerror}") from error
        # SQLite's own waiting sleeps and retries, so this process's writers queue for one connection instead.
        self.reader, self.writer = (
            create_engine("sqlite://", creator=self._connect, poolclass=QueuePool, **(POOL | size))
            for size in ({}, {"pool_size": 1, "max_overflow": 0})
        )

    def is_full(self, error: BaseException) -> bool:
        return getattr(error, "sqlite_errorcode", None) in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE)

    def has_room(self, size: int) -> bool:
        """Data is written twice: to the log, and from there to the database."""
        return self._free_bytes() >= 2 * size + LAST_ROOM_BYTES

    @contextmanager
    def using_reserve(self) -> Iterator[None]:
        try:
            if self._free_bytes() >= RESERVE_BYTES:
                yield
                return
            with self._reserve_lock:
                self._reserve.unlink(missing_ok=True)
                yield
        finally:
            self._set_reserve_aside()

    def scrub(self) -> None:
        """A long read, such as a backup, keeps the log in use. The scrub then goes on until that has ended."""
        if not self._try_scrub() and self._scrubbing_later.acquire(blocking=False):
            threading.Thread(target=self._scrub_later, name="scrub", daemon=True).start()

    def adapt_files(self) -> None:
        try:
            with self._writing() as connection:
                if connection.execute("PRAGMA auto_vacuum").fetchone() != (INCREMENTAL_VACUUM,):
                    connection.executescript(f"PRAGMA auto_vacuum = {INCREMENTAL_VACUUM}; VACUUM")
        except sqlite3.Error as error:
            raise Unavailable(f"{self._file} could not be rewritten in the present format: {error}") from error
        self.scrub()
        self._set_reserve_aside()

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(
            self._file, timeout=PATIENCE_SECONDS, isolation_level=None, check_same_thread=False
        )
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
        connection.execute(f"PRAGMA journal_size_limit = {LONGEST_IDLE_LOG_BYTES}")
        return connection

    @contextmanager
    def _writing(self) -> Iterator[sqlite3.Connection]:
        with closing(self.writer.raw_connection()) as pooled:
            assert isinstance(pooled.driver_connection, sqlite3.Connection)
            yield pooled.driver_connection

    def _try_scrub(self) -> bool:
        with suppress(sqlite3.Error, exc.TimeoutError):
            while self._give_back_pages():
                time.sleep(0.01)  # the turn of other writers
            return any(self._empty_log() for _ in range(TRIES_TO_EMPTY_LOG))
        return False

    def _scrub_later(self) -> None:
        while self._file.exists() and not self._try_scrub():
            time.sleep(RETRY_SECONDS)
        self._scrubbing_later.release()
        self._try_scrub()  # for a removal that came just before the release

    def _give_back_pages(self) -> bool:
        """Each free page is overwritten by a page from the file's end, or cut off. Returns whether more are left."""
        with self._writing() as connection:
            [before] = connection.execute("PRAGMA freelist_count").fetchone()
            # A free page that is still cached would keep part of its content when it is used again.
            connection.executescript(f"PRAGMA shrink_memory; PRAGMA incremental_vacuum({PAGES_A_STEP})")
            [left] = connection.execute("PRAGMA freelist_count").fetchone()
            connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
        return bool(0 < left < before)

    def _empty_log(self) -> bool:
        with self._writing() as connection:
            connection.execute("PRAGMA busy_timeout = 50")  # writers wait for as long as this waits for readers
            try:
                [(busy, _, _)] = connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            finally:
                connection.execute(f"PRAGMA busy_timeout = {PATIENCE_SECONDS * 1000}")
        if busy:
            time.sleep(0.05)
        return not busy

    def _free_bytes(self) -> int:
        return shutil.disk_usage(self._file.parent).free

    def _set_reserve_aside(self) -> None:
        """As much of it as there is room for."""
        with self._reserve_lock, suppress(OSError):
            self._reserve.touch(0o600)
            with self._reserve.open("ab") as file:
                file.write(bytes(max(0, min(RESERVE_BYTES - file.tell(), self._free_bytes()))))


def _make_private(file: Path) -> None:
    """SQLite gives its log the mode of the database."""
    file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    # Closing a database that this process has open elsewhere would drop its locks, so only a new one is opened.
    with suppress(FileExistsError):
        os.close(os.open(file, os.O_CREAT | os.O_EXCL, 0o600))
    for part in (file, Path(f"{file}-wal"), Path(f"{file}-shm")):
        with suppress(FileNotFoundError, PermissionError):
            if part.stat().st_mode & stat.S_IROTH:
                part.chmod(0o600)

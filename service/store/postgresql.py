"""What is particular to PostgreSQL."""

import select
from typing import Any

import psycopg
from sqlalchemy import URL
from sqlalchemy.dialects.postgresql.psycopg import PGDialect_psycopg

from service.store.driver import PATIENCE_SECONDS, Driver

ADVISORY_LOCK = int.from_bytes(b"arcwise")
DEFAULTS = {"connect_timeout": 3, "tcp_user_timeout": 10_000, "keepalives_idle": 10, "application_name": "arcwise"}


class Postgresql(Driver):
    module = psycopg
    dialect = PGDialect_psycopg(paramstyle="numeric_dollar")  # type: ignore[no-untyped-call]
    one_writer = False
    begin = "BEGIN ISOLATION LEVEL READ COMMITTED"
    exclude_others = (
        "SET LOCAL lock_timeout = 0",
        "SET LOCAL idle_in_transaction_session_timeout = 0",
        f"SELECT pg_advisory_xact_lock({ADVISORY_LOCK})",
    )

    def __init__(self, url: URL, lease_seconds: float) -> None:
        self.url, self._lease_seconds = url.set(drivername="postgresql+psycopg"), lease_seconds

    def connect(self) -> Any:
        arguments = DEFAULTS | self.dialect.create_connect_args(self.url)[1]  # type: ignore[no-untyped-call]
        connection = psycopg.connect(autocommit=True, **arguments)
        # A process frozen inside a transaction must not hold its job's row for longer than its lease.
        idle_milliseconds = max(1000, round(self._lease_seconds * 1000))
        connection.execute(
            f"SET idle_in_transaction_session_timeout = {idle_milliseconds}; SET lock_timeout = '{PATIENCE_SECONDS}s'"
        )
        return connection

    def cursor(self, connection: Any) -> Any:
        return psycopg.RawCursor(connection)

    def has_hung_up(self, connection: Any) -> bool:
        """An idle connection has something to read only then. Unlike a ping, this costs no trip."""
        poller = select.poll()
        poller.register(connection.fileno(), select.POLLIN)
        return bool(poller.poll(0))

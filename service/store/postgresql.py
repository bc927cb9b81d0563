"""What is particular to PostgreSQL. Nothing outlives a transaction, so a pooler may pass connections around."""

import re
import select
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy import URL, Connection, create_engine, event, exc, make_url

from service.settings import BadSetting
from service.store.backend import PATIENCE_SECONDS, POOL, Backend

ADVISORY_LOCK = int.from_bytes(b"arcwise")
DEFAULTS = {"connect_timeout": 3, "tcp_user_timeout": 10_000, "keepalives_idle": 10, "application_name": "arcwise"}
# Without a client encoding, a SQL_ASCII database gives bytes for text.
REQUIRED = {"prepare_threshold": None, "client_encoding": "UTF8"}
BEGIN = "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = {}; SET LOCAL {} = {}"
IDLE_TIMEOUT = "idle_in_transaction_session_timeout"
SEVERAL_HOSTS = re.compile(r"[^:]*://([^@]*@)?[^@/?]*,[^@/?]*([/?]|$)")


class _Connection(psycopg.Connection[Any]):
    """Gives up on a server that has frozen, which no timeout of the server's or of TCP's would notice."""

    seconds: float | None = PATIENCE_SECONDS

    def wait(self, gen: Any, interval: float = 0.1, timeout: float | None = None) -> Any:
        try:
            return super().wait(gen, interval, self.seconds if timeout is None else timeout)
        except psycopg.Error as error:
            if self.closed or self.info.transaction_status != psycopg.pq.TransactionStatus.ACTIVE:
                raise
            self.close()
            raise psycopg.OperationalError(f"no answer within {self.seconds} s") from error


class Postgresql(Backend):
    def __init__(self, url: str, lease_seconds: float) -> None:
        address = _address_of(url)
        self.name = f"PostgreSQL at {address.host or address.query.get('host', 'its socket')}/{address.database or ''}"
        self.reader, self.writer = (
            create_engine(address, isolation_level="AUTOCOMMIT", use_native_hstore=False, **POOL) for _ in range(2)
        )
        for engine in (self.reader, self.writer):
            event.listen(engine, "do_connect", _connect)
            event.listen(engine, "checkout", _refuse_if_hung_up)
        # A process frozen inside a transaction must not hold its job's row for longer than its lease.
        idle_milliseconds = min(max(1000, round(lease_seconds * 1000)), 2**31 - 1)
        self.begin = self.begin_erasing = (BEGIN.format(PATIENCE_SECONDS * 1000, IDLE_TIMEOUT, idle_milliseconds),)
        self.begin_alone = (BEGIN.format(0, IDLE_TIMEOUT, 0), f"SELECT pg_advisory_xact_lock({ADVISORY_LOCK})")

    def is_full(self, error: BaseException) -> bool:
        return isinstance(error, psycopg.errors.DiskFull)

    def limit_waiting(self, connection: Connection, seconds: float | None) -> None:
        driver = connection.connection.driver_connection
        assert isinstance(driver, _Connection)
        driver.seconds = seconds


def _address_of(url: str) -> URL:
    try:
        if not SEVERAL_HOSTS.match(url):
            return make_url(url).set(drivername="postgresql+psycopg")
        parts = {name: str(value) for name, value in conninfo_to_dict(re.sub("^[^:]*", "postgresql", url)).items()}
    except (exc.ArgumentError, ValueError, psycopg.ProgrammingError):
        raise BadSetting("ARCWISE_DATABASE_URL is not a URL") from None
    query = {"target_session_attrs": "read-write"} | parts  # of several servers, the primary
    return URL.create("postgresql+psycopg", database=query.pop("dbname", None), query=query)


def _connect(_dialect: object, _record: object, arguments: Any, keywords: dict[str, Any]) -> _Connection:
    chosen: dict[str, Any] = DEFAULTS | keywords | REQUIRED
    return _Connection.connect(*arguments, **chosen)


def _refuse_if_hung_up(connection: _Connection, *_: object) -> None:
    """An idle connection has something to read only then. Unlike a ping, this costs no trip."""
    poller = select.poll()
    poller.register(connection.fileno(), select.POLLIN)
    if poller.poll(0):
        raise exc.DisconnectionError

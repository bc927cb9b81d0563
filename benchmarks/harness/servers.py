"""Servers of one's own, which can be stopped and restarted without disturbing anything else."""

from __future__ import annotations

import os
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import psutil
import psycopg
import redis

Found = TypeVar("Found")


def spare_port() -> int:
    """From below the range that outgoing connections use, so that none takes it while its server restarts."""
    while True:
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", 20_000 + secrets.randbelow(12_000)))
            except OSError:
                continue
            return int(probe.getsockname()[1])


def eventually(probe: Callable[[], Found | None], patience: float = 300, tolerate: Any = ()) -> Found:
    """The first true value of `probe`. The patience only turns a hang into a failure."""
    deadline = time.monotonic() + patience
    while True:
        try:
            if found := probe():
                return found
        except tolerate:
            pass
        if time.monotonic() > deadline:
            raise TimeoutError(f"still waiting after {patience} s")
        time.sleep(0.03)


def postgres_programs() -> Path | None:
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return Path(found).resolve().parent if found else None


def program(name: str) -> str | None:
    """Debian keeps servers off an ordinary user's path."""
    return shutil.which(name, path=os.pathsep.join(["/usr/lib/rabbitmq/bin", os.environ["PATH"], "/usr/sbin"]))


def servers_installed() -> bool:
    return bool(postgres_programs() and shutil.which("redis-server"))


def _signal_all(processes: list[psutil.Process], number: int) -> None:
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)


class Server:
    """A program that stays in the foreground, and listens on `port`."""

    def __init__(self, port: int, *command: object, **options: Any) -> None:
        self.port, self._command, self._options = port, list(map(str, command)), options
        self.start()

    def start(self) -> None:
        self.process = subprocess.Popen(self._command, stdout=subprocess.DEVNULL, **self._options)

        def listens() -> socket.socket:
            if self.process.poll() is not None:
                raise RuntimeError(f"{self._command[0]} has exited")
            return socket.create_connection(("127.0.0.1", self.port))

        eventually(listens, tolerate=OSError).close()

    def stop(self) -> None:
        if self.process.poll() is None:
            server = psutil.Process(self.process.pid)
            _signal_all([*server.children(recursive=True), server], signal.SIGKILL)
        self.process.wait()

    def close(self) -> None:
        self.stop()


class Postgres:
    def __init__(self, durable: bool = True) -> None:
        self.port = spare_port()
        self.url = f"postgresql://arcwise@127.0.0.1:{self.port}/postgres"
        self._durable = durable
        self._folder = Path(tempfile.mkdtemp(prefix="arcwise-postgres-"))
        # PostgreSQL refuses to run as root.
        self._user = "postgres" if os.geteuid() == 0 else None
        if self._user:
            shutil.chown(self._folder, self._user)
        if self._run("initdb", "--auth=trust", "--username=arcwise", "--no-sync", "--no-locale", "-E", "UTF8").wait():
            raise RuntimeError("initdb failed")
        self.start()

    def start(self) -> None:
        options = ["-h", "127.0.0.1", "-p", str(self.port), "-k", "", *([] if self._durable else ["-F"])]
        self.process = self._run("postgres", *options)
        eventually(lambda: self.execute("SELECT 1"), tolerate=psycopg.OperationalError)

    def stop(self) -> None:
        """As in a crash: no checkpoint, and every connection is cut."""
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()

    def close(self) -> None:
        self.stop()
        shutil.rmtree(self._folder)

    def new_database(self) -> str:
        """The URL of an empty schema, which serves as well as a database and is far quicker to make."""
        name = f"arcwise_{secrets.token_hex(4)}"
        self.execute(f"CREATE SCHEMA {name}")
        return f"{self.url}?options=-csearch_path%3D{name}"

    @contextmanager
    def frozen(self) -> Iterator[None]:
        """Its connections stay open, and the kernel goes on acknowledging what they are sent."""
        postmaster = psutil.Process(self.process.pid)
        postmaster.suspend()
        stopped = [postmaster, *postmaster.children()]
        try:
            _signal_all(stopped, signal.SIGSTOP)
            yield
        finally:
            _signal_all(stopped, signal.SIGCONT)

    def execute(self, statement: Any) -> bool:
        with psycopg.connect(self.url, autocommit=True) as connection:
            connection.execute(statement)
        return True

    def _run(self, program: str, *arguments: str) -> subprocess.Popen[bytes]:
        command = [f"{postgres_programs()}/{program}", "-D", str(self._folder), *arguments]
        return subprocess.Popen(command, user=self._user, cwd="/", stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


class PgBouncer(Server):
    """In transaction mode, with few connections, so that each serves many clients in turn."""

    def __init__(self, postgres: Postgres, url: str) -> None:
        port, self._folder = spare_port(), Path(tempfile.mkdtemp(prefix="arcwise-pgbouncer-"))
        self._folder.chmod(0o755)
        self.url = f"postgresql://arcwise@127.0.0.1:{port}/arcwise"
        server = f"host=127.0.0.1 port={postgres.port} dbname=postgres user=arcwise"
        (self._folder / "pgbouncer.ini").write_text(
            f"[databases]\narcwise = {server} connect_query='SET search_path TO {url.rpartition('%3D')[2]}'\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n"
            "pool_mode = transaction\ndefault_pool_size = 3\nserver_login_retry = 0.2\n"
        )
        user = "postgres" if os.geteuid() == 0 else None
        super().__init__(port, program("pgbouncer"), "--quiet", self._folder / "pgbouncer.ini", user=user, cwd="/")

    def close(self) -> None:
        self.stop()
        shutil.rmtree(self._folder)


class Redis(Server):
    def __init__(self, *options: object) -> None:
        port = spare_port()
        self.url = f"redis://127.0.0.1:{port}/0"
        super().__init__(port, "redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "", *options)

    def flush(self) -> None:
        with redis.Redis.from_url(self.url) as client:
            client.flushall()

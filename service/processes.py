"""Child processes that talk to their parent over a pipe: a worker's solvers and an API's readers."""

import contextlib
import os
import signal
import subprocess
import sys
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from pathlib import Path

import psutil

CREDENTIALS = ("ARCWISE_DATABASE_URL", "ARCWISE_BROKER_URL", "PGPASSWORD", "POSTGRES_PASSWORD")


class Child:
    """Runs a module, which calls `join_parent`."""

    def __init__(self, module: str, **variables: str) -> None:
        self.pipe, theirs = Pipe()
        environment = {name: value for name, value in os.environ.items() if name not in CREDENTIALS} | variables
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", module, str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=sys.__stderr__,
                env={**environment, "PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
                process_group=0,  # Ctrl-C is for the parent alone
            )
        self._usage = psutil.Process(self.process.pid)

    @property
    def running(self) -> bool:
        return self.process.poll() is None

    @property
    def resident_bytes(self) -> int:
        try:
            return int(self._usage.memory_info().rss)
        except psutil.Error:
            return 0

    @property
    def processor_seconds(self) -> float:
        try:
            return float(sum(self._usage.cpu_times()[:2]))
        except psutil.Error:
            return 0.0

    def close(self) -> int:
        """Ends the process, unless it has ended, and returns its exit code."""
        self.process.kill()
        self.pipe.close()
        return self.process.wait()


def join_parent() -> Connection:
    """Leaves it to the parent to end this process, and returns the pipe to it."""
    # Service managers signal every process at once. The parent must see work to wind up, not a crash.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with contextlib.suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
    return Connection(int(sys.argv[1]))


def describe_exit(code: int) -> str:
    return f"exited with status {code}" if code >= 0 else f"was killed by signal {-code} ({signal.strsignal(-code)})"

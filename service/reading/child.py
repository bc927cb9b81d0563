"""A reader process: calls one function after another for the API process that started it."""

import contextlib
import os
import resource
import select
import signal
import threading
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

import psutil

from service import processes
from service.settings import MEGABYTE, Settings
from solver import formats
from solver.model.errors import Invalid, Unreadable
from solver.solving import warm_reading

OUT_OF_MEMORY = 12


def main() -> None:
    api = processes.join_parent()
    threading.Thread(target=_exit_with, args=[api], daemon=True).start()
    # Imports count against no request, and one that met the limit on memory would not raise MemoryError.
    warm_reading()
    formats.warm()
    warm_bytes = psutil.Process().memory_info().vms
    try:
        while True:
            _answer(api, warm_bytes, *api.recv())
    except MemoryError:
        os._exit(OUT_OF_MEMORY)
    except (EOFError, OSError):
        os._exit(0)


def _exit_with(api: Connection) -> None:
    hang_up = select.poll()
    hang_up.register(api, select.POLLHUP)
    hang_up.poll()
    os._exit(0)


def _answer(api: Connection, warm_bytes: int, settings: Settings, function: Callable[..., Any], arguments: Any) -> None:
    with contextlib.suppress(ValueError, OSError):  # a lower limit holds already, or the system has none
        most = warm_bytes + settings.memory_mb(1) * MEGABYTE
        resource.setrlimit(resource.RLIMIT_AS, (most, resource.getrlimit(resource.RLIMIT_AS)[1]))
    # Unhandled, the timer's signal ends the process wherever it is, compiled code included.
    signal.setitimer(signal.ITIMER_PROF, settings.max_read_seconds)
    try:
        reply: tuple[Exception | None, Any] = None, function(*arguments)
    except (Invalid, Unreadable) as refusal:
        reply = refusal, None
    except MemoryError:
        raise
    except Exception:
        reply = RuntimeError(traceback.format_exc()), None
    signal.setitimer(signal.ITIMER_PROF, 0)
    api.send(reply)


if __name__ == "__main__":
    main()

"""Keeps Python's cycle collector from walking a large model again and again."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_BETWEEN_COLLECTIONS = 200_000

_lock = threading.Lock()
_holders = 0
_usual = gc.get_threshold()


@contextmanager
def collecting_rarely() -> Iterator[None]:
    """A model is many objects that all stay alive. The last block to end restores the process's setting."""
    global _holders, _usual
    with _lock:
        if not _holders:
            _usual = gc.get_threshold()
            gc.set_threshold(_usual[0] and max(_usual[0], _OBJECTS_BETWEEN_COLLECTIONS), *_usual[1:])
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                gc.set_threshold(*_usual)

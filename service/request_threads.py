"""The threads that answer requests, in place of waitress's own."""

import logging
import queue
import threading
from collections import deque
from typing import Any

log = logging.getLogger(__name__)


class RequestThreads:
    """Started as they are needed. The one that has just finished goes next, as its memory is still in the caches."""

    def __init__(self, most: int) -> None:
        self._unstarted = most
        self._idle: list[queue.SimpleQueue[Any]] = []
        self._backlog: deque[Any] = deque()
        self._lock = threading.Lock()

    def add_task(self, task: Any) -> None:
        with self._lock:
            if self._idle:
                self._idle.pop().put(task)
            elif self._unstarted:
                threading.Thread(target=self._serve, args=(task,), name="request", daemon=True).start()
                self._unstarted -= 1
            else:
                self._backlog.append(task)

    def _serve(self, task: Any) -> None:
        inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        while True:
            try:
                task.service()
            except Exception:
                log.exception("a request could not be answered")
            with self._lock:
                if self._backlog:
                    inbox.put(self._backlog.popleft())
                else:
                    self._idle.append(inbox)
            task = inbox.get()

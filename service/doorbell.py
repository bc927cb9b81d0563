"""Tells the workers that a job is waiting."""

import logging
import threading
from collections import deque

from service.settings import DEFAULT_QUEUE, Settings
from service.settings.broker import WORK_TASK, celery_app

# A worker that answers a ring works until the queue is empty, so rings beyond the number of slots add nothing.
MOST_PENDING_RINGS = 64
RETRY_SECONDS = 1.0

log = logging.getLogger(__name__)


class Doorbell:
    """Publishes from a thread of its own, so that a broker that is down or frozen delays no request."""

    def __init__(self, settings: Settings) -> None:
        self._celery = celery_app(settings)
        self._pending: deque[str] = deque(maxlen=MOST_PENDING_RINGS)
        self._changed = threading.Condition()
        self.reachable = True
        threading.Thread(target=self._publish_rings, name="doorbell", daemon=True).start()

    def ring(self, queue: str) -> None:
        with self._changed:
            self._pending.append(queue)
            self._changed.notify()

    def _publish_rings(self) -> None:
        while True:
            with self._changed:
                # While the broker is down it is tried regularly, so that `reachable` recovers without a post.
                self._changed.wait_for(lambda: self._pending, timeout=None if self.reachable else RETRY_SECONDS)
                queue = self._pending.popleft() if self._pending else DEFAULT_QUEUE
                if not self.reachable:
                    self._pending.clear()
            self._publish(queue)

    def _publish(self, queue: str) -> None:
        try:
            self._celery.send_task(WORK_TASK, queue=queue, ignore_result=True)
        except Exception as error:  # kombu passes on each transport's own exceptions
            if self.reachable:
                log.warning("the broker is unreachable; workers will find jobs by sweeping", extra={"cause": error})
            self.reachable = False
        else:
            self.reachable = True

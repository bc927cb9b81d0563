"""Work that a worker repeats for as long as it runs."""

import logging
import threading
from collections.abc import Callable

from service.store.errors import Unavailable

log = logging.getLogger(__name__)


def repeat(name: str, task: Callable[[], None], seconds: float, stopping: threading.Event) -> None:
    """Runs `task` in a thread of its own, with `seconds` between runs. No error ends the thread."""

    def keep_at_it() -> None:
        in_outage = False
        while not stopping.wait(seconds):
            try:
                task()
                in_outage = False
            except Unavailable as error:
                if not in_outage:
                    log.warning("the database is unavailable", extra={"task": name, "cause": error})
                in_outage = True
            except Exception:
                log.exception("a periodic task failed", extra={"task": name})

    threading.Thread(target=keep_at_it, name=name, daemon=True).start()

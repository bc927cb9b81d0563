"""Takes jobs back from workers that have died or frozen, and removes jobs past their retention."""

import logging
import time

from service.settings import Settings
from service.store import jobs, studies, transitions
from service.store.database import Database
from service.store.errors import Unavailable
from worker import metrics

RENEWAL_GRACE_SECONDS = 1.5

log = logging.getLogger(__name__)


class Sweep:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings
        self._lenient_until = 0.0

    def expire_leases(self) -> None:
        if time.monotonic() < self._lenient_until:
            return
        try:
            expired = transitions.expire_leases(self._database, self._settings.max_failures)
        except Unavailable:
            # Nobody can renew a lease during an outage, so healthy workers get the first move after one.
            self._lenient_until = time.monotonic() + RENEWAL_GRACE_SECONDS
            raise
        for job in expired:
            metrics.EXPIRED_LEASES.inc()
            log.warning("lease expired", extra={"job_id": job.id, "attempt": job.attempts, "status": job.status})

    def remove_old_jobs(self) -> None:
        for kind in (jobs, studies):
            while count := kind.remove_older_than(self._database, self._settings.retention_days):
                log.info("old jobs removed", extra={"count": count})

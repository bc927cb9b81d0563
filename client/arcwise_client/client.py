"""The service's routes as methods."""

from __future__ import annotations

import os
from typing import Self

from urllib3 import PoolManager

from arcwise_client.jobs import JobRoutes
from arcwise_client.problems import ProblemRoutes
from arcwise_client.replies import Json
from arcwise_client.studies import StudyRoutes
from arcwise_client.transport import Transport


class Client(JobRoutes, ProblemRoutes, StudyRoutes):
    """Safe to share between threads. A job may be given by its id, and so may a study or a stored problem."""

    def __init__(
        self,
        url: str | None = None,
        key: str | None = None,
        *,
        timeout: float = 60,
        retries: int = 8,
        pool: PoolManager | None = None,
    ) -> None:
        """`url` and `key` default to ARCWISE_URL and ARCWISE_KEY. Give a `pool` for a proxy or certificates."""
        url = url or os.environ.get("ARCWISE_URL") or "http://127.0.0.1:8000"
        self._http = Transport(url, key or os.environ.get("ARCWISE_KEY"), timeout, retries, pool)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.pool.clear()

    def algorithms(self) -> list[Json]:
        return list(self._http.json("GET", "/v1/algorithms")["algorithms"])

    def callback_secret(self) -> str:
        """For `verify_callback`."""
        return str(self._http.json("GET", "/v1/webhook-secret")["secret"])

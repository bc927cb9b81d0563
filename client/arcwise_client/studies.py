"""The routes of studies."""

from __future__ import annotations

import math
import time
import uuid
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, TypedDict, Unpack
from urllib.parse import quote

from arcwise_client.jobs import Filters, Shared, query_of, source_of
from arcwise_client.replies import Status, Study
from arcwise_client.transport import JSON, LONGEST_POLL, SHORTEST_POLL, Transport
from arcwise_client.values import encode

_READING_SECONDS = 600.0  # the reply comes once every scenario has been validated


class ScenarioRequest(TypedDict, total=False):
    name: str
    patch: Mapping[str, Any]
    options: Mapping[str, Any]


class StudyRoutes:
    _http: Transport

    def submit_study(
        self,
        problem: Mapping[str, Any] | str,
        scenarios: Sequence[ScenarioRequest],
        *,
        idempotency_key: str | None = None,
        **request: Unpack[Shared],
    ) -> Study:
        """Queues a job for each scenario, once, however often the request has to be sent."""
        body = encode({**source_of(problem), "scenarios": scenarios, **request})
        headers = {**JSON, "Idempotency-Key": idempotency_key or str(uuid.uuid4())}
        return Study.of(self._http.json("POST", "/v1/studies", body=body, headers=headers, silence=_READING_SECONDS))

    def study(self, study: Study | str, wait: float = 0) -> Study:
        """The study once it has ended, or as it stands after `wait` seconds."""
        deadline = time.monotonic() + wait
        while True:
            seconds = min(max(deadline - time.monotonic(), 0), LONGEST_POLL)
            study = Study.of(self._http.json("GET", _path(study), query={"wait": f"{seconds:.3f}"}, silence=seconds))
            if study.ended or time.monotonic() >= deadline:
                return study
            time.sleep(SHORTEST_POLL)

    def compare(
        self,
        problem: Mapping[str, Any] | str,
        scenarios: Sequence[ScenarioRequest],
        *,
        idempotency_key: str | None = None,
        **request: Unpack[Shared],
    ) -> Study:
        """Submits a study and waits."""
        return self.study(self.submit_study(problem, scenarios, idempotency_key=idempotency_key, **request), math.inf)

    def studies(self, status: Status | None = None, **filters: Unpack[Filters]) -> Iterator[Study]:
        """Newest first, without totals."""
        return map(Study.of, self._http.listed("studies", query_of(status, filters)))

    def study_report(self, study: Study | str, format: Literal["xlsx", "csv"] = "xlsx") -> bytes:
        """The comparison as a file, once the study has ended."""
        return self._http.download(_path(self.study(study, math.inf)), {"format": format})

    def cancel_study(self, study: Study | str) -> Study:
        return Study.of(self._http.json("POST", f"{_path(study)}/cancel"))

    def delete_study(self, study: Study | str) -> None:
        self._http.delete(_path(study))


def _path(study: Study | str) -> str:
    return f"/v1/studies/{quote(study if isinstance(study, str) else study.id, safe='')}"

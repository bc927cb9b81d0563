"""The routes of stored problems and files."""

from __future__ import annotations

import uuid
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypedDict, Unpack
from urllib.parse import quote

from arcwise_client.replies import Check, Json, ListedProblem, Preview, ProblemId, Reading
from arcwise_client.transport import JSON, Transport
from arcwise_client.values import encode

Upload = Mapping[str, Any] | bytes | Path


class Hints(TypedDict, total=False):
    """How to read a file."""

    map: Mapping[str, str]  # by heading, its field or "ignore"
    set: Mapping[str, object]  # what rows above the header would say
    sheet: str
    encoding: str


class ProblemRoutes:
    _http: Transport

    def upload(self, problem: Upload, format: str | None = None, **hints: Unpack[Hints]) -> ProblemId:
        """Stores a problem or a file. The id that it gives also has the file's `reading`."""
        receipt = self._post(problem, {"format": format}, hints, {"Idempotency-Key": str(uuid.uuid4())})
        stored = ProblemId(receipt["id"])
        stored.reading = Reading.of(receipt.get("reading") or {})
        return stored

    def preview(self, problem: Upload, format: str | None = None, **hints: Unpack[Hints]) -> Preview:
        """How a file would be read. Nothing is stored."""
        return Preview.of(self._post(problem, {"format": format, "preview": "true"}, hints, {}))

    def problem(self, problem_id: str) -> Json:
        return dict(self._http.json("GET", _path(problem_id))["problem"])

    def problems(self) -> Iterator[ListedProblem]:
        """Newest first."""
        return map(ListedProblem.of, self._http.listed("problems", {}))

    def delete_problem(self, problem_id: str) -> None:
        self._http.delete(_path(problem_id))

    def check(self, problem_id: str, solution: Mapping[str, Any]) -> Check:
        body = encode({"solution": solution})
        return Check.of(self._http.json("POST", f"{_path(problem_id)}/check", body=body, headers=JSON))

    def template(self, kind: str) -> bytes:
        """A filled-in workbook."""
        return self._http.download(f"/v1/templates/{quote(kind, safe='')}.xlsx")

    def _post(self, problem: Upload, query: Json, hints: Hints, headers: dict[str, str]) -> Any:
        body = problem.read_bytes() if isinstance(problem, Path) else problem
        for name, hint in hints.items():
            query[name] = [f"{key}:{value}" for key, value in hint.items()] if isinstance(hint, Mapping) else hint
        body = body if isinstance(body, bytes) else encode(body)
        return self._http.json("POST", "/v1/problems", query=query, body=body, headers=headers)


def _path(problem_id: str) -> str:
    return f"/v1/problems/{quote(problem_id, safe='')}"

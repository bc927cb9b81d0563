"""Gathers what a solver reports into batches for the store, keeping the result in step with the stored pages."""

from __future__ import annotations

import time
from collections import Counter
from typing import Any

from service.store import events
from service.store.claims import Claim
from service.store.encoding import decode
from service.store.pages import Page, Stream
from service.store.transitions import Progress
from solver.model.options import LISTING_TASKS

PAGE_BYTES = 2**18
PAGES_A_WRITE = 8
NOTHING_FOUND = {"outcome": "unknown", "objective": None, "bound": None, "solution": None, "engine": None}


class Collector:
    def __init__(self, claim: Claim, max_stream_bytes: float) -> None:
        self._claim = claim
        self._max_stream_bytes = max_stream_bytes
        self._started = time.monotonic()
        self.result: dict[str, Any] = (claim.job.task == "solve" and decode(claim.best)) or {}
        self._stored = self.result
        self._unpaged = {stream: bytearray() for stream in Stream}
        self._pages: list[Page] = []
        self._lines: Counter[Stream] = Counter()
        self._bytes: Counter[Stream] = Counter()

    @property
    def seconds_used(self) -> float:
        return self._claim.seconds_used + time.monotonic() - self._started

    @property
    def has_unstored(self) -> bool:
        return self.result is not self._stored or bool(self._pages) or any(self._unpaged.values())

    @property
    def batch_is_full(self) -> bool:
        return len(self._pages) >= PAGES_A_WRITE

    def overflows(self, stream: Stream) -> bool:
        return self._bytes[stream] > self._max_stream_bytes

    def add_lines(self, stream: Stream, text: bytes) -> None:
        self._bytes[stream] += len(text)
        # Solutions are counted in the result, so they are all kept and the search is stopped instead.
        if stream is not Stream.SOLUTIONS and self.overflows(stream):
            return
        unpaged = self._unpaged[stream]
        unpaged += text
        while page_bytes := unpaged.find(b"\n", PAGE_BYTES) + 1:
            self._cut_page(stream, page_bytes)

    def take_progress(self) -> Progress:
        """The batch to store while the solver runs. It stands as the answer if the job gets no further."""
        self._cut_last_pages()
        if self._claim.job.task == "enumerate" and (self.result or self._lines[Stream.SOLUTIONS]):
            self.result = self._partial_result()
        return self._take()

    def take_final(self, result: dict[str, Any]) -> Progress:
        self._cut_last_pages()
        listed = self._lines[Stream.SOLUTIONS]
        if self._claim.job.task in LISTING_TASKS and result.get("count") not in (listed, None):
            raise AssertionError(f"the solver counted {result['count']} solutions and sent {listed}")
        if self.overflows(Stream.PROOF):
            note = "The proof is larger than the service stores (ARCWISE_MAX_OUTPUT_MB)."
            result = {**result, "proof_url": None, "proof_note": note}
        elif self._lines[Stream.PROOF]:
            result = {**result, "proof_url": f"/v1/jobs/{self._claim.job.id}/proof"}
        if self.overflows(Stream.TRACE):
            note = "The trace is cut short: it is larger than the service stores (ARCWISE_MAX_OUTPUT_MB)."
            result = {**result, "notes": [*result.get("notes", ()), note]}
        self.result = result
        return self._take()

    def take_interrupted(self, reason: str) -> Progress:
        """The last batch of a solver that was killed: the best that it had reported."""
        self._cut_last_pages()
        result = self._partial_result()
        stats = {**result.get("stats", {}), "seconds": round(time.monotonic() - self._started, 3)}
        self.result = {**result, "stopped_by": reason, "stats": stats}
        if result["outcome"] == "infeasible":
            self.result |= {
                "proof_url": None,
                "proof_note": f"The solver was stopped ({reason}) before a proof was done.",
            }
        return self._take()

    def _partial_result(self) -> dict[str, Any]:
        result: dict[str, Any] = {**NOTHING_FOUND, "stopped_by": None, **self.result}
        if self._claim.job.task == "enumerate" and result["outcome"] != "infeasible":
            count = self._lines[Stream.SOLUTIONS]
            complete = bool(result.get("complete")) and result.get("count") == count
            result |= {"count": count, "count_exact": str(count), "complete": complete}
            if count and result["outcome"] == "unknown":
                result["outcome"] = "feasible"
        elif self._claim.job.task == "count":
            result = {"count": 0, "count_exact": "0", "complete": False, **result}
        return result

    def _take(self) -> Progress:
        changed = None if self.result is self._stored else self.result
        new_events = events.between(self._stored, self.result, self.seconds_used)
        progress = Progress(self.seconds_used, changed, self._pages, new_events)
        self._stored, self._pages = self.result, []
        return progress

    def _cut_last_pages(self) -> None:
        for stream, unpaged in self._unpaged.items():
            if unpaged:
                self._cut_page(stream, len(unpaged))

    def _cut_page(self, stream: Stream, size: int) -> None:
        page = Page.following(stream, self._lines[stream], bytes(self._unpaged[stream][:size]))
        del self._unpaged[stream][:size]
        self._lines[stream] = page.end_line
        self._pages.append(page)

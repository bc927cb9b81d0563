"""Answers a question with Arcwise's own engines: presolve, and then a contest for each component.

Work is counted in operations, not seconds, so one thread and one seed give one answer.
"""

from __future__ import annotations

import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

from solver.engines.packing.contest import Contest
from solver.engines.packing.incumbent import Incumbent
from solver.engines.packing.local.greedy import greedy
from solver.engines.packing.presolve import Part, presolve, split
from solver.engines.packing.program import OPEN, Allocation
from solver.engines.packing.question import Answer, Means, Question

_WORK_BEFORE_THREADS = 2_000_000
_LEAST_WORK = 100_000
_WAIT_SECONDS = 0.0005
_REPORT_SECONDS = 0.02
# Reporting checks the whole allocation, which is slow for a large one. It gets at most a tenth of a thread.
_REPORT_REST = 10


class Clearing:
    """`run` may be called again to continue."""

    def __init__(self, question: Question, means: Means) -> None:
        self._means, self._program, self._floor = means, question.program, question.floor
        self._stop = means.stop.child()
        self._parts: list[tuple[Part, Incumbent]] = []
        self._contests: list[Contest] = []
        self._report_lock, self._next_report = threading.Lock(), time.monotonic() + _REPORT_SECONDS
        self._settled: Allocation | None = None
        if (reduced := presolve(question.program, question.given)) is not None:
            self._settled, rest = reduced
            if len(rest.columns):
                self._divide(rest, question)

    def run(self, work: float = float("inf")) -> Answer:
        """Works until finished or stopped, or until each thread has done about so much."""
        if not self._contests and not self._stop.stopped:
            self._open_contests()
        if self._contests and not self._stop.stopped:
            with ThreadPoolExecutor(self._means.threads, "auction") as pool:
                helpers = [pool.submit(self._work, worker, work) for worker in range(1, self._means.threads)]
                self._work(0, work)
                for helper in helpers:
                    helper.result()
        return self.answer()

    def unfinished(self) -> list[Incumbent]:
        return [incumbent for _, incumbent in self._parts if not incumbent.finished]

    def answer(self) -> Answer:
        if self._settled is None:
            return Answer(None, 0, self._program.least_value - 1, True, True, "presolve")
        allocation, offset = self._settled.copy(), self._program.value(self._settled)
        incumbents = [incumbent for _, incumbent in self._parts]
        # Read in this order, since other threads go on: flags, then bounds, then allocations.
        ties_settled = all(incumbent.finished for incumbent in incumbents)
        impossible = any(incumbent.proved and incumbent.allocation is None for incumbent in incumbents)
        bound = offset + sum(incumbent.bound for incumbent in incumbents)
        for part, incumbent in self._parts:
            allocation[part.columns] = OPEN if incumbent.allocation is None else incumbent.allocation
        engine = (incumbents[-1].engine if incumbents else "") or "presolve"
        stats: Counter[str] = Counter()
        for incumbent in incumbents:
            stats.update(incumbent.stats.copy())
        value = self._program.value(allocation)
        if (allocation == OPEN).any() or (self._floor is not None and value < self._floor):
            impossible |= self._floor is not None and bound < self._floor
            return Answer(None, 0, bound, impossible, impossible, engine, stats)
        return Answer(allocation, value, max(bound, value), bound <= value, ties_settled, engine, stats)

    def _divide(self, rest: Part, question: Question) -> None:
        assert self._settled is not None
        starts = [greedy(rest.program)]
        if question.start is not None:
            starts.append(greedy(rest.program, None, question.start[rest.columns]))
        parts = list(split(rest))
        floor = (
            self._floor - self._program.value(self._settled) if self._floor is not None and len(parts) == 1 else None
        )
        self._parts = [(part, Incumbent(part.program, question.earliest, floor)) for part in parts]
        spread = self._settled.copy()
        for start in starts:
            if start is not None:
                spread[rest.columns] = start
                for part, incumbent in self._parts:
                    incumbent.offer(spread[part.columns], "greedy")

    def _open_contests(self) -> None:
        """Most components are small, and are finished here without the cost of threads."""
        for incumbent in self.unfinished():
            contest, work = Contest(incumbent, self._means.seed, self._stop), 0
            while work < _WORK_BEFORE_THREADS and not incumbent.finished and not self._stop.stopped:
                work += contest.step(0) + 1
            if not incumbent.finished:
                self._contests.append(contest)
            if self._stop.stopped or self._is_impossible(incumbent):
                break
            self._report()

    def _work(self, worker: int, budget: float) -> None:
        spent = dict.fromkeys(self._contests, 0.0)
        try:
            while spent and budget > 0 and not self._stop.stopped:
                contest = min(spent, key=spent.__getitem__)
                work = 0 if contest.incumbent.finished else contest.step(worker)
                budget -= max(work, _LEAST_WORK)
                spent[contest] += max(work, _LEAST_WORK) / len(contest.incumbent.program.values)
                if contest.incumbent.finished:
                    del spent[contest]
                    if not spent or self._is_impossible(contest.incumbent):
                        self._stop.request()
                elif not work and self._means.threads > 1:
                    time.sleep(_WAIT_SECONDS)
                self._report()
        except BaseException:
            self._stop.request()
            raise

    def _is_impossible(self, incumbent: Incumbent) -> bool:
        if incumbent.proved and incumbent.allocation is None:
            self._stop.request()
            return True
        return False

    def _report(self) -> None:
        report, began = self._means.report, time.monotonic()
        if report and began >= self._next_report and self._report_lock.acquire(blocking=False):
            try:
                report(self.answer())
                self._next_report = began + max(_REPORT_SECONDS, _REPORT_REST * (time.monotonic() - began))
            finally:
                self._report_lock.release()

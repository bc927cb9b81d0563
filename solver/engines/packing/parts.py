"""A program after presolve, as components that share no row. Each is a search of its own."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable

from solver.engines.packing.engines import Exact, Heuristics
from solver.engines.packing.local.greedy import greedy
from solver.engines.packing.presolve import Part, presolve, split
from solver.engines.packing.program import OPEN, Allocation, Program
from solver.engines.packing.question import Answer, Means, Question
from solver.engines.packing.search import Packing
from solver.search.engine import Engine, Turn
from solver.search.loop import Loop

_OPENING = 0.002
_MOST_AT_ONCE, _FIRST_ROUND = 8, 0.05
Helpers = Callable[[Packing], Iterable[Engine[Packing]]]


class Parts:
    """`helpers` gives further engines for each component that is not finished at once."""

    def __init__(self, question: Question, means: Means, helpers: Helpers = lambda search: ()) -> None:
        self._means, self._program, self._floor, self._helpers = means, question.program, question.floor, helpers
        self._stop = means.stop.child()
        self._parts: list[tuple[Part, Packing]] = []
        self._settled: Allocation | None = None
        if (reduced := presolve(question.program, question.given)) is not None:
            self._settled, rest = reduced
            if len(rest.columns):
                self._divide(rest, question)

    def solve(self) -> Answer:
        """Until every component is finished, or the means are used up."""
        teams, left, work = self._open(), self._means.work, _FIRST_ROUND
        while (
            left > 0 and not self._stop.stopped and (teams := [team for team in teams if not team[0].search.finished])
        ):
            # A loop weighs all its engines at each turn, so many components go a few at a time, in growing rounds.
            for first in range(0, len(teams), _MOST_AT_ONCE):
                with Loop(self._stop, self._means.portfolio.threads) as loop:
                    for team in teams[first : first + _MOST_AT_ONCE]:
                        loop.add(team, len(team[0].search.program.values))
                    loop.run(min(left, work if len(teams) > _MOST_AT_ONCE else math.inf))
                left -= loop.work
            work *= 2
        return self.answer()

    def answer(self) -> Answer:
        if self._settled is None:
            return Answer(None, 0, self._program.least_value - 1, True, True, "presolve")
        allocation, offset = self._settled.copy(), self._program.value(self._settled)
        searches = [search for _, search in self._parts]
        # Read in this order, since other threads go on: flags, then bounds, then allocations.
        ties_settled = all(search.finished for search in searches)
        impossible = any(search.settled and search.best is None for search in searches)
        bound = offset + sum(search.most for search in searches)
        for part, search in self._parts:
            allocation[part.columns] = OPEN if search.best is None else search.best
        engine = (searches[-1].engine if searches else "") or "presolve"
        stats: Counter[str] = Counter()
        for search in searches:
            stats.update(search.stats.copy())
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
        parts, floor = list(split(rest)), None
        if self._floor is not None and len(parts) == 1:
            floor = self._floor - self._program.value(self._settled)
        self._parts = [(part, self._search(part.program, question.earliest, floor)) for part in parts]
        spread = self._settled.copy()
        for start in starts:
            if start is not None:
                spread[rest.columns] = start
                for part, search in self._parts:
                    search.offer(spread[part.columns], "greedy")

    def _search(self, program: Program, earliest: bool, floor: int | None) -> Packing:
        search = Packing(program, self._stop, earliest, floor, self._means.seed)
        search.on_change = lambda: self._take_note(search)
        search.limit(program.greatest_value, "presolve")
        return search

    def _open(self) -> list[list[Engine[Packing]]]:
        """Most components are small, and are finished here without the cost of a loop."""
        teams: list[list[Engine[Packing]]] = []
        for _, search in self._parts:
            if not search.stop.stopped:
                exact = Exact(search)
                exact.step(Turn(_OPENING, search.stop))
                if not search.finished:
                    teams.append([exact, Heuristics(exact, self._means.portfolio.threads), *self._helpers(search)])
        return teams

    def _take_note(self, search: Packing) -> None:
        if search.settled and search.best is None:
            self._stop.request()
        elif self._means.report:
            self._means.report(self.answer, False)

"""Solves variants of an auction that has been cleared."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from solver.engines.clearing.answering import answer
from solver.engines.packing.program import Allocation, Integers, Program
from solver.engines.packing.question import Answer, Means, Question
from solver.engines.packing.structure import components
from solver.stop import Stopped

_SMALL_PART, _MANY_PARTS = 100, 4


class NoPrice(Exception):
    """Says why a price cannot be given."""


class WhatIf:
    """`best` is optimal for `question`, and is worth `value`."""

    def __init__(self, question: Question, best: Allocation, means: Means) -> None:
        self.best, self.means = best, means
        self.question = replace(question, earliest=False, floor=None, start=best)
        self.value = question.program.value(best)
        self.rivals: list[Allocation] = []  # other allocations, which the solves have met

    def solve(self, question: Question, threads: int | None = None) -> Answer:
        """A proved answer. Raises Stopped where time runs out first."""
        self.means.stop.check()
        portfolio = replace(self.means.portfolio, threads=threads or self.means.portfolio.threads)
        found = answer(question, replace(self.means, portfolio=portfolio))
        if not found.proved:
            raise Stopped
        return found

    def find(self, question: Question) -> Allocation | None:
        """Any allocation that reaches the question's floor; None once there is proved to be none. Raises Stopped."""
        found, stop = list[Allocation](), self.means.stop.child()

        def report(ask: Callable[[], Answer], is_news: bool) -> None:
            if (allocation := ask().allocation) is not None:
                found.append(allocation)
                stop.request()

        stop.check()
        last = answer(question, replace(self.means, stop=stop, report=report))
        report(lambda: last, True)
        if not found and not last.proved:
            raise Stopped
        return found[-1] if found else None

    def parts(self, links: Integers | None = None) -> Integers:
        """A label for each column, from 0. Parts share no row that can bind, and no value of `links` but -1."""
        program = self.question.program
        if self.question.conditions:
            return np.zeros(len(program.values), np.int64)
        program = program.restricted(np.arange(len(program.values)), program.supply)
        if links is not None:
            program = _linked(program, links)
        return np.unique(components(program)[0], return_inverse=True)[1]

    def batches(self, parts: Integers, wanted: Integers) -> Iterator[tuple[Integers, WhatIf]]:
        """The columns of each wanted part, and that part alone. Many small ones go together."""
        if not parts.any():
            yield np.arange(len(parts)), self
            return
        is_small = np.bincount(parts)[wanted] <= _SMALL_PART
        is_small &= is_small.sum() >= _MANY_PARTS
        for batch in [*wanted[~is_small, None], *[wanted[is_small]] * int(is_small.any())]:
            columns, held = np.flatnonzero(np.isin(parts, batch)), self.best.copy()
            held[columns] = 0
            program = self.question.program.restricted(columns, self.question.program.left_over(held))
            question = replace(self.question, program=program, given=self.question.given[columns])
            yield columns, WhatIf(question, self.best[columns], self.means)

    def shortfalls(self, allocation: Allocation, parts: Integers) -> Integers:
        """By part, how much less than the best it is worth."""
        found = np.zeros(parts.max() + 1, np.int64)
        np.add.at(found, parts, self.question.program.values * (self.best - allocation))
        return found


def _linked(program: Program, links: Integers) -> Program:
    linked = np.flatnonzero(links >= 0)
    order = linked[np.argsort(links[linked], kind="stable")].astype(np.int32)
    starts = np.searchsorted(links[order], np.arange(links.max() + 2)).astype(np.int32)
    rows = replace(program.rows, starts=starts, indices=order, amounts=np.ones(len(order), np.int64))
    return program.with_rows(rows, np.zeros(len(rows), np.int64))

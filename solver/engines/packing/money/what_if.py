"""Solves variants of an auction that has been cleared."""

from __future__ import annotations

from dataclasses import replace

from solver.engines.packing import engines
from solver.engines.packing.program import Allocation
from solver.engines.packing.question import Answer, Means, Question
from solver.problems.auction.market import Market
from solver.stop import Stopped


class NoPrice(Exception):
    """Says why a price cannot be given."""


class WhatIf:
    """`best` is optimal for `question`, and is worth `value`."""

    def __init__(self, market: Market, question: Question, best: Allocation, means: Means) -> None:
        self.market, self.best, self.means = market, best, means
        self.question = replace(question, earliest=False, floor=None, start=best)
        self.value = question.program.value(best)
        self.rivals: list[Allocation] = []  # other allocations, which the solves have met

    def solve(self, question: Question, threads: int | None = None) -> Answer:
        """A proved answer. Raises Stopped where time runs out first."""
        self.means.stop.check()
        answer = engines.answer(question, replace(self.means, threads=threads or self.means.threads))
        if not answer.proved:
            raise Stopped
        return answer

    def find(self, question: Question) -> Allocation | None:
        """Any allocation that reaches the question's floor; None once there is proved to be none. Raises Stopped."""
        found, stop = list[Allocation](), self.means.stop.child()

        def report(answer: Answer) -> None:
            if answer.allocation is not None:
                found.append(answer.allocation)
                stop.request()

        stop.check()
        report(answer := engines.answer(question, replace(self.means, stop=stop, report=report)))
        if not found and not answer.proved:
            raise Stopped
        return found[-1] if found else None

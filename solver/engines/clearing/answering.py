"""Puts a question to the engines that the algorithm allows and that support its rules."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from solver.engines.clearing import general
from solver.engines.packing.engines import PackingEngine
from solver.engines.packing.lp.root import fits
from solver.engines.packing.parts import Parts
from solver.engines.packing.program import undecided
from solver.engines.packing.question import Answer, Means, Question
from solver.engines.packing.search import Packing
from solver.model.evaluate import Evaluator
from solver.search.engine import Engine, Turn

_PATIENCE = 3.0  # the work that the 0-1 engines get before the general ones are considered
_SMALL = 300
_NARROW_GAP = 0.002


def packs(question: Question) -> bool:
    """Whether the 0-1 engines can search its rows."""
    return question.program.upper is None and PackingEngine.supports(question.rules)


def answer(question: Question, means: Means) -> Answer:
    algorithm = means.portfolio.algorithm
    if algorithm == "highs":
        return _by_highs(question, means)
    if algorithm == "cpsat" or not packs(question):
        return general.answer(question, means)
    if question.conditions:
        return _relaxed_first(question, means)
    return Parts(question, means, lambda search: [_General(search, means)] if algorithm == "auto" else []).solve()


def _by_highs(question: Question, means: Means) -> Answer:
    """HiGHS searches. Its bounds and verdict rest on tolerances, so the exact engines confirm or correct them."""
    unproved = _filtered(means, lambda found: replace(found, bound=question.program.greatest_value, proved=False))
    proposed = general.answer(replace(question, earliest=False), unproved)
    if proposed.allocation is not None:
        question = replace(question, start=proposed.allocation)
    confirmed = answer(question, replace(means, portfolio=replace(means.portfolio, algorithm="auto")))
    return replace(confirmed, engine=proposed.engine) if confirmed.value == proposed.value else confirmed


def _relaxed_first(question: Question, means: Means) -> Answer:
    """The 0-1 engines search without the conditions. Their bound holds, and so does each allocation that keeps them."""
    kept = question.start

    def judged(found: Answer) -> Answer:
        nonlocal kept
        if found.allocation is None:
            return found
        if all(map(Evaluator(found.allocation.tolist()), question.conditions)):
            kept = found.allocation
            return found
        return Answer(None, 0, found.bound, engine=found.engine, stats=found.stats)

    relaxed = Parts(question, replace(_filtered(means, judged), work=min(means.work, _PATIENCE))).solve()
    if (found := judged(relaxed)).ties_settled or means.stop.stopped:
        return found
    return general.answer(replace(question, start=relaxed.allocation if kept is None else kept), means, found.bound)


def _filtered(means: Means, change: Callable[[Answer], Answer]) -> Means:
    report = means.report
    return (
        means if report is None else replace(means, report=lambda ask, is_news: report(lambda: change(ask()), is_news))
    )


class _General(Engine[Packing]):
    """The general engines on one component, where the obstacle looks logical (feasibility, symmetry, ties) or is the
    size of a nearly exact relaxation.
    """

    name, share, delay, parallel, pauses = "general", 0.5, _PATIENCE, True, False

    def __init__(self, search: Packing, means: Means) -> None:
        super().__init__(search)
        self._means = means

    @property
    def ready(self) -> bool:
        search = self.search
        if search.best is None or search.settled or len(search.program.values) <= _SMALL:
            return True
        return not fits(search.program) and search.most - search.value <= _NARROW_GAP * abs(search.value)

    def step(self, turn: Turn) -> float:
        search, program, start = self.search, self.search.program, self.search.best
        question = Question(
            program, undecided(program), (), not search.ties_settled, search.value + (start is None), start
        )
        portfolio = replace(self._means.portfolio, threads=turn.threads)
        found = general.answer(question, Means(turn.stop, portfolio, search.seed, work=turn.work))
        if found.allocation is not None:
            search.offer(found.allocation, found.engine)
        if found.proved:
            search.conclude(found.engine, found.ties_settled)
        search.limit(found.bound, found.engine)
        search.on_change()
        return turn.work if turn.work < float("inf") else _PATIENCE

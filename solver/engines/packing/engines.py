"""Puts a question to the engines that the algorithm allows."""

from __future__ import annotations

from dataclasses import replace

from solver.engines.packing import general
from solver.engines.packing.incumbent import Incumbent
from solver.engines.packing.lp.root import fits
from solver.engines.packing.native import Clearing
from solver.engines.packing.program import undecided
from solver.engines.packing.question import Answer, Means, Question

# Each thread's work, a few seconds of it, before the general engines are considered.
_PATIENCE = 3_000_000_000
_GENERAL_SHARE = 1 / 3
_SMALL = 300
_NARROW_GAP = 0.002


def answer(question: Question, means: Means) -> Answer:
    if means.algorithm == "highs":
        return _by_highs(question, means)
    if question.conditions or means.algorithm == "cpsat":
        return general.answer(question, means)
    clearing = Clearing(question, means)
    if means.algorithm == "auto" and not (found := clearing.run(_PATIENCE)).ties_settled:
        turn = replace(means, stop=means.stop.child(_GENERAL_SHARE * means.stop.remaining), report=None)
        for incumbent in filter(_may_yield_to_learning, clearing.unfinished()):
            if not turn.stop.stopped and not (found.proved and found.allocation is None):
                _give_general_turn(incumbent, turn)
    return clearing.run()


def _by_highs(question: Question, means: Means) -> Answer:
    """HiGHS searches. Its bounds and verdict rest on tolerances, so the exact engines confirm or correct them."""

    def report(found: Answer) -> None:
        if means.report:
            means.report(replace(found, bound=question.program.greatest_value, proved=False))

    proposed = general.answer(replace(question, earliest=False), replace(means, report=report))
    if proposed.allocation is not None:
        question = replace(question, start=proposed.allocation)
    confirmed = answer(question, replace(means, algorithm="auto"))
    return replace(confirmed, engine=proposed.engine) if confirmed.value == proposed.value else confirmed


def _may_yield_to_learning(incumbent: Incumbent) -> bool:
    """Whether the obstacle looks logical (feasibility, symmetry, ties) or is the size of a nearly exact relaxation."""
    if incumbent.allocation is None or incumbent.proved or len(incumbent.program.values) <= _SMALL:
        return True
    return not fits(incumbent.program) and incumbent.bound - incumbent.value <= _NARROW_GAP * abs(incumbent.value)


def _give_general_turn(incumbent: Incumbent, means: Means) -> None:
    program, start = incumbent.program, incumbent.allocation
    floor = incumbent.value + (start is None)
    found = general.answer(Question(program, undecided(program), (), not incumbent.ties_settled, floor, start), means)
    if found.allocation is not None:
        incumbent.offer(found.allocation, found.engine)
    incumbent.lower_bound(incumbent.value if found.proved else found.bound, found.engine)
    incumbent.ties_settled |= found.ties_settled

"""Solves a roster by `auto` or `native`: its own engines first, and the general ones beside them where they fit."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from solver.engines import general
from solver.engines.rostering.annealing import Annealing
from solver.engines.rostering.by_rows import Columns, Descent
from solver.engines.rostering.question import Question
from solver.problems.roster.forms import Pattern
from solver.problems.roster.problem import Roster
from solver.search import work
from solver.search.engine import Unsupported
from solver.search.loop import Loop
from solver.search.lowering import Lowering

if TYPE_CHECKING:
    from solver.search.request import Request
    from solver.search.run import Run

_LAST_CHECK = 1.2e-5  # seconds for each person and day, to check the last roster and make its report
_MOST_PARTS = 150_000  # of a general model: past that, its engines neither prove nor find anything in time
_GENERAL_SHARE = 0.3


def algorithms() -> list[dict[str, Any]]:
    return []


def accepts(request: Request) -> bool:
    problem = request.problem
    if (
        request.task != "solve"
        or request.options.algorithm not in ("auto", "native")
        or not isinstance(problem, Roster)
    ):
        return False
    return Annealing.supports([*(rule.type for rule in problem.rules), *["constraints"] * bool(problem.side_rules)])


def validate(request: Request) -> None:
    general.validate(request)


def run(run: Run) -> None:
    roster = run.problem
    assert isinstance(roster, Roster)
    reserve = min(_LAST_CHECK * roster.variables.shift_count, run.stop.remaining / 5)
    stop = run.stop.child(run.stop.remaining - reserve)
    try:
        with stop.interrupting():
            question = Question(run, roster, stop)
    except Unsupported:
        general.run(run)
        return
    try:
        with Loop(question.stop, run.request.threads) as loop:
            loop.add([Annealing(question), (descent := Descent(question)), Columns(question, descent)])
            if (parts := _model_size(roster)) <= _MOST_PARTS:
                lowering = Lowering(run, loop)
                lowering.setup, lowering.share = parts * work.ROSTER_LOWERING, _GENERAL_SHARE
                lowering.delay = lowering.setup
                loop.add([lowering])
            loop.run()
    finally:
        question.close()
        run.tally(**question.stats)
        run.stop.request("time_limit")  # where nothing else ended the search, this is about to


def _model_size(roster: Roster) -> int:
    patterns = [form for rule in roster.rules for form in rule.forms if isinstance(form, Pattern)]
    cells = roster.variables.shift_count * len(roster.ward.shifts)
    return cells + sum(len(pattern.people) * len(pattern.last_days) for pattern in patterns)

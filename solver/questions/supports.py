"""Which values of a finite model's variables some solution takes.

One session of the kernel is asked about each run of values that no solution has taken so far, and is steered to
untried values of the other variables, so that each answer settles many. A run with no solution goes as a whole.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from math import inf

from solver.checker.domains import intersection, only
from solver.checker.operators import reach
from solver.engines.lcg import compiler
from solver.engines.lcg.network import Status
from solver.engines.lcg.pairs import at_least, at_most
from solver.engines.lcg.session import Session
from solver.model import build
from solver.model.domain import Domain
from solver.model.model import Model
from solver.model.nodes import Node, scope, walk
from solver.model.routines.verifier import Verifier
from solver.model.rows import as_rows
from solver.questions.inquiry import Inquiry
from solver.search.run import WrongAnswer
from solver.stop import Stopped

_KERNEL_CONFLICTS = 5000  # for one question, before the whole portfolio has it
_LONG_RUN = 32  # of values, which is worth covering by intervals and not solution by solution
Span = tuple[int, int]
Question = tuple[int, int, int]  # a variable's position, and bounds for it


class _Hard(Exception):
    """The kernel used up its conflicts."""


class Supports:
    def __init__(self, inquiry: Inquiry, model: Model, positions: Sequence[int]) -> None:
        self._inquiry, self._model, self._stop = inquiry, model.restricted(), inquiry.run.deadline
        self._model.objectives = []
        self.possible = {at: list(model.variables[at].domain.ranges) for at in positions}  # not ruled out
        self._open = {at: list(spans) for at, spans in self.possible.items()}  # neither ruled out nor seen
        self._session: Session | None = None

    def find_any(self) -> list[int] | None:
        """Raises Stopped, as does `settle`, if time runs out."""
        if not all(variable.domain for variable in self._model.variables):
            return None
        if self._inquiry.run.options.algorithm in ("auto", "native") and not compiler.refusal(self._model):
            self._session = Session(self._model, self._stop, seed=self._inquiry.run.options.seed)
        if (values := self._ask(None)) is not None:
            self._note(values)
        return values

    def settle(self) -> None:
        """What the kernel cannot answer soon waits, so that one hard value does not leave all the others undecided."""
        for is_patient in (False, True):
            for position in list(self._open):
                with suppress(_Hard):
                    while position in self._open:
                        self._settle_a_run(position, is_patient)

    def _settle_a_run(self, position: int, is_patient: bool) -> None:
        spans = self._open[position]
        # Where time runs out, true bounds are worth more than holes.
        lo, hi = spans[-1] if spans[-1][1] == self.possible[position][-1][1] else spans[0]
        if (values := self._ask((position, lo, hi), is_patient)) is None:
            _remove(self.possible[position], lo, hi)
            self._close(position, lo, hi)
            return
        if not lo <= values[position] <= hi:
            raise WrongAnswer("an engine's assignment breaks an assumption that it was given")
        self._note(values)
        if hi - lo > _LONG_RUN:
            self._close(position, *self._run_around(values, position, lo, hi))

    def _ask(self, question: Question | None, is_patient: bool = True) -> list[int] | None:
        """A solution, if there is one, in which the variable lies within the bounds."""
        self._stop.check()
        if self._session is not None:
            try:
                return self._ask_kernel(self._session, question)
            except _Hard:
                if not is_patient:
                    raise
        model = self._model
        if question:
            node = model.variables[question[0]].node
            model = model.restricted(build.ge(node, question[1]), build.le(node, question[2]))
        found = self._inquiry.solve(model)
        if found.values is None and not found.settled:
            raise Stopped
        return found.values

    def _ask_kernel(self, session: Session, question: Question | None) -> list[int] | None:
        atoms = []
        if question:
            view = session.outputs[question[0]]
            atoms = [at_least(view, question[1]), at_most(view, question[2])]
        session.learner.assume(atoms)
        for position, spans in self._open.items():
            session.prefer(session.outputs[position], spans[-1][1] if len(spans) % 2 else spans[0][0])
        status = session.run(self._stop, _KERNEL_CONFLICTS)
        if status == Status.EXHAUSTED:
            return None
        if status != Status.SOLVED:
            raise _Hard
        values = session.values()
        if not self._verifier.admits_all(as_rows([values])):
            raise WrongAnswer("the kernel gave an assignment that is no solution")
        return values

    def _note(self, values: Sequence[int]) -> None:
        for position in list(self._open):
            self._close(position, values[position], values[position])

    def _close(self, position: int, lo: int, hi: int) -> None:
        if position in self._open:
            _remove(self._open[position], lo, hi)
            if not self._open[position]:
                del self._open[position]

    def _run_around(self, values: Sequence[int], position: int, lo: int, hi: int) -> Span:
        """How far one variable can move from a solution while interval arithmetic shows every constraint to hold."""

        def holds(span: Span) -> bool:
            known: dict[Node, Domain] = {}
            moved = intersection(Domain.between(*span), self._model.variables[position].domain)
            for node in walk(self._readers[position]):
                if node.op == "var":
                    known[node] = moved if node.data == position else only(values[node.data])
                else:
                    known[node] = reach(node, [known[a] if isinstance(a, Node) else only(int(a)) for a in node.args])
            return all(0 not in known[condition] for condition in self._readers[position])

        def farthest(step: int, most: int) -> int:
            good, bad = 0, most + 1
            while bad - good > 1:
                trial = 1 if not good else (good + bad) // 2
                ends = value, value + step * trial
                good, bad = (trial, bad) if holds((min(ends), max(ends))) else (good, trial)
            return value + step * good

        value = values[position]
        return farthest(-1, value - lo), farthest(1, hi - value)

    @cached_property
    def _readers(self) -> dict[int, list[Node]]:
        readers = defaultdict(list)
        for constraint in self._model.constraints:
            for position in scope(constraint.expr):
                readers[position].append(constraint.expr)
        return readers  # type: ignore[return-value]

    @cached_property
    def _verifier(self) -> Verifier:
        return Verifier(self._model)


def _remove(spans: list[Span], lo: int, hi: int) -> None:
    """The values from `lo` to `hi`, which lie within one of the spans or in none."""
    at = bisect_right(spans, (lo, inf)) - 1
    if at >= 0 and spans[at][1] >= lo:
        first, last = spans[at]
        spans[at : at + 1] = [span for span in ((first, lo - 1), (hi + 1, last)) if span[0] <= span[1]]

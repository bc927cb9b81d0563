"""Decides whether some of a model's rules can hold together.

One session of the kernel, with a switch on each rule, answers most questions and keeps what it learns. A question that
it cannot settle soon is tried by counting, and then goes to the whole portfolio, which gives no core.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from solver.engines.lcg import compiler
from solver.engines.lcg.session import Session
from solver.engines.shortage.engine import deficit_of
from solver.explain.rules import Rules
from solver.explain.shortage import references_of
from solver.search.engine import Unsupported
from solver.search.portfolio import Portfolio
from solver.search.search import Search
from solver.stop import Stop, Stopped

_FEW_RULES = 100
_FEW_CONFLICTS = 50
_QUICK_CONFLICTS = 500
_KERNEL_CONFLICTS = 30_000
_REBUILD_RATIO = 4  # a session this many times larger than the rules in question is worth replacing


@dataclass(frozen=True)
class Answer:
    values: list[int] | None = None  # an assignment that satisfies the rules
    core: list[int] | None = None  # or else those of them that suffice to rule one out


class Oracle:
    """Its methods raise Stopped if time runs out."""

    def __init__(self, rules: Rules, portfolio: Portfolio, seed: int) -> None:
        self.rules, self._seed = rules, seed
        self._portfolio = portfolio if portfolio.algorithm == "native" else replace(portfolio, algorithm="auto")
        self._session: Session | None = None
        self._switches: dict[int, range] = {}  # by rule: its constraints in the session's model
        self._kernel_keeps_up = True
        self.is_about_counting = False  # then clause learning alone flounders, even where there is a solution

    def focus(self, rules: Sequence[int], stop: Stop) -> None:
        """Prepares for questions about these rules."""
        is_oversized = len(self._switches) >= _REBUILD_RATIO * max(len(rules), 16)
        if not self._kernel_keeps_up or (self._session and not is_oversized and self._switches.keys() >= set(rules)):
            return
        model, first = self.rules.only(rules), len(self.rules.structure)
        self._session, self._switches = None, {}
        if not compiler.refusal(model):
            self._session = Session(model, stop, switched=range(first, len(model.constraints)), seed=self._seed)
            for rule in rules:
                self._switches[rule] = range(first, first := first + len(self.rules.constraints[rule]))

    def ask(self, enabled: Sequence[int], stop: Stop) -> Answer:
        """`enabled` lies within the rules in focus."""
        stop.check()
        if answer := self._ask_kernel(enabled, stop, _FEW_CONFLICTS if self.is_about_counting else _QUICK_CONFLICTS):
            return answer
        # Few rules of a known shortage most likely have a solution, and the portfolio can count too.
        is_worth_counting = not self.is_about_counting or len(enabled) > _FEW_RULES
        if is_worth_counting and (deficit := deficit_of(model := self.rules.only(enabled), stop)):
            cited, self.is_about_counting = references_of(deficit, model), True
            return Answer(core=[rule for rule in enabled if self.rules.references[rule] in cited])
        conflicts = None if self._portfolio.algorithm == "native" else _KERNEL_CONFLICTS
        if not self.is_about_counting and (answer := self._ask_kernel(enabled, stop, conflicts)):
            return answer
        search = self._search(enabled, stop)
        if search.engine != "kernel" and search.best is None:
            self._session, self._kernel_keeps_up = None, False  # these refutations need a linear relaxation
        return Answer(search.best, list(enabled) if search.best is None else None)

    def solve_afresh(self, enabled: Sequence[int], stop: Stop) -> list[int] | None:
        """Solves a model of just these rules, knowing nothing from earlier questions."""
        return self._search(enabled, stop).best

    def solve(self, search: Search) -> None:
        try:
            self._portfolio.solve(search)
        except Unsupported:
            raise Stopped from None

    def _ask_kernel(self, enabled: Sequence[int], stop: Stop, conflicts: int | None) -> Answer | None:
        if self._session is None:
            return None
        values, core = self._session.check([at for rule in enabled for at in self._switches[rule]], stop, conflicts)
        if core is not None:
            blamed = set(core)
            return Answer(core=[rule for rule in enabled if not blamed.isdisjoint(self._switches[rule])])
        return None if values is None else Answer(values)

    def _search(self, enabled: Sequence[int], stop: Stop) -> Search:
        stop.check()
        search = Search(self.rules.only(enabled), stop, seed=self._seed)
        self.solve(search)
        if not search.settled:
            raise Stopped
        return search

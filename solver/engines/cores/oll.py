"""Core-guided search: OLL (Morgado et al. 2014) over integer terms (Gange et al. 2020), heaviest terms first.

Each term of the objective is assumed to be at its least. A core, a set of assumptions that cannot all hold, raises the
bound by its least weight, and that weight moves to a new term: the core's sum. Disjoint cores are collected until a
solution appears; only then are the new terms compiled in.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from solver.engines.lcg.compiler import refusal
from solver.engines.lcg.session import Session
from solver.model import build
from solver.model.nodes import Expr, bounds, terms_of
from solver.search import work
from solver.search.engine import Stepwise
from solver.search.search import Search
from solver.stop import Stop

NAME = "cores"
_CONFLICTS_BETWEEN_IMPORTS = 5000
_CONFLICTS_TO_SHRINK = 100
_LARGEST_CORE_TO_SHRINK = 30


@dataclass(eq=False)
class _Term:
    excess: Expr  # never negative in a solution
    weight: int


class CoreSearch(Stepwise[Search]):
    """Always, the objective equals `_bound` plus the weighted excesses of the terms."""

    name = NAME
    delay = 0.05
    share = 0.6

    @classmethod
    def suits(cls, search: Search) -> bool:
        return search.is_long_sum and not search.has_cost_tables and not refusal(search.model, search.objective)

    def _lay_out(self) -> None:
        search = self.search
        assert search.objective is not None
        weights, terms, _ = terms_of(search.objective)
        signed = [build.mul(term, 1 if weight > 0 else -1) for weight, term in zip(weights, terms, strict=True)]
        self._terms = [_Term(build.sub(x, bounds(x)[0]), abs(w)) for w, x in zip(weights, signed, strict=True)]
        self._bound: int = bounds(search.objective)[0]
        self._lightest = max(term.weight for term in self._terms)  # lighter terms are not assumed yet
        self._facts: list[Expr] = []
        self._session: Session | None = None
        self._compiled: dict[int, _Term] = {}  # by the position of the term's assumption among the constraints

    def pieces(self, stop: Stop, slot: int) -> Iterator[float]:
        self._lay_out()
        while True:
            if self._session is None:
                self._session = self._compile(stop)
                yield self._session.loading + work.KERNEL_LOADING * len(self._terms)
            session = self._session
            conflicts, before = session.learner.conflicts, session.work
            self._step(session, stop)
            self.search.tally(conflicts=session.learner.conflicts - conflicts)
            yield session.work - before + work.A_CHECK * len(self._terms)

    def _compile(self, stop: Stop) -> Session:
        self._terms = [term for term in self._terms if term.weight]
        model = self.search.model.restricted(*self._facts, *self._hardened())
        self._compiled = dict(enumerate(self._terms, len(model.constraints)))
        model = model.restricted(*[build.le(term.excess, 0) for term in self._terms])
        return Session(model, stop, switched=list(self._compiled), seed=self.search.seed)

    def _hardened(self) -> list[Expr]:
        """What every solution that beats the incumbent satisfies."""
        if self.search.best is None:
            return []
        room = int(self.search.cost) - 1 - self._bound
        return [build.le(term.excess, room // term.weight) for term in self._terms]

    def _step(self, session: Session, stop: Stop) -> None:
        assumed = [index for index, term in self._compiled.items() if term.weight >= self._lightest]
        values, core = session.check(assumed, stop, _CONFLICTS_BETWEEN_IMPORTS)
        if core is not None:
            self._relax(self._shrunk(session, core, stop))
        elif values is not None:
            self.search.offer(values, NAME)
            lighter = [term.weight for term in self._terms if 0 < term.weight < self._lightest]
            if len(self._terms) > len(self._compiled):
                self._session = None
            elif lighter:
                self._lightest = max(lighter) // 2 + 1

    def _shrunk(self, session: Session, core: list[int], stop: Stop) -> list[int]:
        for index in list(core) if 1 < len(core) <= _LARGEST_CORE_TO_SHRINK else ():
            if index in core:
                smaller = session.check([other for other in core if other != index], stop, _CONFLICTS_TO_SHRINK).core
                core = core if smaller is None else smaller
        return core

    def _relax(self, core: list[int]) -> None:
        if not core:
            self.search.exhaust(NAME)
            return
        members = [self._compiled[index] for index in core]
        weight = min(term.weight for term in members)
        for term in members:
            term.weight -= weight
        merged = _Term(build.add(*[term.excess for term in members], -1), weight)
        self._terms.append(merged)
        self._facts.append(build.ge(merged.excess, 0))
        self._bound += weight
        self.search.raise_bound(self._bound, NAME)

"""Core-guided search: OLL (Morgado et al. 2014) over integer terms (Gange et al. 2020), heaviest terms first.

Each term of the objective is assumed to be at its least. A core, a set of assumptions that cannot all hold, raises the
bound by its least weight, and that weight moves to a new term: the core's sum. Disjoint cores are collected until a
solution appears; only then are the new terms compiled in.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

from solver.engines.lcg.session import Session
from solver.model import build
from solver.model.nodes import Expr, bounds, terms_of
from solver.search.search import Search
from solver.stop import Stop, Stopped

NAME = "cores"
_CONFLICTS_BETWEEN_IMPORTS = 5000
_CONFLICTS_TO_SHRINK = 100
_LARGEST_CORE_TO_SHRINK = 30


@dataclass(eq=False)
class _Term:
    excess: Expr  # never negative in a solution
    weight: int


class CoreSearch:
    """Always, the objective equals `_bound` plus the weighted excesses of the terms."""

    def __init__(self, search: Search) -> None:
        assert search.objective is not None
        self._search = search
        weights, terms, _ = terms_of(search.objective)
        signed = [build.mul(term, 1 if weight > 0 else -1) for weight, term in zip(weights, terms, strict=True)]
        self._terms = [_Term(build.sub(x, bounds(x)[0]), abs(w)) for w, x in zip(weights, signed, strict=True)]
        self._bound: int = bounds(search.objective)[0]
        self._lightest = max(term.weight for term in self._terms)  # lighter terms are not assumed yet
        self._facts: list[Expr] = []
        self._session: Session | None = None
        self._compiled: dict[int, _Term] = {}  # by the position of the term's assumption among the constraints

    def advance(self, stop: Stop, conflicts: int | None = None) -> None:
        """Works until stopped, or for about so many conflicts. The next call resumes."""
        spent = 0
        with suppress(Stopped):
            while not stop.stopped and (conflicts is None or spent < conflicts):
                session = self._session = self._session or self._compile(stop)
                before = session.learner.conflicts
                self._step(session, stop)
                self._search.tally(conflicts=session.learner.conflicts - before)
                spent += session.learner.conflicts - before + _CONFLICTS_TO_SHRINK

    def _compile(self, stop: Stop) -> Session:
        self._terms = [term for term in self._terms if term.weight]
        model = self._search.model.restricted(*self._facts, *self._hardened())
        self._compiled = dict(enumerate(self._terms, len(model.constraints)))
        model = model.restricted(*[build.le(term.excess, 0) for term in self._terms])
        return Session(model, stop, switched=list(self._compiled), seed=self._search.seed)

    def _hardened(self) -> list[Expr]:
        """What every solution that beats the incumbent satisfies."""
        if self._search.best is None:
            return []
        room = int(self._search.cost) - 1 - self._bound
        return [build.le(term.excess, room // term.weight) for term in self._terms]

    def _step(self, session: Session, stop: Stop) -> None:
        assumed = [index for index, term in self._compiled.items() if term.weight >= self._lightest]
        values, core = session.check(assumed, stop, _CONFLICTS_BETWEEN_IMPORTS)
        if core is not None:
            self._relax(self._shrunk(session, core, stop))
        elif values is not None:
            self._search.offer(values, NAME)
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
            self._search.exhaust(NAME)
            return
        members = [self._compiled[index] for index in core]
        weight = min(term.weight for term in members)
        for term in members:
            term.weight -= weight
        merged = _Term(build.add(*[term.excess for term in members], -1), weight)
        self._terms.append(merged)
        self._facts.append(build.ge(merged.excess, 0))
        self._bound += weight
        self._search.raise_bound(self._bound, NAME)

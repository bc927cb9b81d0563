"""Branch and cut by the kernel: a search in which a linear relaxation bounds the cost and picks the splits."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import repeat
from typing import TYPE_CHECKING

import numpy as np

from solver.engines.lcg import compiler
from solver.engines.lcg.network import Status
from solver.engines.lcg.pairs import View, at_most
from solver.engines.lcg.session import Session
from solver.engines.relaxed.propagator import Bounding
from solver.flat.flat import Role
from solver.flat.flattening import flat_of
from solver.flat.implied import Implied
from solver.flat.linearising import linearised
from solver.search import work
from solver.search.engine import Stepwise
from solver.search.search import Search
from solver.stop import Stop

if TYPE_CHECKING:
    from solver.engines.relaxed.relaxation import Relaxation

NAME = "relaxation"

_MANY_TERMS = 40_000
_LARGEST_MODEL, _LARGEST_TO_REFUTE, _MOST_ENTRIES = 60_000, 10_000, 1_500_000
_LARGEST_COST = 2**50
_MOST_ROUNDS, _IDLE_ROUNDS = 300, 10
_WORK_A_PIECE, _WORK_WITHOUT_AN_OBJECTIVE = 0.01, 0.05
_RESTART_UNIT, _STRIDES_AT_FIRST = 200, 200
_SHRINK_BELOW = 0.8  # of the columns open
# How much of the gap the root closed, and the engine's share of the work then. A proof that is near is worth hurrying.
_SHARES = ((0.95, 24.0), (0.85, 6.0), (0.6, 1.5), (0.0, 0.3))
_ROOT_SHARE, _ROOT_SHARE_OF_A_SUM, _SHARE_WITH_NO_INCUMBENT = 1.0, 16.0, 3.0
_PATIENCE, _LEAST_PART = 1.0, 1 / 6  # a share halves after so much work, down to this part of itself


class RelaxedSearch(Stepwise[Search]):
    name = NAME

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self.setup = 4 * work.KERNEL_LOADING * work.size_of(search.model)
        self.share, self.delay = (_ROOT_SHARE_OF_A_SUM, 0.01) if search.is_long_sum else (_ROOT_SHARE, 0.1)

    @classmethod
    def suits(cls, search: Search) -> bool:
        return work.size_of(search.model) <= (_LARGEST_TO_REFUTE if search.objective is None else _LARGEST_MODEL)

    def pieces(self, stop: Stop, slot: int) -> Iterator[float]:
        # A large root is solved in one long piece, so the heuristics go first. A look-up may add a column an entry.
        flat = flat_of(self.search.model, self.search.objective)
        if (terms := len(flat.columns) + sum(len(general.args) for general in flat.generals)) > _MANY_TERMS:
            self.setup += work.KERNEL_LOADING * terms
            yield 0
        with stop.interrupting():
            tree = _Tree.of(self.search, stop)
        if tree is None:
            return
        done = 0.0
        for spent, share in self._stages(tree):
            done += spent
            self.share = share * max(_PATIENCE / (_PATIENCE + done), _LEAST_PART)
            yield spent

    def _stages(self, tree: _Tree) -> Iterator[tuple[float, float]]:
        """The work of each piece, and the share that the next deserves."""
        search = self.search
        yield from zip(tree.cut_at_the_root(), repeat(self.share))
        if search.objective is None:
            yield from zip(tree.search(_WORK_WITHOUT_AN_OBJECTIVE), repeat(_ROOT_SHARE))
        elif tree.root_bound > tree.first_bound:
            for spent in tree.search():
                closed = (tree.root_bound - tree.first_bound) / max(search.cost - tree.first_bound, 1)
                share = next(share for least, share in _SHARES if closed >= least)
                yield spent, _SHARE_WITH_NO_INCUMBENT if search.best is None else share


class _Tree:
    def __init__(self, search: Search, stop: Stop, session: Session, relaxation: Relaxation, views: list[View]) -> None:
        self._search, self._stop, self._session, self._relaxation = search, stop, session, relaxation
        self._bounding = Bounding(session.encoding.store, session.branching, [*views, session.cost], relaxation)
        session.encoding.network.index_scopes()
        session.learner.restart_unit = _RESTART_UNIT
        self._cost, self._reported = math.inf, -work.KERNEL_LOADING * len(views)
        self.first_bound = self.root_bound = session.encoding.bounds(session.cost)[0]

    @classmethod
    def of(cls, search: Search, stop: Stop) -> _Tree | None:
        """None where there is nothing to relax, or too much."""
        objective = search.objective
        implied = Implied(flat_of(search.model, objective), objective)
        model = search.model.restricted(*implied.conditions)
        if compiler.refusal(model, objective):
            return None
        session = Session(model, stop, objective=objective, seed=search.seed)
        encoding, flat = session.encoding, session.flat
        known = encoding.store.variable_count
        is_binary = (flat.lower >= 0) & (flat.upper <= 1)
        views = [_column(session, variable, binary) for variable, binary in enumerate(is_binary.tolist())]
        if encoding.store.variable_count > known or encoding.network.settle() != Status.CONSISTENT:
            if encoding.network.infeasible:
                search.exhaust(NAME)
            return None
        spans = np.array([*map(encoding.bounds, views)], np.int64).reshape(-1, 2).T
        lower, upper = spans.clip(flat.lower, flat.upper)
        rows = linearised(replace(flat, lower=lower, upper=upper), implied.spelled, exact=False)
        reach = np.abs(flat.cost_weights) @ np.maximum(-lower, upper).clip(1)[flat.cost_columns].astype(float)
        if rows is None or not 0 < len(rows.weights) <= _MOST_ENTRIES or reach + abs(flat.cost_offset) > _LARGEST_COST:
            return None
        # These import HiGHS, which a model with nothing to relax need not wait for.
        from solver.engines.relaxed.relaxation import Relaxation
        from solver.engines.relaxed.subtours import Tours

        splittable = is_binary | (flat.roles == Role.DECLARED)
        splittable[list(implied.spelled)] = False
        return cls(
            search, stop, session, Relaxation(rows, encoding.bounds(session.cost), splittable, Tours(flat), stop), views
        )

    def cut_at_the_root(self) -> Iterator[float]:
        relaxation, idle, best = self._relaxation, 0, -math.inf
        relaxation.shrink()
        for _ in range(_MOST_ROUNDS):
            if not self._settle():
                break
            yield self._spent()
            if relaxation.is_optimal and not relaxation.separate():
                idle = 0 if relaxation.value > best + 1e-3 + 1e-5 * abs(relaxation.value) else idle + 1
                best = max(best, relaxation.value)
                if idle > _IDLE_ROUNDS or not relaxation.round_off():
                    break
        self.root_bound = self._session.encoding.bounds(self._session.cost)[0]
        if relaxation.is_optimal:
            point = relaxation.point[: self._session.flat.declared]
            self._search.relaxation = None if self._search.objective is None else point.tolist()
            if np.allclose(relaxation.point, np.rint(relaxation.point), rtol=0, atol=1e-6):
                self._search.offer_if_solution(dict(enumerate(map(round, point.tolist()))), NAME)

    def search(self, most_work: float = math.inf) -> Iterator[float]:
        """While the incumbent is far off, it asks for a cost near the bound: reduced costs then fix much more."""
        session, last = self._session, self._session.work + most_work
        self._relaxation.shrink()
        is_open, stride = self._settle(), (self.root_bound - self.first_bound) // _STRIDES_AT_FIRST + 1
        while is_open and session.work < last:
            wish = at_most(session.cost, most := session.encoding.bounds(session.cost)[0] + stride)
            is_probe = self._search.objective is not None and most + 2 * stride < self._cost
            session.learner.assume([wish] * is_probe)
            status, beaten = Status.PAUSED, most + 2 * stride + 1 if is_probe else self._cost
            while status == Status.PAUSED and session.work < last and self._search.cost >= beaten:
                status = session.run(self._stop, seconds=_WORK_A_PIECE)
                self._raise_any_error()
                if status == Status.SOLVED:
                    self._search.offer(session.values(), NAME)
                    session.branching.aim_at_solution()
                yield self._spent()
            if status == Status.EXHAUSTED and is_probe:
                session.forbid([wish])
                stride += stride // 2 + 1
            is_open = self._settle() and self._cut_again()

    def _cut_again(self) -> bool:
        """A better incumbent fixes more at the root, which shrinks the relaxation and allows other cuts."""
        relaxation = self._relaxation
        if relaxation.open_share < _SHRINK_BELOW:
            relaxation.shrink()
        elif not (relaxation.is_optimal and (relaxation.separate() or relaxation.round_off())):
            return True
        return self._settle()

    def _settle(self) -> bool:
        """Goes to the root, solves the relaxation there, and trades bounds. Whether there is more to do."""
        search, session, network = self._search, self._session, self._session.encoding.network
        session.learner.to_root()
        if search.cost < self._cost:
            self._cost = search.cost
            session.demand_better(int(self._cost))
        self._bounding.wake(session.encoding.store)
        status = network.settle()
        self._bounding.catch_up(session.encoding.store)
        self._raise_any_error()
        if network.infeasible:
            search.exhaust(NAME)
        elif search.objective is not None:
            search.raise_bound(session.encoding.bounds(session.cost)[0], NAME)
        return status == Status.CONSISTENT and not self._stop.stopped

    def _raise_any_error(self) -> None:
        if self._bounding.error is not None:
            raise self._bounding.error

    def _spent(self) -> float:
        before, self._reported = self._reported, self._session.work
        return max(self._reported - before, work.A_CHECK)


def _column(session: Session, variable: int, is_binary: bool) -> View:
    if not is_binary:
        return session.encoding.view(session.flat.subjects[variable])  # type: ignore[no-any-return]
    slot, value = session.encoding.atom(2 * variable)
    return slot, 1 - value

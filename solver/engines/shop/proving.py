"""Brings in the general engines, on a model that holds only the plans that are as good as the best so far."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from quicktions import Fraction

from solver.engines.shop.rounds import Rounds
from solver.model import build
from solver.model.errors import Invalid
from solver.model.limits import max_variables
from solver.model.model import Model
from solver.model.nodes import Expr
from solver.model.numbers import Number
from solver.problems.schedule.closures import FOREVER
from solver.problems.schedule.lowering import Extent
from solver.problems.schedule.problem import Schedule
from solver.problems.schedule.rules.costs import Costs
from solver.problems.schedule.rules.dues import Dues
from solver.search import work
from solver.search.engine import Engine
from solver.search.loop import Loop
from solver.search.lowering import Lowering
from solver.search.portfolio import Portfolio
from solver.search.run import Run
from solver.search.search import Search

_MOST_PARTS_TO_PROVE = 200_000  # each takes several kilobytes, and no proof is in reach of so many
_PROVERS = ("kernel", "symmetry", "cpsat")


@dataclass(frozen=True)
class _Provers(Portfolio):
    """Beside a search that knows the plant, the general ones that only look for solutions would take its time."""

    patience: float = 0.0  # an engine that cannot pause waits for so long, or it would outstay the first turn

    def engines(self, search: Search) -> list[Engine[Search]]:
        engines = [engine for engine in super().engines(search) if engine.name in _PROVERS]
        for engine in engines:
            engine.delay = engine.delay if engine.pauses or search.best is None else max(engine.delay, self.patience)
        return engines


class Proving(Lowering):
    """While it runs, the run's problem is posed with that model, so that solutions pass to and from it."""

    def __init__(self, run: Run, loop: Loop, rounds: Rounds | None) -> None:
        """`rounds` are those of the local search, if there is one."""
        super().__init__(run, loop, self._narrowed_model)
        assert isinstance(run.problem, Schedule)
        self._problem, self._portfolio, self._rounds = run.problem, run.portfolio, rounds
        self._precedences = rounds.population.precedences if rounds else None
        self._bounds: Sequence[Number] = rounds.bounds if rounds else ()
        self.goes_first = self._precedences is None or (run.solution is None and self._precedences.may_refute)
        self._size = self._problem.size_within(self._extent(self._latest_ends()))
        self.setup = self._size * work.SHOP_LOWERING

    @property
    def is_in_reach(self) -> bool:
        if self.search.solution is None:
            return self._size <= max_variables()
        return (
            self._size <= min(max_variables(), _MOST_PARTS_TO_PROVE) and 2 * self.setup < self.search.options.time_limit
        )

    @property
    def ready(self) -> bool:
        is_due = self.goes_first or self._rounds is None or self._rounds.has_opened or self._rounds.is_over
        return (self._levels is not None or (is_due and self.is_in_reach)) and super().ready

    def _narrowed_model(self) -> Model:
        run, latest, portfolio = self.search, self._latest_ends(), self._portfolio
        if self._rounds and self._rounds.population.exact:
            run.portfolio = _Provers(
                portfolio.table, portfolio.algorithm, portfolio.threads, self._rounds.first_proof_seconds
            )
        try:
            run.problem = posed = self._problem.within(self._extent(latest))
        except Invalid:
            return run.request.model
        model, windows = posed.lower(), list[Expr]()
        if run.options.cutoff is not None:
            windows.append(model.objectives[0].no_worse_than(run.options.cutoff))
        heads = self._precedences.heads if self._precedences else [0] * len(latest)
        for task, own, head, last in zip(posed.workload.tasks, posed.variables, heads, latest, strict=True):
            windows += [build.le(own.end, max(last, 0))] * (last < posed.extent.last_time)
            windows += [build.ge(own.start, head)] * (head > 0 and not task.optional)
        return model.restricted(*(window for window in windows if window is not True))

    def _extent(self, latest: Sequence[int]) -> Extent:
        problem, solution = self._problem, self.search.solution
        reached = max((placed["end"] for placed in solution["tasks"].values()), default=0) if solution else 0
        longest = max(min(mode.duration for mode in task.modes) for task in problem.workload.tasks)
        last_time = max(
            min(problem.extent.last_time, max(latest), FOREVER if problem.horizon is None else problem.horizon),
            reached,
            longest,
        )
        return Extent(last_time, last_time, whole=True)

    def _latest_ends(self) -> list[int]:
        """No one term can be more than the whole of its level, while the levels above are as low as they can be."""
        workload, latest = self._problem.workload, [FOREVER] * len(self._problem.workload.tasks)
        gains = any(min(costs) < 0 for costs in workload[Costs].of_modes.values())
        rests = self._precedences.rests if self._precedences else [0] * len(latest)
        for rank, (level, value) in enumerate(zip(workload.levels, self.search.objectives, strict=False)):
            if not (gains and level.get("cost")):
                if level.get("makespan"):
                    end = math.floor(Fraction(value) / level["makespan"])
                    latest = [min(last, end - rest) for last, rest in zip(latest, rests, strict=True)]
                for tasks, due, weight, counts_completion in workload[Dues].deliveries:
                    rates = [(0, weight * level.get("completion", 0) * counts_completion)]
                    rates += (
                        []
                        if due is None
                        else [(due, weight * level.get("tardiness", 0) + level.get("max_tardiness", 0))]
                    )
                    for end in (date + math.floor(Fraction(value) / rate) for date, rate in rates if rate):
                        for task in tasks:
                            latest[task] = min(latest[task], end)
            if rank >= len(self._bounds) or value > self._bounds[rank]:
                break
        return latest

    def close(self) -> None:
        try:
            super().close()
        finally:
            self.search.problem, self.search.portfolio = self._problem, self._portfolio

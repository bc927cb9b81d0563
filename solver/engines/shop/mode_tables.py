"""Lays out the ways in which each task can run: its rows of modes, with what each uses, needs, spends and moves."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from solver.engines.shop.records import OVEN, SKIPPED, Unsuited
from solver.engines.shop.supply import Supply
from solver.problems.schedule.closures import OPEN, Closures
from solver.problems.schedule.rules.batches import Batches
from solver.problems.schedule.rules.costs import Costs
from solver.problems.schedule.rules.stocks import Stocks
from solver.problems.schedule.rules.windows import Windows
from solver.problems.schedule.workload import Mode, Need, Planned, Workload

_Rows = list[tuple[Any, ...]]


class ModeTables:
    """Picks are not expanded: a need is a range of options, which like needs share."""

    def __init__(self, workload: Workload, supply: Supply) -> None:
        self._workload, self._supply = workload, supply
        self.modes: _Rows = []
        self.uses: _Rows = []
        self.needs: _Rows = []
        self.options: _Rows = list(supply.crews)
        self.spends: _Rows = []
        self.flows: _Rows = []
        self.origins: list[int] = []  # for each row of `modes`, its position in the task's own list, or SKIPPED
        self.closures: list[Closures] = []  # for each row of `modes`
        self._shared: dict[Any, tuple[int, int]] = {}
        self._stocks = list(enumerate(workload[Stocks].stocks, len(workload.resources)))

    def add(self, position: int, release: int, dues: Sequence[int], planned: Planned | None) -> None:
        workload, before = self._workload, len(self.modes)
        task, costs = workload.tasks[position], workload[Costs]
        for index, mode in usable_modes(workload, position):
            changed = planned is not None and (planned.skipped or planned.mode not in (None, index))
            picks = planned.picks if planned else None
            if picks is not None and [len(members) for members in picks] != [need.count for need in mode.needs]:
                changed, picks = True, None
            ranges = self._ranges(position, index, mode, picks)
            waits = [due - mode.duration for due in dues]
            if planned and planned.start and (not changed or workload.counts("displacement")):
                waits.append(planned.start)
            later = sorted({wait for wait in waits if wait > release and position not in workload[Windows].starts})
            cost = float(costs.of_modes[position][index]) if position in costs.of_modes else 0
            for start in [release, *later]:
                self.modes.append((mode.duration, start, task.pausable, False, changed, *ranges, 0, 0, cost))
                self.origins.append(index)
                self.closures.append(workload.closures(mode, mode.holds))
        if task.optional:
            changed = planned is not None and not planned.skipped
            self.modes.append((0, 0, False, True, changed, *[0] * 10, float(costs.of_skips[position])))
            self.origins.append(SKIPPED)
            self.closures.append(OPEN)
        if len(self.modes) == before:
            raise Unsuited

    def _ranges(self, task: int, index: int, mode: Mode, picks: Sequence[Sequence[int]] | None) -> tuple[int, ...]:
        supply, uses, needs, spends, flows = self._supply, self.uses, self.needs, self.spends, self.flows
        first_use, first_need, first_spend, first_flow = len(uses), len(needs), len(spends), len(flows)
        uses += [supply.use(resource, amount, task) for resource, amount in mode.holds.items()]
        for at, need in enumerate(mode.needs):
            needs.append((*self._options(task, mode, need, picks and tuple(picks[at])), need.count))
        for resource, scale in supply.scales.items():
            if resource in mode.uses:
                spends.append((supply.budget_rows[resource], float(mode.uses[resource] * scale)))
        for lane, stock in self._stocks:
            amounts = [flow[task][index] if task in flow else 0 for flow in (stock.consumed, stock.produced)]
            if any(amounts):
                flows.append((lane, *amounts))
        return first_use, len(uses), first_need, len(needs), first_spend, len(spends), first_flow, len(flows)

    def _options(self, task: int, mode: Mode, need: Need, planned: Any) -> tuple[int, int]:
        workload, supply, entry = self._workload, self._supply, self._workload.tasks[task]
        may_batch = 0 < mode.duration <= workload[Batches].longest.get(task, mode.duration)
        may_batch = may_batch and not any(supply.kinds[resource] == OVEN for resource in mode.uses)
        family = entry.family or (task if len(supply.setups) > 1 else None)
        key = need.candidates, need.amount, tuple(mode.uses), mode.duration > 0, may_batch, family, planned
        if key not in self._shared:
            first = len(self.options)
            for member in need.candidates:
                resource = workload.resources[member]
                fits = need.amount <= resource.most or not (mode.duration or resource.consumable)
                if fits and member not in mode.uses and (may_batch or not resource.batch):
                    self.options.append(supply.use(member, need.amount, task, bool(planned) and member not in planned))
            self._shared[key] = first, len(self.options)
        return self._shared[key]


def usable_modes(workload: Workload, task: int) -> Iterator[tuple[int, Mode]]:
    resources, pinned, longest = (
        workload.resources,
        workload[Windows].modes.get(task),
        workload[Batches].longest.get(task),
    )
    for index, mode in enumerate(workload.tasks[task].modes):
        too_long = longest is not None and mode.duration > longest and any(resources[at].batch for at in mode.holds)
        if (
            pinned in (None, index)
            and not too_long
            and all(amount <= resources[at].most for at, amount in mode.holds.items())
        ):
            yield index, mode

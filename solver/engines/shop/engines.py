"""The local searches as engines. Each declares the rules that it keeps, and the shape of problem that it is for."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from solver.engines.shop.construction import Constructor
from solver.engines.shop.goal_tabu import GoalTabu
from solver.engines.shop.plant_search import PlantSearch
from solver.engines.shop.population import LEAST_EFFORT, Population
from solver.engines.shop.project import ProjectSearch
from solver.engines.shop.records import NEVER, TERMS
from solver.engines.shop.staffed_tabu import MOST_MACHINES, StaffedTabu
from solver.engines.shop.tabu import TabuSearch
from solver.search import work
from solver.search.engine import Engine, Turn
from solver.search.run import Run

if TYPE_CHECKING:
    from solver.engines.shop.rounds import Rounds


_MOST_GOALS = 128  # with more, keeping a tail for each costs more than the estimates save


class LocalSearch(Engine[Run]):
    """A step is one run, from a start that the population gives."""

    improver: ClassVar[Any]  # a subclass of Improver
    depth: ClassVar[float]  # one useful run takes about this much work for each pair of tasks
    blend: ClassVar[float]  # see `relink`
    usual_share: ClassVar[float] = 200.0  # see `Rounds`

    def __init__(self, rounds: Rounds) -> None:
        super().__init__(rounds.run)
        self._rounds, self._improvements = rounds, 0
        self._slots: dict[int, tuple[Any, Any, np.random.Generator]] = {}

    @classmethod
    def fits(cls, population: Population) -> bool:
        """Whether the problem, whose rules it keeps, has its shape."""
        return True

    @classmethod
    def suffices(cls, population: Population) -> bool:
        """Whether the search for any plant would add nothing to it."""
        return True

    @classmethod
    def run_effort(cls, population: Population) -> float:
        return max(LEAST_EFFORT, cls.depth * population.precedences.size**2)

    @property
    def share(self) -> float:  # type: ignore[override]
        return self._rounds.share

    @property
    def parallel(self) -> bool:  # type: ignore[override]
        return not self._rounds.is_brief

    @property
    def ready(self) -> bool:
        return not self._rounds.gives_way

    @property
    def retired(self) -> bool:  # type: ignore[override]
        return self._rounds.is_over

    @property
    def gains(self) -> tuple[int, int]:
        return self._improvements, 0

    def step(self, turn: Turn) -> float:
        population = self._rounds.population
        if turn.slot not in self._slots:
            random = np.random.default_rng([self.search.options.seed % 2**64, turn.slot, len(self.name)])
            seed = int(random.integers(2**63))
            self._slots[turn.slot] = self.improver(population.plant, seed), Constructor(population.plant, seed), random
        improver, constructor, random = self._slots[turn.slot]
        current = self._rounds.current()
        candidate = population.next_start(current, self.blend, constructor, random)
        steps: int = improver.improve(candidate, current.effort, population.goal, turn.stop)
        self._improvements += population.take(current, candidate, steps, self.name)
        return self._rounds.after_run(max(steps, LEAST_EFFORT) * work.SHOP_STEP)


def _is_shop(population: Population) -> bool:
    modes = population.tables.modes
    return population.precedences.acyclic and (modes["end_use"] - modes["first_use"]).max() <= 1


class MakespanTabu(LocalSearch):
    name, improver, depth, blend = "tabu search", TabuSearch, 100, 0.3
    rules = frozenset({"makespan", "horizon", "links", "lags", "releases", "setups"})

    @classmethod
    def fits(cls, population: Population) -> bool:
        return _is_shop(population) and len(population.tables.weights) == 1


class TardinessTabu(LocalSearch):
    name, improver, depth, blend = "tardiness tabu", GoalTabu, 1200, 0.25
    rules = MakespanTabu.rules | {
        *("breaks", "deadlines", "pins"),
        *("tardiness", "late", "completion", "max_tardiness", "setup", "cost"),
    }

    @classmethod
    def fits(cls, population: Population) -> bool:
        return _is_shop(population) and len(population.tables.deliveries) <= _MOST_GOALS

    @classmethod
    def suffices(cls, population: Population) -> bool:
        """Leading up to a pin means fitting tasks into gaps, which it cannot."""
        links, pinned = population.tables.links_in, population.tables.tasks["latest_start"] < NEVER
        leads_to_a_pin = (pinned[links["target"]] & ~pinned[links["source"]]).any()
        return len(population.tables.deliveries) <= _MOST_GOALS // 2 and not leads_to_a_pin


class Project(LocalSearch):
    name, improver, depth, blend = "project search", ProjectSearch, 10, 0.02
    rules = frozenset({"makespan", "horizon", "links", "shared resources", "budgets"})

    @classmethod
    def fits(cls, population: Population) -> bool:
        """It tries modes blindly, which does not do for a shop that has many."""
        tables = population.tables
        is_project = tables.supply.capacities[tables.uses["resource"]].max(initial=0) > 1 or len(tables.modes) == len(
            tables.tasks
        )
        return is_project and population.precedences.acyclic and len(tables.weights) == 1


class StaffedShop(LocalSearch):
    name, improver, depth, blend = "staffed tabu", StaffedTabu, 1500, 0.2
    rules = frozenset({"makespan", "horizon", "links", "lags", "releases"})

    @classmethod
    def fits(cls, population: Population) -> bool:
        modes = population.tables.modes
        is_narrow = (modes["end_use"] - modes["first_use"]).max() <= MOST_MACHINES
        return bool(is_narrow) and population.precedences.acyclic and len(population.tables.weights) == 1

    @classmethod
    def suffices(cls, population: Population) -> bool:
        """It moves one task at a time, which seldom frees a worker and a machine together."""
        return False


class AnyPlant(LocalSearch):
    name, improver, depth, blend = "plant search", PlantSearch, 10000, 0.02
    usual_share = 4.0  # under some of its rules, the general engines find plans as well as it does
    rules = (
        TardinessTabu.rules
        | Project.rules
        | {
            *TERMS,
            *("overlaps", "maximal lags", "working lags", "skips", "side constraints"),
            *("needs", "batches", "stocks", "changing capacity", "freeing", "initial families", "working setups"),
        }
    )


def engines_for(features: set[str], population: Population) -> list[type[LocalSearch]]:
    """The search for a pure shape, if the problem has one; and else, or beside it, the one for any plant."""
    for kind in (MakespanTabu, TardinessTabu, Project, StaffedShop):
        if kind.supports(features) and kind.fits(population):
            return [kind] if kind.suffices(population) else [kind, AnyPlant]
    return [AnyPlant]

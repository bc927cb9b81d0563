"""The incumbent of a roster's own engines, and what they share."""

from __future__ import annotations

import math
import threading
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from quicktions import Fraction

from solver.engines.lcg.engine import Kernel
from solver.engines.rostering.arrays import Arrays
from solver.engines.rostering.structure import Structure
from solver.model.model import Model
from solver.model.numbers import simplest
from solver.problems.problem import Solution
from solver.problems.roster.lowering import Lowering
from solver.problems.roster.problem import Roster
from solver.problems.roster.rota import Rota
from solver.search.incumbent import Incumbent
from solver.search.loop import run_alone
from solver.search.publisher import Publisher
from solver.search.run import Run
from solver.search.search import Search
from solver.stop import Stop

Duties = NDArray[np.int16]  # by person and day: a shift and a skill
_WORK_FOR_A_PERSON = 0.5


class Question(Incumbent[Duties]):
    """Costs are the objective times the roster's scale. It passes its findings to the run, and takes the run's."""

    def __init__(self, run: Run, roster: Roster, stop: Stop) -> None:
        """Raises Unsupported."""
        cutoff = run.options.cutoff
        cost = math.inf if cutoff is None else math.floor(cutoff * roster.scale) + 1
        super().__init__(stop, 0, cost=cost, on_solution=Question._publish, on_bound=Question._report_bound)
        self.run, self.roster, self.seed = run, roster, run.options.seed
        self.structure = Structure(roster)
        self._publisher = Publisher(run, self._offer)
        self._searched: dict[int, NDArray[np.int16] | None] = {}
        self._searching = threading.Lock()

    @property
    def answered(self) -> bool:
        return self.stop.stopped or self.run.answered

    @cached_property
    def arrays(self) -> Arrays:
        return Arrays(self.structure)

    def duties_of(self, solution: Solution) -> Duties:
        """Days that it leaves out are off."""
        rota = self.roster.rota_of(solution, whole=False)
        duties = np.zeros((*self.structure.cells.shape[:2], 2), np.int16)
        for row, shifts, skills, own in zip(duties, rota.shifts, rota.skills, self.structure.skills, strict=True):
            row[: len(shifts), 0] = shifts
            row[: len(shifts), 1] = [
                shift and (skill if skill in own else own[0]) for shift, skill in zip(shifts, skills, strict=True)
            ]
        return duties

    def catch_up(self) -> None:
        """Takes a better roster that another engine gave the run."""
        solution, evaluation = self.run.solution, self.run.evaluation
        if solution is None or evaluation is None or evaluation.objectives[0] * self.roster.scale >= self.cost:
            return
        cost = int(self.roster.evaluate(solution).objectives[0] * self.roster.scale)
        duties = self.duties_of(solution)
        with self._lock:
            if cost < self.cost:
                self.best, self.cost, self.engine = duties, cost, self.run.engine

    def row_alone(self, person: int) -> NDArray[np.int16] | None:
        """Shifts that keep one person's own hard rules, if the kernel finds any. With none, it is settled."""
        with self._searching:
            if person not in self._searched:
                hard = [rule for rule in self.roster.rules if rule.weight is None]
                model = Lowering(self.roster.ward, self.roster.variables).model(hard, {person})
                self._searched[person] = self._search_alone(person, model)
            return self._searched[person]

    def close(self) -> None:
        self._publisher.close()
        if self.settled:
            self.run.exhaust(self.engine)

    def _search_alone(self, person: int, model: Model) -> NDArray[np.int16] | None:
        search = Search(model, self.stop, seed=self.seed)
        run_alone(Kernel(search), _WORK_FOR_A_PERSON)
        if search.best is not None:
            return np.array(self.roster.variables.rota_of(search.best).shifts[person], np.int16)
        if search.settled:
            self.run.suspects = [rule.reference for rule in model.constraints if rule.reference]
            self.exhaust(search.engine)
        return None

    def _publish(self) -> None:
        self._publisher.solution(self)

    def _offer(self, duties: Any, engine: str) -> None:
        self.run.offer(Rota(duties[:, :, 0].tolist(), duties[:, :, 1].tolist()).to_json(self.roster.ward), engine)

    def _report_bound(self) -> None:
        self.run.raise_bound(simplest(Fraction(self.bound, self.roster.scale)), self.engine)

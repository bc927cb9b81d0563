"""The `schedule` kind of problem."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from solver.model import plain
from solver.model.errors import ExpressionError, Invalid, located, pointer_to, quoted
from solver.model.evaluate import Evaluator
from solver.model.language import rules as side_constraints
from solver.model.language.scope import Scope
from solver.model.language.values import Labelled
from solver.model.model import MINIMISE, Model
from solver.model.nodes import Node, scope, walk
from solver.model.numbers import Number
from solver.model.options import Options
from solver.model.schema import load
from solver.problems.problem import Evaluation, Problem, Solution
from solver.problems.schedule.evaluation import Judge
from solver.problems.schedule.horizon import sufficient_horizon
from solver.problems.schedule.layout import ScheduleLayout
from solver.problems.schedule.lowering import lower_objective, lower_times
from solver.problems.schedule.magnitudes import check_magnitudes
from solver.problems.schedule.plans import read_plan, write_plan
from solver.problems.schedule.reading import read_clock, read_workload
from solver.problems.schedule.resources import lower_resources
from solver.problems.schedule.rulebook import Rulebook
from solver.problems.schedule.schema import ScheduleSchema
from solver.problems.schedule.sequencing import Sequencing
from solver.problems.schedule.size import refuse_if_too_large
from solver.problems.schedule.variables import TaskVariables, declare
from solver.problems.schedule.wording import ScheduleWording
from solver.problems.schedule.workload import Placement, Plan, Planned, Workload

_SCHEMA = ScheduleSchema()
_ROOMS = (2**36, 2**28, 2**18, 2**12)
_TASK_FIELDS = ("start", "end", "mode", "present")


@dataclass(frozen=True)
class _Declared:
    model: Model  # the tasks' variables and their structure
    tasks: list[TaskVariables]


class Schedule(Problem):
    kind = "schedule"
    schema = ScheduleSchema
    layout = ScheduleLayout

    def __init__(self, document: dict[str, Any]) -> None:
        loaded = load(_SCHEMA, document)
        self.clock = read_clock(loaded)
        self._side_entries = loaded["constraints"]
        self._pose(read_workload(loaded, self.clock))
        self.senses = (MINIMISE,) * len(self.workload.levels)
        self.document = document
        if "resources" not in loaded:
            self.document = {**document, "resources": {resource.name: {} for resource in self.workload.resources}}

    def _pose(self, workload: Workload, room: int = 0) -> None:
        self.workload = workload
        # Past a given horizon too, so that the horizon is a rule like any other, which a conflict can name.
        self.last_time = max(sufficient_horizon(workload), workload.horizon or 0, room)
        check_magnitudes(workload, self.last_time)
        self._rulebook = Rulebook(workload, self.clock)
        self.judge = Judge(workload, self._rulebook)
        self._declared: _Declared | None = None
        self._lowered: tuple[Model, Sequencing] | None = None
        self.side_rules = self._read_side_rules() if self._side_entries else []

    def _read_side_rules(self) -> list[side_constraints.Rule]:
        pairs = list(zip(self.workload.tasks, self.variables, strict=True))
        names = {field: Labelled({task.id: getattr(own, field) for task, own in pairs}) for field in _TASK_FIELDS}
        rules = side_constraints.read(self._side_entries, Scope(names))
        times = {position for own in self.variables for time in (own.start, own.end) for position in scope(time)}
        for rule in rules:
            with located(rule.reference.pointer):
                plain.condition(rule.expr)
            timed = any(node.op == "var" and node.data in times for node in walk([rule.expr]))
            if timed and self.workload.horizon is None:
                raise Invalid.at("/horizon", f"is needed, since {rule.reference.pointer} speaks of times")
        return rules

    @property
    def variables(self) -> list[TaskVariables]:
        return self._declare().tasks

    def _declare(self) -> _Declared:
        if self._declared is None:
            model, workload = Model(), self.workload
            self._declared = _Declared(
                model, [declare(model, workload, task, self.last_time) for task in workload.tasks]
            )
        return self._declared

    def prepare(self, task: str, options: Options) -> Schedule:
        if task in ("enumerate", "count") and self.workload.horizon is None:
            raise Invalid.at("/problem/horizon", f"is needed to {task} schedules")
        searched = task == "solve" and options.algorithm in ("auto", "native")
        if not searched or options.proof or options.repair:
            refuse_if_too_large(self.workload)
        counts_changes = self.workload.counts("changes")
        if options.start_from is None:
            if counts_changes:
                raise Invalid.at("/options/start_from", "is needed: the objective counts changes from it")
            return self
        try:
            baseline = self.planned(options.start_from)
        except Invalid as error:
            raise error.under("/options/start_from") from None
        if not counts_changes:
            return self
        posed = copy.copy(self)
        try:
            posed._pose(replace(self.workload, baseline=baseline))
        except Invalid as error:
            raise error.under("/problem") from None
        return posed

    def unconfined(self) -> Schedule:
        """Side constraints can ask for any time at all, so here times reach as far as exact arithmetic lets them."""
        for room in _ROOMS if self.side_rules and self.workload.horizon is not None else ():
            wider = copy.copy(self)
            with suppress(Invalid, ExpressionError):
                wider._pose(self.workload, room)
                wider.lower()
                return wider
        return self

    def confinement(self) -> str | None:
        return f"plans that end by {self.last_time}, as no horizon is given" if self.workload.horizon is None else None

    def wording(self, model: Model, cutoff: Number | None) -> ScheduleWording:
        return ScheduleWording(self, model, cutoff)

    def planned(self, solution: Solution) -> dict[int, Planned]:
        """What a whole or partial solution says, by task."""
        return read_plan(solution, self.workload, self.clock)

    def plan_of(self, solution: Solution) -> Plan:
        planned = self.planned(solution)
        for position, task in enumerate(self.workload.tasks):
            entry = planned.get(position)
            if entry is None:
                raise Invalid.at("/tasks", f"{quoted(task.id)} is neither planned nor listed as skipped")
            if not entry.skipped and entry.start is None:
                raise Invalid.at(pointer_to("tasks", task.id, "start"), "is needed")
            if not entry.skipped and self._mode_of(position, entry) is None:
                raise Invalid.at(pointer_to("tasks", task.id, "mode"), "is needed, since the task has several modes")
        return [self._placement(position, planned[position]) for position in range(len(planned))]

    def _mode_of(self, position: int, entry: Planned) -> int | None:
        task = self.workload.tasks[position]
        return entry.mode if entry.mode is not None else task.pinned_mode if len(task.modes) > 1 else 0

    def _placement(self, position: int, entry: Planned) -> Placement | None:
        """None for a task that is skipped, or of which too little is known."""
        mode = self._mode_of(position, entry)
        if entry.start is None or mode is None:
            return None
        end = self.judge.end_of(position, mode, entry.start) if entry.end is None else entry.end
        return Placement(entry.start, end, mode)

    def solution_for(self, plan: Plan) -> Solution:
        return write_plan(plan, self.workload, self.clock)

    def evaluate(self, solution: Solution) -> Evaluation:
        return self.evaluate_plan(self.plan_of(solution))

    def evaluate_plan(self, plan: Plan) -> Evaluation:
        violations = self.judge.violations(plan)
        if self.side_rules:
            value_of = Evaluator(self._task_values(plan))
            violations += [rule.reference for rule in self.side_rules if not value_of(rule.expr)]
        return Evaluation(self.judge.objectives(plan), violations)

    def _task_values(self, plan: Plan) -> dict[int, int]:
        values: dict[int, int] = {}
        for task, own, placed in zip(self.workload.tasks, self.variables, plan, strict=True):
            values.update(own.values(placed, task))
        return values

    def lower(self) -> Model:
        return self._lower()[0]

    def _lower(self) -> tuple[Model, Sequencing]:
        if self._lowered is None:
            declared = self._declare()
            model = Model(list(declared.model.variables), list(declared.model.constraints))
            lower_times(model, self.workload, self._rulebook, declared.tasks)
            sequencing = lower_resources(model, self.workload, self._rulebook, declared.tasks)
            model.require_all(self.side_rules)
            lower_objective(model, self.workload, declared.tasks, sequencing.total_setup)
            self._lowered = model, sequencing
        return self._lowered

    def solution_of(self, values: Sequence[int]) -> Solution:
        value_of = Evaluator(values)
        return self.solution_for(
            [
                Placement(int(value_of(own.start)), int(value_of(own.end)), int(value_of(own.mode)))
                if value_of(own.present)
                else None
                for own in self.variables
            ]
        )

    def values_of(self, solution: Solution) -> dict[int, int]:
        planned = self.planned(solution)
        known: dict[int, Placement | None] = {}
        values: dict[int, int] = {}
        for position, entry in planned.items():
            own, placed = self.variables[position], self._placement(position, entry)
            if placed or (entry.skipped and isinstance(own.present, Node)):
                known[position] = placed
                values.update(own.values(placed, self.workload.tasks[position]))
            else:
                given = [(own.start, entry.start), (own.mode, entry.mode), (own.present, 1)]
                values.update(
                    {node.data: value for node, value in given if isinstance(node, Node) and value is not None}
                )
        model, sequencing = self._lower()
        if len(known) == len(self.workload.tasks):
            values.update(sequencing.values([known[position] for position in range(len(known))]))
        return {position: value for position, value in values.items() if value in model.variables[position].domain}

    def projection(self, names: Sequence[str]) -> list[int]:
        for index, name in enumerate(names):
            if name.partition("[")[0] not in ("start", "mode", "present"):
                detail = "must be start, mode or present, or a cell of one such as start[cut]"
                raise Invalid.at(f"/options/project/{index}", detail)
        return super().projection(names)

"""The `schedule` kind of problem."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

from quicktions import Fraction

from solver.model import plain
from solver.model.errors import ExpressionError, Invalid, located, quoted, suggestion
from solver.model.evaluate import Evaluator
from solver.model.language import rules as side_constraints
from solver.model.language.scope import Scope
from solver.model.language.values import Labelled
from solver.model.limits import max_variables
from solver.model.model import MINIMISE, Model, Reference
from solver.model.nodes import Expr, Node, scope, walk
from solver.model.numbers import Number
from solver.model.options import QUESTIONS, Options
from solver.model.schema import load
from solver.problems.problem import Evaluation, Problem, Shortage, Solution
from solver.problems.schedule import horizon
from solver.problems.schedule.freezing import freeze
from solver.problems.schedule.layout import ScheduleLayout
from solver.problems.schedule.lowering import Extent, Lowering
from solver.problems.schedule.magnitudes import check_magnitudes
from solver.problems.schedule.objective import lower_objective, objectives_of, read_levels
from solver.problems.schedule.overwork import overwork
from solver.problems.schedule.plans import mode_of, read_planned, whole_plan, write_plan
from solver.problems.schedule.replanning import Remainder
from solver.problems.schedule.report import report_on
from solver.problems.schedule.rules import TERMS, read_workload
from solver.problems.schedule.rules.changes import Changes
from solver.problems.schedule.rules.progress import Progress
from solver.problems.schedule.rules.windows import Windows
from solver.problems.schedule.schema import ScheduleSchema
from solver.problems.schedule.screening import task_without_a_place
from solver.problems.schedule.timetable import Timetable
from solver.problems.schedule.variables import TaskVariables, declare
from solver.problems.schedule.wording import ScheduleWording
from solver.problems.schedule.workload import Plan, Planned

_SCHEMA = ScheduleSchema()
_ROOMS = (2**36, 2**28, 2**18, 2**12)
_TASK_FIELDS = ("start", "end", "mode", "present")
_MOST_PARTS_TO_WIDEN = 100_000
_USUAL_ALTERNATIVES = 5


class Schedule(Problem):
    kind = "schedule"
    schema = ScheduleSchema
    layout = ScheduleLayout
    _holds_every_answer = False  # to the question that it is posed for, though it has no horizon

    def __init__(self, document: dict[str, Any]) -> None:
        self._loaded = loaded = load(_SCHEMA, document)
        self._read({})
        self.document = document
        if "resources" not in loaded:
            self.document = {**document, "resources": {resource.name: {} for resource in self.workload.resources}}
        if holidays := self.workload.calendars.stored_holidays(self.horizon):
            self.document = {**self.document, "holiday_dates": holidays}

    def _read(self, baseline: Mapping[int, Planned], against: str | None = None) -> None:
        self.workload = workload = read_workload(self._loaded, baseline)
        levels = read_levels(self._loaded.get("objective"), workload)
        self._unclear = workload[Progress].unclear
        self._remainder = Remainder(self._loaded, workload) if "now" in self._loaded else None
        if remainder := self._remainder:
            frozen_until, workload = (
                workload[Progress].frozen_until,
                read_workload(remainder.loaded, remainder.baseline),
            )
            if frozen_until > workload.now and baseline:
                remainder.notes += freeze(workload, remainder.tasks, frozen_until)
                workload = read_workload(remainder.loaded, remainder.baseline)
            self.workload = workload
        workload.levels, workload.against = levels, against
        self.senses = (MINIMISE,) * len(workload.levels)
        self.horizon, self._repeats = workload[Windows].horizon, horizon.repeats(workload)
        if self._repeats and self.horizon is None:
            horizon.refuse_tasks_without_a_place(workload)
        # Past a given horizon too, so that the horizon is a rule like any other, which a conflict can name.
        calendars_end = self.horizon if self._repeats else None
        last_time = max(horizon.sufficient_horizon(workload, calendars_end), self.horizon or 0)
        self._pose(Extent(last_time, last_time if calendars_end is None else calendars_end))

    def _pose(self, extent: Extent) -> None:
        self.extent = extent
        check_magnitudes(self.workload, extent.last_time)
        for cached in ("_declared", "lowering", "size"):
            vars(self).pop(cached, None)
        self.side_rules = self._read_side_rules() if self._loaded["constraints"] else []

    def within(self, extent: Extent) -> Schedule:
        """The same problem with another general model. Raises Invalid where that could not be added exactly."""
        posed = copy.copy(self)
        posed._pose(extent)
        return posed

    def _scope(self) -> Scope:
        tasks, names = self.workload.tasks, {}
        for field in _TASK_FIELDS:
            known = self._remainder.constants(field) if self._remainder else {}
            names[field] = Labelled(
                {tasks[at].id: known.get(at, getattr(own, field)) for at, own in enumerate(self.variables)}
            )
        return Scope(names)

    def _read_side_rules(self) -> list[side_constraints.Rule]:
        rules = side_constraints.read(self._loaded["constraints"], self._scope())
        times = {position for own in self.variables for time in (own.start, own.end) for position in scope(time)}
        for rule in rules:
            with located(rule.reference.pointer):
                plain.condition(rule.expr)
            timed = any(node.op == "var" and node.data in times for node in walk([rule.expr]))
            if timed and self.horizon is None:
                raise Invalid.at("/horizon", f"is needed, since {rule.reference.pointer} speaks of times")
        is_past = bool(self._remainder and self._remainder.begun)
        return [rule for rule in rules if isinstance(rule.expr, Node) or not is_past]

    @property
    def features(self) -> set[str]:
        """All that the problem asks for, by the names that a structural engine must declare."""
        terms = {term for term in TERMS if self.workload.counts(term)}
        rules = set[str]().union(*(rule.features for rule in self.workload.rules.values()))
        return terms | rules | ({"side constraints"} if self.side_rules else set())

    @property
    def variables(self) -> Sequence[TaskVariables]:
        return self._declared[1]

    @cached_property
    def _declared(self) -> tuple[Model, list[TaskVariables]]:
        model, workload = Model(), self.workload
        return model, [declare(model, workload, task, self.extent.last_time) for task in workload.tasks]

    @cached_property
    def size(self) -> int:
        """About how many constraints the general model would have."""
        return self.size_within(self.extent)

    @property
    def is_too_large(self) -> bool:
        return self.size > max_variables()

    def size_within(self, extent: Extent) -> int:
        rules = self.workload.rules.values()
        return len(self.workload.tasks) + sum(rule.size(extent.calendars_end) for rule in rules)

    def prepare(self, task: str, options: Options) -> Schedule:
        if task in ("enumerate", "count") and self.horizon is None:
            raise Invalid.at("/problem/horizon", f"is needed to {task} schedules")
        searched = task == "solve" and options.algorithm in ("auto", "native")
        if (not searched or options.proof or options.repair) and self.is_too_large:
            raise Invalid.at(
                "/problem/tasks",
                f"the general model would have about {self.size:,} parts, past the limit of {max_variables():,}; "
                "a plan of this size can only be solved, by auto or native, without proof or repair",
            )
        posed = self._from(options)
        if task in QUESTIONS and self.horizon is None:
            room, is_enough = posed._room_for(task, options)
            with suppress(Invalid):
                last_time = posed.extent.last_time + room
                posed = posed.within(Extent(last_time, last_time))
                posed._holds_every_answer = is_enough
        return posed

    def _room_for(self, task: str, options: Options) -> tuple[int, bool]:
        """How far past the derived horizon a question looks, and whether no later plan could change its answer."""
        if task == "alternatives":  # for the plans that only put some tasks off
            return len(self.workload.tasks) * (options.max_solutions or _USUAL_ALTERNATIVES), False
        if task == "tradeoff" or not any(name.startswith("start") for name in options.project or ["start"]):
            return 0, True
        for level in self.workload.levels if options.within is not None else ():
            if level.keys() == {"makespan"} and level["makespan"]:
                return math.ceil(Fraction(options.within or 0) / level["makespan"]), True
        return 0, False

    def _from(self, options: Options) -> Schedule:
        against = options.against if isinstance(options.against, str) and options.against in TERMS else None
        if options.start_from is None:
            if against in Changes.terms:
                raise Invalid.at("/options/start_from", f"is needed: the trade-off counts {against} from it")
            for term in filter(self.workload.counts, Changes.terms):
                raise Invalid.at("/options/start_from", f"is needed: the objective counts {term} from it")
            if "frozen_until" in self._loaded:
                raise Invalid.at("/options/start_from", "is needed: frozen_until keeps the tasks where it has them")
            if self._remainder is None and against is None:
                return self
        try:
            baseline = read_planned(options.start_from or {}, self.workload)
        except Invalid as error:
            raise error.under("/options/start_from") from None
        posed = copy.copy(self)
        try:
            posed._read(baseline, against)
            if posed._unclear:
                raise posed._unclear
        except Invalid as error:
            raise error.under("/problem") from None
        posed.notes = (*self.notes, *(posed._remainder.notes if posed._remainder else ()))
        return posed

    def check(self, solution: Solution) -> dict[str, Any]:
        """With `now`, the plan itself says what has begun by then."""
        posed = copy.copy(self)
        if self._remainder and not self.workload.baseline:
            posed._read(read_planned(solution, self.workload))
            posed.workload.baseline = {}
        return Problem.check(posed, solution)

    def carried_over(self, solution: Solution, earlier: dict[str, Any]) -> Solution:
        """An end follows from the start, and a date stays right where the plan's own start has moved."""
        ids, is_dated = {task.id for task in self.workload.tasks}, self.workload.clock.origin is not None
        tasks = {}
        for id, placed in solution["tasks"].items():
            if id in ids:
                kept = ("start_at" if is_dated and "start_at" in placed else "start", "mode", "picks", "resumes")
                tasks[id] = {name: placed[name] for name in kept if name in placed}
        return {"tasks": tasks, "skipped": [id for id in solution.get("skipped", ()) if id in ids]}

    def restated(self, solution: Solution) -> Solution:
        return self.solution_for(self.plan_of(self.carried_over(solution, self.document)))

    def unconfined(self) -> Schedule:
        """Without the horizon, calendars go on, and side constraints can ask for any time at all."""
        if self.horizon is not None and self._repeats:
            with suppress(Invalid):
                last_time = max(horizon.sufficient_horizon(self.workload), self.horizon)
                if (wider := self.within(Extent(last_time, last_time))).size <= _MOST_PARTS_TO_WIDEN:
                    return wider
        for room in _ROOMS if self.side_rules and self.horizon is not None else ():
            with suppress(Invalid, ExpressionError):
                last_time = max(room, self.extent.last_time)
                wider = self.within(Extent(last_time, self.extent.calendars_end if self._repeats else last_time))
                wider.lower()
                return wider
        return self

    def confinement(self) -> str | None:
        if self.horizon is not None or self._holds_every_answer:
            return None
        return f"plans that end by {self.extent.last_time}, as no horizon is given"

    def shortage(self) -> Shortage | None:
        counted = (rule.shortage() for rule in self.workload.rules.values())
        return next(filter(None, counted), None) or task_without_a_place(self.workload)

    def explain(self, conflict: Sequence[Reference]) -> list[str] | None:
        return overwork(self.workload, conflict)

    def wording(self, model: Model, cutoff: Number | None) -> ScheduleWording:
        return ScheduleWording(self, model, cutoff)

    def report(self, solution: Solution) -> dict[str, Any] | None:
        return report_on(Timetable(self.workload, self.plan_of(solution)))

    def planned(self, solution: Solution) -> dict[int, Planned]:
        """What a whole or partial solution says, by task."""
        planned = read_planned(solution, self.workload)
        return self._remainder.inward(planned) if self._remainder else planned

    def plan_of(self, solution: Solution) -> Plan:
        return whole_plan(self.planned(solution), self.workload)

    def solution_for(self, plan: Plan) -> Solution:
        solution = write_plan(plan, self.workload)
        return self._remainder.outward(solution) if self._remainder else solution

    def evaluate(self, solution: Solution) -> Evaluation:
        return self.evaluate_plan(self.plan_of(solution))

    def evaluate_plan(self, plan: Plan) -> Evaluation:
        timetable = Timetable(self.workload, plan)
        violations = [broken for rule in self.workload.rules.values() for broken in rule.violations(timetable)]
        if self.side_rules:
            value_of = Evaluator(self._task_values(plan))
            violations += [rule.reference for rule in self.side_rules if not value_of(rule.expr)]
        return Evaluation(objectives_of(timetable), violations)

    def _task_values(self, plan: Plan) -> dict[int, int]:
        return {
            at: value
            for own, placed in zip(self.variables, plan, strict=True)
            for at, value in own.values(placed).items()
        }

    def lower(self) -> Model:
        return self.lowering.model

    @cached_property
    def lowering(self) -> Lowering:
        lowering = Lowering(self.workload, *self._declared, self.extent)
        lowering.model.require_all(self.side_rules)
        lower_objective(lowering)
        return lowering

    def solution_of(self, values: Sequence[int]) -> Solution:
        return self.solution_for(self.lowering.plan_of(values))

    def values_of(self, solution: Solution) -> dict[int, int]:
        planned, lowering, values = self.planned(solution), self.lowering, dict[int, int]()
        for task, entry in planned.items():
            own, mode = self.variables[task], None if entry.skipped else mode_of(task, entry, self.workload)
            given = [(own.start, entry.start), (own.mode, mode), (own.present, int(not entry.skipped))]
            values.update({node.data: value for node, value in given if isinstance(node, Node) and value is not None})
            if entry.skipped or (
                mode is not None and len(entry.picks or ()) == len(self.workload.tasks[task].modes[mode].needs)
            ):
                values.update(lowering.pick_values(task, mode, entry.picks or ()))
        with suppress(Invalid):
            plan = whole_plan(planned, self.workload)
            values |= self._task_values(plan) | lowering.added_values(Timetable(self.workload, plan))
        variables = lowering.model.variables
        return {position: value for position, value in values.items() if value in variables[position].domain}

    def decisions(self) -> list[list[int]]:
        return [self.lowering.decisions(task) for task in range(len(self.variables))]

    def measure(self, against: Any) -> Expr:
        if not isinstance(against, str) or against not in TERMS:
            raise ExpressionError(
                f"must be a term of the objective, not {quoted(against)}{suggestion(str(against), TERMS)}"
            )
        return self.workload.rules[TERMS[against]].expression(against, self.lowering)

    def projection(self, names: Sequence[str]) -> list[int]:
        for index, name in enumerate(names):
            if name.partition("[")[0] not in ("start", "mode", "present", "picks"):
                detail = "must be start, mode, present or picks, or a cell of one such as start[cut]"
                raise Invalid.at(f"/options/project/{index}", detail)
        return super().projection(names)

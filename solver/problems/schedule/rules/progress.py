"""What has really happened by `now`: which tasks are done, and which are under way with how much work left.

A task's `actual` says so. Without one, it went as `start_from` or its pin had it. `replanning` poses what remains.
"""

from __future__ import annotations

from typing import Any, ClassVar, NamedTuple

from marshmallow import ValidationError

from solver.model.containers import Items, Record
from solver.model.errors import Invalid
from solver.model.schema import NOT_NEGATIVE, Flag, Name, StrictSchema, WholeNumber
from solver.problems.schedule.clock import Time
from solver.problems.schedule.reading import Entry, Reading
from solver.problems.schedule.rule import Fields, Rule
from solver.problems.schedule.rules.windows import Windows
from solver.problems.schedule.workload import Picks, Planned


class ActualSchema(StrictSchema):
    start = Time()
    end = Time()
    remaining = WholeNumber(validate=NOT_NEGATIVE)
    movable = Flag()
    mode = WholeNumber(validate=NOT_NEGATIVE)
    picks = Items(Items(Name(), distinct=True))

    def check(self, data: dict[str, Any]) -> None:
        if data and ("start" not in data or ("end" in data) == ("remaining" in data)):
            raise ValidationError("needs start, and either end or remaining; or nothing, if the task has not begun")


class Begun(NamedTuple):
    start: int
    mode: int
    picks: Picks
    end: int | None  # None while it is under way
    remaining: int = 0
    movable: bool = False


class Progress(Rule):
    name = "progress"
    fields: ClassVar[Fields] = {
        "problem": {"now": Time(), "frozen_until": Time()},
        "task": {"actual": Record(ActualSchema)},
    }

    def __init__(self, reading: Reading) -> None:
        super().__init__(reading)
        self.features = set()  # it is all said by other rules, in the problem that remains
        loaded, clock = reading.loaded, reading.clock
        self.begun: dict[int, Begun] = {}
        self.unclear: Invalid | None = None  # a mode or picks that only a `start_from` could still give
        self.frozen_until = clock.not_before(loaded["frozen_until"], "/frozen_until") if "frozen_until" in loaded else 0
        if "now" not in loaded:
            if reading.mentions(self.fields):
                raise Invalid.at("/now", "is needed with actual or frozen_until")
            return
        self._now = self.workload.now
        pins = self.workload[Windows].starts
        planned: dict[int, Begun] = {}
        for task, entry in enumerate(reading.tasks):
            old = self.workload.baseline.get(task, Planned())
            start = pins.get(task) if old.start is None and not old.skipped else old.start
            if entry.get("actual"):
                self.begun[task] = self._actual(reading, task, entry["actual"], old)
            elif not entry.keys() & {"actual", "has_begun"} and start is not None and 0 <= start < self._now:
                planned[task] = Begun(start, *self._way(task, old), old.end)
        self.begun |= self._as_planned(planned)

    def _actual(self, reading: Reading, task: int, actual: Entry, old: Planned) -> Begun:
        pointer, clock = f"/tasks/{task}/actual", self.workload.clock
        start = clock.ticks(actual["start"], f"{pointer}/start") // clock.unit_ticks
        end = (
            -(-clock.ticks(actual["end"], f"{pointer}/end", ending=True) // clock.unit_ticks)
            if "end" in actual
            else None
        )
        if not 0 <= start <= self._now:
            raise Invalid.at(f"{pointer}/start", "must be from the plan's start up to now")
        # A date alone may be today's, whose end is yet to come.
        if end is not None and (end < start or clock.not_before(actual["end"], f"{pointer}/end") > self._now):
            raise Invalid.at(f"{pointer}/end", "must be from its start up to now; give remaining if it is under way")
        if actual.get("mode", 0) >= len(self.workload.tasks[task].modes):
            raise Invalid.at(f"{pointer}/mode", f"must be below {len(self.workload.tasks[task].modes)}")
        if "picks" in actual:
            picks = (sorted(reading.resource(name, f"{pointer}/picks") for name in names) for names in actual["picks"])
            old = old._replace(picks=tuple(map(tuple, picks)))
        way = self._way(task, old._replace(mode=actual.get("mode", old.mode)))
        if end is not None or not actual["remaining"]:
            return Begun(start, *way, self._now if end is None else min(end, self._now))
        return Begun(start, *way, None, actual["remaining"], actual.get("movable", False))

    def _way(self, task: int, known: Planned) -> tuple[int, Picks]:
        modes = self.workload.tasks[task].modes
        mode = self.workload[Windows].modes.get(task, None if modes[1:] else 0) if known.mode is None else known.mode
        needs = modes[mode or 0].needs
        if mode is None or len(known.picks or ()) != len(needs):
            detail = f"{self.workload.tasks[task].id} has begun, but in which mode and with which picks is not known"
            self.unclear = self.unclear or Invalid.at(
                f"/tasks/{task}/actual", f"{detail}; give them here or in start_from"
            )
            return mode or 0, ((),) * len(needs)
        return mode, known.picks or ()

    def _as_planned(self, planned: dict[int, Begun]) -> dict[int, Begun]:
        """They have worked whenever they could, so a breakdown since their start has held them up."""
        workload, begun = self.workload, {}
        modes = {task: workload.tasks[task].modes[entry.mode] for task, entry in planned.items()}
        held = {task: workload.holds(modes[task], entry.picks) for task, entry in planned.items()}
        batches = {
            task: next(((at, entry.start) for at in held[task] if workload.resources[at].batch), task)
            for task, entry in planned.items()
        }
        lengths: dict[Any, int] = {}
        for task, batch in batches.items():
            lengths[batch] = max(lengths.get(batch, 0), modes[task].duration)
        for task, entry in planned.items():
            closures, length = workload.closures(modes[task], held[task]), lengths[batches[task]]
            remaining = length - closures.worked(self._now) + closures.worked(entry.start)
            if entry.end is not None and entry.start <= entry.end <= self._now:
                begun[task] = entry
            elif remaining <= 0:
                begun[task] = entry._replace(end=closures.end_of(entry.start, length))
            else:
                begun[task] = entry._replace(end=None, remaining=remaining)
        return begun

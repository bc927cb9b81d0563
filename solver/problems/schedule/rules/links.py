"""Links between tasks, with lags in elapsed or in working time. Order passes through tasks that may be skipped."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import ClassVar, NamedTuple

from solver.model import build
from solver.model.containers import Either, Items, Record
from solver.model.errors import Invalid
from solver.model.limits import max_variables
from solver.model.model import Reference
from solver.model.nodes import Expr
from solver.model.schema import Choice, Name, OptionalName, StrictSchema, WholeNumber
from solver.problems.schedule.closures import OPEN, Closures, gaps
from solver.problems.schedule.lowering import Lowering
from solver.problems.schedule.reading import Entry, Reading, position_of
from solver.problems.schedule.rule import Fields, Rule
from solver.problems.schedule.timetable import Timetable
from solver.problems.schedule.workload import Placement

LINK_TYPES = ("end_to_start", "start_to_start", "end_to_end", "start_to_end")


class LinkSchema(StrictSchema):
    task = Name(required=True)
    type = Choice(LINK_TYPES)
    min_lag = WholeNumber()
    max_lag = WholeNumber()
    calendar = OptionalName()


class Link(NamedTuple):
    """min_lag <= (the target's end or start) - (the source's end or start) <= max_lag, in the working time given."""

    source: int
    target: int
    from_end: bool = True
    to_end: bool = False
    min_lag: int = 0
    max_lag: int | None = None
    closures: Closures = OPEN
    place: int = 0  # in the target's `after`

    @property
    def orders(self) -> bool:
        return self.from_end and not self.to_end and self.min_lag >= 0

    def holds(self, source: Placement, target: Placement) -> bool:
        first, last = source.end if self.from_end else source.start, target.end if self.to_end else target.start
        if self.closures is not OPEN:
            if self.min_lag >= 0 and last < first:
                return False
            first, last = self.closures.worked(first), self.closures.worked(last)
        return self.min_lag <= last - first and (self.max_lag is None or last - first <= self.max_lag)


class Links(Rule):
    name = "links"
    fields: ClassVar[Fields] = {
        "task": {"after": Items(Either("a task's id, or a link", {str: Name(), dict: Record(LinkSchema)}))}
    }

    def __init__(self, reading: Reading) -> None:
        super().__init__(reading)
        self._calendar_names: dict[Closures, str] = {}
        self.given = [
            self._read(reading, entry, target, place)
            for target, task in reading.tasks_with("after")
            for place, entry in enumerate(task["after"])
            if entry is not None  # as `replanning` leaves one that is past
        ]
        self._passed = self._pass_through_skips()
        implied = {(origin, link.target): link.place for origin, links in self._passed.items() for link in links}
        self.implied = [Link(*ends, place=place) for ends, place in implied.items()]
        self.links = [*self.given, *self.implied]
        self.features = features_of(self.given)

    def _read(self, reading: Reading, entry: str | Entry, target: int, place: int) -> Link:
        if isinstance(entry, str) and entry in reading.task_positions:
            return Link(reading.task_positions[entry], target, place=place)
        pointer = f"/tasks/{target}/after/{place}"
        if isinstance(entry, str):
            return Link(position_of("task", entry, reading.task_positions, pointer), target, place=place)
        source = position_of("task", entry["task"], reading.task_positions, f"{pointer}/task")
        kind, closures = entry.get("type", "end_to_start"), OPEN
        if "calendar" in entry:
            closures = self.workload.calendars.worked_by(entry["calendar"], f"{pointer}/calendar")
        if closures is not OPEN:
            self._calendar_names[closures] = entry["calendar"]
        lags = entry.get("min_lag", 0), entry.get("max_lag")
        return Link(source, target, kind.startswith("end"), kind.endswith("end"), *lags, closures, place)

    def _pass_through_skips(self) -> dict[int, list[Link]]:
        """By task: the links out of the skippable tasks that it leads to, each after those that lead to its source."""
        tasks, outgoing, passed, count = self.workload.tasks, dict[int, list[Link]](), {}, 0
        for link in self.given if any(task.optional for task in tasks) else ():
            if link.orders:
                outgoing.setdefault(link.source, []).append(link)
        for origin in outgoing:
            seen, finished, path = {origin}, [], [(origin, iter(outgoing[origin]))]
            while path:
                onward = next(
                    (link.target for link in path[-1][1] if tasks[link.target].optional and link.target not in seen),
                    None,
                )
                if onward is None:
                    finished.append(path.pop()[0])
                else:
                    seen.add(onward)
                    path.append((onward, iter(outgoing.get(onward, ()))))
            if links := [link for task in finished[-2::-1] for link in outgoing.get(task, ()) if link.target != origin]:
                passed[origin], count = links, count + len(links)
            if count > max_variables():
                detail = f"order passes through the tasks that may be skipped in more than {max_variables():,} ways"
                raise Invalid.at("/tasks", detail)
        return passed

    def violations(self, timetable: Timetable) -> Iterator[Reference]:
        plan = timetable.plan
        broken = {
            (link.target, link.place)
            for link in self.links
            if (source := plan[link.source]) and (target := plan[link.target]) and not link.holds(source, target)
        }
        return (self._worded(link) for link in (self.given if broken else ()) if (link.target, link.place) in broken)

    def lower(self, lowering: Lowering) -> None:
        variables, require = lowering.variables, lowering.model.require
        worked: dict[tuple[int, bool, Closures], Expr] = {}

        def instant(task: int, at_end: bool, closures: Closures = OPEN) -> Expr:
            time = variables[task].end if at_end else variables[task].start
            if closures is not OPEN and (task, at_end, closures) not in worked:
                worked[task, at_end, closures] = self._lower_worked(lowering, task, at_end, closures)
            return time if closures is OPEN else worked[task, at_end, closures]

        def both(source: int, target: int) -> Expr:
            return build.all_of([variables[source].present, variables[target].present])

        rules = {link: self._worded(link) for link in self.given}
        for link, rule in rules.items():
            ends = (link.target, link.to_end), (link.source, link.from_end)
            lag = build.sub(*(instant(*end, link.closures) for end in ends))
            within = [build.ge(lag, link.min_lag), link.max_lag is None or build.le(lag, link.max_lag)]
            if link.closures is not OPEN and link.min_lag >= 0:
                within.append(build.ge(*(instant(*end) for end in ends)))
            require(build.implies(both(link.source, link.target), build.all_of(within)), rule)
        firsts: dict[int, list[Link]] = {origin: [] for origin in self._passed}
        for link in self.given:
            if link.source in firsts and link.orders and self.workload.tasks[link.target].optional:
                firsts[link.source].append(link)
        for origin, links in self._passed.items():
            reached: dict[int, Expr] = {origin: True}  # whether the links that lead there are still in force
            for link in [*firsts[origin], *links]:
                if link.source != origin:
                    applies = build.all_of([reached[link.source], both(origin, link.target)])
                    require(
                        build.implies(applies, build.le(instant(origin, True), instant(link.target, False))),
                        rules[link],
                    )
                if self.workload.tasks[link.target].optional:
                    way = build.all_of([reached[link.source], lowering.in_force(rules[link])])
                    reached[link.target] = build.any_of([reached.get(link.target, False), way])

    def _lower_worked(self, lowering: Lowering, task: int, at_end: bool, closures: Closures) -> Expr:
        """The working time before an end or a start."""
        own, last_time, require = lowering.variables[task], lowering.extent.last_time, lowering.model.require
        time, closed = own.end if at_end else own.start, closures.periods(lowering.extent.calendars_end)
        name = (
            f"worked[{self.workload.tasks[task].id}, {'end' if at_end else 'start'}, {self._calendar_names[closures]}]"
        )
        worked = lowering.number(name, last_time, partial(_worked, task, at_end, closures))
        before = 0
        for opens, closes in gaps(closed, 0, last_time + 1):
            elapsed = build.add(time, before - opens)
            # Each holds for the time since the last period or until the next, and is slack on its other side.
            require(build.implies(build.le(time, opens), build.le(worked, before)))
            require(build.implies(build.ge(time, opens), build.le(worked, elapsed)))
            require(build.implies(build.le(time, closes), build.ge(worked, elapsed)))
            before += closes - opens
            require(build.implies(build.ge(time, closes), build.ge(worked, before)))
        require(build.le(worked, before))
        return worked

    def size(self, last_time: int) -> int:
        counts = {closures: 8 * self.workload.calendars.count(closures, last_time) for closures in self._calendar_names}
        return len(self.links) + sum(counts.get(link.closures, 0) for link in self.given if counts)

    def dates(self) -> Iterable[int]:
        return [closures.last_date for closures in self._calendar_names]

    def repeats(self) -> bool:
        return any(closures.repeats for closures in self._calendar_names)

    def margins(self) -> Iterator[tuple[int, int]]:
        calendars = self.workload.calendars
        longest: dict[int, int] = {}
        for link in self.given if self.features & {"lags", "maximal lags"} else ():
            for task, lag in ((link.source, link.min_lag), (link.target, -(link.max_lag or 0))):
                longest[task] = max(longest.get(task, 0), calendars.longest_span(link.closures, max(lag, 0)))
        return iter(longest.items())

    def _worded(self, link: Link) -> Reference:
        if link.max_lag is None:
            lag = f"at least {link.min_lag} after" if link.min_lag else "no earlier than"
        elif link.max_lag == link.min_lag:
            lag = f"exactly {link.min_lag} after" if link.min_lag else "as soon as"
        else:
            lag = f"from {link.min_lag} to {link.max_lag} after"
        source = f"{self.workload.tasks[link.source].id} {'ends' if link.from_end else 'starts'}"
        hours = f", counting the hours of {self._calendar_names[link.closures]}" if link.closures is not OPEN else ""
        text = f"{'ends' if link.to_end else 'starts'} {lag} {source}{hours}"
        return self.workload.about(link.target, f"/after/{link.place}", text)


def features_of(links: Sequence[Link]) -> set[str]:
    used = {
        "links": bool(links),
        "lags": any(link.min_lag for link in links),
        "overlaps": not all(link.orders for link in links),
        "maximal lags": any(link.max_lag is not None for link in links),
        "working lags": any(link.closures is not OPEN for link in links),
    }
    return {feature for feature, is_used in used.items() if is_used}


def _worked(task: int, at_end: bool, closures: Closures, timetable: Timetable) -> int:
    placed = timetable.plan[task]
    return closures.worked(placed.end if at_end else placed.start) if placed else 0

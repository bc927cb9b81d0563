"""What the files of project planners share: summaries, constraints with dates, and the office week."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from solver.formats.reading import Json
from solver.model.errors import quoted

_WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]
OFFICE_WEEK = [{"days": _WEEKDAYS, "from": "08:00", "to": "12:00"}, {"days": _WEEKDAYS, "from": "13:00", "to": "17:00"}]
EARLIEST = ["makespan", "completion"]  # every task as early as it can be, as a planner's forward pass has it
LEVELLED = "The plan is levelled: no resource does more than it can; set=levelling:false gives the planner's own dates."
NOT_LEVELLED = "The plan is not levelled: resources limit nothing, and every task starts as early as its links allow."

_MOST_DIRECT_LINKS = 400  # between two groups of tasks; past it they meet in a milestone
_DEEPEST = 200


class Outline:
    """Tasks under summaries, with their links. Only the tasks that have none under them are work."""

    def __init__(self, tasks: dict[str, Json], parents: dict[str, str], error: Callable[[str, str], Exception]) -> None:
        """`error` makes the refusal for a task and a cause."""
        self._tasks, self._error = tasks, error
        self._links: dict[str, dict[str, str | Json]] = defaultdict(dict)
        self._added: dict[str, str] = {}  # by milestone, the task that it was added for
        self._dropped: set[str] = set()
        self._leaves: dict[str, list[str]] = {summary: [] for summary in parents.values()}
        self._parents = parents
        for name in tasks:
            for summary in self._ancestors(name) if name not in self._leaves else ():
                self._leaves[summary].append(name)

    def link(self, later: str, link: str | Json) -> None:
        self._links[later].setdefault(link if isinstance(link, str) else repr((link["task"], link["type"])), link)

    def order(self, earlier: list[str], later: list[str]) -> None:
        if len(earlier) * len(later) > _MOST_DIRECT_LINKS:
            earlier = [self._milestone(earlier[0], "and its step done", after=list(earlier))]
        for name in later:
            for other in earlier:
                self.link(name, other)

    def constrain(self, name: str, kind: str, moment: str) -> None:
        """`kind` is Project's abbreviation. A task's start has no deadline and its end no release: a milestone has."""
        if name in self._leaves and kind not in ("SNET", "FNLT"):
            raise self._error(name, "a summary can only start no earlier, or finish no later, than a date")
        if field := {"SNET": "release", "FNLT": "deadline", "MFO": "deadline", "MSO": "start"}.get(kind):
            self._tasks[name][field] = moment
        if kind == "SNLT":
            self._milestone(name, "has started", deadline=moment, after=[{"task": name, "type": "start_to_start"}])
        if kind in ("FNET", "MFO"):
            self.link(name, {"task": self._milestone(name, "may finish", release=moment), "type": "end_to_end"})

    def drop(self, names: Iterable[str]) -> None:
        self._dropped.update(names)

    def origin(self, name: str) -> str:
        return self._added.get(name, name)

    def tasks(self) -> list[Json]:
        for name, links in list(self._links.items()):
            for link in links.values() if name not in self._dropped else ():
                self._bind(name, link)
        for summary, leaves in self._leaves.items():
            dates = self._tasks[summary]
            if "due" in dates:
                self._milestone(summary, "done", due=dates["due"], after=self._kept(leaves))
            for field, tightest in (("release", max), ("deadline", min)):
                for task in map(self._tasks.__getitem__, leaves if field in dates else ()):
                    own = task.get(field, dates[field])
                    task[field] = tightest(own, dates[field], key=_size)
        return [task for name, task in self._tasks.items() if name not in self._leaves and name not in self._dropped]

    def _ancestors(self, name: str) -> list[str]:
        found: list[str] = []
        while name in self._parents:
            found.append(name := self._parents[name])
            if len(found) > _DEEPEST:
                raise self._error(name, f"summaries stand under each other in a circle, or past {_DEEPEST} levels")
        return found

    def _kept(self, names: list[str]) -> list[str]:
        return [name for name in names if name not in self._dropped]

    def _bind(self, name: str, link: str | Json) -> None:
        other, kind = (link, "end_to_start") if isinstance(link, str) else (link["task"], link["type"])
        if other in self._leaves and other in self._ancestors(name):
            return  # a task that names its own summary only says where it belongs
        if name in self._leaves and name in self._ancestors(other):
            return
        if name in self._leaves and kind.endswith("to_end"):
            raise self._error(name, "a link cannot hold back the end of a summary; put it on one of its tasks")
        earlier = self._kept(self._first_of(other) if kind.startswith("start") else self._leaves.get(other, [other]))
        later = self._kept(self._leaves.get(name, [name]))
        if len(earlier) * len(later) > _MOST_DIRECT_LINKS and len(earlier) > 1:
            earlier = [self._milestone(other, "done", after=earlier)]
        for task in map(self._tasks.__getitem__, later):
            task.setdefault("after", []).extend(
                one if isinstance(link, str) else link | {"task": one} for one in earlier
            )

    def _first_of(self, name: str) -> list[str]:
        """A summary starts with the one task of it that follows no other of them."""
        leaves = self._leaves.get(name, [name])
        inside = {name, *leaves, *(summary for leaf in leaves for summary in self._ancestors(leaf))}
        inside -= {name, *self._ancestors(name)}

        def follows(task: str) -> bool:
            links = (
                link
                for own in (task, *self._ancestors(task))
                if own in inside
                for link in self._links.get(own, {}).values()
            )
            return any((link if isinstance(link, str) else link["task"]) in inside for link in links)

        firsts = [leaf for leaf in leaves if not follows(leaf)]
        if len(firsts) > 1:
            raise self._error(name, f"a link runs from the start of the summary {quoted(name)}; name one of its tasks")
        return firsts

    def _milestone(self, name: str, event: str, **fields: Any) -> str:
        milestone = f"{name} {event}"
        self._added[milestone] = name
        self._tasks.setdefault(milestone, {"id": milestone, "duration": 0}).update(fields)
        return milestone


def parents_by_depth(depths: list[int]) -> list[int | None]:
    """For each row of an outline, the nearest row above it that stands less deep."""
    parents: list[int | None] = []
    above: list[int] = []
    for at, depth in enumerate(depths):
        while above and depths[above[-1]] >= depth:
            above.pop()
        parents.append(above[-1] if above else None)
        above.append(at)
    return parents


def _size(time: Any) -> Any:
    """Of a date in ISO 8601, or of a sheet's length."""
    return getattr(time, "amount", time)


def put_on_calendar(plan: Json, calendar: str, is_elapsed: Callable[[Any], bool], *, lags: bool) -> None:
    """Makes it the plan's calendar, and with `lags` that of its links. Elapsed lengths keep running in closed time."""
    elapsed = [task for task in plan["tasks"] if is_elapsed(task.get("duration"))]
    for task in elapsed:
        task["calendar"] = "always"
    if any("uses" in task for task in elapsed):  # its resources must not close either
        for task in plan["tasks"]:
            task.setdefault("calendar", calendar)
    else:
        plan["calendar"] = calendar
    for link in (link for task in plan["tasks"] for link in task.get("after", ()) if lags and isinstance(link, dict)):
        if getattr(link.get("min_lag"), "amount", 0) and not is_elapsed(link["min_lag"]):
            link["calendar"] = calendar

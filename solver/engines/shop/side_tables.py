"""Side constraints in the terms of the local searches.

A bound on one time, or on the distance between two, becomes a release, a deadline or a link, for which a task is held
back. Any other condition becomes steps for `SideRules`, which tells a search how far it is from holding.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from solver.model import build, plain
from solver.model.nodes import Expr, Node, terms_of, walk
from solver.problems.schedule.problem import Schedule
from solver.problems.schedule.rules.links import Link, Links, features_of
from solver.problems.schedule.rules.windows import Windows
from solver.problems.schedule.variables import may_stretch

# In the order of side_rules.pxd.
_OPERATORS = "start end mode present linear mul abs min max if element le eq not and or".split()  # noqa: SIM905
_MOST_STEPS = 100_000


class SideTables:
    def __init__(self, problem: Schedule) -> None:
        self.complete = True  # whether a plan that the searches accept meets every side constraint
        self._tasks, self._last_time = problem.workload.tasks, problem.extent.last_time
        self._workload = problem.workload
        self.releases, self.deadlines = problem.workload[Windows].spans()
        self.links = list(problem.workload[Links].links)
        self._steps: list[tuple[int, int, int, int]] = []
        self._arguments: list[tuple[int, int]] = []
        self._rows: dict[Expr, int] = {}
        self._fields: dict[Expr, tuple[str, int]] = {
            node: (field, task)
            for task, own in enumerate(problem.variables if problem.side_rules else ())
            for field in _OPERATORS[:4]
            if isinstance(node := getattr(own, field), Node) and node.op == "var"
        }
        conditions = []
        for rule in problem.side_rules:
            for condition in _conjuncts(plain.condition(rule.expr)):
                if self._absorb(condition):
                    continue
                nodes = list(walk([condition]))
                if len(self._steps) + len(nodes) < _MOST_STEPS and all(map(_is_known, nodes)):
                    conditions.append(condition)
                    for node in nodes:
                        self._row(node)
                else:
                    self.complete = False
        if conditions:
            self._add("and", [(self._row(condition), 1) for condition in conditions])
        self.steps, self.arguments = np.array(self._steps, np.int64), np.array(self._arguments, np.int64)

    def features(self, problem: Schedule) -> set[str]:
        """The problem's, with its side constraints as the rules that they have become."""
        if not problem.side_rules:
            return problem.features
        added, (releases, deadlines) = self.links[len(self._workload[Links].links) :], self._workload[Windows].spans()
        used = {
            "side constraints": len(self.steps),
            "releases": releases != self.releases,
            "deadlines": deadlines != self.deadlines,
        }
        return problem.features - {"side constraints"} | features_of(added) | {name for name in used if used[name]}

    def _absorb(self, condition: Expr) -> bool:
        """Puts the condition among the tasks' own rules, if it has such a form."""
        negated = isinstance(condition, Node) and condition.op == "not"
        test = condition.args[0] if isinstance(condition, Node) and negated else condition
        if not isinstance(test, Node) or test.op not in (("le",) if negated else ("le", "eq")):
            return False
        least = test.data + 1 if negated else test.data if test.op == "eq" else None
        most = None if negated else test.data
        weights, terms, _ = terms_of(test.args[0])
        fields = [self._fields.get(term, ("", 0)) for term in terms]
        # A skipped task starts at 0 in a side constraint, whereas its own rules lapse.
        if any(field not in ("start", "end") or self._tasks[task].optional for field, task in fields):
            return False
        if weights == (1,):
            return self._add_window(*fields[0], least, most)
        if weights != (1, -1) or fields[0][1] == fields[1][1]:
            return False
        # The link runs towards the task that the bounds put later.
        if (least is not None and least >= 0) or (most is not None and most > 0):
            self._add_link(fields[1], fields[0], least, most)
        else:
            self._add_link(fields[0], fields[1], None if most is None else -most, None if least is None else -least)
        return True

    def _fixed_duration(self, position: int) -> int | None:
        task = self._tasks[position]
        durations = {mode.duration for mode in task.modes}
        return None if len(durations) > 1 or may_stretch(self._workload, task) else durations.pop()

    def _add_window(self, field: str, position: int, least: int | None, most: int | None) -> bool:
        duration = self._fixed_duration(position)
        whole = True
        if least is not None and field == "start":
            self.releases[position] = max(least, self.releases[position])
        elif least is not None:
            whole = False
        if most is not None and (field == "end" or duration is not None):
            deadline = most + (0 if field == "end" else duration or 0)
            self.deadlines[position] = min(deadline, self.deadlines[position])
        elif most is not None:
            whole = False
        return whole

    def _add_link(self, source: tuple[str, int], target: tuple[str, int], least: int | None, most: int | None) -> None:
        link = Link(source[1], target[1], source[0] == "end", target[0] == "end", least or 0, most)
        duration = self._fixed_duration(link.source)
        if least is None:
            link = link._replace(min_lag=-self._last_time)
        elif most is None and not link.from_end and duration is not None and least >= duration:
            link = link._replace(from_end=True, min_lag=least - duration)  # the kind that every search can hold
        self.links.append(link)

    def _row(self, expr: Expr) -> int:
        if expr not in self._rows:
            if not isinstance(expr, Node):
                row = self._add("linear", [], int(expr))
            elif expr.op == "var":
                field, task = self._fields[expr]
                row = self._add(field, [], task)
            elif expr.op == "in":
                row = self._row(build.any_of(build.eq(expr.args[0], value) for value in sorted(expr.data)))
            else:
                weights, constant = expr.data if expr.op == "linear" else ([1] * len(expr.args), expr.data or 0)
                row = self._add(expr.op, list(zip(map(self._row, expr.args), weights, strict=True)), constant)
            self._rows[expr] = row
        return self._rows[expr]

    def _add(self, operator: str, arguments: list[tuple[int, int]], constant: int = 0) -> int:
        first = len(self._arguments)
        self._arguments += arguments
        self._steps.append((_OPERATORS.index(operator), first, len(self._arguments), constant))
        return len(self._steps) - 1


def _conjuncts(condition: Expr) -> Iterator[Expr]:
    if isinstance(condition, Node) and condition.op == "and":
        yield from condition.args
    elif isinstance(condition, Node) or not condition:
        yield condition


def _is_known(node: Node) -> bool:
    return node.op in ("var", "in", *_OPERATORS)

"""Turns the events of compiled algorithms into trace lines, in the user's names."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from solver.listener import Listener
from solver.model.model import Objective, Variable
from solver.model.numbers import to_json
from solver.model.text import dumps
from solver.textbook.network.network import ConstraintNetwork
from solver.textbook.network.rules import Rule

MOST_STEPS = 10_000
MOST_SHOWN = 200  # values, rows or variables in one line
_PAGE = 500


class Tracer:
    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        self._lines: list[dict[str, Any]] = []
        self._steps = 0
        self._queued: list[int] = []
        self._members: dict[str, Any] = {}
        self.truncated = False
        self.objective: Objective | None = None  # whose cost a local search reports

    def follow(self, variables: Sequence[Variable], network: ConstraintNetwork) -> None:
        self._variables, self._network = variables, network
        self._arcs = [(rule, variable) for rule in network.rules for variable in rule.scope]

    def add(self, event: str, **details: Any) -> None:
        if self._steps == MOST_STEPS:
            self.truncated = True
            return
        if len(self._lines) == _PAGE:
            self.flush()
        self._steps += 1
        self._lines.append({"step": self._steps, "event": event, **details})

    def flush(self) -> None:
        if self._lines:
            self._listener.trace([dumps(line) for line in self._lines])
            self._lines = []

    def record(self, event: str, subject: int, first: int, second: int) -> bool:
        """`queued` and `member` are no steps: they give the details of the `revise` or `forbid` that follows."""
        name = self._name
        match event:
            case "assign":
                depth = {"depth": second} if second >= 0 else {}
                self.add(event, variable=name(subject), value=self._value(subject, first), **depth)
            case "split":
                self.add("assign", variable=name(subject), between=[self._value(subject, at) for at in (first, second)])
            case "prune":
                self._prune(subject, first)
            case "wipeout":
                self.add(event, variable=name(subject))
            case "backtrack" | "jump":
                self.add(event, variable=name(subject), **({"to": name(first)} if first >= 0 else {}))
            case "queued":
                self._queued.append(subject)
            case "revise" | "revise_arc":
                self._revise(event == "revise_arc", subject, first)
            case "revise_path":
                self.add("revise", path=[name(subject), name(first), name(second)])
            case "member":
                self._members[name(subject)] = self._value(subject, first)
            case "forbid":
                self.add("prune", tuple=self._members)
                self._members = {}
            case "start":
                self.add(event, assignment=self._assignment(), **self._evaluation(first, second))
            case "move":
                value = self._variables[subject].shown(self._network.domains.chosen()[subject] or 0)
                self.add(event, variable=name(subject), value=value, **self._evaluation(first, second))
            case _:
                self.add(event, assignment=self._assignment())
        return not self.truncated

    def _name(self, variable: int) -> str:
        return self._variables[variable].name

    def _value(self, variable: int, index: int) -> Any:
        return self._variables[variable].shown(int(self._network.domains.values[variable][index]))

    def _assignment(self) -> dict[str, Any]:
        pairs = zip(self._variables[:MOST_SHOWN], self._network.domains.chosen(), strict=False)
        return {variable.name: variable.shown(value) for variable, value in pairs if value is not None}

    def _evaluation(self, violations: int, cost: int) -> dict[str, Any]:
        scored = {"objective": to_json(self.objective.value(cost))} if self.objective else {}
        return {"evaluation": violations, **scored}

    def _prune(self, variable: int, index: int) -> None:
        last = self._lines[-1] if self._lines else {}
        if last.get("variable") == self._name(variable) and 0 < len(last.get("values", ())) < MOST_SHOWN:
            last["values"].append(self._value(variable, index))
        else:
            self.add("prune", variable=self._name(variable), values=[self._value(variable, index)])

    def _revise(self, of_arc: bool, subject: int, waiting: int) -> None:
        rule = self._arcs[subject][0] if of_arc else self._network.rules[subject]
        details: dict[str, Any] = {"arc": self._arc(subject)} if of_arc else {}
        details["constraint"] = self._label(rule)
        if waiting >= 0:
            queue = [self._arc(at) if of_arc else self._label(self._network.rules[at]) for at in self._queued]
            details |= {"queue": queue, "waiting": waiting}
        self._queued = []
        self.add("revise", **details)

    def _arc(self, number: int) -> list[str]:
        rule, variable = self._arcs[number]
        return [self._name(variable), self._name(sum(rule.scope) - variable)]

    def _label(self, rule: Rule) -> str:
        sources = [reference for reference in rule.references if reference]
        if sources and not any(reference.where for reference in sources):
            return " and ".join(reference.name or reference.text for reference in sources)
        return f"({', '.join(map(self._name, rule.scope[:MOST_SHOWN]))})"

"""How explanations speak of a problem's rules and variables. A kind subclasses it for its own words."""

from __future__ import annotations

from collections.abc import Sequence

from solver.model.domain import Domain
from solver.model.errors import quoted
from solver.model.model import Constraint, Model, Reference, Variable
from solver.model.nodes import Node, scope
from solver.model.numbers import Number, to_text

_MOST_LISTED = 8
_MOST_CHARACTERS = 160


def listed(items: Sequence[str], word: str = "and", separator: str = ", ", most: int = _MOST_LISTED) -> str:
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    if len(items) <= 1:
        return "".join(items)
    return f"{separator.join(items[:-1])}{separator if separator != ', ' else ' '}{word} {items[-1]}"


class Wording:
    """For a csp. Each phrase is a clause, so that sentences can be built from it."""

    structure = "the problem's own definitions hold"
    domains = "the declared domains"

    def __init__(self, model: Model, cutoff: Number | None) -> None:
        self._variables = model.variables
        self._cutoff = None if cutoff is None else (model.constraints[-1], to_text(cutoff))
        self.cutoff = f" within the cutoff {self._cutoff[1]}" if self._cutoff else ""
        self.widened: dict[Node, Domain] = {}  # where the caller knows a variable to have more values than the model

    def rule(self, reference: Reference) -> str:
        text = _shortened(reference.text)
        if reference.where:
            text += " with " + ", ".join(f"{name} = {quoted(value)}" for name, value in reference.where.items())
        return f"{quoted(reference.name)} ({text})" if reference.name and _is_expression(reference) else text

    def title(self, reference: Reference) -> str:
        """The rule as a noun, whichever of its members is meant."""
        if not _is_expression(reference):
            return f"the rule that {_shortened(reference.text)}"
        return quoted(reference.name) if reference.name else _shortened(reference.text)

    def constraint(self, constraint: Constraint) -> str:
        if self._cutoff and constraint is self._cutoff[0]:
            return f"the objective is no worse than the cutoff {self._cutoff[1]}"
        if constraint.reference is None:
            return self.structure
        return self.rule(constraint.reference) + (" must hold" if _is_expression(constraint.reference) else "")

    def opening(self, variables: Sequence[Node]) -> list[str]:
        """What goes without saying in the model, but not to a reader, about the variables of a chain."""
        return []

    def limits(self, constraint: Constraint) -> str:
        """The declared values that rule a constraint out on its own."""
        variables = [self._variables[position] for position in scope(constraint.expr)]
        facts = [self._describe(variable, variable.domain, {">=", "<=", "!="}) for variable in variables]
        return f", given that {listed(facts)}" if facts else ""

    def fact(self, node: Node, domain: Domain, moved: set[str]) -> str | None:
        """What is now known of a variable whose bounds or values moved. None if the caller does not know it."""
        return self._describe(self._variables[node.data], domain, moved)

    def _describe(self, variable: Variable, domain: Domain, moved: set[str]) -> str:
        name = variable.name
        if domain.size == 1 or variable.symbols or variable.node.is_bool or ("!=" in moved and domain.ranges[1:]):
            if domain.size <= 100:
                return f"{name} is {listed([_literal(variable.shown(value)) for value in domain], 'or')}"
            return f"{name} is {listed([f'from {lo} to {hi}' for lo, hi in domain.ranges], 'or')}"
        if moved == {">="}:
            return f"{name} is at least {domain.lo}"
        if moved == {"<="}:
            return f"{name} is at most {domain.hi}"
        return f"{name} is from {domain.lo} to {domain.hi}"


def _shortened(text: str) -> str:
    return text if len(text) <= _MOST_CHARACTERS else text[:_MOST_CHARACTERS] + "..."


def _is_expression(reference: Reference) -> bool:
    """Other rules have a clause for their text."""
    return reference.pointer.startswith(("/constraints", "/objective"))


def _literal(value: int | bool | str) -> str:
    return str(value).lower() if isinstance(value, bool) else quoted(value)

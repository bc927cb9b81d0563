"""A model seen as the caller's own rules, any of which may be dropped, over a structure that always holds."""

from __future__ import annotations

from collections.abc import Container, Iterable
from typing import Any

from solver.model.model import Constraint, Model, Reference


class Rules:
    """A rule is a number: its place in `references`, and in `constraints`, which lists those that it lowers to."""

    def __init__(self, model: Model, fixed: Container[Reference] = ()) -> None:
        """The rules in `fixed` count as structure."""
        self.model = model
        self.structure: list[Constraint] = []
        grouped: dict[Reference, list[Constraint]] = {}
        for constraint in model.constraints:
            if constraint.reference is None or constraint.reference in fixed:
                self.structure.append(constraint)
            elif constraint.expr is not True:
                grouped.setdefault(constraint.reference, []).append(constraint)
        self.references, self.constraints = list(grouped), list(grouped.values())

    def __len__(self) -> int:
        return len(self.references)

    def numbers_of(self, references: Iterable[Reference]) -> list[int]:
        wanted = set(references)
        return [rule for rule, reference in enumerate(self.references) if reference in wanted]

    def named(self, references: Iterable[Reference]) -> list[int] | None:
        """The rules that equal references stand for. None if one of them is no rule of the model."""
        numbers = {_identity(reference): rule for rule, reference in enumerate(self.references)}
        found = {numbers.get(_identity(reference), -1) for reference in references}
        return None if -1 in found else sorted(found)

    def only(self, rules: Iterable[int]) -> Model:
        """The model under these rules alone. Their constraints follow the structure, in this order."""
        return self.model.with_constraints([*self.structure, *(c for rule in rules for c in self.constraints[rule])])

    def to_json(self, rules: Iterable[int]) -> list[dict[str, Any]]:
        return [self.references[rule].to_json() for rule in sorted(rules)]


def _identity(reference: Reference) -> tuple[str, str, str]:
    return reference.pointer, reference.text, repr(dict(reference.where or {}))

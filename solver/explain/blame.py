"""A conflict under `options.assume`: which assumptions clash, and which of the problem's rules stand in their way."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from solver.explain import groups
from solver.explain.conflict import Conflict
from solver.explain.rules import Rules
from solver.model.model import Model, Reference
from solver.problems.assumptions import is_assumption
from solver.problems.problem import Problem
from solver.problems.wording import Wording, listed

_MOST_NAMED = 25


@dataclass(frozen=True)
class Blame:
    assumptions: list[Reference]  # none, where the problem is infeasible by itself
    in_the_way: list[Reference]
    minimal: bool  # of `conflict`

    @property
    def conflict(self) -> list[Reference]:
        return self.assumptions or self.in_the_way

    def opening(self, wording: Wording) -> list[str]:
        if not self.assumptions:
            return ["The problem has no solution even without the assumptions."]
        assumed, rules = (_phrases(references, wording) for references in (self.assumptions, self.in_the_way))
        subject = f"The assumptions {listed(assumed)}" if assumed[1:] else f"The assumption {assumed[0]}"
        if not rules:
            return [f"{subject} cannot hold, whatever the problem's rules."]
        return [f"{subject} cannot hold together with {listed(rules, separator='; ', most=_MOST_NAMED)}."]


def own_rules(problem: Problem, model: Model) -> set[Reference]:
    references = (constraint.reference for constraint in model.constraints)
    return {reference for reference in references if reference and not is_assumption(problem, reference)}


def kept_in_turn(problem: Problem, model: Model) -> list[set[Reference]]:
    """What a repair tries to keep: all but the assumptions, then the definitions, and at last nothing."""
    own = own_rules(problem, model) if problem.first_assumption is not None else set()
    return [*filter(None, (own, problem.definitions())), set()]


def blame(problem: Problem, model: Model, shrink: Callable[[Rules], Conflict]) -> Blame:
    assumable = Rules(model, own_rules(problem, model))
    clash = shrink(assumable)
    assumptions = [assumable.references[rule] for rule in sorted(clash.rules)]
    rules = Rules(assumable.only(clash.rules), set(assumptions))
    rest = shrink(rules)
    in_the_way = [rules.references[rule] for rule in sorted(rest.rules)]
    return Blame(assumptions, in_the_way, clash.minimal if assumptions else rest.minimal)


def _phrases(references: Sequence[Reference], wording: Wording) -> list[str]:
    return [groups.phrase(members, wording) for members in groups.grouped(references)]

"""What a proof's header claims, and the model that the claim is about."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from solver.checker.rejection import Rejected
from solver.model import build
from solver.model.errors import quoted
from solver.model.evaluate import evaluate
from solver.model.model import Model
from solver.model.numbers import Number, to_text
from solver.model.options import load_options
from solver.problems.problem import Problem

VERSION = 1
OPTIONS = ("cutoff", "within", "project", "start_from")  # those that change what is claimed
_TASK_OF_CLAIM = {"infeasible": "solve", "optimal": "solve", "complete": "enumerate"}


class Claim:
    """A proof has one part for each of `goals`. A goal is a level of the objective, or None: no further solution."""

    def __init__(self, problem: Problem, header: dict[str, Any]) -> None:
        if not problem.finite:
            raise Rejected("a problem over reals takes a proof of the method farkas")
        self.kind: Any = header.get("claim")
        if self.kind not in list(_TASK_OF_CLAIM):
            raise Rejected(f"the claim must be infeasible, optimal or complete, not {quoted(self.kind)}")
        if unknown := header.keys() - {"proof", "claim", "method", *OPTIONS}:
            raise Rejected(f"the header has an unknown field {quoted(min(unknown))}")
        self.options = options = load_options({name: header.get(name) for name in OPTIONS})
        if self.kind != "complete" and (options.within is not None or options.project is not None):
            raise Rejected("within and project belong to the claim complete")
        self.problem = problem.prepare(_TASK_OF_CLAIM[self.kind], options)
        self.model = self.problem.lower()
        levels = range(len(self.model.objectives))
        if not levels and (self.kind == "optimal" or options.cutoff is not None or options.within is not None):
            raise Rejected("the claim needs a problem with an objective")
        if options.cutoff is not None:
            self.model = self.model.restricted(self.model.objectives[0].no_worse_than(options.cutoff))
        self.goals: list[int | None] = [] if self.kind == "infeasible" else [*levels]
        self.goals += [] if self.kind == "optimal" else [None]
        everything = range(len(self.model.variables))
        self.listed = everything if options.project is None else self.problem.projection(options.project)

    def held_at(self, model: Model, level: int, best: Sequence[int]) -> Model:
        """The model of the next part, once `best` is proved optimal on this level."""
        objective = model.objectives[level]
        if self.options.within and level == len(model.objectives) - 1:
            limit = evaluate(objective.source, best) + objective.sense * self.options.within
            return model.restricted(objective.no_worse_than(limit))
        return model.restricted(build.le(objective.expr, evaluate(objective.expr, best)))

    def sentence(self, optimum: Sequence[Number], count: int) -> str:
        """The whole claim, with every option that qualifies it."""
        options, values = self.options, ", ".join(map(to_text, optimum))
        if self.kind == "infeasible":
            text = "the problem has no solution"
        elif self.kind == "optimal":
            text = f"the optimum is {values}" + (", level by level" if len(optimum) > 1 else "")
        else:
            text = f"the problem has exactly {count} solution{'' if count == 1 else 's'}"
            if optimum:
                text += f" {f'within {to_text(options.within)} of' if options.within else 'at'} the optimum {values}"
            if options.project is not None:
                text += f", counting distinct values of {', '.join(map(quoted, options.project))}"
        if options.cutoff is not None:
            text += f", where nothing worse than the cutoff {to_text(options.cutoff)} is accepted"
        if options.start_from is not None:
            text += ", with any changes counted from the plan in the proof's header"
        return text

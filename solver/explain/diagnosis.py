"""The conflict, explanation and repair of an infeasible run, as fields of its result."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from solver.explain import groups
from solver.explain.conflict import minimise
from solver.explain.explanation import explain
from solver.explain.oracle import Oracle
from solver.explain.repair import Repair, repair
from solver.explain.rules import Rules
from solver.model.model import Model, Reference
from solver.search.run import Run, WrongAnswer
from solver.stop import Stop, Stopped


def conflict_fields(references: Sequence[Reference], minimal: bool, sentences: Sequence[str]) -> dict[str, Any]:
    return {
        "conflict": [reference.to_json() for reference in references],
        "conflict_by_rule": [groups.to_json(members) for members in groups.grouped(references)],
        "conflict_minimal": minimal,
        "explanation": list(sentences),
    }


class Diagnosis:
    def __init__(self, run: Run, suspects: set[Reference] | None, stop: Stop) -> None:
        """Finds the conflict. `suspects` are rules of the run's model that are already known to be one."""
        self._run, self._problem, options = run, run.problem.unconfined(), run.options
        self._is_same_model = self._problem is run.problem
        model = self._problem.lower()
        if options.cutoff is not None:
            model = model.restricted(model.objectives[0].no_worse_than(options.cutoff))
        self._rules = rules = Rules(model)
        self._oracle = Oracle(rules, run.portfolio, options.seed)
        known = None
        if run.shortage is not None:
            known, self._oracle.is_about_counting = rules.named(run.shortage.references), True
        elif suspects is not None and self._is_same_model:
            known = [rule for rule, reference in enumerate(rules.references) if reference in suspects]
        self._conflict = conflict = minimise(self._oracle, stop, known)
        if options.conflict is False or (run.shortage and known is None and not conflict.minimal):
            return
        references = [rules.references[rule] for rule in sorted(conflict.rules)]
        # A shortage is told whole, though a part of it is enough for a conflict.
        sentences: Sequence[str] | None = run.shortage.sentences if run.shortage and known is not None else None
        if sentences is None and options.cutoff is None:
            sentences = self._problem.explain(references)
        sentences = sentences or explain(
            rules, conflict.rules, self._problem.wording(model, options.cutoff), run.deadline
        )
        run.extras |= conflict_fields(references, conflict.minimal, sentences)

    def small_model(self) -> Model | None:
        """The run's model under the conflict alone, if that leaves out most rules. Else the others help a search."""
        is_small = self._is_same_model and 2 * len(self._conflict.rules) <= len(self._rules)
        return self._rules.only(self._conflict.rules) if is_small else None

    def add_repair(self, stop: Stop) -> None:
        extras, rules = self._run.extras, self._rules
        extras["repair"] = None
        try:
            found = None
            if definitions := self._problem.definitions():
                found = self._repair(rules := Rules(rules.model, definitions), stop)
            found = found or self._repair(rules := self._rules, stop)
        except Stopped:
            extras["repair_note"] = "the job was stopped before a repair was found"
            return
        if found is None:
            extras["repair_note"] = "there is no solution even with every constraint dropped"
            return
        if not rules.only(set(range(len(rules))) - set(found.drop)).admits(found.values):
            raise WrongAnswer("a repair's solution breaks a rule that it keeps")
        solution = self._problem.solution_of(found.values)
        extras["repair"] = {"drop": rules.to_json(found.drop), "solution": solution, "fewest": found.fewest}

    def _repair(self, rules: Rules, stop: Stop) -> Repair | None:
        if rules is self._rules:
            return repair(self._oracle, self._conflict.rules, stop)
        in_conflict = {self._rules.references[rule] for rule in self._conflict.rules}
        conflict = [rule for rule, reference in enumerate(rules.references) if reference in in_conflict]
        return repair(Oracle(rules, self._run.portfolio, self._run.options.seed), conflict, stop)

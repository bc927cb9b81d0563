"""The conflict, explanation and repair of an infeasible run, as fields of its result."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from solver.explain import groups
from solver.explain.blame import blame, kept_in_turn
from solver.explain.conflict import Conflict, minimise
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
        if self._problem.first_assumption is not None and run.shortage is None:
            self._blame_assumptions(stop)
            return
        known = None
        if run.shortage is not None:
            known, self._oracle.is_about_counting = rules.named(run.shortage.references), True
        elif run.suspects:
            known = rules.named(run.suspects)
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

    def _blame_assumptions(self, stop: Stop) -> None:
        run, rules = self._run, self._rules
        found = blame(
            self._problem, rules.model, lambda some: minimise(Oracle(some, run.portfolio, run.options.seed), stop)
        )
        self._conflict = Conflict(rules.numbers_of([*found.assumptions, *found.in_the_way]))
        if run.options.conflict is not False:
            wording = self._problem.wording(rules.model, run.options.cutoff)
            sentences = [*found.opening(wording), *explain(rules, self._conflict.rules, wording, run.deadline)]
            run.extras |= conflict_fields(found.conflict, found.minimal, sentences)

    def small_model(self) -> Model | None:
        """The run's model under the conflict alone, if that leaves out most rules. Else the others help a search."""
        is_small = self._is_same_model and 2 * len(self._conflict.rules) <= len(self._rules)
        return self._rules.only(self._conflict.rules) if is_small else None

    def add_repair(self, stop: Stop) -> None:
        extras = self._run.extras
        extras["repair"] = None
        try:
            for kept in kept_in_turn(self._problem, self._rules.model):
                rules = Rules(self._rules.model, kept) if kept else self._rules
                if found := self._repair(rules, stop):
                    break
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
        conflict = rules.numbers_of(self._rules.references[rule] for rule in self._conflict.rules)
        return repair(Oracle(rules, self._run.portfolio, self._run.options.seed), conflict, stop)

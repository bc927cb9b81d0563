"""The conflict, explanation and repair of an infeasible run, as fields of its result."""

from __future__ import annotations

from solver.explain.conflict import minimise
from solver.explain.explanation import explain
from solver.explain.oracle import Oracle
from solver.explain.repair import repair
from solver.explain.rules import Rules
from solver.model.model import Model, Reference
from solver.search.run import Run, WrongAnswer
from solver.stop import Stop, Stopped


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
        if suspects is not None and self._is_same_model:
            known = [rule for rule, reference in enumerate(rules.references) if reference in suspects]
        if run.shortage is not None:
            known = rules.named(run.shortage.references)
        self._conflict = conflict = minimise(self._oracle, stop, known)
        if options.conflict is not False:
            own = self._problem.explain([rules.references[rule] for rule in conflict.rules])
            if run.shortage is not None and conflict.rules == known:
                own = list(run.shortage.sentences)
            wording = self._problem.wording(model, options.cutoff)
            run.extras |= {
                "conflict": rules.to_json(conflict.rules),
                "conflict_minimal": conflict.minimal,
                "explanation": own or explain(rules, conflict.rules, wording, run.deadline),
            }

    def small_model(self) -> Model | None:
        """The run's model under the conflict alone, if that leaves out most rules. Else the others help a search."""
        is_small = self._is_same_model and 2 * len(self._conflict.rules) <= len(self._rules)
        return self._rules.only(self._conflict.rules) if is_small else None

    def add_repair(self, stop: Stop) -> None:
        extras = self._run.extras
        extras["repair"] = None
        try:
            found = repair(self._oracle, self._conflict.rules, stop)
        except Stopped:
            extras["repair_note"] = "the job was stopped before a repair was found"
            return
        if found is None:
            extras["repair_note"] = "there is no solution even with every constraint dropped"
            return
        if not self._rules.only(set(range(len(self._rules))) - set(found.drop)).admits(found.values):
            raise WrongAnswer("a repair's solution breaks a rule that it keeps")
        solution = self._problem.solution_of(found.values)
        extras["repair"] = {"drop": self._rules.to_json(found.drop), "solution": solution, "fewest": found.fewest}

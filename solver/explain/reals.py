"""The conflict, explanation, repair and proof of a run over reals."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from solver.engines.goals.goal import Goal
from solver.engines.linear.proof import Proof
from solver.engines.reals.deciding import decide
from solver.explain.blame import blame, kept_in_turn
from solver.explain.conflict import Conflict
from solver.explain.diagnosis import conflict_fields
from solver.explain.extras import unasked_budget
from solver.explain.rules import Rules
from solver.model import build
from solver.model.model import Constraint, Model
from solver.model.nodes import Expr
from solver.search.run import Run, WrongAnswer
from solver.stop import Stop, Stopped

_SHARE_OF_TIME = 1 / 3  # for one nonlinear question, so that a hard one leaves time for the others


def add(run: Run) -> None:
    options, unasked = run.options, unasked_budget(run)
    infeasible = run.result()["outcome"] == "infeasible"
    if not infeasible and not options.proof:
        return
    run.report()
    proof = None
    if options.proof is False:
        run.extras |= {"proof_url": None, "proof_note": "options.proof is false"}
    else:
        proof = _prove(run, run.deadline if options.proof else unasked)
    if infeasible and options.conflict is not False:
        _diagnose(run, proof, run.deadline if options.conflict else unasked)
    if infeasible and options.repair:
        _repair(run)


def _goal(run: Run, model: Model, stop: Stop, objective: Expr = 0) -> Goal:
    return Goal(model, stop, objective, "native" if run.options.algorithm == "native" else "auto", run.options.seed)


def _prove(run: Run, stop: Stop) -> Proof | None:
    model, outcome = run.request.model, run.result()["outcome"]
    optimal = outcome == "optimal" and run.request.task == "solve" and len(model.objectives) == 1
    # Half of the time stays for the conflict.
    goal = _goal(
        run, model, stop if optimal else stop.child(stop.remaining / 2), model.objectives[0].expr if optimal else 0
    )
    if not goal.programme.is_linear:
        note = "over reals, only a linear problem gets a proof"
    elif outcome != "infeasible" and not (optimal and goal.optimises):
        note = "over reals, a proof shows infeasibility, or that the one objective is at an attained optimum"
    else:
        try:
            proof = Proof.of(goal)
        except Stopped:
            note = "the time for the proof ran out"
        else:
            if goal.verdict != outcome:
                raise WrongAnswer(f"{run.engine} said {outcome}, and rational arithmetic says {goal.verdict}")
            run.write_proof(proof.lines(run.options.cutoff))
            run.extras["arithmetic"] = "rational"
            return proof
    run.extras |= {"proof_url": None, "proof_note": note}
    return None


def _diagnose(run: Run, proof: Proof | None, stop: Stop) -> None:
    model = run.request.model
    rules = Rules(model)
    if run.problem.first_assumption is not None:
        found = blame(run.problem, model, lambda some: _conflict_among(run, some, stop))
        sentences = _explain(run, rules, rules.numbers_of([*found.assumptions, *found.in_the_way]), stop)
        opening = found.opening(run.problem.wording(model, run.options.cutoff))
        run.extras |= conflict_fields(found.conflict, found.minimal, [*opening, *sentences])
        return
    conflict, minimal = list(range(len(rules))), False
    with suppress(Stopped):
        if proof is not None and (core := proof.core()) is not None:
            cited = {model.constraints[position].reference for position in core}
            conflict = [rule for rule in conflict if rules.references[rule] in cited]
        minimal = _shrink(run, rules, conflict, stop)
    references = [rules.references[rule] for rule in conflict]
    run.extras |= conflict_fields(references, minimal, _explain(run, rules, conflict, stop))


def _conflict_among(run: Run, rules: Rules, stop: Stop) -> Conflict:
    conflict = Conflict(list(range(len(rules))))
    with suppress(Stopped):
        conflict.minimal = _shrink(run, rules, conflict.rules, stop)
    return conflict


def _shrink(run: Run, rules: Rules, conflict: list[int], stop: Stop) -> bool:
    """Deletes rules in place, twice as many after each success. Returns whether each that is left is needed."""
    minimal, kept, stride = True, set[int](), 1
    while doubtful := [rule for rule in conflict if rule not in kept]:
        stop.check()
        dropped = set(doubtful[-stride:])
        rest = [rule for rule in conflict if rule not in dropped]
        goal = _goal(run, rules.only(rest), stop.child(stop.remaining * _SHARE_OF_TIME))
        decide(goal)
        if goal.verdict == "infeasible":
            conflict[:], stride = rest, 2 * len(dropped)
        elif len(dropped) > 1:
            stride = len(dropped) // 2
        else:
            kept |= dropped
            minimal = minimal and goal.best is not None
    return minimal


def _explain(run: Run, rules: Rules, conflict: Sequence[int], stop: Stop) -> list[str]:
    if empty := [variable.name for variable in rules.model.variables if not variable.domain]:
        return [f"The domain of {empty[0]} is empty."]
    goal = _goal(run, rules.only(conflict), stop.child(stop.remaining * _SHARE_OF_TIME))
    with suppress(Stopped):
        if goal.programme.is_linear and (sentences := Proof.of(goal).explanation()):
            return sentences
    references = [rules.references[rule] for rule in conflict]
    sentences = [f"{reference.name or reference.pointer} requires {reference.text}." for reference in references]
    if run.options.cutoff is not None:
        sentences.append("The objective must be no worse than the cutoff.")
    method = "Taking each case in turn" if goal.programme.is_linear else "Interval arithmetic"
    return [
        *sentences,
        f"{method} leaves no values within the domains that meet {'all of this' if sentences[1:] else 'it'}.",
    ]


def _repair(run: Run) -> None:
    for kept in kept_in_turn(run.problem, run.request.model):
        rules = Rules(run.request.model, kept)
        model = replace(rules.only([]), variables=list(rules.model.variables), objectives=[])
        dropped = [model.boolean(f"dropped[{rule}]") for rule in range(len(rules))]
        for switch, members in zip(dropped, rules.constraints, strict=True):
            model.constraints += [Constraint(build.any_of([switch, member.expr])) for member in members]
        goal = _goal(run, model, run.deadline, build.add(*dropped))
        decide(goal)
        if goal.verdict != "infeasible":
            break
    if goal.best is None:
        hopeless = goal.verdict == "infeasible"
        note = "there is no solution even with every constraint dropped" if hopeless else "no repair was found in time"
        run.extras |= {"repair": None, "repair_note": note}
        return
    size = len(rules.model.variables)
    run.extras["repair"] = {
        "drop": rules.to_json(rule for rule, value in enumerate(goal.best.point[size:]) if value),
        "solution": run.problem.solution_of(goal.best.shown[:size]),  # type: ignore[arg-type]
        "fewest": goal.verdict == "optimal",
    }

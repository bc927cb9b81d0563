"""Adds the conflict, explanation, repair and proof to a run that has its verdict, and shares the time between them."""

from __future__ import annotations

from contextlib import nullcontext

from solver.engines.shortage.engine import Shortages, deficit_of
from solver.explain.diagnosis import Diagnosis, conflict_fields
from solver.explain.proving import Prover
from solver.explain.shortage import proof_lines, references_of, sentence
from solver.problems.problem import Shortage
from solver.search import work
from solver.search.proof_limit import why_stopped
from solver.search.run import Run
from solver.stop import Stop, Stopped

# Extras that the caller did not ask for get this long, or this many times the verdict's time if that is more.
UNASKED_SECONDS = 5.0
UNASKED_TIMES_VERDICT = 10
# Seconds in place of that after a shortage, since its sentence says what matters. A kind's own needed no model so far.
_AFTER_A_SHORTAGE, _AFTER_ITS_OWN_SHORTAGE = 2.0, 0.5
_AT_ONCE = 0.3  # seconds
_FEW_RULES = 300  # a larger shortage is not shrunk unasked
_WORTH_COUNTING = 100  # variables and constraints


def unasked_budget(run: Run) -> Stop:
    return run.deadline.child(max(UNASKED_SECONDS, UNASKED_TIMES_VERDICT * run.seconds))


def add(run: Run) -> None:
    verdict, options = run.result(), run.options
    if verdict["outcome"] == "infeasible":
        if "conflict" not in run.extras:
            _account_for_infeasibility(run)
    elif options.proof and _lacks_proof(run):
        if claim := "complete" if verdict.get("complete") else "optimal" if _is_optimum(run) else None:
            run.report()
            Prover(run, claim).attempt(run.deadline)
        elif verdict["outcome"] == "feasible" and verdict["stopped_by"] is None and not run.problem.senses:
            run.extras["proof_note"] = "a solution needs no proof: checking it against the problem is enough"
        else:
            run.extras["proof_note"] = "the result claims no optimum, complete list or infeasibility"
    if "proof_note" in run.extras:
        run.extras["proof_url"] = None


def _is_optimum(run: Run) -> bool:
    return run.request.task == "solve" and run.outcome == "optimal"


def _lacks_proof(run: Run) -> bool:
    return not run.proved and "proof_note" not in run.extras


def _account_for_infeasibility(run: Run) -> None:
    options, unasked = run.options, unasked_budget(run)
    if options.proof is False:
        run.extras["proof_note"] = "options.proof is false"
    run.report()
    if options.conflict is False and not options.repair and not _lacks_proof(run):
        return
    if run.problem.is_too_large:
        run.extras.setdefault("proof_note", "the general model would be too large")
        if options.conflict is not False:
            found = run.shortage
            run.extras |= (
                conflict_fields(found.references, found.minimal, found.sentences) if found else {"conflict": None}
            )
        return
    prover, wants_proof = Prover(run, "infeasible"), _lacks_proof(run)
    patience = _AFTER_A_SHORTAGE if run.shortage is None else _AFTER_ITS_OWN_SHORTAGE
    if run.shortage is None:
        # A small model that the kernel refutes at once is more likely to have a short chain than a shortage.
        is_small = run.engine != Shortages.name and work.size_of(run.request.model) < _WORTH_COUNTING
        if is_small and wants_proof:
            prover.attempt(unasked.child(_AT_ONCE))
        if not is_small or (wants_proof and not run.proved):
            _count(run, prover if wants_proof else None, _half_of(unasked))
    if shortage := run.shortage:
        unasked = run.deadline.child(patience)
        if options.conflict is not False:
            run.extras |= conflict_fields(shortage.references, shortage.minimal, shortage.sentences)
            run.report()
    proof_stop = run.deadline if options.proof else unasked
    proves = wants_proof and not run.proved
    is_told = shortage and (shortage.minimal or (len(shortage.references) > _FEW_RULES and not options.conflict))
    if (options.conflict is False or is_told) and not options.repair:
        if proves:
            prover.attempt(proof_stop)
        return

    # A quick proof goes first, since the rules that it cites are a conflict to start from.
    if proves and not shortage:
        prover.attempt(_half_of(unasked))
    conflict_stop = run.deadline if options.conflict or options.repair else unasked
    if options.proof and not run.proved:
        conflict_stop = _half_of(conflict_stop)
    try:
        with conflict_stop.interrupting() if shortage else nullcontext():
            run.problem.lower()
    except Stopped:
        if proves:
            run.extras["proof_note"] = f"no proof was made: {why_stopped(run)}"
        return
    diagnosis = Diagnosis(run, prover.cited, conflict_stop)
    if proves and not run.proved:
        run.report()
        prover.attempt(_half_of(proof_stop) if options.repair else proof_stop, diagnosis.small_model())
    if options.repair:
        run.report()
        diagnosis.add_repair(run.deadline)


def _count(run: Run, prover: Prover | None, stop: Stop) -> None:
    """Looks for a shortage, which is its own proof."""
    model = run.request.model
    if run.problem.unconfined() is run.problem and (deficit := deficit_of(model, stop)):
        cited = references_of(deficit, model)
        references = [*dict.fromkeys(rule.reference for rule in model.constraints if rule.reference in cited)]
        wording = run.problem.wording(model, run.options.cutoff)
        if run.problem.first_assumption is None:
            run.shortage = Shortage(list(filter(None, references)), [sentence(deficit, model, wording)])
        if prover:
            run.extras.pop("proof_note", None)
            run.write_proof(proof_lines(deficit, prover.header))


def _half_of(stop: Stop) -> Stop:
    return stop.child(stop.remaining / 2)

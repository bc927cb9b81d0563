"""Adds the conflict, explanation, repair and proof to a run that has its verdict, and shares the time between them."""

from __future__ import annotations

from solver.explain.diagnosis import Diagnosis
from solver.explain.proving import Prover
from solver.search.run import Run
from solver.stop import Stop

# Extras that the caller did not ask for get this long, or this many times the verdict's time if that is more.
UNASKED_SECONDS = 5.0
UNASKED_TIMES_VERDICT = 10
_AFTER_A_SHORTAGE = 0.5  # seconds for an unasked proof, when the sentence can be checked by hand
_FEW_RULES = 20


def unasked_budget(run: Run) -> Stop:
    return run.deadline.child(max(UNASKED_SECONDS, UNASKED_TIMES_VERDICT * run.seconds))


def add(run: Run) -> None:
    if not run.problem.finite:  # the method for reals makes its own
        return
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
    options = run.options
    unasked = unasked_budget(run)
    if options.proof is False:
        run.extras["proof_note"] = "options.proof is false"
    prover = Prover(run, "infeasible") if _lacks_proof(run) else None
    proof_stop = run.deadline if options.proof else unasked
    run.report()
    if shortage := run.shortage:
        is_final = shortage.minimal or (len(shortage.references) > _FEW_RULES and not options.conflict)
        proof_stop = proof_stop if options.proof else run.deadline.child(_AFTER_A_SHORTAGE)
        if options.conflict is not False:
            conflict = [reference.to_json() for reference in shortage.references]
            run.extras |= {
                "conflict": conflict,
                "conflict_minimal": shortage.minimal,
                "explanation": shortage.sentences,
            }
            run.report()
    if (options.conflict is False or (shortage and is_final)) and not options.repair:
        if prover:
            prover.attempt(proof_stop)
        return

    # A quick proof goes first, since the rules that it cites are a conflict to start from.
    if prover and not shortage:
        prover.attempt(_half_of(unasked))
    conflict_stop = run.deadline if options.conflict or options.repair else unasked
    if options.proof and not run.proved:
        conflict_stop = _half_of(conflict_stop)
    diagnosis = Diagnosis(run, prover.cited if prover else None, conflict_stop)
    if prover and not run.proved:
        run.report()
        prover.attempt(_half_of(proof_stop) if options.repair else proof_stop, diagnosis.small_model())
    if options.repair:
        run.report()
        diagnosis.add_repair(run.deadline)


def _half_of(stop: Stop) -> Stop:
    return stop.child(stop.remaining / 2)

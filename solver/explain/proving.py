"""Has the kernel prove a verdict, whichever engine reached it."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import Any

from solver.checker.claim import OPTIONS, VERSION, Claim
from solver.engines.lcg import compiler
from solver.engines.lcg.proof_log import ProofLog
from solver.engines.lcg.session import Session
from solver.explain.proof_writer import PartWriter, ProofWriter, Unprovable
from solver.explain.trimming import BrokenLog
from solver.model.model import Model, Reference
from solver.model.numbers import to_text
from solver.search.proof_limit import TooLarge, max_proof_bytes, why_stopped
from solver.search.run import Run, WrongAnswer
from solver.stop import Stop, Stopped

_LOG_TO_PROOF = 4  # how many times the proof's size limit the untrimmed log may take


class Prover:
    def __init__(self, run: Run, claim: str) -> None:
        self._run, self._claim = run, claim
        self._wasted = 0.0  # seconds that the whole model has had, to no avail
        self.cited: set[Reference] | None = None  # the rules that the proof rests on

    def attempt(self, stop: Stop, subset: Model | None = None) -> None:
        """Hands the run its proof, or a `proof_note`. An infeasible `subset` of the constraints may serve instead."""
        run, began = self._run, time.perf_counter()
        if subset is None and self._wasted and stop.remaining <= self._wasted:
            return
        try:
            with stop.interrupting():
                proof = self._prove(subset, stop)
        except Stopped:
            self._wasted, note = time.perf_counter() - began, why_stopped(run)
        except (TooLarge, Unprovable, BrokenLog) as reason:
            self._wasted, note = float("inf"), str(reason)
        else:
            run.extras.pop("proof_note", None)
            run.write_proof(proof.lines)
            self.cited = proof.cited
            return
        run.extras["proof_note"] = f"no proof was made: {note}"

    @property
    def header(self) -> dict[str, Any]:
        header: dict[str, Any] = {"proof": VERSION, "claim": self._claim}
        for name in OPTIONS:
            value = getattr(self._run.options, name)
            if value is not None and (self._claim == "complete" or name not in ("within", "project")):
                header[name] = to_text(value) if name in ("cutoff", "within") else value
        return header

    def _prove(self, subset: Model | None, stop: Stop) -> ProofWriter:
        run, header = self._run, self.header
        claim, proof = Claim(run.problem, header), ProofWriter(header, max_proof_bytes())
        model = subset or claim.model
        if proof.refute_outright(model):
            return proof
        if run.listing and run.listing.count * len(model.variables) > max_proof_bytes():
            raise TooLarge
        known = {} if run.solution is None else claim.problem.values_of(run.solution)
        best = [value for _, value in sorted(known.items())] if len(known) == len(model.variables) else []
        for level in claim.goals:
            part = self._prove_part(claim, model, level, best, proof, stop)
            if level is not None:
                best, model = part.solution, claim.held_at(model, level, part.solution)
            elif run.listing and part.solution_count != run.listing.count:
                raise WrongAnswer(f"the proof lists {part.solution_count} solutions, not {run.listing.count}")
        is_optimum = run.objectives and not run.options.within
        if is_optimum and claim.problem.evaluate(claim.problem.solution_of(best)).objectives != run.objectives:
            raise WrongAnswer("the proof found a better solution than the one called optimal")
        return proof

    def _prove_part(
        self, claim: Claim, model: Model, level: int | None, best: list[int], proof: ProofWriter, stop: Stop
    ) -> PartWriter:
        objective = None if level is None else model.objectives[level].expr
        if reason := compiler.refusal(model, objective):
            raise Unprovable(reason)
        log = ProofLog(_LOG_TO_PROOF * max_proof_bytes())
        session = Session(
            replace(model, objectives=[]), stop, objective=objective, log=log, seed=self._run.options.seed
        )
        if level is not None:
            proved = session.prove("optimal", stop, incumbent=best or None)
        else:
            proved = session.prove(claim.kind, stop, project=claim.listed)
        if log.overflowed:
            raise TooLarge
        if not proved:
            stop.check()
            raise WrongAnswer("the kernel found a solution of a problem that was called infeasible")
        part = PartWriter(proof, model, session)
        part.write(log.words(), stop)
        return part

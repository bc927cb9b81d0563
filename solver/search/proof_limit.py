"""The limits on the size of a proof and on its time."""

import os

from solver.search.run import Run


class TooLarge(Exception):
    def __str__(self) -> str:
        return f"it passes the size limit of {max_proof_bytes() / 2**20:.3g} MB (ARCWISE_MAX_PROOF_MB)"


def max_proof_bytes() -> int:
    return int(float(os.environ.get("ARCWISE_MAX_PROOF_MB", "").strip() or 64) * 2**20)


def why_stopped(run: Run) -> str:
    reason = run.deadline.reason
    if reason not in (None, "time_limit"):
        return f"the job was stopped ({reason})"
    if reason or run.options.proof:
        return "the time limit was too short"
    return "the time for an unasked proof ran out; set options.proof to true to allow the whole time limit"

"""The limit on the size of a proof."""

import os


class TooLarge(Exception):
    def __str__(self) -> str:
        return f"it passes the size limit of {max_proof_bytes() / 2**20:.3g} MB (ARCWISE_MAX_PROOF_MB)"


def max_proof_bytes() -> int:
    return int(float(os.environ.get("ARCWISE_MAX_PROOF_MB", "").strip() or 64) * 2**20)

"""Restates a sum of the kernel's inequalities as the rows of a `cut` step."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from solver.checker import cuts
from solver.checker.domains import Contradiction, Domains
from solver.engines.lcg.cycles import Cut
from solver.engines.lcg.encoding import Subject
from solver.model.nodes import Node


def rows_of(
    cut: Cut, sources: Sequence[tuple[Node, bool]], subjects: Sequence[Subject], domains: Domains
) -> list[cuts.Row] | None:
    """`sources` gives each step's term, and whether it is a constraint.

    None if the checker would not accept the rows, as where a variable of the kernel stands for one value of a term.
    """
    rows: list[cuts.Row] = []
    tested: list[cuts.Row] = []
    with suppress(KeyError, Contradiction):
        for (inequality, variable), (cited, is_constraint) in zip(cut.steps, sources, strict=True):
            node, cancelled = domains.require(cited) if is_constraint else cited, subjects[variable]
            signs = {subjects[variable]: weight for variable, weight in inequality.weights.items()}
            matching = [
                index
                for index, (weights, _) in enumerate(cuts.inequalities(node, domains))
                if all(isinstance(term, Node) and weights.get(term, 0) * sign > 0 for term, sign in signs.items())
            ]
            if not matching or isinstance(cancelled, tuple):
                return None
            rows.append((cited, matching[0], cancelled))
            tested.append((node, matching[0], cancelled))
        return rows if cuts.refutes(tested, domains) else None
    return None

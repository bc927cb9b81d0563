"""A minimal conflict: rules that cannot hold together, though they can once any one is left out.

Deletion, sped up by the kernel's cores and by model rotation. Where an engine gives no cores, the number of rules
dropped at a time doubles and halves, so that k rules among n cost O(k log n) solves.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

from solver.explain.oracle import Oracle
from solver.explain.witness import Witnesses
from solver.search.run import WrongAnswer
from solver.stop import Stop, Stopped


@dataclass
class Conflict:
    rules: list[int]
    minimal: bool = False


def minimise(oracle: Oracle, stop: Stop, known: list[int] | None = None) -> Conflict:
    """Shrinks a known conflict, or all the rules, until `stop` fires. What it returns is a conflict in any case."""
    start = list(range(len(oracle.rules))) if known is None else known
    conflict = Conflict(start)
    with suppress(Stopped):
        _shrink(conflict, oracle, stop)
        if len(conflict.rules) < len(start) and oracle.solve_afresh(conflict.rules, stop) is not None:
            raise WrongAnswer("a conflict turned out to have a solution")
    return conflict


def _shrink(conflict: Conflict, oracle: Oracle, stop: Stop) -> None:
    witnesses, needed, stride = None, set[int](), 1
    while doubtful := [rule for rule in conflict.rules if rule not in needed]:
        # Later rules go first, so that of two conflicts the one nearer the top of the input tends to stay.
        dropped = set(doubtful[-stride:])
        oracle.focus(conflict.rules, stop)
        answer = oracle.ask([rule for rule in conflict.rules if rule not in dropped], stop)
        if answer.core is not None:
            conflict.rules, stride = answer.core, 2 * len(dropped)
            continue
        assert answer.values is not None
        witnesses = witnesses or Witnesses(oracle.rules, conflict.rules)
        shown = witnesses.necessary(answer.values, set(conflict.rules), needed, stop)
        if len(dropped) == 1 and not dropped <= shown:
            raise WrongAnswer("an engine's assignment breaks a rule that it was given")
        needed |= shown
        stride = max(1, len(dropped) // 2)
    conflict.minimal = True

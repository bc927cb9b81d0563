"""A minimal conflict: rules that cannot hold together, though they can once any one is left out.

Deletion, first of whole families and then of their members, sped up by the kernel's cores and by model
rotation. Where an engine gives no cores, the number of rules dropped at a time doubles and halves, so that
k rules among n cost O(k log n) solves.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

from solver.explain.oracle import Oracle
from solver.explain.witness import Witnesses
from solver.search.run import WrongAnswer
from solver.stop import Stop, Stopped

_MOST_FAMILIES = 50


@dataclass
class Conflict:
    rules: list[int]
    minimal: bool = False


def minimise(oracle: Oracle, stop: Stop, known: list[int] | None = None) -> Conflict:
    """Shrinks a known conflict, or all the rules, until `stop` fires. What it returns is a conflict in any case."""
    start = list(range(len(oracle.rules))) if known is None else known
    conflict = Conflict(start)
    with suppress(Stopped):
        if not oracle.is_about_counting:  # a shortage has been told, and the conflict must stay within it
            _shrink_by_rule(conflict, oracle, stop)
        _shrink(conflict, oracle, stop)
        if conflict.rules != start and oracle.solve_afresh(conflict.rules, stop) is not None:
            raise WrongAnswer("a conflict turned out to have a solution")
    return conflict


def _shrink_by_rule(conflict: Conflict, oracle: Oracle, stop: Stop) -> None:
    """Drops whole families, the largest first, so that as few as may be of the rules that the caller wrote remain."""
    families: dict[str, list[int]] = {}
    for rule, reference in enumerate(oracle.rules.references):
        families.setdefault(reference.pointer, []).append(rule)

    def involved() -> list[str]:
        return list(dict.fromkeys(oracle.rules.references[rule].pointer for rule in conflict.rules))

    if len(involved()) > _MOST_FAMILIES or all(len(families[pointer]) == 1 for pointer in involved()):
        return
    for dropped in sorted(involved(), key=lambda pointer: -len(families[pointer])):
        if dropped in (pointers := involved()) and len(pointers) > 1:
            # Every member of the others may take its place, and not only those in the conflict so far.
            oracle.focus(sorted(rule for pointer in pointers for rule in families[pointer]), stop)
            others = sorted(rule for pointer in pointers if pointer != dropped for rule in families[pointer])
            with suppress(Stopped):  # one hard question must leave time for the others
                core = oracle.ask(others, stop.child(stop.remaining / 4)).core
                conflict.rules = conflict.rules if core is None else core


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

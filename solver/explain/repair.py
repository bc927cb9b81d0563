"""The fewest rules to drop so that a solution exists.

Disjoint conflicts give a lower bound and a first repair. Unless those meet, each rule gets a switch. The answer is
usually at the bound or just above, so those counts are tried in turn, and then the sum of switches is minimised.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

from solver.explain.oracle import Oracle
from solver.explain.rules import Rules
from solver.model import build
from solver.model.evaluate import Evaluator
from solver.model.model import Constraint
from solver.search.search import Search
from solver.stop import Stop, Stopped

_ASCENTS = 3


@dataclass(frozen=True)
class Repair:
    drop: list[int]  # exactly the rules that `values` breaks
    values: list[int]
    fewest: bool


def repair(oracle: Oracle, conflict: list[int], stop: Stop) -> Repair | None:
    """None where no rule is to blame. Raises Stopped if time ends before any repair is found."""
    rules, cores = oracle.rules, list[list[int]]()
    kept, core = list(range(len(rules))), conflict
    while True:
        if not core:
            return None
        cores.append(core)
        kept = sorted(set(kept) - set(core))
        oracle.focus(kept, stop)
        answer = oracle.ask(kept, stop)
        if answer.core is None:
            break
        core = answer.core
    assert answer.values is not None
    values, fewest = answer.values, len(_broken(rules, answer.values)) <= len(cores)
    if not fewest:
        with suppress(Stopped):
            search = _switched_search(rules, cores, values, stop)
            _ascend(oracle, search, stop.child(stop.remaining / 2))
            oracle.solve(search)
            assert search.best is not None
            values, fewest = search.best[: len(values)], search.settled
    return Repair(_broken(rules, values), values, fewest)


def _ascend(oracle: Oracle, search: Search, stop: Stop) -> None:
    assert search.objective is not None
    for _ in range(_ASCENTS):
        if search.settled:
            return
        attempt = Search(search.model.restricted(build.le(search.objective, search.bound)), stop, hint=search.hint)
        oracle.solve(attempt)
        if attempt.best is not None:
            search.offer(attempt.best, attempt.engine)
        elif attempt.settled:
            search.raise_bound(search.bound + 1, attempt.engine)


def _broken(rules: Rules, values: list[int]) -> list[int]:
    value_of = Evaluator(values)
    return [rule for rule, members in enumerate(rules.constraints) if not all(value_of(c.expr) for c in members)]


def _switched_search(rules: Rules, cores: list[list[int]], values: list[int], stop: Stop) -> Search:
    model = replace(rules.only([]), variables=list(rules.model.variables), objectives=[])
    dropped = [model.boolean(f"dropped[{rule}]") for rule in range(len(rules))]
    for switch, members in zip(dropped, rules.constraints, strict=True):
        model.constraints += [Constraint(build.any_of([switch, member.expr])) for member in members]
    model.constraints += [Constraint(build.any_of(dropped[rule] for rule in core)) for core in cores]
    broken = set(_broken(rules, values))
    first = [*values, *(int(rule in broken) for rule in range(len(rules)))]
    search = Search(model, stop, build.add(*dropped), hint=dict(enumerate(first)))
    search.raise_bound(len(cores), "repair")
    search.offer(first, "repair")
    return search

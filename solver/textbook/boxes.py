"""Bounds consistency on ranges alone, for domains too large to list."""

from __future__ import annotations

from collections import deque
from dataclasses import replace

from solver.model.domain import Domain
from solver.model.model import Model, with_domains
from solver.model.routines.assembler import Assembler
from solver.native.budget import memory_budget
from solver.textbook import views
from solver.textbook.network.compiler import BYTES_A_VALUE
from solver.textbook.workbench import Workbench


def listable(model: Model) -> bool:
    return sum(variable.domain.size for variable in model.variables) * BYTES_A_VALUE <= memory_budget()


def shrunk(bench: Workbench, model: Model) -> Model:
    """The model with the ends of its domains shaved off. A wipe-out leaves an empty domain."""
    rules = views.as_conflicts(model, bench.stop)
    domains = [variable.domain for variable in model.variables]
    assembler = Assembler(len(domains), bench.monitor)
    watchers: list[list[int]] = [[] for _ in domains]
    for rule in rules:
        number = assembler.add(rule.expr)
        for variable in rule.scope:
            watchers[variable].append(number)
    routines = assembler.finish()
    if not all(domains) or not all(rule.scope for rule in rules):
        domains = [Domain(())] * len(domains)
    queue = deque(range(len(rules)) if all(domains) else ())
    queued = set(queue)
    while queue and not bench.stop.stopped:
        queued.remove(number := queue.popleft())
        bench.monitor.revisions += 1
        box = {variable: (domains[variable].lo, domains[variable].hi) for variable in rules[number].scope}
        for variable, (low, high) in routines.narrowed(number, box).items():
            if (low, high) != box[variable]:
                clipped = ((max(lo, low), min(hi, high)) for lo, hi in domains[variable].ranges)
                domains[variable] = Domain(tuple((lo, hi) for lo, hi in clipped if lo <= hi))
                queue += [woken for woken in watchers[variable] if woken not in queued]
                queued.update(watchers[variable])
        if not all(domains[variable] for variable in box):
            domains = [Domain(())] * len(domains)
            break
    bench.monitor.raise_failure()
    return replace(model, variables=with_domains(model.variables, domains))

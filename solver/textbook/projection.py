"""Whether the projection of wide constraints onto pairs admits solutions that the problem does not."""

from __future__ import annotations

from dataclasses import replace

from solver.model import build
from solver.model.routines.monitor import Monitor
from solver.stop import Stopped
from solver.textbook.consistency.gac import GAC
from solver.textbook.encodings import Form
from solver.textbook.network.compiler import compile_network
from solver.textbook.network.rules import Rule
from solver.textbook.search.mac import MAC
from solver.textbook.search.orders import DomWdeg, ValueOrder
from solver.textbook.workbench import Workbench


def admits_more(bench: Workbench, form: Form) -> bool | None:
    """Looks for a solution that breaks a projected constraint. None if a quarter of the time left does not tell."""
    monitor, count = Monitor(bench.stop.child(bench.stop.remaining / 4)), len(form.variables)
    for rule in form.dropped:
        broken: Rule = replace(rule, expr=build.negate(rule.expr))
        try:
            network = compile_network(form.variables, [*form.rules, broken], (), monitor)
        except Stopped:
            return None
        order = DomWdeg(network, list(dict.fromkeys([*rule.scope, *range(count)])))
        search = MAC(network, order, ValueOrder(network, [None] * count, [-1] * count), GAC(network), True)
        if search.next_solution() is not None:
            return True
        if not search.exhausted:
            return None
    return False

"""What the steps of one request to a named algorithm share: its parameters, counters, trace and notes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from solver.listener import Listener
from solver.model.model import Model, Variable
from solver.model.routines.monitor import Monitor
from solver.search.request import Request
from solver.stop import Stop
from solver.textbook.network.compiler import compile_network
from solver.textbook.network.network import ConstraintNetwork
from solver.textbook.network.rules import Rule
from solver.textbook.tracing import Tracer


class Workbench:
    def __init__(self, request: Request, parameters: dict[str, Any], stop: Stop, listener: Listener | None) -> None:
        self.request, self.options, self.parameters, self.stop = request, request.options, parameters, stop
        self.monitor = Monitor(stop)
        self.network: ConstraintNetwork | None = None
        self.extras: dict[str, Any] = {}  # further fields of the result
        self.tracer = Tracer(listener) if listener is not None and request.options.trace else None
        if self.tracer:
            self.monitor.record_with(self.tracer.record)

    def compile(
        self, variables: Sequence[Variable], rules: Sequence[Rule], terms: Sequence[Rule] = ()
    ) -> ConstraintNetwork:
        """The network that the counters and the trace are about from now on."""
        network = compile_network(variables, rules, terms, self.monitor)
        self.network = network
        if self.tracer:
            self.tracer.follow(variables, network)
        return network

    def compile_aside(self, variables: Sequence[Variable], rules: Sequence[Rule]) -> ConstraintNetwork:
        """A network for preparatory work, which is neither counted nor traced."""
        return compile_network(variables, rules, (), Monitor(self.stop))

    def note(self, text: str) -> None:
        notes = self.extras.setdefault("notes", [])
        if text not in notes:
            notes.append(text)

    def parted(self, model: Model) -> tuple[Model, Model]:
        """The problem's own constraints, and the limits on its objective that a cutoff or an optimum has added.

        Those limits are no part of the structure that encodings and trees are about.
        """
        own = len(self.request.problem.lower().constraints)
        return model.with_constraints(model.constraints[:own]), model.with_constraints(model.constraints[own:])

"""What plug-ins see of the compiled network."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from random import Random
from typing import Any

from solver.model import plugins
from solver.model.model import Variable
from solver.model.nodes import Node
from solver.model.routines.monitor import Monitor
from solver.textbook.network.domains import Domains
from solver.textbook.network.rules import Rule


class _WipeOut(Exception):
    pass


class VariableView:
    """A variable of the network, or with no position a constant argument."""

    def __init__(self, name: str, domains: Domains, position: int | None, constant: int = 0, *, frozen: bool) -> None:
        self.name, self._domains, self._position, self._constant, self._frozen = (
            name,
            domains,
            position,
            constant,
            frozen,
        )

    @property
    def values(self) -> list[int]:
        return [self._constant] if self._position is None else self._domains.remaining(self._position)

    @property
    def least(self) -> int:
        return self.values[0]

    @property
    def greatest(self) -> int:
        return self.values[-1]

    @property
    def fixed(self) -> bool:
        return len(self.values) == 1

    def remove(self, value: int) -> None:
        if self._frozen:
            raise TypeError("only a propagator may remove values")
        if not (value != self._constant if self._position is None else self._domains.discard(self._position, value)):
            raise _WipeOut

    def at_least(self, value: int) -> None:
        for other in self.values:
            if other < value:
                self.remove(other)

    def at_most(self, value: int) -> None:
        for other in self.values:
            if other > value:
                self.remove(other)


def of(variables: Sequence[Variable], domains: Domains) -> list[VariableView]:
    return [VariableView(variable.name, domains, at, frozen=True) for at, variable in enumerate(variables)]


def attach_filter(rule: Rule, variables: Sequence[Variable], domains: Domains, monitor: Monitor) -> None:
    """Lets a plug-in's own `propagate` filter a call whose arguments are variables and constants."""
    call = rule.expr
    if not isinstance(call, Node) or call.op != "plugin":
        return
    plugin = plugins.installed()[call.data]
    plain = all(not isinstance(arg, Node) or arg.op == "var" for arg in call.args)
    if not plain or type(plugin).propagate is plugins.Propagator.propagate:
        return
    views = []
    # It must hear of a variable being fixed in any case, so that `holds` has the last word.
    wakes = {variable: {"fixed"} for variable in rule.scope}
    for place, arg in enumerate(call.args):
        if isinstance(arg, Node):
            views.append(VariableView(variables[arg.data].name, domains, arg.data, frozen=False))
            wakes[arg.data].update(plugin.wakes_on(place))
        else:
            views.append(VariableView(str(arg), domains, None, int(arg), frozen=False))
    if unknown := set().union(*wakes.values()) - set(plugins.EVENTS):
        raise ValueError(f"{plugin.name} wakes on {sorted(unknown)}; the events are {', '.join(plugins.EVENTS)}")

    def survives(_: int) -> bool:
        try:
            plugin.propagate(views)
        except _WipeOut:
            return False
        left = [view.values for view in views]
        return all(left) and (max(map(len, left)) > 1 or bool(plugin.holds([values[0] for values in left])))

    rule.kind, rule.hook = "plugin", monitor.add_hook(survives)
    rule.wakes = [sorted(wakes[variable]) for variable in rule.scope]


class StateView:
    def __init__(self, variables: Sequence[Variable], domains: Domains, seed: int) -> None:
        self._variables, self._domains, self.random = variables, domains, Random(seed)
        self._position = {variable.name: at for at, variable in enumerate(variables)}
        self._state: Any = None

    @property
    def assignment(self) -> dict[str, int]:
        return {name: value or 0 for name, value in zip(self._position, self._domains.chosen(), strict=True)}

    @property
    def violations(self) -> int:
        return int(self._state.violations)

    @property
    def in_conflict(self) -> list[str]:
        return [self._variables[position].name for position in self._state.in_conflict()]

    def values(self, name: str) -> list[int]:
        return self._domains.remaining(self._position[name])

    def change(self, name: str, value: int) -> float:
        return float(self._state.change_for(*self._located(name, value)))

    def asking(self, move: plugins.Move) -> Callable[[Any], tuple[int, int] | None]:
        """The plug-in's choice as a position and an index, given the search's `Assignment`."""

        def choose(state: Any) -> tuple[int, int] | None:
            self._state = state
            chosen = move.choose(self)
            return None if chosen is None else self._located(*chosen)

        return choose

    def _located(self, name: str, value: int) -> tuple[int, int]:
        index = self._domains.index_of(self._position[name], value)
        if index is None:
            raise ValueError(f"{value} is not a value of {name}")
        return self._position[name], index

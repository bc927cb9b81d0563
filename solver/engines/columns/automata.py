"""Turns any expression into a diagram, by evaluating it one variable at a time.

A state holds a register for each subexpression that is begun and not finished: the running value of a sum, a
conjunction, a disjunction or an automaton, and otherwise the arguments so far.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from solver.engines.columns.blocks import Piece
from solver.engines.columns.diagrams import NO_ARC, Diagram, Placed, Unsuited, reduced
from solver.engines.columns.outlines import Outlines
from solver.model.evaluate import Evaluator, apply
from solver.model.nodes import Node, walk
from solver.stop import checkpoint

_MOST_ARCS = 300_000
_MOST_TOTAL_ARCS = 3_000_000


class _Register(NamedTuple):
    empty: Any
    take: Callable[[Any, int, Any], Any]  # the content, an argument's position and its value
    value: Callable[[Any], Any]


class Automata:
    """Pieces that differ only by a shift along their block, or by the block, share one diagram."""

    def __init__(self, outlines: Outlines, values: Sequence[tuple[int, ...]]) -> None:
        """`values` goes by place."""
        self._outlines, self._values = outlines, values
        self._known: dict[Hashable, Diagram] = {}
        self._arcs_left = _MOST_TOTAL_ARCS

    def diagram(self, piece: Piece, start: int) -> Placed:
        """`start` is the place at which the piece's block begins."""
        checkpoint()
        outline = self._outlines.of(piece.subject)
        spanned = tuple(self._values[outline.first : outline.last + 1])
        key = piece.weight, outline.shape, spanned
        if key not in self._known:
            nodes = list(walk([piece.subject]))
            place_of = {node.data: self._outlines.of(node).first for node in nodes if node.op == "var"}
            self._known[key] = self._unfolded(_Machine(nodes, place_of), piece.weight, outline.first, spanned)
        return outline.first - start, self._known[key]

    def _unfolded(self, machine: _Machine, weight: int | None, first: int, values: Sequence[Sequence[int]]) -> Diagram:
        states, heads, costs, arcs = [machine.start], [], [], 0
        for layer, domain in enumerate(values, first):
            checkpoint()
            arcs += len(states) * len(domain)
            if arcs > min(_MOST_ARCS, self._arcs_left):
                raise Unsuited
            steps = [machine.step(layer, value) for value in domain]
            reached = [[step(state) for step in steps] for state in states]
            if layer + 1 < first + len(values):
                numbers: dict[Any, int] = {}
                heads.append(np.array([[numbers.setdefault(state, len(numbers)) for state in row] for row in reached]))
                costs.append(np.zeros_like(heads[-1]))
                states = list(numbers)
            else:
                results = np.array(reached, np.int64)
                heads.append(np.where(results, 0, NO_ARC if weight is None else 0))
                costs.append(results * (weight or 0))
        self._arcs_left -= arcs
        return reduced(heads, costs)


class _Machine:
    def __init__(self, nodes: list[Node], layer_of: Mapping[int, int]) -> None:
        """Each node comes after its arguments, and the last has two variables or more."""
        spans: dict[Node, tuple[int, int]] = {}
        self._variable_at = {layer_of[node.data]: node.data for node in nodes if node.op == "var"}
        self._registers: list[_Register] = []
        self._inputs: dict[int, list[tuple[Node, int, int]]] = {}  # by layer: a function of its variable, and for whom
        self._finishing: dict[int, list[int]] = {}  # by layer
        self._readers: list[list[tuple[int, int]]] = []  # by register: those that take its value, and as which argument
        register_of: dict[Node, int] = {}
        for node in nodes:
            args = [(at, arg) for at, arg in enumerate(node.args) if isinstance(arg, Node)]
            ends = [end for _, arg in args for end in spans[arg]] or [layer_of[node.data]]
            spans[node] = min(ends), max(ends)
            if min(ends) == max(ends):
                continue
            register = register_of[node] = len(self._registers)
            self._registers.append(_register(node, [spans[arg][1] for _, arg in args]))
            self._readers.append([])
            self._finishing.setdefault(max(ends), []).append(register)
            for at, arg in args:
                if arg in register_of:
                    self._readers[register_of[arg]].append((register, at))
                else:
                    self._inputs.setdefault(spans[arg][0], []).append((arg, register, at))
        self.start = tuple(register.empty for register in self._registers)

    def step(self, layer: int, value: int) -> Callable[[Any], Any]:
        """From a state to the next; at the last layer, to the expression's value."""
        value_of, registers, readers = (
            Evaluator({self._variable_at.get(layer, 0): value}),
            self._registers,
            self._readers,
        )
        inputs = [(value_of(arg), register, at) for arg, register, at in self._inputs.get(layer, ())]
        finishing = self._finishing.get(layer, ())

        def following(state: Any) -> Any:
            contents = list(state)
            for given, register, at in inputs:
                contents[register] = registers[register].take(contents[register], at, given)
            for done in finishing:
                result, contents[done] = registers[done].value(contents[done]), None
                if not readers[done]:
                    return result
                for register, at in readers[done]:
                    contents[register] = registers[register].take(contents[register], at, result)
            return tuple(contents)

        return following


def _register(node: Node, arrivals: list[int]) -> _Register:
    if node.op == "linear":
        weights, constant = node.data
        return _Register(constant, lambda total, at, value: total + weights[at] * value, int)
    if node.op == "and":
        return _Register(True, lambda holds, _, value: holds and bool(value), bool)
    if node.op == "or":
        return _Register(False, lambda holds, _, value: holds or bool(value), bool)
    if node.op == "regular" and len(arrivals) == len(node.args) and all(a < b for a, b in pairwise(arrivals)):
        transitions, start, accepting = node.data
        moves = {(source, value): target for source, value, target in transitions}
        return _Register(start, lambda state, _, value: moves.get((state, value)), accepting.__contains__)

    def applied(known: tuple[tuple[int, Any], ...]) -> Any:
        values = list(node.args)
        for at, value in known:
            values[at] = value
        return apply(node, values)

    return _Register((), lambda known, at, value: (*known, (at, value)), applied)

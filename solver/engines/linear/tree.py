"""Branch and bound in rationals (Land and Doig, 1960), over integers and over the options of choices.

Without a scout every verdict is exact, and the tree with the multipliers at its leaves is a proof. It is
exponential at worst, and with open-ended integers it need not end.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count
from typing import Any

from flint import fmpq

from solver.engines.goals.goal import Goal
from solver.engines.linear import leaves
from solver.engines.linear.rationals import ZERO, dot
from solver.engines.linear.relaxation import Relaxation, Relaxed, bounds_as_atoms
from solver.engines.linear.scout import Scout
from solver.engines.linear.simplex import Row
from solver.model.nodes import is_integral
from solver.model.reals.programme import Atom, Choice, Part, Parts, separate

_SHORTEST_DIVE = 20
_HALF = fmpq(1, 2)


@dataclass(slots=True)
class Step:
    """A node of the proof: a split of a column at a value, a choice with a child for each option, or a leaf."""

    split: tuple[int, int] | None = None
    choice: Choice | None = None
    children: list[tuple[Parts, Step]] = field(default_factory=list)  # each with what it assumes
    multipliers: dict[Atom, fmpq] = field(default_factory=dict)
    uses_objective: bool = False


@dataclass(slots=True)
class _Node:
    atoms: list[Atom]  # besides the programme's own
    choices: list[Choice]  # not yet made
    step: Step
    bound: Any = -math.inf
    basis: Sequence[Row] = ()
    endless: bool = False  # it has an improving ray, so any solution shows the problem unbounded


class Tree:
    def __init__(self, goal: Goal, *, keep_proof: bool = False, scout: Scout | None = None) -> None:
        self._scout = scout
        self._goal, self._programme = goal, goal.programme
        columns = self._programme.columns
        atoms, choices = separate(self._programme.parts)
        self._atoms = atoms + bounds_as_atoms(columns)
        self._whole = [column.node for column in columns if column.whole]
        self._relaxation = Relaxation(columns, goal.stop)
        self._longest_dive = _SHORTEST_DIVE + 2 * (len(self._whole) + len(choices))
        self._serial = count(1)
        # A proof's checker does not round a bound up, so neither does a search that keeps one.
        self._counts_in_steps = is_integral(self._programme.objective) and not keep_proof
        first = Step()
        self.proof = first if keep_proof else None
        self._open: list[tuple[Any, int, _Node]] = [(-math.inf, 0, _Node([], choices, first))]

    def run(self, nodes: float = math.inf) -> None:
        """Dives from the node of least bound, or else from the oldest, so that no endless branch traps the search."""
        goal = self._goal
        while self._open and nodes > 0 and not goal.done:
            goal.raise_bound(self._open[0][0])
            node: _Node | None = heappop(self._open)[2]
            for _ in range(int(min(nodes, self._longest_dive))):
                assert node is not None
                nodes -= 1
                node, *others = self._expand(node) or [None]
                for other in others:
                    self._postpone(other)
                if node is None:
                    break
            self._postpone(node)
        if not self._open and not goal.done:
            goal.exhaust(leaves.ENGINE)

    def _postpone(self, node: _Node | None) -> None:
        if node is not None:
            heappush(self._open, (node.bound, next(self._serial), node))

    def _expand(self, node: _Node) -> Sequence[_Node | None]:
        """The children, the most promising first."""
        goal = self._goal
        goal.stop.check()
        if self.proof is None and self._is_dominated(node.bound):
            return []
        goal.stats["nodes"] += 1
        if self._scout and not node.endless and (children := self._scouted(self._scout, node)) is not None:
            return children
        objective = 0 if node.endless else self._programme.objective
        relaxed = self._relaxation.solve(self._atoms + node.atoms, objective, node.basis)
        infimum = -math.inf if node.endless and relaxed.infimum < math.inf else self._rounded(relaxed.infimum)
        if infimum == math.inf or self._is_dominated(infimum, relaxed.inside is None):
            node.step.multipliers, node.step.uses_objective = relaxed.multipliers, infimum < math.inf
            return []
        choice = next((choice for choice in node.choices if not self._holds(choice, relaxed)), None)
        if infimum == -math.inf and node.choices:
            choice = choice or node.choices[0]
        split = self._fractional(relaxed) if infimum > -math.inf or not choice else None
        if split is not None:
            return self._children(node, relaxed, infimum, *self._split(node.step, *split))
        if choice is not None:
            node.step.choice = choice
            order = sorted(range(len(choice.options)), key=lambda at: self._distance(choice.options[at], relaxed))
            return self._children(node, relaxed, infimum, choice.options, order)
        leaves.report(goal, Relaxed(infimum, relaxed.point, relaxed.inside))
        node.step.multipliers, node.step.uses_objective = relaxed.multipliers, True
        return []

    def _scouted(self, scout: Scout, node: _Node) -> list[_Node] | None:
        """The children, where floating point suffices to drop the node or to split it."""
        bound, split = scout.look(node.atoms)
        bound = max(self._rounded(bound), node.bound)
        self._goal.exact = False
        if bound == math.inf or self._is_dominated(bound):
            return []
        if split is None or bound == -math.inf:
            return None
        options, order = self._split(node.step, split[0], split[1], math.floor(split[1]))
        return self._children(node, Relaxed(bound), bound, options, order)

    def _rounded(self, bound: Any) -> Any:
        return math.ceil(bound) if self._counts_in_steps and abs(bound) != math.inf else bound

    def _is_dominated(self, infimum: Any, attainable: bool = True) -> bool:
        """A tie still matters where it may attain what so far is only a limit."""
        goal, best = self._goal, self._goal.best
        if best is None or infimum != goal.ceiling:
            return bool(infimum > goal.ceiling)
        return not attainable or (best.attained and best.value == infimum)

    def _split(self, step: Step, column: int, value: Any, most: int) -> tuple[list[Parts], list[int]]:
        step.split, node = (column, most), self._programme.columns[column].node
        order = [1, 0] if 2 * (value - most) > 1 else [0, 1]
        return [[Atom.of(node, "le", most)], [Atom.of(node, "ge", most + 1)]], order

    def _children(
        self, node: _Node, relaxed: Relaxed, bound: Any, options: Sequence[Parts], order: Sequence[int]
    ) -> list[_Node]:
        choices = [choice for choice in node.choices if choice is not node.step.choice]
        endless = bound == -math.inf and not node.choices
        children = []
        for option in options:
            atoms, nested = separate(option)
            children.append(_Node(node.atoms + atoms, nested + choices, Step(), bound, relaxed.basis, endless))
        if self.proof is not None:
            node.step.children = [(option, child.step) for option, child in zip(options, children, strict=True)]
        return [children[at] for at in order]

    def _fractional(self, relaxed: Relaxed) -> tuple[int, fmpq, int] | None:
        """The integer column farthest from whole, its value, and the greatest integer below that."""
        found, farthest = None, -_HALF
        for node in self._whole:
            value = relaxed.point[node.data]
            drift = ZERO if relaxed.inside is None else relaxed.inside[node.data] - value
            if value.q != 1 or drift:
                most = int(value.floor()) - (value.q == 1 and drift < 0)
                if (distance := min(value - most, most + 1 - value)) > farthest:
                    found, farthest = (node.data, value, most), distance
        return found

    def _holds(self, part: Part, relaxed: Relaxed) -> bool:
        """At the point, or where that is only a limit, at every point near enough to it on the way inside."""
        if isinstance(part, Choice):
            return any(all(self._holds(inner, relaxed) for inner in option) for option in part.options)
        excess = self._excess(part, relaxed.point)
        return part.allows(excess if excess or relaxed.inside is None else self._excess(part, relaxed.inside))

    def _distance(self, option: Parts, relaxed: Relaxed) -> fmpq:
        atoms = separate(option)[0]
        excesses = (self._excess(atom, relaxed.point) for atom in atoms)
        return sum((abs(over) for atom, over in zip(atoms, excesses, strict=True) if not atom.allows(over)), ZERO)

    def _excess(self, atom: Atom, point: Sequence[fmpq]) -> fmpq:
        row = self._relaxation.row(atom)
        return dot(row.terms, point) - row.limit


def preorder(root: Step) -> Iterator[tuple[Step, int, Parts]]:
    """Each step, its depth, and what it assumes beyond its parent."""
    stack: list[tuple[Step, int, Parts]] = [(root, 0, ())]
    while stack:
        step, depth, assumed = stack.pop()
        yield step, depth, assumed
        stack += [(child, depth + 1, option) for option, child in reversed(step.children)]

"""Interval propagation over a whole programme. A choice narrows the box to the hull of what its options leave."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solver.engines.intervals.layout import Box, box_of, tape_of
from solver.model.reals.programme import Atom, Choice, Parts, Programme, atoms_in, separate
from solver.model.reals.smooth import are_defined_everywhere
from solver.stop import Stop

_MOST_ROUNDS = 20
_LARGEST_WHOLE = 2.0**53


@dataclass(slots=True)
class State:
    box: Box
    active: NDArray[np.uint8]  # a flag for each root of the tape
    choices: list[Choice]  # still to be made

    def copy(self) -> State:
        return State(self.box.copy(), self.active.copy(), list(self.choices))


class Propagator:
    def __init__(self, programme: Programme, stop: Stop, ratio: float = 0.01) -> None:
        """Propagation goes on while some variable loses `ratio` of its width."""
        self._programme, self._stop, self._ratio = programme, stop, ratio
        self.atoms = list(atoms_in(programme.parts))[::-1]
        self._root_of = {atom: root for root, atom in enumerate(self.atoms)}
        self._tape = tape_of(programme.columns, self.atoms, [programme.objective])
        self._whole = [place for place, column in enumerate(programme.columns) if column.whole]

    def root(self) -> State:
        active = np.zeros(len(self.atoms) + 1, np.uint8)
        return self._assuming(State(box_of(self._programme.columns), active, []), self._programme.parts)

    def narrowed(self, state: State, ceiling: float = math.inf) -> State | None:
        """Changes the state in place. None if it holds no solution with an objective of at most `ceiling`."""
        state.active[-1], self._tape.limits[len(self.atoms), 1] = ceiling < math.inf, ceiling
        for _ in range(_MOST_ROUNDS):
            if not self._tape.contract(state.box, state.active, self._ratio):
                return None
            before, pending, state.choices = state.box.copy(), state.choices, []
            if not all(self._weigh(state, choice) for choice in pending):
                return None
            if state.choices == pending and np.allclose(before, state.box, rtol=self._ratio, atol=0):
                break
        return state

    def least_objective(self, state: State) -> float:
        return self._tape.range_of(len(self.atoms), state.box)[0]

    def active_atoms(self, state: State) -> list[Atom]:
        return [self.atoms[root] for root in np.flatnonzero(state.active[:-1])]

    def children(self, state: State) -> list[State] | None:
        """Halves the narrowest open integer, or else makes a choice. None once only reals are left."""
        box = state.box
        if open_places := [place for place in self._whole if box[place, 0] < box[place, 1]]:
            place = min(open_places, key=lambda place: box[place, 1] - box[place, 0])
            return list(_halves(state, place))
        if not state.choices:
            return None
        choice = min(state.choices, key=lambda choice: len(choice.options))
        state.choices.remove(choice)
        return [self._assuming(state.copy(), option) for option in choice.options]

    def is_past_exact_integers(self, state: State) -> bool:
        return any(max(state.box[place, 0], -state.box[place, 1]) >= _LARGEST_WHOLE for place in self._whole)

    def _assuming(self, state: State, parts: Parts) -> State:
        atoms, choices = separate(parts)
        state.active[[self._root_of[atom] for atom in atoms]] = 1
        state.choices += choices
        return state

    def _weigh(self, state: State, choice: Choice) -> bool:
        """Drops the options that cannot hold, and makes the choice if one is left or one is sure to hold."""
        self._stop.check()
        viable, boxes = [], []
        for option in choice.options:
            atoms, nested = separate(option)
            if not nested and all(self._is_sure(atom, state.box) for atom in atoms):
                # It must be kept: the box may owe its ends to this very choice, and a leaf is solved from its atoms.
                self._assuming(state, option)
                return True
            box = state.box.copy()
            if self._tape.narrow(box, [self._root_of[atom] for atom in atoms]):
                viable.append(option)
                boxes.append(box)
        if len(viable) == 1:
            self._assuming(state, viable[0])
        elif viable:
            state.choices.append(choice if len(viable) == len(choice.options) else Choice(viable))
            state.box[:, 0], state.box[:, 1] = np.min(boxes, axis=0)[:, 0], np.max(boxes, axis=0)[:, 1]
        return bool(viable)

    def _is_sure(self, atom: Atom, box: Box) -> bool:
        lo, hi = self._tape.range_of(self._root_of[atom], box)
        return lo <= hi and atom.allows(lo) and atom.allows(hi) and are_defined_everywhere(atom.terms)


def _halves(state: State, place: int) -> Iterator[State]:
    """The half nearer 0 comes first."""
    lo, hi = state.box[place]
    most = min(math.floor(middle(lo, hi)), hi - 1)
    for ends in sorted([(lo, most), (most + 1, hi)], key=lambda ends: max(ends[0], -ends[1])):
        half = state.copy()
        half.box[place] = ends
        yield half


def middle(lo: float, hi: float) -> float:
    """Where to cut an interval. An endless one is cut ever farther out."""
    if hi == math.inf:
        return 0.0 if lo < 0 else 4 * lo + 8
    return -middle(-hi, -lo) if lo == -math.inf else lo / 2 + hi / 2

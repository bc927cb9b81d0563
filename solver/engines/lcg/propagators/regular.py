# cython: language_level=3, infer_types=True
"""An automaton accepts the views. Domain consistent on its layered graph (Pesant, 2004), in O(n * transitions).

An explanation is a cut of that graph (Gange, Stuckey and Szymanek, 2011). The views must keep to the alphabet.
"""

from collections.abc import Collection, Sequence

import cython
from cython import cast
from cython.cimports.libc.string import memset
from cython.cimports.solver.engines.lcg.atoms import Atom, View
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store

Transition = cython.struct(origin=cython.int, letter=cython.int, target=cython.int)
NOW = cython.declare(cython.int, 0x7FFF_FFFF)


@cython.final
@cython.cclass
class Regular(Propagator):
    views: cython.pointer[View]
    length: cython.int
    alphabet: cython.p_longlong
    letters: cython.int
    transitions: cython.pointer[Transition]
    transition_count: cython.int
    states: cython.int  # state 0 is the start
    # By layer, and then by letter or state:
    offered: cython.p_char
    reached: cython.p_char
    finishes: cython.p_char  # an accepting state can be reached from it
    used: cython.p_char  # by letter, within one layer

    def __init__(
        self,
        store: Store,
        views: Sequence[tuple[int, int]],
        transitions: Sequence[Sequence[int]],
        start: int,
        accepting: Collection[int],
    ) -> None:
        Propagator.__init__(self, store, Priority.SLOW)
        self.views, self.length = self.watch_all(store, views, Event.CHANGED), len(views)
        self.transition_count = len(transitions)
        self.transitions = cast(cython.pointer[Transition], store.allocate(len(transitions), cython.sizeof(Transition)))
        states = {start: 0}
        letters: dict[int, int] = {}
        for index, (origin, value, target) in enumerate(transitions):
            self.transitions[index].origin = states.setdefault(origin, len(states))
            self.transitions[index].letter = letters.setdefault(value, len(letters))
            self.transitions[index].target = states.setdefault(target, len(states))
        self.alphabet, self.letters, self.states = store.integers(letters), len(letters), len(states)
        self.offered = cast(cython.p_char, store.allocate(self.length, self.letters))
        self.reached = cast(cython.p_char, store.allocate(self.length + 1, self.states))
        self.finishes = cast(cython.p_char, store.allocate(self.length + 1, self.states))
        self.used = cast(cython.p_char, store.allocate(1, self.letters))
        for state, number in states.items():
            self.finishes[self.length * self.states + number] = state in accepting

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        """What is removed here is explained by the domains at the start of the run, or by any later ones."""
        self._sweep_back(store, NOW, -1)
        for layer in range(self.length):
            here, offered = layer * self.states, self.offered + layer * self.letters
            memset(self.used, 0, self.letters)
            for index in range(self.transition_count):
                step = self.transitions[index]
                there = here + self.states + step.target
                if self.reached[here + step.origin] and offered[step.letter] and self.finishes[there]:
                    self.reached[there] = self.used[step.letter] = True
            for letter in range(self.letters):
                if offered[letter] and not self.used[letter]:
                    store.defer(layer * self.letters + letter)
                    if not store.remove(self.views[layer], self.alphabet[letter]):
                        return False
        return True

    @cython.cfunc
    @cython.nogil
    def _sweep_back(self, store: Store, position: cython.int, forced: cython.int) -> cython.void:
        """Finds the states that can finish, with the domains before `position` and one layer's letter forced."""
        memset(self.finishes, 0, self.length * self.states)
        memset(self.reached, 0, (self.length + 1) * self.states)
        self.reached[0] = True
        for layer in range(self.length - 1, -1, -1):
            here, offered = layer * self.states, self.offered + layer * self.letters
            for letter in range(self.letters):
                if forced >= 0 and layer == forced // self.letters:
                    offered[letter] = letter == forced % self.letters
                else:
                    offered[letter] = not store.lacked(self.views[layer], self.alphabet[letter], position)
            for index in range(self.transition_count):
                step = self.transitions[index]
                if offered[step.letter] and self.finishes[here + self.states + step.target]:
                    self.finishes[here + step.origin] = True

    @cython.cfunc
    @cython.nogil
    def explain(self, store: Store, note: cython.int, atom: Atom, position: cython.int) -> cython.void:
        self._sweep_back(store, position, note)
        for layer in range(self.length):
            here = layer * self.states
            for letter in range(self.letters):
                self.used[letter] = layer != note // self.letters or letter == note % self.letters
            for index in range(self.transition_count):
                step = self.transitions[index]
                if self.used[step.letter] and self.reached[here + step.origin]:
                    if self.finishes[here + self.states + step.target]:
                        store.cite(store.absence(self.views[layer], self.alphabet[step.letter]))
                        self.used[step.letter] = False
                    else:
                        self.reached[here + self.states + step.target] = True

# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined, has-type"
"""Chooses decisions: the atom most active in recent conflicts (Moskewicz et al., 2001), with its saved phase.

Activity belongs to atoms, not variables, so that a large domain is split where the conflicts were. Once the active
atoms are decided, variables are fixed by smallest domain, then start times by earliest start, then the rest.
`by_weight`, it takes the variable of the last conflict (Lecoutre et al., 2009), or else the one with the least ratio of
domain to weighted degree (Boussemart et al., 2004).
"""

from collections.abc import Iterable, Sequence

import cython
from cython import address, cast
from cython.cimports.solver.engines.lcg.atoms import Atom, View, negation
from cython.cimports.solver.engines.lcg.branching import Candidate, Parked
from cython.cimports.solver.engines.lcg.store import Store
from cython.cimports.solver.native.memory import append
from cython.cimports.solver.native.random import uniform

# A variable's role is one of these, or else it is 0/1 and its role is 1 + its candidate.
INTEGER = cython.declare(cython.int, -1)
PASSIVE = cython.declare(cython.int, -2)
FRESH_BOOLEAN = cython.declare(cython.int, 0)

BY_SIZE = cython.declare(cython.int, 0)
BY_TIME = cython.declare(cython.int, 1)
IN_ORDER = cython.declare(cython.int, 2)

MAX_COMPARED = cython.declare(cython.int, 1000)
MAX_WEIGHED = cython.declare(cython.int, 10_000)
WIDE_DOMAIN = cython.declare(cython.int, 256)
DECAY = cython.declare(cython.double, 0.95)
MAX_ACTIVITY = cython.declare(cython.double, 1e100)
HASH_FACTOR = cython.declare(cython.ulonglong, 0x9E37_79B9_7F4A_7C15)


class Branching:
    follows_target: bool  # instead of the saved phases
    is_greedy: bool  # the terms of the objective take their best values, whatever their phases
    by_weight: bool
    bisects: bool  # wide domains, instead of trying one value

    def __init__(self, store: Store, groups: Sequence[Sequence[int]], passive: Iterable[int]) -> None:
        """`groups` are the variables to fix by size, by time and in order. A `passive` one gathers no activity."""
        self.store = store
        self.increment = 1.0
        self.order = store.integers([variable for group in groups for variable in group])
        for group in range(3):
            self.group_ends[group] = sum(map(len, groups[: group + 1]))
        self.role = store.zeros(store.variable_count)
        self.saved = store.zeros(store.variable_count)
        self.target = store.zeros(store.variable_count)
        self.rankings = cast(cython.pointer[cython.p_longlong], store.zeros(store.variable_count))
        self.wishes = store.zeros(store.variable_count)
        self.weights = cast(cython.p_double, store.zeros(store.variable_count))
        room: cython.longlong = 16
        for variable in range(store.variable_count):
            self.saved[variable] = self.target[variable] = store.lower[2 * variable]
            width = -store.lower[2 * variable + 1] - store.lower[2 * variable]
            if width > 1:
                self.role[variable] = INTEGER
                room += min(width, 1 << 14)
        for variable in passive:
            self.role[variable] = PASSIVE
        self.table_size = 1 << min(20, int(2 * room).bit_length())
        self.table = cast(cython.p_int, store.allocate(self.table_size, cython.sizeof(cython.int)))

    def prefer(self, variable: cython.int, value: cython.longlong) -> None:
        self.saved[variable] = self.target[variable] = value

    def wish(self, variable: cython.int, is_high: bool) -> None:
        self.wishes[variable] = 1 if is_high else -1

    def aim_at_share(self, least: cython.double, most: cython.double, seed: cython.ulonglong) -> None:
        """Gives each variable of the first group a phase so far up its domain: at random, between these shares."""
        for place in range(self.group_ends[BY_SIZE]):
            variable = self.order[place]
            lo, hi = self.store.root_lower[2 * variable], -self.store.root_lower[2 * variable + 1]
            step = cast(cython.longlong, (least + (most - least) * uniform(address(seed))) * (hi - lo + 1))
            self.saved[variable] = self.target[variable] = min(lo + step, hi)

    def forget_weights(self) -> None:
        for variable in range(self.store.variable_count):
            self.weights[variable] = 0

    def rank(self, variable: cython.int, values: Sequence[int]) -> None:
        """All its values, the cheapest first. The first that is left stands in for a phase that is not."""
        self.rankings[variable] = self.store.integers(values)
        self.prefer(variable, values[0])

    def aim_at_solution(self) -> None:
        """Makes the present assignment the target (Demirović, Chu and Stuckey, 2018)."""
        for variable in range(self.store.variable_count):
            self.target[variable] = self.store.lower[2 * variable]

    def targets(self, variables: Iterable[int]) -> list[int]:
        return [self.target[variable] for variable in variables]

    def activate(self, atoms: Iterable[tuple[int, int]]) -> None:
        """These are decided before any variable is fixed, even if no conflict has involved them."""
        for slot, value in atoms:
            self._candidate(slot >> 1, 1 - value if slot & 1 else value)

    def bump(self, atom: Atom) -> cython.void:
        index = self._candidate(atom.slot >> 1, 1 - atom.value if atom.slot & 1 else atom.value)
        if index >= 0:
            self.candidates.items[index].activity += self.increment
            if self.candidates.items[index].place >= 0:
                self._sift_up(index)

    def blame(self, variable: cython.int, weight: cython.double) -> cython.void:
        owner = self.store.variables[variable].owner
        self.weights[owner if owner else variable] += weight

    def age(self) -> cython.void:
        self.increment /= DECAY
        if self.increment > MAX_ACTIVITY:
            self.increment /= MAX_ACTIVITY
            for index in range(self.candidates.size):
                self.candidates.items[index].activity /= MAX_ACTIVITY

    def backtrack(self, level: cython.int) -> cython.void:
        if level < self.store.levels.size:
            for position in range(self.store.levels.items[level].entries, self.store.entries.size):
                atom = self.store.entries.items[position].atom
                saved = address(self.saved[atom.slot >> 1])
                saved[0] = min(saved[0], -atom.value) if atom.slot & 1 else max(saved[0], atom.value)
            self.store.backtrack(level)
            self.chosen = 0
        while self.parked.size and self.parked.items[self.parked.size - 1].level > level:
            self.parked.size -= 1
            self._insert(self.parked.items[self.parked.size].candidate)

    def decision(self) -> Atom:
        """An open atom, or one on slot 0 when every variable is fixed."""
        if self.suggestion.slot and not self.store.holds(self.suggestion) and not self.store.fails(self.suggestion):
            return self.suggestion
        if self.guide is not None and self.guide.choose():
            self.effort, self.guide.effort = self.effort + self.guide.effort, 0
            return self._towards_phase(self.guide.chosen.slot >> 1) if self.guide_keeps_phase else self.guide.decision()
        if self.by_weight and self._heaviest():
            return self._towards_phase(self.chosen)
        while self.heap.size:
            self.effort += 8
            best = address(self.candidates.items[self.heap.items[0]])
            atom = Atom(2 * best.variable, best.threshold)
            if not self.store.holds(atom) and not self.store.fails(atom):
                return atom if self._phase(best.variable) >= atom.value else negation(atom)
            append(self.store.pool, address(self.parked), Parked(self.heap.items[0], self.store.levels.size))
            self._pop()
        variable = self._next_unfixed()
        return self._towards_phase(variable) if variable else Atom(0, 0)

    def _candidate(self, variable: cython.int, threshold: cython.longlong) -> cython.int:
        """Finds or makes the candidate; -1 if there is to be none."""
        if self.role[variable] == FRESH_BOOLEAN:
            self.role[variable] = 1 + self._new_candidate(variable, threshold)
        if self.role[variable] != INTEGER:
            return self.role[variable] - 1
        key = cast(cython.ulonglong, threshold) * HASH_FACTOR + cast(cython.ulonglong, variable)
        cell: cython.int = (key * HASH_FACTOR >> 40) & (self.table_size - 1)
        while self.table[cell]:
            known = address(self.candidates.items[self.table[cell] - 1])
            if known.variable == variable and known.threshold == threshold:
                return self.table[cell] - 1
            cell = (cell + 1) & (self.table_size - 1)
        if 2 * self.hashed < self.table_size:
            self.hashed += 1
            self.table[cell] = 1 + self._new_candidate(variable, threshold)
        return self.table[cell] - 1

    def _new_candidate(self, variable: cython.int, threshold: cython.longlong) -> cython.int:
        if not append(self.store.pool, address(self.candidates), Candidate(0, threshold, variable, -1)):
            return -1
        self._insert(self.candidates.size - 1)
        return self.candidates.size - 1

    def _insert(self, candidate: cython.int) -> cython.void:
        if append(self.store.pool, address(self.heap), candidate):
            self.candidates.items[candidate].place = self.heap.size - 1
            self._sift_up(candidate)

    def _sift_up(self, candidate: cython.int) -> cython.void:
        heap, candidates = self.heap.items, self.candidates.items
        place: cython.int = candidates[candidate].place
        while place and candidates[heap[(place - 1) >> 1]].activity < candidates[candidate].activity:
            heap[place] = heap[(place - 1) >> 1]
            candidates[heap[place]].place = place
            place = (place - 1) >> 1
        heap[place] = candidate
        candidates[candidate].place = place

    def _pop(self) -> cython.void:
        heap, candidates = self.heap.items, self.candidates.items
        candidates[heap[0]].place = -1
        self.heap.size -= 1
        if self.heap.size == 0:
            return
        last = heap[self.heap.size]
        place: cython.int = 0
        while 2 * place + 1 < self.heap.size:
            child: cython.int = 2 * place + 1
            child += (
                child + 1 < self.heap.size and candidates[heap[child + 1]].activity > candidates[heap[child]].activity
            )
            if candidates[heap[child]].activity <= candidates[last].activity:
                break
            heap[place] = heap[child]
            candidates[heap[place]].place = place
            place = child
        heap[place] = last
        candidates[last].place = place

    def _heaviest(self) -> cython.int:
        """Sets `chosen`: 0 once the first group is fixed. A variable keeps its turn until it has its value."""
        if self.last_conflict and self.store.fixed(View(2 * self.last_conflict, 0)):
            self.last_conflict = 0
        if self.last_conflict or not self.store.fixed(View(2 * self.chosen, 0)):
            self.chosen = self.last_conflict if self.last_conflict else self.chosen
            return self.chosen
        self._next_unfixed()
        self.chosen = 0
        most: cython.double = 0
        for place in range(self.cursor, min(self.group_ends[BY_SIZE], self.cursor + MAX_WEIGHED)):
            variable = self.order[place]
            self.effort += 1
            if 1 + self.weights[variable] > 2 * most and not self.store.fixed(View(2 * variable, 0)):
                ratio = (1 + self.weights[variable]) / self.store.size(variable)
                if ratio > most:
                    self.chosen, most = variable, ratio
        return self.chosen

    def _next_unfixed(self) -> cython.int:
        self.store.save(address(self.cursor))
        while self.cursor < self.group_ends[IN_ORDER] and self.store.fixed(View(2 * self.order[self.cursor], 0)):
            self.cursor += 1
        if self.cursor >= self.group_ends[BY_TIME]:
            return self.order[self.cursor] if self.cursor < self.group_ends[IN_ORDER] else 0
        group = BY_SIZE if self.cursor < self.group_ends[BY_SIZE] else BY_TIME
        best: cython.int = 0
        best_key: cython.longlong = 0
        for place in range(self.cursor, min(self.group_ends[group], self.cursor + MAX_COMPARED)):
            variable = self.order[place]
            self.effort += 1
            if self.store.fixed(View(2 * variable, 0)):
                continue
            key = self.store.size(variable) if group == BY_SIZE else self.store.lower[2 * variable]
            if not best or key < best_key:
                best, best_key = variable, key
                if group == BY_SIZE and key == 2:
                    break
        return best

    def _towards_phase(self, variable: cython.int) -> Atom:
        view = View(2 * variable, 0)
        lo, hi = self.store.lo(view), self.store.hi(view)
        value = self.store.after(view, min(self._phase(variable), hi) - 1)
        ranking = self.rankings[variable]
        if ranking and value != self._phase(variable):
            while not self.store.contains(view, ranking[0]):
                ranking += 1
            value = ranking[0]
        elif self.bisects and hi - lo > WIDE_DOMAIN and self.cursor < self.group_ends[BY_SIZE]:
            upper_half = Atom(view.slot, hi - (hi - lo) // 2)
            return upper_half if value >= upper_half.value else negation(upper_half)
        literal = self.store.literal_slot(view, value)
        if literal:
            return Atom(literal, 1)
        return Atom(view.slot, value) if value > lo else Atom(view.slot + 1, -value)

# cython: language_level=3, infer_types=True
"""Propagators on one-word bitsets, at a few machine instructions a variable. They serve enumeration, unexplained."""

from collections.abc import Mapping, Sequence

import cython
from cython import address, cast
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.propagators.words import Operand, confine, operand
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store, Word
from cython.cimports.solver.native.bits import bit_of, is_single, reflected, shifted
from cython.cimports.solver.native.intrinsics import leading_zeros, popcount, trailing_zeros

ALL_BITS = cython.declare(cython.ulonglong, 0xFFFF_FFFF_FFFF_FFFF)
ZERO_GAP = cython.declare(cython.int, 31)
LAST_GAP = cython.declare(cython.int, 62)

# Its value, as a bit, is the bit of `plus`, less the bit of `minus`, and `shift` more.
Gap = cython.struct(plus=Operand, minus=Operand, shift=cython.longlong)


@cython.cfunc
def operands(store: Store, variables: Sequence[int]) -> cython.pointer[Operand]:
    found = cast(cython.pointer[Operand], store.allocate(len(variables), cython.sizeof(Operand)))
    for index, variable in enumerate(variables):
        found[index] = operand(store, variable)
    return found


@cython.final
@cython.cclass
class Exclusions(Propagator):
    """Forward checking of all the binary constraints on one variable."""

    word: cython.pointer[Word]
    neighbours: cython.pointer[Operand]
    count: cython.int
    allowed: cython.pointer[Word]  # by the variable's bit, then by neighbour
    hit: cython.p_longlong

    def __init__(self, store: Store, variable: int, excluded: Mapping[int, Sequence[int]]) -> None:
        """`excluded[neighbour][bit]` is what the neighbour loses when the variable takes that bit."""
        Propagator.__init__(self, store, Priority.FAST)
        self.watch(store, (2 * variable, 0), Event.FIXED)
        self.word, self.count = store.variables[variable].words, len(excluded)
        self.neighbours, self.hit = operands(store, list(excluded)), store.zeros(self.count)
        self.allowed = cast(cython.pointer[Word], store.zeros(self.count * store.variables[variable].span))
        for index, masks in enumerate(excluded.values()):
            for place, mask in enumerate(masks):
                self.allowed[place * self.count + index] = ~cast(Word, mask)

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        if not is_single(self.word[0]):
            return True
        allowed = self.allowed + trailing_zeros(self.word[0]) * self.count
        # A first pass without branches, which the processor could not predict.
        hits: cython.int = 0
        emptied: cython.bint = False
        for index in range(self.count):
            word = self.neighbours[index].word[0]
            self.hit[hits] = index
            hits += word & ~allowed[index] != 0
            emptied |= word & allowed[index] == 0
        for rank in range(0 if emptied else hits):
            if not confine(store, self.neighbours[self.hit[rank]], allowed[self.hit[rank]]):
                return False
        return not emptied


@cython.final
@cython.cclass
class Permutation(Propagator):
    """For an all_different with no value to spare: each value is taken, so one with a single taker goes to it."""

    members: cython.pointer[Operand]
    shifts: cython.p_longlong
    count: cython.int

    def __init__(self, store: Store, variables: Sequence[int], shifts: Sequence[int]) -> None:
        """`shifts` align the variables' bitsets."""
        Propagator.__init__(self, store, Priority.NORMAL)
        self.members, self.shifts, self.count = operands(store, variables), store.integers(shifts), len(variables)
        for variable in set(variables):
            self.watch(store, (2 * variable, 0), Event.CHANGED)

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        once: Word = 0
        settled: Word = 0  # taken already, or with two takers
        for index in range(self.count):
            word: Word = self.members[index].word[0] << self.shifts[index]
            settled |= word & (once | -cast(Word, is_single(word)))
            once |= word
        if popcount(once) < self.count:
            return False
        lonely: Word = once & ~settled
        for index in range(self.count if lonely else 0):
            due: Word = (lonely >> self.shifts[index]) & self.members[index].word[0]
            if due and not (is_single(due) and confine(store, self.members[index], due)):
                return False
        return True


@cython.final
@cython.cclass
class WordSum(Propagator):
    """Some variables less some others make a constant. Bounds consistent, and domain consistent on the last two."""

    terms: cython.pointer[Operand]
    added: cython.int  # the first so many terms; the rest are subtracted
    count: cython.int
    total: cython.longlong  # of the bits

    def __init__(self, store: Store, added: Sequence[int], subtracted: Sequence[int], total: int) -> None:
        Propagator.__init__(self, store, Priority.NORMAL)
        variables = [*added, *subtracted]
        self.terms, self.added, self.count = operands(store, variables), len(added), len(variables)
        bases = [store.bitset(variable).start for variable in variables]
        self.total = total - sum(bases[: len(added)]) + sum(bases[len(added) :])
        for variable in variables:
            self.watch(store, (2 * variable, 0), Event.CHANGED)

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        up: cython.longlong = self.total  # how far the sum must rise from its least, and fall from its greatest
        down: cython.longlong = -self.total
        widest: cython.longlong = 0
        unfixed: cython.int = 0
        first: cython.int = 0  # the last two unfixed terms
        second: cython.int = 0
        for index in range(self.count):
            lo, hi = trailing_zeros(self.terms[index].word[0]), 63 - leading_zeros(self.terms[index].word[0])
            up -= lo if index < self.added else -hi
            down += hi if index < self.added else -lo
            widest = max(widest, hi - lo)
            unfixed += lo < hi
            first, second = second if lo < hi else first, index if lo < hi else second
        if up < 0 or down < 0:
            return False
        if unfixed == 2:
            return self._match(store, first, second, up)
        for index in range(self.count if widest > min(up, down) else 0):
            word = self.terms[index].word[0]
            lo, hi = trailing_zeros(word), 63 - leading_zeros(word)
            highest = min(hi, lo + (up if index < self.added else down))
            lowest = max(lo, hi - (down if index < self.added else up))
            if not confine(store, self.terms[index], ALL_BITS << lowest & ALL_BITS >> (63 - highest)):
                return False
        return True

    @cython.cfunc
    @cython.nogil
    def _match(self, store: Store, first: cython.int, second: cython.int, up: cython.longlong) -> cython.bint:
        one, other = self.terms[first], self.terms[second]
        if first < self.added <= second:
            places = 63 - leading_zeros(other.word[0]) - trailing_zeros(one.word[0]) - up
            return confine(store, other, shifted(one.word[0], places)) and confine(
                store, one, shifted(other.word[0], -places)
            )
        total: cython.longlong = trailing_zeros(one.word[0]) + trailing_zeros(other.word[0]) + up
        if first >= self.added:
            total = 126 - leading_zeros(one.word[0]) - leading_zeros(other.word[0]) - up
        return confine(store, other, reflected(one.word[0], total)) and confine(
            store, one, reflected(other.word[0], total)
        )


@cython.final
@cython.cclass
class DistinctGaps(Propagator):
    """Forward checking of all_different over differences x - y, or distances |x - y|, with no variables for them."""

    gaps: cython.pointer[Gap]
    count: cython.int
    absolute: cython.bint  # then ZERO_GAP is the distance 0, and bits b and LAST_GAP - b are one distance
    usable: Word  # the differences, or the distances, that there are to go round; 0 if there are plenty
    half_open: cython.p_longlong

    def __init__(self, store: Store, gaps: Sequence[tuple[int, int, int]], absolute: bool, usable: int) -> None:
        """A gap is two variables and a constant, such that plus - minus + constant is always within 0..LAST_GAP."""
        Propagator.__init__(self, store, Priority.NORMAL)
        self.count, self.absolute, self.usable, self.half_open = len(gaps), absolute, usable, store.zeros(len(gaps))
        self.gaps = cast(cython.pointer[Gap], store.allocate(self.count, cython.sizeof(Gap)))
        for index, (plus, minus, constant) in enumerate(gaps):
            shift = constant + store.bitset(plus).start - store.bitset(minus).start
            self.gaps[index] = Gap(operand(store, plus), operand(store, minus), shift)
        for variable in {variable for gap in gaps for variable in gap[:2]}:
            self.watch(store, (2 * variable, 0), Event.FIXED)

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        taken: Word = 0
        mirrored: Word = 0  # bit LAST_GAP - b for each taken bit b
        repeated: Word = 0
        waiting: cython.int = 0
        for index in range(self.count):
            gap = address(self.gaps[index])
            plus, minus = gap.plus.word[0], gap.minus.word[0]
            place = trailing_zeros(plus) - trailing_zeros(minus) + gap.shift
            closed = cast(Word, is_single(plus) & is_single(minus))
            repeated |= (taken | mirrored if self.absolute else taken) & closed << place
            taken |= closed << place
            mirrored |= closed << (LAST_GAP - place)
            self.half_open[waiting] = index
            waiting += is_single(plus) != is_single(minus)
        if repeated or (self.usable and not self._enough_values()):
            return False
        if self.absolute:
            taken = mirrored = taken | mirrored
        for rank in range(waiting if taken else 0):
            gap = address(self.gaps[self.half_open[rank]])
            plus, minus = gap.plus.word[0], gap.minus.word[0]
            # If both ends are fixed by now, this gap is still not among the taken ones.
            if is_single(minus):
                consistent = confine(store, gap.plus, ~shifted(taken, trailing_zeros(minus) - gap.shift))
            else:
                consistent = confine(store, gap.minus, ~shifted(mirrored, trailing_zeros(plus) + gap.shift - LAST_GAP))
            if not consistent:
                return False
        return True

    @cython.cfunc
    @cython.nogil
    def _enough_values(self) -> cython.bint:
        possible: Word = 0
        for index in range(self.count):
            gap = address(self.gaps[index])
            minus: Word = gap.minus.word[0]
            while minus:
                possible |= shifted(gap.plus.word[0], gap.shift - trailing_zeros(minus))
                minus &= minus - 1
        if self.absolute:
            possible = (possible | reflected(possible & (bit_of(ZERO_GAP) - 1), LAST_GAP)) >> ZERO_GAP
        return popcount(possible & self.usable) >= self.count

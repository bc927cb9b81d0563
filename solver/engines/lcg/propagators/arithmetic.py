# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined, no-any-return, valid-type"
"""result = f(left, right) for the product, floor quotient, remainder and power, by box consistency (Benhamou,
McAllester and Van Hentenryck, 1994): an end of a domain goes when the interval image of that slice misses the result.

A bound that moves by d costs O(log d) images. A function gives only its image, which is exact on a single point.
"""

import cython
from cython.cimports.solver.engines.lcg.atoms import View, at_least, opposite
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store
from cython.cimports.solver.native.division import floor_quotient
from cython.cimports.solver.native.powers import power, times

Span = cython.struct(lo=cython.longlong, hi=cython.longlong)

BEYOND = cython.declare(cython.longlong, 1 << 62)  # larger than any value
RESULT = cython.declare(cython.int, 4)
ENDS = cython.declare(cython.int, 6)
NARROW = cython.declare(cython.int, 64)
TINY_STEP_BITS = cython.declare(cython.int, 17)


@cython.cclass
class Function(Propagator):
    # The six ends of a box, each as a lower bound: left, -left, right, -right, result, -result.
    ends: View[6]
    box: cython.longlong[6]

    def __init__(self, store: Store, result: tuple[int, int], left: tuple[int, int], right: tuple[int, int]) -> None:
        Propagator.__init__(self, store, Priority.NORMAL)
        for index, view in enumerate((left, right, result)):
            self.ends[2 * index] = self.watch(store, view, Event.BOUNDS)
            self.ends[2 * index + 1] = opposite(self.ends[2 * index])

    @cython.cfunc
    @cython.nogil
    def image(self, left: Span, right: Span) -> Span:
        return Span(-BEYOND, BEYOND)

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        for end in range(ENDS - 1, -1, -1):
            for other in range(ENDS):
                self.box[other] = store.lo(self.ends[other])
            if end < RESULT and store.fixed(self.ends[end]):
                continue
            last = self._last_impossible(end)
            if last >= self.box[end] + self._least_step(store, end):
                self.box[end ^ 1] = -last
                self._cite_box(store, end ^ 1)
                if not store.infer(at_least(self.ends[end], last + 1)):
                    return False
        return True

    @cython.cfunc
    @cython.nogil
    def _least_step(self, store: Store, end: cython.int) -> cython.longlong:
        """A tiny step can wait until a narrow argument is fixed. Any slow cycle is then linear, so a sum fails."""
        for argument in range(0, RESULT, 2):
            if 0 < store.hi(self.ends[argument]) - store.lo(self.ends[argument]) < NARROW:
                return (store.hi(self.ends[end]) - store.lo(self.ends[end])) >> TINY_STEP_BITS
        return 0

    @cython.cfunc
    @cython.nogil
    def _image_of_box(self) -> Span:
        return self.image(Span(self.box[0], -self.box[1]), Span(self.box[2], -self.box[3]))

    @cython.cfunc
    @cython.nogil
    def _misses(self) -> cython.bint:
        image = self._image_of_box()
        return image.hi < self.box[RESULT] or image.lo > -self.box[RESULT + 1]

    @cython.cfunc
    @cython.nogil
    def _last_impossible(self, end: cython.int) -> cython.longlong:
        """How far from this end the box holds no solution."""
        hi: cython.longlong = -self.box[end ^ 1]
        if end >= RESULT:
            image = self._image_of_box()
            return min(hi, (image.lo if end == RESULT else -image.hi) - 1)
        last: cython.longlong = self.box[end] - 1
        stride: cython.longlong = 1
        growing: cython.bint = True
        while stride and last < hi:
            self.box[end ^ 1] = -min(last + stride, hi)
            if self._misses():
                last = -self.box[end ^ 1]
            else:
                growing = False
            stride = 2 * stride if growing and stride < BEYOND // 2 else stride // 2
        return last

    @cython.cfunc
    @cython.nogil
    def _cite_box(self, store: Store, concluded: cython.int) -> cython.void:
        """Cites the ends that cannot be moved back to the root's without letting a solution in."""
        store.begin()
        for end in range(ENDS if store.explaining else 0):
            if end != concluded:
                bound = self.box[end]
                self.box[end] = store.root_lower[self.ends[end].slot] + self.ends[end].offset
                if not self._misses():
                    self.box[end] = bound
                store.cite(at_least(self.ends[end], self.box[end]))


@cython.cfunc
@cython.nogil
def including(span: Span, value: cython.longlong) -> Span:
    return Span(min(span.lo, value), max(span.hi, value))


@cython.final
@cython.cclass
class Product(Function):
    @cython.cfunc
    @cython.nogil
    def image(self, left: Span, right: Span) -> Span:
        span = including(Span(BEYOND, -BEYOND), times(left.lo, right.lo))
        span = including(including(span, times(left.lo, right.hi)), times(left.hi, right.lo))
        return including(span, times(left.hi, right.hi))


@cython.final
@cython.cclass
class Quotient(Function):
    @cython.cfunc
    @cython.nogil
    def image(self, left: Span, right: Span) -> Span:
        span = Span(0, 0) if right.lo <= 0 <= right.hi else Span(BEYOND, -BEYOND)
        divisors = cython.declare(cython.longlong[4], [right.lo, -1, 1, right.hi])
        for divisor in divisors:
            if divisor and right.lo <= divisor <= right.hi:
                span = including(including(span, floor_quotient(left.lo, divisor)), floor_quotient(left.hi, divisor))
        return span


@cython.final
@cython.cclass
class Remainder(Function):
    @cython.cfunc
    @cython.nogil
    def image(self, left: Span, right: Span) -> Span:
        if right.lo == right.hi and right.lo:
            periods = floor_quotient(left.lo, right.lo)
            if periods == floor_quotient(left.hi, right.lo):
                return Span(left.lo - periods * right.lo, left.hi - periods * right.lo)
        hi: cython.longlong = max(0, right.hi - 1)
        return Span(min(0, right.lo + 1), min(hi, left.hi) if left.lo >= 0 else hi)


@cython.final
@cython.cclass
class Power(Function):
    @cython.cfunc
    @cython.nogil
    def image(self, left: Span, right: Span) -> Span:
        span = Span(0, 0) if right.lo < 0 else Span(BEYOND, -BEYOND)
        least: cython.longlong = max(right.lo, 0)
        bases = cython.declare(cython.longlong[3], [left.lo, 0, left.hi])
        exponents = cython.declare(cython.longlong[4], [least, least + 1, right.hi - 1, right.hi])
        for exponent in exponents:
            for base in bases:
                if least <= exponent <= right.hi and left.lo <= base <= left.hi:
                    span = including(span, power(base, exponent))
        return span

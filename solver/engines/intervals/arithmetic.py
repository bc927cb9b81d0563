# cython: language_level=3, infer_types=True
"""Interval arithmetic with outward rounding (Moore, 1966), in the relational form of Cleary (1987).

An interval is two doubles. Each `narrow_` function cuts its target down to the values that the relation allows, loses
none of them, and says whether any is left. Sums, products and quotients find their own rounding error, so an exact
result stays exact. The C library's functions are trusted to two units in the last place.
"""

import cython
from cython.cimports.libc.float import DBL_EPSILON, DBL_MAX
from cython.cimports.libc.math import INFINITY, M_PI, acos, ceil, cos, exp, fabs, floor, fma, log, pow, sin, sqrt

TINY = cython.declare(cython.double, 1e-290)  # below this, underflow can hide a product's error
LIBRARY_ERROR = cython.declare(cython.double, 4 * DBL_EPSILON)
LARGEST_ANGLE = cython.declare(cython.double, 1e14)
LEAST_ENTROPY_AT = cython.declare(cython.double, 0.36787944117144233)  # 1/e, where x log x is -1/e


def add_down(a: cython.double, b: cython.double) -> cython.double:
    total = a + b
    if fabs(total) == INFINITY:
        return min(total, DBL_MAX)
    share = total - a
    error = (a - (total - share)) + (b - share)
    return total if error >= 0 else total - fabs(total) * DBL_EPSILON


def add_up(a: cython.double, b: cython.double) -> cython.double:
    return -add_down(-a, -b)


@cython.cfunc
@cython.inline
@cython.nogil
def mul_down(a: cython.double, b: cython.double) -> cython.double:
    if a == 0 or b == 0:
        return 0
    product = a * b
    if fabs(product) == INFINITY:
        return min(product, DBL_MAX)
    if fabs(product) < TINY:
        return 0 if (a > 0) == (b > 0) else -TINY
    return product if fma(a, b, -product) >= 0 else product - fabs(product) * DBL_EPSILON


@cython.cfunc
@cython.inline
@cython.nogil
def div_down(a: cython.double, b: cython.double) -> cython.double:
    """For b >= 0, where 0 stands for a divisor that tends to it."""
    if a == 0 or b == INFINITY:
        return 0
    quotient = a / fabs(b)
    if fabs(quotient) == INFINITY:
        return min(quotient, DBL_MAX)
    if fabs(quotient) < TINY:
        return 0 if a > 0 else -TINY
    exceeds: cython.bint = fabs(a) < TINY or fma(quotient, b, -a) > 0
    return quotient - fabs(quotient) * DBL_EPSILON if exceeds else quotient


@cython.cfunc
@cython.inline
@cython.nogil
def below(value: cython.double) -> cython.double:
    """A lower bound on a function whose value the library gave."""
    return min(value, DBL_MAX) - min(fabs(value), DBL_MAX) * LIBRARY_ERROR


def meet(target: cython.p_double, lo: cython.double, hi: cython.double) -> cython.bint:
    if lo > target[0]:
        target[0] = lo
    if hi < target[1]:
        target[1] = hi
    return target[0] <= target[1]


@cython.cfunc
@cython.nogil
def meet_either(
    target: cython.p_double, lo: cython.double, hi: cython.double, other_lo: cython.double, other_hi: cython.double
) -> cython.bint:
    lo, hi = max(lo, target[0]), min(hi, target[1])
    other_lo, other_hi = max(other_lo, target[0]), min(other_hi, target[1])
    if lo > hi:
        return other_lo <= other_hi and meet(target, other_lo, other_hi)
    if other_lo > other_hi:
        return meet(target, lo, hi)
    return meet(target, min(lo, other_lo), max(hi, other_hi))


def multiply(result: cython.p_double, a: cython.p_double, b: cython.p_double) -> None:
    if a[0] >= 0:
        result[0] = mul_down(a[0] if b[0] >= 0 else a[1], b[0])
        result[1] = -mul_down(a[1] if b[1] >= 0 else a[0], -b[1])
    elif a[1] <= 0:
        result[0] = mul_down(a[0] if b[1] >= 0 else a[1], b[1])
        result[1] = -mul_down(a[1] if b[0] >= 0 else a[0], -b[0])
    else:
        result[0] = min(mul_down(a[0], b[1]), mul_down(a[1], b[0]))
        result[1] = -min(mul_down(a[0], -b[0]), mul_down(a[1], -b[1]))


def narrow_product(target: cython.p_double, a: cython.p_double, b: cython.p_double) -> cython.bint:
    product = cython.declare(cython.double[2])
    multiply(product, a, b)
    return meet(target, product[0], product[1])


@cython.cfunc
@cython.inline
@cython.nogil
def least_quotient(a: cython.double, least: cython.double, most: cython.double) -> cython.double:
    return div_down(a, most if a >= 0 else least)


def narrow_quotient(target: cython.p_double, a: cython.p_double, b: cython.p_double) -> cython.bint:
    """target * b = a. A divisor with both signs gives two pieces."""
    if a[0] <= 0 <= a[1] and b[0] <= 0 <= b[1]:
        return True
    lo, hi, other_lo, other_hi = INFINITY, -INFINITY, INFINITY, -INFINITY
    if b[1] > 0:
        lo, hi = least_quotient(a[0], max(b[0], 0.0), b[1]), -least_quotient(-a[1], max(b[0], 0.0), b[1])
    if b[0] < 0:
        other_lo = least_quotient(-a[1], max(-b[1], 0.0), -b[0])
        other_hi = -least_quotient(a[0], max(-b[1], 0.0), -b[0])
    return meet_either(target, lo, hi, other_lo, other_hi)


@cython.cfunc
@cython.nogil
def size_power(size: cython.double, exponent: cython.int, up: cython.bint) -> cython.double:
    result: cython.double = 1
    while exponent:
        if exponent & 1:
            result = -mul_down(-result, size) if up else mul_down(result, size)
        exponent >>= 1
        size = -mul_down(-size, size) if up else mul_down(size, size)
    return result


@cython.cfunc
@cython.nogil
def size_root(size: cython.double, exponent: cython.int, up: cython.bint) -> cython.double:
    """A guess, moved outward until its power confirms it."""
    if size == 0 or size == INFINITY:
        return size
    if size < 4 * TINY:
        return size_root(4 * TINY, exponent, True) if up else 0
    root = sqrt(size) if exponent == 2 else pow(size, 1.0 / exponent)
    step = root * DBL_EPSILON
    while size_power(root, exponent, False) < size if up else size_power(root, exponent, True) > size:
        root += step if up else -step
        step *= 2
    return root


def narrow_power(target: cython.p_double, base: cython.p_double, exponent: cython.int) -> cython.bint:
    if exponent & 1:
        lo = size_power(base[0], exponent, False) if base[0] >= 0 else -size_power(-base[0], exponent, True)
        hi = size_power(base[1], exponent, True) if base[1] >= 0 else -size_power(-base[1], exponent, False)
        return meet(target, lo, hi)
    least, most = max(base[0], -base[1], 0.0), max(-base[0], base[1])
    return meet(target, size_power(least, exponent, False), size_power(most, exponent, True))


def narrow_root(target: cython.p_double, power: cython.p_double, exponent: cython.int) -> cython.bint:
    if exponent & 1:
        lo = size_root(power[0], exponent, False) if power[0] >= 0 else -size_root(-power[0], exponent, True)
        hi = size_root(power[1], exponent, True) if power[1] >= 0 else -size_root(-power[1], exponent, False)
        return meet(target, lo, hi)
    if power[1] < 0:
        return False
    least, most = size_root(max(power[0], 0.0), exponent, False), size_root(power[1], exponent, True)
    return meet_either(target, -most, -least, least, most)


@cython.cfunc
@cython.nogil
def real_power(size: cython.double, exponent: cython.double, up: cython.bint) -> cython.double:
    value = pow(size, exponent)
    if size == 0 or size == INFINITY or size == 1:
        return value if up else min(value, DBL_MAX)
    value = min(max(value, TINY), DBL_MAX)
    error = value * LIBRARY_ERROR * (1 + fabs(log(value)))  # the exponent is itself rounded
    return value + error if up else 0 if value == TINY else value - error


def narrow_real_power(target: cython.p_double, base: cython.p_double, exponent: cython.double) -> cython.bint:
    if base[1] < 0 or (base[1] == 0 and exponent < 0):
        return False
    least, most = fabs(max(base[0], 0.0)), fabs(base[1])
    if exponent == 0.5:
        return meet(target, size_root(least, 2, False), size_root(most, 2, True))
    if exponent == 2:
        return meet(target, size_power(least, 2, False), size_power(most, 2, True))
    if exponent < 0:
        least, most = most, least
    return meet(target, real_power(least, exponent, False), real_power(most, exponent, True))


def narrow_exp(target: cython.p_double, a: cython.p_double) -> cython.bint:
    lo, hi = exp(a[0]), exp(a[1])
    return meet(target, 1 if a[0] == 0 else below(lo) if lo > TINY else 0, 1 if a[1] == 0 else -below(-max(hi, TINY)))


def narrow_log(target: cython.p_double, a: cython.p_double) -> cython.bint:
    return a[1] > 0 and meet(target, below(log(a[0])) if a[0] > 0 else -INFINITY, -below(-log(a[1])))


def narrow_entropy(target: cython.p_double, a: cython.p_double) -> cython.bint:
    """target = a log a, which as a plain product would have no bound near 0."""
    if a[1] <= 0:
        return False
    first, last = a[0] * log(a[0]) if a[0] > 0 else 0.0, a[1] * log(a[1])
    least = -LEAST_ENTROPY_AT if a[0] <= LEAST_ENTROPY_AT <= a[1] else min(first, last)
    return meet(target, below(below(least)) - TINY, TINY - below(below(-max(first, last))))


@cython.cfunc
@cython.nogil
def may_pass(angle: cython.p_double, phase: cython.double) -> cython.bint:
    """Whether the angle may take the value phase + 2 pi k."""
    first, last = (angle[0] - phase) / (2 * M_PI), (angle[1] - phase) / (2 * M_PI)
    return ceil(first - (fabs(first) + 1) * LIBRARY_ERROR) <= floor(last + (fabs(last) + 1) * LIBRARY_ERROR)


def narrow_wave(target: cython.p_double, angle: cython.p_double, sine: cython.bint) -> cython.bint:
    if max(-angle[0], angle[1]) > LARGEST_ANGLE:
        return meet(target, -1, 1)
    crest = M_PI / 2 if sine else 0.0
    first, last = sin(angle[0]) if sine else cos(angle[0]), sin(angle[1]) if sine else cos(angle[1])
    lo = -1.0 if may_pass(angle, crest + M_PI) else max(below(min(first, last)) - TINY, -1.0)
    hi = 1.0 if may_pass(angle, crest) else min(TINY - below(-max(first, last)), 1.0)
    return meet(target, lo, hi)


@cython.cfunc
@cython.nogil
def first_angle(start: cython.double, crest: cython.double, near: cython.double, far: cython.double) -> cython.double:
    """The least angle from `start` on whose distance from some crest may be between `near` and `far`."""
    if fabs(start) > LARGEST_ANGLE:
        return start
    error = (fabs(start) + 4 * M_PI) * 2 * LIBRARY_ERROR
    crest += 2 * M_PI * (floor((start - crest) / (2 * M_PI)) - 1)
    while crest + far + error < start:
        crest += 2 * M_PI
    return max(start, crest - far - error if crest - near + error >= start else crest + near - error)


def narrow_angle(target: cython.p_double, wave: cython.p_double, sine: cython.bint) -> cython.bint:
    if wave[0] > 1 or wave[1] < -1:
        return False
    crest = M_PI / 2 if sine else 0.0
    near, far = acos(min(wave[1], 1.0)), acos(max(wave[0], -1.0))
    return meet(target, first_angle(target[0], crest, near, far), -first_angle(-target[1], -crest, near, far))

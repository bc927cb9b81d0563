"""The point of greatest sum under some limits, and of those the nearest to a corner, in exact rationals.

That is the projection of the corner pushed infinitely far along (1, ..., 1). It is found by the dual active-set
method of Goldfarb and Idnani, which takes one more limit without starting again, at O(n^2) a step.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from flint import fmpq
from quicktions import Fraction

from solver.stop import Stop

_ZERO = fmpq(0)


class _Far(NamedTuple):
    """`push` times an infinitely large number, plus `rest`. Such numbers compare as tuples do."""

    push: fmpq
    rest: fmpq

    def less(self, other: _Far, factor: fmpq | int) -> _Far:
        return _Far(self.push - factor * other.push, self.rest - factor * other.rest)

    def over(self, divisor: fmpq) -> _Far:
        return _Far(self.push / divisor, self.rest / divisor)


class _Limit(NamedTuple):
    """`sign` times the sum of the members is at most `most`."""

    members: frozenset[int]
    sign: int
    most: fmpq

    def dot(self, other: _Limit) -> int:
        return self.sign * other.sign * len(self.members & other.members)


class CorePoint:
    """Each coordinate lies between 0 and the corner's."""

    def __init__(self, greatest: list[Fraction], stop: Stop) -> None:
        corner = [fmpq(most.numerator, most.denominator) for most in greatest]  # FLINT's are many times faster
        self._stop = stop
        self._point = [_Far(_ZERO, most) for most in corner]
        self._limits = [_Limit(frozenset([index]), 1, most) for index, most in enumerate(corner)]
        self._limits += [_Limit(frozenset([index]), -1, _ZERO) for index in range(len(corner))]
        # By position in `_limits`: the active limits' multipliers, and the sparse inverse of their Gram matrix.
        self._multipliers = dict.fromkeys(range(len(corner)), _Far(fmpq(1), _ZERO))
        self._inverse = {index: {index: fmpq(1)} for index in range(len(corner))}

    @property
    def gains(self) -> list[Fraction]:
        return [Fraction(int(coordinate.rest.p), int(coordinate.rest.q)) for coordinate in self._point]

    def limit(self, members: Iterable[int], most: int) -> None:
        """Holds the sum of these coordinates to `most`, which must not be negative."""
        self._limits.append(_Limit(frozenset(members), 1, fmpq(most)))
        while True:
            inactive = (index for index in range(len(self._limits)) if index not in self._multipliers)
            excess, worst = max((self._excess(self._limits[index]), index) for index in inactive)
            if excess <= (_ZERO, _ZERO):
                return
            self._activate(worst)

    def _excess(self, limit: _Limit) -> _Far:
        push = sum((self._point[member].push for member in limit.members), _ZERO)
        rest = sum((self._point[member].rest for member in limit.members), _ZERO)
        return _Far(limit.sign * push, limit.sign * rest - limit.most)

    def _activate(self, new: int) -> None:
        limit, multiplier = self._limits[new], _Far(_ZERO, _ZERO)
        while True:
            self._stop.check()
            rates, direction = self._directions(limit)
            curvature = limit.sign * sum((direction.get(member, _ZERO) for member in limit.members), _ZERO)
            steps = [(self._multipliers[index].over(rate), index) for index, rate in rates.items() if rate > 0]
            step, blocker = min([*steps, (self._excess(limit).over(curvature), -1)] if curvature else steps)
            for member, rate in direction.items():
                self._point[member] = self._point[member].less(step, rate)
            for index, rate in rates.items():
                self._multipliers[index] = self._multipliers[index].less(step, rate)
            multiplier = multiplier.less(step, -1)
            if blocker < 0:
                self._multipliers[new], self._inverse[new] = multiplier, {}
                self._add_to_inverse(rates | {new: fmpq(-1)}, 1 / curvature)
                return
            line = dict(self._inverse[blocker])
            self._add_to_inverse(line, -1 / line[blocker])
            del self._multipliers[blocker], self._inverse[blocker]

    def _directions(self, limit: _Limit) -> tuple[dict[int, fmpq], dict[int, fmpq]]:
        """Splits the limit's normal into a combination of the active normals, and a part at right angles to them."""
        rates: dict[int, fmpq] = {}
        for index, line in self._inverse.items():
            if overlap := limit.dot(self._limits[index]):
                for other, entry in line.items():
                    rates[other] = rates.get(other, _ZERO) + overlap * entry
        rates = {index: rate for index, rate in rates.items() if rate}
        direction = dict.fromkeys(limit.members, fmpq(limit.sign))
        for index, rate in rates.items():
            for member in self._limits[index].members:
                direction[member] = direction.get(member, _ZERO) - rate * self._limits[index].sign
        return rates, direction

    def _add_to_inverse(self, vector: dict[int, fmpq], factor: fmpq) -> None:
        for index, first in vector.items():
            line, scaled = self._inverse[index], factor * first
            for other, second in vector.items():
                if entry := line.pop(other, _ZERO) + scaled * second:
                    line[other] = entry

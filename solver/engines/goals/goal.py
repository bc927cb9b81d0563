"""One question to the engines for reals, and what they have established about it so far."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Context
from functools import cached_property
from typing import Any

from quicktions import Fraction

from solver.engines.goals.decimals import Shown, in_decimals
from solver.engines.goals.scale import variations
from solver.model.errors import ExpressionError
from solver.model.model import Model
from solver.model.nodes import Expr, Node
from solver.model.numbers import MOST_DIGITS, Number, simplest
from solver.model.reals.model import RealModel
from solver.model.reals.normalise import normalise
from solver.model.reals.programme import Programme
from solver.stop import Stop

LOST_IN_ROUNDING = "an exact solution stops being one when it is written in decimals and read within the tolerance"
_LARGEST = 10**MOST_DIGITS  # of an objective or bound in a result
_APPROXIMATE = Context(prec=50)
# The relative error of a value from HiGHS, and of one from a polished root.
_FLOATING_NOISE, _POLISHED_NOISE = Fraction(1, 10**12), Fraction(1, 10**24)


@dataclass(frozen=True)
class Incumbent:
    point: Sequence[Number]  # one value a variable
    shown: Shown  # the point in the fewest digits that keep it a solution
    value: Number
    exact: bool  # the point satisfies the constraints with no tolerance, and the value is not rounded
    attained: bool  # False: it only stands near a limit that no solution reaches


@dataclass
class Goal:
    """Find a solution of a model, and one that minimises `objective` if that is a node.

    The objective should be `normalised`. An engine offers points. It may leave out a region that cannot beat
    `ceiling`; any other region that it does not resolve lowers `floor`. It ends with `exhaust`, unless it is stopped.
    """

    model: Model
    stop: Stop
    objective: Expr = 0
    algorithm: str = "auto"
    seed: int = 0
    hint: dict[int, Any] = field(default_factory=dict)
    insists_on_exact: bool = False
    on_solution: Callable[[Goal], object] | None = None
    on_bound: Callable[[Goal], object] | None = None

    best: Incumbent | None = None
    bound: Any = -math.inf
    floor: Any = math.inf
    slack: Any = 0  # how far below the incumbent the search may have left something out
    doubt: str | None = None  # why a region was left undecided
    exhausted: bool = False
    unbounded: bool = False
    exact: bool = True  # the verdict rests on rational arithmetic alone
    engine: str = ""
    stats: Counter[str] = field(default_factory=Counter)
    _measured: tuple[Incumbent | None, Number, Number] = (None, 0, 0)

    @cached_property
    def programme(self) -> Programme:
        return normalise(self.model, self.objective, loose=True)

    @property
    def tolerance(self) -> Number:
        return self.model.tolerance if isinstance(self.model, RealModel) else 0

    @property
    def optimises(self) -> bool:
        return isinstance(self.objective, Node)

    @property
    def ceiling(self) -> Any:
        if self.best is None:
            return math.inf
        return self.best.value if self.doubt else min(self.floor, self.best.value)

    @property
    def done(self) -> bool:
        return self.exhausted or self.unbounded or (self.best is not None and not self.optimises)

    @property
    def verdict(self) -> str:
        """optimal (any solution is, without an objective), infeasible, unbounded, unattained, undecided or stopped."""
        if self.unbounded:
            return "unbounded"
        if not self.done:
            return "stopped"
        if self.best is None:
            return "infeasible" if self.floor == math.inf else "undecided"
        if not self.optimises or (self.best.attained and self.floor >= self.best.value - self.slack):
            return "optimal"
        return "undecided" if self.doubt else "unattained"

    @property
    def variation(self) -> tuple[Number, Number]:
        """The least and the most by which one variable sways the objective, at the incumbent."""
        if self.best is not None and self._measured[0] is not self.best:
            changes = variations(self.model, self.objective, self.best.point) or [0]
            self._measured = self.best, min(changes), max(changes)
        return self._measured[1:]

    def error(self, value: Number) -> Number:
        """Inexact objectives of about this value count as equal if they differ by no more."""
        (least, most), noise = self.variation, _FLOATING_NOISE if self.programme.is_linear else _POLISHED_NOISE
        size = max(value, -value)
        return max(self.tolerance * min(least, size), noise * max(most, size))

    def offer(self, point: Sequence[Number], engine: str, *, exact: bool = True, attained: bool = True) -> bool:
        """Whether the point is a solution. It becomes the incumbent if it is the best so far."""
        point = point[: len(self.model.variables)]
        shown = in_decimals(self.model, point)
        value_of = self.model.evaluator(point)
        try:
            if shown is None or (value := value_of.value(self.objective)) is None:
                return False
        except ExpressionError:
            return False
        if abs(value) > _LARGEST:
            return False
        if not (exact := exact and value_of(self.objective) == value):  # an irrational one is given rounded
            value = Fraction(_APPROXIMATE.divide(value.numerator, value.denominator))
        found = Incumbent(point, shown, simplest(value + 0), exact, attained)
        if self.best is None or self._beats(found, self.best):
            self.best, self.engine = found, engine
            if self.on_solution:
                self.on_solution(self)
        return True

    def raise_bound(self, bound: Any) -> None:
        """No region that is still to be searched holds anything below this."""
        bound = min(bound, self.floor, self.best.value - self.slack if self.best else math.inf)
        if self.bound < bound and abs(bound) <= _LARGEST:
            self.bound = bound
            if self.on_bound:
                self.on_bound(self)

    def leave_undecided(self, bound: Any, reason: str) -> None:
        if bound < self.floor:
            self.floor, self.doubt = bound, reason

    def expect(self, value: Any) -> None:
        """A point of this value was offered. Where the objective jumps, it may have been read as a worse one."""
        if self.best is None or self.best.value > value + self.error(value):
            self.leave_undecided(value, LOST_IN_ROUNDING)

    def approach(self, limit: Any) -> None:
        """Solutions come as near as one likes to this value."""
        if limit < self.floor:
            self.floor, self.doubt = limit, None

    def exhaust(self, engine: str) -> None:
        self.exhausted, self.engine = True, engine
        self.raise_bound(math.inf)

    def _beats(self, found: Incumbent, held: Incumbent) -> bool:
        """An inexact value may flatter, so within the tolerance the surer point wins."""
        margin = 0 if found.exact and held.exact else self.error(held.value)
        standing, other = (found.attained, found.exact), (held.attained, held.exact)
        if standing != other and -margin <= found.value - held.value <= margin:
            return standing > other
        return found.value < held.value

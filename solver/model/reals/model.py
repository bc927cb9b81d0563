"""The model of a problem that is not finite. Its expressions stay as they were written, and need not be plain."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

from solver.model import build
from solver.model.evaluate import Assignment, Evaluator
from solver.model.model import MINIMISE, Constraint, Model, Objective, Reference
from solver.model.nodes import UNBOUNDED, Expr, Node, make
from solver.model.numbers import Number
from solver.model.options import DEFAULT_TOLERANCE
from solver.model.reals.tolerance import TolerantEvaluator


class RealObjective(Objective):
    """`expr` is `source`, negated where it is maximised."""

    __slots__ = ()

    def no_worse_than(self, value: Number) -> Expr:
        return build.le(self.expr, self.sense * value)


@dataclass(init=False)
class RealModel(Model):
    """A domain's ends may be fractions or infinite. A variable is real where its node is not integral."""

    finite: ClassVar[bool] = False
    tolerance: Number = DEFAULT_TOLERANCE

    def __init__(self, *parts: Any, tolerance: Number = DEFAULT_TOLERANCE, **named_parts: Any) -> None:
        super().__init__(*parts, **named_parts)
        self.tolerance = tolerance

    def require(self, expr: Expr, reference: Reference | None = None, consistency: str | None = None) -> None:
        self.constraints.append(Constraint(build.truth(expr), reference, consistency))

    def require_all(self, rules: Iterable[Constraint]) -> None:
        self.constraints += rules

    def optimise(self, source: Expr, sense: int = MINIMISE, reference: Reference | None = None) -> None:
        if (defined := build.defined([source])) is not True:
            self.require(defined, reference)
        self.objectives.append(RealObjective(source if sense == MINIMISE else build.mul(source, sense), source, sense))

    def evaluator(self, values: Assignment) -> Evaluator:
        return TolerantEvaluator(values, self.tolerance)

    def in_domain(self, position: int, value: Any) -> bool:
        variable = self.variables[position]
        if variable.node.integral or not variable.domain.ranges:
            return value in variable.domain
        lo, hi = variable.domain.ranges[0]
        return bool(lo <= value <= hi or min(abs(value - lo), abs(value - hi)) <= self.tolerance)


def column(position: int, lo: Any, hi: Any, *, whole: bool) -> Node:
    return make("var", (), position, column_span(lo, hi, whole=whole), integral=whole)


def column_span(lo: Any, hi: Any, *, whole: bool) -> tuple[Any, Any]:
    # A real's node has no bounds: nothing may be simplified by a domain that holds only within a tolerance.
    return (lo, hi) if whole and lo <= hi else UNBOUNDED

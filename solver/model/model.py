"""The general model that every kind of problem lowers to, and that every general engine reads."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import repeat
from typing import Any, ClassVar, TypeVar

from msgspec import Struct, structs
from quicktions import Fraction

from solver.model import build, plain
from solver.model.blocks import RowBlock
from solver.model.bounds import Span
from solver.model.constraints import Constraint as Constraint
from solver.model.constraints import Constraints, RowMembers
from solver.model.constraints import Reference as Reference
from solver.model.domain import BOOLEAN, Domain
from solver.model.errors import ExpressionError, Invalid
from solver.model.evaluate import Assignment, Evaluator
from solver.model.nodes import Expr, Node, bounds, terms_of, variables, walk
from solver.model.numbers import Number, simplest

MINIMISE, MAXIMISE = 1, -1
_MOST_VALUES_LISTED = 1000
_ONE = Fraction(1)
_Derived = TypeVar("_Derived")


class Variable(Struct, frozen=True, gc=False):
    name: str  # "q[0]" for a cell of an array
    domain: Domain
    node: Node  # its bounds are those of the domain: narrow a variable with a constraint
    symbols: Mapping[int, str] | None = None  # the text of each code, for a symbolic variable
    listed: tuple[int, ...] | None = None  # the values in the caller's order, where they were listed

    def shown(self, value: int) -> int | bool | str:
        """The value as the caller writes it."""
        return self.symbols[value] if self.symbols is not None else bool(value) if self.node.is_bool else value

    def described(self, domain: Domain) -> dict[str, Any]:
        """Some of its values, as an entry of `result.domains`."""
        if self.symbols is None and domain.size > _MOST_VALUES_LISTED:
            return {"min": domain.lo, "max": domain.hi, "size": domain.size, "ranges": list(map(list, domain.ranges))}
        codes = domain if self.symbols is None else [code for code in self.listed or domain if code in domain]
        values = [self.shown(code) for code in codes]
        return {"min": min(values), "max": max(values), "size": domain.size, "values": values}


def with_domains(variables: Iterable[Variable], domains: Iterable[Domain]) -> list[Variable]:
    """The variables with other domains, and the same nodes."""
    return [structs.replace(old, domain=new) for old, new in zip(variables, domains, strict=True)]


def _made_plain(rule: Constraint) -> Constraint:
    try:
        expr = plain.condition(rule.expr)
    except ExpressionError as error:
        raise Invalid.at(rule.reference.pointer if rule.reference else "", str(error)) from None
    return rule if expr is rule.expr else structs.replace(rule, expr=expr)


@dataclass(frozen=True, slots=True)
class Objective:
    """One level of the objective. Engines minimise `expr`, which orders solutions exactly as the caller does."""

    expr: Expr
    source: Expr  # the caller's expression, which need not be plain
    sense: int
    unit: Fraction = _ONE
    offset: Number = 0

    def value(self, cost: int) -> Number:
        """A value or bound of `expr` in the caller's terms. With a variable divisor it is only a true bound."""
        return simplest(self.sense * (cost * self.unit + self.offset))

    def cost(self, value: Number) -> int:
        """The greatest value of `expr` that a solution no worse than `value` can have."""
        return math.floor((self.sense * value - self.offset) / self.unit)

    def no_worse_than(self, value: Number) -> Expr:
        return plain.condition(build.le(self.source, value) if self.sense == MINIMISE else build.ge(self.source, value))

    def equal_to(self, optimum: Number) -> Expr:
        """Holds for the solutions that reach the optimum."""
        return self.no_worse_than(optimum)


@dataclass(init=False)
class Model:
    """Every variable takes part in a solution: two assignments that differ anywhere are two solutions."""

    finite: ClassVar[bool] = True  # False: see `reals.model`; the general engines never meet one
    variables: list[Variable]
    constraints: Constraints
    objectives: list[Objective]  # ranked, the most important first

    def __init__(
        self,
        variables: list[Variable] | None = None,
        constraints: Iterable[Constraint] = (),
        objectives: list[Objective] | None = None,
    ) -> None:
        self.variables = [] if variables is None else variables
        self.constraints = Constraints(constraints)
        self.objectives = [] if objectives is None else objectives
        self.origin: Model | None = None  # see `restricted`
        self._derived: dict[Hashable, Any] = {}

    def integer(self, name: str, domain: Domain, **details: Any) -> Node:
        node = build.variable(len(self.variables), *domain.span)
        self.variables.append(Variable(name, domain, node, **details))
        return node

    def boolean(self, name: str) -> Node:
        node = build.boolean(len(self.variables))
        self.variables.append(Variable(name, BOOLEAN, node))
        return node

    def declare(
        self, names: Sequence[str], domain: Domain, span: Span | None, integral: bool = True, **details: Any
    ) -> list[Node]:
        """Adds many like variables at once. `span` bounds their nodes; without one they are Boolean."""
        nodes = variables(len(self.variables), len(names), span, integral)
        describe = partial(Variable, **details) if details else Variable
        self.variables += map(describe, names, repeat(domain), nodes)
        return nodes

    def require(self, expr: Expr, reference: Reference | None = None, consistency: str | None = None) -> None:
        """Adds any Boolean expression, in its plain form. Raises ExpressionError past the arithmetic limit."""
        self.constraints.append(Constraint(plain.condition(expr), reference, consistency))

    def require_all(self, rules: Iterable[Constraint]) -> None:
        """As `require`, but raises Invalid at the rule's own place."""
        for _, part in Constraints(rules).parts():
            self.constraints.extend(part if isinstance(part, RowMembers) else map(_made_plain, part))

    def require_rows(self, block: RowBlock) -> None:
        """Each row counts as one constraint. Raises ExpressionError past the arithmetic limit."""
        magnitude = int(block.magnitude(self.variables))
        plain.within_limit(magnitude)
        self.constraints.extend(RowMembers(block, magnitude, self.variables))

    def optimise(self, source: Expr, sense: int = MINIMISE, reference: Reference | None = None) -> None:
        """Adds the next level of the objective. `reference` names it in a conflict, where it can be undefined."""
        top, bottom, defined = plain.ratio(source)
        if defined is not True:
            self.require(defined, reference)
        top = build.mul(top, sense)
        if isinstance(bottom, Node):
            # Fractions with divisors up to d differ by 1/d^2 or more, so this floor keeps their order.
            scale = max(bounds(bottom)[1], 1) ** 2
            top, bottom = build.floordiv(build.mul(top, scale), bottom, total=True), scale
        weights, terms, constant = terms_of(top)
        step = math.gcd(*weights) or 1
        expr = build.linear([(weight // step, term) for weight, term in zip(weights, terms, strict=True)])
        unit, offset = Fraction(step) / (bottom or 1), simplest(Fraction(constant) / (bottom or 1))
        self.objectives.append(Objective(plain.within_limit(expr), source, sense, unit, offset))

    def with_constraints(self, constraints: Iterable[Constraint]) -> Model:
        """The same variables and objectives under other constraints."""
        return replace(self, constraints=constraints)  # type: ignore[arg-type]

    def restricted(self, *conditions: Expr) -> Model:
        """A copy with these plain conditions added as structure. Its `origin` has the constraints before them."""
        narrower = self.with_constraints(self.constraints)
        narrower.constraints += map(Constraint, conditions)
        narrower.origin = self.origin or self
        return narrower

    def derived(self, name: Hashable, derive: Callable[[], _Derived]) -> _Derived:
        """Something that is worked out once, by the first thread to ask, for as long as the model does not grow."""
        key = name, len(self.variables), len(self.constraints)
        with self._derived.setdefault((key, "lock"), threading.Lock()):
            if key not in self._derived:
                self._derived[key] = derive()
        return self._derived[key]  # type: ignore[no-any-return]

    @property
    def magnitude(self) -> int:
        """No value of a variable, and no value or partial sum in a constraint, is larger in size."""
        return self.derived("magnitude", self._magnitude)

    def _magnitude(self) -> int:
        exprs = [*(variable.node for variable in self.variables), *(rule.expr for rule in self.constraints.loose())]
        sizes = [expr.magnitude for expr in exprs if isinstance(expr, Node)]
        return int(max([0, *sizes, *(members.magnitude for members in self.constraints.blocks())]))

    def calls_a_plugin(self) -> bool:
        roots = [*(rule.expr for rule in self.constraints.loose()), *(level.expr for level in self.objectives)]
        return any(node.op == "plugin" for node in walk(roots))

    def evaluator(self, values: Assignment) -> Evaluator:
        return Evaluator(values)

    def in_domain(self, position: int, value: Any) -> bool:
        return value in self.variables[position].domain

    def outside_domains(self, values: Sequence[Any]) -> list[int]:
        """The positions at which a whole assignment leaves the domains."""
        outside, domain, least, most = [], None, 1, 0
        for position, variable in enumerate(self.variables):
            if variable.domain is not domain:  # the cells of an array share theirs
                domain = variable.domain
                least, most = domain.ranges[0] if domain.ranges else (1, 0)
            if not least <= values[position] <= most and not self.in_domain(position, values[position]):
                outside.append(position)
        return outside

    def broken(self, values: Sequence[int]) -> list[Constraint]:
        return self.constraints.broken(self.evaluator(values), values)

    def admits(self, values: Sequence[int]) -> bool:
        pairs = zip(self.variables, values, strict=True)
        return all(value in variable.domain for variable, value in pairs) and not self.broken(values)

"""Writes a Model as a CP-SAT model."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import product
from operator import mul
from typing import Any

from ortools.sat.python import cp_model, cp_model_helper

from solver.engines.cpsat.choices import Choices
from solver.engines.cpsat.global_constraints import POSTERS
from solver.model import build
from solver.model.decompose import decompose
from solver.model.evaluate import Evaluator
from solver.model.global_constraints import PREDICATES
from solver.model.model import Model
from solver.model.nodes import Expr, Node, bounds, terms_of, walk
from solver.stop import Stop, checkpoint

Term = Any  # an integer, a literal or a linear expression of CP-SAT
_RELATIONS = ("le", "eq", "in")
_SHALLOW = 50


class Encoding:
    def __init__(self, model: Model, objective: Expr | None, stop: Stop) -> None:
        self.target = cp_model.CpModel()
        self.variables = [
            self.target.new_int_var_from_domain(cp_model.Domain.from_intervals(list(map(list, v.domain.ranges))), "")
            for v in model.variables
        ]
        self._singles: dict[Node, Term] = {}
        self._declared, self._objective, self._stop = model.variables, objective, stop
        self.has_intervals = False
        with stop.interrupting():
            self.choices = Choices(self.target, self.variables, model, objective)
            self._terms: dict[Node, Term] = {
                v.node: x
                for v, x in zip(model.variables, self.variables, strict=True)
                if not self.choices.is_spelled(v.node)
            }
            for constraint in model.constraints:
                self.post(constraint.expr)
            if isinstance(objective, Node):
                cost = self._cost()
                self.target.minimize(cost)
                self._offset = cp_model_helper.FlatIntExpr(cost).offset
            self.choices.finish()

    def _cost(self) -> Term:
        priced, others, constant = self.choices.prices
        parts = [self.choices.weighted(position, prices) for position, prices in priced.items()]
        terms, weights = [self.term(term) for _, term in others], [weight for weight, _ in others]
        return cp_model.LinearExpr.weighted_sum(parts + terms, [1] * len(parts) + weights) + constant

    def posed(self, most: int, hint: Mapping[int, int]) -> Any:
        """A copy of the model in which the objective, if there is one, is at most `most`."""
        posed = self.target.clone()
        if isinstance(self._objective, Node):
            # As a constraint, the limit would keep presolve from removing variables that only the objective reads.
            posed.proto.objective.domain.extend([self._objective.lo - self._offset, most - self._offset])
        given = {at: value for at, value in hint.items() if value in self._declared[at].domain}
        values = self.choices.hint(given)
        if len(given) == len(self._declared):
            # Presolve may remove the declared variables, so a whole solution is given for the defined ones too.
            value_of = Evaluator(hint)
            for node, term in [*self._terms.items(), *self._singles.items()]:
                checkpoint()
                if isinstance(term, cp_model.IntVar):
                    values[term.index] = int(value_of(node))
        posed.proto.solution_hint.vars.extend(list(values))
        posed.proto.solution_hint.values.extend(list(values.values()))
        return posed

    def post(self, expr: Expr, when: Sequence[Term] = ()) -> None:
        """Requires the expression to be true wherever all the literals in `when` are."""
        self._stop.check()
        if not isinstance(expr, Node) or expr in self._terms:
            self.target.add_bool_or([self.literal(expr), *[~literal for literal in when]])
            return
        positive = expr.op != "not"
        node = expr if positive else expr.args[0]
        assert isinstance(node, Node)
        if node.op in _RELATIONS and not self._is_by_literals(node, bool(when)):
            self._relate(node, positive, when)
        elif node.op in ("and", "or"):
            members = node.args if positive else [build.negate(arg) for arg in node.args]
            if (node.op == "and") == positive:
                for member in members:
                    self.post(member, when)
            else:
                self._post_any(members, when)
        elif node.op not in PREDICATES:
            self.target.add_bool_or([self.literal(expr), *[~literal for literal in when]])
        elif not when and (node.op, positive) in POSTERS:
            POSTERS[node.op, positive](self, node)
        else:
            self.post(decompose(node) if positive else build.negate(decompose(node)), when)

    def term(self, expr: Expr) -> Term:
        if not isinstance(expr, Node):
            return int(expr)
        if expr not in self._terms:
            if expr.depth > _SHALLOW:  # a decomposition can nest past Python's recursion limit
                for node in walk(expr.args):
                    if node not in self._terms:
                        self._terms[node] = self._define(node)
            self._terms[expr] = self._define(expr)
        return self._terms[expr]

    def literal(self, expr: Expr) -> Term:
        return self.term(expr) if isinstance(expr, Node) else bool(expr)

    def affine(self, expr: Expr) -> Term:
        """A term over one variable at most, as most of CP-SAT's constraints need."""
        if not isinstance(expr, Node) or expr.op != "linear":
            return self.term(expr)
        if len(expr.args) == 1:
            return self.term(expr)
        if expr not in self._singles:
            self._singles[expr] = self._fresh(expr)
            self.target.add(self._singles[expr] == self.term(expr))
        return self._singles[expr]

    def _is_by_literals(self, relation: Node, is_conditional: bool) -> bool:
        return self.choices.answers(relation) and (is_conditional or self.choices.is_spelled(relation.args[0]))

    def _post_any(self, members: Sequence[Expr], when: Sequence[Term]) -> None:
        compound = [member for member in members if not self._is_cheap(member)]
        if len(compound) == 1:
            self.post(compound[0], [*when, *[~self.literal(m) for m in members if m is not compound[0]]])
        else:
            self.target.add_bool_or([*map(self.literal, members), *[~literal for literal in when]])

    def _is_cheap(self, expr: Any) -> bool:
        node = expr.args[0] if expr.op == "not" else expr
        return (
            node in self._terms or self.choices.answers(node) or (node.op in ("le", "eq") and node.args[0].op == "var")
        )

    def _relate(self, node: Node, positive: bool, when: Sequence[Term]) -> None:
        lo, hi = bounds(node.args[0])
        if node.op == "le":
            values = cp_model.Domain(lo, node.data)
        else:
            values = cp_model.Domain.from_values(sorted(node.data) if node.op == "in" else [node.data])
        values = (values if positive else values.complement()).intersection_with(cp_model.Domain(lo, hi))
        if values.is_empty():
            self.post(False, when)
        else:
            self.target.add_linear_expression_in_domain(self.term(node.args[0]), values).only_enforce_if(when)

    def _fresh(self, expr: Expr) -> Term:
        lo, hi = bounds(expr)
        return self.target.new_int_var(lo, hi, "")

    def _define(self, node: Node) -> Term:
        op, args, target = node.op, node.args, self.target
        self._stop.check()
        if op == "var":
            return self.choices.number(node.data)
        if op == "linear":
            return cp_model.LinearExpr.weighted_sum(list(map(self.term, args)), list(node.data[0])) + node.data[1]
        if op == "not":
            return ~self.term(args[0])
        if op in PREDICATES or op in ("pow", "n_values"):
            parts = decompose(node)
            return self.affine(parts) if isinstance(parts, Node) else target.new_int_var(int(parts), int(parts), "")
        if self.choices.answers(node):
            return self.choices.answer(node)
        if op == "element" and (cost := self._tabulated(node)) is not None:
            return cost
        value = self._fresh(node)
        if node.is_bool:
            self._tie(node, value)
        elif op == "mul":
            self._multiply(value, *args)
        elif op in ("floordiv", "mod"):
            self._divide(node, value)
        elif op == "abs":
            target.add_abs_equality(value, self.term(args[0]))
        elif op in ("min", "max"):
            (target.add_min_equality if op == "min" else target.add_max_equality)(value, list(map(self.term, args)))
        elif op == "if":
            target.add(value == self.term(args[1])).only_enforce_if(self.term(args[0]))
            target.add(value == self.term(args[2])).only_enforce_if(~self.term(args[0]))
        else:
            self._look_up(value, args[0], args[1:])
        return value

    def _tie(self, node: Node, holds: Term) -> None:
        if node.op in _RELATIONS:
            self._relate(node, True, [holds])
            self._relate(node, False, [~holds])
            return
        members = list(map(self.term, node.args))
        if node.op == "or":
            holds, members = ~holds, [~member for member in members]
        self.target.add_bool_and(members).only_enforce_if(holds)
        self.target.add_bool_or([holds, *[~member for member in members]])

    def _multiply(self, value: Term, a: Any, b: Any) -> None:
        if b.is_bool:
            a, b = b, a
        if a.is_bool:
            self.target.add(value == self.term(b)).only_enforce_if(self.term(a))
            self.target.add(value == 0).only_enforce_if(~self.term(a))
        else:
            self.target.add_multiplication_equality(value, [self.affine(a), self.affine(b)])

    def _divide(self, node: Node, value: Term) -> None:
        """a == quotient * b + remainder. CP-SAT's own division rounds toward zero, and ours rounds down."""
        a, b = node.args
        target, divisor = self.target, self.affine(b)
        twin = (build.mod if node.op == "floordiv" else build.floordiv)(a, b, total=True)
        quotient, remainder = (value, self._fresh(twin))[:: 1 if node.op == "floordiv" else -1]
        if not isinstance(b, Node):
            target.add(self.term(a) == quotient * divisor + remainder)
            return
        reach = max(map(abs, bounds(a))) + max(map(abs, bounds(b)))
        product = target.new_int_var(-reach, reach, "")
        target.add_multiplication_equality(product, [quotient, divisor])
        positive, negative = self.literal(build.gt(b, 0)), self.literal(build.lt(b, 0))
        for sign, literal in ((1, positive), (-1, negative)):
            target.add(self.term(a) == product + remainder).only_enforce_if(literal)
            target.add(sign * remainder >= 0).only_enforce_if(literal)
            target.add(sign * remainder < sign * divisor).only_enforce_if(literal)
        for zero in (quotient, remainder):
            target.add(zero == 0).only_enforce_if(self.literal(build.eq(b, 0)))

    def _tabulated(self, node: Node) -> Term | None:
        """A table of constants over several variables, as rows that end in the value: an index would hide them."""
        (index, *items), target = node.args, self.target
        weights, subjects, constant = terms_of(index)
        if len(subjects) < 2 or any(subject.op != "var" for subject in subjects) or Node in map(type, items):
            return None
        domains = [self._declared[subject.data].domain for subject in subjects]
        if math.prod(domain.size for domain in domains) > len(items):
            return None
        rows = []
        for row in product(*domains):
            at = sum(map(mul, weights, row), constant)
            rows.append((*row, items[at] if 0 <= at < len(items) else 0))
        value = self._fresh(node)
        target.add_allowed_assignments([*map(self.term, subjects), value], rows)
        return value

    def _look_up(self, value: Term, index: Expr, items: Sequence[Expr]) -> None:
        if self.choices.is_spelled(index):
            for at, literal in self.choices.by_value(index).items():
                self.target.add(value == (self.term(items[at]) if 0 <= at < len(items) else 0)).only_enforce_if(literal)
            return
        lo, hi = bounds(index)
        if lo < 0 or hi >= len(items):
            index = build.add(build.minimum([build.maximum([index, -1]), len(items)]), 1)
            items = [0, *items, 0]
        self.target.add_element(self.affine(index), list(map(self.affine, items)), value)

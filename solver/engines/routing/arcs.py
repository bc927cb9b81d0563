"""What a constraint or a cost says for each value of one successor, worked out for all of its values at once."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.flat.flat import NONE, Integers
from solver.model.grids import applied
from solver.model.nodes import Expr, Node, terms_of


class Unreadable(Exception):
    """Once the successor is known, the expression is still no sum of variables."""


class Form(NamedTuple):
    """A constant and a weighted sum of variables, for each value. A variable may be NONE."""

    constant: Integers
    terms: tuple[tuple[int, Integers], ...] = ()


class Differences(NamedTuple):
    """Where the successor is one of `heads`, the variable `before` plus `gap` is at most the variable `after`."""

    heads: Integers
    before: Integers
    after: Integers
    gap: Integers


class Arcs:
    def __init__(self, successor: Expr, size: int) -> None:
        """The successor is a variable, its opposite, or either plus a constant."""
        (weight,), (self._variable,), offset = terms_of(successor)
        self._values, self._nobody = (np.arange(size) - offset) * weight, np.full(size, NONE)

    def constants(self, expr: Expr) -> Integers | None:
        """None if it depends on another variable."""
        try:
            form = self._form(expr)
        except Unreadable:
            return None
        return None if form.terms else form.constant

    def differences(
        self, rule: Expr, truth: bool = True, active: NDArray[np.bool_] | None = None
    ) -> Iterator[Differences]:
        """Some of what follows from the rule. What has another shape is passed over."""
        active = np.ones(len(self._values), bool) if active is None else active
        if (holds := self.constants(rule)) is not None:
            yield from self._at_most_zero(Form(np.where(holds == truth, 0, 1)), active)
        elif not isinstance(rule, Node):
            return
        elif rule.op == "not":
            yield from self.differences(rule.args[0], not truth, active)
        elif rule.op == ("and" if truth else "or"):
            for member in rule.args:
                yield from self.differences(member, truth, active)
        elif rule.op in ("and", "or"):
            known = [(member, self.constants(member)) for member in rule.args]
            if len(rest := [member for member, holds in known if holds is None]) == 1:
                excused = np.any([holds == truth for _, holds in known if holds is not None], axis=0)
                yield from self.differences(rest[0], truth, active & ~excused)
        elif rule.op == "le" or (rule.op == "eq" and truth):
            for sign in (1, -1) if rule.op == "eq" else (1 if truth else -1,):
                for form in self._cases(rule.args[0], sign, -sign * rule.data + (not truth)):
                    yield from self._at_most_zero(form, active)

    def _cases(self, expr: Expr, sign: int, constant: int) -> Iterator[Form]:
        """`sign * expr + constant` is the greatest of these: to hold a maximum down is to hold down each item."""
        weights, terms, _ = terms_of(expr)
        options = [
            term.args if term.op == ("max" if sign * weight > 0 else "min") and len(term.args) <= 3 else [term]
            for weight, term in zip(weights, terms, strict=True)
        ]
        for chosen in product(*options) if len(options) <= 5 else [terms]:
            try:
                yield self._sum([sign * weight for weight in weights], list(map(self._form, chosen)), constant)
            except Unreadable:
                continue

    def _at_most_zero(self, form: Form, active: NDArray[np.bool_]) -> Iterator[Differences]:
        by_weight = dict(form.terms)
        if len(by_weight) == len(form.terms) and by_weight.keys() <= {1, -1}:
            before, after = by_weight.get(1, self._nobody), by_weight.get(-1, self._nobody)
            heads = np.flatnonzero(active & ((form.constant > 0) | bool(form.terms)))
            yield Differences(heads, before[heads], after[heads], form.constant[heads])

    def _form(self, expr: Expr) -> Form:
        if not isinstance(expr, Node):
            return Form(np.full(len(self._values), expr, np.int64))
        if expr.op == "var":
            zeros = np.zeros(len(self._values), np.int64)
            return Form(self._values) if expr is self._variable else Form(zeros, ((1, zeros + expr.data),))
        if expr.op == "linear":
            return self._sum(expr.data[0], list(map(self._form, expr.args)), expr.data[1])
        if expr.op == "element":
            return self._element(self._known(expr.args[0]), expr.args[1:])
        return Form(np.asarray(applied(expr, [self._known(arg) for arg in expr.args]), np.int64))

    def _known(self, expr: Expr) -> Integers:
        if (form := self._form(expr)).terms:
            raise Unreadable
        return form.constant

    def _sum(self, weights: Sequence[int], forms: list[Form], constant: int) -> Form:
        pairs = list(zip(weights, forms, strict=True))
        terms = tuple((weight * own, variables) for weight, form in pairs for own, variables in form.terms)
        return Form(sum((weight * form.constant for weight, form in pairs), self._values * 0 + constant), terms)

    def _element(self, index: Integers, items: Sequence[Expr]) -> Form:
        chosen = [items[at] if 0 <= at < len(items) else 0 for at in index.tolist()]
        if any(isinstance(item, Node) and (item.op != "var" or item is self._variable) for item in chosen):
            raise Unreadable
        variables = np.array([item.data if isinstance(item, Node) else NONE for item in chosen])
        constant = np.array([0 if isinstance(item, Node) else item for item in chosen], np.int64)
        return Form(constant, ((1, variables),) if (variables != NONE).any() else ())

# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined, no-any-return, has-type, var-annotated"
"""Turns plain nodes into variables, rows and generals (Tseitin, 1968), in time linear in the nodes.

Asking for a node's variable or literal only queues its definition, so that nesting costs no recursion.
"""

from dataclasses import replace
from typing import Any

import cython
import numpy as np
from cython import cast
from cython.cimports.solver.flat.builder import Builder
from cython.cimports.solver.flat.codes import FALSE, NONE, TRUE, UNLIMITED, Form, Kind, Role
from cython.cimports.solver.flat.shapes import are_two_orders, is_test, pair_in, positive
from cython.cimports.solver.model.nodes import Node

from solver.flat.flat import EXPRESSION, Flat, General
from solver.model import build
from solver.model.decompose import decompose
from solver.model.domain import Domain
from solver.model.nodes import Expr

# What a literal is used for: to make its node true, to make it false, or both.
AFFIRM = cython.declare(cython.int, 1)
DENY = cython.declare(cython.int, 2)
BOTH = cython.declare(cython.int, 3)

_RELATIONS = frozenset(("le", "eq", "in"))


class Flattener(Builder):
    """Continues from a flat model, which it leaves as it is."""

    consistency: dict[Any, str]

    def __init__(self, base: Flat, form: cython.int = Form.ROWS) -> None:
        Builder.__init__(self, base)
        self.form, self._defined = form, self.lower.size
        self._known, self._needs, self.consistency = dict(base.known), dict(base.needs), dict(base.consistency)
        self._generals, self._untied, self._given = [], [], {TRUE}

    def take(self) -> Flat:
        """Every variable, with the rows and generals that were added since the last call."""
        self.define()
        generals, self._generals = self._generals, []
        memory = {"known": dict(self._known), "needs": dict(self._needs), "consistency": self.consistency}
        return replace(Builder.take(self), generals=generals, **memory)

    def has_news(self) -> bool:
        self.define()
        return bool(self.kinds.size or self._generals)

    def take_with_objective(self, objective: Expr) -> Flat:
        first = self.columns.size
        self._gather(objective, 1)
        terms = [(self.columns.items[at], self.weights.items[at]) for at in range(first, self.columns.size)]
        columns, weights = np.array([term for term in terms if term[1]], np.int64).reshape(-1, 2).T
        offset, self.constant, self.columns.size, self.weights.size = self.constant, 0, first, first
        cost = {"cost_columns": columns.astype(np.int32), "cost_weights": weights.copy(), "cost_offset": offset}
        self.base = replace(self.base, **cost)
        return self.take()

    def require(self, expr: Any, guard: cython.int = TRUE) -> cython.void:
        """Makes a Boolean expression hold wherever the guard does."""
        if isinstance(expr, Node):
            self._require(expr, True, guard)
        elif not expr:
            self._imply(guard, FALSE)

    def _require(self, node: Node, truth: cython.bint, guard: cython.int) -> cython.void:
        if node.op == "not":
            node, truth = cast(Node, node.args[0]), not truth
        if guard == TRUE and self._stays_whole(node, truth):
            return
        if self.form == Form.TERMS or node.position >= 0 or (node in self._known and not is_test(node)):
            self._imply(guard, self.literal(node, AFFIRM) if truth else self.literal(node, DENY) ^ 1)
        else:
            self.post(node, truth, guard)

    def _stays_whole(self, node: Node, truth: cython.bint) -> cython.bint:
        if self.form == Form.WHOLE:
            args = () if node.sizes and truth else pair_in(node, False)
        elif self.form == Form.PAIRS and not self._has_literal(node):
            args = pair_in(node, True)
        else:
            return False
        if args is not None:
            self._add_general(EXPRESSION, node if truth else build.negate(node), args, NONE, TRUE, True)
        return args is not None

    def post(self, node: Node, truth: cython.bint, guard: cython.int) -> cython.void:
        """Gives the node this truth wherever the guard holds, by its own rows and not through a literal."""
        if node.op == "not":
            node, truth = cast(Node, node.args[0]), not truth
        op = node.op
        if guard != TRUE and guard ^ 1 in self._given:
            return
        if node.position >= 0:
            self._imply(guard, 2 * node.position + (not truth))
        elif op == "le" or op == "eq":
            self._compare(node, truth, guard)
        elif op == "in":
            self._confine(node, truth, guard)
        elif op == "and" or op == "or":
            if (op == "and") != truth:
                self._post_any(node.args, truth, guard)
                return
            for member in node.args:
                self._require(member, truth, guard)
        elif truth or op == "table" or op == "plugin":
            self._add_general(op, node, node.args, NONE, guard, truth)
        else:
            self._imply(guard, self.literal(decompose(node), DENY) ^ 1)

    def _imply(self, guard: cython.int, literal: cython.int) -> cython.void:
        if guard in self._given:
            self._given.add(literal)
        self.allow(literal)
        self.allow(guard ^ 1)
        self.close_clause()

    def _compare(self, node: Node, truth: cython.bint, guard: cython.int) -> cython.void:
        limit: cython.longlong = node.data
        self._gather(node.args[0], 1)
        if node.op == "eq":
            self.close_row(Kind.LINEAR if truth else Kind.OUTSIDE, limit, limit, guard)
        elif truth:
            self.close_row(Kind.LINEAR, -UNLIMITED, limit, guard)
        else:
            self.close_row(Kind.LINEAR, limit + 1, UNLIMITED, guard)

    def _confine(self, node: Node, truth: cython.bint, guard: cython.int) -> cython.void:
        subject, weight, offset = self.view(node.args[0])
        ranges = Domain.of(node.data).ranges
        rows = [(Kind.OUTSIDE, first, last) for first, last in ranges]
        if truth:
            rows = [(Kind.OUTSIDE, ranges[at - 1][1] + 1, ranges[at][0] - 1) for at in range(1, len(ranges))]
            rows.insert(0, (Kind.LINEAR, min(node.data), max(node.data)))
        for kind, first, last in rows:
            self.gather(subject, weight)
            self.close_row(kind, first - offset, last - offset, guard)

    def _post_any(self, members: tuple[Any, ...], truth: cython.bint, guard: cython.int) -> cython.void:
        """One of the members has this truth."""
        is_either = truth and len(members) == 2 and guard == TRUE and self.form != Form.TERMS
        if is_either and (self._post_either(members[0], members[1]) or self._post_either(members[1], members[0])):
            return
        for member in members:
            self.allow(self.literal(member, AFFIRM) if truth else self.literal(member, DENY) ^ 1)
        self.allow(guard ^ 1)
        self.close_clause()

    def _post_either(self, first: Node, second: Node) -> cython.bint:
        """Posts `first or second` with fewer variables than one for each, if it can."""
        if self._is_simple(first) and not self._is_simple(second):
            self._require(second, True, self.literal(first, AFFIRM) ^ 1)
            return True
        if not are_two_orders(first, second):
            return False
        chosen = 2 * self.add_variable(0, 1, Role.ORDER, first)
        self._require(first, True, chosen)
        self._require(second, True, chosen ^ 1)
        return True

    def _has_literal(self, node: Node) -> cython.bint:
        return node.position >= 0 or node in self._known or (node.op == "le" and is_test(node))

    def _is_simple(self, node: Node) -> cython.bint:
        return self._has_literal(positive(node)) or is_test(positive(node))

    def literal(self, expr: Any, need: cython.int = BOTH) -> cython.int:
        if not isinstance(expr, Node):
            return TRUE if expr else FALSE
        node = cast(Node, expr)
        if node.position >= 0:
            return 2 * node.position
        if node.op == "not":
            return self.literal(node.args[0], need if need == BOTH else BOTH - need) ^ 1
        known = self._known.get(node)
        literal: cython.int = self._new_literal(node) if known is None else known
        if node.op not in _RELATIONS:
            self._pass_on(node, need)
        return literal

    def _new_literal(self, node: Node) -> cython.int:
        role: cython.int = Role.CONDITION
        subject: cython.int = NONE
        if is_test(node) or (node.op == "in" and cast(Node, node.args[0]).position >= 0):
            role = Role.EQUALS if node.op == "eq" else Role.AT_MOST if node.op == "le" else Role.MEMBER
            subject = self.variable(node.args[0])
        variable = self.add_variable(0, 1, role, node)
        self.tested.items[variable] = subject
        self.tested_values.items[variable] = node.data if role == Role.EQUALS or role == Role.AT_MOST else 0
        self._known[node] = 2 * variable
        return 2 * variable

    def _pass_on(self, node: Node, need: cython.int) -> cython.void:
        """To deny a global takes its whole decomposition, so that waits until some use of its literal needs it."""
        met: cython.int = self._needs.get(node, 0)
        need &= ~met
        if not need:
            return
        self._needs[node] = met | need
        if node.op == "and" or node.op == "or":
            for member in node.args:
                self.literal(member, need)
        else:
            self._untied.append((node, need))

    def variable(self, node: Node) -> cython.int:
        """Of a node that is an integer."""
        if node.position >= 0:
            return node.position
        known = self._known.get(node)
        if known is None:
            role = Role.SUM if node.is_linear else Role.FUNCTION
            known = self._known[node] = self.add_variable(node.lo, node.hi, role, node)
        return known

    def affine(self, expr: Any) -> tuple[int, int, int]:
        """The expression as (variable, weight, offset)."""
        if not isinstance(expr, Node):
            return NONE, 0, int(expr)
        node = cast(Node, expr)
        if node.is_bool:
            literal = self.literal(node)
            return (literal >> 1, -1, 1) if literal & 1 else (literal >> 1, 1, 0)
        if not node.is_linear or len(node.args) > 1:
            return self.variable(node), 1, 0
        (factor,), constant = node.data
        variable, weight, offset = self.affine(node.args[0])
        return variable, factor * weight, factor * offset + constant

    def view(self, expr: Any) -> tuple[int, int, int]:
        """As `affine`, but a variable's weight is 1 or -1."""
        affine = self.affine(expr)
        return affine if abs(affine[1]) <= 1 else (self.variable(expr), 1, 0)

    def _gather(self, expr: Any, weight: cython.longlong) -> cython.void:
        if not isinstance(expr, Node):
            self.constant += weight * expr
            return
        node = cast(Node, expr)
        if node.position >= 0:
            self.gather(node.position, weight)
        elif node.is_bool:
            self.gather_literal(self.literal(node), weight)
        elif node.is_linear:
            factors, constant = node.data
            self.constant += weight * cast(cython.longlong, constant)
            for at in range(len(node.args)):
                self._gather(node.args[at], weight * cast(cython.longlong, factors[at]))
        else:
            self.gather(self.variable(node), weight)

    def define(self) -> cython.void:
        """Writes the definitions that are queued."""
        outer = self.defining
        while self._defined < self.lower.size or self._untied:
            if self._untied:
                node, need = self._untied.pop()
                literal: cython.int = self._known[node]
                self.defining = literal >> 1
                if need & AFFIRM:
                    self.post(node, True, literal)
                if need & DENY:
                    self.post(node, False, literal ^ 1)
            else:
                self.defining, self._defined = self._defined, self._defined + 1
                if self.subjects[self.defining] is not None:
                    self._define(self.defining, self.subjects[self.defining])
        self.defining = outer

    def _define(self, variable: cython.int, node: Node) -> cython.void:
        role = self.roles.items[variable]
        if role == Role.SUM:
            self._gather(node, 1)
            self.gather(variable, -1)
            self.close_row(Kind.LINEAR, 0, 0, TRUE)
        elif role == Role.FUNCTION:
            self._add_general(node.op, node, node.args, variable, TRUE, True)
        elif role != Role.ORDER and (node.op in _RELATIONS or node.op == "and" or node.op == "or"):
            self.post(node, True, 2 * variable)
            self.post(node, False, 2 * variable + 1)

    def _add_general(
        self, op: str, node: Node, args: tuple[Any, ...], result: cython.int, guard: cython.int, holds: cython.bint
    ) -> cython.void:
        table = np.zeros((len(args), 3), np.int64)
        cells: cython.longlong[:, ::1] = table
        for at in range(len(args)):
            cells[at, 0], cells[at, 1], cells[at, 2] = self.affine(args[at])
        self._generals.append(General(op, table, result, guard, holds, node, self.rule, self.defining))

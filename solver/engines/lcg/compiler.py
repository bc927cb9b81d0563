"""Builds a kernel from a model."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property

from solver.engines.lcg.encoding import Context, Encoding, Mode
from solver.engines.lcg.pairs import FALSE, TRUE, Atom, negation, opposite, shifted
from solver.engines.lcg.posting import (
    combinatorial,
    counts,
    domains,
    functions,
    logic,
    relations,
    resources,
    sums,
    words,
)
from solver.engines.lcg.proof_log import ProofLog
from solver.engines.lcg.propagators.predicate import Predicate
from solver.model import plugins
from solver.model.decompose import decompose
from solver.model.limits import MAX_MAGNITUDE
from solver.model.model import Model
from solver.model.nodes import Expr, Node, terms_of, walk
from solver.stop import Stop

_LOGIC: dict[str, Callable[[Context, Node, bool], None]] = {
    "le": logic.comparison,
    "eq": logic.comparison,
    "in": logic.membership,
    "and": logic.connective,
    "or": logic.connective,
}
_GLOBALS: dict[str, Callable[[Context, Node], None]] = {
    "all_different": combinatorial.all_different,
    "all_different_except": combinatorial.all_different_except,
    "lex_less": combinatorial.lex,
    "lex_less_equal": combinatorial.lex,
    "table": combinatorial.table,
    "cardinality": counts.cardinality,
    "inverse": combinatorial.inverse,
    "circuit": combinatorial.circuit,
    "regular": combinatorial.regular,
    "bin_packing": counts.bin_packing,
    "no_overlap": resources.no_overlap,
    "no_overlap_2d": resources.no_overlap_2d,
    "cumulative": resources.cumulative,
}


def refusal(model: Model, objective: Expr | None = None) -> str | None:
    exprs = [objective, *(variable.node for variable in model.variables), *(rule.expr for rule in model.constraints)]
    if any(isinstance(expr, Node) and expr.magnitude > MAX_MAGNITUDE for expr in exprs):
        return f"a value can be larger than the kernel's limit of 2^{MAX_MAGNITUDE.bit_length() - 1}"
    return None


class Compiled:
    """A model in the kernel. Raises Stopped if `stop` fires first."""

    def __init__(
        self,
        model: Model,
        mode: Mode,
        stop: Stop,
        *,
        objective: Expr | None = None,
        switched: Collection[int] = (),
        log: ProofLog | None = None,
    ) -> None:
        """Each `switched` constraint, given by its index, holds only where its selector does."""
        self.encoding = Encoding(mode, stop, log)
        self._model, self._objective = model, objective
        with stop.interrupting():
            self._compile(set(switched))

    def _compile(self, switched: set[int]) -> None:
        encoding, model, objective, mode = self.encoding, self._model, self._objective, self.encoding.mode
        if mode is not Mode.CERTIFYING:
            self._alias(rule.expr for index, rule in enumerate(model.constraints) if index not in switched)
        self.outputs = encoding.views_of(variable.node for variable in model.variables)
        for variable, view in zip(model.variables, self.outputs, strict=True):
            if variable.domain.ranges != (encoding.bounds(view),):
                domains.within(encoding.domain_context(), view, variable.domain)
        self.selectors = {index: encoding.new_literal(None) for index in sorted(switched)}
        for index, rule in enumerate(model.constraints):
            encoding.tick()
            if rule.consistency and isinstance(rule.expr, Node):
                encoding.consistency[rule.expr] = rule.consistency
            guard = self.selectors.get(index, TRUE)
            if mode is Mode.CERTIFYING and isinstance(rule.expr, Node) and not encoding.has_literal(rule.expr):
                self._post(rule.expr, True, guard, index)  # a proof may cite the constraint, so it needs no literal
            else:
                encoding.context(index, guard).require(rule.expr)
        self.cost = encoding.view(0 if objective is None else objective)
        self._post_everything()

    def _alias(self, exprs: Iterable[Expr]) -> None:
        """Where a constraint says y = c + x or y = c - x, makes y a view of x."""
        encoding = self.encoding
        for expr in exprs:
            if not isinstance(expr, Node) or expr.op != "eq":
                continue
            weights, terms, _ = terms_of(expr.args[0])
            if weights not in ((1, 1), (1, -1)):
                continue
            for kept, dropped in ((0, 1), (1, 0)):
                node = terms[dropped]
                if terms[kept].op != "var" or node in encoding.views or (node.is_bool and node.op != "var"):
                    continue
                base = encoding.view(terms[kept])
                view = shifted(base if weights[1] < 0 else opposite(base), weights[dropped] * expr.data)
                lo, hi = encoding.bounds(view)
                if lo <= node.hi and node.lo <= hi:
                    encoding.views[node] = view
                    domains.between(encoding.domain_context(), view, node.lo, node.hi)
                    if node.op != "var":
                        encoding.undefined.append(node)
                    break

    def _post_everything(self) -> None:
        encoding = self.encoding
        while encoding.obligations or encoding.undefined or encoding.last_steps:
            encoding.tick()
            if encoding.obligations:
                self._post(*encoding.obligations.popleft())
            elif encoding.undefined:
                node = encoding.undefined.popleft()
                functions.define(encoding.context(node), node)
            else:
                encoding.last_steps.pop()()
        words.post_exclusions(encoding)
        sums.post_neighbours(encoding)
        encoding.release_clauses()

    def _post(self, node: Node, truth: bool, guard: Atom, constraint: int | None = None) -> None:
        encoding = self.encoding
        if truth and guard == TRUE and relations.post_binary(encoding, node):
            return
        if node.op == "not":
            node, truth = node.args[0], not truth  # type: ignore[assignment]
        if negation(guard) in encoding.given:
            return
        context = encoding.context(node if constraint is None else constraint, guard)
        if node.op in _LOGIC:
            _LOGIC[node.op](context, node, truth)
        elif node.op == "plugin":
            self._post_plugin(context, node, truth)
        elif truth:
            _GLOBALS[node.op](context, node)
        elif guard != TRUE and node not in self._globals_that_may_be_denied:
            return
        elif node.op == "table":
            combinatorial.forbidden_table(context, node)
        else:
            context.require_atom(negation(encoding.literal(decompose(node))))

    def _post_plugin(self, context: Context, node: Node, truth: bool) -> None:
        views = self.encoding.views_of(node.args)
        for view in views:
            self.encoding.track_values(view)
        predicate = Predicate(
            self.encoding.store, TRUE if truth else FALSE, views, plugins.installed()[node.data].holds
        )
        self.encoding.plugins.append(predicate)
        context.post(predicate)

    @cached_property
    def _globals_that_may_be_denied(self) -> set[Node]:
        """The others can only help by holding, so nothing need follow from their literals being false."""
        return _not_only_positive([rule.expr for rule in self._model.constraints], self._objective)


def _not_only_positive(conditions: Sequence[Expr], objective: Expr | None) -> set[Node]:
    others: list[Expr] = [] if objective is None else [objective]
    positive: set[Node] = set()
    stack = list(conditions)
    while stack:
        node = stack.pop()
        if isinstance(node, Node) and node not in positive:
            positive.add(node)
            (stack if node.op in ("and", "or") else others).extend(node.args)
    return {node for node in walk(others) if node.op in _GLOBALS}

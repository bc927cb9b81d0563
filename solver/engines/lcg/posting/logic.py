"""Comparisons and connectives, made true or false."""

from __future__ import annotations

from solver.engines.lcg.encoding import Context, Mode, Order
from solver.engines.lcg.pairs import TRUE, negation
from solver.engines.lcg.posting import domains, sums
from solver.model import build
from solver.model.domain import Domain
from solver.model.nodes import Expr, Node, terms_of


def comparison(context: Context, node: Node, truth: bool) -> None:
    weights, constant = context.encoding.weights(node.args[0])
    limit = node.data - constant
    if node.op == "eq":
        (sums.equal_sum if truth else sums.unequal_sum)(context, weights, limit)
    elif truth:
        sums.at_most_sum(context, weights, limit)
    else:
        sums.at_most_sum(context, sums.negated(weights), -limit - 1)


def membership(context: Context, node: Node, truth: bool) -> None:
    (domains.within if truth else domains.outside)(context, context.encoding.view(node.args[0]), Domain.of(node.data))


def connective(context: Context, node: Node, truth: bool) -> None:
    encoding = context.encoding
    if (node.op == "and") == truth:
        for member in node.args:
            context.require(member if truth else build.negate(member))
    elif not (truth and len(node.args) == 2 and _post_without_literals(context, *node.args)):
        atoms = [encoding.literal(member) for member in node.args]
        context.clause(*(atoms if truth else map(negation, atoms)))


def _post_without_literals(context: Context, first: Expr, second: Expr) -> bool:
    """Posts `first or second` with fewer variables than one for each, if it can."""
    assert isinstance(first, Node) and isinstance(second, Node)
    encoding = context.encoding
    if context.guard != TRUE or encoding.mode is Mode.CERTIFYING:
        return False
    for condition, consequence in ((first, second), (second, first)):
        if _is_simple(context, condition) and not _is_simple(context, consequence):
            context.given(negation(encoding.literal(condition))).require(consequence)
            return True
        if _are_two_orders(condition, consequence):
            chosen = encoding.new_literal(condition)
            context.given(chosen).require(condition)
            context.given(negation(chosen)).require(consequence)
            starts = list(encoding.weights(condition.args[0])[0])
            if len(starts) == 2:
                encoding.orders.append(Order(chosen[0] >> 1, *starts))
                encoding.start_times.update(starts)
            return True
    return False


def _is_simple(context: Context, node: Node) -> bool:
    positive = node.args[0] if node.op == "not" else node
    assert isinstance(positive, Node)
    return context.encoding.has_literal(node) or (positive.op == "eq" and len(terms_of(positive.args[0])[1]) == 1)


def _are_two_orders(below: Node, above: Node) -> bool:
    """Whether they are x - y <= a and x - y > b, with a gap between."""
    if below.op != "le" or above.op != "not" or terms_of(below.args[0])[0] != (1, -1):
        return False
    other = above.args[0]
    return isinstance(other, Node) and other.op == "le" and other.args == below.args and below.data <= other.data

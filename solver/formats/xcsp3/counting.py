"""Constraints that sum and count."""

from __future__ import annotations

from collections.abc import Iterator

from solver.formats.xcsp3 import notation
from solver.formats.xcsp3.instance import Instance, call, same_length
from solver.formats.xcsp3.terms import Term, add, listed, subtract, truth, weighted_sum
from solver.formats.xml_tree import Element
from solver.model.errors import ExpressionError


def sum_(element: Element, instance: Instance) -> Iterator[str]:
    scope, coeffs = instance.terms(element.child("list")), element.optional("coeffs")
    yield instance.condition(_weighted(scope, coeffs, instance), element.child("condition").text)


def count(element: Element, instance: Instance) -> Iterator[str]:
    scope, values = instance.terms(element.child("list")), instance.terms(element.child("values"))
    if len(values) == 1:
        total = call("count", scope, values[0])
    else:
        instance.spend(len(scope) * len(values))
        total = str(add(*(truth(f"{term} in {listed(values)}") for term in scope)))
    yield instance.condition(total, element.child("condition").text)


def n_values(element: Element, instance: Instance) -> Iterator[str]:
    scope = instance.terms(element.child("list"))
    excepted = sorted(set(instance.integers(element.optional("except"))))
    total = call("n_values", [*scope, *excepted]) + (f" - {len(excepted)}" if excepted else "")
    yield instance.condition(total, element.child("condition").text)


def cardinality(element: Element, instance: Instance) -> Iterator[str]:
    scope, given = instance.terms(element.child("list")), element.child("values")
    values, occurs = instance.terms(given), instance.words(element.child("occurs").text)
    same_length(values=values, occurs=occurs)
    if given.choice("closed", "false", "true") == "true":
        yield from (f"{term} in {listed(values)}" for term in scope)
    exact: list[tuple[Term, Term]] = []
    for value, word in zip(values, occurs, strict=True):
        if ".." in word:
            yield notation.membership(call("count", scope, value), notation.domain(word))
        elif value.is_constant:
            exact.append((value, instance.term(word)))
        else:
            yield f"{call('count', scope, value)} == {instance.term(word)}"
    if exact:
        yield call("cardinality", scope, *map(list, zip(*exact, strict=True)))


def knapsack(element: Element, instance: Instance) -> Iterator[str]:
    scope, limit = instance.terms(element.child("list")), element.optional("limit")
    conditions = [condition.text for condition in element.children("condition")]
    if limit:
        conditions.insert(0, limit.text if limit.text.startswith("(") else f"(le,{limit.text})")
    if len(conditions) != 2:
        raise ExpressionError("expected one condition on the weights and one on the profits")
    for tag, condition in zip(("weights", "profits"), conditions, strict=True):
        yield instance.condition(_weighted(scope, element.child(tag), instance), condition)


def flow(element: Element, instance: Instance) -> Iterator[str]:
    flows, balance = instance.terms(element.child("list")), instance.terms(element.child("balance"))
    arcs = [list(map(notation.integer, arc)) for arc in notation.tuples(element.child("arcs").text, 2)]
    same_length(list=flows, arcs=arcs)
    first, last = min(map(min, arcs)), max(map(max, arcs))
    if last - first + 1 != len(balance):
        raise ExpressionError(f"the arcs join the nodes {first}..{last}, but there are {len(balance)} balances")
    leaving: list[list[Term]] = [[] for _ in balance]
    entering: list[list[Term]] = [[] for _ in balance]
    for amount, (tail, head) in zip(flows, arcs, strict=True):
        leaving[tail - first].append(amount)
        entering[head - first].append(amount)
    for out, into, net in zip(leaving, entering, balance, strict=True):
        yield f"{subtract(add(*out), add(*into))} == {net}"
    if weights := element.optional("weights"):
        yield instance.condition(_weighted(flows, weights, instance), element.child("condition").text)


def _weighted(scope: list[Term], weights: Element | None, instance: Instance) -> Term:
    if weights is None:
        return add(*scope)
    factors = instance.terms(weights)
    same_length(**{"list": scope, weights.tag: factors})
    return weighted_sum(scope, factors)


TRANSLATIONS = {
    "sum": sum_,
    "count": count,
    "nValues": n_values,
    "cardinality": cardinality,
    "knapsack": knapsack,
    "flow": flow,
}

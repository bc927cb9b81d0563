"""Constraints that compare variables, or lists of them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, pairwise

from solver.formats.xcsp3 import notation
from solver.formats.xcsp3.instance import Instance, call, same_length
from solver.formats.xcsp3.terms import COMPARISONS, Term, add, constant, listed
from solver.formats.xml_tree import Element
from solver.model.errors import ExpressionError, quoted


def all_different(element: Element, instance: Instance) -> Iterator[str]:
    excepted = element.optional("except")
    if len(element.children("list")) > 1:
        rows = _lists(element, instance)
        free = [list(map(notation.integer, row)) for row in notation.tuples(excepted.text if excepted else "")]
        for a, b in combinations(map(listed, rows), 2):
            yield " or ".join([f"{a} != {b}", *(f"{a} == {row}" for row in free)])
        return
    if matrix := element.optional("matrix"):
        if element.children("list"):
            raise ExpressionError("expected a <list> or a <matrix>, not both")
        groups = [line for lines in _rows_and_columns(matrix, instance) for line in lines]
    else:
        groups = [instance.terms(element.body())]
    values = instance.integers(excepted)
    for group in groups:
        yield call("all_different_except", group, values) if values else call("all_different", group)


def all_equal(element: Element, instance: Instance) -> Iterator[str]:
    scope = instance.terms(element.body())
    values = sorted(set(instance.integers(element.optional("except"))))
    yield f"{call('n_values', [*scope, *values])} <= {len(values) + 1}" if values else call("all_equal", scope)


def ordered(element: Element, instance: Instance) -> Iterator[str]:
    scope, mark = instance.terms(element.body()), _order(element)
    given = element.optional("lengths")
    lengths = instance.terms(given) if given else [constant(0)] * (len(scope) - 1)
    same_length(gaps=scope[1:], lengths=lengths)
    for (a, b), length in zip(pairwise(scope), lengths, strict=True):
        yield f"{add(a, length)} {mark} {b}"


def lex(element: Element, instance: Instance) -> Iterator[str]:
    matrix, mark = element.optional("matrix"), _order(element)
    for lines in _rows_and_columns(matrix, instance) if matrix else [_lists(element, instance)]:
        for a, b in pairwise(lines if "<" in mark else lines[::-1]):
            yield call("lex_less_equal" if "=" in mark else "lex_less", a, b)


def _order(element: Element) -> str:
    cases = {"increasing": "le", "strictlyIncreasing": "lt", "decreasing": "ge", "strictlyDecreasing": "gt"}
    word = cases[element.choice("case", *cases)] if "case" in element.attributes else element.child("operator").text
    if word not in cases.values():
        raise ExpressionError(f"the operator must be lt, le, ge or gt, not {quoted(word)}")
    return COMPARISONS[word]


def _lists(element: Element, instance: Instance) -> list[list[Term]]:
    rows = [instance.terms(child) for child in element.children("list")]
    if len(rows) < 2 or len(set(map(len, rows))) > 1:
        raise ExpressionError("expected two or more lists of one length")
    return rows


def _rows_and_columns(matrix: Element, instance: Instance) -> list[list[list[Term]]]:
    rows = instance.matrix(matrix)
    return [rows, [list(column) for column in zip(*rows, strict=True)]]


TRANSLATIONS = {"allDifferent": all_different, "allEqual": all_equal, "ordered": ordered, "lex": lex}

"""Constraints that connect values with positions."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from solver.formats.xcsp3.instance import Instance, call, start_index
from solver.formats.xcsp3.terms import Term, add, constant, listed, shifted, truth
from solver.formats.xml_tree import Element
from solver.model.errors import ExpressionError


def extreme(element: Element, instance: Instance) -> Iterator[str]:
    """<minimum> and <maximum>."""
    source = element.child("list")
    scope = instance.terms(source)
    best = call(element.tag[:3], scope)
    if index := element.optional("index"):
        yield from _found_at(scope, index, start_index(source), lambda subject: f"{subject} == {best}", instance)
    if not index or element.optional("condition"):
        yield instance.condition(best, element.child("condition").text)


def extreme_position(element: Element, instance: Instance) -> Iterator[str]:
    """<minimumArg> and <maximumArg>."""
    source = element.child("list")
    scope, start = instance.terms(source), start_index(source)
    rank, condition = element.choice("rank", "any", "first", "last"), element.child("condition").text
    best = call(element.tag[:3], scope)
    positions = f"for _best in [{best}] for _k, _x in enumerate({listed(scope)})"
    if rank == "any":
        yield f"any(_x == _best and ({instance.condition(f'_k + {start}', condition)}) {positions})"
    else:
        pick, otherwise = ("min", len(scope)) if rank == "first" else ("max", -1)
        yield instance.condition(f"{pick}((_k if _x == _best else {otherwise}) {positions}) + {start}", condition)


def element_(element: Element, instance: Instance) -> Iterator[str]:
    value = element.optional("value")
    condition = f"(eq,{value.text})" if value else element.child("condition").text
    if matrix := element.optional("matrix"):
        rows, indexes = instance.matrix(matrix), instance.terms(element.child("index"))
        if len(indexes) != 2:
            raise ExpressionError("a matrix needs two indexes")
        starts = [start_index(matrix, name) for name in ("startRowIndex", "startColIndex")]
        row, column = (add(index, constant(-start)) for index, start in zip(indexes, starts, strict=True))
        yield from (f"0 <= {row} < {len(rows)}", f"0 <= {column} < {len(rows[0])}")
        yield instance.condition(f"{listed(map(listed, rows))}[{row}, {column}]", condition)
        return
    source = element.child("list")
    scope, start = instance.terms(source), start_index(source)
    if index := element.optional("index"):
        yield from _found_at(scope, index, start, lambda subject: instance.condition(subject, condition), instance)
    else:
        yield " or ".join(instance.condition(term, condition) for term in scope)


def _found_at(
    scope: list[Term], index: Element, start: int, test: Callable[[str], str], instance: Instance
) -> Iterator[str]:
    """The entry at the index passes the test; under a rank, none before it or after it does."""
    [position] = shifted([instance.single(index)], start)
    if position.lo < 0 or position.hi >= len(scope):  # a negated test would hold outside the list
        yield f"0 <= {position} < {len(scope)}"
    yield test(f"{listed(scope)}[{position}]")
    if (rank := index.choice("rank", "any", "first", "last")) != "any":
        for k, term in enumerate(scope):
            yield f"implies({test(str(term))}, {position} {'<=' if rank == 'first' else '>='} {k})"


def channel(element: Element, instance: Instance) -> Iterator[str]:
    sources = element.children("list") or [element]
    if len(sources) > 2:
        raise ExpressionError("expected one or two lists")
    xs, ys = instance.terms(sources[0]), instance.terms(sources[-1])
    x_start, y_start = start_index(sources[0]), start_index(sources[-1])
    if len(sources) == 1 and (value := element.optional("value")):
        [position] = shifted([instance.single(value)], x_start)
        yield f"0 <= {position} < {len(xs)}"
        yield from (f"({flag} == 1) == ({position} == {k})" for k, flag in enumerate(xs))
        return
    xs, ys = shifted(xs, y_start), shifted(ys, x_start)
    if len(xs) > len(ys):
        raise ExpressionError("the first list must not be longer than the second")
    if len(xs) == len(ys):
        yield call("inverse", xs, ys)
    else:
        yield call("all_different", xs)
        yield from (f"{listed(ys)}[{x}] == {k}" for k, x in enumerate(xs))


def circuit(element: Element, instance: Instance) -> Iterator[str]:
    source = element.body()
    given, start = instance.terms(source), start_index(source)
    successors = shifted(given, start)
    visited = add(*(truth(f"{x} != {k}") for k, x in enumerate(successors)))
    if size := element.optional("size"):
        yield f"{visited} == {instance.single(size)}"
    if any(k + start in instance.domain_of(x) for k, x in enumerate(given)):
        yield from (f"{visited} >= 2", call("subcircuit", successors))
    else:
        yield call("circuit", successors)


TRANSLATIONS = {
    "minimum": extreme,
    "maximum": extreme,
    "minimumArg": extreme_position,
    "maximumArg": extreme_position,
    "element": element_,
    "channel": channel,
    "circuit": circuit,
}

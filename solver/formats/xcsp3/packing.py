"""Constraints that pack tasks, boxes and items."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import combinations

from solver.formats.xcsp3.instance import Instance, call, same_length, start_index
from solver.formats.xcsp3.terms import Term, add, constant, shifted, truth, weighted_sum
from solver.formats.xml_tree import Element
from solver.model.errors import ExpressionError, quoted

Box = list[tuple[Term, Term]]  # an origin and a length for each dimension

_UPPER_LIMIT = re.compile(r"\((le|lt),(.+)\)")


def no_overlap(element: Element, instance: Instance) -> Iterator[str]:
    origins, lengths = (_points(element.child(tag), instance) for tag in ("origins", "lengths"))
    same_length(origins=origins, lengths=lengths)
    same_length(origin=origins[0], length=lengths[0])
    zero_ignored = element.choice("zeroIgnored", "true", "false") == "true"
    name = {1: "no_overlap", 2: "no_overlap_2d"}.get(len(origins[0]))
    if name:
        yield call(name, *map(list, zip(*origins, strict=True)), *map(list, zip(*lengths, strict=True)))
    boxes = [list(zip(origin, length, strict=True)) for origin, length in zip(origins, lengths, strict=True)]
    if not name or (not zero_ignored and any(map(_may_be_empty, boxes))):
        instance.spend(len(boxes) ** 2 // 2)
        for a, b in combinations(boxes, 2):
            if not name or _may_be_empty(a + b):
                empty = [f"{length} == 0" for _, length in a + b if zero_ignored and length.lo <= 0]
                yield " or ".join([*_before(a, b), *_before(b, a), *empty])


def _points(element: Element, instance: Instance) -> list[list[Term]]:
    return instance.matrix(element) if element.text.startswith("(") else [[term] for term in instance.terms(element)]


def _may_be_empty(box: Box) -> bool:
    return any(length.lo <= 0 for _, length in box)


def _before(a: Box, b: Box) -> list[str]:
    return [f"{add(origin, length)} <= {other}" for (origin, length), (other, _) in zip(a, b, strict=True)]


def cumulative(element: Element, instance: Instance) -> Iterator[str]:
    origins, lengths, heights = (instance.terms(element.child(tag)) for tag in ("origins", "lengths", "heights"))
    same_length(origins=origins, lengths=lengths, heights=heights)
    if given := element.optional("ends"):
        ends = instance.terms(given)
        same_length(origins=origins, ends=ends)
        yield from (f"{add(*task)} == {end}" for *task, end in zip(origins, lengths, ends, strict=True))
    condition = element.child("condition").text
    capacity = _upper_limit(condition, instance)
    if capacity is None:
        raise ExpressionError(f"only the conditions le and lt are supported, not {quoted(condition)}")
    if any(height.lo < 0 and height.lo != -float("inf") for height in heights):
        raise ExpressionError("negative heights are not supported")
    yield call("cumulative", origins, lengths, heights, capacity)


def bin_packing(element: Element, instance: Instance) -> Iterator[str]:
    bins, sizes = instance.terms(element.child("list")), instance.integers(element.child("sizes"))
    same_length(list=bins, sizes=sizes)
    if shared := element.optional("condition"):
        yield from _each_used_bin(bins, sizes, shared.text, instance)
        return
    if given := element.optional("conditions"):
        conditions = re.findall(r"\(.*?\)(?=\(|$)|.+", "".join(given.text.split()))
    else:
        given = element.optional("limits") or element.child("loads")
        conditions = [f"({'le' if given.tag == 'limits' else 'eq'},{word})" for word in instance.words(given.text)]
    bins = shifted(bins, start_index(given))
    limits = [_upper_limit(condition.replace("(eq,", "(le,", 1), instance) for condition in conditions]
    yield call("bin_packing", bins, sizes, [limit or sum(sizes) for limit in limits])
    for number, condition in enumerate(conditions):
        if _upper_limit(condition, instance) is None:
            yield instance.condition(_load(bins, sizes, number), condition)
    if all(condition.startswith("(eq,") for condition in conditions):
        yield f"{add(*filter(None, limits))} == {sum(sizes)}"


def _each_used_bin(bins: list[Term], sizes: list[int], condition: str, instance: Instance) -> Iterator[str]:
    numbers, limit = instance.values_of(bins), _upper_limit(condition, instance)
    if not isinstance(numbers[0], int):
        raise ExpressionError("bins must be numbers")
    if limit is not None and numbers[-1] - numbers[0] < 2 * len(numbers):
        yield call("bin_packing", shifted(bins, numbers[0]), sizes, f"[{limit}] * {numbers[-1] - numbers[0] + 1}")
        return
    for number in numbers:
        yield f"{call('count', bins, number)} == 0 or {instance.condition(_load(bins, sizes, number), condition)}"


def _load(bins: list[Term], sizes: list[int], number: int) -> Term:
    return weighted_sum([truth(f"{chosen} == {number}") for chosen in bins], list(map(constant, sizes)))


def _upper_limit(condition: str, instance: Instance) -> Term | None:
    match = _UPPER_LIMIT.fullmatch("".join(condition.split()))
    return add(instance.term(match[2]), constant(-(match[1] == "lt"))) if match else None


TRANSLATIONS = {"noOverlap": no_overlap, "cumulative": cumulative, "binPacking": bin_packing}

"""Constraints given by their tuples or by an automaton."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

from solver.formats.xcsp3 import notation
from solver.formats.xcsp3.instance import Instance, call, same_length, size_of
from solver.formats.xcsp3.terms import Term
from solver.formats.xml_tree import Element
from solver.model.errors import ExpressionError

_MOST_WRITTEN_OUT_ROWS = 20_000

Pattern = list[list[Any] | None]  # the values allowed in each column; None for `*`


def extension(element: Element, instance: Instance) -> Iterator[str]:
    scope = instance.terms(element.child("list"))
    rows = element.optional("conflicts") or element.child("supports")
    if len(scope) == 1 and "(" not in rows.text:
        symbolic = isinstance(instance.domain_of(scope[0]), tuple)
        words = rows.text.split()
        holds = f"{scope[0]} in {words}" if symbolic else notation.membership(scope[0], notation.domain(rows.text))
    else:
        holds = _table(scope, rows.text, instance)
    yield holds if rows.tag == "supports" else f"not ({holds})"


def _table(scope: list[Term], text: str, instance: Instance) -> str:
    short = "*" in text or "{" in text or ".." in text
    key = (text, tuple(map(instance.domain_of, scope)) if short else len(scope))
    if key not in instance.shared_names:
        rows = notation.tuples(text, len(scope))
        if short:
            patterns = [[_options(word, instance) for word in row] for row in rows]
            if _written_out_size(scope, patterns, instance) > max(_MOST_WRITTEN_OUT_ROWS, 2 * len(rows)):
                return " or ".join(_matches(scope, pattern) for pattern in patterns)
            values = _written_out(scope, patterns, instance)
        else:
            values = [[instance.value(word) for word in row] for row in rows]
        instance.spend(len(values))
        instance.shared_names[key] = instance.share("rows", values)
    return call("table", scope, instance.shared_names[key])


def _options(word: str, instance: Instance) -> list[Any] | None:
    if word == "*":
        return None
    if ".." not in word:
        return [instance.value(member) for member in word.strip("{}").split(",")]
    first, last = notation.interval(word)
    instance.spend(max(last - first, 0))
    return list(range(first, last + 1))


def _written_out_size(scope: list[Term], patterns: list[Pattern], instance: Instance) -> int:
    sizes = [size_of(instance.domain_of(term)) for term in scope]
    return sum(
        math.prod(
            size if options is None else max(len(options), 1) for size, options in zip(sizes, pattern, strict=True)
        )
        for pattern in patterns
    )


def _written_out(scope: list[Term], patterns: list[Pattern], instance: Instance) -> list[list[Any]]:
    rows: dict[tuple[Any, ...], None] = {}
    for pattern in patterns:
        columns = [
            instance.domain_of(x) if options is None else options for x, options in zip(scope, pattern, strict=True)
        ]
        rows |= dict.fromkeys(product(*columns))
    return list(map(list, rows))


def _matches(scope: list[Term], pattern: Pattern) -> str:
    tests = [f"{term} in {options}" for term, options in zip(scope, pattern, strict=True) if options is not None]
    return " and ".join(tests) or "True"


def automaton(scope: list[Term], moves: list[Any], start: object, final: Sequence[object], instance: Instance) -> str:
    instance.spend(len(moves))
    key = tuple(map(tuple, moves))
    if key not in instance.shared_names:
        instance.shared_names[key] = instance.share("transitions", moves)
    return call("regular", scope, instance.shared_names[key], repr(start), repr(list(final)))


def _transitions(element: Element, instance: Instance) -> list[list[Any]]:
    rows = notation.tuples(element.child("transitions").text, 3)
    return [
        [source, value, target] for source, word, target in rows for value in _options(word, instance) or _no_star()
    ]


def _no_star() -> list[Any]:
    raise ExpressionError("a transition needs a value")


def regular(element: Element, instance: Instance) -> Iterator[str]:
    start, final = element.child("start").text, element.child("final").text.split()
    yield automaton(instance.terms(element.child("list")), _transitions(element, instance), start, final, instance)


def mdd(element: Element, instance: Instance) -> Iterator[str]:
    moves = _transitions(element, instance)
    sources, targets = {move[0] for move in moves}, {move[2] for move in moves}
    if len(sources - targets) != 1:
        raise ExpressionError("the diagram must have exactly one root")
    yield automaton(
        instance.terms(element.child("list")), moves, min(sources - targets), sorted(targets - sources), instance
    )


def precedence(element: Element, instance: Instance) -> Iterator[str]:
    """The state is how many of the values have appeared."""
    scope, given = instance.terms(element.body()), element.optional("values")
    alphabet = instance.values_of(scope)
    values = instance.integers(given) if given else alphabet
    covered = given is not None and given.choice("covered", "false", "true") == "true"
    rank, states = {value: position for position, value in enumerate(values)}, range(len(values) + 1)
    instance.spend(len(states) * len(alphabet))
    moves = [
        [seen, value, seen + (rank.get(value) == seen)]
        for seen in states
        for value in alphabet
        if rank.get(value, 0) <= seen
    ]
    yield automaton(scope, moves, 0, states[-1:] if covered else states, instance)


def stretch(element: Element, instance: Instance) -> Iterator[str]:
    """The state is the latest value, and how long it has run."""
    scope, values = instance.terms(element.child("list")), instance.integers(element.child("values"))
    widths = [notation.interval(word) for word in element.child("widths").text.split()]
    same_length(values=values, widths=widths)
    patterns = element.optional("patterns")
    pairs = {tuple(map(notation.integer, pair)) for pair in notation.tuples(patterns.text, 2)} if patterns else None
    limits = dict.fromkeys(instance.values_of(scope), (1, len(scope))) | dict(zip(values, widths, strict=True))
    instance.spend(len(limits) ** 2 * len(scope))
    moves = [["start", value, f"{value}x1"] for value, (_, longest) in limits.items() if longest > 0]
    final = []
    for value, (shortest, longest) in limits.items():
        for run in range(1, min(longest, len(scope)) + 1):
            state = f"{value}x{run}"
            if run < longest:
                moves.append([state, value, f"{value}x{run + 1}"])
            if run >= shortest:
                final.append(state)
                following = [other for other in limits if other != value and (pairs is None or (value, other) in pairs)]
                moves += [[state, other, f"{other}x1"] for other in following]
    yield automaton(scope, moves, "start", final, instance)


def instantiation(element: Element, instance: Instance) -> Iterator[str]:
    scope, values = instance.terms(element.child("list")), instance.words(element.child("values").text)
    same_length(list=scope, values=values)
    return (f"{term} == {instance.value(word)!r}" for term, word in zip(scope, values, strict=True) if word != "*")


def clause(element: Element, instance: Instance) -> Iterator[str]:
    yield " or ".join(map(str, instance.terms(element.body())))


TRANSLATIONS = {
    "extension": extension,
    "regular": regular,
    "mdd": mdd,
    "precedence": precedence,
    "stretch": stretch,
    "instantiation": instantiation,
    "clause": clause,
}

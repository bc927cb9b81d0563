"""Calls of the global constraints: each checks its arguments and turns text into codes."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence

from quicktions import Fraction

from solver.model import build
from solver.model import global_constraints as constraints
from solver.model.errors import ExpressionError, quoted
from solver.model.language.comparisons import compare_lists, ordered
from solver.model.language.functions import cells, numbers
from solver.model.language.scope import Scope
from solver.model.language.values import (
    COLLECTIONS,
    Symbolic,
    Value,
    aligned,
    constant_integer,
    described,
    entries,
    number,
)
from solver.model.names import find_slip
from solver.model.nodes import Expr, Node


def _subjects(scope: Scope, xs: Value) -> list[Expr]:
    return scope.comparable(cells(scope, xs, "the first argument"))


def _constant(value: Value, role: str) -> Value:
    if isinstance(value, (Node, Symbolic, *COLLECTIONS)):
        raise ExpressionError(f"{role} must be constant, and one is {described(value)}")
    return value


def _codes(scope: Scope, subjects: Sequence[Value], values: Iterable[Value], role: str) -> list[int]:
    """Constants that the subjects are compared with, as integers."""
    constants = list(values)
    if set(map(type, constants)) == {int} and not (subjects and isinstance(subjects[0], str | Symbolic)):
        return constants
    constants = [_constant(value, role) for value in constants]
    scope.spelling.refuse_misspelt(subjects, constants)
    codes = scope.comparable([*subjects[:1], *constants])[len(subjects[:1]) :]
    if not all(isinstance(code, int) for code in codes):
        raise ExpressionError(f"{role} must be whole numbers or text")
    return [int(code) for code in codes]  # type: ignore[arg-type]


def _same_length(scope: Scope, **lists: Value) -> list[list[Expr]]:
    first = next(iter(lists.values()))
    found = [numbers(scope, aligned(value, first), role) for role, value in lists.items()]
    if len(set(map(len, found))) > 1:
        sizes = ", ".join(f"{role} has {len(items)}" for role, items in zip(lists, found, strict=True))
        raise ExpressionError(f"the lists must be of one length: {sizes}")
    for role, items in zip(lists, found, strict=True):
        if role not in ("starts", "xs", "ys") and any(not isinstance(item, Node) and item < 0 for item in items):
            raise ExpressionError(f"{role} must not be negative")
    return found


def table(scope: Scope, xs: Value, rows: Value) -> Expr:
    return constraints.table(*coded_rows(scope, xs, rows))


def coded_rows(scope: Scope, xs: Value, rows: Value) -> tuple[list[Expr], list[tuple[int, ...]]]:
    subjects = cells(scope, xs, "the first argument")
    listed = entries(rows, "rows")
    scope.spend(len(listed) if isinstance(listed, list) else 0)
    for position, row in enumerate(listed):
        if not isinstance(row, list) or len(row) != len(subjects):
            raise ExpressionError(f"row {position} must be a list of {len(subjects)} values")
    columns = [_codes(scope, [x], [row[k] for row in listed], "table values") for k, x in enumerate(subjects)]
    coded: list[tuple[int, ...]] = list(zip(*columns, strict=True)) if subjects else [() for _ in listed]
    return [scope.comparable([x])[0] for x in subjects], coded


def _all_different_except(scope: Scope, xs: Value, values: Value) -> Expr:
    subjects = cells(scope, xs, "the first argument")
    free = _codes(scope, subjects, scope.flatten(values), "the excepted values")
    return constraints.all_different_except(scope.comparable(subjects), free)


def _by_own_name(values: Value) -> Value:
    """So that counts given by value are found by value."""
    return dict.fromkeys(map(str, values)) if isinstance(values, list | range) else values


def _cardinality(scope: Scope, xs: Value, values: Value, counts: Value) -> Expr:
    subjects = cells(scope, xs, "the first argument")
    wanted, amounts = (
        _codes(scope, subjects, cells(scope, values, "values"), "values"),
        numbers(scope, aligned(counts, _by_own_name(values)), "counts"),
    )
    if len(wanted) != len(amounts):
        raise ExpressionError(f"there are {len(wanted)} values but {len(amounts)} counts")
    return constraints.cardinality(scope.comparable(subjects), wanted, amounts)


def _regular(scope: Scope, xs: Value, transitions: Value, start: Value, accepting: Value) -> Expr:
    subjects, rows = cells(scope, xs, "the first argument"), entries(transitions, "transitions")
    if not all(isinstance(row, list) and len(row) == 3 for row in rows):
        raise ExpressionError("each transition must be a list of state, value, state")
    moves: dict[Value, dict[int, set[Value]]] = {}
    for row, code in zip(rows, _codes(scope, subjects, [row[1] for row in rows], "an automaton"), strict=True):
        source, target = _constant(row[0], "an automaton"), _constant(row[2], "an automaton")
        moves.setdefault(source, {}).setdefault(code, set()).add(target)
    final = {_constant(state, "an automaton") for state in scope.flatten(accepting)}
    states = {str(state) for row in rows for state in (row[0], row[2])}
    named = {str(state) for state in (_constant(start, "an automaton"), *final)}
    if slip := find_slip(sorted(named - states), sorted(states - named)):
        raise ExpressionError(f"no transition has the state {quoted(slip[0])}; did you mean {quoted(slip[1])}?")
    # The subset construction: it only renumbers an automaton that is already deterministic.
    subsets = [frozenset([_constant(start, "an automaton")])]
    numbered, coded = {subsets[0]: 0}, []
    for subset in subsets:
        for code in sorted({code for state in subset for code in moves.get(state, ())}):
            reached = frozenset(target for state in subset for target in moves.get(state, {}).get(code, ()))
            scope.spend(len(subset) * 10)
            if reached not in numbered:
                numbered[reached] = len(subsets)
                subsets.append(reached)
            coded.append((numbered[subset], code, numbered[reached]))
    return constraints.regular(scope.comparable(subjects), coded, 0, [numbered[s] for s in subsets if s & final])


def _cumulative(scope: Scope, starts: Value, durations: Value, demands: Value, capacity: Value) -> Expr:
    begin, length, need = _same_length(scope, starts=starts, durations=durations, demands=demands)
    return constraints.cumulative(begin, length, need, number(capacity, "the capacity"))


def _bin_packing(scope: Scope, bins: Value, sizes: Value, capacities: Value) -> Expr:
    chosen, amounts = _same_length(scope, xs=bins, sizes=sizes)
    exact = [Fraction(_constant(amount, "sizes")) for amount in amounts]
    unit = math.lcm(*[amount.denominator for amount in exact])
    room = [build.floordiv(build.mul(capacity, unit), 1) for capacity in numbers(scope, capacities, "capacities")]
    return constraints.bin_packing(chosen, [int(amount * unit) for amount in exact], room)


def _routes(scope: Scope, successors: Value, depots: Value) -> Expr:
    following, count = numbers(scope, successors, "the successors"), constant_integer(depots, "the number of depots")
    if not 1 <= count <= len(following):
        raise ExpressionError(f"the number of depots must be from 1 to the {len(following)} positions, not {count}")
    return constraints.routes(following, count)


def _lex(op: str) -> Callable[..., Expr]:
    return lambda scope, xs, ys: compare_lists(scope, op, cells(scope, xs, "xs"), cells(scope, aligned(ys, xs), "ys"))


GLOBALS: dict[str, Callable[..., Expr]] = {
    "all_different": lambda scope, xs: constraints.all_different(_subjects(scope, xs)),
    "all_different_except": _all_different_except,
    "all_equal": lambda scope, xs: constraints.all_equal(_subjects(scope, xs)),
    "increasing": lambda scope, xs: constraints.increasing(ordered(scope, cells(scope, xs, "the first argument"))),
    "lex_less": _lex("<"),
    "lex_less_equal": _lex("<="),
    "table": table,
    "cardinality": _cardinality,
    "inverse": lambda scope, xs, ys: constraints.inverse(numbers(scope, xs, "xs"), numbers(scope, ys, "ys")),
    "circuit": lambda scope, successors: constraints.circuit(numbers(scope, successors, "the successors")),
    "subcircuit": lambda scope, successors: constraints.subcircuit(numbers(scope, successors, "the successors")),
    "routes": _routes,
    "regular": _regular,
    "no_overlap": lambda scope, starts, durations: constraints.no_overlap(
        *_same_length(scope, starts=starts, durations=durations)
    ),
    "no_overlap_2d": lambda scope, xs, ys, widths, heights: constraints.no_overlap_2d(
        *_same_length(scope, xs=xs, ys=ys, widths=widths, heights=heights)
    ),
    "cumulative": _cumulative,
    "bin_packing": _bin_packing,
}

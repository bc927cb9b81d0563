"""What FlatZinc's builtins, and the globals of Arcwise's MiniZinc library, mean as trees."""

from __future__ import annotations

import math
from collections.abc import Callable
from decimal import Decimal
from typing import Any, NamedTuple

from solver.model.domain import Domain
from solver.model.errors import ExpressionError, quoted
from solver.model.limits import max_expansion

Tree = Any
# A letter for each argument, which is a list where the letter is a capital: a Value, a Number, an Integer or a Set.
_TYPES: dict[str, set[type]] = {"v": {str, int, bool, Decimal}, "n": {int, Decimal}, "i": {int, bool}, "s": {Domain}}
_WANTED = {"v": "a variable or number", "n": "a number", "i": "a whole number", "s": "a set"}


class Builtin(NamedTuple):
    form: str
    tree: Callable[..., Tree]
    result: int | None = None  # for a function: the argument that holds its value, which `tree` does not get


def _call(op: str, form: str, result: int | None = None) -> Builtin:
    return Builtin(form, lambda *arguments: [op, *arguments], result)


def _linear(op: str) -> Callable[..., Tree]:
    def comparison(weights: list[Any], terms: list[Any], limit: Any) -> Tree:
        if len(weights) != len(terms):
            raise ExpressionError(f"there are {len(weights)} weights for {len(terms)} terms")
        total = dict(zip(terms, weights, strict=True))
        if len(total) == len(terms) and set(map(type, terms)) == {str} and type(limit) is not str:
            return [op, total, limit]
        total, constant = {}, 0
        for weight, term in (*zip(weights, terms, strict=True), (-1, limit)):
            if type(term) is str:
                total[term] = total.get(term, 0) + weight
            else:
                constant -= weight * term
        return [op, total, constant]

    return comparison


def _member(subject: Any, values: Domain) -> Tree:
    if all(type(end) is int for pair in values.ranges for end in pair):
        return ["in", subject, list(map(list, values.ranges))]
    lo, hi = values.span
    return ["and", lo == -math.inf or ["<=", lo, subject], hi == math.inf or ["<=", subject, hi]]


def _listed(values: Domain) -> list[int]:
    if any(type(end) is not int for end in values.span) or values.size > max_expansion() // 10:
        raise ExpressionError("the set must be a modest one of whole numbers")
    return list(values)


def _from(first: int, positions: list[Any]) -> list[Any]:
    """Positions that count from `first`, as ones that count from 0."""
    return [["-", one, first] if type(one) is str else one - first for one in positions] if first else positions


def _rows(cells: list[Any], width: int) -> list[list[int]]:
    if width < 1 or len(cells) % width:
        raise ExpressionError(f"{len(cells)} values make no rows of {width}")
    return [list(map(int, cells[start : start + width])) for start in range(0, len(cells), width)]


def _regular(xs: list[Any], first: int, width: int, targets: list[int], start: int, accepting: Domain) -> Tree:
    rows = enumerate(_rows(targets, width), 1)
    moves = [[state, value, target] for state, row in rows for value, target in enumerate(row, first) if target]
    return ["regular", xs, moves, start, _listed(accepting)]


def _power(base: Any, exponent: Any) -> Tree:
    """A negative power is 1 div the positive one."""
    if type(exponent) is int and exponent >= 0:
        return ["**", base, exponent]
    return ["div", ["**", base, ["max", [exponent, 0]]], ["**", base, ["max", [["-", 0, exponent], 0]]]]


def _real_power(base: Any, exponent: Any) -> Tree:
    if type(exponent) is str or exponent != int(exponent):
        raise ExpressionError("only a constant whole exponent is supported")
    return ["**", base, int(exponent)] if exponent >= 0 else ["/", 1, ["**", base, -int(exponent)]]


_RELATIONS = {"eq": "==", "ne": "!=", "le": "<=", "lt": "<"}
_NUMBERS = ("int", "float")
_ELEMENT = Builtin("vVv", lambda index, items: ["element", _from(1, [index])[0], items], 2)
BUILTINS: dict[str, Builtin] = {
    **{f"{kind}_{word}": _call(op, "vv") for kind in (*_NUMBERS, "bool") for word, op in _RELATIONS.items()},
    **{
        f"{kind}_lin_{word}": Builtin("NVv", _linear(op))
        for kind in (*_NUMBERS, "bool")
        for word, op in _RELATIONS.items()
    },
    **{f"{kind}_plus": _call("+", "vvv", 2) for kind in _NUMBERS},
    **{f"{kind}_times": _call("*", "vvv", 2) for kind in _NUMBERS},
    **{f"{kind}_abs": _call("abs", "vv", 1) for kind in _NUMBERS},
    **{f"{kind}_min": Builtin("vvv", lambda *pair: ["min", list(pair)], 2) for kind in _NUMBERS},
    **{f"{kind}_max": Builtin("vvv", lambda *pair: ["max", list(pair)], 2) for kind in _NUMBERS},
    **{f"array_{kind}_{op}imum": _call(op, "vV", 0) for kind in _NUMBERS for op in ("min", "max")},
    **{f"array_{var}{kind}_element": _ELEMENT for var in ("", "var_") for kind in (*_NUMBERS, "bool")},
    **{f"float_{name}": _call(name.replace("ln", "log"), "vv", 1) for name in ("sqrt", "exp", "ln", "sin", "cos")},
    **dict.fromkeys(("bool2int", "int2float"), Builtin("vv", lambda value: value, 1)),
    **dict.fromkeys(("int_pow", "int_pow_fixed"), Builtin("vvv", _power, 2)),
    "int_div": _call("div", "vvv", 2),
    "int_mod": _call("rem", "vvv", 2),
    "float_div": _call("/", "vvv", 2),
    "float_pow": Builtin("vvv", _real_power, 2),
    "float_in": Builtin("vnn", lambda value, lo, hi: ["and", ["<=", lo, value], ["<=", value, hi]]),
    "set_in": Builtin("vs", _member),
    "bool_not": _call("not", "vv", 1),
    "bool_and": _call("and", "vv"),
    "bool_or": _call("or", "vv"),
    "bool_xor": _call("!=", "vv"),
    "array_bool_and": Builtin("V", lambda items: ["and", *items]),
    "array_bool_or": Builtin("V", lambda items: ["or", *items]),
    "array_bool_xor": Builtin("V", lambda items: ["==", ["rem", ["+", *items], 2], 1]),
    "bool_clause": Builtin("VV", lambda true, false: ["or", *true, *[["not", one] for one in false]]),
    **{
        f"{prefix}all_different{suffix}": _call("all_different", "V")
        for prefix, suffix in (("arcwise_", ""), ("", "_int"), ("fzn_", "_int"))
    },
    "arcwise_all_different_except": Builtin("Vs", lambda xs, free: ["all_different_except", xs, _listed(free)]),
    "arcwise_lex_less": _call("lex_less", "VV"),
    "arcwise_lex_less_equal": _call("lex_less_equal", "VV"),
    "arcwise_table": Builtin("VI", lambda xs, cells: ["table", xs, _rows(cells, len(xs))]),
    "arcwise_regular": Builtin("ViiIis", _regular),
    "arcwise_cardinality": _call("cardinality", "VIV"),
    "arcwise_n_values": _call("n_values", "Vv", 1),
    "arcwise_circuit": Builtin("Vi", lambda xs, first: ["circuit", _from(first, xs)]),
    "arcwise_subcircuit": Builtin("Vi", lambda xs, first: ["subcircuit", _from(first, xs)]),
    "arcwise_inverse": Builtin("ViVi", lambda xs, x0, ys, y0: ["inverse", _from(y0, xs), _from(x0, ys)]),
    "arcwise_no_overlap": _call("no_overlap", "VV"),
    "arcwise_no_overlap_2d": _call("no_overlap_2d", "VVVV"),
    "arcwise_cumulative": _call("cumulative", "VVVv"),
    "arcwise_bin_packing": Builtin("ViIV", lambda bins, first, *rest: ["bin_packing", _from(first, bins), *rest]),
}
_REIFIED_BY_A_LAST_ARGUMENT = ("bool_and", "bool_or", "bool_xor", "array_bool_and", "array_bool_or", "array_bool_xor")


def meaning(name: str, arguments: list[Any]) -> tuple[Tree, Any]:
    """A tree, and the value that it must have."""
    mode = name.rpartition("_")[2]
    builtin = BUILTINS.get(name.removesuffix(f"_{mode}") if mode in ("reif", "imp") else name)
    if builtin is None or (mode in ("reif", "imp") and builtin.result is not None):
        raise ExpressionError(f"the constraint {quoted(name)} is not supported")
    form = builtin.form
    if mode in ("reif", "imp") or (name in _REIFIED_BY_A_LAST_ARGUMENT and len(arguments) > len(form)):
        form += "v"
    _check(name, form, arguments)
    if builtin.result is not None:
        others = arguments[: builtin.result] + arguments[builtin.result + 1 :]
        return builtin.tree(*others), arguments[builtin.result]
    if form is builtin.form:
        return builtin.tree(*arguments), True
    tree = builtin.tree(*arguments[:-1])
    return (["or", ["not", arguments[-1]], tree], True) if mode == "imp" else (tree, arguments[-1])


def _check(name: str, form: str, arguments: list[Any]) -> None:
    if len(form) != len(arguments):
        raise ExpressionError(f"{name} takes {len(form)} arguments, not {len(arguments)}")
    for letter, given in zip(form, arguments, strict=True):
        if letter in _TYPES:
            if type(given) not in _TYPES[letter]:
                raise ExpressionError(f"{name} is given {quoted(given)} where {_WANTED[letter]} belongs")
        elif type(given) is not list or not _TYPES[letter.lower()].issuperset(map(type, given)):
            raise ExpressionError(f"{name} needs an array, each entry {_WANTED[letter.lower()]}, not {quoted(given)}")

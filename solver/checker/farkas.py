"""Checks a proof about a linear problem over reals: a tree of cases with Farkas multipliers at its leaves.

At a leaf, a sum of known comparisons must be impossible within the bounds of the columns. docs/reals.md has the format.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from quicktions import Fraction

from solver.checker.rejection import Rejected, next_step
from solver.model import build
from solver.model.errors import quoted
from solver.model.numbers import Number, to_text
from solver.model.options import load_options
from solver.model.reals.model import RealModel
from solver.model.reals.normalise import normalise
from solver.model.reals.programme import Atom, Choice, Part, Parts, Programme
from solver.problems.problem import Problem

_RATIONAL = re.compile(r"-?\d+(/\d+)?", re.ASCII)


def check(problem: Problem, header: dict[str, Any], steps: Iterator[dict[str, Any]]) -> str:
    model = problem.lower()
    if not isinstance(model, RealModel):
        raise Rejected("the method farkas is for problems with a real or open-ended variable")
    if unknown := header.keys() - {"proof", "method", "claim", "cutoff"}:
        raise Rejected(f"the header has an unknown field {quoted(min(unknown))}")
    claim, cutoff = header.get("claim"), load_options({"cutoff": header.get("cutoff")}).cutoff
    if claim not in ("infeasible", "optimal"):
        raise Rejected(f"the claim must be infeasible or optimal, not {quoted(claim)}")
    if (claim == "optimal" and len(model.objectives) != 1) or (cutoff is not None and not model.objectives):
        raise Rejected("the claim needs a problem with one objective")
    exact = replace(model, tolerance=0)
    posed = exact if cutoff is None else exact.restricted(model.objectives[0].no_worse_than(cutoff))
    programme = normalise(posed, model.objectives[0].expr if claim == "optimal" else 0, loose=True)
    if not programme.is_linear:
        raise Rejected("the problem is not linear")
    sentence, better = "the problem has no solution", None
    if claim == "optimal":
        values = [_rational(value) for value in next_step(steps)["solution"]]
        if len(values) != len(model.variables) or any(
            v.node.integral and value.denominator != 1 for v, value in zip(model.variables, values, strict=True)
        ):
            raise Rejected("the solution needs a value for each variable, and a whole one for each integer")
        if not posed.admits(values):  # type: ignore[arg-type]
            raise Rejected("the solution breaks a constraint or a bound")
        cost = posed.evaluator(values)(model.objectives[0].expr)
        sentence = f"the optimum is {to_text(model.objectives[0].sense * cost)}"
        better = Atom.of(programme.objective, "lt", cost)
    _check_tree(programme, better, steps)
    if next_step(steps) != {"end": True}:
        raise Rejected("the tree is complete, so the proof must end here")
    return sentence + ("" if cutoff is None else f", where nothing worse than the cutoff {to_text(cutoff)} is accepted")


def _check_tree(programme: Programme, better: Atom | None, steps: Iterator[dict[str, Any]]) -> None:
    known: list[Part] = list(programme.parts)
    cases: list[tuple[int, Parts]] = [(len(known), ())]  # still to be refuted: how much is known, and what is assumed
    while cases:
        size, assumed = cases.pop()
        known[size:] = assumed
        step = next_step(steps)
        if "farkas" in step:
            _check_leaf(programme, known, better, step)
        else:
            cases += [(len(known), option) for option in reversed(_options(programme, known, step))]


def _options(programme: Programme, known: Sequence[Part], step: dict[str, Any]) -> Sequence[Parts]:
    if "cases" in step:
        if not isinstance(choice := _entry(known, step["cases"]), Choice):
            raise Rejected("only a choice has cases")
        return choice.options
    column, most = _entry(programme.columns, step["split"]), step["at_most"]
    if not column.whole or type(most) is not int:
        raise Rejected("only an integer can be split, and only at a whole number")
    return [[Atom.of(column.node, "le", most)], [Atom.of(column.node, "ge", most + 1)]]


def _check_leaf(programme: Programme, known: Sequence[Part], better: Atom | None, step: dict[str, Any]) -> None:
    used = [(_entry(known, number), _rational(weight)) for number, weight in step["farkas"]]
    if step.get("objective"):
        if better is None:
            raise Rejected("there is no solution to improve on")
        used.append((better, 1))
    if any(not isinstance(atom, Atom) or (weight < 0 and atom.op != "eq") for atom, weight in used):
        raise Rejected("a multiplier needs a comparison, and may be negative only on an equation")
    total = build.linear(
        [(weight * own, term) for atom, weight in used for own, term in zip(atom.weights, atom.terms, strict=True)],
        -sum(weight * atom.limit for atom, weight in used),
    )
    least, strict = programme.span(total)[0], any(weight and atom.op == "lt" for atom, weight in used)
    if not (least > 0 or (least == 0 and strict) or any(column.lo > column.hi for column in programme.columns)):
        raise Rejected("the sum of these comparisons can hold")


def _entry(items: Sequence[Any], number: object) -> Any:
    if type(number) is not int or not 0 <= number < len(items):
        raise Rejected(f"nothing here has the number {quoted(number)}")
    return items[number]


def _rational(text: object) -> Number:
    if not isinstance(text, str) or not _RATIONAL.fullmatch(text):
        raise Rejected(f'a rational is text such as "-2/3", not {quoted(text)}')
    top, _, bottom = text.partition("/")
    # int() refuses text of more than 4,300 digits.
    return Fraction(int(Decimal(top)), int(Decimal(bottom or 1)))

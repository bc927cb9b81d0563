"""Puts the forms of a roster's rules into the general model."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator

from quicktions import Fraction

from solver.model import build
from solver.model.model import Model, Reference
from solver.model.nodes import Expr, bounds
from solver.model.numbers import Number
from solver.problems.roster.forms import Form, Headcount, Limits, Pattern, Spread, Tally, Total
from solver.problems.roster.rules.rule import Rule
from solver.problems.roster.variables import Variables
from solver.problems.roster.ward import OFF, Ward
from solver.stop import checkpoint

# A person and a day; then, of a hard rule, what must hold, and of a soft one, the units missed.
_Member = tuple[int | None, int | None, Expr]


class Lowering:
    def __init__(self, ward: Ward, variables: Variables) -> None:
        self._ward, self._variables = ward, variables

    def model(self, rules: Iterable[Rule], people: Container[int] | None = None) -> Model:
        """With `people`, it holds only the rules that concern one of them alone."""
        bare = self._variables.bare_model
        model, costs = bare.with_constraints(bare.constraints), []
        model.objectives = []
        for rule in rules:
            references: dict[tuple[int | None, int | None], Reference] = {}
            for form in rule.forms if rule.weight != 0 else ():
                for person, day, expr in self._members(form, rule.weight is None, people):
                    checkpoint()
                    if rule.weight is not None:
                        costs.append((rule.weight, expr))
                    elif expr is not True:
                        if rule.can_be_dropped and (person, day) not in references:
                            references[person, day] = rule.reference(person, day)
                        model.require(expr, references.get((person, day)))
        model.optimise(build.linear(costs))
        return model

    def _members(self, form: Form, is_hard: bool, people: Container[int] | None) -> Iterator[_Member]:
        if isinstance(form, Pattern):
            for person in form.people:
                if people is None or person in people:
                    yield from self._occurrences(form, person, is_hard)
        elif isinstance(form, Total):
            if people is None or form.person in people:
                yield form.person, form.day, _keeping(self._sum(form.person, form.tally), form.limits, is_hard)
        elif people is None and isinstance(form, Headcount):
            yield None, form.day, self._headcount(form, is_hard)
        elif people is None and isinstance(form, Spread):
            yield None, None, self._spread(form, is_hard)

    def _occurrences(self, pattern: Pattern, person: int, is_hard: bool) -> Iterator[_Member]:
        is_one_of, steps = self._variables.is_one_of, pattern.steps
        for last in pattern.last_days:
            occurs = build.all_of(
                [is_one_of(person, day, step) for day, step in enumerate(steps, last - len(steps) + 1)]
            )
            yield person, last, build.negate(occurs) if is_hard else build.mul(occurs, pattern.units)

    def _sum(self, person: int, tally: Tally) -> Expr:
        is_one_of = self._variables.is_one_of
        alike = {
            amount: frozenset(at for at, own in enumerate(tally.amounts) if own == amount) for amount in tally.amounts
        }
        terms: list[tuple[Number, Expr]] = [
            (amount, build.any_of([is_one_of(person, day, shifts) for day in days]))
            for days in tally.terms(self._ward)
            for amount, shifts in alike.items()
            if amount
        ]
        return build.linear(
            [*terms, *((hours, is_one_of(person, day, frozenset([OFF]))) for day, hours in tally.credits)]
        )

    def _headcount(self, form: Headcount, is_hard: bool) -> Expr:
        present = build.add(*(self._variables.works(one, form.day, form.shift, form.skill) for one in form.people))
        if not form.once:
            return _keeping(present, form.limits, is_hard)
        holds = build.any_of(
            [_keeping(present, form.limits, True), form.or_all and build.eq(present, len(form.people))]
        )
        return holds if is_hard else build.negate(holds)

    def _spread(self, form: Spread, is_hard: bool) -> Expr:
        standings = [
            build.mul(build.add(self._sum(one.person, one.tally), one.carried), 1 / Fraction(one.share))
            for one in form.standings
        ]
        return _keeping(build.sub(build.maximum(standings), build.minimum(standings)), Limits(0, form.most), is_hard)


def _keeping(value: Expr, limits: Limits, is_hard: bool) -> Expr:
    """No value is negative."""
    gaps = [build.sub(limits.least, value)] if limits.least else []
    gaps += [build.sub(value, limits.most)] if limits.most is not None and limits.most < bounds(value)[1] else []
    if is_hard:
        return build.all_of([build.le(gap, 0) for gap in gaps])
    return build.add(*(build.maximum([0, gap]) for gap in gaps))

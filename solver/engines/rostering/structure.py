"""A roster's forms, gathered by what they charge: single days, sequences, one person's sums, and headcounts."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from quicktions import Fraction

from solver.engines.rostering.charges import HARD, HARD_UNIT, SOFT, Charges, charge
from solver.engines.rostering.sequences import Automaton, automata_of
from solver.model.numbers import Number
from solver.problems.roster.forms import Headcount, Limits, Pattern, Spread, Tally, Total
from solver.problems.roster.problem import Roster
from solver.problems.roster.rules.rule import Rule
from solver.problems.roster.ward import NO_SKILL, OFF
from solver.search.engine import Unsupported
from solver.stop import checkpoint

_MOST_CELLS = 12_000_000
_MOST_READINGS = 10_000_000  # of all sums together


@dataclass(frozen=True, eq=False)
class Sum:
    """A tally in whole steps. Its value in steps is its reading. People with the same one share the object."""

    days: NDArray[np.int64]
    partners: NDArray[np.int64]  # by day: the other day of its weekend, where the two add one amount; else -1
    amounts: NDArray[np.int64]  # by day and shift
    step: Number
    charges: Charges  # by reading


class Crowd(NamedTuple):
    """Those whom a headcount counts."""

    day: int
    shift: int
    skill: int
    people: tuple[int, ...]


class Fairness(NamedTuple):
    """A member's standing is reading * factor + offset, in units of which one costs `price`."""

    members: list[tuple[int, Sum, int, int]]  # person, sum, factor, offset
    most: int
    price: int  # 0 if it is hard
    stride: int  # the most that one shift adds to a standing


class Structure:
    def __init__(self, roster: Roster) -> None:
        """Raises Unsupported."""
        self.ward, self._scale = roster.ward, roster.scale
        ward = self.ward
        shape = len(ward.staff), len(ward.days), len(ward.shifts)
        if math.prod(shape) > _MOST_CELLS:
            raise Unsupported("people times days times shifts are too many")
        self.skills = [person.skills if ward.has_skills and person.skills else (NO_SKILL,) for person in ward.staff]
        self.cells = np.zeros((*shape, 2), np.int64)
        self.sums: list[list[Sum]] = [[] for _ in ward.staff]
        self.crowds: dict[Crowd, Charges] = {}  # by the number present
        self.fairness: list[Fairness] = []
        self.weights: set[int] = set()  # what one step of a search may change the cost by, for each soft rule
        self._known: dict[Hashable, Sum] = {}
        self._tables: dict[Hashable, Charges] = {}
        self._readings_left = _MOST_READINGS
        self._patterns: list[tuple[Pattern, Charges]] = []
        for rule in roster.rules:
            for form in rule.forms if rule.weight != 0 else ():
                checkpoint()
                self._add(rule, form)
        self.automata = self._automata()  # by person

    def _add(self, rule: Rule, form: Pattern | Total | Headcount | Spread) -> None:
        if isinstance(form, Total):
            self._add_total(rule, form)
        elif isinstance(form, Spread):
            self._add_spread(rule, form)
        elif isinstance(form, Headcount):
            self._add_headcount(rule, form)
        elif form.people and form.last_days and all(form.steps):
            price = self._price(rule)
            if len(form.steps) == 1:
                self.cells[np.ix_(form.people, form.last_days, list(form.steps[0]))] += price * form.units
            else:
                self._patterns.append((form, price))

    def _price(self, rule: Rule) -> Charges:
        price = charge(rule, self._scale)
        self.weights.update([int(price[SOFT])] * bool(rule.weight))
        return price

    def _add_headcount(self, rule: Rule, form: Headcount) -> None:
        key = rule.weight, len(form.people), *form[4:]
        if key not in self._tables:
            units = [form.missed_by(present) for present in range(len(form.people) + 1)]
            self._tables[key] = np.outer(np.array(units, np.int64), self._price(rule))
        crowd = Crowd(*form[:4])
        self.crowds[crowd] = self._tables[key] + self.crowds[crowd] if crowd in self.crowds else self._tables[key]

    def _add_total(self, rule: Rule, form: Total) -> None:
        tally, (least, most) = form.tally, form.limits
        if rule.weight is None and most == 0 and not tally.credits:
            counted = [shift for shift, amount in enumerate(tally.amounts) if amount]
            self.cells[form.person][np.ix_(tally.days, counted)] += charge(rule, self._scale)
        elif least or (most is not None and most < tally.most):
            self.sums[form.person].append(self._sum(tally, form.limits, rule.weight))

    def _add_spread(self, rule: Rule, form: Spread) -> None:
        sums = [self._sum(one.tally, Limits(), None) for one in form.standings]
        factors = [Fraction(own.step) / one.share for one, own in zip(form.standings, sums, strict=True)]
        offsets = [Fraction(one.carried) / one.share for one in form.standings]
        finest = math.lcm(*(number.denominator for number in (form.most, *factors, *offsets)))
        members = [
            (one.person, own, int(factor * finest), int(offset * finest))
            for one, own, factor, offset in zip(form.standings, sums, factors, offsets, strict=True)
        ]
        stride = max(1, *(int(own.amounts.max(initial=0)) * factor for _, own, factor, _ in members))
        price = int((rule.weight or 0) * self._scale / Fraction(finest))
        self.weights.update([price * stride] * bool(price))
        self.fairness.append(Fairness(members, int(form.most * finest), price, stride))

    def _sum(self, tally: Tally, limits: Limits, weight: Number | None) -> Sum:
        key = tally, limits, weight
        if key not in self._known:
            numbers = [*tally.amounts, *(hours for _, hours in tally.credits)]
            finest = math.lcm(*(number.denominator for number in numbers))
            step = Fraction(math.gcd(*(int(number * finest) for number in numbers)) or finest, finest)
            days = np.array(tally.days, np.int64)
            amounts = np.tile([int(amount / step) for amount in tally.amounts], (len(days), 1))
            for day, hours in tally.credits:
                amounts[tally.days.index(day), OFF] = int(hours / step)
            terms = tally.terms(self.ward)
            partners = np.array([other if len(term) > 1 else -1 for term in terms for other in term[::-1]], np.int64)
            readings = int(amounts.max(axis=1)[partners < days].sum()) + 1
            charges = self._table(readings, step, int(amounts.max(initial=1)), limits, weight)
            self._known[key] = Sum(days, partners, amounts, step, charges)
        return self._known[key]

    def _table(self, readings: int, step: Number, stride: int, limits: Limits, weight: Number | None) -> Charges:
        key = readings, step, stride, limits, weight
        if key not in self._tables:
            self._readings_left -= readings
            if self._readings_left < 0:
                raise Unsupported("the hours have too many digits")
            finest = math.lcm(step.denominator, limits.least.denominator, (limits.most or 0).denominator)
            values = np.arange(readings) * int(step * finest)
            missed = np.maximum(0, int(limits.least * finest) - values)
            if limits.most is not None:
                missed += np.maximum(0, values - int(limits.most * finest))
            table = self._tables[key] = np.zeros((readings, 2), np.int64)
            if weight is None:
                table[:, HARD] = -(-HARD_UNIT * missed // int(stride * step * finest))
            else:
                table[:, SOFT] = missed * int(weight * self._scale / Fraction(finest))
                self.weights.add(int(weight * self._scale * stride * step))
        return self._tables[key]

    def _automata(self) -> list[list[Automaton]]:
        """People under the same patterns share theirs."""
        numbers: list[list[int]] = [[] for _ in self.ward.staff]
        alike: dict[Hashable, int] = {}
        for at, (pattern, price) in enumerate(self._patterns):
            first = alike.setdefault((pattern.steps, tuple(pattern.last_days), pattern.units, *price.tolist()), at)
            for person in pattern.people:
                numbers[person].append(first)
        histories = defaultdict(list)
        for member, own in zip(self.ward.staff, numbers, strict=True):
            histories[tuple(own)].append(member.history)
        made = {
            own: automata_of(self.ward, [self._patterns[at] for at in own], past) for own, past in histories.items()
        }
        return [made[tuple(own)] for own in numbers]

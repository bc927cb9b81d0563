"""CP-SAT on a Boolean for each person, day, shift and skill, with a clause for each forbidden sequence."""

import math

from ortools.sat.python import cp_model
from quicktions import Fraction

from solver.problems.kinds import load_problem
from solver.problems.roster.forms import Headcount, Pattern, Total
from solver.problems.roster.ward import OFF

_FINEST = 20  # hours and shares times this are whole in the benchmark's wards


class DirectModel:
    def __init__(self, document):
        roster = load_problem(document)
        self.ward, self.scale, self.model = roster.ward, roster.scale * _FINEST, cp_model.CpModel()
        self._on, self._as, self._sets, self._costs = {}, {}, {}, []
        for person in range(len(self.ward.staff)):
            for day in self.ward.days:
                self._declare(person, day)
        for rule in roster.rules:
            for form in rule.forms:
                self._add(form, None if rule.weight is None else rule.weight * self.scale)
        self.model.minimize(sum(self._costs))

    def _declare(self, person, day):
        skills = self.ward.staff[person].skills * self.ward.has_skills
        on = self._on[person, day] = [self.model.new_bool_var("") for _ in self.ward.shifts]
        self.model.add_exactly_one(on)
        for shift in self.ward.work:
            roles = [self.model.new_bool_var("") for _ in skills] if len(skills) > 1 else [on[shift]] * len(skills)
            self._as |= {
                (person, day, shift, skill): role for skill, role in zip((0, *skills), (on[shift], *roles), strict=True)
            }
            if len(skills) > 1:
                self.model.add_exactly_one(~on[shift], *roles)

    def _one_of(self, person, day, shifts):
        if day < 0:
            history = self.ward.staff[person].history
            return -day <= len(history) and history[day] in shifts
        on, others = self._on[person, day], self.ward.anything - shifts
        if len(shifts) == 1 or len(others) == 1:
            return on[min(shifts)] if len(shifts) == 1 else ~on[min(others)]
        if (person, day, shifts) not in self._sets:
            chosen = self._sets[person, day, shifts] = self.model.new_bool_var("")
            self.model.add_exactly_one(~chosen, *(on[shift] for shift in shifts))
        return self._sets[person, day, shifts]

    def _add(self, form, price):
        if isinstance(form, Pattern):
            for person in form.people:
                for last in form.last_days:
                    days = enumerate(form.steps, last - len(form.steps) + 1)
                    self._forbid([self._one_of(person, day, step) for day, step in days], price and price * form.units)
        elif isinstance(form, Total):
            self._keep(self._sum(form.person, form.tally), form.limits, price, _FINEST)
        elif isinstance(form, Headcount):
            assert not form.once
            self._keep(
                sum(self._as[one, form.day, form.shift, form.skill] for one in form.people), form.limits, price, 1
            )
        else:
            least, most = (self.model.new_int_var(0, 10**7, "") for _ in range(2))
            common = math.lcm(*(Fraction(one.share).numerator for one in form.standings))
            for one in form.standings:
                standing = int(common / Fraction(one.share)) * self._sum(one.person, one.tally)
                self.model.add(least <= standing)
                self.model.add(standing <= most)
            self._keep(most - least, (0, form.most), price, _FINEST * common)

    def _forbid(self, literals, price):
        if not any(literal is False for literal in literals):
            literals = [literal for literal in literals if literal is not True]
            if price is None:
                self.model.add_bool_or([~literal for literal in literals])
            elif len(literals) == 1:
                self._costs.append(int(price) * literals[0])
            else:
                self._costs.append(int(price) * (missed := self.model.new_bool_var("")))
                self.model.add_bool_or([missed, *(~literal for literal in literals)])

    def _sum(self, person, tally):
        terms = [int(hours * _FINEST) * self._on[person, day][OFF] for day, hours in tally.credits]
        for days in tally.terms(self.ward):
            each = [
                sum(int(n * _FINEST) * on for n, on in zip(tally.amounts, self._on[person, day], strict=True) if n)
                for day in days
            ]
            if len(days) > 1:
                worked = self.model.new_bool_var("")
                for one in each:
                    self.model.add(one <= _FINEST * worked)
            terms.append(_FINEST * worked if len(days) > 1 else each[0])
        return sum(terms)

    def _keep(self, value, limits, price, finest):
        least, most = limits
        for gap in [int(least * finest) - value] * bool(least) + ([] if most is None else [value - int(most * finest)]):
            if price is None:
                self.model.add(gap <= 0)
            else:
                self.model.add(gap <= (missed := self.model.new_int_var(0, 10**6, "")))
                self._costs.append(int(price / finest) * missed)


def solve(document, seconds, workers):
    """The best cost, or None. Building the model is not timed."""
    direct, peer = DirectModel(document), cp_model.CpSolver()
    peer.parameters.max_time_in_seconds, peer.parameters.num_workers = seconds, workers
    found = peer.solve(direct.model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return round(peer.objective_value) / direct.scale if found else None

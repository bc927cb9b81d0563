"""Hours or shifts that are demanded over a period, against those that can be worked in it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from quicktions import Fraction

from solver.model.model import Reference
from solver.model.numbers import Number, simplest, to_text
from solver.problems.problem import Shortage
from solver.problems.roster.forms import Tally, Total
from solver.problems.roster.rules.rule import Rule
from solver.problems.roster.shortage.demands import Demands
from solver.problems.roster.ward import NO_SKILL, OFF
from solver.stop import checkpoint

Amounts = tuple[Number, ...]  # by shift
_MOST_PERIODS = 120


class _Supply(NamedTuple):
    amount: Number
    person: int
    totals: Sequence[tuple[Rule, Total]] = ()  # those that it rests on

    def references(self) -> list[Reference]:
        return [rule.reference(self.person, total.day) for rule, total in self.totals]


class Totals:
    def __init__(self, demands: Demands) -> None:
        self._demands, self._ward = demands, demands.ward
        self._greatest = cache(self._greatest_by_day)
        self._whole = tuple(self._ward.days)
        # By person: of each rule, as many of its periods as do not overlap.
        self._chains = {person: _chains(totals) for person, totals in demands.totals.items()}
        self._by_period: dict[tuple[int, int, int], list[tuple[Rule, Total]]] = defaultdict(list)
        for person, chains in self._chains.items():
            for rule, total in (link for chain in chains for link in chain):
                self._by_period[person, total.tally.days[0], total.tally.days[-1]].append((rule, total))

    def short_person(self) -> Shortage | None:
        for person, totals in self._demands.totals.items():
            checkpoint()
            for rule, total in totals:
                tally, least = total.tally, total.limits.least
                if not least or tally.by_weekend or not tally.days:
                    continue
                credit = sum(hours for _, hours in tally.credits)
                for is_barred in (False, True):
                    supply = self._supply(person, tally.amounts, tally.days, is_barred)
                    if (most := min(supply.amount + credit, self._by_days(person, tally, is_barred))) < least:
                        bars = self._demands.bars([person], set(tally.days), self._ward.work) if is_barred else ()
                        limits = supply.references() if most == supply.amount + credit else []
                        name, measured = self._ward.staff[person].name, self._measured(least, tally.amounts)
                        sentence = (
                            f"{name} must work at least {measured} {self._period(tally.days)}, and "
                            f"{'leave and ' * is_barred}the other rules allow {_shown(most)} at most."
                        )
                        return Shortage([rule.reference(person, total.day), *limits, *bars], [sentence])
        return None

    def long_leave(self) -> Shortage | None:
        """Paid leave alone is more than a limit allows."""
        for person, totals in self._demands.totals.items():
            for rule, total in totals:
                leave, most = self._paid_leave(total), total.limits.most
                if most is not None and (credit := sum(leave.values())) > most:
                    bars = self._demands.bars([person], leave, self._ward.work)
                    sentence = (
                        f"{self._ward.staff[person].name}'s leave counts for {_shown(credit)} hours "
                        f"{self._period(total.tally.days)}, and {_shown(most)} are allowed at most."
                    )
                    return Shortage([rule.reference(person, total.day), *bars], [sentence])
        return None

    def short_ward(self) -> Shortage | None:
        for amounts, days in self._periods():
            for skill, people in enumerate(self._ward.skilled):
                checkpoint()
                needs = list(self._needs(amounts, days, skill))
                demand = sum(amount for amount, _, _ in needs)
                for is_barred in (False, True) if demand else ():
                    supplies = [self._supply(person, amounts, days, is_barred) for person in people]
                    if (supply := sum(one.amount for one in supplies)) < demand:
                        references = [rule.reference(None, day) for _, rule, day in needs]
                        references += [reference for one in supplies for reference in one.references()]
                        references += self._demands.bars(set(people), set(days), self._ward.work) if is_barred else ()
                        staff = f"those with the skill {self._ward.skills[skill]}" if skill else "the staff"
                        sentence = (
                            f"The cover needs {self._measured(demand, amounts)} {self._period(days)}, and {staff} may "
                            f"work {_shown(supply)} at most{', given their leave' * is_barred}."
                        )
                        return Shortage(references, [sentence])
        return None

    def idle_ward(self) -> Shortage | None:
        """The contracts promise more than the cover has room for."""
        owed: dict[tuple[Amounts, tuple[int, ...]], dict[int, tuple[Number, Reference]]] = defaultdict(dict)
        for person, totals in self._demands.totals.items() if any(self._demands.room) else ():
            for rule, total in totals:
                if total.limits.least and not total.tally.by_weekend:
                    least = total.limits.least - sum(hours for _, hours in total.tally.credits)
                    if least > owed[total.tally.amounts, total.tally.days].get(person, (0,))[0]:
                        owed[total.tally.amounts, total.tally.days][person] = least, rule.reference(person, total.day)
        for (amounts, days), minima in owed.items():
            posts = [(day, shift) for day in days for shift, amount in enumerate(amounts) if amount]
            rooms = [(day, shift, room) for day, shift in posts if (room := self._demands.room[day].get(shift))]
            room_for = sum(amounts[shift] * room.people for _, shift, room in rooms)
            if (
                days
                and len(rooms) == len(posts)
                and (promised := sum(least for least, _ in minima.values())) > room_for
            ):
                references = [reference for _, reference in minima.values()]
                sentence = (
                    f"The staff must work {self._measured(promised, amounts)} {self._period(days)}, and the cover has "
                    f"room for {_shown(room_for)} at most."
                )
                return Shortage([*references, *(room.rule.reference(None, day) for day, _, room in rooms)], [sentence])
        return None

    def _periods(self) -> list[tuple[Amounts, tuple[int, ...]]]:
        """Those that some limit has, the shortest first, and the whole roster."""
        tallies = [total.tally for totals in self._by_period.values() for _, total in totals]
        found = dict.fromkeys((tally.amounts, tally.days) for tally in tallies)
        whole = dict.fromkeys((amounts, self._whole) for amounts, _ in found)
        return list(dict.fromkeys(sorted(found, key=lambda period: len(period[1]))[:_MOST_PERIODS]) | whole)

    def _needs(self, amounts: Amounts, days: Sequence[int], skill: int) -> Iterator[tuple[Number, Rule, int]]:
        for day in days:
            needs = self._demands.needs[day]
            wanted = (
                self._demands.posts(day)
                if skill == NO_SKILL
                else {post: needs[post].people for post in needs if post[1] == skill}
            )
            yield from (
                (amounts[post[0]] * count, needs[post].rule, day)
                for post, count in wanted.items()
                if count and amounts[post[0]]
            )

    def _supply(self, person: int, amounts: Amounts, days: tuple[int, ...], is_barred: bool) -> _Supply:
        """No more can be worked on these days. `is_barred` takes leave and the like into account."""
        greatest, unit = self._greatest(amounts, is_barred)
        by_day = greatest[person]
        best = _Supply(sum([by_day[day] for day in days]) * unit, person)
        if days == self._whole:
            chains = self._chains.get(person, [])
        else:
            chains = [[link] for link in self._by_period.get((person, days[0], days[-1]), ())]
        for chain in chains:
            if (ratio := _ratio(amounts, chain[0][1].tally.amounts)) is None:
                continue
            saved: Number = 0
            binding, inside = list[tuple[Rule, Total]](), set(days)
            for rule, total in chain:
                unlimited = sum([by_day[day] for day in total.tally.days if day in inside]) * unit
                if (limit := ratio * self._most_worked(total, is_barred)) < unlimited:
                    saved, binding = saved + unlimited - limit, [*binding, (rule, total)]
            if binding and (amount := sum([by_day[day] for day in days]) * unit - saved) < best.amount:
                best = _Supply(amount, person, binding)
        return best

    def _most_worked(self, total: Total, is_barred: bool) -> Number:
        assert total.limits.most is not None
        return max(0, total.limits.most - sum(self._paid_leave(total).values()) * is_barred)

    def _paid_leave(self, total: Total) -> dict[int, Number]:
        """The credit of the days that are certainly off."""
        allowed = self._demands.allowed[total.person]
        return {day: hours for day, hours in total.tally.credits if not allowed[day, OFF + 1 :].any()}

    def _by_days(self, person: int, tally: Tally, is_barred: bool) -> Number:
        """The tally if each day adds the most that it can, by work or by credit."""
        greatest, unit = self._greatest(tally.amounts, is_barred)
        worked = sum([greatest[person][day] for day in tally.days]) * unit
        return worked + sum(max(0, hours - greatest[person][day] * unit) for day, hours in tally.credits)

    def _greatest_by_day(self, amounts: Amounts, is_barred: bool) -> tuple[Any, Number]:
        """By person and day, in whole multiples of the second."""
        scale = math.lcm(*(amount.denominator for amount in amounts))
        whole, unit = [int(amount * scale) for amount in amounts], simplest(Fraction(1, scale))
        if not is_barred:
            return [[max(whole)] * len(self._whole)] * len(self._ward.staff), unit
        return (self._demands.allowed * np.array(whole)).max(axis=2).tolist(), unit

    def _measured(self, amount: Number, amounts: Amounts) -> str:
        counted = frozenset(shift for shift, own in enumerate(amounts) if own)
        noun = "shifts" if set(amounts) <= {0, 1} else "hours"
        every = {shift for shift in self._ward.work if noun == "shifts" or self._ward.shifts[shift].hours}
        return f"{_shown(amount)} {noun}" + ("" if counted == every else f" of {self._ward.named(counted)}")

    def _period(self, days: Sequence[int]) -> str:
        first, last = self._ward.spelt(days[0]), self._ward.spelt(days[-1])
        return f"on {first}" if len(days) == 1 else f"from {first} to {last}"


def _chains(totals: Sequence[tuple[Rule, Total]]) -> list[list[tuple[Rule, Total]]]:
    chains: dict[Rule, list[tuple[Rule, Total]]] = defaultdict(list)
    for rule, total in totals:
        if total.limits.most is not None and total.tally.days and not total.tally.by_weekend:
            chain = chains[rule]
            if not chain or chain[-1][1].tally.days[-1] < total.tally.days[0]:
                chain.append((rule, total))
    return list(chains.values())


def _ratio(amounts: Amounts, limited: Amounts) -> Number | None:
    """The most of the first measure that one unit of the second can be. None if a shift escapes the second."""
    if amounts == limited:
        return 1
    if any(amount and not other for amount, other in zip(amounts, limited, strict=True)):
        return None
    return simplest(max((Fraction(a) / b for a, b in zip(amounts, limited, strict=True) if b), default=Fraction(0)))


def _shown(amount: Number) -> str:
    return f"{amount:,}" if isinstance(amount := simplest(amount), int) else to_text(simplest(round(amount, 2)))

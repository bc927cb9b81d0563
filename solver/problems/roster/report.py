"""A roster's report: by person, by day and by rule."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from solver.model.numbers import Number, simplest, to_json
from solver.problems.roster.measures import Measure
from solver.problems.roster.rota import Rota
from solver.problems.roster.rules.cover import Cover
from solver.problems.roster.rules.request import Request
from solver.problems.roster.rules.rule import Rule
from solver.problems.roster.ward import OFF, Ward


def report_of(ward: Ward, rules: Sequence[Rule], rota: Rota) -> dict[str, Any]:
    refused: list[list[dict[str, Any]]] = [[] for _ in ward.staff]
    costs: dict[str, Number] = {}
    for rule in rules:
        misses = rule.missed(rota) if rule.weight or isinstance(rule, Request) else []
        if rule.weight and misses:
            costs[rule.pointer] = simplest(rule.weight * sum(miss.units for miss in misses))
        if isinstance(rule, Request):
            refused[rule.person] += [rule.reference(miss.person, miss.day).to_json() for miss in misses]
    hours, weekends = (Measure(ward, {"measure": name}) for name in ("hours", "weekends"))
    weekend_days = weekends.counted(ward.days)
    worked = [hours.of(person, row, ward.days) for person, row in enumerate(rota.shifts)]
    staff = {
        ward.staff[person].name: {
            "shifts": {ward.shifts[shift].name: n for shift, n in sorted(Counter(row).items()) if shift != OFF},
            "hours": to_json(simplest(worked[person])),
            "weekends": weekends.of(person, row, weekend_days),
            "refused": refused[person],
        }
        for person, row in enumerate(rota.shifts)
    }
    cover = list(_cover(ward, [rule for rule in rules if isinstance(rule, Cover)], rota))
    totals = {
        "hours": to_json(simplest(sum(worked))),
        "uncovered": sum(max(0, entry["wanted"] - entry["present"]) for entry in cover),
        "refused": sum(map(len, refused)),
    }
    return {
        "staff": staff,
        "cover": cover,
        "costs": {at: to_json(cost) for at, cost in costs.items()},
        "totals": totals,
    }


def _cover(ward: Ward, covers: Sequence[Cover], rota: Rota) -> Iterator[dict[str, Any]]:
    posts: dict[tuple[int, int, int], list[Cover]] = {}
    for cover in covers:
        for day in cover.days:
            posts.setdefault((day, cover.shift, cover.skill), []).append(cover)
    for (day, shift, skill), own in sorted(posts.items()):
        yield {
            "date": ward.date_of(day).isoformat(),
            "shift": ward.shifts[shift].name,
            "skill": ward.skills[skill] or None,
            "wanted": max(cover.limits.least for cover in own),
            "most": min((cover.limits.most for cover in own if cover.limits.most is not None), default=None),
            "present": rota.present[day, shift, skill],
        }

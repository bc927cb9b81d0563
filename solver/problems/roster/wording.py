"""How explanations speak of a roster."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date

from solver.model.model import Reference
from solver.problems.roster.ward import Ward
from solver.problems.wording import listed

_MOST_RULES = 12


def sentences(ward: Ward, conflict: Sequence[Reference]) -> list[str]:
    """One for each rule, with the people and days for which it takes part."""
    members: dict[str, list[Reference]] = {}
    for reference in conflict:
        members.setdefault(reference.pointer, []).append(reference)
    said = [_sentence(ward, own) for own in list(members.values())[:_MOST_RULES]]
    if len(members) > _MOST_RULES:
        said.append(f"{len(members) - _MOST_RULES} more rules take part.")
    return [*said, "With one shift a day, and no two that overlap, no roster keeps all this."]


def _sentence(ward: Ward, members: Sequence[Reference]) -> str:
    first, places = members[0], [member.where or {} for member in members]
    label = f"{first.name}: " if first.name else ""
    if first.pointer.startswith(("/constraints", "/options")):
        return f"{label}{first.text} must hold."
    people = (
        [] if first.pointer.startswith("/requests") else list(dict.fromkeys(at["who"] for at in places if "who" in at))
    )
    days = sorted({(date.fromisoformat(at["date"]) - ward.start).days for at in places if "date" in at})
    if len(days) > 2 and days[-1] - days[0] < len(days):
        when = f"from {ward.spelt(days[0])} to {ward.spelt(days[-1])}"
    else:
        when = f"on {listed(list(map(ward.spelt, days)))}" * bool(days)
    scope = " ".join(filter(None, [f"for {listed(people)}" * bool(people), when]))
    sentence = f"{scope}, {first.text}." if scope else f"{first.text}."
    return label + sentence[0].upper() + sentence[1:] if scope else label + sentence

"""Instances of the second International Nurse Rostering Competition, with all their weeks as one roster."""

import re
from pathlib import Path

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def lines_of(path):
    return [words for line in path.read_text().splitlines() if (words := re.findall(r"\w+", line))]


def section(lines, name, length=None):
    """The lines under a heading, which gives their number unless `length` does."""
    at = next(at for at, words in enumerate(lines) if words[0] == name)
    return lines[at + 1 :][: int(lines[at][1]) if length is None else length]


def read(history: Path, weeks):
    name = history.stem.split("-")[1]
    scenario = lines_of(history.with_name(f"Sc-{name}.txt"))
    shifts, nurses = section(scenario, "SHIFT_TYPES"), section(scenario, "NURSES")
    staff = {nurse: {"groups": [contract], "skills": skills} for nurse, contract, _, *skills in nurses}
    names = [shift for shift, _, _ in shifts]
    for nurse, worked, weekends, last, *runs in section(lines_of(history), "NURSE_HISTORY", len(nurses)):
        assert worked == weekends == "0", "totals that are carried over would need limits for each nurse"
        staff[nurse]["history"] = past(last, *map(int, runs), names)
    rules = [
        {"type": "run", "of": shift, "min": int(least), "max": int(most), "weight": 15} for shift, least, most in shifts
    ]
    for shift, _, *later in section(scenario, "FORBIDDEN_SHIFT_TYPES_SUCCESSIONS", len(shifts)):
        rules += [{"type": "forbid", "sequence": [shift, later]}] * bool(later)
    for contract, *numbers in section(scenario, "CONTRACTS"):
        if any(nurse[1] == contract for nurse in nurses):
            rules += [rule | {"who": contract} for rule in contract_rules(*map(int, numbers))]
    cover, requests = [], []
    for number, week in enumerate(weeks):
        lines = lines_of(history.with_name(f"WD-{name}-{week}.txt"))
        for shift, skill, *pairs in section(lines, "REQUIREMENTS", len(shifts) * len(section(scenario, "SKILLS"))):
            for day, (least, wanted) in enumerate(zip(pairs[::2], pairs[1::2], strict=True), 7 * number):
                post = {"shift": shift, "skill": skill, "days": [day]}
                cover += [post | {"min": int(least)}] * (least != "0")
                cover += [post | {"min": int(wanted), "weight": 30}] * (wanted != least)
        for nurse, shift, day in section(lines, "SHIFT_OFF_REQUESTS"):
            request = {"who": nurse, "days": [7 * number + WEEKDAYS.index(day)], "work": False, "weight": 10}
            requests.append(request | ({} if shift == "Any" else {"shifts": [shift]}))
    return {
        "kind": "roster",
        "start": "2024-01-01",
        "days": 7 * len(weeks),
        "shifts": {shift: {} for shift in names},
        "staff": staff,
        "cover": cover,
        "requests": requests,
        "rules": rules,
    }


def past(last, same, working, off, shifts):
    """One day more than the run that is given, or that run could never be too short."""
    if last == "None":
        return [shifts[0], *[None] * off]
    other = next(shift for shift in shifts if shift != last)
    return [None, *[other] * (working - same), *[last] * same]


def contract_rules(least, most, shortest, longest, shortest_break, longest_break, weekends, whole):
    return [
        {"type": "total", "measure": "shifts", "min": least, "max": most, "weight": 20},
        {"type": "run", "of": "work", "min": shortest, "max": longest, "weight": 30},
        {"type": "run", "of": "off", "min": shortest_break, "max": longest_break, "weight": 30},
        {"type": "total", "measure": "weekends", "max": weekends, "weight": 30},
        *[{"type": "whole_weekends", "weight": 30}] * whole,
    ]


def solution(folder: Path, roster):
    """The one in the folder's `Sol` files, whose names end with the week's position."""
    parts = {part: {nurse: [None] * roster["days"] for nurse in roster["staff"]} for part in ("shifts", "skills")}
    for path in folder.glob("Sol-*.txt"):
        for nurse, weekday, shift, skill in section(lines_of(path), "ASSIGNMENTS"):
            day = 7 * int(path.stem[-1]) + WEEKDAYS.index(weekday)
            parts["shifts"][nurse][day], parts["skills"][nurse][day] = shift, skill
    return parts

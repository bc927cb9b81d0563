"""Seeded rosters that mix every field, and their answers by brute force."""

import random
from itertools import product

from solver.problems.kinds import load_problem

SHIFTS = {
    "early": {"from": "06:00", "to": "14:00"},
    "late": {"from": "14:00", "to": "22:00", "hours": 7.5},
    "night": {"from": "21:00", "to": "07:00"},
    "study": {"hours": 6},
}
STARTS = ["2027-03-25", "2027-03-27", "2027-03-28", "2027-10-29", "2027-02-26"]  # by clock changes and months' ends
TINY = [(1, 6, 2), (2, 3, 2), (3, 2, 2), (2, 4, 1), (1, 9, 1), (3, 3, 1), (1, 4, 3)]  # people, days and shifts


def random_roster(seed, size=None, hard=0.3):
    rng = random.Random(seed)
    people, days, kinds = size or rng.choice(TINY)
    shifts, staff = rng.sample(sorted(SHIFTS), kinds), [f"P{number}" for number in range(people)]

    def some(names):
        return rng.sample(list(names), rng.randint(1, len(names)))

    def maybe(how_often, **fields):
        return fields if rng.random() < how_often else {}

    def weight():
        return maybe(1 - hard, weight=rng.choice([1, 2, 5, 0.5, 0]))

    def limits(most):
        least = rng.randint(0, most)
        return rng.choice([{"min": least}, {"max": least}, {"min": least, "max": rng.randint(least, most + 1)}])

    def measure():
        chosen = {"measure": rng.choice(["shifts", "hours", "hours", "weekends"])}
        return chosen | maybe(0.3, shifts=some(shifts)) | maybe(0.2, days=some(range(days)))

    def kind_of_day():
        return rng.choice(["work", "off", rng.choice(shifts), some([*shifts, "off"])])

    def total():
        chosen, per = measure(), rng.choice(["roster", "roster", "week", "month", 2, 3, 7])
        span = min(days, per if isinstance(per, int) else 7 if per == "week" else days)
        return chosen | {"per": per} | limits({"shifts": span, "hours": 6 * span, "weekends": 1}[chosen["measure"]])

    makers = {
        "total": total,
        "run": lambda: {"of": kind_of_day()} | limits(3),
        "rest": lambda: {"min": rng.choice([8, 11, 15.5, 16, 23.5, 40])},
        "forbid": lambda: {"sequence": [kind_of_day() for _ in range(rng.randint(1, 3))]},
        "whole_weekends": dict,
        "fair": lambda: measure() | {"name": "fair"} | maybe(0.5, max=rng.choice([1, 8])),
        "apart": lambda: maybe(0.5, shifts=some(shifts)),
        "together": lambda: maybe(0.5, shifts=some(shifts)),
    }
    persons = {
        name: maybe(0.6, skills=some(["senior", "nurse"]))
        | maybe(0.5, history=[rng.choice([None, *shifts]) for _ in range(rng.randint(1, 3))])
        | maybe(0.2, share=rng.choice([0.5, 0.8]))
        | maybe(0.2, carried={"fair": rng.choice([-1, 2.5])})
        for name in staff
    }
    skills = sorted({skill for person in persons.values() for skill in person.get("skills", ())})
    cover = [
        {"shift": rng.choice(shifts), "days": some(range(days))}
        | limits(max(1, people // kinds))
        | (maybe(0.4, skill=rng.choice(skills)) if skills else {})
        | weight()
        for _ in range(rng.randint(1, 2 + kinds))
    ]
    requests = [
        {"who": rng.choice(staff), "days": rng.sample(range(days), rng.randint(1, 2))}
        | rng.choice([{"work": True}, {"work": False}, {"work": False, "credit": 7.5}])
        | maybe(0.4, shifts=some(shifts))
        | weight()
        for _ in range(rng.randint(0, 1 + people))
    ]
    types = rng.choices([*makers, "total", "run"], k=rng.randint(1, 5))
    rules = [{"type": name} | makers[name]() | maybe(0.3, who=some(staff)) | weight() for name in types]
    return {
        "kind": "roster",
        "start": rng.choice(STARTS),
        "days": days,
        "timezone": "Europe/London",
        "shifts": {name: SHIFTS[name] for name in shifts},
        "staff": persons,
        "cover": cover,
        "requests": requests,
        "rules": rules,
    }


def random_solution(document, rng):
    choices = [None, *document["shifts"]]
    return {"shifts": {name: rng.choices(choices, k=document["days"]) for name in document["staff"]}}


def evaluations(document):
    """Each roster by its shifts, which are worked as the skills that cost least."""
    problem, days, staff = load_problem(document), document["days"], list(document["staff"])
    for cells in product([None, *document["shifts"]], repeat=days * len(staff)):
        solution = {"shifts": {name: list(cells[at * days :][:days]) for at, name in enumerate(staff)}}
        yield solution, problem.evaluate(solution)


def optima(document):
    """The least cost, or None, and the rosters that have it."""
    valid = [(score.objectives[0], solution) for solution, score in evaluations(document) if score.feasible]
    least = min((cost for cost, _ in valid), default=None)
    return least, [solution for cost, solution in valid if cost == least]


def member(reference):
    reference = reference if isinstance(reference, dict) else reference.to_json()
    return reference["pointer"], *sorted(reference["where"].items())

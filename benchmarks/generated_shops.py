"""Seeded scheduling problems, as Arcwise JSON."""

import random
from datetime import datetime, timedelta
from itertools import product
from typing import Any

from solver.formats.shop_text import shop_problem

Document = dict[str, Any]

_FAMILIES = ["oak", "ash", "pine", "teak"]
_SHIFT, _BREAK = 240, 30


def job_shop(jobs: int, machines: int, seed: int, alternatives: int = 1) -> Document:
    """Each job visits the machines in a random order; an operation may have further machines to choose from."""
    draw = random.Random(seed)

    def operation(machine: int) -> list[tuple[int, int]]:
        duration = draw.randint(1, 99)
        others = draw.sample([other for other in range(machines) if other != machine], draw.randrange(alternatives))
        return [(machine, duration), *((other, duration + draw.randint(0, 20)) for other in others)]

    return shop_problem([list(map(operation, draw.sample(range(machines), machines))) for _ in range(jobs)])


def shop_with_setups(jobs: int, machines: int, seed: int, alternatives: int = 1) -> Document:
    """Weighted tardiness, with releases, family setups, and staggered breaks over which every other job may pause."""
    document, draw = job_shop(jobs, machines, seed, alternatives), random.Random(-seed)
    document.update(objective="tardiness", jobs={})
    for job in range(jobs):
        tasks, family = document["tasks"][job * machines : (job + 1) * machines], draw.choice(_FAMILIES)
        for task in tasks:
            task.update(family=family, pausable=job % 2 == 0)
        work = sum(task.get("modes", [task])[0]["duration"] for task in tasks)
        release = draw.randint(0, 25 * jobs)
        weight = draw.choice([1, 2, 2, 2, 4])
        document["jobs"][f"j{job}"] = {"release": release, "due": release + work * 3 // 2, "weight": weight}
    for resource in document["resources"].values():
        resource["setups"] = {a: {b: draw.randint(10, 20) for b in _FAMILIES if b != a} for a in _FAMILIES}
        closings = range(draw.randint(_SHIFT // 2, _SHIFT), 100 * (jobs + machines), _SHIFT + _BREAK)
        resource["unavailable"] = [[closing, closing + _BREAK] for closing in closings]
    return document


def project(size: int, seed: int) -> Document:
    """Tasks that share four scarce resources, each after up to two of the tasks shortly before it."""
    draw = random.Random(seed)
    tasks = [
        {
            "id": f"t{task}",
            "duration": draw.randint(1, 10),
            "uses": {f"r{resource}": draw.randint(1, 10) for resource in draw.sample(range(4), 3)},
            "after": [f"t{other}" for other in draw.sample(range(max(0, task - 25), task), min(task // 5, 2))],
        }
        for task in range(size)
    ]
    resources = {f"r{resource}": {"capacity": draw.randint(18, 26)} for resource in range(4)}
    return {"kind": "schedule", "resources": resources, "tasks": tasks}


def machine_shop(jobs: int, seed: int) -> Document:
    """Two shifts of operators, machines with setters, a crew, an oven and bar stock, for three weeks of orders."""
    draw, start = random.Random(seed), datetime(2027, 3, 15, 6)

    def hours(begins: str, ends: str) -> Document:
        return {"weekly": [{"days": ["mon", "tue", "wed", "thu", "fri"], "from": begins, "to": ends}], "holidays": "DE"}

    setups = {a: {b: draw.choice([30, 40, 50]) for b in _FAMILIES if b != a} for a in _FAMILIES}
    resources: Document = {
        "crew": {"capacity": 4, "capacities": [{"calendar": "late", "capacity": 2}], "keep": False},
        "setters": {"capacity": 3},
        "oven": {"batch": True, "capacity": 6, "calendar": "always", "setups": setups},
    }
    trades = {"lathe": "turner", "mill": "miller"}
    for kind in trades:
        machine = {"skills": [kind], "setups": setups, "initial_family": "oak", "setup_uses": ["setters"]}
        resources |= {f"{kind}{number}": machine for number in range(6)}
    for shift, number in product(("early", "late"), range(11)):
        resources[f"{shift}{number}"] = {
            "skills": draw.sample([*trades.values()], draw.randint(1, 2)),
            "calendar": shift,
        }
    orders, tasks = {}, list[Document]()
    for job in map("order{}".format, range(jobs)):
        release, family = start + timedelta(days=draw.randrange(18)), draw.choice(_FAMILIES)
        due = release + timedelta(days=draw.randint(3, 9), hours=16)
        orders[job] = {"release": release.isoformat(), "due": due.isoformat(), "weight": draw.choice([1, 2, 5])}
        steps: list[Document] = [
            {"duration": draw.randint(30, 90), "uses": ["crew"], "consumes": {"bar": draw.randint(3, 9)}}
        ]
        for kind in draw.choices([*trades], k=4):
            steps.append({"duration": draw.randint(60, 360), "needs": [{"skill": kind}, {"skill": trades[kind]}]})
        steps.append({"duration": draw.choice([120, 240]), "max_duration": 300, "uses": {"oven": draw.randint(1, 3)}})
        for number, step in enumerate(steps):
            tasks.append({"id": f"{job}-{number}", "job": job, "family": family, **step})
            tasks[-1]["after"] = [f"{job}-{number - 1}"] if number else []
    deliveries = [{"at": (start + timedelta(weeks=week)).isoformat(), "amount": 3 * jobs} for week in (1, 2)]
    return {
        **{"kind": "schedule", "start": start.isoformat(), "timezone": "Europe/Berlin", "time_unit": "minute"},
        "calendars": {
            "both": hours("06:00", "22:00"),
            "early": hours("06:00", "14:00"),
            "late": hours("14:00", "22:00"),
        },
        **{"calendar": "both", "pausable": True, "resources": resources, "jobs": orders, "tasks": tasks},
        "stocks": {"bar": {"initial": 3 * jobs, "deliveries": deliveries}},
        "objective": "tardiness",
    }

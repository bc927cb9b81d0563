"""Small random schedules, with the rules that are asked for."""

import random

TERMS = ["makespan", "tardiness", "earliness", "late", "completion", "max_tardiness", "setup", "cost"]
LINK_TYPES = ["end_to_start", "start_to_start", "end_to_end", "start_to_end"]
RULES = ("shared", "breaks", "setups", "budget", "modes", "lags", "windows", "pins", "skips", "objectives")
PLANT_RULES = (*RULES, "calendars", "capacities", "needs", "batches", "crews", "stocks")


def random_schedule(seed, size=3, rules=RULES, horizon=None):
    draw = random.Random(seed)

    def sometimes(rule, odds=0.25):
        return rule in rules and draw.random() < odds

    def period():
        start = draw.randint(0, 2 * size)
        return [start, start + draw.randint(0, 2)]

    def need():
        if sometimes("batches", 0.3):
            return {"one_of": ["oven", "crew"], "amount": draw.randint(1, 2)}
        return draw.choice([{"skill": "cut"}, {"skill": "weld"}, {"skill": "weld"}, {"skill": "weld", "count": 2}])

    def mode():
        names = draw.sample(["m", "n", "crew"], draw.randint(0, 2)) if "shared" in rules else [draw.choice("mn")]
        names += [draw.choice(["Ann", "Bob"])] if "staff" in rules else []
        entry = {"duration": draw.choice([0, 1, 1, 2, 2, 3])}
        if entry["duration"] and sometimes("batches", 0.4):
            names = ["oven", *names[: draw.random() < 0.3]]
        elif sometimes("needs", 0.4):
            names, entry["needs"] = names[:1], [need()]
        entry["uses"] = {name: draw.randint(1, 2) if name in ("crew", "oven") else 1 for name in names}
        if sometimes("budget", 0.5):
            entry["uses"]["cash"] = draw.choice([0.5, 1, 2])
        return entry | {
            key: {"bar": draw.choice([0.5, 1, 2])} for key in ("consumes", "produces") if sometimes("stocks")
        }

    def dates():
        entry = {name: draw.randint(low, high) for name, low, high in windows if sometimes("windows", 0.15)}
        if sometimes("objectives", 0.6):
            entry.update(due=draw.randint(-1, 2 * size), weight=draw.choice([1, 2, 0.5]))
        return entry

    def link(target):
        if sometimes("overlaps", 0.5):
            return {"task": f"t{draw.randrange(target)}", "type": draw.choice(LINK_TYPES), "min_lag": -1}
        if not sometimes("lags", 0.6):
            return f"t{draw.randrange(target)}"
        source = draw.randrange(target if "calendars" in rules and draw.random() < 0.8 else size)
        entry = {"task": f"t{source}", "type": draw.choice(LINK_TYPES), "min_lag": draw.randint(-3, 2)}
        if sometimes("calendars", 0.5):
            entry["calendar"] = draw.choice("ab")
        return {**entry, "max_lag": entry["min_lag"] + draw.randint(0, 3)} if sometimes("lags", 0.5) else entry

    def resource(name, entry):
        if sometimes("breaks", 0.2 if "calendars" in rules else 0.5):
            entry["unavailable"] = [period() for _ in range(draw.randint(1, 2))]
        if sometimes("calendars"):
            entry["calendar"] = draw.choice(["a", "b", "always"])
        if name in ("m", "n", "oven") and sometimes("setups", 0.6):
            entry["setups"] = {
                a: {b: draw.choice([0, 0, 1, 2 if "crews" in rules else 4]) for b in "xyz"} for a in "xyz"
            }
            extras = {
                "setup_costs": {a: {b: draw.choice([0, 1, 2.5]) for b in "xyz"} for a in "xyz"},
                "initial_family": draw.choice("xyz"),
                "setup_mode": "working",
                "setup_uses": draw.choice([["Ann"], {"crew": 2}, {"crew": 1}, ["m" if name != "m" else "Bob"]]),
            }
            entry.update({key: value for key, value in extras.items() if sometimes("crews", 0.4)})
        elif name != "oven" and sometimes("capacities", 0.4):
            when = [{"calendar": draw.choice("ab")}, dict(zip(("from", "until"), period(), strict=True))]
            entry["capacities"] = [
                {**times, "capacity": draw.randint(0, 3)} for times in draw.sample(when, draw.randint(1, 2))
            ]
        return entry | ({"keep": False} if sometimes("capacities", 0.4) else {})

    windows = [("release", 0, size), ("deadline", size, 3 * size)]
    resources = {"m": {}, "n": {}, "crew": {"capacity": draw.randint(2, 3)}}
    if {"needs", "crews", "staff"} & set(rules):
        resources |= {"m": {"skills": ["cut"]}, "Ann": {"skills": ["cut", "weld"]}, "Bob": {"skills": ["weld"]}}
    if "batches" in rules:
        resources["oven"] = {"batch": True, "capacity": draw.randint(2, 4)}
    resources = {name: resource(name, entry) for name, entry in resources.items()}
    resources["cash"] = {"consumable": True, "capacity": size * 0.75}
    tasks = []
    for position in range(size):
        task = {"id": f"t{position}", "family": draw.choice("xxyz" if "batches" in rules else "xyz"), **dates()}
        if sometimes("modes", 0.4):
            task["modes"] = [{**mode(), "cost": draw.randint(-1, 3)} for _ in range(2)]
        else:
            task.update(mode())
        options = {
            "after": position and draw.random() < 0.5 and [link(position) for _ in range(draw.randint(1, 2))],
            "job": draw.random() < 0.5 and "j",
            "pausable": sometimes("breaks", 0.5),
            "skip_cost": sometimes("skips", 0.2) and draw.randint(1, 4),
            "start": sometimes("pins", 0.1) and draw.randint(1, size),
            "mode": "modes" in task and sometimes("pins", 0.2) and 1,
            "calendar": sometimes("calendars", 0.15) and draw.choice("ab"),
            "max_duration": "oven" in task.get("uses", ()) and draw.random() < 0.4 and draw.randint(2, 3),
            "needs": "modes" in task and sometimes("needs", 0.2) and [{"skill": "weld"}],
        }
        tasks.append(task | {key: value for key, value in options.items() if value})
    problem = {"kind": "schedule", "resources": resources, "jobs": {"j": dates()}, "tasks": tasks}
    if "calendars" in rules or "capacities" in rules:
        gap = draw.randint(2, 4)
        problem["calendars"] = {"a": {"closed": [period(), period()]}, "b": {"open": [[0, gap], [gap + 1, 40 * size]]}}
    if sometimes("calendars", 0.3):
        problem.update(calendar=draw.choice("ab"), pausable=draw.random() < 0.5)
    if "stocks" in rules:
        deliveries = [{"at": draw.randint(0, 2 * size), "amount": draw.randint(1, size)}]
        problem["stocks"] = {"bar": {"initial": draw.randint(0, 2), "deliveries": deliveries}}
        problem["stocks"]["bar"].update({"max": size + 1} if sometimes("stocks", 0.4) else {})
    problem["objective"] = [{"makespan": 1}]
    if sometimes("objectives", 0.9):
        terms = [*TERMS, *(["setup_cost", "batch_time"] * 2 if "batches" in rules else [])]
        levels = [draw.sample(terms, draw.randint(1, 2)) for _ in range(draw.randint(1, 2))]
        problem["objective"] = [{term: draw.choice([1, 3, 0.5]) for term in level} for level in levels]
    return problem if horizon is None else {**problem, "horizon": horizon}
